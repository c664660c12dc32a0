/* Layers of objects in a PMR quadtree: editing them, windows and nearest objects.
 *
 * The queries work on vectors layers, on points layers, whose objects are single points with X, Y
 * and a height, and on the triangles of a TIN. */
#ifndef HYPSO_OBJECTS_H
#define HYPSO_OBJECTS_H

#include <hypso/control.h>
#include <hypso/layer.h>
#include <hypso/object.h>
#include <hypso/source_file.h>

/* One all-or-nothing change to a layer, for one thread at a time. It is the store's only writer
 * until it is closed. */
typedef struct hypso_editor hypso_editor;

typedef struct hypso_editor_options {
    size_t size;
    const char *layer; /* NULL: "terrain" */
    bool create;       /* make a vectors layer if there is none of this name */
    /* For a new layer. An existing one refuses values that differ from its own. */
    unsigned dimensions;  /* 2 to 8; 0: 2 */
    unsigned threshold;   /* objects that a block holds before it splits; 0: 32 */
    const hypso_crs *crs; /* NULL: none. Must last until the editor is closed. */
    const char *recipe;   /* how the layer was made; NULL: "load" */
    const hypso_object_types *types;
    const hypso_control *control;
} hypso_editor_options;

#define HYPSO_EDITOR_DEFAULTS                                                  \
    {                                                                          \
        sizeof(hypso_editor_options), NULL, true, 0, 0, NULL, NULL, NULL, NULL \
    }

HYPSO_API hypso_status hypso_editor_open(hypso_store *store, const hypso_editor_options *options,
                                         hypso_editor **editor, hypso_error *error);

/* Adds one object, splitting each block that it overfills once. `id` may be NULL. A malformed
 * object (HYPSO_ERROR_INPUT) changes nothing, and the editor stays usable. Where thousands of
 * objects share a leaf, the editor holds further ones back, and stores them together. */
HYPSO_API hypso_status hypso_editor_insert(hypso_editor *editor, const hypso_object *object,
                                           uint64_t *id, hypso_error *error);

/* The same for many objects, several times faster: they wait, on disk if need be, and are loaded
 * in Morton order by the next call of another kind. That call fails if an id comes twice. */
HYPSO_API hypso_status hypso_editor_load(hypso_editor *editor, const hypso_object *object,
                                         uint64_t *id, hypso_error *error);

/* Deletes objects and merges the blocks that they leave underfull. If an id is unknown
 * (HYPSO_ERROR_NOT_FOUND), nothing is deleted and the editor stays usable. On a points layer each
 * call reads the whole layer. */
HYPSO_API hypso_status hypso_editor_remove(hypso_editor *editor, const uint64_t *ids, size_t count,
                                           hypso_error *error);

/* Adds a file to those that the layer lists as its sources. Its number is not read. */
HYPSO_API hypso_status hypso_editor_list_file(hypso_editor *editor, const hypso_source_file *file,
                                              hypso_error *error);

/* One more than the largest id that the layer has ever held, or 0 if it has held none. */
HYPSO_API uint64_t hypso_editor_id_limit(const hypso_editor *editor);

/* Publishes the change if `status` is HYPSO_OK and no call left it half done; else drops it.
 * Accepts NULL. Returns `status`, or its own failure. */
HYPSO_API hypso_status hypso_editor_close(hypso_editor *editor, hypso_status status,
                                          hypso_error *error);

typedef struct hypso_objects_info {
    size_t size;
    uint64_t count;
    unsigned dimensions, threshold;
    uint64_t leaves, inner_blocks; /* empty leaves are not stored, and not counted */
    hypso_bounds bounds;           /* of the objects; removing some does not shrink it */
} hypso_objects_info;

#define HYPSO_OBJECTS_INFO_INIT                    \
    {                                              \
        sizeof(hypso_objects_info), 0, 0, 0, 0, 0, \
        {                                          \
            {0},                                   \
            {                                      \
                0                                  \
            }                                      \
        }                                          \
    }

HYPSO_API hypso_status hypso_objects_describe(hypso_layer *layer, hypso_objects_info *info,
                                              hypso_error *error);

/* Calls `visit` with the object that has this id. On a points layer this is a search. */
HYPSO_API hypso_status hypso_objects_get(hypso_layer *layer, uint64_t id, hypso_object_fn *visit,
                                         void *context, hypso_error *error);

typedef enum hypso_window_mode {
    HYPSO_WINDOW_INCLUSIVE = 0, /* whole objects that have a point in the window */
    HYPSO_WINDOW_EXCLUSIVE = 1, /* objects that lie wholly in it */
    HYPSO_WINDOW_CLIPPED = 2    /* the parts that lie in it, if they have length or area */
} hypso_window_mode;

/* Windows are closed. */
typedef struct hypso_objects_window_options {
    size_t size;
    hypso_region region; /* in X and Y */
    hypso_window_mode mode;
    /* Optional: on the layer's axes past X and Y, or on the heights of points and TINs. Its entries
     * for X and Y are not read. */
    const hypso_bounds *limits;
    const hypso_object_types *types;
    const hypso_control *control;
} hypso_objects_window_options;

#define HYPSO_OBJECTS_WINDOW_DEFAULTS                                                         \
    {                                                                                         \
        sizeof(hypso_objects_window_options), HYPSO_REGION_ALL, HYPSO_WINDOW_INCLUSIVE, NULL, \
            NULL, NULL                                                                        \
    }

/* Calls `visit` once with each object, in the Morton order of the blocks. Reads each block that
 * meets the window once, and no other. NULL options give every object. */
HYPSO_API hypso_status hypso_objects_window(hypso_layer *layer,
                                            const hypso_objects_window_options *options,
                                            hypso_object_fn *visit, void *context,
                                            hypso_error *error);

/* Makes a new layer of those objects, with their ids, in the layer's store. Points give a points
 * layer, and everything else a vectors layer. */
HYPSO_API hypso_status hypso_objects_window_into(hypso_layer *layer,
                                                 const hypso_objects_window_options *options,
                                                 const char *name, hypso_error *error);

typedef enum hypso_nearest_method {
    HYPSO_NEAREST_BEST_FIRST = 0,
    HYPSO_NEAREST_BLOCK_LIST = 1 /* Sivan's expanded block list; the same answer */
} hypso_nearest_method;

typedef struct hypso_nearest_options {
    size_t size;
    double at[HYPSO_MOST_DIMENSIONS]; /* may lie outside the layer; past X and Y, in metres */
    /* How many of `at` are given: the layer's dimensions, which 0 stands for, or on points and
     * TINs 3, to count heights too. */
    unsigned dimensions;
    size_t count;
    bool ties; /* also report all that are exactly as near as the last */
    hypso_nearest_method method;
    const hypso_object_types *types;
} hypso_nearest_options;

#define HYPSO_NEAREST_DEFAULTS                                                          \
    {                                                                                   \
        sizeof(hypso_nearest_options), {0}, 0, 1, false, HYPSO_NEAREST_BEST_FIRST, NULL \
    }

/* `distance` is metres, along the ellipsoid on longitude and latitude; 0 inside a polygon. */
typedef hypso_status hypso_neighbour_fn(void *context, const hypso_object *object, double distance,
                                        hypso_error *error);

/* Calls `visit` with the nearest objects, by distance and then by id. */
HYPSO_API hypso_status hypso_objects_nearest(hypso_layer *layer,
                                             const hypso_nearest_options *options,
                                             hypso_neighbour_fn *visit, void *context,
                                             hypso_error *error);

#endif
