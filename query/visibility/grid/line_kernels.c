/* One body serves as the AVX2 kernel and its portable twin: the compiler maps four lanes to
 * whatever registers the target has. */
#include "query/visibility/grid/line_kernels.h"

#if CPU_X86
#include <immintrin.h>
#endif

typedef double lanes
    __attribute__((vector_size(DOUBLE_LANES * sizeof(double)), aligned(8), may_alias));
typedef int64_t truths __attribute__((vector_size(DOUBLE_LANES * sizeof(double))));

/* A bit for each lane that is true. */
typedef unsigned bits_fn(const truths *which);

#define AT(array, index) (*(lanes *)((array) + (index)))
#define EACH(value) ((lanes){value, value, value, value})

enum geometry { ON_PLANE, ALONG_MERIDIAN, ALONG_PARALLEL };

/* Posts in the wing's frame, with the direction in which they grow. */
struct located {
    lanes out, across, up, normal_out, normal_across, normal_up;
};

/* The lanes' form of wing_post(). */
ALWAYS_INLINE void locate_on_ellipsoid(const struct wing *wing, const struct view *view,
                                       bool on_meridian, int64_t line, int64_t across,
                                       const lanes *heights, struct located *posts)
{
    const struct field *field = wing->field;
    const int64_t x = (on_meridian ? line : across) - field->extent.west;
    const int64_t y = (on_meridian ? across : line) - field->extent.north;
#define BY_COLUMN(table) (on_meridian ? EACH(field->table[x]) : AT(field->table, x))
#define BY_ROW(table) (on_meridian ? AT(field->table, y) : EACH(field->table[y]))
    const lanes out = BY_ROW(row_out) * BY_COLUMN(turn_cosine) - view->foot_out;
    const lanes along = BY_ROW(row_up) - view->foot_up;
    lanes east = BY_ROW(row_out) * BY_COLUMN(turn_sine);
    lanes north = along * view->cosine - out * view->sine;
    lanes normal_east = EACH(0), normal_north = EACH(0);
    posts->normal_up = EACH(1);
    posts->up = *heights - view->eye;
    if (!view->flat) {
        const lanes normal_out = BY_ROW(row_cosine) * BY_COLUMN(turn_cosine);
        normal_east = BY_ROW(row_cosine) * BY_COLUMN(turn_sine);
        normal_north = BY_ROW(row_sine) * view->cosine - normal_out * view->sine;
        posts->normal_up = normal_out * view->cosine + BY_ROW(row_sine) * view->sine;
        const lanes chord_squared = out * out + east * east + along * along;
        const lanes above = *heights + view->bend * ARC_SQUARED(chord_squared, view->curvature);
        east += above * normal_east;
        north += above * normal_north;
        posts->up = out * view->cosine + along * view->sine + above * posts->normal_up - view->eye;
    }
    const double way = (double)wing->way;
    posts->out = on_meridian ? way * east : -way * north;
    posts->across = on_meridian ? -north : east;
    posts->normal_out = on_meridian ? way * normal_east : -way * normal_north;
    posts->normal_across = on_meridian ? -normal_north : normal_east;
}

/* The lowest `count` bits, of 1 to 64. */
static inline uint64_t low_bits(int64_t count)
{
    return UINT64_MAX >> (64 - count);
}

/* Projects up to WORD_POSTS, and notes which of them are alive or void. */
ALWAYS_INLINE void project_posts(const struct wing *wing, const struct view *view,
                                 enum geometry geometry, bits_fn *bits_of,
                                 const struct stretch *stretch, struct line *line, int64_t first,
                                 int64_t count)
{
    const double raised = wing->field->view.target_height;
    const double out = wing_cells_out(wing, line->number) * wing->cell_out;
    const double nearness = 1 / out, level = view->bend * out * out - view->eye;
    const size_t offset = line->offset + (size_t)first;
    const int64_t number = line->number, origin = stretch->origin + first;
    lanes index = (double)origin + (lanes){0, 1, 2, 3};
    uint64_t alive = 0, valid = 0;
    for (int64_t post = 0; post < count; post += DOUBLE_LANES, index += DOUBLE_LANES) {
        const lanes heights = AT(stretch->heights + offset, post);
        const lanes lift = stretch->lifts ? AT(stretch->lifts + offset, post) : EACH(raised);
        lanes slant, s, target;
        if (geometry == ON_PLANE) {
            const lanes across = (index - wing->eye_across) * wing->cell_across;
            slant = across * nearness;
            s = (heights + (level + view->bend * across * across)) * nearness;
            target = s + lift * nearness;
        } else {
            struct located at;
            locate_on_ellipsoid(wing, view, geometry == ALONG_MERIDIAN, number, origin + post,
                                &heights, &at);
            const lanes inverse = 1 / at.out;
            slant = at.across * inverse;
            target = s = at.up * inverse;
            if (raised != 0) {
                const lanes rise = (at.normal_out + slant * at.normal_across) / (1 + slant * slant);
                target = (at.up + lift * at.normal_up) / (at.out + lift * rise);
            }
        }
        AT(stretch->t + offset, post) = slant + wing->shift;
        AT(stretch->s + offset, post) = s;
        AT(stretch->target + offset, post) = target;
        const truths reaches = target >= stretch->target_floor, is_valid = s <= INFINITY;
        alive |= (uint64_t)bits_of(&reaches) << post;
        valid |= (uint64_t)bits_of(&is_valid) << post;
    }
    alive &= low_bits(count);
    line->has_void |= (~valid & low_bits(count)) != 0;
    if (alive)
        line->alive = (struct post_span){MIN(line->alive.first, first + __builtin_ctzll(alive)),
                                         first + 63 - __builtin_clzll(alive)};
}

ALWAYS_INLINE void project_line(const struct wing *wing, const struct view *view,
                                enum geometry geometry, bits_fn *bits_of,
                                const struct stretch *stretch, struct line *line)
{
    const struct post_span range = line->projected;
    line->alive = (struct post_span){INT32_MAX, -1};
    line->has_void = false;
    for (int64_t first = range.first; first <= range.last; first += WORD_POSTS)
        project_posts(wing, view, geometry, bits_of, stretch, line, first,
                      MIN(range.last - first + 1, WORD_POSTS));
}

/* Makes the edges on either side of the posts. */
ALWAYS_INLINE void join_posts(const struct stretch *stretch, const struct line *line,
                              struct post_span posts)
{
    const size_t offset = line->offset;
    const double *t = stretch->t + offset, *s = stretch->s + offset;
    const int64_t last = MIN(posts.last, line->projected.last - 1);
    for (int64_t post = MAX(posts.first - 1, line->projected.first); post <= last;
         post += DOUBLE_LANES) {
        const lanes slope = (AT(s, post + 1) - AT(s, post)) / (AT(t, post + 1) - AT(t, post));
        AT(stretch->slope + offset, post) = slope;
        AT(stretch->intercept + offset, post) = AT(s, post) - slope * AT(t, post);
    }
}

/* A rung lies under the line before if its far end does, and under its own line if its near end
 * does, provided that it spans less than one edge of each. That leaves the silhouettes. */
ALWAYS_INLINE uint64_t find_silhouettes(bits_fn *bits_of, const struct stretch *stretch,
                                        const struct line *line, int64_t first, int64_t count)
{
    const size_t near = line[-1].offset + (size_t)first, far = line->offset + (size_t)first;
    const double *near_t = stretch->t + near, *t = stretch->t + far;
    const double *near_slope = stretch->slope + near, *slope = stretch->slope + far;
    uint64_t bits = 0;
    for (int64_t post = 0; post < count; post += DOUBLE_LANES) {
        const lanes near_s = AT(stretch->s + near, post), s = AT(stretch->s + far, post);
        const lanes run = AT(near_t, post) - AT(t, post), fall = near_s - s;
        const truths under_going_left =
            (run >= 0) & (AT(t, post) >= AT(near_t, post - 1)) &
            (AT(near_t, post) < AT(t, post + 1)) &
            ((fall >= AT(near_slope, post - 1) * run) | (fall <= AT(slope, post) * run));
        const truths under_going_right =
            (run <= 0) & (AT(t, post) <= AT(near_t, post + 1)) &
            (AT(near_t, post) > AT(t, post - 1)) &
            ((fall >= AT(near_slope, post) * run) | (fall <= AT(slope, post - 1) * run));
        const truths matters = ((near_s > stretch->floor) | (s > stretch->floor)) &
                               (fall <= INFINITY) & ~(under_going_left | under_going_right);
        bits |= (uint64_t)bits_of(&matters) << post;
    }
    return bits & low_bits(count);
}

ALWAYS_INLINE size_t find_rungs(bits_fn *bits_of, const struct stretch *stretch,
                                const struct line *line, size_t found)
{
    const struct post_span range = span_join(line[-1].enclosing, line->enclosing);
    const struct post_span alive = span_join(line[-1].alive, line->alive);
    const int64_t last = MIN(range.last - 1, alive.last);
    for (int64_t first = MAX(range.first + 1, alive.first); first <= last; first += WORD_POSTS)
        stretch->rungs[found++] =
            (struct rungs){(size_t)first, find_silhouettes(bits_of, stretch, line, first,
                                                           MIN(last - first + 1, WORD_POSTS))};
    return found;
}

ALWAYS_INLINE void project_all(const struct wing *given, bits_fn *bits_of,
                               const struct stretch *shared)
{
    /* Copies, which the stores below cannot alias. */
    const struct wing wing = *given;
    const struct view view = wing.field->view;
    const struct stretch stretch = *shared;
    struct line *const lines = stretch.lines, *const end = lines + stretch.count;
    for (struct line *line = lines; line < end; line++)
        if (!view.geographic)
            project_line(&wing, &view, ON_PLANE, bits_of, &stretch, line);
        else if (wing.by_columns)
            project_line(&wing, &view, ALONG_MERIDIAN, bits_of, &stretch, line);
        else
            project_line(&wing, &view, ALONG_PARALLEL, bits_of, &stretch, line);
    for (struct line *line = lines; line < end; line++) {
        const struct post_span beside =
            span_join((line - (line > lines))->alive, (line + (line + 1 < end))->alive);
        join_posts(&stretch, line, span_join(line->alive, beside));
    }
    size_t found = lines[0].rungs_end = 0;
    for (struct line *line = lines + 1; line < end; line++)
        line->rungs_end = found = find_rungs(bits_of, &stretch, line, found);
}

ALWAYS_INLINE uint32_t compare_with_horizon(bits_fn *bits_of, const double *t, const double *target,
                                            size_t count, const double *horizon, double t0,
                                            double t1, double allowance)
{
    uint32_t bits = 0;
    for (size_t post = 0; post < count; post += DOUBLE_LANES) {
        const truths seen = (AT(t, post) >= t0) & (AT(t, post) < t1) &
                            (AT(target, post) + allowance >= AT(horizon, post));
        bits |= bits_of(&seen) << post;
    }
    return bits & UINT32_MAX >> (32 - count);
}

static inline unsigned bits_portable(const truths *which)
{
    return (unsigned)(((*which)[0] & 1) | ((*which)[1] & 2) | ((*which)[2] & 4) |
                      ((*which)[3] & 8));
}

static void project_portable(const struct wing *wing, const struct stretch *stretch)
{
    project_all(wing, bits_portable, stretch);
}

static uint32_t seen_portable(const double *t, const double *target, size_t count,
                              const double *horizon, double t0, double t1, double allowance)
{
    return compare_with_horizon(bits_portable, t, target, count, horizon, t0, t1, allowance);
}

#if CPU_X86
TARGET_AVX2 static inline unsigned bits_avx2(const truths *which)
{
    return (unsigned)_mm256_movemask_pd((__m256d)*which);
}

TARGET_AVX2 static void project_avx2(const struct wing *wing, const struct stretch *stretch)
{
    project_all(wing, bits_avx2, stretch);
}

TARGET_AVX2 static uint32_t seen_avx2(const double *t, const double *target, size_t count,
                                      const double *horizon, double t0, double t1, double allowance)
{
    return compare_with_horizon(bits_avx2, t, target, count, horizon, t0, t1, allowance);
}
#endif

void project_stretch(enum cpu_level level, const struct wing *wing, const struct stretch *stretch)
{
    CPU_CHOOSE(level, project_portable, project_avx2)(wing, stretch);
}

uint32_t find_seen(enum cpu_level level, const struct stretch *stretch, size_t first, size_t count,
                   const double *horizon, double t0, double t1, double allowance)
{
    return CPU_CHOOSE(level, seen_portable, seen_avx2)(stretch->t + first, stretch->target + first,
                                                       count, horizon, t0, t1, allowance);
}
