#include "query/surface/grid_squares.h"

enum { BATCH_SIDE = 8, BATCHES = SQUARE_SIDE / BATCH_SIDE * (SQUARE_SIDE / BATCH_SIDE) };

static size_t triangulate_cells(const struct cell_square *square, struct rect cells,
                                hypso_triangle *triangles)
{
    const struct grid *grid = &square->reader.grid;
    size_t count = 0;
    for (int64_t row = cells.north; row < cells.south; row++)
        for (int64_t column = cells.west; column < cells.east; column++) {
            const double *z = &square->heights[(row - square->cells.north) * SQUARE_STRIDE +
                                               column - square->cells.west];
            if (isnan(z[0] + z[1] + z[SQUARE_STRIDE] + z[SQUARE_STRIDE + 1]))
                continue;
            const hypso_point first = grid_point(grid, (double)column, (double)row);
            const hypso_point last = grid_point(grid, (double)(column + 1), (double)(row + 1));
            const hypso_point3 north_west = {first.x, first.y, z[0]};
            const hypso_point3 north_east = {last.x, first.y, z[1]};
            const hypso_point3 south_west = {first.x, last.y, z[SQUARE_STRIDE]};
            const hypso_point3 south_east = {last.x, last.y, z[SQUARE_STRIDE + 1]};
            triangles[count++] = (hypso_triangle){{north_west, south_west, south_east}};
            triangles[count++] = (hypso_triangle){{north_west, south_east, north_east}};
        }
    return count;
}

hypso_status square_triangles(const struct cell_square *square, hypso_triangles_fn *visit,
                              void *context, hypso_error *error)
{
    hypso_triangle triangles[2 * BATCH_SIDE * BATCH_SIDE];
    for (uint64_t batch = 0; batch < BATCHES; batch++) {
        int64_t west = square->cells.west + (int64_t)morton_gather(batch) * BATCH_SIDE;
        int64_t north = square->cells.north + (int64_t)morton_gather(batch >> 1) * BATCH_SIDE;
        const struct rect cells = {west, north, west + BATCH_SIDE, north + BATCH_SIDE};
        size_t count = triangulate_cells(square, rect_meet(cells, square->cells), triangles);
        if (count > 0)
            TRY(visit(context, triangles, count, error));
    }
    return HYPSO_OK;
}

hypso_status grid_triangles(hypso_layer *layer, hypso_box box, hypso_triangles_fn *visit,
                            void *context, hypso_error *error)
{
    struct grid grid;
    TRY(posts_lattice(layer, &grid, error));
    struct grid_squares squares;
    hypso_status status =
        grid_squares_open(&squares, layer, grid_cells_meeting(&grid, box), -INFINITY, 1, error);
    for (size_t i = 0; status == HYPSO_OK && i < squares.places.count; i++) {
        status = grid_squares_read(&squares, i, 0, error);
        if (status == HYPSO_OK)
            status = square_triangles(squares.held, visit, context, error);
    }
    grid_squares_close(&squares);
    return status;
}
