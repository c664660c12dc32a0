#include "query/visibility/post_maps/ray_kernels.h"

#include "storage/base/lanes.h"

/* A group is LANES observers of one row. Several go together, to share each crossing's constants.
 */
enum { TOGETHER = LANES / 4, BLOCK_GROUPS = 64, BLOCK_COLUMNS = 64 };

#define EACH_OF_THEM _Pragma("GCC unroll 4") for (int k = 0; k < TOGETHER; k++)

enum cast_goal { FIND_HORIZONS, SEE_TOPS, SEE_TARGETS };

struct observer_group {
    uint32_t slot, place; /* among the observers, and in the window */
};

/* A target that ties with the horizon is seen, though it does not raise it. */
ALWAYS_INLINE bool reaches(floats rise, struct slope_bound bound, floats horizon, bool has_targets)
{
    const floats slope = higher(rise * bound.most_weight, rise * bound.least_weight) + bound.drop;
    return true_lanes(has_targets ? is_at_least(slope + bound.lift, horizon)
                                  : is_above(slope, horizon)) != 0;
}

ALWAYS_INLINE floats slope_to(floats near, floats far, floats eye,
                              const struct ray_crossing *crossing)
{
    return (near - eye) * crossing->near_weight + (far - eye) * crossing->far_weight +
           crossing->drop;
}

ALWAYS_INLINE void cast_groups(const struct patch_cast *cast, const struct observer_group *groups,
                               const struct ray_crossing *crossing, const struct ray_crossing *end,
                               enum cast_goal goal)
{
    floats eye[TOGETHER], horizon[TOGETHER], area[TOGETHER];
    size_t place[TOGETHER];
    EACH_OF_THEM
    {
        place[k] = groups[k].place;
        eye[k] = FLOATS_AT(cast->eyes + groups[k].slot);
        horizon[k] = FLOATS_AT(cast->horizons + groups[k].slot);
        area[k] = goal == FIND_HORIZONS ? each(0) : FLOATS_AT(cast->areas + groups[k].slot);
    }
    for (; crossing < end; crossing++) {
        const float *near = cast->tops + crossing->near, *far = cast->tops + crossing->far;
        floats slope[TOGETHER];
        EACH_OF_THEM
        slope[k] =
            slope_to(FLOATS_AT(near + place[k]), FLOATS_AT(far + place[k]), eye[k], crossing);
        if (goal != FIND_HORIZONS && crossing->area > 0) {
            EACH_OF_THEM
            {
                floats target = slope[k];
                if (goal == SEE_TARGETS) {
                    const floats one = FLOATS_AT(cast->targets + crossing->near + place[k]);
                    const floats other = FLOATS_AT(cast->targets + crossing->far + place[k]);
                    target = slope_to(one, where(is_number(other), other, one), eye[k], crossing);
                }
                area[k] = where(is_at_least(target + crossing->lift, horizon[k]),
                                area[k] + crossing->area, area[k]);
            }
        }
        EACH_OF_THEM
        horizon[k] = higher(slope[k], horizon[k]);
    }
    EACH_OF_THEM
    {
        FLOATS_AT(cast->horizons + groups[k].slot) = horizon[k];
        if (goal != FIND_HORIZONS)
            FLOATS_AT(cast->areas + groups[k].slot) = area[k];
    }
}

/* The groups that need a stretch are found first, so that skipping takes no branch. */
ALWAYS_INLINE void cast_block(const struct patch_cast *cast, const struct observer_group *groups,
                              size_t count, enum cast_goal goal)
{
    const struct ray_crossing *first = cast->crossings;
    for (size_t i = 0; i < cast->stretch_count; i++) {
        const struct ray_stretch stretch = cast->stretches[i];
        const float *ceilings = cast->ceilings + stretch.ceiling;
        uint64_t needing = 0;
        for (size_t g = count; g-- > 0;)
            needing =
                2 * needing + reaches(FLOATS_AT(ceilings + groups[g].place) -
                                          FLOATS_AT(cast->eyes + groups[g].slot),
                                      stretch.bound, FLOATS_AT(cast->horizons + groups[g].slot),
                                      goal != FIND_HORIZONS);
        while (needing) {
            /* A group that goes together with itself gives the same twice. */
            const uint64_t last = (uint64_t)1 << (63 - __builtin_clzll(needing));
            struct observer_group some[TOGETHER];
            EACH_OF_THEM
            {
                some[k] = groups[__builtin_ctzll(needing | last)];
                needing &= needing - 1;
            }
            cast_groups(cast, some, first, cast->crossings + stretch.end, goal);
        }
        first = cast->crossings + stretch.end;
    }
}

/* A block of groups is compact, so that its own state and its ground stay in the nearest cache. */
ALWAYS_INLINE void cast_for(const struct patch_cast *given, enum cast_goal goal)
{
    const struct patch_cast cast = *given;
    struct observer_group groups[BLOCK_GROUPS];
    size_t count = 0;
    for (size_t west = 0; west < cast.columns; west += BLOCK_COLUMNS)
        for (size_t row = 0; row < cast.rows; row++)
            for (size_t column = west; column < west + BLOCK_COLUMNS && column < cast.columns;
                 column += LANES) {
                groups[count++] = (struct observer_group){(uint32_t)(row * cast.columns + column),
                                                          (uint32_t)(row * cast.stride + column)};
                const bool is_last = row + 1 == cast.rows && column + LANES == cast.columns;
                if (count == BLOCK_GROUPS || is_last) {
                    cast_block(&cast, groups, count, goal);
                    count = 0;
                }
            }
}

static void cast_rays(const struct patch_cast *cast)
{
    if (!cast->areas)
        cast_for(cast, FIND_HORIZONS);
    else if (cast->targets == cast->tops)
        cast_for(cast, SEE_TOPS);
    else
        cast_for(cast, SEE_TARGETS);
}

static bool may_show(const struct patch_cast *cast, float height, struct slope_bound bound)
{
    for (size_t slot = 0; slot < cast->columns * cast->rows; slot += LANES)
        if (reaches(height - FLOATS_AT(cast->eyes + slot), bound, FLOATS_AT(cast->horizons + slot),
                    cast->areas != NULL))
            return true;
    return false;
}

/* Each pass doubles the side of the squares. Those that pass the window's edge are never used. */
static void find_ceilings(const float *tops, size_t stride, size_t rows, float *ceilings)
{
    const size_t count = stride * rows;
    for (size_t i = 0; i < count; i += LANES)
        FLOATS_AT(ceilings + i) = higher(FLOATS_AT(tops + i), each(-INFINITY));
    for (size_t side = 1; side < CEILING_SIDE; side *= 2) {
        const size_t more = 2 * side <= CEILING_SIDE ? side : CEILING_SIDE - side;
        const size_t shifts[] = {more, more * stride};
        for (size_t k = 0; k < 2; k++)
            for (size_t i = 0; i + shifts[k] + LANES <= count; i += LANES)
                FLOATS_AT(ceilings + i) =
                    higher(FLOATS_AT(ceilings + i), FLOATS_AT(ceilings + i + shifts[k]));
    }
}

static void start_horizons(float slope, const float *scales, size_t count, float *horizons)
{
    for (size_t i = 0; i < count; i += LANES)
        FLOATS_AT(horizons + i) = slope / FLOATS_AT(scales + i);
}

static void add_open_sky(const float *restrict horizons, const float *restrict scales, size_t count,
                         float *restrict sums)
{
    for (size_t i = 0; i < count; i++) {
        /* Any steeper, and the square could overflow. */
        const float slope = horizons[i] < 1e9F ? horizons[i] * scales[i] : 1e9F;
        sums[i] += 1 - slope / sqrtf(1 + slope * slope);
    }
}

static void add_sunshine(const float *horizons, const float *scales, size_t count,
                         struct sun_step sun, float *clearances, float *sums)
{
    for (size_t i = 0; i < count; i += LANES) {
        const floats slope = FLOATS_AT(horizons + i) * FLOATS_AT(scales + i);
        const floats before = FLOATS_AT(clearances + i);
        const floats now = higher(sun.sine - slope * sun.cosine, each(-sun.range));
        const floats lit = higher(before, each(0)) + higher(now, each(0));
        FLOATS_AT(sums + i) +=
            where(is_above(lit, each(0)), lit / (magnitude(before) + magnitude(now)), each(0));
        FLOATS_AT(clearances + i) = now;
    }
}

const struct ray_kernels *KERNEL(ray_kernels)(void)
{
    static const struct ray_kernels KERNELS = {cast_rays,      may_show,     find_ceilings,
                                               start_horizons, add_open_sky, add_sunshine};
    return &KERNELS;
}
