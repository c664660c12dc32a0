/* The insides of a map of every post. Its pieces are tiles. A tile is cut into patches, and the
 * posts of a patch share their stencils. */
#ifndef QUERY_VISIBILITY_POST_MAPS_POST_MAP_H
#define QUERY_VISIBILITY_POST_MAPS_POST_MAP_H

#include "query/visibility/batch/batch.h"
#include "query/visibility/post_maps/ray_kernels.h"

#include <hypso/post_map.h>

enum sun_source { SUN_NONE, SUN_GIVEN, SUN_AT_INSTANT, SUN_THROUGH_DAY };

struct post_size {
    int64_t columns, rows;
};

struct map_tile {
    uint64_t number; /* row * across + column; first, so that compare_u64() orders tiles */
    uint64_t posts_before;
};

struct post_map {
    /* Whole. The batch has the area and the layer's name, and the texts are those below. */
    hypso_post_map_options options;
    char when[48];
    enum cpu_level cpu;

    enum sun_source sun;
    double time;     /* of the instant, or of the day's start at Greenwich */
    unsigned rounds; /* of rays: azimuths, or positions of the sun */
    hypso_transformer transformer;
    void *to_degrees; /* its handle; NULL if the layer is in degrees */
    pthread_mutex_t moving;

    struct post_size tile, patch;
    int64_t across;               /* tiles */
    ARRAY(struct map_tile) tiles; /* that have posts to map, row by row */
    uint64_t posts;
    size_t window_limit; /* bytes */

    hypso_post_map_summary summary;
};

static inline hypso_sample_type post_map_type(const struct post_map *map)
{
    return map->sun == SUN_GIVEN || map->sun == SUN_AT_INSTANT ? HYPSO_UINT8 : HYPSO_FLOAT32;
}

static inline double post_map_nodata(const struct post_map *map)
{
    return post_map_type(map) == HYPSO_UINT8 ? HYPSO_NO_DATA : NAN;
}

/* layout.c */

hypso_status post_map_cut(hypso_batch *batch, hypso_error *error);
struct rect post_map_tile(const hypso_batch *batch, uint64_t number);

struct window_plan {
    struct rect reach;     /* holds every post that the tile's rays can meet */
    bool is_whole;         /* all of that is loaded once; or else, leg by leg */
    struct post_size size; /* to reserve */
};

/* Patches may lie up to this many posts apart in their legs, and still share a window. */
enum { WINDOW_SLACK = 8 };

struct window_plan post_map_window(const hypso_batch *batch, struct rect tile);

/* aims.c */

/* One round's rays from a patch. */
struct ray_aim {
    bool is_cast;
    double azimuth;
    float floor; /* a lower slope makes no difference */
    struct sun_step sun;
};

/* Checks the options of the sun, and finds what it needs. */
hypso_status post_map_find_sun(struct post_map *map, hypso_layer *layer, hypso_error *error);
/* Moves a point of the layer to its longitude and latitude, if the map's sun depends on them. */
hypso_status post_map_locate(struct post_map *map, hypso_point *place, hypso_error *error);
/* `place` is located. Only its latitude counts in a day, whose rounds go by the local time. */
hypso_sun post_map_sun(const struct post_map *map, hypso_point place, unsigned round);
struct ray_aim post_map_aim(const struct post_map *map, hypso_point place, unsigned round);

/* tile.c */

/* Fills in a tile's values row by row, with NaN where it has no data. */
hypso_status post_map_cast_tile(const struct batch_piece *piece, struct rect tile, double *values,
                                uint64_t *in_obstacles, hypso_error *error);

/* results.c */

hypso_status post_map_compute(struct batch_piece *piece, hypso_error *error);
hypso_status post_map_deliver(hypso_batch *batch, hypso_error *error);

#endif
