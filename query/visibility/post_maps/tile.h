/* A tile whose rays are being cast: a round of them for each azimuth or position of the sun. */
#ifndef QUERY_VISIBILITY_POST_MAPS_TILE_H
#define QUERY_VISIBILITY_POST_MAPS_TILE_H

#include "query/visibility/post_maps/post_map.h"
#include "query/visibility/post_maps/stack_rays.h"
#include "query/visibility/post_maps/stencil.h"
#include "query/visibility/post_maps/window.h"

struct observer_patch {
    struct rect posts;
    size_t columns, slots; /* with its rows filled up to whole vectors */
    /* For each slot. A round's `marks` are the areas that its rays see, or the sun's clearances. */
    float *eyes, *scales, *horizons, *marks, *sums;

    struct view view; /* at its middle post */
    hypso_point place;
    struct ray_aim aim;
    struct stencil stencil;
};

/* What is under the top of the obstacle at a post. */
enum { EYE_BURIED = 1, TARGET_BURIED = 2 };

struct tile_caster {
    const struct batch_piece *piece;
    struct post_map *map;
    struct rect posts;
    double *altitudes;                /* of the eyes, row by row */
    uint8_t states[HYPSO_TILE_POSTS]; /* likewise */
    double lowest_eye, highest_top;

    struct window_plan plan;
    struct ray_window window;
    struct stencil_setup setup;
    struct stack_rays stack;
    struct observer_patch *patches;
    size_t patch_count;
    float *floats;
    struct stencil_leg leg;
    struct sine_cache sines;
    struct plane counted;
};

static inline size_t place_in(struct rect posts, size_t stride, int64_t column, int64_t row)
{
    return (size_t)(row - posts.north) * stride + (size_t)(column - posts.west);
}

static inline size_t place_in_tile(const struct tile_caster *caster, int64_t column, int64_t row)
{
    return place_in(caster->posts, (size_t)(caster->posts.east - caster->posts.west), column, row);
}

/* Fills the patches' sums and marks. */
hypso_status tile_cast_rounds(struct tile_caster *caster, hypso_error *error);

#endif
