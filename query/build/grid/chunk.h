/* A chunk: the part of one source that one thread reads and codes in one go. */
#ifndef QUERY_BUILD_GRID_CHUNK_H
#define QUERY_BUILD_GRID_CHUNK_H

#include "engine/grid/grid_writer.h"
#include "query/build/grid/placed_source.h"

/* `budget` is the bytes of samples that a chunk may hold. Chunks follow the source's own order. */
uint64_t chunk_count(const struct placed_source *placed, size_t budget);
struct rect chunk_posts(const struct placed_source *placed, size_t budget, uint64_t index);

/* One thread's state. Starts zeroed. */
struct load_coder {
    const struct placed_source *opened;
    void *handle;
    struct buffer samples;
    struct compressor compressor;
    struct block block;
};

/* Adds the blocks of `posts` of source `index` to the batch. */
hypso_status chunk_code(struct load_coder *coder, const hypso_sources *sources,
                        const struct placed_source *all, size_t index, const struct grid *grid,
                        struct rect posts, struct block_batch *batch, hypso_error *error);
void chunk_coder_free(struct load_coder *coder, const hypso_sources *sources);

#endif
