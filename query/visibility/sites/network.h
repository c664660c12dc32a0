/* The sight lines between candidates, each found when it is first needed, and the parts into which
 * they join a set of sites. */
#ifndef QUERY_VISIBILITY_SITES_NETWORK_H
#define QUERY_VISIBILITY_SITES_NETWORK_H

#include "query/visibility/batch/batch.h"
#include "storage/base/spill.h"

typedef ARRAY(uint32_t) site_list;

struct network {
    const hypso_batch *batch; /* set these five before opening */
    const hypso_point *positions;
    size_t first_kept; /* the candidates from here on are joined to one another */
    double range;      /* as in hypso_sites_options */
    uint64_t *work_done;

    struct spill links; /* lists of candidates, one after another */
    size_t link_count;
    struct link_list {
        size_t first;
        uint32_t count;
        bool is_known;
    } * lists;

    /* Of the last survey. */
    uint32_t parts;
    struct network_mark {
        uint32_t parts_met, last_part;
        bool is_waiting;
    } * marks;

    /* Of the last spreading: the candidates that it just reached, and from where it reached each;
     * UINT32_MAX for one that it has not. */
    site_list rim, next;
    uint32_t *reached_from;
};

/* Close it even if this fails. */
hypso_status network_open(struct network *network, hypso_error *error);
/* Accepts a zeroed network. */
void network_close(struct network *network);

/* Finds the parts that the sites and the kept ones form. For the sites, `reached_from` then gives
 * links that span each part. */
hypso_status network_survey(struct network *network, const site_list *sites, hypso_error *error);

/* Whether a candidate has a link to every one of those parts. */
static inline bool network_admits(const struct network *network, uint32_t candidate)
{
    return network->marks[candidate].parts_met == network->parts;
}

/* A search by breadth, from the sites and the kept ones, and one link further with each step. */
void network_spread_from(struct network *network, const site_list *sites);
hypso_status network_spread(struct network *network, hypso_error *error);

#endif
