/* The ground that rays are cast over: a rectangle of a layer's posts, as floats. */
#ifndef QUERY_VISIBILITY_POST_MAPS_WINDOW_H
#define QUERY_VISIBILITY_POST_MAPS_WINDOW_H

#include "query/surface/surface.h"
#include "query/visibility/post_maps/ray_kernels.h"

struct ray_window {
    hypso_layer *layer;
    const struct ray_kernels *kernels;
    bool has_targets;
    double target_height;
    /* On the ellipsoid, height carries a post away from the eye. Slopes are linear in
     * height / (1 + lean * height), so the window holds that, less `datum`. */
    double lean, datum;

    struct post_reader reader;
    struct surface stack;
    double *ground, *raised; /* a block of each */

    struct rect posts;
    size_t stride;
    float *tops, *ceilings;
    float *targets; /* the ground, where a target on it is in the open */
    bool is_plain;  /* the targets are the tops, and none is void */
};

/* Set the fields before `reader` first. Close it even if this fails. */
hypso_status ray_window_open(struct ray_window *window, hypso_error *error);
/* Makes room for rectangles up to this size, and sets the stride. */
hypso_status ray_window_reserve(struct ray_window *window, int64_t columns, int64_t rows,
                                hypso_error *error);
void ray_window_close(struct ray_window *window);

/* The floats in a row of a window for so many columns. */
size_t ray_window_stride(int64_t columns);

static inline float ray_window_value(const struct ray_window *window, double height)
{
    return (float)(height / (1 + window->lean * height) - window->datum);
}

/* Fills `ground` and `raised` with the heights and the tops of a stack's or a grid's posts, in rows
 * of BLOCK_SIDE. The rectangle is no larger than a block. */
hypso_status ray_window_read(struct ray_window *window, struct rect posts, hypso_error *error);

/* Of a stack it holds the member that gives the lattice; or, if it has targets, the heights of all
 * members at that lattice's posts. */
hypso_status ray_window_load(struct ray_window *window, struct rect posts, hypso_error *error);

/* A height, in metres, that nothing in such a window would pass. */
hypso_status ray_window_highest(struct ray_window *window, struct rect posts, double *highest,
                                hypso_error *error);

#endif
