/* Rays go in parties, through three passes: finding the stretches that each must visit, crossing
 * those in floats, and settling what is left in doubles. The first two have no branch on a ray's
 * fate, so the processor works on several rays at once. */
#include "query/visibility/grid/fallback.h"

#include "query/visibility/grid/exact_ray.h"
#include "storage/base/lanes.h"

/* Floats fail where there are ties, and on such smooth ground the skyline is at its fastest. Rays
 * that floats settle are charged less than they take, as they abound only where the skyline is
 * slow. */
enum { COST_OF_STRETCH = 4, COST_OF_EXACT_LINE = 64 };

enum { PARTY = 64, MAX_VISITS = 4 * PARTY };

struct open_ray {
    struct undecided_post post;
    float low, high; /* floats below the one cannot hide the target, and those above the other do */
};

/* A ray's way through one stretch. */
struct visit {
    uint32_t ray, stretch;
    uint32_t lines;         /* a bit for each that is still to be crossed */
    uint32_t before_target; /* likewise */
    float bin;
};

struct party {
    const struct wedge_history *history;
    const struct filter_stretch *stretch;
    struct post_reader *reader;
    int64_t credit;

    struct open_ray rays[PARTY];
    uint64_t hidden; /* a bit for each ray */
    /* Each has room for one more, which is written before it is known to be wanted. A visit is
     * crossed in up to three vectors. */
    struct visit visits[3 * MAX_VISITS + 1], doubts[3 * MAX_VISITS + 1];
    size_t visit_count, doubt_count;
};

/* A bit for each line. */
struct line_verdicts {
    uint32_t hide;     /* its edges or the rungs into it surely do */
    uint32_t doubtful; /* floats cannot tell */
    uint32_t at_post;  /* because the ray passes close to a high post */
};

ALWAYS_INLINE floats of_line_before(floats x)
{
    return pick(x, (LANE_NUMBERS - 1) & ~((LANE_NUMBERS - 1) >> 31));
}

/* The lanes are the lines from `first` on, which only gives the rungs into the next. Those past
 * `last` give verdicts of no use. */
ALWAYS_INLINE struct line_verdicts cross_in_floats(const struct open_ray *ray,
                                                   const struct stretch_detail *detail, int first,
                                                   int last, float bin, float sideways)
{
    const struct projected_lines *lines = &detail->lines;
    const floats bent = bin * FLOATS_AT(lines->curve + first),
                 rise = FLOATS_AT(lines->step + first) + bent;
    const floats at = mul_add(each(bin), rise, FLOATS_AT(lines->start + first)),
                 width = rise + bent;
    const ints whole = to_ints(at), is_there = (LANE_NUMBERS + (first - last - 1)) >> 31;
    const floats share = at - to_floats(whole), slip = sideways * width;
    floats before, after;
    gather_pairs(lines->slopes + slope_offset(first),
                 (LANE_NUMBERS * SLOPE_PITCH + whole) & is_there, &before, &after);
    const floats crossed = mul_add(share, after - before, before),
                 doubt = magnitude(after - before) * slip;

    const floats post = to_floats(whole + INTS_AT(lines->origin + first)),
                 moved = post - of_line_before(post);
    const truths rises = is_above(moved, each(0)), falls = is_above(each(0), moved);
    const floats near_width = of_line_before(width), near_share = of_line_before(share);
    const floats to_far = where(falls, 1 - share, share) * near_width;
    const floats to_near = where(rises, 1 - near_share, near_share) * width;
    const floats far = where(falls, after, before);
    const floats near = where(rises, of_line_before(after), of_line_before(before));
    const floats rate = (near - far) / only_where(rises | falls, to_far + to_near);
    const floats rung = mul_add(to_far, rate, far),
                 rung_doubt = magnitude(rate) * slip * near_width;

    /* So close to a post, the ray may cross any of its edges, and only their ends bound those. */
    const unsigned at_post = true_lanes(is_at_least(magnitude(share - 0.5F), 0.5F - slip));
    const floats low = each(ray->low), high = each(ray->high);
    unsigned doubtful =
        true_lanes(is_at_least(crossed + doubt, low) | is_at_least(rung + rung_doubt, low));
    const unsigned is_far = true_lanes(is_above(magnitude(moved), each(1)));
    unsigned at_high_post = 0;
    if (at_post & ((2U << (last - first)) - 1)) {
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

/* Crosses each visit's last lines, and puts the others at the end of the list. */
static void cross_visits(struct party *party)
{
    const struct wedge_history *history = party->history;
    size_t count = party->visit_count, doubts = 0;
    uint64_t hidden = party->hidden;
    for (size_t i = 0; i < count; i++) {
        struct visit visit = party->visits[i];
        const struct passed_stretch *passed = &history->stretches.items[visit.stretch];
        const struct stretch_detail *detail = &history->details.items[passed->detail];
        if (detail->owner != visit.stretch) {
            party->doubts[doubts++] = visit;
            continue;
        }
        const int first = MAX(31 - __builtin_clz(visit.lines) - (LANES - 1), 0);
        const struct line_verdicts verdicts = cross_in_floats(
            &party->rays[visit.ray], detail, first, 31 - __builtin_clz(visit.before_target),
            visit.bin, passed->sideways + party->stretch->own_sideways);
        const bool is_hidden = verdicts.hide & visit.before_target;
        hidden |= (uint64_t)is_hidden << visit.ray;
        const uint32_t left = visit.lines & ((2U << first) - 1);
        party->visits[count] = visit;
        party->visits[count].lines = left;
        count += left != 0;
        /* A ray that passes close to a post may cross the rung out of it. */
        visit.lines = (verdicts.doubtful | verdicts.at_post << 1) & visit.before_target;
        party->doubts[doubts] = visit;
        doubts += (visit.lines != 0) & !is_hidden;
    }
    party->credit -= COST_OF_STRETCH * (int64_t)party->visit_count;
    party->hidden = hidden;
    party->visit_count = 0;
    party->doubt_count = doubts;
}

static hypso_status cross_exactly(struct party *party, struct visit visit, hypso_error *error)
{
    const struct filter_stretch *stretch = party->stretch;
    const struct undecided_post post = party->rays[visit.ray].post;
    const struct passed_stretch *passed = &party->history->stretches.items[visit.stretch];
    struct exact_ray exact;
    TRY(exact_ray_aim(&exact, stretch->wing, party->reader,
                      stretch->rays.line + post.line * stretch->wing->way,
                      stretch->first + stretch->lines->origin[post.line] + post.bit, error));
    const double t = exact.slant + stretch->wing->shift;
    bool is_hidden = false;
    for (uint32_t left = visit.lines; left && !is_hidden; left &= left - 1) {
        party->credit -= COST_OF_EXACT_LINE;
        if (visit.stretch == 0)
            is_hidden = piece_at(skyline_seek(party->history->near, t), t) > exact.s;
        else
            TRY(exact_ray_cross(&exact, &passed->rays, __builtin_ctz(left),
                                passed->sideways + stretch->own_sideways, &is_hidden, error));
    }
    party->hidden |= (uint64_t)is_hidden << visit.ray;
    return HYPSO_OK;
}

static hypso_status make_visits(struct party *party, hypso_error *error)
{
    cross_visits(party);
    for (size_t i = 0; i < party->doubt_count && party->credit >= 0; i++)
        if (!(party->hidden >> party->doubts[i].ray & 1))
            TRY(cross_exactly(party, party->doubts[i], error));
    return HYPSO_OK;
}

/* The most that a bin's line reaches within `sideways` of `place`, which counts from bin 0. */
ALWAYS_INLINE float highest_near(const struct bin_lines *lines, int bin, size_t slot, float place,
                                 float sideways)
{
    const float left = lines->left[slot], rise = lines->right[slot] - left;
    return left + (place - (float)bin) * rise + sideways * fabsf(rise);
}

/* Notes a visit for each ray that the stretch reaches. Keeps those rays that an earlier stretch may
 * reach, and returns their number. */
static size_t plan_visits(struct party *party, uint32_t number, uint8_t *restrict rays,
                          size_t count)
{
    const struct passed_stretch *passed = &party->history->stretches.items[number];
    const struct stretch_tops *tops = &passed->tops;
    const struct ray_model *own = &party->stretch->rays;
    /* An earlier stretch's bins are no narrower than the target's. If they are wider, that leaves
     * room for the rounding here. */
    const float sideways = passed->sideways + party->stretch->own_sideways;
    const float scale = (float)(own->width * passed->per_slant);
    const float shift =
        passed->first == own->first ? 0 : (float)((own->first - passed->first) * passed->per_slant);
    const bool is_own = number + 1 == party->history->stretches.count;
    const uint32_t all_lines = (2U << passed->rays.lines) - 2;
    struct visit *restrict visit = party->visits + party->visit_count;
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        const uint8_t which = rays[i];
        const struct open_ray *ray = &party->rays[which];
        const float bin = ray->post.bin * scale + shift;
        const int left = (int)(bin - sideways), right = (int)(bin + sideways);
        const size_t one = slot_of((unsigned)left), other = slot_of((unsigned)right);
        const float highest[] = {highest_near(&tops->so_far, left, one, bin, sideways),
                                 highest_near(&tops->so_far, right, other, bin, sideways)};
        const bool may_hide = MAX(highest[0], highest[1]) >= ray->low;
        const uint32_t before_target = is_own ? (1U << ray->post.line) - 2 : all_lines;
        const uint32_t lines =
            (tops->lines[one / STRIP_SLOTS] | tops->lines[other / STRIP_SLOTS]) & before_target;
        *visit = (struct visit){which, number, lines, before_target, bin};
        visit += may_hide & (lines != 0) & (MAX(tops->bins[one], tops->bins[other]) >= ray->low);
        rays[kept] = which;
        kept += may_hide;
    }
    party->visit_count = (size_t)(visit - party->visits);
    return kept;
}

/* Goes from the targets toward the eye, since what hides a post mostly lies close before it. */
static hypso_status follow(struct party *party, size_t count, hypso_error *error)
{
    uint8_t rays[PARTY];
    for (size_t i = 0; i < PARTY; i++)
        rays[i] = (uint8_t)i;
    for (size_t number = party->history->stretches.count;
         number-- > 0 && count > 0 && party->credit >= 0;) {
        count = plan_visits(party, (uint32_t)number, rays, count);
        if (party->visit_count + count <= MAX_VISITS)
            continue;
        TRY(make_visits(party, error));
        size_t kept = 0;
        for (size_t i = 0; i < count; i++)
            if (!(party->hidden >> rays[i] & 1))
                rays[kept++] = rays[i];
        count = kept;
    }
    return make_visits(party, error);
}

/* A ray crosses a rung of its target's line only if it moves by a post or more from line to line.
 * Or it runs along the target's own rung, whose near end has no other edge if voids lie around it.
 */
static bool may_meet_last_rungs(const struct filter_stretch *stretch, double bin)
{
    const struct ray_drift drift = stretch->drift;
    const double moves = fabs(drift.first + bin * drift.growth);
    return moves + drift.spread >= 1 || (stretch->has_voids && moves <= drift.spread + 0x1p-10);
}

static hypso_status settle_party(struct party *party, uint32_t count, hypso_error *error)
{
    party->hidden = 0;
    party->visit_count = 0;
    TRY(follow(party, count, error));
    const struct filter_stretch *stretch = party->stretch;
    if (!stretch->has_voids && !may_meet_last_rungs(stretch, 0) &&
        !may_meet_last_rungs(stretch, BINS))
        return HYPSO_OK;
    const uint32_t own = (uint32_t)party->history->stretches.count - 1;
    for (uint32_t ray = 0; ray < count; ray++) {
        const struct undecided_post post = party->rays[ray].post;
        if (!(party->hidden >> ray & 1) && may_meet_last_rungs(stretch, post.bin))
            TRY(cross_exactly(party, (struct visit){ray, own, .lines = 1U << post.line}, error));
    }
    return HYPSO_OK;
}

hypso_status KERNEL(settle_undecided)(const struct wedge_history *history,
                                      struct filter_stretch *stretch, struct post_reader *reader,
                                      int64_t *credit, hypso_error *error)
{
    struct party party;
    party.history = history;
    party.stretch = stretch;
    party.reader = reader;
    party.credit = *credit;
    for (size_t next = 0; next < stretch->undecided_count && party.credit >= 0;) {
        uint32_t count = 0;
        for (; next < stretch->undecided_count && count < PARTY; next++) {
            const struct undecided_post post = stretch->undecided[next];
            const float margin = fabsf(post.s) * stretch->relative + stretch->absolute;
            party.rays[count] = (struct open_ray){post, post.s + ((float)GRAZING - margin),
                                                  post.s + ((float)GRAZING + margin)};
            /* The others are a neighbouring wedge's. */
            count += (post.bin >= 0.5F) & (post.bin <= BINS - 0.5F);
        }
        TRY(settle_party(&party, count, error));
        for (uint32_t ray = 0; ray < count && party.credit >= 0; ray++) {
            const struct undecided_post post = party.rays[ray].post;
            const uint64_t is_seen = ~party.hidden >> ray & 1;
            stretch->seen[post.line] |= is_seen << post.bit;
            stretch->lines_seen |= (uint32_t)is_seen << post.line;
        }
    }
    *credit = party.credit;
    return HYPSO_OK;
}
