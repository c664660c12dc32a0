/* A search for the nearest objects, which either method feeds with blocks. */
#ifndef QUERY_OBJECTS_SEARCH_H
#define QUERY_OBJECTS_SEARCH_H

#include "query/objects/object_source.h"
#include "query/objects/ruler.h"
#include "storage/base/number_set.h"

struct nearest_candidate {
    double distance;
    uint64_t id, slot;
    hypso_point3 point; /* in a points layer, which has no slots */
};

struct ranked {
    double rank;
    size_t index;
};

struct nearest_search {
    struct object_source source;
    struct ruler ruler;
    size_t wanted;
    double reach; /* the distance of the last one wanted, so far; infinite until there are enough */
    ARRAY(struct nearest_candidate) found; /* all that were within reach when they came */

    ARRAY(struct ranked) farthest; /* a heap of the wanted ones, by negated distance */
    struct number_set measured;
    ARRAY(struct ranked) queue;
    ARRAY(struct pmr_block) blocks; /* that the queue refers to */
    ARRAY(double) gaps;
};

void search_close(struct nearest_search *search);

/* Searches a stored block, whose node has just been read, nearest descendant first. */
hypso_status search_under(struct nearest_search *search, const struct pmr_block *block,
                          const struct pmr_node *node, hypso_error *error);

/* Searches the whole layer by the expanded block list. */
hypso_status search_by_list(struct nearest_search *search, hypso_error *error);

static inline double search_gap(const struct nearest_search *search, const hypso_bounds *box)
{
    return ruler_lower_bound(&search->ruler, box->low, box->high,
                             search->source.pmr.header.dimensions);
}

#endif
