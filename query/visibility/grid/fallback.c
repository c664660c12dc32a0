/* The lanes are eight lines in a row, of which the first only gives the rungs into the second. */
#include "query/visibility/grid/fallback.h"

#include "query/visibility/grid/exact_ray.h"
#include "storage/base/lanes.h"

/* Floats fail where there are ties, and on such smooth ground the skyline is at its fastest. Rays
 * that floats settle are charged less than they take, as they abound only where the skyline is
 * slow. */
enum { COST_OF_STRETCH = 4, COST_OF_EXACT_LINE = 64 };

struct fallback {
    const struct wedge_history *history;
    const struct filter_stretch *stretch;
    struct post_reader *reader;
    int64_t credit;

    struct undecided_post post;
    double slant;
    float low, high; /* floats below the one cannot hide the target, and those above the other do */
    bool is_hidden, is_aimed;
    struct exact_ray exact;
};

static hypso_status aim(struct fallback *ray, hypso_error *error)
{
    const struct filter_stretch *stretch = ray->stretch;
    ray->credit -= COST_OF_EXACT_LINE;
    if (ray->is_aimed)
        return HYPSO_OK;
    ray->is_aimed = true;
    return exact_ray_aim(&ray->exact, stretch->wing, ray->reader,
                         stretch->rays.line + ray->post.line * stretch->wing->way,
                         stretch->first + stretch->lines->origin[ray->post.line] + ray->post.bit,
                         error);
}

/* A bit for each line. */
struct line_verdicts {
    uint32_t hide;     /* its edges or the rungs into it surely do */
    uint32_t doubtful; /* floats cannot tell */
    uint32_t at_post;  /* because the ray passes close to a high post */
};

ALWAYS_INLINE floats of_line_before(floats x)
{
    return pick(x, (ints){0, 0, 1, 2, 3, 4, 5, 6});
}

/* Crosses lines `first` to `first` + 7, of which those past `last` give verdicts of no use. */
ALWAYS_INLINE struct line_verdicts cross_in_floats(const struct fallback *ray,
                                                   const struct stretch_detail *detail, int first,
                                                   int last, float bin, float sideways)
{
    const struct projected_lines *lines = &detail->lines;
    const floats bent = bin * FLOATS_AT(lines->curve + first),
                 rise = FLOATS_AT(lines->step + first) + bent;
    const floats at = FLOATS_AT(lines->start + first) + bin * rise, width = rise + bent;
    const ints whole = to_ints(at), is_there = (LANE_NUMBERS + (first - last - 1)) >> 31;
    const floats share = at - to_floats(whole), slip = sideways * width;
    floats before, after;
    gather_pairs(lines->slopes + slope_offset(first),
                 (LANE_NUMBERS * SLOPE_PITCH + whole) & is_there, &before, &after);
    const floats crossed = before + share * (after - before),
                 doubt = magnitude(after - before) * slip;

    const floats post = to_floats(whole + INTS_AT(lines->origin + first)),
                 moved = post - of_line_before(post);
    const ints rises = is_above(moved, each(0)), falls = is_above(each(0), moved);
    const floats near_width = of_line_before(width), near_share = of_line_before(share);
    const floats to_far = where(falls, 1 - share, share) * near_width;
    const floats to_near = where(rises, 1 - near_share, near_share) * width;
    const floats far = where(falls, after, before);
    const floats near = where(rises, of_line_before(after), of_line_before(before));
    const floats rate = (near - far) / only_where(rises | falls, to_far + to_near);
    const floats rung = far + to_far * rate, rung_doubt = magnitude(rate) * slip * near_width;

    /* So close to a post, the ray may cross any of its edges, and only their ends bound those. */
    const unsigned at_post = true_lanes(is_at_least(magnitude(share - 0.5F), 0.5F - slip));
    const floats low = each(ray->low), high = each(ray->high);
    unsigned doubtful =
        true_lanes(is_at_least(crossed + doubt, low) | is_at_least(rung + rung_doubt, low));
    const unsigned is_far = true_lanes(is_above(magnitude(moved), each(1)));
    unsigned at_high_post = 0;
    if (at_post) {
        const float drift = fabsf(post[1] + share[1] - post[0] - share[0]) - 8 * slip[1];
        const floats crude = (detail->highest - detail->lowest) * slip *
                             (drift > 0x1p-6F ? 2 + 4 / drift : INFINITY);
        at_high_post =
            at_post &
            ~true_lanes(is_above(low - crude, where(is_above(share, each(0.5F)), after, before)));
    }
    const unsigned hide =
        (true_lanes(is_above(crossed - doubt, high)) & ~at_post) |
        (true_lanes(is_above(rung - rung_doubt, high)) & ~(at_post | at_post << 1 | is_far));
    return (struct line_verdicts){hide << first, (doubtful | is_far | at_high_post) << first,
                                  at_high_post << first};
}

/* Crosses those of a passed stretch's `lines` that lie before the target. */
static hypso_status cross_stretch(struct fallback *ray, size_t number, uint32_t lines,
                                  hypso_error *error)
{
    const struct passed_stretch *passed = &ray->history->stretches.items[number];
    const struct stretch_detail *detail = &ray->history->details.items[passed->detail];
    const int64_t target_line =
        (ray->stretch->rays.line - passed->rays.line) * ray->stretch->wing->way + ray->post.line;
    const int last = (int)MIN(target_line - 1, passed->rays.lines);
    const uint32_t before_target = (2U << last) - 2;
    lines &= before_target;
    struct line_verdicts all = {0, lines, 0};
    ray->credit -= COST_OF_STRETCH;
    if (detail->owner == number) {
        const float bin = (float)((ray->slant - passed->first) * passed->per_slant);
        all.doubtful = 0;
        for (uint32_t left = lines; left && !(all.hide & before_target);) {
            const int first = MAX(31 - __builtin_clz(left) - (LANES - 1), 0);
            const struct line_verdicts some = cross_in_floats(
                ray, detail, first, last, bin, passed->sideways + ray->stretch->own_sideways);
            all = (struct line_verdicts){all.hide | some.hide, all.doubtful | some.doubtful,
                                         all.at_post | some.at_post};
            left &= (2U << first) - 1;
        }
    }
    ray->is_hidden = all.hide & before_target;
    /* A ray that passes close to a post may cross the rung out of it. */
    for (uint32_t left = (all.doubtful | all.at_post << 1) & before_target; left && !ray->is_hidden;
         left &= left - 1) {
        TRY(aim(ray, error));
        TRY(exact_ray_cross(&ray->exact, &passed->rays, __builtin_ctz(left), passed->sideways,
                            &ray->is_hidden, error));
    }
    return HYPSO_OK;
}

static hypso_status cross_near_lines(struct fallback *ray, hypso_error *error)
{
    TRY(aim(ray, error));

    const double t = ray->exact.slant + ray->exact.wing->shift;
    ray->is_hidden = piece_at(skyline_seek(ray->history->near, t), t) > ray->exact.s;
    return HYPSO_OK;
}

/* Only a ray that moves by a post or more from line to line can cross a rung of its target's line.
 */
static bool is_steep(const struct fallback *ray)
{
    const struct ray_drift drift = ray->stretch->drift;
    return fabs(drift.first + ray->post.bin * drift.growth) + drift.spread >= 1;
}

/* The most that some lines reach within `sideways` of `bin`, which spans these two slots. */
ALWAYS_INLINE float highest_near(const struct bin_lines *lines, size_t one, size_t other, float bin,
                                 float sideways)
{
    const float left = lines->left[one], right = lines->right[one];
    if (one != other)
        return MAX(MAX(left, right), MAX(lines->left[other], lines->right[other]));
    return left + (bin - (float)(int)bin) * (right - left) + sideways * fabsf(right - left);
}

/* Goes from the target toward the eye, since what hides a post mostly lies close before it. */
static hypso_status follow(struct fallback *ray, hypso_error *error)
{
    const struct filter_stretch *stretch = ray->stretch;
    const struct passed_stretch *all = ray->history->stretches.items;
    for (size_t i = ray->history->stretches.count; i-- > 0 && !ray->is_hidden;) {
        const struct stretch_tops *tops = &all[i].tops;
        const float bin = (float)((ray->slant - all[i].first) * all[i].per_slant);
        /* An earlier stretch's bins are no narrower than the target's. */
        const float sideways = all[i].sideways + stretch->own_sideways;
        const size_t one = slot_of((unsigned)(int)(bin - sideways));
        const size_t other = slot_of((unsigned)(int)(bin + sideways));
        if (highest_near(&tops->so_far, one, other, bin, sideways) < ray->low)
            break;
        if (i == 0)
            TRY(cross_near_lines(ray, error));
        else if (MAX(tops->bins[one], tops->bins[other]) >= ray->low)
            TRY(cross_stretch(ray, i, tops->lines[one / LANES] | tops->lines[other / LANES],
                              error));
    }
    if (ray->is_hidden || !is_steep(ray))
        return HYPSO_OK;
    TRY(aim(ray, error));

    return exact_ray_cross(&ray->exact, &stretch->rays, ray->post.line, stretch->sideways,
                           &ray->is_hidden, error);
}

hypso_status KERNEL(settle_undecided)(const struct wedge_history *history,
                                      struct filter_stretch *stretch, struct post_reader *reader,
                                      int64_t *credit, hypso_error *error)
{
    struct fallback ray = {
        .history = history, .stretch = stretch, .reader = reader, .credit = *credit};
    for (size_t i = 0; i < stretch->undecided_count && ray.credit >= 0; i++) {
        const struct undecided_post post = ray.post = stretch->undecided[i];
        if (!(post.bin >= 0.5F && post.bin <= BINS - 0.5F))
            continue; /* a neighbouring wedge's */
        const float margin = fabsf(post.s) * stretch->relative + stretch->absolute;
        ray.slant = stretch->rays.first + post.bin * stretch->rays.width;
        ray.low = post.s + ((float)GRAZING - margin);
        ray.high = post.s + ((float)GRAZING + margin);
        ray.is_hidden = ray.is_aimed = false;
        TRY(follow(&ray, error));
        stretch->seen[post.line] |= (uint64_t)!ray.is_hidden << post.bit;
        stretch->lines_seen |= (uint32_t)!ray.is_hidden << post.line;
    }
    *credit = ray.credit;
    return HYPSO_OK;
}
