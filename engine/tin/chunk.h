/* A chunk: facets that lie near each other and share their vertices. */
#ifndef ENGINE_TIN_CHUNK_H
#define ENGINE_TIN_CHUNK_H

#include "engine/tin/tin.h"

#include <hypso/triangle.h>

enum { CHUNK_CORNERS = 3 * CHUNK_FACETS };

/* Vertices are numbered in the order of their first use. Free `vertices` with ARRAY_FREE. */
struct chunk {
    size_t facets;
    uint16_t corners[CHUNK_FACETS][3];
    uint8_t voids[CHUNK_FACETS / 8];
    uint8_t lines[CHUNK_FACETS]; /* as in struct tin_facet */
    ARRAY(hypso_point3) vertices;
};

/* One thread's working memory. Starts zeroed. */
struct chunk_coder {
    struct compressor compressor;
    uint64_t scratch[2 * CHUNK_CORNERS];
};

/* Spoils the chunk's vertices. */
void chunk_encode(struct chunk *chunk, const struct tin *tin, struct chunk_coder *coder,
                  struct buffer *out);

/* The chunk must exist. */
hypso_status chunk_read(struct tree *table, uint64_t number, const struct tin *tin,
                        struct chunk_coder *coder, struct chunk *chunk, hypso_error *error);

static inline bool chunk_is_void(const struct chunk *chunk, size_t facet)
{
    return chunk->voids[facet / 8] >> facet % 8 & 1;
}

static inline struct tin_facet chunk_facet(const struct chunk *chunk, uint64_t slot)
{
    const hypso_point3 *vertices = chunk->vertices.items;
    const uint16_t *corners = chunk->corners[slot % CHUNK_FACETS];
    return (struct tin_facet){slot,
                              {{vertices[corners[0]], vertices[corners[1]], vertices[corners[2]]}},
                              chunk_is_void(chunk, slot % CHUNK_FACETS),
                              chunk->lines[slot % CHUNK_FACETS]};
}

#endif
