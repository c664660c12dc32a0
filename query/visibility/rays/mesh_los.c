#include "query/visibility/rays/sight_line.h"

#include "engine/geometry/predicates.h"
#include "engine/region.h"
#include "query/surface/surface.h"
#include "storage/base/parallel.h"

/* The line is followed in stretches, whose length adapts so that each box holds this many. */
enum { STRETCH_FEW_TRIANGLES = 64, STRETCH_MANY_TRIANGLES = 512, FIRST_STRETCHES = 1024 };

#define BOX_MARGIN 1e-3 /* metres */

static void aim_at(struct sight_line *sight, const struct view *view, hypso_point3 target,
                   hypso_point3 local, hypso_point3 rise, double target_height)
{
    double out = hypot(local.x, local.y);
    hypso_point direction =
        out > AT_THE_EYE ? (hypso_point){local.x / out, local.y / out} : (hypso_point){1, 0};
    *sight = (struct sight_line){
        .view = *view,
        .direction = direction,
        .ground = {out, local.z, target},
        .rise_out = rise.x * direction.x + rise.y * direction.y,
        .rise_up = rise.z,
        .target_height = target_height,
        .flanks = FLANK_LEFT | FLANK_RIGHT,
        .steepest = -INFINITY,
        .obstruction.out = INFINITY,
    };
    sight->slope =
        (local.z + target_height * sight->rise_up) / (out + target_height * sight->rise_out);
}

void sight_line_to_ground(struct sight_line *sight, const struct view *view, hypso_point3 ground,
                          double target_height)
{
    aim_at(sight, view, ground, view_local(view, ground), view_vertical(view, xy_of(ground)),
           target_height);
}

void sight_line_aim(struct sight_line *sight, const struct view *view, const hypso_triangle *under,
                    hypso_point target, double target_height)
{
    /* Curvature moves the corners, and the target stays on the flat triangle between them. */
    hypso_point3 corners[3], rises[3];
    for (int i = 0; i < 3; i++)
        corners[i] = view_local(view, under->corners[i]);
    corner_rises(view, under, corners, rises);
    const hypso_point at = weights_of(under, target);
    aim_at(sight, view, (hypso_point3){target.x, target.y, triangle_height(under, target)},
           point_within(corners, at), point_within(rises, at), target_height);
}

static unsigned flanks_of(const struct sight_line *sight, const hypso_point3 local[3])
{
    unsigned flanks = 0;
    for (int i = 0; i < 3; i++) {
        const double left = sight->direction.x * local[i].y - sight->direction.y * local[i].x;
        flanks |= left > IN_THE_PLANE ? FLANK_LEFT : left < -IN_THE_PLANE ? FLANK_RIGHT : 0;
    }
    return flanks;
}

bool sight_line_section(const struct sight_line *sight, const hypso_triangle *triangle,
                        struct section *section)
{
    hypso_point3 local[3];
    for (int i = 0; i < 3; i++)
        local[i] = view_local(&sight->view, triangle->corners[i]);
    return (flanks_of(sight, local) & sight->flanks) &&
           section_of(triangle, local, sight->direction, section) &&
           section_limit(section, sight->ground.out);
}

void sight_line_meet(struct sight_line *sight, struct crossing crossing)
{
    if (crossing.out <= AT_THE_EYE || crossing.out >= sight->ground.out - AT_THE_EYE)
        return;
    double slope = crossing.up / crossing.out;
    sight->steepest = MAX(sight->steepest, slope);
    if (slope > sight->slope + GRAZING && crossing.out < sight->obstruction.out)
        sight->obstruction = crossing;
}

void sight_line_cross(struct sight_line *sight, const hypso_triangle *triangle)
{
    struct section section;
    if (!sight_line_section(sight, triangle, &section))
        return;
    sight->examined++;
    sight_line_meet(sight, section.near);
    sight_line_meet(sight, section.far);
}

double sight_line_height_for(const struct sight_line *sight, double slope)
{
    if (!(slope > sight->ground.up / sight->ground.out + GRAZING))
        return 0;
    double gain = sight->rise_up - slope * sight->rise_out;
    return gain > 0 ? (slope * sight->ground.out - sight->ground.up) / gain : INFINITY;
}

void sight_line_result(const struct sight_line *sight, hypso_los_result *result)
{
    const struct view *view = &sight->view;
    bool visible = isinf(sight->obstruction.out);
    *result = (hypso_los_result){
        .size = result->size,
        .visible = visible,
        .distance = frame_distance(view->frame, view->at, xy_of(sight->ground.world)),
        .eye = view->eye,
        .ground = sight->ground.world.z,
        .obstruction = visible ? (hypso_point3){NAN, NAN, NAN} : sight->obstruction.world,
        .obstruction_distance =
            visible ? NAN : frame_distance(view->frame, view->at, xy_of(sight->obstruction.world)),
        .required_height = sight_line_height_for(sight, sight->steepest),
        .examined = sight->examined,
    };
}

static hypso_box widened(const struct view *view, hypso_box box, double metres)
{
    hypso_point per_unit = frame_metres_per_unit(
        view->frame, view->geographic ? (hypso_point){0, MAX(-box.south, box.north)} : view->at);
    double x = MIN(metres / per_unit.x, view->geographic ? 180 : INFINITY), y = metres / per_unit.y;
    return (hypso_box){box.west - x, box.south - y, box.east + x, box.north + y};
}

struct target_search {
    hypso_point point;
    hypso_triangle best;
    double depth;             /* of the point within the best, as its least weight */
    struct sight_line *sight; /* for note_flanks() */
};

static hypso_status keep_holder(void *context, const hypso_triangle *triangles, size_t count,
                                hypso_error *error)
{
    (void)error;
    struct target_search *search = context;
    for (size_t i = 0; i < count; i++) {
        double depth = least_weight(weights_of(&triangles[i], search->point));
        if (depth > search->depth) {
            search->depth = depth;
            search->best = triangles[i];
        }
    }
    return HYPSO_OK;
}

static hypso_status note_flanks(void *context, const hypso_triangle *triangles, size_t count,
                                hypso_error *error)
{
    (void)error;
    const struct target_search *search = context;
    struct sight_line *sight = search->sight;
    for (size_t i = 0; i < count; i++) {
        if (least_weight(weights_of(&triangles[i], search->point)) < MIN(search->depth, 0) - 1e-9)
            continue;
        hypso_point3 local[3];
        for (int k = 0; k < 3; k++)
            local[k] = view_local(&sight->view, triangles[i].corners[k]);
        sight->flanks |= flanks_of(sight, local);
    }
    return HYPSO_OK;
}

hypso_status sight_line_open(struct sight_line *sight, hypso_layer *layer,
                             const hypso_los_options *options, hypso_error *error)
{
    if (!kind_of(layer)->sight_line)
        return kind_lacks(layer, "sight lines", error);
    TRY(view_check_target_height(options->target_height, error));
    struct view view;
    struct stance stance = {options->from, options->height, options->altitude, options->refraction,
                            options->flat};
    TRY(view_open(&view, layer, stance, error));
    double ground;
    TRY(view_ground(layer, options->to, "the target", &ground, error));

    struct target_search search = {.point = layer_near(layer, options->to), .depth = -INFINITY};
    TRY(view_snap(layer, &search.point, error));
    double farthest = VIEW_FARTHEST_ARC * layer->frame.ellipsoid.semi_major;
    if (view.geographic && view_distance_squared(&view, search.point) > farthest * farthest)
        return FAIL(error, HYPSO_ERROR_LIMIT, "the target is more than %.0f km away",
                    farthest / 1000);
    if (layer_has_posts(raster_layer(layer))) {
        const hypso_point3 target = {search.point.x, search.point.y, ground};
        sight_line_to_ground(sight, &view, target, options->target_height);
        return HYPSO_OK;
    }
    hypso_box box = widened(&view, box_including(BOX_EMPTY, search.point), BOX_MARGIN);
    TRY(kind_of(layer)->triangles(layer, box, keep_holder, &search, error));
    if (isinf(search.depth))
        return FAIL(error, HYPSO_ERROR_OUTSIDE, "the target at %.10g,%.10g is on no triangle",
                    options->to.x, options->to.y);
    sight_line_aim(sight, &view, &search.best, search.point, options->target_height);
    if (search.depth > 1e-9)
        return HYPSO_OK;
    search.sight = sight;
    sight->flanks = 0;
    return kind_of(layer)->triangles(layer, box, note_flanks, &search, error);
}

hypso_status sight_line_of_member(struct sight_line *own, const struct sight_line *sight,
                                  hypso_layer *layer, size_t member, bool *is_in_reach,
                                  hypso_error *error)
{
    *own = *sight;
    *is_in_reach = true;
    if (!layer->stack)
        return HYPSO_OK;
    struct view view;
    hypso_layer *grid = hypso_surface_member(layer, member);
    hypso_point at = xy_of(sight->ground.world);
    TRY(view_of_member(&view, &sight->view, layer, member, is_in_reach, error));
    TRY(hypso_surface_move(layer, member, false, &at, 1, error));
    *is_in_reach &= isfinite(at.x + at.y);
    if (!*is_in_reach)
        return HYPSO_OK;
    at = layer_near(grid, at);
    TRY(view_snap(grid, &at, error));
    const hypso_point3 target = {at.x, at.y, sight->ground.world.z};
    aim_at(own, &view, target, view_local(&view, target), view_vertical(&view, at),
           sight->target_height);
    return HYPSO_OK;
}

/* The place on the map that lies a fraction of the way along the sight line. */
static hypso_point place_along(const struct sight_line *sight, double fraction)
{
    const struct view *view = &sight->view;
    double out = sight->ground.out * fraction;
    hypso_point3 local = {sight->direction.x * out, sight->direction.y * out,
                          sight->ground.up * fraction};
    return xy_of(view_world(view, local));
}

/* On the ellipsoid the path bends, but by less than its middle lies off its chord. */
static hypso_box stretch_box(const struct sight_line *sight, double from, double to)
{
    hypso_point first = place_along(sight, from), last = place_along(sight, to);
    hypso_point middle = place_along(sight, (from + to) / 2);
    hypso_point bulge = {2 * middle.x - (first.x + last.x) / 2,
                         2 * middle.y - (first.y + last.y) / 2};
    hypso_box box = box_including(box_including(box_including(BOX_EMPTY, first), last), bulge);
    if (to == 1)
        box = box_including(box, xy_of(sight->ground.world));
    return widened(&sight->view, box, BOX_MARGIN);
}

struct los_tally {
    hypso_triangles_fn *visit;
    void *context;
    size_t count;
};

static hypso_status count_and_pass(void *context, const hypso_triangle *triangles, size_t count,
                                   hypso_error *error)
{
    struct los_tally *tally = context;
    tally->count += count;
    return tally->visit(tally->context, triangles, count, error);
}

hypso_status sight_line_follow(const struct sight_line *sight, hypso_layer *layer,
                               const hypso_control *control, hypso_triangles_fn *visit,
                               void *context, hypso_error *error)
{
    const uint64_t whole = (uint64_t)FIRST_STRETCHES * 16;
    uint64_t length = whole / FIRST_STRETCHES;
    for (uint64_t done = 0; done < whole;) {
        uint64_t end = MIN(done + length, whole);
        hypso_box box = stretch_box(sight, (double)done / whole, (double)end / whole);
        struct los_tally tally = {visit, context, 0};
        if (boxes_meet(box, layer->extent))
            TRY(kind_of(layer)->triangles(layer, box, count_and_pass, &tally, error));
        TRY(control_report(control, "sight line", end, whole, error));
        if (tally.count < STRETCH_FEW_TRIANGLES)
            length = MIN(length * 2, whole / 16);
        else if (tally.count > STRETCH_MANY_TRIANGLES)
            length = MAX(length / 2, 1);
        done = end;
    }
    return HYPSO_OK;
}

static hypso_status cross_all(void *sight, const hypso_triangle *triangles, size_t count,
                              hypso_error *error)
{
    (void)error;
    for (size_t i = 0; i < count; i++)
        sight_line_cross(sight, &triangles[i]);
    return HYPSO_OK;
}

hypso_status mesh_los(hypso_layer *layer, const hypso_los_options *options,
                      hypso_los_result *result, hypso_error *error)
{
    struct sight_line sight;
    TRY(sight_line_open(&sight, layer, options, error));
    TRY(sight_line_follow(&sight, layer, options->control, cross_all, &sight, error));
    sight_line_result(&sight, result);
    return HYPSO_OK;
}
