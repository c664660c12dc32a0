/* Tiles wait as bits in a scratch file, and are then outlined sheet by sheet. A polygon that
 * crosses the edge of a sheet is cut there, which bounds the memory that one can take. */
#include "tools/io/vector/cell_polygons.h"

#include "tools/io/base/output.h"
#include "tools/io/vector/cell_outlines.h"

enum {
    SHEET_TILES = 8,
    SHEET_SIDE = SHEET_TILES * HYPSO_TILE_SIDE,
    SHEET_BYTES = (SHEET_SIDE + 2) * (SHEET_SIDE + 2),
    TILE_BYTES = HYPSO_TILE_POSTS / 8
};

/* A tile with a visible cell. */
struct kept_tile {
    int64_t column, row;
    off_t offset;
};

struct cell_polygons {
    const hypso_control *control;
    struct feature_file *file;
    FILE *scratch;
    hypso_lattice lattice;
    ARRAY(struct kept_tile) tiles;
};

static hypso_status begin(void *context, const hypso_raster_info *info, hypso_error *error)
{
    if (info->type != HYPSO_UINT8)
        return FAIL_USAGE(error, "only visibility can be written as polygons; write a raster, "
                                 "such as a .tif");
    ((struct cell_polygons *)context)->lattice = info->lattice;
    return HYPSO_OK;
}

static hypso_status keep_tile(void *context, const hypso_tile *tile, hypso_error *error)
{
    struct cell_polygons *polygons = context;
    const uint8_t *samples = tile->samples;
    if (!memchr(samples, HYPSO_VISIBLE, tile->uniform ? 1 : HYPSO_TILE_POSTS))
        return HYPSO_OK;
    uint8_t bits[TILE_BYTES] = {0};
    for (size_t i = 0; i < HYPSO_TILE_POSTS; i++)
        bits[i / 8] |= (uint8_t)((samples[i] == HYPSO_VISIBLE) << i % 8);
    if (fwrite(bits, sizeof bits, 1, polygons->scratch) != 1)
        return FAIL_SYSTEM(error, "write", "a scratch file");
    const struct kept_tile kept = {tile->column, tile->row,
                                   (off_t)polygons->tiles.count * TILE_BYTES};
    return ARRAY_PUSH(&polygons->tiles, kept, error);
}

hypso_status cell_polygons_open(struct feature_target target, struct cell_polygons **opened,
                                hypso_raster_sink *sink, hypso_error *error)
{
    *opened = NULL;
    struct cell_polygons *polygons = calloc(1, sizeof *polygons);
    if (!polygons)
        return FAIL_MEMORY(error);
    target.type = FEATURE_POLYGON;
    polygons->control = target.control;
    hypso_status status = feature_file_open(&target, &polygons->file, error);
    if (status == HYPSO_OK)
        status = scratch_open(target.path, &polygons->scratch, error);
    if (status != HYPSO_OK)
        return cell_polygons_close(polygons, status, error);
    *sink = (hypso_raster_sink){sizeof *sink, polygons, begin, NULL, keep_tile, true};
    *opened = polygons;
    return HYPSO_OK;
}

static int compare_sheets(const void *first, const void *second)
{
    const struct kept_tile *a = first;
    const struct kept_tile *b = second;
    int64_t down = a->row / SHEET_SIDE - b->row / SHEET_SIDE;
    int64_t order = down ? down : a->column / SHEET_SIDE - b->column / SHEET_SIDE;
    return (order > 0) - (order < 0);
}

static hypso_status paint_tile(FILE *scratch, const struct kept_tile *tile,
                               const struct cell_mask *mask, hypso_error *error)
{
    uint8_t bits[TILE_BYTES];
    if (fseeko(scratch, tile->offset, SEEK_SET) != 0 || fread(bits, sizeof bits, 1, scratch) != 1)
        return FAIL_SYSTEM(error, "read", "a scratch file");
    size_t west = (size_t)(tile->column - mask->column);
    size_t north = (size_t)(tile->row - mask->row);
    size_t columns = MIN((size_t)HYPSO_TILE_SIDE, mask->columns - west);
    for (size_t row = 0; row < HYPSO_TILE_SIDE && north + row < mask->rows; row++) {
        uint8_t *cells = cell_mask_at(mask, west, north + row);
        for (size_t column = 0; column < columns; column++)
            cells[column] = bits[(row * HYPSO_TILE_SIDE + column) / 8] >> column % 8 & 1;
    }
    return HYPSO_OK;
}

static hypso_status write_sheets(struct cell_polygons *polygons, uint8_t *cells, hypso_error *error)
{
    const struct kept_tile *tiles = polygons->tiles.items;
    for (size_t next = 0; next < polygons->tiles.count;) {
        TRY(control_check(polygons->control, error));
        const struct kept_tile *first = &tiles[next];
        struct cell_mask mask = {.cells = memset(cells, 0, SHEET_BYTES),
                                 .lattice = polygons->lattice,
                                 .column = first->column - first->column % SHEET_SIDE,
                                 .row = first->row - first->row % SHEET_SIDE};
        mask.columns = (size_t)MIN(SHEET_SIDE, mask.lattice.columns - mask.column);
        mask.rows = (size_t)MIN(SHEET_SIDE, mask.lattice.rows - mask.row);
        for (; next < polygons->tiles.count && compare_sheets(first, &tiles[next]) == 0; next++)
            TRY(paint_tile(polygons->scratch, &tiles[next], &mask, error));
        TRY(cell_outlines_write(&mask, polygons->file, error));
    }
    return HYPSO_OK;
}

hypso_status cell_polygons_close(struct cell_polygons *polygons, hypso_status status,
                                 hypso_error *error)
{
    if (!polygons)
        return status;
    if (status == HYPSO_OK && polygons->tiles.count > 0) {
        qsort(polygons->tiles.items, polygons->tiles.count, sizeof *polygons->tiles.items,
              compare_sheets);
        uint8_t *cells = malloc(SHEET_BYTES);
        status = cells ? write_sheets(polygons, cells, error) : FAIL_MEMORY(error);
        free(cells);
    }
    status = feature_file_close(polygons->file, status, error);
    if (polygons->scratch)
        fclose(polygons->scratch);
    free(polygons->tiles.items);
    free(polygons);
    return status;
}
