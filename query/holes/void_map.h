/* Which voids of a lattice are joined, and whether they reach its edge. The search goes from block
 * to block, so that a lake or a sea costs its blocks and not its posts. */
#ifndef QUERY_HOLES_VOID_MAP_H
#define QUERY_HOLES_VOID_MAP_H

#include "query/surface/surface.h"
#include "storage/base/hash_map.h"

struct joined_voids {
    bool is_hole;
    struct rect bounds; /* of a hole */
    float *fill;        /* the caller's, but freed with the map */
};

/* The voids of one block that are joined within it. */
struct void_part {
    int64_t x, y;
    uint64_t label;
};

struct known_part {
    struct void_part key;
    uint64_t value; /* its place in `sets`, from 1 */
};

struct void_map {
    struct surface surface;
    struct grid grid;
    struct labelled_block *blocks;
    HASH_MAP(struct known_part) parts;
    ARRAY(struct joined_voids) sets;
    ARRAY(struct void_part) waiting;
};

/* Close it even if this fails. The lattice is empty if the layer has none. */
hypso_status void_map_open(struct void_map *map, hypso_layer *layer, hypso_error *error);
void void_map_close(struct void_map *map);
/* Forgets all sets, and frees their fills. */
void void_map_clear(struct void_map *map);

/* NaN for a void, and off the lattice. */
hypso_status void_map_height(struct void_map *map, int64_t column, int64_t row, double *height,
                             hypso_error *error);

/* The place in `sets`, from 1, of the voids that a post belongs to; 0 if it has ground. */
hypso_status void_map_find(struct void_map *map, int64_t column, int64_t row, size_t *set,
                           hypso_error *error);

/* True only if a strip with no ground leads from the whole rectangle to the edge. */
hypso_status void_map_is_open(struct void_map *map, struct rect posts, bool *is_open,
                              hypso_error *error);

#endif
