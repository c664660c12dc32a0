/* Choosing, among candidates, the sites that together see most.
 *
 * This is a job of <hypso/batch.h>: open it here, add the candidates as its observers, and run it.
 * The choice is made when the job finishes. */
#ifndef HYPSO_SITES_H
#define HYPSO_SITES_H

#include <hypso/batch.h>

/* Weights are square metres for an area, and the places' own for a list of places. */
typedef struct hypso_site {
    size_t size;
    uint64_t rank;                  /* from 1, best first; 0 for a site that was kept */
    const hypso_observer *observer; /* where it stands, after any move */
    double gain;                    /* the weight that it sees, and no site before it does */
    double share;                   /* of all weight: what it and those before it see */
    /* In a network, a site that it sees; these links join them all. NULL for one site, or else for
     * the kept ones. */
    const hypso_observer *link;
} hypso_site;

typedef hypso_status hypso_site_fn(void *context, const hypso_site *site, hypso_error *error);

typedef struct hypso_sites_options {
    size_t size;
    /* Give one: the most sites to choose, or the share, up to 1, that the fewest should see. */
    uint64_t count;
    double share;
    /* If not 0, each candidate that has no altitude moves to the post that promises the best view,
     * within a square of this many metres around it. On a mesh none moves. */
    double cell;
    const hypso_region *region; /* that they stay in; NULL for any. It must outlast the job. */
    /* The sites must form one network of sight lines from eye to eye. Kept sites count as joined to
     * one another. */
    bool linked;
    double link_range; /* the longest link in metres; NaN: the smaller radius of its two ends */
    /* Scales the work that is spent on improving the greedy choice. 0 leaves that as it is. */
    double effort;
} hypso_sites_options;

#define HYPSO_SITES_DEFAULTS                                      \
    {                                                             \
        sizeof(hypso_sites_options), 0, 0, 0, NULL, false, NAN, 1 \
    }

/* Of `model`, which may be NULL, the target height, the curvature, the resolution and the area
 * apply. What is to be seen is the ground of that area, unless places are added. Close it with
 * hypso_batch_close().
 *
 * The output's `counts` tell how many of the chosen and kept sites see each post. A share that
 * cannot be reached is HYPSO_ERROR_LIMIT, with a message that says what can; the journal then
 * stays, and serves any other count or share. */
HYPSO_API hypso_status hypso_sites_open(hypso_layer *layer, const hypso_batch_options *model,
                                        const hypso_sites_options *options, hypso_batch **batch,
                                        hypso_error *error);

/* Adds a site that exists already. What it sees counts as seen, and it is not one of `count`. Its
 * id may also be a candidate's. */
HYPSO_API hypso_status hypso_sites_keep(hypso_batch *batch, const hypso_observer *site,
                                        hypso_error *error);

/* Adds a place to be seen, which is judged as a target of intervisibility is. Its id is not used.
 * The weight is 0 or more. */
HYPSO_API hypso_status hypso_sites_add_place(hypso_batch *batch, const hypso_target *place,
                                             double weight, hypso_error *error);

/* The options in force. */
HYPSO_API hypso_status hypso_sites_settings(const hypso_batch *batch, hypso_sites_options *options,
                                            hypso_error *error);

typedef struct hypso_sites_summary {
    size_t size;
    uint64_t candidates, kept, places, chosen;
    double total; /* all weight */
    /* Shares of it that are seen: by the result, by the kept sites alone, by the first `chosen`
     * sites of the plain greedy choice, and by all candidates. Each includes the kept sites. */
    double share, kept_share, greedy_share, reachable_share;
} hypso_sites_summary;

#define HYPSO_SITES_SUMMARY_INIT                               \
    {                                                          \
        sizeof(hypso_sites_summary), 0, 0, 0, 0, 0, 0, 0, 0, 0 \
    }

/* While the job finishes, `visit` gets the kept sites and then the chosen ones, and `summary` is
 * filled. Either may be NULL. */
HYPSO_API hypso_status hypso_sites_deliver_to(hypso_batch *batch, hypso_site_fn *visit,
                                              void *context, hypso_sites_summary *summary,
                                              hypso_error *error);

#endif
