/* A surface or a stored viewshed as a raster. */
#include "storage/base/scratch.h"
#include "tools/gdal_driver/reader.h"
#include "tools/io/results/layer.h"

#include <unistd.h>

static hypso_status keep_info(void *kept, const hypso_raster_info *info, hypso_error *error)
{
    *(hypso_raster_info *)kept = *info;
    return FAIL(error, HYPSO_ERROR_CANCELLED, "only the lattice was wanted");
}

static hypso_status refuse_tile(void *context, const hypso_tile *tile, hypso_error *error)
{
    (void)context, (void)tile;
    return FAIL(error, HYPSO_ERROR_ARGUMENT, "no tile was wanted");
}

static const char *viewshed_id(const struct driver_reader *reader)
{
    return *reader->words[WORD_VIEWSHED] ? reader->words[WORD_VIEWSHED] : NULL;
}

static hypso_status choose_resolution(struct driver_reader *reader, hypso_error *error)
{
    const char *given = reader->words[WORD_RESOLUTION];
    char *end;
    reader->resolution = strtod(given, &end);
    hypso_lattice own;
    const bool has_lattice =
        viewshed_id(reader) || hypso_layer_lattice(reader->layer, &own, NULL) == HYPSO_OK;
    if (*given && (*end || !(reader->resolution > 0)))
        return FAIL_USAGE(error, "RESOLUTION takes a number of metres, not '%s'", given);
    if (*given && has_lattice)
        return FAIL_USAGE(
            error,
            "RESOLUTION is for layers that have no lattice of their own; read an overview instead");
    if (*given || has_lattice)
        return HYPSO_OK;
    reader->resolution = usual_resolution(reader->layer);
    notes_add(&reader->notes,
              "layer '%s' has no lattice of its own, so it is read every %g m; the open option "
              "RESOLUTION sets that",
              info_of(reader->layer).name, reader->resolution);
    return HYPSO_OK;
}

hypso_status describe_raster(struct driver_reader *reader, json_t *description, hypso_error *error)
{
    TRY(choose_resolution(reader, error));
    const hypso_raster_sink sink = {sizeof sink, &reader->raster, keep_info,
                                    NULL,        refuse_tile,     true};
    hypso_window_options options = HYPSO_WINDOW_DEFAULTS;
    options.resolution = reader->resolution;
    const hypso_status status =
        viewshed_id(reader)
            ? hypso_viewsheds_read(reader->layer, viewshed_id(reader), &sink, NULL, error)
            : hypso_window(reader->layer, &options, &sink, error);
    if (status != HYPSO_ERROR_CANCELLED)
        return status;
    const hypso_lattice lattice = reader->raster.lattice;
    const hypso_raster_content content = hypso_layer_content(reader->layer);
    hypso_legend legend = HYPSO_LEGEND_INIT;
    TRY(hypso_legend_make(content, 0, 1, &legend, error));
    if (content == HYPSO_CONTENT_VISIBILITY)
        TRY(describe_with(description,
                          json_pack("{s[II]}", "colours", (json_int_t)legend.entries[0].colour,
                                    (json_int_t)legend.entries[1].colour),
                          error));
    return describe_with(description,
                         json_pack("{s{sI sI s[ffffff] ss so ss}}", "raster", "columns",
                                   (json_int_t)lattice.columns, "rows", (json_int_t)lattice.rows,
                                   "transform", lattice.origin.x - lattice.step_x / 2,
                                   lattice.step_x, 0.0, lattice.origin.y - lattice.step_y / 2, 0.0,
                                   lattice.step_y, "type", hypso_sample_name(reader->raster.type),
                                   "nodata", json_measure(reader->raster.nodata), "unit",
                                   legend.unit),
                         error);
}

static hypso_status send_tile(void *context, const hypso_tile *tile, hypso_error *error)
{
    struct driver_reader *reader = context;
    const size_t size = hypso_sample_size(reader->raster.type), row_size = tile->columns * size;
    const struct reader_tile head = {tile->column, tile->row, tile->columns, tile->rows};
    void *samples;
    TRY(slots_add(&reader->slots, head, size, &samples, error));
    for (size_t row = 0; row < tile->rows; row++)
        memcpy((uint8_t *)samples + row * row_size,
               (const uint8_t *)tile->samples + row * HYPSO_TILE_SIDE * size, row_size);
    return HYPSO_OK;
}

static hypso_point point_at(const hypso_lattice *lattice, double column, double row)
{
    return (hypso_point){lattice->origin.x + column * lattice->step_x,
                         lattice->origin.y + row * lattice->step_y};
}

static hypso_status send_window(struct driver_reader *reader, const struct reader_request *request,
                                hypso_error *error)
{
    /* A quarter of a cell past the outer posts, so that rounding can neither lose nor add one. */
    const hypso_lattice *lattice = &reader->raster.lattice;
    const hypso_point first =
        point_at(lattice, (double)request->column - 0.25, (double)request->row - 0.25);
    const hypso_point last = point_at(lattice, (double)(request->column + request->columns) - 0.75,
                                      (double)(request->row + request->rows) - 0.75);
    hypso_window_options options = HYPSO_WINDOW_DEFAULTS;
    options.region =
        (hypso_region){.shape = HYPSO_SHAPE_BOX, .box = {first.x, last.y, last.x, first.y}};
    options.resolution = reader->resolution;
    const hypso_raster_sink sink = {sizeof sink, reader, NULL, NULL, send_tile, false};
    return hypso_window(reader->layer, &options, &sink, error);
}

/* A layer's own overviews do not start at the raster's corner, as GDAL's must. So they are read at
 * the centres of GDAL's pixels. */
static hypso_status send_overview(struct driver_reader *reader,
                                  const struct reader_request *request, hypso_error *error)
{
    const hypso_lattice *lattice = &reader->raster.lattice;
    const double across = (double)lattice->columns / (double)request->overview_columns,
                 down = (double)lattice->rows / (double)request->overview_rows;
    const hypso_point middle =
        point_at(lattice, (double)lattice->columns / 2, (double)lattice->rows / 2);
    const double posts = exp2(round(log2(MAX(across, down))));
    const double spacing =
        posts * MAX(hypso_layer_distance(reader->layer, middle,
                                         (hypso_point){middle.x + lattice->step_x, middle.y}),
                    hypso_layer_distance(reader->layer, middle,
                                         (hypso_point){middle.x, middle.y + lattice->step_y}));
    const size_t count = (size_t)(request->columns * request->rows);
    void *heights;
    TRY(slots_add(&reader->slots, (struct reader_tile){0, 0, request->columns, request->rows},
                  sizeof(double), &heights, error));
    hypso_point *points = malloc(count * sizeof *points);
    if (!points)
        return FAIL_MEMORY(error);
    for (int64_t y = 0; y < request->rows; y++)
        for (int64_t x = 0; x < request->columns; x++)
            points[y * request->columns + x] =
                point_at(lattice, ((double)(request->column + x) + 0.5) * across - 0.5,
                         ((double)(request->row + y) + 0.5) * down - 0.5);
    const hypso_status status =
        hypso_resample(reader->layer, spacing, points, count, heights, error);
    free(points);
    return status;
}

/* Bytes are kept inverted, so that a tile that is left out is a hole that reads as no data. */
static void invert(uint8_t *to, const uint8_t *from, size_t count)
{
    _Static_assert(HYPSO_NO_DATA == UINT8_MAX, "no data inverts to 0");
    for (size_t i = 0; i < count; i++)
        to[i] = (uint8_t)~from[i];
}

static off_t place_of_tile(const struct driver_reader *reader, int64_t column, int64_t row)
{
    const int64_t across = reader->raster.lattice.columns / HYPSO_TILE_SIDE + 1;
    return (row / HYPSO_TILE_SIDE * across + column / HYPSO_TILE_SIDE) * HYPSO_TILE_POSTS;
}

static hypso_status keep_tile(void *context, const hypso_tile *tile, hypso_error *error)
{
    const struct driver_reader *reader = context;
    uint8_t bytes[HYPSO_TILE_POSTS];
    invert(bytes, tile->samples, sizeof bytes);
    return pwrite(fileno(reader->viewshed), bytes, sizeof bytes,
                  place_of_tile(reader, tile->column, tile->row)) == sizeof bytes
               ? HYPSO_OK
               : FAIL_SYSTEM(error, "write", "a scratch file");
}

/* A viewshed can only be read from start to end. */
static hypso_status unpack_viewshed(struct driver_reader *reader, hypso_error *error)
{
    TRY(scratch_open(NULL, &reader->viewshed, error));
    const hypso_raster_sink sink = {sizeof sink, reader, NULL, NULL, keep_tile, true};
    const hypso_status status =
        hypso_viewsheds_read(reader->layer, viewshed_id(reader), &sink, NULL, error);
    if (status != HYPSO_OK) {
        fclose(reader->viewshed);
        reader->viewshed = NULL;
    }
    return status;
}

/* The driver asks for one whole tile. */
static hypso_status send_viewshed(struct driver_reader *reader,
                                  const struct reader_request *request, hypso_error *error)
{
    if (!reader->viewshed)
        TRY(unpack_viewshed(reader, error));
    uint8_t bytes[HYPSO_TILE_POSTS] = {0};
    if (pread(fileno(reader->viewshed), bytes, sizeof bytes,
              place_of_tile(reader, request->column, request->row)) < 0)
        return FAIL_SYSTEM(error, "read", "a scratch file");
    invert(bytes, bytes, sizeof bytes);
    const hypso_tile tile = {
        .columns = (unsigned)request->columns, .rows = (unsigned)request->rows, .samples = bytes};
    return send_tile(reader, &tile, error);
}

hypso_status answer_raster(struct driver_reader *reader, const struct reader_request *request,
                           hypso_error *error)
{
    reader->slots.filled = 0; /* an answer that failed may have left some */
    if (viewshed_id(reader))
        TRY(send_viewshed(reader, request, error));
    else if (request->kind == REQUEST_OVERVIEW)
        TRY(send_overview(reader, request, error));
    else
        TRY(send_window(reader, request, error));
    return slots_send(&reader->slots, error);
}
