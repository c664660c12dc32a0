#include "engine/geometry/ring_joiner.h"

#include "engine/geometry/predicates.h"

#include <string.h>

struct ring_link {
    double from[HYPSO_MOST_DIMENSIONS];
    hypso_point to;
    bool is_used;
    size_t place; /* on the path, counted from 1; 0 if it is not on it */
};

void ring_joiner_free(struct ring_joiner *joiner)
{
    ARRAY_FREE(&joiner->links);
    ARRAY_FREE(&joiner->path);
}

hypso_status ring_joiner_add(struct ring_joiner *joiner, const double *from, hypso_point to,
                             hypso_error *error)
{
    struct ring_link link = {.to = to};
    memcpy(link.from, from, sizeof link.from);
    return ARRAY_PUSH(&joiner->links, link, error);
}

static hypso_point start_of(const struct ring_link *link)
{
    return (hypso_point){link->from[0], link->from[1]};
}

static int compare_links(const void *a, const void *b)
{
    const struct ring_link *p = a;
    const struct ring_link *q = b;
    if (points_equal(start_of(p), start_of(q)))
        return point_precedes(q->to, p->to) - point_precedes(p->to, q->to);
    return point_precedes(start_of(p), start_of(q)) ? -1 : 1;
}

static struct ring_link *first_from(const struct ring_joiner *joiner, hypso_point point)
{
    size_t low = 0;
    for (size_t high = joiner->links.count; low < high;) {
        size_t middle = (low + high) / 2;
        if (point_precedes(start_of(&joiner->links.items[middle]), point))
            low = middle + 1;
        else
            high = middle;
    }
    return joiner->links.items + low;
}

static double left_turn(const struct ring_link *in, const struct ring_link *out)
{
    const hypso_point a = start_of(in);
    const hypso_point b = in->to;
    return atan2(twice_area(a, b, out->to),
                 (b.x - a.x) * (out->to.x - b.x) + (b.y - a.y) * (out->to.y - b.y));
}

/* Moves the path from `first` on to a ring. */
static hypso_status close_ring(struct ring_joiner *joiner, size_t first, struct outline *rings,
                               hypso_error *error)
{
    for (size_t i = first; i < joiner->path.count; i++) {
        joiner->path.items[i]->place = 0;
        TRY(outline_add(rings, joiner->path.items[i]->from, error));
    }
    joiner->path.count = first;
    return outline_end_part(rings, 3, error);
}

static double gap_to(hypso_point point, const struct ring_link *link)
{
    return hypot(link->from[0] - point.x, link->from[1] - point.y);
}

/* Rounding can swap two crossings that all but coincide, and leave a gap that small. NULL if the
 * path's own start is nearest. */
static struct ring_link *bridge_gap(const struct ring_joiner *joiner, hypso_point end)
{
    struct ring_link *nearest = NULL;
    double least = gap_to(end, joiner->path.items[0]);
    for (size_t i = 0; i < joiner->links.count; i++) {
        struct ring_link *link = &joiner->links.items[i];
        if (!link->is_used && gap_to(end, link) < least) {
            least = gap_to(end, link);
            nearest = link;
        }
    }
    return nearest;
}

/* The sharpest left turn keeps apart the pieces that touch at a point. */
static hypso_status follow(struct ring_joiner *joiner, struct ring_link *link,
                           struct outline *rings, hypso_error *error)
{
    const struct ring_link *end = joiner->links.items + joiner->links.count;
    while (link) {
        TRY(ARRAY_PUSH(&joiner->path, link, error));
        link->is_used = true;
        link->place = joiner->path.count;
        struct ring_link *next = NULL;
        for (struct ring_link *out = first_from(joiner, link->to);
             out < end && points_equal(start_of(out), link->to); out++) {
            if (out->place > 0)
                TRY(close_ring(joiner, out->place - 1, rings, error));
            if (!out->is_used && (!next || left_turn(link, out) > left_turn(link, next)))
                next = out;
        }
        link = next || joiner->path.count == 0 ? next : bridge_gap(joiner, link->to);
    }
    return close_ring(joiner, 0, rings, error);
}

hypso_status ring_joiner_finish(struct ring_joiner *joiner, struct outline *rings,
                                hypso_error *error)
{
    ARRAY_SORT(&joiner->links, compare_links);
    for (size_t i = 0; i < joiner->links.count; i++)
        if (!joiner->links.items[i].is_used)
            TRY(follow(joiner, &joiner->links.items[i], rings, error));
    joiner->links.count = 0;
    return HYPSO_OK;
}
