/* The objects that a PMR quadtree holds: points, lines, polygons, triangles and your own types. */
#ifndef HYPSO_OBJECT_H
#define HYPSO_OBJECT_H

#include <hypso/geometry.h>

enum { HYPSO_MOST_DIMENSIONS = 8 };

/* Ids run from 0 to INT64_MAX. This one asks for the id after the largest so far, 1 at first. */
#define HYPSO_NEXT_ID UINT64_MAX

enum {
    HYPSO_OBJECT_POINT = 1,    /* one or more points */
    HYPSO_OBJECT_LINE = 2,     /* each part is a path of two or more points */
    HYPSO_OBJECT_POLYGON = 3,  /* each part is a ring, which need not repeat its first point */
    HYPSO_OBJECT_TRIANGLE = 4, /* three points */
    HYPSO_OBJECT_CUSTOM = 256  /* this type and all above it are yours to define */
};

/* Rings may come in any order and direction, but must not cross. They go out open, each outer ring
 * counter-clockwise and followed by its clockwise holes. Past X and Y, a polygon fills the whole
 * range of its points' coordinates, like a prism.
 *
 * A custom object has two points, the low and the high corner of its bounds, and its shape is
 * whatever your callbacks make of `data`. */
typedef struct hypso_object {
    size_t size;
    uint64_t id;
    uint32_t type;
    /* Coordinates in a point, from the layer's dimensions up to 8. Those past the layer's are kept
     * but not searched, such as the heights of a road in a layer of two dimensions. */
    unsigned dimensions;
    const double *coordinates;
    size_t point_count;
    const size_t *part_ends; /* for each part, the index just past its last point */
    size_t part_count;       /* may be 0 on the way in, for one part */
    const char *attributes;  /* NULL, or text; the hypso command expects a JSON object */
    const void *data;        /* any bytes; aligned for a double on the way out */
    size_t data_size;
} hypso_object;

#define HYPSO_OBJECT_DEFAULTS                                                                     \
    {                                                                                             \
        sizeof(hypso_object), HYPSO_NEXT_ID, HYPSO_OBJECT_POINT, 2, NULL, 0, NULL, 0, NULL, NULL, \
            0                                                                                     \
    }

/* The object lasts until the callback returns. */
typedef hypso_status hypso_object_fn(void *context, const hypso_object *object, hypso_error *error);

/* A closed box. Only the layer's dimensions count. */
typedef struct hypso_bounds {
    double low[HYPSO_MOST_DIMENSIONS], high[HYPSO_MOST_DIMENSIONS];
} hypso_bounds;

/* What custom objects mean. The store cannot keep code, so pass the same callbacks to every call
 * that may come upon one. A call that lacks the callback it needs fails with HYPSO_ERROR_KIND. */
typedef struct hypso_object_types {
    size_t size;
    void *context;
    /* Whether a custom object has a point in the box. */
    bool (*meets)(void *context, const hypso_object *object, const hypso_bounds *box);
    /* Metres from a point to a custom object, no less than to its bounds. */
    double (*distance)(void *context, const hypso_object *object, const double *point);
    /* For a clipped window that a custom object sticks out of: passes what is left of it, if
     * anything, to `keep`. `limits` bounds the window in every dimension. */
    hypso_status (*clip)(void *context, const hypso_object *object, const hypso_region *region,
                         const hypso_bounds *limits, hypso_object_fn *keep, void *keep_context,
                         hypso_error *error);
    /* Optional: the decomposition rule, for objects of every type. Asked whether a block with more
     * objects than the threshold is to be split, and so whether it is to stay split. A
     * bulk load splits without asking past 4,096 objects and 16 times the threshold. */
    bool (*splits)(void *context, const hypso_bounds *block, const hypso_object *const *objects,
                   size_t count);
} hypso_object_types;

#define HYPSO_OBJECT_TYPES_DEFAULTS                              \
    {                                                            \
        sizeof(hypso_object_types), NULL, NULL, NULL, NULL, NULL \
    }

#endif
