/* What a set of sites sees, as bits, and what any other would add.
 *
 * A bit is a post or a place. Bits come in tiles: 256 x 256 posts, or 64 places that lie near one
 * another. Weights are whole numbers, so that sums are exact and no swap can gain by rounding.
 *
 * A candidate's *view* is its record in the job's work: where it stands, and then for each tile
 * that it sees the tile's number, the count of words that are not zero, those words, and their
 * indices. A tile may come more than once, with other bits. */
#ifndef QUERY_VISIBILITY_SITES_COVER_H
#define QUERY_VISIBILITY_SITES_COVER_H

#include "engine/viewsheds/bit_planes.h"
#include "engine/viewsheds/viewsheds.h"
#include "storage/base/cpu.h"
#include "storage/base/hash_map.h"

#include <hypso/control.h>

enum { TILE_PLACES = 64 };

void put_view_tile(struct buffer *view, uint64_t number, const uint64_t *words, size_t count);

/* One candidate's part in one tile. */
struct sighting {
    uint32_t candidate, tile;
    uint64_t weight;
};

struct tile_index {
    uint64_t key, value; /* a tile's number, and its index from 1 */
};

struct cover {
    hypso_layer *work; /* set these four before opening */
    size_t candidates;
    bool has_places;
    const hypso_control *control;

    enum cpu_level cpu;
    size_t tile_words, tile_weights;
    HASH_MAP(struct tile_index) indices;
    size_t tile_count;
    struct spill tiles; /* for each: the bits that are unseen, those that count, and the weights */

    struct spill sightings, by_tile; /* by candidate; and their numbers in the order of tiles */
    size_t *candidate_starts, *tile_starts;
    hypso_point *positions;
    uint64_t *sizes; /* the weight that each candidate sees */
    uint64_t total, reachable;

    uint64_t view_words; /* the work of reading every view once */
    uint64_t work_done;  /* in the same unit */
};

/* Opening takes three steps: this, cover_want() for every tile that counts, and cover_index().
 * Close the cover even if one of them fails. */
hypso_status cover_open(struct cover *cover, hypso_error *error);
/* Among posts there is a weight for each row, and among places one for each bit. */
void cover_want(struct cover *cover, uint64_t number, const uint64_t *bits,
                const uint64_t *weights);
/* Leaves everything unseen. */
hypso_status cover_index(struct cover *cover, hypso_error *error);
/* Makes everything unseen again. */
void cover_clear(struct cover *cover);
/* Frees what is large. Only the positions are of use afterwards. */
void cover_drop_tiles(struct cover *cover);
void cover_close(struct cover *cover);

enum view_use {
    VIEW_WEIGH, /* gives the weight of its bits that are unseen */
    VIEW_MARK,  /* the same, and they become seen */
    VIEW_UNMARK /* gives the weight of its bits that are seen, and they become unseen */
};

/* With `by_tile`, each tile's weight is also added to that list. */
hypso_status cover_apply(struct cover *cover, size_t candidate, enum view_use use, uint64_t *weight,
                         uint64_t *by_tile, hypso_error *error);

static inline const struct sighting *cover_sighting(const struct cover *cover, size_t number)
{
    return (const struct sighting *)cover->sightings.data + number;
}

/* For a rank from tile_starts[tile] up to tile_starts[tile + 1]. */
static inline const struct sighting *cover_tile_sighting(const struct cover *cover, size_t rank)
{
    return cover_sighting(cover, ((const size_t *)cover->by_tile.data)[rank]);
}

#endif
