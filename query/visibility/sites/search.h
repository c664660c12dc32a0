/* From the greedy choice to a better one. */
#ifndef QUERY_VISIBILITY_SITES_SEARCH_H
#define QUERY_VISIBILITY_SITES_SEARCH_H

#include "query/visibility/sites/choice.h"

struct site_request {
    size_t count;  /* SIZE_MAX for the fewest that see the goal */
    uint64_t goal; /* with a count: all that can be seen */
    double effort;
};

/* Leaves the result in `choice`, best first. Where no choice sees the goal, that is the one that
 * sees most. `greedy` is what as many sites see, if they are the first of the greedy choice. */
hypso_status sites_search(struct site_choice *choice, struct site_request request, uint64_t *greedy,
                          hypso_error *error);

#endif
