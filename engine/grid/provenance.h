/* Which source file gave each post of a grid. Each page of posts has a node with an entry for each
 * block. An entry is one file's number, then a mask for each other file, so it is a few bytes
 * wherever a block has one source. What it says of a void means nothing. */
#ifndef ENGINE_GRID_PROVENANCE_H
#define ENGINE_GRID_PROVENANCE_H

#include "engine/grid/grid.h"
#include "engine/source_files.h"

enum { GRID_TREE_PROVENANCE = 2 };

/* A bit for each post of a block; column 0 is the lowest. */
struct post_mask {
    uint64_t rows[BLOCK_SIDE];
};

void post_mask_of_valid(const struct block *block, struct post_mask *mask);

/* The posts of a block that one file gave. */
struct share {
    uint32_t file;
    struct post_mask posts;
};

typedef ARRAY(struct share) shares;

/* Appends the entry of a block that is all one file's. */
static inline void provenance_put_whole(struct buffer *out, uint32_t file)
{
    put_varint(out, file);
}

/* False if the entry has several files. */
static inline bool provenance_is_whole(struct scanner entry, uint32_t *file)
{
    *file = entry.left ? (uint32_t)take_varint(&entry) : HYPSO_SOURCE_UNKNOWN;
    return scanner_done(&entry);
}

/* Appends the entry for shares that do not overlap. */
void provenance_put(struct buffer *out, const shares *all);
/* Appends the entry of a block, from a file's number for each post. `scratch` is for reuse. */
hypso_status provenance_put_posts(struct buffer *out, const struct block *block,
                                  const uint32_t *files, shares *scratch, hypso_error *error);

/* Adds an entry's shares in the posts `within` to `all`, where each file stays one share. */
hypso_status provenance_take(const hypso_layer *layer, struct scanner entry,
                             const struct post_mask *within, shares *all, hypso_error *error);

void provenance_open(struct tree *tree, hypso_layer *layer);
/* The entries of a page's blocks, which last until the next call on the tree. */
hypso_status provenance_retrieve(struct tree *tree, struct code page,
                                 struct scanner entries[PAGE_BLOCKS], hypso_error *error);

/* Verifies that every entry is sound, and names files that the layer lists. */
hypso_status provenance_check(hypso_layer *layer, hypso_error *error);

#endif
