#include "query/contour/joiner.h"

#include "engine/geometry/predicates.h"

struct contour_link {
    uint64_t next; /* 0 at the end; also chains the free links */
    hypso_point point;
};

/* An unfinished line. */
struct contour_chain {
    uint64_t next_free;
    uint64_t first, last; /* links; 0 if the chain is free */
    size_t level;
    struct line_end start, finish;
};

enum which_end { START, FINISH };

void joiner_open(struct joiner *joiner, const struct levels *levels, uint64_t memory,
                 hypso_contour_fn *visit, void *context)
{
    *joiner = (struct joiner){.levels = levels, .visit = visit, .context = context};
    joiner->links.memory.heap_limit = memory / 2;
    joiner->chains.memory.heap_limit = joiner->ends.table.memory.heap_limit = memory / 4;
}

void joiner_close(struct joiner *joiner)
{
    HASH_FREE(&joiner->ends);
    spill_free(&joiner->chains.memory);
    spill_free(&joiner->links.memory);
    ARRAY_FREE(&joiner->line);
}

static struct contour_link *link_at(const struct joiner *joiner, uint64_t number)
{
    return (struct contour_link *)joiner->links.memory.data + number;
}

static struct contour_chain *chain_at(const struct joiner *joiner, uint64_t number)
{
    return (struct contour_chain *)joiner->chains.memory.data + number;
}

static uint64_t new_link(struct joiner *joiner, hypso_point point)
{
    struct record_pool *links = &joiner->links;
    uint64_t number = links->first_free ? links->first_free : ++links->used;
    links->first_free = link_at(joiner, number)->next;
    *link_at(joiner, number) = (struct contour_link){0, point};
    return number;
}

static uint64_t new_chain(struct joiner *joiner, const struct fragment *fragment,
                          const hypso_point *points)
{
    struct record_pool *chains = &joiner->chains;
    uint64_t number = chains->first_free ? chains->first_free : ++chains->used;
    struct contour_chain *chain = chain_at(joiner, number);
    chains->first_free = chain->next_free;
    uint64_t first = new_link(joiner, points[0]);
    *chain =
        (struct contour_chain){0, first, first, fragment->level, fragment->start, fragment->finish};
    for (size_t i = 1; i < fragment->count; i++) {
        uint64_t link = new_link(joiner, points[i]);
        link_at(joiner, chain->last)->next = link;
        chain->last = link;
    }
    return number;
}

static void free_chain(struct joiner *joiner, uint64_t number)
{
    *chain_at(joiner, number) = (struct contour_chain){.next_free = joiner->chains.first_free};
    joiner->chains.first_free = number;
}

static hypso_status deliver(const struct joiner *joiner, size_t level, const hypso_point *points,
                            size_t count, hypso_error *error)
{
    if (count < 2)
        return HYPSO_OK;
    const hypso_contour_line line = {sizeof line, joiner->levels->heights.items[level], points,
                                     count, points_equal(points[0], points[count - 1])};
    return joiner->visit(joiner->context, &line, error);
}

static hypso_status deliver_chain(struct joiner *joiner, uint64_t number, hypso_error *error)
{
    const struct contour_chain chain = *chain_at(joiner, number);
    joiner->line.count = 0;
    for (uint64_t link = chain.first; link; link = link_at(joiner, link)->next) {
        const hypso_point point = link_at(joiner, link)->point;
        hypso_point *points = joiner->line.items;
        size_t count = joiner->line.count;
        if (count > 0 && points_equal(point, points[count - 1]))
            continue;
        if (count == HYPSO_MOST_CONTOUR_POINTS) {
            TRY(deliver(joiner, chain.level, points, count, error));
            points[0] = points[count - 1];
            joiner->line.count = 1;
        }
        TRY(ARRAY_PUSH(&joiner->line, point, error));
    }
    link_at(joiner, chain.last)->next = joiner->links.first_free;
    joiner->links.first_free = chain.first;
    free_chain(joiner, number);
    return deliver(joiner, chain.level, joiner->line.items, joiner->line.count, error);
}

static struct end_key key_of(struct line_end end, size_t level, enum which_end which)
{
    return (struct end_key){{end.edge[0], end.edge[1]}, 2 * level + which};
}

/* The chain whose `which` end lies on the same edge as `end`, which then waits no more; or 0. */
static uint64_t claim(struct joiner *joiner, struct line_end end, size_t level,
                      enum which_end which)
{
    if (!end.goes_on)
        return 0;
    const struct end_key key = key_of(end, level, which);
    struct waiting_end *entry = HASH_FIND(&joiner->ends, &key);
    uint64_t number = entry ? entry->value : 0;
    if (number)
        HASH_REMOVE(&joiner->ends, entry);
    return number;
}

/* Lets an end wait for its neighbour, in place of chain `replaced` if that one did. Should another
 * wait there, as only overlapping triangles can bring about, the line stops. */
static void offer(struct joiner *joiner, uint64_t number, enum which_end which, uint64_t replaced)
{
    struct contour_chain *chain = chain_at(joiner, number);
    struct line_end *end = which == START ? &chain->start : &chain->finish;
    if (!end->goes_on)
        return;
    const struct end_key key = key_of(*end, chain->level, which);
    struct waiting_end *entry = HASH_FIND(&joiner->ends, &key);
    end->goes_on = (entry ? entry->value : 0) == replaced;
    if (end->goes_on)
        HASH_ADD(&joiner->ends, &key)->value = number;
}

/* Frees the record of `tail`. */
static void append(struct joiner *joiner, uint64_t head, uint64_t tail)
{
    struct contour_chain *chain = chain_at(joiner, head);
    const struct contour_chain *rest = chain_at(joiner, tail);
    link_at(joiner, chain->last)->next = rest->first;
    chain->last = rest->last;
    chain->finish = rest->finish;
    free_chain(joiner, tail);
}

static hypso_status make_room(struct joiner *joiner, size_t points, hypso_error *error)
{
    TRY(HASH_RESERVE(&joiner->ends, 2, error));
    TRY(spill_reserve(&joiner->chains.memory,
                      (joiner->chains.used + 2) * sizeof(struct contour_chain), error));
    return spill_reserve(&joiner->links.memory,
                         (joiner->links.used + 1 + points) * sizeof(struct contour_link), error);
}

hypso_status joiner_add(struct joiner *joiner, const struct fragment *fragment,
                        const hypso_point *points, hypso_error *error)
{
    if (!fragment->start.goes_on && !fragment->finish.goes_on)
        return deliver(joiner, fragment->level, points, fragment->count, error);
    TRY(make_room(joiner, fragment->count, error));
    uint64_t before = claim(joiner, fragment->start, fragment->level, FINISH);
    uint64_t after = claim(joiner, fragment->finish, fragment->level, START);
    uint64_t number = new_chain(joiner, fragment, points);
    if (before) {
        append(joiner, before, number);
        number = before;
    } else {
        offer(joiner, number, START, 0);
    }
    if (after == number)
        return deliver_chain(joiner, number, error);
    if (after)
        append(joiner, number, after);
    offer(joiner, number, FINISH, after);
    const struct contour_chain *chain = chain_at(joiner, number);
    return chain->start.goes_on || chain->finish.goes_on ? HYPSO_OK
                                                         : deliver_chain(joiner, number, error);
}

hypso_status joiner_finish(struct joiner *joiner, hypso_error *error)
{
    for (uint64_t number = 1; number <= joiner->chains.used; number++)
        if (chain_at(joiner, number)->first)
            TRY(deliver_chain(joiner, number, error));
    return HYPSO_OK;
}
