#include "query/visibility/model/skyline.h"

/* Far below GRAZING, and above the rounding that would shred edges that share an end. */
#define SAME_HEIGHT 1e-12

hypso_status skyline_reset(struct skyline *skyline, double from, double to, hypso_error *error)
{
    TRY(ARRAY_RESERVE(&skyline->pieces, 2, error));
    skyline->pieces.items[0] = (struct piece){from, -INFINITY, 0};
    skyline->pieces.items[1] = (struct piece){to, -INFINITY, 0};
    skyline->pieces.count = 2;
    return HYPSO_OK;
}

hypso_status skyline_split(struct skyline *skyline, double t, struct skyline *first,
                           hypso_error *error)
{
    struct piece *pieces = skyline->pieces.items;
    const size_t cut = (size_t)(skyline_seek(skyline, t) - pieces);
    const size_t moved = cut + (pieces[cut].t < t);
    TRY(ARRAY_RESERVE(&first->pieces, moved + 1, error));
    memcpy(first->pieces.items, pieces, moved * sizeof *pieces);
    first->pieces.items[moved] = (struct piece){t, -INFINITY, 0};
    first->pieces.count = moved + 1;
    skyline->pieces.count -= cut;
    memmove(pieces, pieces + cut, skyline->pieces.count * sizeof *pieces);
    pieces[0].t = t;
    return HYPSO_OK;
}

double skyline_lowest(const struct skyline *skyline)
{
    double lowest = INFINITY;
    const struct piece *end = skyline->pieces.items + skyline->pieces.count - 1;
    for (const struct piece *piece = skyline->pieces.items; piece < end; piece++) {
        const double first = piece_at(piece, piece->t), last = piece_at(piece, piece[1].t);
        const double least = MIN(first, last);
        lowest = MIN(lowest, least);
    }
    return lowest;
}

/* A walk along a chain and a skyline together, from one end of an edge or a piece to the next. */
struct skyline_walk {
    struct chain chain;
    double *before;
    size_t edge;
    const struct piece *piece;
    double t;
    int64_t end;      /* the bits of the last t */
    bool has_crossed; /* within this step, so the rest of it is settled */
};

/* Goes on while the chain is the higher, or with `on_chain` false the skyline. Returns where the
 * other takes over, with the walk still at that edge and piece; or infinity at the end. */
static inline double follow_higher(struct skyline_walk *walk, bool on_chain)
{
    const struct chain chain = walk->chain;
    const struct piece *piece = walk->piece;
    size_t edge = walk->edge;
    double from = walk->t, change = INFINITY;
    const double settled = walk->has_crossed ? from : -1;
    for (;;) {
        const int64_t edge_end = double_bits(&chain.t[edge + 1]),
                      piece_end = double_bits(&piece[1].t);
        const double to = MIN(chain.t[edge + 1], piece[1].t);
        const double old = piece_at(piece, to),
                     new = chain.intercept[edge] + chain.slope[edge] * to;
        const double gain = chain.slope[edge] - piece->slope;
        const double last = on_chain ? old - new : new - old;
        const double first = last - (on_chain ? from - to : to - from) * gain;
        walk->before[edge + 1] = old;
        if (__builtin_expect(last > SAME_HEIGHT || first > SAME_HEIGHT, 0) && from != settled) {
            const double share = first < -SAME_HEIGHT ? first / (first - last) : 0;
            change = from + (to - from) * share;
            change = MIN(change, to);
            walk->t = from;
            walk->has_crossed = share > 0;
            break;
        }
        from = to;
        if (MIN(edge_end, piece_end) >= walk->end)
            break;
        /* Which ends first is a coin toss, so these must not be branches. */
        edge += edge_end <= piece_end;
        piece += piece_end <= edge_end;
    }
    walk->edge = edge;
    walk->piece = piece;
    return change;
}

/* Puts the chain in place of the skyline from `from`, where it first is higher, to the walk's end.
 */
static void rebuild(struct skyline *skyline, struct skyline_walk *walk, double from,
                    struct piece *middle)
{
    const struct chain *chain = &walk->chain;
    struct piece *const pieces = skyline->pieces.items, *out = middle;
    const size_t kept = (size_t)(walk->piece - pieces) + (walk->piece->t < from);
    const double end = MIN(chain->t[chain->count - 1], skyline_end(skyline));
    const struct piece *rest;
    for (;;) {
        size_t edge = walk->edge;
        double to = follow_higher(walk, true);
        for (const double stop = MIN(to, end); edge <= walk->edge && from < stop;) {
            *out++ = (struct piece){from, chain->intercept[edge], chain->slope[edge]};
            from = chain->t[++edge];
        }
        from = MIN(to, end);
        rest = walk->piece;
        to = to < INFINITY ? follow_higher(walk, false) : to;
        if (to == INFINITY)
            break;
        while (rest <= walk->piece && from < to) {
            *out++ = (struct piece){from, rest->intercept, rest->slope};
            from = (++rest)->t;
        }
        from = to;
    }
    if (from < rest[1].t)
        *out++ = (struct piece){from, rest->intercept, rest->slope};
    const size_t added = (size_t)(out - middle);
    const size_t left = skyline->pieces.count - (size_t)(++rest - pieces);
    memmove(pieces + kept + added, rest, left * sizeof *pieces);
    memcpy(pieces + kept, middle, added * sizeof *pieces);
    skyline->pieces.count = kept + added + left;
}

hypso_status skyline_raise(struct skyline *skyline, const struct chain *chain, double *before,
                           bool *raised, hypso_error *error)
{
    const size_t edges = chain->count - 1;
    const double start = skyline_start(skyline), end = MIN(chain->t[edges], skyline_end(skyline));
    if (!(chain->t[edges] >= start && chain->t[0] < skyline_end(skyline)))
        return HYPSO_OK;
    /* The lead can change at both ends of every step, and the new pieces wait past the old. */
    const size_t room = 3 * (chain->count + skyline->pieces.count);
    TRY(ARRAY_RESERVE(&skyline->pieces, skyline->pieces.count + 2 * room, error));
    struct skyline_walk walk = {.chain = *chain, .before = before, .end = double_bits(&end)};
    while (walk.edge < edges && chain->t[walk.edge + 1] <= start)
        walk.edge++;
    walk.t = MAX(chain->t[walk.edge], start);
    walk.piece = walk.t > start ? skyline_seek(skyline, walk.t) : skyline->pieces.items;
    before[walk.edge] = piece_at(walk.piece, walk.t);
    const double from = walk.edge < edges ? follow_higher(&walk, false) : INFINITY;
    if (from < INFINITY) {
        rebuild(skyline, &walk, from, skyline->pieces.items + skyline->pieces.count + room);
        *raised = true;
    }
    return HYPSO_OK;
}

hypso_status skyline_raise_edge(struct skyline *skyline, double t0, double s0, double t1, double s1,
                                bool *raised, hypso_error *error)
{
    const double t[] = {t0, t1}, slope = (s1 - s0) / (t1 - t0), intercept = s0 - slope * t0;
    double before[2];
    return skyline_raise(skyline, &(struct chain){t, &intercept, &slope, 2}, before, raised, error);
}
