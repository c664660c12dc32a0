#include "tools/io/raster/picture.h"

#include "tools/io/base/output.h"
#include "tools/io/raster/colour.h"
#include "tools/io/raster/png_file.h"
#include "tools/io/raster/relief.h"

#include <unistd.h>

enum { BAND_POSTS = 1 << 19, WIDEST = 1 << 20 };

struct picture_canvas {
    struct raster_target target;
    hypso_raster_info info;
    FILE *spool;
    double lowest, highest;
    hypso_legend legend;
    hypso_point metres; /* between posts */
    hypso_point marker; /* column and row; NaN if none */

    /* Some rows, with one more above and below them. */
    int64_t band_start, band_rows;
    hypso_raster band;
    hypso_point *points;
    double *heights;
};

static hypso_status begin(void *context, const hypso_raster_info *info, hypso_error *error)
{
    struct picture_canvas *canvas = context;
    canvas->info = *info;
    if (MAX(info->lattice.columns, info->lattice.rows) > WIDEST)
        return FAIL(error, HYPSO_ERROR_LIMIT, "a picture is at most %d pixels across; write a .tif",
                    WIDEST);
    return scratch_open(canvas->target.path, &canvas->spool, error);
}

static off_t spool_offset(const struct picture_canvas *canvas, int64_t column, int64_t row)
{
    return (row * canvas->info.lattice.columns + column) *
           (off_t)hypso_sample_size(canvas->info.type);
}

static hypso_status spool_tile(void *context, const hypso_tile *tile, hypso_error *error)
{
    struct picture_canvas *canvas = context;
    const size_t size = hypso_sample_size(canvas->info.type);
    const hypso_raster whole = {{.columns = HYPSO_TILE_SIDE, .rows = HYPSO_TILE_SIDE},
                                canvas->info.type,
                                canvas->info.nodata,
                                (void *)tile->samples};
    for (unsigned row = 0; row < tile->rows; row++) {
        if (pwrite(fileno(canvas->spool),
                   (const char *)tile->samples + (size_t)row * HYPSO_TILE_SIDE * size,
                   tile->columns * size, spool_offset(canvas, tile->column, tile->row + row)) !=
            (ssize_t)(tile->columns * size))
            return FAIL_SYSTEM(error, "write", "a scratch file");
        for (unsigned x = 0;
             canvas->target.content != HYPSO_CONTENT_VISIBILITY && x < tile->columns; x++) {
            double value = hypso_raster_value(&whole, x, row);
            canvas->lowest = value < canvas->lowest ? value : canvas->lowest;
            canvas->highest = value > canvas->highest ? value : canvas->highest;
        }
    }
    return HYPSO_OK;
}

hypso_status picture_open(const struct raster_target *target, struct picture_canvas **canvas,
                          hypso_raster_sink *sink, hypso_error *error)
{
    *canvas = malloc(sizeof **canvas);
    if (!*canvas)
        return FAIL_MEMORY(error);
    **canvas = (struct picture_canvas){.target = *target,
                                       .lowest = INFINITY,
                                       .highest = -INFINITY,
                                       .marker = target->observer ? *target->observer
                                                                  : (hypso_point){NAN, NAN}};
    *sink = (hypso_raster_sink){sizeof *sink, *canvas, begin, NULL, spool_tile, false};
    return HYPSO_OK;
}

static hypso_status read_band(struct picture_canvas *canvas, int64_t start, hypso_error *error)
{
    const hypso_lattice *lattice = &canvas->info.lattice;
    const size_t row_bytes = (size_t)spool_offset(canvas, 0, 1);
    const bool is_own_relief = canvas->target.content == HYPSO_CONTENT_HEIGHTS;
    canvas->band_start = start;
    size_t count = 0;
    for (int64_t i = 0; i < canvas->band_rows + 2; i++) {
        const int64_t row = MIN(MAX(start + i - 1, 0), lattice->rows - 1);
        if (pread(fileno(canvas->spool), (char *)canvas->band.samples + (size_t)i * row_bytes,
                  row_bytes, spool_offset(canvas, 0, row)) != (ssize_t)row_bytes)
            return FAIL_SYSTEM(error, "read", "a scratch file");
        for (int64_t column = 0; column < lattice->columns; column++, count++) {
            canvas->points[count] =
                (hypso_point){lattice->origin.x + (double)column * lattice->step_x,
                              lattice->origin.y + (double)row * lattice->step_y};
            canvas->heights[count] =
                is_own_relief ? hypso_raster_value(&canvas->band, column, i) : 0;
        }
    }
    TRY(control_check(canvas->target.control, error));
    hypso_elevation_options relief = HYPSO_ELEVATION_DEFAULTS;
    relief.tops = true;
    hypso_status status = is_own_relief
                              ? HYPSO_OK
                              : hypso_elevations(canvas->target.layer, &relief, canvas->points,
                                                 count, canvas->heights, error);
    return status == HYPSO_ERROR_KIND ? HYPSO_OK : status;
}

static hypso_status paint_row(void *context, uint32_t row, uint8_t *pixels, hypso_error *error)
{
    struct picture_canvas *canvas = context;
    if (row == 0 || row == canvas->band_start + canvas->band_rows)
        TRY(read_band(canvas, row, error));
    const int64_t columns = canvas->info.lattice.columns;
    const int64_t line = row - canvas->band_start + 1;
    const double *heights = canvas->heights + line * columns;
    const double marker_size = fmax(3, (double)MAX(columns, canvas->info.lattice.rows) / 200);
    for (int64_t x = 0; x < columns; x++, pixels += 3) {
        const double value = hypso_raster_value(&canvas->band, x, line);
        double light =
            0.25 + 0.85 * relief_shade((heights[MIN(x + 1, columns - 1)] - heights[MAX(x - 1, 0)]) /
                                           (2 * canvas->metres.x),
                                       (heights[x - columns] - heights[x + columns]) /
                                           (2 * canvas->metres.y));
        light = isnan(value) ? (isnan(heights[x]) ? 1 : 0.65 + 0.35 * light) : light;
        uint32_t colour = colour_over(hypso_legend_colour(&canvas->legend, value), 0xffffff);
        const hypso_point off = {((double)x - canvas->marker.x) / marker_size,
                                 (row - canvas->marker.y) / marker_size};
        const double reach = off.x * off.x + off.y * off.y;
        if (reach <= 1) {
            colour = reach <= 0.5 ? 0xc8001e : 0xffffff;
            light = 1;
        }
        colour_put(colour, light, pixels);
    }
    return HYPSO_OK;
}

static void measure(struct picture_canvas *canvas)
{
    const hypso_lattice *lattice = &canvas->info.lattice;
    const hypso_layer *layer = canvas->target.layer;
    const hypso_point middle = {lattice->origin.x + (double)lattice->columns * lattice->step_x / 2,
                                lattice->origin.y + (double)lattice->rows * lattice->step_y / 2};
    canvas->metres = (hypso_point){
        hypso_layer_distance(layer, middle, (hypso_point){middle.x + lattice->step_x, middle.y}),
        hypso_layer_distance(layer, middle, (hypso_point){middle.x, middle.y + lattice->step_y})};
    hypso_crs crs = HYPSO_CRS_DEFAULTS;
    hypso_layer_crs(layer, &crs);
    if (crs.kind == HYPSO_CRS_GEOGRAPHIC)
        canvas->marker.x = middle.x + remainder(canvas->marker.x - middle.x, 360);
    canvas->marker = (hypso_point){(canvas->marker.x - lattice->origin.x) / lattice->step_x,
                                   (canvas->marker.y - lattice->origin.y) / lattice->step_y};
}

static hypso_status draw(struct picture_canvas *canvas, FILE *file, hypso_error *error)
{
    const hypso_lattice *lattice = &canvas->info.lattice;
    measure(canvas);
    canvas->legend = (hypso_legend)HYPSO_LEGEND_INIT;
    TRY(hypso_legend_make(canvas->target.content, canvas->lowest, canvas->highest, &canvas->legend,
                          error));
    canvas->band_rows = MIN(MAX(BAND_POSTS / lattice->columns, 1), lattice->rows);
    const size_t posts = (size_t)((canvas->band_rows + 2) * lattice->columns);
    canvas->band = (hypso_raster){{.columns = lattice->columns, .rows = canvas->band_rows + 2},
                                  canvas->info.type,
                                  canvas->info.nodata,
                                  calloc(posts, hypso_sample_size(canvas->info.type))};
    canvas->points = calloc(posts, sizeof *canvas->points);
    canvas->heights = calloc(posts, sizeof *canvas->heights);
    if (!canvas->band.samples || !canvas->points || !canvas->heights)
        return FAIL_MEMORY(error);
    const struct png_shape shape = {(uint32_t)lattice->columns, (uint32_t)lattice->rows, 3,
                                    canvas->metres.x / canvas->metres.y};
    return png_file_write(file, shape, paint_row, canvas, error);
}

hypso_status picture_close(struct picture_canvas *canvas, FILE *file, hypso_status status,
                           hypso_error *error)
{
    if (!canvas)
        return status;
    if (status == HYPSO_OK)
        status = draw(canvas, file, error);
    if (canvas->spool)
        fclose(canvas->spool);
    free(canvas->band.samples);
    free(canvas->points);
    free(canvas->heights);
    free(canvas);
    return status;
}
