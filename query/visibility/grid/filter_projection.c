/* The slopes of a stretch's posts in floats. Sums have terms of one sign wherever that can be
 * arranged, since the margins of filter_sweep.c count on it. */
#include "query/visibility/grid/filter_kernels.h"

#include "storage/base/lanes.h"

static void place_rays(struct filter_stretch *stretch)
{
    struct projected_lines *projected = stretch->lines;
    const struct ray_model model = stretch->rays;
    const double moved = (double)(model.post - stretch->first);
    for (int line = 0; line < PADDED_LINES; line++) {
        const double start = ray_model_term(&model, 0, line) + moved;
        projected->origin[line] = (int32_t)start;
        projected->start[line] = (float)(start - (int32_t)start);
        projected->step[line] = (float)ray_model_term(&model, 1, line);
        projected->curve[line] = (float)ray_model_term(&model, 2, line);
    }
}

struct slope_range {
    floats lowest, highest, sum;
};

ALWAYS_INLINE void note_slopes(struct slope_range *range, floats slopes)
{
    range->lowest = lower(slopes, range->lowest);
    range->highest = higher(slopes, range->highest);
    range->sum += slopes;
}

/* The last vector of a line may overlap the one before it. */
ALWAYS_INLINE int vector_start(int done, int count)
{
    return LANES > 8 ? MIN(done, count - LANES) : done;
}

ALWAYS_INLINE void project_plane(struct filter_stretch *stretch, bool has_targets,
                                 struct slope_range *range)
{
    struct projected_lines *projected = stretch->lines;
    const struct wing *wing = stretch->wing;
    const struct view *view = &wing->field->view;
    const float raised = (float)view->target_height;
    const float bend = (float)(view->bend * wing->cell_across * wing->cell_across);
    const float *ground = stretch->has_ground ? stretch->ground : stretch->heights;
    const int lines = stretch->rays.lines, count = posts_to_project(stretch), pad = stretch->pad;
    const double cells_out = wing_cells_out(wing, stretch->rays.line), cell = wing->cell_out;
    const double aside = (double)(stretch->first - pad) - wing->eye_across, curving = view->bend;
    float nearnesses[PADDED_LINES], levels[PADDED_LINES], asides[PADDED_LINES];
    for (int line = 0; line < FILTER_LINES + 3; line++) {
        const double out = (cells_out + line) * cell;
        nearnesses[line] = 1 / (float)out;
        levels[line] = (float)(curving * out * out);
        asides[line] = (float)(aside + projected->origin[line]);
    }
    const ptrdiff_t next = wing->way * PITCH;
    ptrdiff_t start = (ptrdiff_t)filter_height_offset(stretch, 0) - pad;
    for (int line = 0; line <= lines; line++, start += next) {
        const ptrdiff_t from = start + projected->origin[line], to = slope_offset(line) - pad;
        const float nearness = nearnesses[line], level = levels[line];
        const floats first_across = asides[line] + to_floats(LANE_NUMBERS);
        for (int done = 0; done < count; done += LANES) {
            const int post = vector_start(done, count);
            const floats across = first_across + (float)post;
            const floats drop = mul_add(across * across, each(bend), each(level));
            const floats slopes = (FLOATS_AT(stretch->heights + from + post) + drop) * nearness;
            FLOATS_AT(projected->slopes + to + post) = slopes;
            if (has_targets) {
                const floats targets = (FLOATS_AT(ground + from + post) + raised + drop) * nearness;
                FLOATS_AT(stretch->targets + to + post) = targets;
                note_slopes(range, targets);
            }
            note_slopes(range, slopes);
        }
    }
}

/* Some posts' entries in the field's tables. */
struct globe_posts {
    floats sine, versine, from_axis, north, up, from_axis_rate, north_rate, up_rate;
    floats chord_squared, bend; /* refraction raises a post by their product */
};

ALWAYS_INLINE struct globe_posts globe_posts_at(const struct globe_tables *tables, bool on_meridian,
                                                int64_t line, int64_t across)
{
#define ALONG(table, is_along) \
    ((is_along) ? FLOATS_AT(tables->table + across) : each(tables->table[line]))
    const floats versine = ALONG(versine, !on_meridian);
    const floats squared =
        mul_add(versine, ALONG(chord_rate, on_meridian), ALONG(chord_squared, on_meridian));
    const floats series = mul_add(squared, each(tables->raise[2]), each(tables->raise[1]));
    return (struct globe_posts){ALONG(sine, !on_meridian),
                                versine,
                                ALONG(from_axis, on_meridian),
                                ALONG(north, on_meridian),
                                ALONG(up, on_meridian),
                                ALONG(from_axis_rate, on_meridian),
                                ALONG(north_rate, on_meridian),
                                ALONG(up_rate, on_meridian),
                                squared,
                                mul_add(squared, series, each(tables->raise[0]))};
}

/* Gives s, and sets `aside` to the slant less `first_slant`. `way` turns east or north into out. */
ALWAYS_INLINE floats project_on_globe(const struct globe_tables *tables, bool on_meridian,
                                      float way, float first_slant, const struct globe_posts *posts,
                                      floats heights, floats *aside)
{
    const floats above = mul_add(posts->chord_squared, posts->bend, heights);
    const floats from_axis = mul_add(above, posts->from_axis_rate, posts->from_axis);
    const floats inward = from_axis * posts->versine, east = from_axis * posts->sine;
    const floats north =
        mul_add(inward, each(tables->eye_sine), mul_add(above, posts->north_rate, posts->north));
    const floats up =
        mul_add(inward, each(-tables->eye_cosine), mul_add(above, posts->up_rate, posts->up));
    const floats nearness = way / (on_meridian ? east : north);
    *aside = mul_add(on_meridian ? -north : east, nearness, each(-first_slant));
    return up * nearness;
}

ALWAYS_INLINE void project_globe(struct filter_stretch *stretch, bool on_meridian, bool has_targets,
                                 struct slope_range *range)
{
    struct projected_lines *projected = stretch->lines;
    const struct wing *wing = stretch->wing;
    const struct globe_tables tables = wing->field->floats;
    const struct rect extent = wing->field->extent;
    const float raised = (float)wing->field->view.target_height;
    const float way = (float)(on_meridian ? wing->way : -wing->way);
    const float first_slant = (float)stretch->rays.first, rays = (float)(1 / stretch->rays.width);
    const float *ground = stretch->has_ground ? stretch->ground : stretch->heights;
    const int lines = stretch->rays.lines, count = posts_to_project(stretch), pad = stretch->pad;
    const int64_t origin = stretch->first - (on_meridian ? extent.north : extent.west);
    int64_t number = stretch->rays.line - (on_meridian ? extent.west : extent.north);
    /* The model in powers of slant less the first ray's. */
    float steps[PADDED_LINES], curves[PADDED_LINES], ends[PADDED_LINES], bows[PADDED_LINES],
        per_steps[PADDED_LINES];
    const float reach = (float)(1 + pad);
    for (int line = 0; line < PADDED_LINES; line += LANES) {
        const floats step = FLOATS_AT(projected->step + line),
                     curve = FLOATS_AT(projected->curve + line);
        const floats per_step = 1 / (step - 2 * BINS * magnitude(curve));
        FLOATS_AT(steps + line) = step * rays;
        FLOATS_AT(curves + line) = curve * rays * rays;
        FLOATS_AT(per_steps + line) = per_step;
        /* Posts past the last that an edge needs are left out of the worst. */
        FLOATS_AT(ends + line) = BINS * (step + BINS * curve) + (reach + 0.125F);
        /* Edges are straight between posts, where the model bends. */
        FLOATS_AT(bows + line) =
            magnitude(curve) * per_step * per_step * reach * (reach + 2 * step) / 4;
    }
    const ptrdiff_t next = wing->way * PITCH;
    ptrdiff_t start = (ptrdiff_t)filter_height_offset(stretch, 0);
    floats worst = each(0);
    for (int line = 0; line <= lines; line++, number += wing->way, start += next) {
        const ptrdiff_t first = projected->origin[line] - pad, from = start + first,
                        to = slope_offset(line) - pad;
        const float step = steps[line], curve = curves[line], end = ends[line];
        const floats first_place = to_floats(LANE_NUMBERS - pad) - projected->start[line];
        floats farthest = each(0);
        for (int done = 0; done < count; done += LANES) {
            const int post = vector_start(done, count);
            const struct globe_posts posts =
                globe_posts_at(&tables, on_meridian, number, origin + first + post);
            floats aside, unused;
            const floats slopes =
                project_on_globe(&tables, on_meridian, way, first_slant, &posts,
                                 FLOATS_AT(stretch->heights + from + post), &aside);
            FLOATS_AT(projected->slopes + to + post) = slopes;
            if (has_targets) {
                const floats targets =
                    project_on_globe(&tables, on_meridian, way, first_slant, &posts,
                                     FLOATS_AT(ground + from + post) + raised, &unused);
                FLOATS_AT(stretch->targets + to + post) = targets;
                note_slopes(range, targets);
            }
            note_slopes(range, slopes);
            const floats place = first_place + (float)post;
            const floats off =
                magnitude(mul_add(aside, mul_add(aside, each(curve), each(step)), -place));
            farthest =
                higher((floats)zero_unless(is_at_least(each(end), place), (ints)off), farthest);
        }
        worst = higher((farthest + bows[line]) * per_steps[line], worst);
    }
    stretch->misplaced = highest_lane(worst);
}

ALWAYS_INLINE void project(struct filter_stretch *stretch, bool has_targets)
{
    struct slope_range range = {each(INFINITY), each(-INFINITY), each(0)};
    stretch->misplaced = 0;
    if (!stretch->wing->field->view.geographic)
        project_plane(stretch, has_targets, &range);
    else if (stretch->wing->by_columns)
        project_globe(stretch, true, has_targets, &range);
    else
        project_globe(stretch, false, has_targets, &range);
    stretch->lowest = lowest_lane(range.lowest);
    stretch->highest = highest_lane(range.highest);
    stretch->has_voids = true_lanes(~is_number(range.sum)) != 0;
}

static void raise_to_tops(struct filter_stretch *stretch)
{
    const bool are_heights = stretch->are_heights;
    const float raised = (float)stretch->wing->field->view.target_height;
    const int lines = stretch->rays.lines, length = stretch->length;
    for (int line = 0; line <= lines; line++)
        for (int i = line * PITCH; i < line * PITCH + length; i += LANES) {
            const floats ground = FLOATS_AT(stretch->ground + i),
                         value = FLOATS_AT(stretch->obstacles + i);
            const floats base = (floats)((ints)ground & ((int)are_heights - 1));
            const floats margin = DEPTH_ROUNDING * (magnitude(value) + magnitude(base) + raised);
            const unsigned may_bury = true_lanes(is_above(value - base - raised, -margin));
            memcpy(stretch->may_bury + i / 8, &may_bury, LANES / 8);
            if (are_heights)
                FLOATS_AT(stretch->heights + i) = ground + higher(value, each(0));
            else
                FLOATS_AT(stretch->heights + i) =
                    where(is_number(ground), higher(value, ground), value);
        }
}

void KERNEL(project_floats)(struct filter_stretch *stretch)
{
    if (stretch->has_ground)
        raise_to_tops(stretch);
    place_rays(stretch);
    stretch->has_targets = stretch->has_ground || stretch->wing->field->view.target_height != 0;
    if (stretch->has_targets)
        project(stretch, true);
    else
        project(stretch, false);
}
