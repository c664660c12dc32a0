/* Sivan's windowing (4.4): one descent, which sorts blocks into outside, inside and astride. */
#ifndef QUERY_OBJECTS_WINDOW_H
#define QUERY_OBJECTS_WINDOW_H

#include "query/objects/object_source.h"
#include "query/objects/shape.h"
#include "storage/base/number_set.h"

#include <hypso/objects.h>

struct object_window;

typedef hypso_status window_subtree_fn(struct object_window *window, const struct pmr_block *block,
                                       const struct pmr_node *inner, hypso_error *error);

struct object_window {
    struct object_source source;
    struct shape shape;
    hypso_window_mode mode;
    const hypso_control *control;
    struct number_set seen; /* slots */
    uint64_t leaves_read;

    hypso_object_fn *visit;
    window_subtree_fn *take_subtree; /* optional: stands in for the descent of an inside subtree */
    void *context;
};

/* Close it even if this fails. */
hypso_status window_open(struct object_window *window, hypso_layer *layer,
                         const hypso_objects_window_options *options, hypso_error *error);
void window_close(struct object_window *window);
hypso_status window_run(struct object_window *window, hypso_error *error);

/* Passes on what the mode makes of an object, from a block that lies as `relation`. */
hypso_status window_judge(struct object_window *window, const hypso_object *object,
                          enum relation relation, hypso_error *error);
/* Sets source.points to a leaf's points in the window. */
hypso_status window_points(struct object_window *window, const struct pmr_node *leaf,
                           enum relation relation, hypso_error *error);
hypso_status window_count_leaf(struct object_window *window, hypso_error *error);

#endif
