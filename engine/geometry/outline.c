#include "engine/geometry/outline.h"

#include <string.h>

void object_bounds(const hypso_object *object, hypso_bounds *bounds)
{
    for (unsigned axis = 0; axis < object->dimensions; axis++) {
        double low = INFINITY;
        double high = -INFINITY;
        for (size_t i = 0; i < object->point_count; i++) {
            low = MIN(low, object_point(object, i)[axis]);
            high = MAX(high, object_point(object, i)[axis]);
        }
        bounds->low[axis] = low;
        bounds->high[axis] = high;
    }
}

void point_between(const double *from, const double *to, double fraction, unsigned dimensions,
                   double *point)
{
    for (unsigned axis = 0; axis < dimensions; axis++) {
        double value = fraction == 1 ? to[axis] : from[axis] + fraction * (to[axis] - from[axis]);
        point[axis] = CLAMP(value, MIN(from[axis], to[axis]), MAX(from[axis], to[axis]));
    }
}

bool same_point(const double *a, const double *b, unsigned dimensions)
{
    for (unsigned axis = 0; axis < dimensions; axis++)
        if (a[axis] != b[axis])
            return false;
    return true;
}

void outline_reset(struct outline *outline, unsigned dimensions)
{
    outline->dimensions = dimensions;
    outline->coordinates.count = outline->part_ends.count = 0;
}

void outline_free(struct outline *outline)
{
    ARRAY_FREE(&outline->coordinates);
    ARRAY_FREE(&outline->part_ends);
}

hypso_status outline_add(struct outline *outline, const double *point, hypso_error *error)
{
    size_t used = outline->coordinates.count;
    TRY(ARRAY_RESERVE(&outline->coordinates, used + outline->dimensions, error));
    memcpy(outline->coordinates.items + used, point, outline->dimensions * sizeof *point);
    outline->coordinates.count += outline->dimensions;
    return HYPSO_OK;
}

hypso_status outline_end_part(struct outline *outline, size_t least, hypso_error *error)
{
    size_t start = outline_open_part(outline);
    if (outline_count(outline) - start >= least)
        return ARRAY_PUSH(&outline->part_ends, outline_count(outline), error);
    outline->coordinates.count = start * outline->dimensions;
    return HYPSO_OK;
}

hypso_object outline_as_object(const struct outline *outline, const hypso_object *object,
                               uint32_t type)
{
    hypso_object lent = *object;
    lent.type = type;
    lent.dimensions = outline->dimensions;
    lent.coordinates = outline->coordinates.items;
    lent.point_count = outline_count(outline);
    lent.part_ends = outline->part_ends.items;
    lent.part_count = outline->part_ends.count;
    return lent;
}
