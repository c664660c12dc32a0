/* Windows as rasters. */
#include "engine/grid/samples.h"
#include "engine/raster_tiles.h"
#include "engine/region.h"
#include "query/surface/ground_search.h"
#include "query/surface/surface.h"
#include "storage/budget.h"

#include <hypso/resample.h>

struct window_worker {
    struct surface surface, less;
    struct spans spans;
    uint8_t inside[HYPSO_TILE_POSTS];
    double heights[HYPSO_TILE_POSTS];
};

struct raster_window {
    hypso_layer *layer;
    hypso_layer *less; /* NULL, or a surface whose heights are subtracted */
    struct region region;
    hypso_lattice lattice;
    hypso_sample_type type;
    double nodata;
    struct rect posts; /* on a grid, of overview `zoom` */
    unsigned zoom;
    double spacing;     /* on a stack: the resolution asked for */
    bool copies_shorts; /* stored blocks have the very bits that the result wants */
    struct window_worker **workers;
};

static bool copies_posts(const struct raster_window *window)
{
    return layer_has_posts(window->layer) && !window->less;
}

static bool is_box(const struct raster_window *window)
{
    return window->region.shape == HYPSO_SHAPE_ALL || window->region.shape == HYPSO_SHAPE_BOX;
}

static hypso_status mark_inside(const struct raster_window *window, const hypso_tile *tile,
                                struct window_worker *worker, hypso_error *error)
{
    const hypso_lattice *lattice = &window->lattice;
    memset(worker->inside, 0, sizeof worker->inside);
    for (size_t row = 0; row < tile->rows; row++) {
        double y = lattice->origin.y + ((double)tile->row + (double)row) * lattice->step_y;
        TRY(region_spans(&window->region, y, -lattice->step_y * GRID_SNAP, &worker->spans, error));
        for (size_t i = 0; i < worker->spans.list.count; i++) {
            const struct span span = worker->spans.list.items[i];
            double first = ceil((span.west - lattice->origin.x) / lattice->step_x - GRID_SNAP);
            double last = floor((span.east - lattice->origin.x) / lattice->step_x + GRID_SNAP);
            first = fmax(first - (double)tile->column, 0);
            last = fmin(last - (double)tile->column, tile->columns - 1);
            if (first <= last)
                memset(worker->inside + row * HYPSO_TILE_SIDE + (size_t)first, 1,
                       (size_t)(last - first) + 1);
        }
    }
    return HYPSO_OK;
}

static bool any_inside(const uint8_t *inside, struct rect part)
{
    for (int64_t row = 0; row < part.south - part.north; row++)
        if (memchr(inside + row * HYPSO_TILE_SIDE, 1, (size_t)(part.east - part.west)))
            return true;
    return false;
}

/* Reads one block's part of a tile, which starts at sample `first`. */
static hypso_status read_part(const struct raster_window *window, struct window_worker *worker,
                              struct rect part, size_t first, char *samples, hypso_error *error)
{
    struct post_reader *reader = &worker->surface.reader;
    const size_t size = hypso_sample_size(window->type);
    const size_t width = (size_t)(part.east - part.west);
    const struct block *block = NULL;
    samples += first * size;
    if (window->copies_shorts)
        TRY(posts_borrow_block(reader, window->zoom, part.west >> BLOCK_BITS,
                               part.north >> BLOCK_BITS, &block, error));
    const bool direct = block && block->is_short;
    if (!direct)
        TRY(posts_read_overview(reader, window->zoom, part, worker->heights, BLOCK_SIDE, error));
    const int16_t marker = (int16_t)(direct ? window->nodata : 0);
    for (int64_t y = 0; y < part.south - part.north; y++, samples += HYPSO_TILE_SIDE * size) {
        if (!direct) {
            samples_from_doubles(window->type, worker->heights + y * BLOCK_SIDE, width,
                                 window->nodata, samples);
            continue;
        }
        const int16_t *restrict from = block->shorts + (part.west & (BLOCK_SIDE - 1)) +
                                       ((part.north + y) & (BLOCK_SIDE - 1)) * BLOCK_SIDE;
        int16_t *restrict to = (void *)samples;
        for (size_t x = 0; x < width; x++)
            to[x] = (int16_t)(from[x] == VOID_SHORT ? marker : from[x]);
    }
    return HYPSO_OK;
}

static hypso_status read_grid_tile(const struct raster_window *window, const hypso_tile *tile,
                                   struct window_worker *worker, void *samples, hypso_error *error)
{
    const int64_t west = window->posts.west + tile->column;
    const int64_t north = window->posts.north + tile->row;
    const struct rect posts = {west, north, west + tile->columns, north + tile->rows};
    const struct rect blocks = rect_coarsen(posts, BLOCK_BITS);
    for (int64_t x = blocks.west; x < blocks.east; x++)
        for (int64_t y = blocks.north; y < blocks.south; y++) {
            const struct rect part = rect_meet(posts, rect_of_square(x, y, BLOCK_BITS));
            size_t first = (size_t)((part.north - north) * HYPSO_TILE_SIDE + part.west - west);
            if (is_box(window) || any_inside(worker->inside + first, part))
                TRY(read_part(window, worker, part, first, samples, error));
        }
    return HYPSO_OK;
}

static hypso_status sample_tile(const struct raster_window *window, const hypso_tile *tile,
                                struct window_worker *worker, void *samples, hypso_error *error)
{
    const hypso_lattice *lattice = &window->lattice;
    for (uint64_t morton = 0; morton < HYPSO_TILE_POSTS; morton++) {
        const uint32_t x = morton_gather(morton);
        const uint32_t y = morton_gather(morton >> 1);
        double *height = &worker->heights[y * HYPSO_TILE_SIDE + x];
        *height = NAN;
        if (x >= tile->columns || y >= tile->rows ||
            !(is_box(window) || worker->inside[y * HYPSO_TILE_SIDE + x]))
            continue;
        const hypso_point point = {lattice->origin.x + (double)(tile->column + x) * lattice->step_x,
                                   lattice->origin.y + (double)(tile->row + y) * lattice->step_y};
        TRY(surface_height(&worker->surface, point, height, error));
        double less = 0;
        if (window->less && !isnan(*height))
            TRY(surface_height(&worker->less, point, &less, error));
        *height -= less;
    }
    samples_from_doubles(window->type, worker->heights, HYPSO_TILE_POSTS, window->nodata, samples);
    return HYPSO_OK;
}

/* A stack's coarse window takes each member's overview, so that it is smooth and quick. */
static hypso_status resample_tile(const struct raster_window *window, const hypso_tile *tile,
                                  struct window_worker *worker, void *samples, hypso_error *error)
{
    const struct grid grid = grid_of_lattice(window->lattice);
    hypso_point *points = malloc(HYPSO_TILE_POSTS * sizeof *points);
    if (!points)
        return FAIL_MEMORY(error);
    for (int64_t y = 0; y < tile->rows; y++)
        for (int64_t x = 0; x < HYPSO_TILE_SIDE; x++)
            points[y * HYPSO_TILE_SIDE + x] =
                grid_point(&grid, x < tile->columns ? (double)(tile->column + x) : NAN,
                           (double)(tile->row + y));
    const size_t count = (size_t)tile->rows * HYPSO_TILE_SIDE;
    const hypso_status status =
        hypso_resample(window->layer, window->spacing, points, count, worker->heights, error);
    free(points);
    if (status == HYPSO_OK)
        samples_from_doubles(window->type, worker->heights, count, window->nodata, samples);
    return status;
}

static void blank_outside(const struct raster_window *window, const hypso_tile *tile,
                          const uint8_t *inside, char *samples)
{
    const size_t size = hypso_sample_size(window->type);
    double blank[HYPSO_TILE_SIDE];
    samples_from_doubles(window->type, &window->nodata, 1, window->nodata, blank);
    for (size_t filled = size; filled < HYPSO_TILE_SIDE * size; filled *= 2)
        memcpy((char *)blank + filled, blank, filled);
    for (size_t row = 0; row < HYPSO_TILE_SIDE; row++, samples += HYPSO_TILE_SIDE * size) {
        size_t columns = row < tile->rows ? tile->columns : 0;
        memcpy(samples + columns * size, blank, (HYPSO_TILE_SIDE - columns) * size);
        for (size_t x = 0; !is_box(window) && x < columns; x++)
            if (!inside[row * HYPSO_TILE_SIDE + x])
                memcpy(samples + x * size, blank, size);
    }
}

static hypso_status fill_tile(void *context, hypso_tile *tile, void *samples, unsigned index,
                              hypso_error *error)
{
    const struct raster_window *window = context;
    struct window_worker *worker = window->workers[index];
    if (!worker) {
        worker = window->workers[index] = malloc(sizeof *worker);
        if (!worker)
            return FAIL_MEMORY(error);
        worker->spans = (struct spans){0};
        worker->less = (struct surface){0};
        TRY(surface_open(&worker->surface, window->layer, HYPSO_INTERPOLATION_BILINEAR, error));
        if (window->less)
            TRY(surface_open(&worker->less, window->less, HYPSO_INTERPOLATION_BILINEAR, error));
    }
    if (!is_box(window))
        TRY(mark_inside(window, tile, worker, error));
    if (copies_posts(window))
        TRY(read_grid_tile(window, tile, worker, samples, error));
    else if (window->spacing > 0)
        TRY(resample_tile(window, tile, worker, samples, error));
    else
        TRY(sample_tile(window, tile, worker, samples, error));
    blank_outside(window, tile, worker->inside, samples);
    return HYPSO_OK;
}

/* The source's own no-data value, if no height can be taken for it; else one that is free. */
static void choose_samples(struct raster_window *window, const struct grid *grid)
{
    const hypso_layer *layer = window->layer;
    const bool scaled = grid->scale != 1 || grid->offset != 0;
    window->type = scaled && !grid->rounds ? HYPSO_FLOAT64 : grid->type;
    window->nodata = scaled ? NAN : grid->nodata;
    if (window->type == HYPSO_FLOAT32 && fabs(window->nodata) > 0x1p127)
        window->nodata = copysign(0x1.fffffep127, window->nodata);
    bool means_reach_it = window->nodata >= layer->lowest && window->nodata <= layer->highest;
    if (sample_type_holds(window->type, window->nodata) && !(window->zoom > 0 && means_reach_it))
        return;
    static const double CANDIDATES[] = {INT32_MIN, INT16_MIN, UINT32_MAX, UINT16_MAX, UINT8_MAX};
    window->nodata = NAN;
    for (size_t i = 0; sample_type_is_integer(window->type) && i < COUNT_OF(CANDIDATES); i++)
        if (sample_type_holds(window->type, CANDIDATES[i]) &&
            !(CANDIDATES[i] >= layer->lowest && CANDIDATES[i] <= layer->highest)) {
            window->nodata = CANDIDATES[i];
            return;
        }
    window->type = sample_type_union(window->type, HYPSO_FLOAT32);
}

static hypso_status plan_on_grid(struct raster_window *window, double resolution,
                                 hypso_error *error)
{
    hypso_layer *layer = window->layer;
    struct grid grid;
    TRY(posts_lattice(layer, &grid, error));
    TRY(require_range("the resolution", resolution, 0, 1e9, error));
    const hypso_box box = window->region.bounds;
    const hypso_point middle = {
        CLAMP((box.west + box.east) / 2, layer->extent.west, layer->extent.east),
        CLAMP((box.south + box.north) / 2, layer->extent.south, layer->extent.north)};
    window->zoom = posts_zoom_for(layer, &grid, middle, resolution);
    window->posts = grid_posts_in(&grid, box, window->zoom);
    if (!rect_is_empty(window->posts))
        window->lattice = grid_lattice(&grid, window->posts, window->zoom);
    choose_samples(window, &grid);
    window->copies_shorts = window->type == HYPSO_INT16 && grid.period == 0 &&
                            overview_stored_zoom(&grid, window->zoom) == window->zoom;
    return HYPSO_OK;
}

static hypso_status refuse_empty(const struct raster_window *window, hypso_error *error)
{
    const hypso_box box = window->region.bounds;
    if (!boxes_meet(box, window->layer->extent))
        TRY(hypso_layer_contains(window->layer, box_middle(box), error));
    return FAIL(error, HYPSO_ERROR_OUTSIDE,
                "the window holds no post of layer '%s'; make it larger", window->layer->name);
}

static hypso_status stream_window(struct raster_window *window, const hypso_control *control,
                                  const hypso_raster_sink *sink, hypso_error *error)
{
    const uint64_t each = thread_of_raster(hypso_sample_size(window->type));
    const int64_t tiles = window->lattice.columns * window->lattice.rows / HYPSO_TILE_POSTS;
    const unsigned threads =
        (unsigned)MIN(budget_threads(control, window->layer->store, each), (uint64_t)tiles / 2 + 1);
    window->workers = calloc(threads, sizeof(struct window_worker *));
    if (!window->workers)
        return FAIL_MEMORY(error);
    struct tile_stream stream;
    hypso_status status = tile_stream_open(&stream, sink, window->lattice, window->type,
                                           window->nodata, threads, error);
    stream.control = control;
    stream.stage = "reading the window";
    if (status == HYPSO_OK)
        status = copies_posts(window)
                     ? limit_to_posts(&stream, window->layer, window->posts, window->zoom, error)
                     : limit_to_surface(&stream, window->layer, error);
    if (status == HYPSO_OK)
        status = tile_stream_run(&stream, NULL, 0, fill_tile, window, error);
    tile_stream_close(&stream);
    for (unsigned i = 0; i < threads; i++)
        if (window->workers[i]) {
            surface_close(&window->workers[i]->surface);
            surface_close(&window->workers[i]->less);
            spans_free(&window->workers[i]->spans);
            free(window->workers[i]);
        }
    free(window->workers);
    return status;
}

hypso_status window_of_difference(hypso_layer *layer, hypso_layer *less,
                                  const struct region *region, hypso_lattice lattice,
                                  const hypso_control *control, const hypso_raster_sink *sink,
                                  hypso_error *error)
{
    struct raster_window window = {layer, less, *region, lattice, HYPSO_FLOAT32, .nodata = NAN};
    return stream_window(&window, control, sink, error);
}

hypso_status hypso_window(hypso_layer *layer, const hypso_window_options *given,
                          const hypso_raster_sink *sink, hypso_error *error)
{
    hypso_window_options options = HYPSO_WINDOW_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    struct raster_window window = {.layer = layer, .type = HYPSO_FLOAT64, .nodata = NAN};
    window.spacing = layer->stack ? options.resolution : 0;
    TRY(region_resolve(layer, &options.region, &window.region, error));
    if (layer_has_posts(layer))
        TRY(plan_on_grid(&window, options.resolution, error));
    else if (layer_has_surface(layer))
        TRY(surface_lattice(layer, window.region.bounds, options.resolution, &window.lattice,
                            error));
    else
        return kind_lacks(layer, "surface", error);
    if (window.lattice.columns == 0)
        return refuse_empty(&window, error);
    TRY(region_require_joined(layer, window.region.bounds, window.lattice.step_x, error));
    return stream_window(&window, options.control, sink, error);
}
