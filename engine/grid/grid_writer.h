/* Putting coded blocks into a grid's pages and keeping its summaries true. One thread at a time.
 * Pages stay open, still compressed, while more blocks are likely to come for them. */
#ifndef ENGINE_GRID_GRID_WRITER_H
#define ENGINE_GRID_GRID_WRITER_H

#include "engine/grid/grid_page.h"
#include "engine/grid/replacements.h"

struct batched_block {
    int64_t x, y;
    size_t offset, provenance_size; /* the provenance follows the coded bytes */
    struct coded_block coded;
};

/* Coded blocks that wait for the writer, so that many threads can code. Starts zeroed. */
struct block_batch {
    ARRAY(struct batched_block) blocks;
    struct buffer bytes;
    struct buffer provenance; /* the entry that blocks get as they are added */
};

/* Codes block (x, y), and spoils it. */
hypso_status block_batch_add(struct block_batch *batch, int64_t x, int64_t y, struct block *block,
                             struct compressor *compressor, hypso_error *error);
void block_batch_free(struct block_batch *batch);

struct grid_writer {
    hypso_layer *layer;
    size_t capacity, bytes;          /* of the open pages */
    ARRAY(struct open_page *) pages; /* the latest last */
    struct tree summaries;
    struct compressor compressor;
    struct buffer scratch;
    struct sourced_block *over, *under;
    /* Set these after opening, if wanted. Both concern the posts, and not the overviews. */
    bool keeps_provenance;
    struct replacement_counter counter;
    struct tree provenance;
};

/* Close it even if this fails. */
hypso_status grid_writer_open(struct grid_writer *writer, hypso_layer *layer, size_t capacity,
                              hypso_error *error);
/* Drops what was not flushed. Accepts a zeroed writer. */
void grid_writer_close(struct grid_writer *writer);

/* Lays the batch's blocks over the overview's, which show through their voids, and empties it. */
hypso_status grid_writer_put(struct grid_writer *writer, unsigned zoom, struct block_batch *batch,
                             hypso_error *error);

/* Writes the open pages. The summaries of pages are then true, but not yet those above them. */
hypso_status grid_writer_flush(struct grid_writer *writer, hypso_error *error);

/* Recomputes a summary above the pages from its four children. */
hypso_status grid_writer_summarize(struct grid_writer *writer, struct code code,
                                   hypso_error *error);

#endif
