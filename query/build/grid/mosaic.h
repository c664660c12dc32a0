/* Reading a load's sheets by rectangles, as if each were one raster. */
#ifndef QUERY_BUILD_GRID_MOSAIC_H
#define QUERY_BUILD_GRID_MOSAIC_H

#include "engine/geometry/box_tree.h"
#include "query/build/grid/sheets.h"
#include "query/build/grid/source_cache.h"

/* Shared by a load's threads. Starts zeroed. */
struct mosaic {
    const struct sheets *sheets;
    const struct placed_source *placed;
    const struct grid *grid;
    struct box_tree footprints;
    uint32_t *indexed; /* the source of each box */
    struct source_cache cache;
};

/* Close it even if this fails. */
hypso_status mosaic_open(struct mosaic *mosaic, const hypso_sources *sources,
                         const struct sheets *sheets, const struct placed_source *placed,
                         const struct grid *grid, size_t cache_bytes, hypso_error *error);
void mosaic_close(struct mosaic *mosaic);

struct candidate {
    uint32_t sheet, source;
};

typedef ARRAY(struct candidate) candidates;

/* The sources that can bear on a box in the layer's CRS: by sheet, then in the load's order. */
hypso_status mosaic_find(const struct mosaic *mosaic, hypso_box box, candidates *found,
                         hypso_error *error);

/* Those among the candidates that are of one sheet. */
struct sheet_sources {
    const struct sheet *sheet;
    const struct candidate *first, *end;
};

/* Moves on to the next sheet, from a zeroed `part`. False after the last. */
bool mosaic_next_sheet(const struct mosaic *mosaic, const candidates *found,
                       struct sheet_sources *part);

/* Posts of a sheet in the values that the grid stores, with NaN for voids. Starts zeroed. */
struct sheet_window {
    struct rect posts;
    size_t stride;
    ARRAY(double) values;
    uint32_t first_source;
    bool is_mixed;           /* if not, all is from the first source, and the rest is not set */
    ARRAY(uint32_t) sources; /* of each post */
    ARRAY(float) changes;    /* from the value that a post replaced; NaN if there was none */
    ARRAY(double) line;
};

/* False if no source has any of the posts. */
bool mosaic_meets(const struct mosaic *mosaic, const struct sheet_sources *part, struct rect posts);
/* The later source wins, except where it is void. */
hypso_status mosaic_read(struct mosaic *mosaic, const struct sheet_sources *part, struct rect posts,
                         struct sheet_window *window, hypso_error *error);
void sheet_window_free(struct sheet_window *window);

static inline size_t sheet_window_index(const struct sheet_window *window, int64_t column,
                                        int64_t row)
{
    return (size_t)(row - window->posts.north) * window->stride +
           (size_t)(column - window->posts.west);
}

static inline uint32_t sheet_window_source(const struct sheet_window *window, size_t index)
{
    return window->is_mixed ? window->sources.items[index] : window->first_source;
}

/* Halfway between two posts, give or take rounding, the later one is the nearest. */
static inline int64_t nearest_post(double position)
{
    return (int64_t)floor(position + (0.5 + GRID_SNAP));
}

#endif
