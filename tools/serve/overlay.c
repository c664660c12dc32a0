#include "tools/serve/overlay.h"

#include "tools/io/raster/colour.h"
#include "tools/io/raster/png_file.h"

/* Only every STRETCH-th pixel of a row is projected; those between lie on a straight line. */
enum { MAX_SIDE = 1536, STRETCH = 64 };

#define OPACITY 0.65

union overlay_cell {
    struct {
        uint16_t visible, hidden;
    };
    float highest; /* of any other raster; NaN if it has no data */
};

static hypso_status begin(void *context, const hypso_raster_info *info, hypso_error *error)
{
    struct map_overlay *overlay = context;
    const hypso_lattice *posts = &info->lattice;
    const int64_t across = (MAX(posts->columns, posts->rows) + MAX_SIDE - 1) / MAX_SIDE;
    if (across > UINT8_MAX)
        return FAIL(error, HYPSO_ERROR_LIMIT, "an overlay spans at most %d posts; ask for less",
                    MAX_SIDE * UINT8_MAX);
    overlay->extent = raster_box(posts);
    overlay->posts_across = (unsigned)across;
    overlay->cells = (hypso_lattice){.step_x = posts->step_x * (double)across,
                                     .step_y = posts->step_y * (double)across,
                                     .columns = (posts->columns + across - 1) / across,
                                     .rows = (posts->rows + across - 1) / across};
    overlay->raster = *info;
    overlay->lowest = overlay->highest = NAN;
    const size_t count = (size_t)(overlay->cells.columns * overlay->cells.rows);
    overlay->values = calloc(count, sizeof *overlay->values);
    if (!overlay->values)
        return FAIL_MEMORY(error);
    for (size_t i = 0; !overlay->is_visibility && i < count; i++)
        overlay->values[i].highest = NAN;
    return HYPSO_OK;
}

static union overlay_cell *cell_of(const struct map_overlay *overlay, int64_t column, int64_t row)
{
    const unsigned across = overlay->posts_across;
    return &overlay->values[(unsigned)row / across * overlay->cells.columns +
                            (unsigned)column / across];
}

static hypso_status take_values(void *context, const hypso_tile *tile, hypso_error *error)
{
    (void)error;
    struct map_overlay *overlay = context;
    const hypso_raster posts = {{.columns = HYPSO_TILE_SIDE, .rows = HYPSO_TILE_SIDE},
                                overlay->raster.type,
                                overlay->raster.nodata,
                                (void *)tile->samples};
    for (unsigned row = 0; row < tile->rows; row++)
        for (unsigned column = 0; column < tile->columns; column++) {
            const float value = (float)hypso_raster_value(&posts, column, row);
            if (!isfinite(value))
                continue;
            union overlay_cell *cell = cell_of(overlay, tile->column + column, tile->row + row);
            cell->highest = cell->highest > value ? cell->highest : value;
            overlay->lowest = overlay->lowest < value ? overlay->lowest : value;
            overlay->highest = overlay->highest > value ? overlay->highest : value;
        }
    return HYPSO_OK;
}

static hypso_status count_tile(void *context, const hypso_tile *tile, hypso_error *error)
{
    (void)error;
    const struct map_overlay *overlay = context;
    const unsigned across = overlay->posts_across;
    const uint8_t *samples = tile->samples;
    for (unsigned row = 0; row < tile->rows; row++, samples += HYPSO_TILE_SIDE) {
        union overlay_cell *line = cell_of(overlay, 0, tile->row + row);
        for (unsigned column = 0; column < tile->columns; column++) {
            union overlay_cell *cell = &line[((unsigned)tile->column + column) / across];
            cell->visible += samples[column] == HYPSO_VISIBLE;
            cell->hidden += samples[column] == HYPSO_HIDDEN;
        }
    }
    return HYPSO_OK;
}

hypso_raster_sink overlay_sink(struct map_overlay *overlay)
{
    return (hypso_raster_sink){sizeof(hypso_raster_sink),
                               overlay,
                               begin,
                               NULL,
                               overlay->is_visibility ? count_tile : take_values,
                               true};
}

void overlay_release(struct map_overlay *overlay)
{
    free(overlay->values);
}

hypso_box box_from_layer(struct transform *transform, hypso_box box, bool in_degrees)
{
    enum { STEPS = 16 };
    if (!transform)
        return box;
    hypso_point middle = {(box.west + box.east) / 2, (box.south + box.north) / 2};
    transform_from_layer(transform, &middle, 1, sizeof middle);
    hypso_box bounds = {INFINITY, INFINITY, -INFINITY, -INFINITY};
    for (int row = 0; row <= STEPS; row++)
        for (int column = 0; column <= STEPS; column++) {
            hypso_point at = {box.west + (box.east - box.west) * column / STEPS,
                              box.south + (box.north - box.south) * row / STEPS};
            transform_from_layer(transform, &at, 1, sizeof at);
            at.x = in_degrees ? middle.x + remainder(at.x - middle.x, 360) : at.x;
            bounds = (hypso_box){fmin(bounds.west, at.x), fmin(bounds.south, at.y),
                                 fmax(bounds.east, at.x), fmax(bounds.north, at.y)};
        }
    return bounds;
}

static hypso_box bounds_on_globe(const struct map_overlay *overlay)
{
    enum { MERCATOR_LATITUDE = 85 };
    hypso_box bounds = box_from_layer(overlay->transform, overlay->extent, true);
    bounds.south = fmax(bounds.south, -MERCATOR_LATITUDE);
    bounds.north = fmin(bounds.north, MERCATOR_LATITUDE);
    return bounds;
}

struct painter {
    const struct map_overlay *overlay;
    hypso_box bounds;
    struct png_shape shape;
};

static double row_position(const struct painter *painter, uint32_t row)
{
    const hypso_box box = painter->bounds;
    const double part = (row + 0.5) / painter->shape.height;
    if (!painter->overlay->on_globe)
        return box.north + (box.south - box.north) * part;
    const double top = asinh(tan(box.north * M_PI / 180));
    return atan(sinh(top + (asinh(tan(box.south * M_PI / 180)) - top) * part)) * 180 / M_PI;
}

/* Where a pixel's centre falls, in cells. */
static hypso_point locate(const struct painter *painter, uint32_t column, double y)
{
    const struct map_overlay *overlay = painter->overlay;
    const hypso_box box = painter->bounds;
    hypso_point at = {box.west + (box.east - box.west) * (column + 0.5) / painter->shape.width, y};
    transform_to_layer(overlay->transform, &at, 1, sizeof at);
    return (hypso_point){(at.x - overlay->extent.west) / overlay->cells.step_x,
                         (at.y - overlay->extent.north) / overlay->cells.step_y};
}

static uint32_t colour_at(const struct map_overlay *overlay, hypso_point at)
{
    if (!(at.x >= 0 && at.x < (double)overlay->cells.columns && at.y >= 0 &&
          at.y < (double)overlay->cells.rows))
        return 0;
    const union overlay_cell cell =
        overlay->values[(int64_t)at.y * overlay->cells.columns + (int64_t)at.x];
    if (!overlay->is_visibility)
        return hypso_legend_colour(&overlay->legend, cell.highest);
    const hypso_legend_entry *classes = overlay->legend.entries;
    if (!cell.visible || !cell.hidden)
        return cell.visible || cell.hidden ? classes[cell.visible > 0].colour : 0;
    return colour_mix(classes[HYPSO_HIDDEN].colour, classes[HYPSO_VISIBLE].colour,
                      1.0 * cell.visible / (cell.visible + cell.hidden));
}

static void paint_pixel(const struct map_overlay *overlay, hypso_point at, uint8_t *pixel)
{
    const uint32_t colour = colour_at(overlay, at);
    const uint8_t bytes[] = {(uint8_t)(colour >> 24), (uint8_t)(colour >> 16),
                             (uint8_t)(colour >> 8), (uint8_t)((colour & UINT8_MAX) * OPACITY)};
    memcpy(pixel, bytes, sizeof bytes);
}

static hypso_status paint_row(void *context, uint32_t row, uint8_t *pixels, hypso_error *error)
{
    (void)error;
    const struct painter *painter = context;
    const double y = row_position(painter, row);
    hypso_point to = locate(painter, 0, y);
    for (uint32_t first = 0; first < painter->shape.width; first += STRETCH) {
        const hypso_point from = to;
        to = locate(painter, first + STRETCH, y);
        for (uint32_t i = 0; i < MIN(STRETCH, painter->shape.width - first); i++, pixels += 4)
            paint_pixel(painter->overlay,
                        (hypso_point){from.x + (to.x - from.x) * i / STRETCH,
                                      from.y + (to.y - from.y) * i / STRETCH},
                        pixels);
    }
    return HYPSO_OK;
}

hypso_status overlay_write(struct map_overlay *overlay, FILE *out, hypso_box *bounds,
                           hypso_error *error)
{
    enum { PIXELS_PER_CELL = 3 };
    *bounds = overlay->on_globe ? bounds_on_globe(overlay) : overlay->extent;
    if (!(bounds->west < bounds->east && bounds->south < bounds->north))
        return FAIL(error, HYPSO_ERROR_OUTSIDE, "the raster has no place in Web Mercator");
    struct painter painter = {
        overlay,
        *bounds,
        {.width = (uint32_t)MIN(overlay->cells.columns * PIXELS_PER_CELL, MAX_SIDE),
         .height = (uint32_t)MIN(overlay->cells.rows * PIXELS_PER_CELL, MAX_SIDE),
         .channels = 4}};
    return png_file_write(out, painter.shape, paint_row, &painter, error);
}
