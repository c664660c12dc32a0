/* Reading the geometry of objects, and putting new geometry together. */
#ifndef ENGINE_GEOMETRY_OUTLINE_H
#define ENGINE_GEOMETRY_OUTLINE_H

#include "engine/geometry/bounds.h"

/* Here an object always lists its parts, and no ring repeats its first point. */

static inline const double *object_point(const hypso_object *object, size_t index)
{
    return object->coordinates + index * object->dimensions;
}

static inline hypso_point object_xy(const hypso_object *object, size_t index)
{
    return (hypso_point){object_point(object, index)[0], object_point(object, index)[1]};
}

static inline size_t part_start(const hypso_object *object, size_t part)
{
    return part > 0 ? object->part_ends[part - 1] : 0;
}

static inline bool object_is_area(const hypso_object *object)
{
    return object->type == HYPSO_OBJECT_POLYGON || object->type == HYPSO_OBJECT_TRIANGLE;
}

static inline bool object_is_custom(const hypso_object *object)
{
    return object->type >= HYPSO_OBJECT_CUSTOM;
}

/* Along every axis that the object has. */
void object_bounds(const hypso_object *object, hypso_bounds *bounds);

/* Steps through an object's edges: `for (struct edge e = {0}; next_edge(object, &e);)`. Rings are
 * closed, and a point is an edge of no length. */
struct edge {
    size_t from, to, part;
    size_t next;
};

static inline bool next_edge(const hypso_object *object, struct edge *edge)
{
    while (edge->next < object->point_count) {
        edge->part += edge->next == object->part_ends[edge->part];
        edge->from = edge->next++;
        edge->to = object->type == HYPSO_OBJECT_POINT ? edge->from : edge->next;
        if (edge->to < object->part_ends[edge->part])
            return true;
        edge->to = part_start(object, edge->part);
        if (object_is_area(object))
            return true;
    }
    return false;
}

/* Exact at both ends, and along an axis on which the two agree. */
void point_between(const double *from, const double *to, double fraction, unsigned dimensions,
                   double *point);
bool same_point(const double *a, const double *b, unsigned dimensions);

/* Starts zeroed, and then needs outline_reset(). */
struct outline {
    unsigned dimensions;
    ARRAY(double) coordinates;
    ARRAY(size_t) part_ends;
};

void outline_reset(struct outline *outline, unsigned dimensions);
void outline_free(struct outline *outline);

static inline size_t outline_count(const struct outline *outline)
{
    return outline->coordinates.count / outline->dimensions;
}

static inline double *outline_point(const struct outline *outline, size_t index)
{
    return outline->coordinates.items + index * outline->dimensions;
}

/* Where the part that is not yet ended starts. */
static inline size_t outline_open_part(const struct outline *outline)
{
    return outline->part_ends.count ? outline->part_ends.items[outline->part_ends.count - 1] : 0;
}

/* `point` must not lie in the outline. */
hypso_status outline_add(struct outline *outline, const double *point, hypso_error *error);
/* Drops the part instead if it has fewer than `least` points. */
hypso_status outline_end_part(struct outline *outline, size_t least, hypso_error *error);

/* `object`, with the outline as its geometry. */
hypso_object outline_as_object(const struct outline *outline, const hypso_object *object,
                               uint32_t type);

#endif
