/* One thread's access to a grid's posts. Pages come from the layer's shared cache. Decoded blocks
 * are the reader's own: decoding one takes microseconds, and sharing them would take a lock. */
#ifndef ENGINE_GRID_GRID_READER_H
#define ENGINE_GRID_GRID_READER_H

#include "engine/grid/grid_page.h"

enum { READER_PAGES_ACROSS = 4 };

struct grid_reader {
    hypso_layer *layer;
    struct grid grid;
    unsigned zoom;        /* a stored overview, or 0; set with grid_reader_zoom() */
    double scale, offset; /* applied to what is read: the grid's, unless the caller changes them */
    enum cpu_level cpu;

    struct tree summaries;
    struct compressor compressor;
    struct held_page {
        int64_t x, y;
        bool has_summary;
        struct grid_summary summary;
        struct cached_page *cached;
    } pages[READER_PAGES_ACROSS * READER_PAGES_ACROSS];
    struct held_block *blocks;
    size_t block_sets;
    /* The block of the last single post, and its posts; none once another block is decoded. */
    const struct block *last_block;
    struct rect last_posts;
    uint64_t posts_decoded, bytes_read;
};

/* Keeps up to about `blocks` decoded blocks, of 32 KiB at most. Close it even if this fails. */
hypso_status grid_reader_open(struct grid_reader *reader, hypso_layer *layer, size_t blocks,
                              hypso_error *error);
/* Accepts a zeroed reader. */
void grid_reader_close(struct grid_reader *reader);

/* Lets the cache evict the pages that the reader holds. In a write, those are copies on the heap.
 */
void grid_reader_release(struct grid_reader *reader);

/* Turns to a stored overview: a multiple of ZOOM_STEP, up to the grid's top_zoom. */
void grid_reader_zoom(struct grid_reader *reader, unsigned zoom);

/* Page (x, y). Good until the next call on the reader. */
hypso_status grid_reader_page(struct grid_reader *reader, int64_t x, int64_t y,
                              const struct grid_page **page, hypso_error *error);
/* The summary of page (x, y), without reading that page. */
hypso_status grid_reader_summary(struct grid_reader *reader, int64_t x, int64_t y,
                                 struct grid_summary *summary, hypso_error *error);
/* Block (x, y) in stored values, or NULL if it is all void. Good until the next call. */
hypso_status grid_reader_block(struct grid_reader *reader, int64_t x, int64_t y,
                               const struct block **block, hypso_error *error);

/* Heights in metres, with NaN for voids and past the layer; `stride` counts doubles in a row. */
hypso_status grid_read(struct grid_reader *reader, struct rect rect, double *heights, size_t stride,
                       hypso_error *error);
/* The same, column by column. */
hypso_status grid_read_transposed(struct grid_reader *reader, struct rect rect, double *heights,
                                  size_t stride, hypso_error *error);
/* Heights less `datum`, each within four roundings. Fastest on lines that start at a multiple of 8
 * posts and are a multiple of 8 long. */
hypso_status grid_read_floats(struct grid_reader *reader, struct rect rect, double datum,
                              bool transposed, float *heights, size_t stride, hypso_error *error);

/* Adding -0 changes nothing, where adding +0 would lose the sign of a stored -0. */
static inline double grid_reader_offset(const struct grid_reader *reader)
{
    return reader->offset == 0 ? -0.0 : reader->offset;
}

hypso_status grid_post_of_another_block(struct grid_reader *reader, int64_t column, int64_t row,
                                        double *height, hypso_error *error);

/* One height. It is quick where the last one lay in the same block. */
static inline hypso_status grid_post(struct grid_reader *reader, int64_t column, int64_t row,
                                     double *height, hypso_error *error)
{
    if (!rect_holds(reader->last_posts, column, row))
        return grid_post_of_another_block(reader, column, row, height, error);
    const int64_t post = (row & (BLOCK_SIDE - 1)) * BLOCK_SIDE + (column & (BLOCK_SIDE - 1));
    *height =
        block_value(reader->last_block, (size_t)post) * reader->scale + grid_reader_offset(reader);
    return HYPSO_OK;
}

/* Cuts off the first part of `rest` that is contiguous in the store, moved to where it is stored.
 * Sets `moved` to the columns it moved by. False when nothing is left. */
bool grid_next_piece(const struct grid_reader *reader, struct rect *rest, struct rect *piece,
                     int64_t *moved);

#endif
