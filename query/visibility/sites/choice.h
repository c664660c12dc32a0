/* A set of chosen sites, and the moves that change it. docs/internals/sites.md has the method. */
#ifndef QUERY_VISIBILITY_SITES_CHOICE_H
#define QUERY_VISIBILITY_SITES_CHOICE_H

#include "query/visibility/sites/cover.h"
#include "query/visibility/sites/network.h"

#define NO_SITE UINT32_MAX

struct offer {
    uint64_t gain;
    uint32_t candidate; /* NO_SITE if there is none */
};

struct site_choice {
    struct cover *cover;     /* set these three before opening */
    struct network *network; /* NULL if the sites need no links */
    size_t first_kept;       /* the candidates from here on are always in, and not in `sites` */

    site_list sites;
    uint64_t seen;
    uint64_t *bounds; /* no candidate would gain more than its bound */
    struct candidate_state {
        bool is_in;
        bool is_barred; /* it is offered to nobody */
        bool is_due;    /* a site whose surroundings changed since a swap was last tried */
        bool is_listed;
    } * states;

    uint64_t *bounds_before, *released, *regained; /* the last two by tile */
    site_list listed;
    ARRAY(struct offer) offers;
};

/* Starts with the kept sites. Close it even if this fails. */
hypso_status choice_open(struct site_choice *choice, hypso_error *error);
void choice_close(struct site_choice *choice);

/* Back to the kept sites alone. Bars stay. */
hypso_status choice_clear(struct site_choice *choice, hypso_error *error);
hypso_status choice_add(struct site_choice *choice, uint32_t site, hypso_error *error);
hypso_status choice_remove(struct site_choice *choice, uint32_t site, hypso_error *error);
/* Adds and removes what it takes to have these sites. None is due afterwards. */
hypso_status choice_become(struct site_choice *choice, const site_list *sites, hypso_error *error);
/* What would be lost without a site. */
hypso_status choice_loss(struct site_choice *choice, uint32_t site, uint64_t *loss,
                         hypso_error *error);

/* Makes the sites due whose views may overlap a candidate's. */
void choice_disturb(struct site_choice *choice, uint32_t candidate);

/* The candidate that gains most, if that is more than `floor`; of equals, the first. In a network,
 * it must join all of its parts. */
hypso_status choice_best(struct site_choice *choice, uint64_t floor, struct offer *best,
                         hypso_error *error);
/* Makes a candidate's bound its exact gain. */
hypso_status choice_weigh(struct site_choice *choice, uint32_t candidate, hypso_error *error);

/* Greedy choice, until there are `count` sites, `goal` is seen, or nothing gains. */
hypso_status choice_fill(struct site_choice *choice, size_t count, uint64_t goal,
                         hypso_error *error);

/* Replaces a site by the best candidate, if that sees more, or drops it if it is of no use. */
hypso_status choice_swap(struct site_choice *choice, uint32_t site, hypso_error *error);

/* Whether the sites form one network; true if they need not. */
hypso_status choice_is_whole(struct site_choice *choice, bool *is_whole, hypso_error *error);

#endif
