/* A window on a layer of objects: a box, a circle or a polygon, with limits on the other axes. */
#ifndef QUERY_OBJECTS_SHAPE_H
#define QUERY_OBJECTS_SHAPE_H

#include "engine/pmr/pmr.h"
#include "engine/region.h"
#include "query/objects/overlay.h"
#include "query/objects/ruler.h"

enum relation { APART, ASTRIDE, WITHIN };

struct shape {
    struct pmr *pmr;
    struct region region;
    hypso_region given;
    hypso_shape form;    /* a box that wraps around the globe is a polygon of two rings */
    hypso_bounds limits; /* of the whole window */
    unsigned dimensions; /* that the limits count in; points and TINs may add the height */
    struct ruler ruler;  /* from a circle's centre */
    struct overlay overlay;
    struct outline cut;
};

/* Close it even if this fails. `limits` may be NULL. */
hypso_status shape_open(struct shape *shape, struct pmr *pmr, const hypso_region *region,
                        const hypso_bounds *limits, hypso_error *error);
/* Accepts a zeroed shape. */
void shape_close(struct shape *shape);

/* How a box lies, of which the first `known` axes are given. It may be ASTRIDE and yet within. */
enum relation shape_relate(const struct shape *shape, const hypso_bounds *box, unsigned known);
bool shape_holds(const struct shape *shape, const double *point);

/* These take objects of every type, with their bounds. */
hypso_status shape_meets(struct shape *shape, const hypso_object *object,
                         const hypso_bounds *bounds, bool *meets, hypso_error *error);
hypso_status shape_covers(struct shape *shape, const hypso_object *object,
                          const hypso_bounds *bounds, bool *covers, hypso_error *error);
/* Passes on what is left of an object that is not covered, if anything. */
hypso_status shape_clip(struct shape *shape, const hypso_object *object, const hypso_bounds *bounds,
                        hypso_object_fn *keep, void *context, hypso_error *error);

#endif
