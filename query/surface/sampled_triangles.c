#include "query/surface/grid_squares.h"
#include "query/surface/ground_search.h"
#include "query/surface/surface.h"

struct sampling {
    struct surface surface;
    struct rect cells;
    struct cell_list squares;
    struct cell_square square;
};

static struct rect cells_of_squares(const struct sampling *sampling, struct rect squares)
{
    const struct rect cells = {squares.west * SQUARE_SIDE, squares.north * SQUARE_SIDE,
                               squares.east * SQUARE_SIDE, squares.south * SQUARE_SIDE};
    return rect_meet(sampling->cells,
                     rect_moved(cells, sampling->cells.west, sampling->cells.north));
}

static hypso_status cover_squares(void *context, struct rect squares, enum coverage *coverage,
                                  hypso_error *error)
{
    const struct sampling *sampling = context;
    const struct grid *grid = &sampling->square.reader.grid;
    const struct rect cells = cells_of_squares(sampling, squares);
    bool may_have;
    TRY(hypso_may_have_ground(sampling->surface.layer, grid_box_of(grid, cells), &may_have, error));
    *coverage = may_have ? COVERAGE_MIXED : COVERAGE_NONE;
    return HYPSO_OK;
}

static hypso_status sample_square(struct sampling *sampling, struct rect cells, hypso_error *error)
{
    struct cell_square *square = &sampling->square;
    square->cells = cells;
    for (int64_t row = cells.north; row <= cells.south; row++)
        for (int64_t column = cells.west; column <= cells.east; column++)
            TRY(surface_height(
                &sampling->surface, grid_point(&square->reader.grid, (double)column, (double)row),
                &square->heights[(row - cells.north) * SQUARE_STRIDE + column - cells.west],
                error));
    return HYPSO_OK;
}

static hypso_status sample_box(struct sampling *sampling, hypso_layer *layer, hypso_box box,
                               hypso_triangles_fn *visit, void *context, hypso_error *error)
{
    struct grid *grid = &sampling->square.reader.grid;
    TRY(kind_of(layer)->lattice(layer, grid, error));
    TRY(surface_open(&sampling->surface, layer, HYPSO_INTERPOLATION_BILINEAR, error));
    const struct rect cells = sampling->cells = grid_cells_meeting(grid, box);
    if (rect_is_empty(cells))
        return HYPSO_OK;
    const int64_t across = (cells.east - cells.west - 1) / SQUARE_SIDE + 1;
    const int64_t down = (cells.south - cells.north - 1) / SQUARE_SIDE + 1;
    TRY(ground_search(across, down, cover_squares, sampling, NULL, &sampling->squares, error));
    for (size_t i = 0; i < sampling->squares.count; i++) {
        const int64_t number = (int64_t)sampling->squares.items[i];
        const struct rect place = rect_of_square(number % across, number / across, 0);
        TRY(sample_square(sampling, cells_of_squares(sampling, place), error));
        TRY(square_triangles(&sampling->square, visit, context, error));
    }
    return HYPSO_OK;
}

hypso_status sampled_triangles(hypso_layer *layer, hypso_box box, hypso_triangles_fn *visit,
                               void *context, hypso_error *error)
{
    struct sampling *sampling = calloc(1, sizeof *sampling);
    if (!sampling)
        return FAIL_MEMORY(error);
    const hypso_status status = sample_box(sampling, layer, box, visit, context, error);
    surface_close(&sampling->surface);
    ARRAY_FREE(&sampling->squares);
    free(sampling);
    return status;
}
