/* Grids that are written as text: XYZ, with its points in any order and with holes, and GRASS's
 * ASCII grids. A file is parsed once. Its heights then wait in a scratch file that all the grids of
 * a load share, from which any window can be read. */
#ifndef TOOLS_IO_TEXT_TEXT_GRID_H
#define TOOLS_IO_TEXT_TEXT_GRID_H

#include "storage/base/sorter.h"
#include "tools/io/text/format.h"

#include <pthread.h>

enum { TEXT_GRID_SIDE_LIMIT = 1 << 20 }; /* posts */

struct text_grids {
    struct text_format format;
    const hypso_control *control;
    size_t memory;       /* for one file's work */
    char near[PATH_MAX]; /* names the folder of the scratch files */
    pthread_mutex_t lock;
    struct spool heights;
};

/* Starts zeroed. */
struct text_grid {
    const struct text_grids *all;
    /* A step is 0 if there is one post along it. With two posts, it may span several cells. */
    hypso_lattice lattice;
    bool in_degrees;      /* as far as its header shows */
    double z_unit;        /* likewise; else 0 */
    bool needs_floats;    /* some height is no 16-bit integer */
    bool has_least_short; /* some height is -32768 */
    bool guessed_columns;
    bool is_no_grid;  /* after a failure: it is some other table, rather than a damaged grid */
    uint64_t repeats; /* points at a post that had a height; the last one is kept */
    int64_t spread_x, spread_y; /* the posts that text_grid_place() makes of one step */
    uint64_t row_starts;        /* where those lie in `heights` */
};

/* `threads` files may be read at once, within `memory`. */
void text_grids_init(struct text_grids *all, uint64_t memory, unsigned threads);
void text_grids_free(struct text_grids *all);

typedef hypso_status text_parser_fn(struct text_grids *all, const char *path,
                                    struct text_grid *grid, hypso_error *error);

text_parser_fn xyz_grid_parse, grass_grid_parse;

/* Whether it has enough posts to show the steps of its lattice. */
bool text_grid_shows_steps(const struct text_grid *grid);
/* Fills in the source's lattice. A sliver of a tile takes the steps of `others`, which may
 * be NULL. */
hypso_status text_grid_place(struct text_grid *grid, const hypso_lattice *others,
                             hypso_source *source, hypso_error *error);

/* From many threads at once, after all files are parsed. Voids are NaN. */
hypso_status text_grid_read(const struct text_grid *grid, int64_t column, int64_t row,
                            int64_t columns, int64_t rows, float *heights, hypso_error *error);

/* For the parsers, which gather a file's posts in any order. */

struct text_posts {
    struct sorter sorter;
    uint64_t kept, beside; /* once they are stored; the second have a neighbour to the west */
};

void text_posts_init(struct text_posts *posts, const struct text_grids *all);

static inline hypso_status text_posts_add(struct text_posts *posts, int64_t column, int64_t row,
                                          double height, hypso_error *error)
{
    const float stored = (float)height;
    return sorter_add(&posts->sorter, (uint64_t)row << 32 | (uint64_t)column, &stored,
                      sizeof stored, error);
}

/* Stores them if `status` is HYPSO_OK, and frees them. The grid needs its lattice by then. */
hypso_status text_posts_finish(struct text_posts *posts, struct text_grids *all,
                               struct text_grid *grid, hypso_status status, hypso_error *error);

#endif
