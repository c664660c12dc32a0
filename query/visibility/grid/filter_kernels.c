/* The lanes are the rays of a band, which is as many strips as fill a vector, or the bins between
 * them. A step takes a band across one line, with no branch. All steps first find their crossings,
 * which do not depend on one another, and then meet the bounds in order: one loop for both would
 * wait on its own results. */
#include "query/visibility/grid/filter_kernels.h"

#include "storage/base/lanes.h"

enum {
    BAND_STRIPS = LANES / STRIP_SLOTS,
    BAND_BINS = BAND_STRIPS * STRIP_BINS,
    BANDS = STRIPS / BAND_STRIPS
};
enum { HALVES = 2, HALF_BANDS = BANDS / HALVES };

/* A line as a band meets it. Arrays by ray also give each bin's right ray, one float later. */
struct band_step {
    floats rungs;   /* the rungs' part of `high`, in the general form */
    floats crossed; /* s where each ray crosses the line; NaN if the lower line must not use it */
    floats high;    /* the most that the line and the rungs into it reach on each ray */
    floats post;    /* s of each bin's post; NaN if it has none */
    floats place;   /* of that post: 0 at the left ray, and 1 at the right */
    floats judged_place; /* the same, but NaN where the post may really lie in the next bin */
    ints bit;            /* 1 << the number of the post before it, modulo 32 */
    floats target;
};

/* What the bands of one stretch share. */
struct judging {
    struct filter_stretch *stretch;
    const struct projected_lines *lines;
    /* Each row takes a whole vector. */
    int32_t bases[FILTER_LINES][LANES];   /* the post before each band, from the line's origin */
    int32_t offsets[FILTER_LINES][LANES]; /* and its place in the arrays */
    float floors[BANDS];
    ints seen[FILTER_LINES][HALVES]; /* a bit for each post, as in the steps */
    struct band_step steps[STRETCH_LINES * BANDS];
    size_t pending_count;
    uint32_t pending[STRETCH_LINES * BANDS + 1]; /* a line, a band, and its undecided bins */
};

/* A ray crosses the rungs from `first` to `last` posts past the post before it. */
struct rung_range {
    int first, last;
};

/* What the compiler may take for granted in one form of the step. The general form takes voids and
 * rays of any slant. */
struct band_form {
    bool is_general, is_curved, has_targets;
    bool is_falling; /* rays move toward lower posts */
};

#define GENERAL_FORM ((struct band_form){true, true, true, false})

ALWAYS_INLINE floats rays_of_band(size_t band)
{
    return to_floats(LANE_NUMBERS - LANE_NUMBERS / STRIP_SLOTS + (int)(band * BAND_BINS));
}

ALWAYS_INLINE floats ray_places(const struct projected_lines *lines, bool is_curved, size_t line,
                                floats rays)
{
    floats step = each(lines->step[line]);
    if (is_curved)
        step = mul_add(rays, each(lines->curve[line]), step);
    return mul_add(rays, step, each(lines->start[line]));
}

/* The posts in each bin. */
ALWAYS_INLINE floats bin_widths(const struct projected_lines *lines, bool is_curved, size_t line,
                                floats rays)
{
    const floats step = each(lines->step[line]);
    if (is_curved)
        return mul_add(rays + rays + 1, each(lines->curve[line]), step);
    return step;
}

/* Where the rays cross a line. */
struct ray_crossings {
    const float *slopes; /* from the band's base */
    ints whole;          /* the post before each ray, from the line's origin */
    ints index;          /* of the post before each ray, likewise */
    floats at, below;    /* the rays and those posts, from the line's origin */
    floats widths;
};

/* Where each ray crosses the rung into the post `past` the one before it, whose s is `far`. NaN if
 * it does not. */
ALWAYS_INLINE floats cross_rung(const struct projected_lines *lines, struct band_form form,
                                size_t line, floats rays, const struct ray_crossings *c, int past,
                                floats far)
{
    const int moved = lines->origin[line] - lines->origin[line - 1] + past;
    const floats near = pick(FLOATS_AT(c->slopes - SLOPE_PITCH + moved), c->index);
    const floats ahead =
        to_floats(c->whole + moved) - ray_places(lines, form.is_curved, line - 1, rays);
    const floats to_far =
        (c->at - c->below - (float)past) * bin_widths(lines, form.is_curved, line - 1, rays);
    const floats to_near = ahead * c->widths;
    truths crosses = form.is_falling ? is_at_least(each(0), ahead) : is_at_least(ahead, each(0));
    if (form.is_general)
        crosses = is_at_least(to_far * to_near, each(0));
    return far + to_far * (near - far) / only_where(crosses, to_far + to_near);
}

ALWAYS_INLINE void cross_lines(const struct judging *judging, struct band_form form, size_t band,
                               uint32_t live, struct rung_range rungs, struct band_step *step)
{
    const struct filter_stretch *stretch = judging->stretch;
    const struct projected_lines *lines = judging->lines;
    const float *targets = stretch->has_targets ? stretch->targets : lines->slopes;
    const floats rays = rays_of_band(band);
    const floats next_rays =
        only_where(is_above(each(STRIP_BINS), to_floats(LANE_NUMBERS % STRIP_SLOTS)), rays + 1);
    const floats clear = each(0.5F - stretch->sideways);
    const floats whole_edge = each(stretch->has_voids ? 0.5F - stretch->near_post : 1);
    for (; live; live &= live - 1, step++) {
        const size_t line = (size_t)__builtin_ctz(live);
        const int32_t offset = judging->offsets[line][band];
        struct ray_crossings c = {.slopes = lines->slopes + offset,
                                  .at = ray_places(lines, form.is_curved, line, rays),
                                  .widths = bin_widths(lines, form.is_curved, line, rays)};
        const ints whole = c.whole = to_ints(c.at);
        c.index = whole - judging->bases[line][band];
        c.below = to_floats(whole);
        const floats before = pick(FLOATS_AT(c.slopes), c.index);
        const floats after = pick(FLOATS_AT(c.slopes + 1), c.index);
        const floats share = c.at - c.below, crossed = mul_add(share, after - before, before);
        const truths has_post =
            is_at_least(ray_places(lines, form.is_curved, line, next_rays), c.below + 1);
        const floats place = (1 - share) / c.widths;
        step->post = only_where(has_post, after);
        step->place = place;
        step->judged_place = only_where(is_above(clear, magnitude(place - 0.5F)), place);
        step->bit = ((ints){0} + 1) << (whole & 31);
        if (form.has_targets)
            step->target = only_where(has_post, pick(FLOATS_AT(targets + offset + 1), c.index));
        if (form.is_general) {
            floats high = each(OPEN_SKY);
            for (int past = rungs.first; past <= rungs.last; past++)
                high = higher(cross_rung(lines, form, line, rays, &c, past,
                                         pick(FLOATS_AT(c.slopes + past), c.index)),
                              high);
            step->rungs = high;
            step->high = higher(crossed, high);
            /* Beside a void, rounding could put a crossing on an edge that ends just short of it.
             */
            step->crossed = only_where(is_above(whole_edge, magnitude(share - 0.5F)), crossed);
        } else {
            step->high = higher(cross_rung(lines, form, line, rays, &c, form.is_falling,
                                           form.is_falling ? after : before),
                                crossed);
            step->crossed = crossed;
        }
    }
}

struct lane_lines {
    floats left, right;
};

ALWAYS_INLINE struct lane_lines at_both_rays(const floats *by_ray)
{
    return (struct lane_lines){*by_ray, FLOATS_AT((const float *)by_ray + 1)};
}

ALWAYS_INLINE struct lane_lines higher_lines(struct lane_lines a, struct lane_lines b)
{
    return (struct lane_lines){higher(a.left, b.left), higher(a.right, b.right)};
}

/* The part of an edge within a bin ends on a ray or at a post, so a line that clears those clears
 * the edge. */
ALWAYS_INLINE struct lane_lines raise_upper(struct lane_lines upper, struct lane_lines high,
                                            floats post, floats place)
{
    upper = higher_lines(high, upper);
    const floats lift =
        higher(mul_add(place, upper.left - upper.right, post - upper.left), each(0));
    return (struct lane_lines){upper.left + lift, upper.right + lift};
}

/* The lower line is the best single one that lies under some line of posts. */
ALWAYS_INLINE struct lane_lines raise_lower(struct lane_lines under, struct lane_lines crossed,
                                            floats post, floats place)
{
    const floats sag =
        higher(mul_add(place, crossed.right - crossed.left, crossed.left - post), each(0));
    const floats left = crossed.left - sag, right = crossed.right - sag;
    const truths is_better = is_above(left + right, under.left + under.right);
    return (struct lane_lines){where(is_better, left, under.left),
                               where(is_better, right, under.right)};
}

/* The posts of line 0, in each bin. The rungs out of them belong to this stretch. */
ALWAYS_INLINE floats posts_before(const struct judging *judging, size_t band)
{
    const struct projected_lines *lines = judging->lines;
    const floats rays = rays_of_band(band);
    const ints whole = to_ints(ray_places(lines, true, 0, rays));
    return only_where(is_at_least(ray_places(lines, true, 0, rays + 1), to_floats(whole + 1)),
                      pick(FLOATS_AT(lines->slopes + judging->offsets[0][band] + 1),
                           whole - judging->bases[0][band]));
}

/* Judges each step's posts by the bounds from before its line, and then raises those. */
ALWAYS_INLINE floats meet_bounds(struct judging *judging, struct band_form form,
                                 struct horizon_bounds *bounds, size_t band, uint32_t live,
                                 const struct band_step *step)
{
    const struct filter_stretch *stretch = judging->stretch;
    const size_t slot = band * LANES;
    const float margin = stretch->margin, sideways = stretch->sideways,
                floor = judging->floors[band];
    const float to_least = (float)GRAZING - margin, to_most = (float)GRAZING + margin;
    struct lane_lines upper = {FLOATS_AT(bounds->upper.left + slot),
                               FLOATS_AT(bounds->upper.right + slot)};
    struct lane_lines under = {FLOATS_AT(bounds->lower.left + slot),
                               FLOATS_AT(bounds->lower.right + slot)};
    floats top = higher(posts_before(judging, band), each(OPEN_SKY));
    size_t pending = judging->pending_count;
    for (; live; live &= live - 1, step++) {
        const unsigned line = (unsigned)__builtin_ctz(live);
        const floats post = step->post, target = form.has_targets ? step->target : post;
        const struct lane_lines crossed = at_both_rays(&step->crossed);
        struct lane_lines high = at_both_rays(&step->high);
        if (form.is_general) {
            /* A steep ray can cross a rung of its target's own line, so these go in first. */
            upper = higher_lines(at_both_rays(&step->rungs), upper);
            /* Beside a void, the post stands in for a missing crossing. */
            high.left = higher(only_where(~is_number(crossed.left), post), high.left);
            high.right = higher(only_where(~is_number(crossed.right), post), high.right);
        }
        const floats upper_rise = upper.right - upper.left, lower_rise = under.right - under.left;
        const floats most = mul_add(magnitude(upper_rise), each(sideways),
                                    mul_add(step->judged_place, upper_rise, upper.left));
        const floats least = mul_add(magnitude(lower_rise), each(-sideways),
                                     mul_add(step->judged_place, lower_rise, under.left));
        const truths seen = is_at_least(target + to_least, most);
        const unsigned open = true_lanes(is_at_least(target, each(floor))) &
                              ~true_lanes(seen | is_above(least, target + to_most));
        judging->seen[line][band / HALF_BANDS] |= zero_unless(seen, step->bit);
        judging->pending[pending] = line << 24 | (unsigned)band << 16 | open;
        pending += open != 0;

        upper = raise_upper(upper, high, post, step->place);
        under = raise_lower(under, crossed, post, step->place);
        top = higher(higher(post, higher(high.left, high.right)), top);
    }
    judging->pending_count = pending;
    FLOATS_AT(bounds->upper.left + slot) = upper.left;
    FLOATS_AT(bounds->upper.right + slot) = upper.right;
    FLOATS_AT(bounds->lower.left + slot) = under.left;
    FLOATS_AT(bounds->lower.right + slot) = under.right;
    return top;
}

static struct rung_range rungs_of_band(struct ray_drift drift, size_t band)
{
    const double middle = drift.first + ((double)band + 0.5) * BAND_BINS * drift.growth;
    const double spread = drift.spread + fabs(drift.growth) * BAND_BINS / 2;
    const double least = middle - spread, most = middle + spread;
    return (struct rung_range){most < 0 ? 1 : -(int)most, least > 0 ? 0 : 1 + (int)-least};
}

ALWAYS_INLINE void cross_band(const struct judging *judging, bool is_curved, bool has_targets,
                              size_t band, uint32_t live, struct rung_range rungs,
                              struct band_step *steps)
{
    if (rungs.first == 1)
        cross_lines(judging, (struct band_form){false, is_curved, has_targets, true}, band, live,
                    rungs, steps);
    else
        cross_lines(judging, (struct band_form){false, is_curved, has_targets, false}, band, live,
                    rungs, steps);
}

/* Returns whether the band takes the general form. */
static bool cross_in_its_form(const struct judging *judging, size_t band, uint32_t live,
                              struct band_step *steps)
{
    const struct filter_stretch *stretch = judging->stretch;
    const struct rung_range rungs = rungs_of_band(stretch->drift, band);
    const bool is_general = stretch->has_voids || rungs.first != rungs.last;
    if (is_general)
        cross_lines(judging, GENERAL_FORM, band, live, rungs, steps);
    else if (stretch->has_targets)
        cross_band(judging, true, true, band, live, rungs, steps);
    else if (stretch->wing->field->view.geographic)
        cross_band(judging, true, false, band, live, rungs, steps);
    else
        cross_band(judging, false, false, band, live, rungs, steps);
    return is_general;
}

static floats meet_in_its_form(struct judging *judging, bool is_general,
                               struct horizon_bounds *bounds, size_t band, uint32_t live,
                               size_t first_step)
{
    const struct band_step *steps = judging->steps + first_step;
    if (is_general)
        return meet_bounds(judging, GENERAL_FORM, bounds, band, live, steps);
    if (judging->stretch->has_targets)
        return meet_bounds(judging, (struct band_form){.has_targets = true}, bounds, band, live,
                           steps);
    return meet_bounds(judging, (struct band_form){0}, bounds, band, live, steps);
}

/* A bit for each line on which one of a band's `count` posts reaches its floor. */
ALWAYS_INLINE uint32_t lines_that_reach(const struct judging *judging, const float *slopes,
                                        size_t band, int count)
{
    const struct filter_stretch *stretch = judging->stretch;
    const floats floor = each(judging->floors[band]);
    ints lines = {0};
    slopes -= stretch->pad;
    const float *last = slopes + MAX(count - LANES, 0);
#pragma GCC unroll 17
    for (int line = 0; line <= STRETCH_LINES; line++) {
        const int32_t offset = judging->offsets[line][band];
        truths reach = is_at_least(FLOATS_AT(slopes + offset), floor);
        if (count > LANES)
            reach |= is_at_least(FLOATS_AT(last + offset), floor);
        lines |= zero_unless(reach, (ints){0} + (1 << line));
    }
    return bits_of_all_lanes(lines & ((LANE_NUMBERS - count) >> 31));
}

static void start_judging(struct judging *judging)
{
    struct filter_stretch *stretch = judging->stretch;
    for (size_t band = 0; band < BANDS; band++)
        judging->floors[band] =
            MIN(stretch->floors[band * BAND_STRIPS], stretch->floors[(band + 1) * BAND_STRIPS - 1]);
    const floats first_rays = to_floats(LANE_NUMBERS * BAND_BINS);
    for (size_t line = 0; line <= (size_t)stretch->rays.lines; line++) {
        const ints bases = to_ints(ray_places(judging->lines, true, line, first_rays));
        INTS_AT(judging->bases[line]) = bases;
        INTS_AT(judging->offsets[line]) = bases + slope_offset((int)line);
        judging->seen[line][0] = judging->seen[line][1] = (ints){0};
    }
    for (int line = stretch->rays.lines + 1; line < FILTER_LINES; line++)
        INTS_AT(judging->offsets[line]) = INTS_AT(judging->offsets[0]);
}

static void gather_verdicts(const struct judging *judging, uint32_t lines)
{
    struct filter_stretch *stretch = judging->stretch;
    const float *targets = stretch->has_targets ? stretch->targets : judging->lines->slopes;
    stretch->lines_seen = 0;
    stretch->undecided_count = 0;
    for (; lines; lines &= lines - 1) {
        const size_t line = (size_t)__builtin_ctz(lines);
        uint64_t seen = 0;
        for (size_t half = 0; half < HALVES; half++) {
            const uint64_t wrapped = bits_of_all_lanes(judging->seen[line][half]);
            const int base = judging->bases[line][half * HALF_BANDS];
            seen |= (uint64_t)(uint32_t)((wrapped | wrapped << 32) >> base) << (base + 1);
        }
        stretch->seen[line] = seen;
        stretch->lines_seen |= (uint32_t)(seen != 0) << line;
    }
    for (size_t i = 0; i < judging->pending_count; i++) {
        const uint32_t line = judging->pending[i] >> 24, band = judging->pending[i] >> 16 & 0xff;
        const floats rays = rays_of_band(band);
        const floats at = ray_places(judging->lines, true, line, rays);
        const ints post = to_ints(at) + 1;
        const floats bin =
            rays + (to_floats(post) - at) / bin_widths(judging->lines, true, line, rays);
        for (uint32_t bins = judging->pending[i] & 0xffff; bins; bins &= bins - 1) {
            const int lane = __builtin_ctz(bins);
            stretch->undecided[stretch->undecided_count++] = (struct undecided_post){
                (int)line, post[lane], bin[lane], targets[slope_offset((int)line) + post[lane]]};
        }
    }
}

bool KERNEL(judge_floats)(struct filter_stretch *stretch, struct horizon_bounds *bounds,
                          struct stretch_tops *tops)
{
    struct judging judging;
    judging.stretch = stretch;
    judging.lines = stretch->lines;
    judging.pending_count = 0;
    start_judging(&judging);
    const int count = (int)(stretch->widest_bin * BAND_BINS) + 3 + 2 * stretch->pad;
    const uint32_t own_lines = (2U << stretch->rays.lines) - 2;
    uint32_t any = 0, live[BANDS];
    size_t step_count = 0, first_steps[BANDS];
    for (size_t band = 0; band < BANDS; band++) {
        uint32_t lines = 0;
        if (stretch->highest >= judging.floors[band]) {
            lines = count > LANES ? lines_that_reach(&judging, judging.lines->slopes, band, count)
                                  : lines_that_reach(&judging, judging.lines->slopes, band,
                                                     MIN(count, LANES));
            lines |= lines << 1; /* for the rungs that leave those lines */
            if (stretch->has_targets)
                lines |= lines_that_reach(&judging, stretch->targets, band, count);
        }
        any |= live[band] = lines & own_lines;
        for (size_t strip = 0; strip < BAND_STRIPS; strip++)
            tops->lines[band * BAND_STRIPS + strip] = live[band];
        first_steps[band] = step_count;
        step_count += (size_t)__builtin_popcount(live[band]);
    }
    stretch->last_line_is_high = any >> stretch->rays.lines;
    if (!any)
        return false;
    bool is_general[BANDS];
    for (size_t band = 0; band < BANDS; band++)
        is_general[band] = live[band] && cross_in_its_form(&judging, band, live[band],
                                                           judging.steps + first_steps[band]);
    for (size_t band = 0, slot = 0; band < BANDS; band++, slot += LANES) {
        FLOATS_AT(tops->bins + slot) = live[band]
                                           ? meet_in_its_form(&judging, is_general[band], bounds,
                                                              band, live[band], first_steps[band])
                                           : each(OPEN_SKY);
        FLOATS_AT(tops->so_far.left + slot) = FLOATS_AT(bounds->upper.left + slot);
        FLOATS_AT(tops->so_far.right + slot) = FLOATS_AT(bounds->upper.right + slot);
    }
    KERNEL(find_floors)(bounds);
    gather_verdicts(&judging, any);
    return true;
}
