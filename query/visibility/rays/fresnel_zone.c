#include "query/visibility/rays/fresnel_zone.h"

/* Metres. A sight line this near the ground touches it. */
#define TOUCHING 1e-7

static double height_above(const struct zone *zone, struct crossing ground)
{
    double height = zone->up * (ground.out / zone->out) - ground.up;
    return fabs(height) > TOUCHING + GRAZING * ground.out ? height : 0;
}

static void meet_point(struct zone *zone, struct crossing ground)
{
    const double x = CLAMP(ground.out / zone->out, 0, 1), height = height_above(zone, ground);
    const double radius = zone->scale * sqrt(x * (1 - x));
    const double clearance = height == 0 ? 0 : height / radius;
    if (clearance < zone->clearance ||
        (clearance == zone->clearance && ground.out < zone->tightest.out)) {
        zone->clearance = clearance;
        zone->tightest = ground;
    }
    /* The zone opens faster than any slope, so an antenna on the ground is never clear. */
    const double lack = zone->share * radius - height;
    const double at_the_end = height < 0 || (height == 0 && zone->share > 0) ? INFINITY : -INFINITY;
    const double target_lift = ground.out > AT_THE_EYE ? lack / x : at_the_end;
    const double observer_lift = zone->out - ground.out > AT_THE_EYE ? lack / (1 - x) : at_the_end;
    zone->target_lift = MAX(zone->target_lift, target_lift);
    zone->observer_lift = MAX(zone->observer_lift, observer_lift);
}

void zone_meet(struct zone *zone, struct section ground)
{
    meet_point(zone, ground.near);
    meet_point(zone, ground.far);
    if (!(ground.far.out - ground.near.out > AT_THE_EYE))
        return;
    /* Prolonged, the stretch passes `a` below the eye and `b` below the far antenna. */
    const double from = ground.near.out / zone->out, to = ground.far.out / zone->out;
    const double first = height_above(zone, ground.near), last = height_above(zone, ground.far);
    const double a = first - from * (last - first) / (to - from);
    const double b = last + (1 - to) * (last - first) / (to - from);
    const double half = zone->share * zone->scale / 2;
    /* Where the clearance and the two lifts have their extremes. */
    const double extremes[] = {a / (a + b), a * a / (a * a + half * half),
                               half * half / (b * b + half * half)};
    for (size_t i = 0; i < COUNT_OF(extremes); i++)
        if (extremes[i] > from && extremes[i] < to)
            meet_point(zone, crossing_between(ground.near, ground.far,
                                              (extremes[i] - from) / (to - from)));
}
