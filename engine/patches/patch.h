/* The patch layer (Chen and Tobler): a linear quadtree, which stores only its leaves. Each is a
 * square of posts that it shares with no other. Heights here are in the grid's stored values. */
#ifndef ENGINE_PATCHES_PATCH_H
#define ENGINE_PATCHES_PATCH_H

#include "engine/rqt/footprint.h"
#include "engine/rqt/heights.h"

/* Part of the format. */
enum patch_surface {
    PATCH_AVERAGE,
    PATCH_UPPER,
    PATCH_LOWER,
    PATCH_RULED,
    PATCH_QUADRIC,
    PATCH_SURFACES
};

enum { PATCH_CORNERS = 4, MAX_PATCH_BYTES = 1 + PATCH_CORNERS * MAX_HEIGHT_BYTES };

struct patches {
    struct footprint footprint;
    enum patch_surface surface;
    double tolerance, greatest_error; /* metres */
    uint64_t nodes;
};

struct patch {
    struct square square;
    /* North-west, north-east, south-west, south-east. A level patch has only the first. */
    double heights[PATCH_CORNERS];
};

const char *patch_surface_name(enum patch_surface surface);

hypso_status patches_of_layer(const hypso_layer *layer, struct patches *patches,
                              hypso_error *error);
/* Writes the header. */
void patches_describe(const struct patches *patches, hypso_layer *layer);
void patches_open_tree(struct tree *tree, hypso_layer *layer, const struct patches *patches);

static inline bool patch_is_level(enum patch_surface surface, int64_t side)
{
    return surface < PATCH_RULED || side == 1;
}

/* The height `east` and `south` posts from the north-west one. The weights are whole numbers, so
 * that corners come out exactly, and so does a surface of whole heights. */
ALWAYS_INLINE double patch_height(enum patch_surface surface, const struct patch *patch,
                                  int64_t east, int64_t south)
{
    const double *heights = patch->heights;
    if (patch_is_level(surface, patch->square.side))
        return heights[0];
    double last = (double)(patch->square.side - 1);
    double x = (double)east;
    double y = (double)south;
    double south_east = x * y;
    double north_east = x * (surface == PATCH_RULED ? last : x) - south_east;
    double south_west = y * (surface == PATCH_RULED ? last : y) - south_east;
    double north_west = last * last - north_east - south_west - south_east;
    return (north_west * heights[0] + north_east * heights[1] + south_west * heights[2] +
            south_east * heights[3]) /
           (last * last);
}

/* Returns the size. */
size_t patch_encode(enum patch_surface surface, const struct patch *patch,
                    uint8_t out[MAX_PATCH_BYTES]);
hypso_status patch_decode(const struct patches *patches, const hypso_layer *layer,
                          const struct node *node, struct patch *patch, hypso_error *error);

#endif
