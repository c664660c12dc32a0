/* Writing a hierarchy piece by piece: any thread packs a draft, and one at a time appends it. */
#ifndef ENGINE_HIERARCHY_LEVEL_WRITER_H
#define ENGINE_HIERARCHY_LEVEL_WRITER_H

#include "engine/hierarchy/level_page.h"

struct packed_level {
    struct level_summary summary;
    double lowest, highest;
    struct buffer pages; /* each page's box, then a blob */
};

/* Starts zeroed. Its levels are those from `first` up to `end`: none if it has no surface. */
struct packed_piece {
    unsigned first, end;
    struct packed_level levels[MAX_LEVELS];
};

/* Takes the levels in any order. Needs the level's links, and the level above it. */
hypso_status piece_pack(struct packed_piece *piece, const struct draft *draft, unsigned level,
                        hypso_error *error);
void piece_free(struct packed_piece *piece);

struct index_tier {
    ARRAY(hypso_box) pending;
    uint64_t written;
};

/* Start it zeroed, with the first two set. */
struct level_writer {
    hypso_layer *layer;
    struct hierarchy *hierarchy;
    struct index_tier tiers[MAX_LEVELS][MAX_INDEX_TIERS];
    struct compressor compressor;
    struct buffer page;
};

/* All pieces that have levels must have as many. */
hypso_status level_writer_append(struct level_writer *writer, const struct packed_piece *piece,
                                 hypso_error *error);
/* If `status` is HYPSO_OK, completes the index and describes the layer. */
hypso_status level_writer_close(struct level_writer *writer, hypso_status status,
                                hypso_error *error);

#endif
