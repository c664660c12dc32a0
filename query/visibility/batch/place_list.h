/* A job's observers, or its targets, each under an id of its own. */
#ifndef QUERY_VISIBILITY_BATCH_PLACE_LIST_H
#define QUERY_VISIBILITY_BATCH_PLACE_LIST_H

#include "engine/viewsheds/viewsheds.h"

#include <hypso/viewsheds.h>

#include <math.h>

struct job_observer {
    size_t id; /* where its text starts in `ids` */
    hypso_point at;
    double height, altitude, radius, ground;
};

/* Above its ground; NaN if it has neither a height nor an altitude. */
static inline double place_height(const struct job_observer *place)
{
    return isnan(place->altitude) ? place->height : place->altitude - place->ground;
}

/* Starts zeroed. */
struct place_list {
    struct job_observer *items;
    size_t count, capacity;
    struct buffer ids;
    uint32_t *id_slots; /* a hash table of their numbers, from 1 */
    size_t id_slot_count;
    ARRAY(struct observer_limits) limits; /* only as far as the last observer that has any */
};

/* `noun` is for messages. A failure leaves the list as it was. */
hypso_status place_list_add(struct place_list *list, const char *noun,
                            const hypso_observer *observer, double ground, hypso_error *error);
void place_list_free(struct place_list *list);

hypso_observer place_list_observer(const struct place_list *list, size_t number);
/* With what a job keeps beside the list for each of them. */
size_t place_list_bytes(const struct place_list *list);
uint64_t place_list_checksum(const struct place_list *list, uint64_t sum);

/* False if the observer has none, and `limits` are then those that leave out nothing. */
bool observer_get_limits(const hypso_observer *observer, struct observer_limits *limits);
void observer_set_limits(hypso_observer *observer, const struct observer_limits *limits);

#endif
