/* Gridded XYZ and GRASS's ASCII grids. */
#include "tests/fuzz/fuzz.h"
#include "tests/tools/text/memory_file.h"
#include "tools/io/text/text_grid.h"

enum { WINDOW = 24 };

static void read_corners(struct text_grid *grid, bool has_others)
{
    static const hypso_lattice OTHERS = {{0, 0}, 0.5, -0.5, 9, 9};
    hypso_source source = HYPSO_SOURCE_DEFAULTS;
    if (text_grid_place(grid, has_others ? &OTHERS : NULL, &source, NULL) != HYPSO_OK)
        return;
    const hypso_lattice lattice = source.lattice;
    REQUIRE(lattice.columns > 0 && lattice.rows > 0 && lattice.step_x > 0 && lattice.step_y < 0);
    const int64_t columns = MIN(lattice.columns, WINDOW), rows = MIN(lattice.rows, WINDOW);
    float heights[WINDOW * WINDOW];
    REQUIRE(text_grid_read(grid, 0, 0, columns, rows, heights, NULL) == HYPSO_OK);
    REQUIRE(text_grid_read(grid, lattice.columns - columns, lattice.rows - rows, columns, rows,
                           heights, NULL) == HYPSO_OK);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *path = memory_file(data, size);
    struct text_grids all;
    struct text_grid xyz = {0}, grass = {0};
    hypso_error error;
    text_grids_init(&all, 64 << 20, 1);
    if (xyz_grid_parse(&all, path, &xyz, &error) == HYPSO_OK)
        read_corners(&xyz, size % 2);
    if (grass_grid_parse(&all, path, &grass, &error) == HYPSO_OK)
        read_corners(&grass, false);
    text_grids_free(&all);
    return 0;
}
