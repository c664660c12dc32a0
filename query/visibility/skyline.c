#include "query/visibility/skyline.h"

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

/* Which edge wins is a coin toss on rough ground, so the merge chooses without branches. */
static inline int64_t pick(int64_t mask, int64_t if_set, int64_t if_clear)
{
    return if_clear ^ (mask & (if_set ^ if_clear));
}

/* The pieces that take the place of those that a chain spans. */
struct envelope {
    struct piece *end;
    int64_t source; /* of the last: a piece's index, or the complement of an edge's */
    int64_t raised; /* all ones once an edge has won */
};

static inline void extend(struct envelope *envelope, double t, bool edge_wins,
                          const struct chain *chain, int64_t edge, const struct piece *pieces,
                          int64_t piece)
{
    const int64_t mask = -(int64_t)edge_wins;
    const int64_t source = pick(mask, ~edge, piece);
    const int64_t intercept =
        pick(mask, double_bits(&chain->intercept[edge]), double_bits(&pieces[piece].intercept));
    const int64_t slope =
        pick(mask, double_bits(&chain->slope[edge]), double_bits(&pieces[piece].slope));
    envelope->end->t = t;
    memcpy(&envelope->end->intercept, &intercept, sizeof intercept);
    memcpy(&envelope->end->slope, &slope, sizeof slope);
    envelope->end += source != envelope->source;
    envelope->source = source;
    envelope->raised |= mask;
}

static void splice(struct skyline *skyline, size_t from, size_t to, const struct piece *middle,
                   size_t count)
{
    struct piece *pieces = skyline->pieces.items;
    memmove(pieces + from + count, pieces + to, (skyline->pieces.count - to) * sizeof *pieces);
    memcpy(pieces + from, middle, count * sizeof *pieces);
    skyline->pieces.count += from + count - to;
}

hypso_status skyline_raise(struct skyline *skyline, const struct chain *given, double *before,
                           bool *raised, hypso_error *error)
{
    const struct chain chain = *given;
    const int64_t edges = (int64_t)chain.count - 1, count = (int64_t)skyline->pieces.count - 1;
    const double start = skyline_start(skyline);
    if (!(chain.t[edges] >= start && chain.t[0] < skyline_end(skyline)))
        return HYPSO_OK;
    const size_t room = 2 * (chain.count + skyline->pieces.count);
    TRY(ARRAY_RESERVE(&skyline->pieces, skyline->pieces.count + 2 * room, error));
    const struct piece *pieces = skyline->pieces.items;
    struct piece *middle = skyline->pieces.items + skyline->pieces.count + room;

    int64_t edge = 0;
    while (edge < edges && chain.t[edge + 1] <= start)
        edge++;
    double from = MAX(chain.t[edge], start);
    int64_t piece = skyline_seek(skyline, from) - pieces;
    before[edge] = piece_at(&pieces[piece], from);
    const bool cuts_first = pieces[piece].t < from;
    const int64_t kept = piece + cuts_first;
    struct envelope envelope = {middle, cuts_first ? piece : INT64_MAX, 0};
    while (edge < edges && piece < count) {
        const int64_t edge_end = double_bits(&chain.t[edge + 1]);
        const int64_t piece_end = double_bits(&pieces[piece + 1].t);
        const double to = MIN(chain.t[edge + 1], pieces[piece + 1].t);
        const double gap = chain.intercept[edge] - pieces[piece].intercept;
        const double gain = chain.slope[edge] - pieces[piece].slope;
        const double first = gap + gain * from, last = gap + gain * to;
        const double most = MAX(first, last), least = MIN(first, last);
        before[edge + 1] = piece_at(&pieces[piece], to);
        /* The product comes first because it is seldom negative, unlike either factor. */
        if (__builtin_expect((most - SAME_HEIGHT) * (least + SAME_HEIGHT) < 0, 0) &&
            most > SAME_HEIGHT) {
            const double crossing = from + (to - from) * (first / (first - last));
            extend(&envelope, from, first > 0, &chain, edge, pieces, piece);
            extend(&envelope, MIN(crossing, to), last > 0, &chain, edge, pieces, piece);
        } else {
            extend(&envelope, from, most > SAME_HEIGHT, &chain, edge, pieces, piece);
        }
        from = to;
        edge += edge_end <= piece_end;
        piece += piece_end <= edge_end;
    }
    if (!envelope.raised)
        return HYPSO_OK;
    if (pieces[piece].t < from)
        extend(&envelope, from, false, &chain, 0, pieces, piece++);
    splice(skyline, (size_t)kept, (size_t)piece, middle, (size_t)(envelope.end - middle));
    *raised = true;
    return HYPSO_OK;
}

hypso_status skyline_raise_edge(struct skyline *skyline, double t0, double s0, double t1, double s1,
                                bool *raised, hypso_error *error)
{
    const double t[] = {t0, t1}, slope = (s1 - s0) / (t1 - t0), intercept = s0 - slope * t0;
    double before[2];
    return skyline_raise(skyline, &(struct chain){t, &intercept, &slope, 2}, before, raised, error);
}
