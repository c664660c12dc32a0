/* A tile's posts as bits, and counts as a stack of such planes: adding a viewshed to them is then a
 * few operations for each 64 posts. */
#ifndef ENGINE_VIEWSHEDS_BIT_PLANES_H
#define ENGINE_VIEWSHEDS_BIT_PLANES_H

#include "storage/base/bytes.h"

#include <hypso/raster.h>

enum {
    ROW_WORDS = HYPSO_TILE_SIDE / 64,
    PLANE_WORDS = HYPSO_TILE_POSTS / 64,
    MAX_TALLY_PLANES = 32
};

/* Row by row, with the westernmost post of a word in its lowest bit. */
struct plane {
    uint64_t words[PLANE_WORDS];
};

/* Marks the posts of a viewshed's tile that are visible, and those that are no data unless that is
 * NULL. The padding is neither. Returns whether any post is visible. */
bool planes_of_tile(const hypso_tile *tile, struct plane *visible, struct plane *no_data);
/* The inverse, for a whole tile of bytes. */
void planes_to_samples(const struct plane *visible, const struct plane *no_data, uint8_t *samples);

/* Moves the bits east and south, by less than a tile either way. Returns whether any is left. */
bool plane_shift(const struct plane *plane, int east, int south, struct plane *moved);

/* Plane p holds bit p of every post's count. Starts zeroed; free() its planes. */
struct tally {
    struct plane *planes;
    size_t count;
};

/* Adds 2^weight at each marked post, and spoils `marks`. */
hypso_status tally_add(struct tally *tally, struct plane *marks, size_t weight, hypso_error *error);
/* The counts of `columns` posts of a row. */
void tally_read_row(const struct tally *tally, size_t column, size_t row, size_t columns,
                    uint32_t *counts);

/* The number of planes, and for each a bit for every word that is not zero, and those words. */
void put_tally(struct buffer *out, const struct tally *tally);
/* Adds what put_tally() wrote. A malformed tally is recorded in `in`. */
hypso_status take_tally(struct scanner *in, struct tally *sum, hypso_error *error);

#endif
