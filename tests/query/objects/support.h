/* What the tests of objects share. */
#ifndef TESTS_QUERY_OBJECTS_SUPPORT_H
#define TESTS_QUERY_OBJECTS_SUPPORT_H

#include "storage/base/array.h"
#include "tests/support/fixture.h"

#include <math.h>
#include <string.h>

enum { MAX_HITS = 1 << 15 };

struct hit {
    uint64_t id;
    double distance;
};

/* What the last query found. A window's hits are sorted by id, and none may come twice. */
extern struct hit hits[MAX_HITS];

size_t run_window(hypso_layer *layer, const hypso_objects_window_options *options);
/* Both methods must agree. */
size_t run_nearest(hypso_layer *layer, hypso_nearest_options options);

/* Sorts `all` and compares the nearest of them with what the layer gives, ties included. */
void assert_nearest(hypso_layer *layer, hypso_nearest_options options, struct hit *all,
                    size_t count, double within);
/* A layer made by the window is sound, and holds the same objects as the window gives. */
void assert_window_into(struct fixture *fixture, hypso_layer *layer,
                        const hypso_objects_window_options *options);

hypso_objects_window_options box_window(double west, double south, double east, double north);
hypso_object object_of(uint32_t type, unsigned dimensions, const double *coordinates, size_t count);
hypso_editor *edit(struct fixture *fixture, unsigned dimensions, unsigned threshold);
void finish(hypso_editor *editor);
hypso_objects_info info_of(struct fixture *fixture, const char *layer);
void assert_sound(struct fixture *fixture);

#endif
