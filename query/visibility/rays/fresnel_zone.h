/* The first Fresnel zone of a link against straight stretches of ground, in closed form. */
#ifndef QUERY_VISIBILITY_RAYS_FRESNEL_ZONE_H
#define QUERY_VISIBILITY_RAYS_FRESNEL_ZONE_H

#include "query/visibility/model/section.h"

/* A fraction x of the way, the zone's radius is `scale` times the root of x (1 - x). */
struct zone {
    double out, up; /* of the sight line over the target's foot, in the local frame */
    double scale, share;

    /* What the stretches so far amount to. Start all three at their worst: see ZONE_UNTOUCHED. */
    double clearance; /* in radii */
    struct crossing tightest;
    double target_lift, observer_lift; /* what each antenna lacks; negative if it has to spare */
};

#define ZONE_UNTOUCHED .clearance = INFINITY, .target_lift = -INFINITY, .observer_lift = -INFINITY

/* Stretches may come in any order, and more than once. */
void zone_meet(struct zone *zone, struct section ground);

#endif
