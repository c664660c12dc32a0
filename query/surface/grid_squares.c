#include "query/surface/grid_squares.h"

#include "storage/base/budget.h"

enum { READER_BLOCKS = 32, PRUNED_BITS = PAGE_BITS + 1 };

static int64_t cell_within(double cell, int64_t low, int64_t high)
{
    return (int64_t)fmin(fmax(cell, (double)low), (double)high);
}

struct rect grid_cells_meeting(const struct grid *grid, hypso_box box)
{
    const hypso_point first = grid_position(grid, (hypso_point){box.west, box.north});
    const hypso_point last = grid_position(grid, (hypso_point){box.east, box.south});
    struct rect posts = grid_domain(grid);
    /* A box that goes all round needs no cell twice. */
    if (grid->period > 0 && last.x - first.x > (double)grid->period - 0.5) {
        posts.west = grid->posts.west;
        posts.east = posts.west + grid->period + 1;
    }
    return (struct rect){cell_within(ceil(first.x) - 1, posts.west, posts.east - 1),
                         cell_within(ceil(first.y) - 1, posts.north, posts.south - 1),
                         cell_within(floor(last.x) + 1, posts.west, posts.east - 1),
                         cell_within(floor(last.y) + 1, posts.north, posts.south - 1)};
}

static struct rect posts_of(struct rect cells)
{
    return (struct rect){cells.west, cells.north, cells.east + 1, cells.south + 1};
}

static hypso_status list_squares(struct grid_squares *squares, int64_t x, int64_t y, unsigned bits,
                                 hypso_error *error)
{
    const struct rect cells = rect_meet(squares->cells, rect_of_square(x, y, bits));
    if (rect_is_empty(cells))
        return HYPSO_OK;
    if (bits == SQUARE_BITS)
        return ARRAY_PUSH(&squares->places, ((struct square_place){(int32_t)x, (int32_t)y}), error);
    bool wanted = true;
    if (bits >= PRUNED_BITS)
        TRY(posts_may_reach(&squares->held->reader, posts_of(cells), squares->floor, &wanted,
                            error));
    for (int child = 0; wanted && child < 4; child++)
        TRY(list_squares(squares, 2 * x + child % 2, 2 * y + child / 2, bits - 1, error));
    return HYPSO_OK;
}

hypso_status grid_squares_open(struct grid_squares *squares, hypso_layer *layer, struct rect cells,
                               double floor, unsigned workers, hypso_error *error)
{
    *squares = (struct grid_squares){.cells = cells, .floor = floor};
    TRY(posts_lattice(layer, &squares->grid, error));
    workers = threads_within(layer->store->options.memory, THREAD_OF_SQUARES, workers);
    squares->held = calloc(workers, sizeof *squares->held);
    if (!squares->held)
        return FAIL_MEMORY(error);
    squares->workers = workers;
    for (unsigned i = 0; i < workers; i++)
        TRY(post_reader_open(&squares->held[i].reader, layer, READER_BLOCKS, error));
    for (int quarter = 0; quarter < 4; quarter++)
        TRY(list_squares(squares, quarter % 2 - 1, quarter / 2 - 1, GRID_BITS, error));
    return HYPSO_OK;
}

void grid_squares_close(struct grid_squares *squares)
{
    for (unsigned i = 0; i < squares->workers; i++)
        post_reader_close(&squares->held[i].reader);
    free(squares->held);
    ARRAY_FREE(&squares->places);
}

hypso_status grid_squares_read(struct grid_squares *squares, size_t index, unsigned worker,
                               hypso_error *error)
{
    struct cell_square *square = &squares->held[worker];
    const struct square_place place = squares->places.items[index];
    const struct rect cells =
        rect_meet(squares->cells, rect_of_square(place.x, place.y, SQUARE_BITS));
    bool wanted;
    TRY(posts_may_reach(&square->reader, posts_of(cells), squares->floor, &wanted, error));
    square->cells = wanted ? cells : (struct rect){0, 0, 0, 0};
    if (!wanted)
        return HYPSO_OK;
    return posts_read(&square->reader, posts_of(cells), square->heights, SQUARE_STRIDE, error);
}
