/* A grid from another layer. It is an ordinary load, whose rasters are computed as they are read:
 * each square of cells asks the source's quadtree for what lies in it. */
#include "query/build/grid/load.h"
#include "query/build/rasterize/burn.h"
#include "query/build/rasterize/recipe.h"
#include "query/surface/surface.h"
#include "storage/base/parallel.h"
#include "storage/budget.h"

#include <hypso/objects.h>
#include <hypso/points.h>

#include <stdio.h>

/* The rasters of the load are districts of this many posts across. Empty ones are left out, so that
 * a stray point far from the rest costs little. */
enum { DISTRICT_SIDE = 4096, MAX_DISTRICTS = 1 << 20 };
/* A thread has a burner beside the chunks of the load. */
enum { THREAD_OF_RASTERIZING = 12 << 20 };

struct rasterizing {
    hypso_grid_build_options options;
    hypso_grid_build_summary summary;
    struct cell_map map;
    ARRAY(struct rect) districts;
    char attributes[240]; /* of some object, to show in a refusal */
};

struct rasterizer {
    struct rasterizing *job;
    struct rect district;
    struct surface surface;
    struct burner burner;
    uint64_t objects;
};

static bool holds_objects(const hypso_layer *layer)
{
    return !layer_has_surface(layer);
}

static void close_rasterizer(void *context, void *handle)
{
    (void)context;
    struct rasterizer *rasterizer = handle;
    surface_close(&rasterizer->surface);
    burner_free(&rasterizer->burner);
    free(rasterizer);
}

static hypso_status open_rasterizer(void *context, size_t index, void **handle, hypso_error *error)
{
    struct rasterizing *job = context;
    struct rasterizer *rasterizer = calloc(1, sizeof *rasterizer);
    if (!rasterizer)
        return FAIL_MEMORY(error);
    rasterizer->job = job;
    rasterizer->district = job->districts.items[index];
    rasterizer->burner.map = job->map;
    rasterizer->burner.rule = job->options.rule;
    hypso_status status = cell_map_open(&rasterizer->burner.map, error);
    if (status == HYPSO_OK && !holds_objects(job->map.source))
        status = surface_open(&rasterizer->surface, job->map.source, HYPSO_INTERPOLATION_BILINEAR,
                              error);
    if (status == HYPSO_OK)
        *handle = rasterizer;
    else
        close_rasterizer(job, rasterizer);
    return status;
}

static hypso_status visit_objects(const struct rasterizing *job, hypso_box box,
                                  hypso_object_fn *visit, void *context, hypso_error *error)
{
    hypso_objects_window_options window = HYPSO_OBJECTS_WINDOW_DEFAULTS;
    window.region = (hypso_region){.shape = HYPSO_SHAPE_BOX, .box = box};
    return hypso_objects_window(job->map.source, &window, visit, context, error);
}

/* `taken` is false if the object has no height. */
static hypso_status take_object(struct rasterizer *rasterizer, const hypso_object *object,
                                bool *taken, hypso_error *error)
{
    const hypso_grid_build_options *options = &rasterizer->job->options;
    double height = NAN;
    if (options->height)
        TRY(options->height(options->height_context, object, &height, error));
    *taken = options->height ? isfinite(height) : object->dimensions > 2;
    return *taken ? burner_take(&rasterizer->burner, object, height, error) : HYPSO_OK;
}

static hypso_status burn_object(void *context, const hypso_object *object, hypso_error *error)
{
    struct rasterizer *rasterizer = context;
    bool taken;
    TRY(take_object(rasterizer, object, &taken, error));
    if (taken)
        burn_taken(&rasterizer->burner);
    return HYPSO_OK;
}

/* In Morton order, in which a surface is the quickest to sample. */
static hypso_status sample_square(struct rasterizer *rasterizer, struct rect cells, float *heights,
                                  size_t stride, hypso_error *error)
{
    for (uint64_t morton = 0; morton < BURN_CELLS; morton++) {
        const int64_t x = morton_gather(morton), y = morton_gather(morton >> 1);
        if (cells.west + x >= cells.east || cells.north + y >= cells.south)
            continue;
        hypso_point point = {(double)(cells.west + x) + 0.5, (double)(cells.north + y) + 0.5};
        from_cells(&rasterizer->burner.map, &point, 1);
        double height = NAN;
        if (isfinite(point.x + point.y))
            TRY(surface_height(&rasterizer->surface, point, &height, error));
        heights[(size_t)y * stride + (size_t)x] = (float)height;
    }
    return HYPSO_OK;
}

static hypso_status fill_square(struct rasterizer *rasterizer, struct rect cells, float *heights,
                                size_t stride, hypso_error *error)
{
    struct burner *burner = &rasterizer->burner;
    hypso_layer *source = burner->map.source;
    const hypso_box box = cells_in_source(&burner->map, cells);
    bool meets = box.west <= box.east && box.south <= box.north;
    if (meets && !holds_objects(source))
        TRY(hypso_may_have_ground(source, box, &meets, error));
    if (meets && !holds_objects(source))
        return sample_square(rasterizer, cells, heights, stride, error);
    burner_clear(burner, cells);
    if (meets && source->kind == HYPSO_LAYER_POINTS)
        TRY(hypso_points_read(source, &box, burn_points, burner, error));
    else if (meets)
        TRY(visit_objects(rasterizer->job, box, burn_object, rasterizer, error));
    burner_read(burner, heights, stride);
    return HYPSO_OK;
}

static hypso_status read_cells(void *context, void *handle, int64_t column, int64_t row,
                               int64_t columns, int64_t rows, void *samples, hypso_error *error)
{
    (void)context;
    struct rasterizer *rasterizer = handle;
    float *heights = samples;
    const int64_t west = rasterizer->district.west + column,
                  north = rasterizer->district.north + row;
    for (int64_t y = 0; y < rows; y += BURN_SIDE)
        for (int64_t x = 0; x < columns; x += BURN_SIDE) {
            const struct rect cells = {west + x, north + y, west + MIN(x + BURN_SIDE, columns),
                                       north + MIN(y + BURN_SIDE, rows)};
            TRY(fill_square(rasterizer, cells, heights + y * columns + x, (size_t)columns, error));
        }
    return HYPSO_OK;
}

static hypso_status describe_district(void *context, size_t index, hypso_source *source,
                                      hypso_error *error)
{
    (void)error;
    const struct rasterizing *job = context;
    source->name = job->map.source->name;
    source->lattice = grid_lattice(&job->map.grid, job->districts.items[index], 0);
    source->type = HYPSO_FLOAT32;
    source->block_columns = source->block_rows = BURN_SIDE;
    return HYPSO_OK;
}

static hypso_status stop_at_first(void *context, const hypso_object *object, hypso_error *error)
{
    (void)object, (void)error;
    *(bool *)context = true;
    return HYPSO_ERROR_CANCELLED;
}

static hypso_status find_districts(struct rasterizing *job, int64_t west, int64_t north,
                                   int64_t side, hypso_error *error)
{
    const struct rect cells =
        rect_meet(job->map.grid.posts, (struct rect){west, north, west + side, north + side});
    if (rect_is_empty(cells))
        return HYPSO_OK;
    const hypso_box box = cells_in_source(&job->map, cells);
    if (box.west > box.east || box.south > box.north)
        return HYPSO_OK;
    TRY(control_report(job->options.control, "finding the ground", job->districts.count, 0, error));
    bool found = false;
    const hypso_status status = holds_objects(job->map.source)
                                    ? visit_objects(job, box, stop_at_first, &found, error)
                                    : hypso_may_have_ground(job->map.source, box, &found, error);
    if (!found)
        return status;
    if (job->districts.count == MAX_DISTRICTS)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "the grid would have more than 2^44 posts; give a coarser `resolution`");
    if (side == DISTRICT_SIDE)
        return ARRAY_PUSH(&job->districts, cells, error);
    for (int quarter = 0; quarter < 4; quarter++)
        TRY(find_districts(job, west + (quarter & 1) * side / 2, north + (quarter >> 1) * side / 2,
                           side / 2, error));
    return HYPSO_OK;
}

static hypso_status count_object(void *context, const hypso_object *object, hypso_error *error)
{
    struct rasterizer *rasterizer = context;
    struct rasterizing *job = rasterizer->job;
    if (rasterizer->objects++ % 4096 == 0)
        TRY(control_report(job->options.control, "checking objects", rasterizer->objects, 0,
                           error));
    if (!*job->attributes && object->attributes)
        snprintf(job->attributes, sizeof job->attributes, "; one has %s", object->attributes);
    bool taken;
    TRY(take_object(rasterizer, object, &taken, error));
    job->summary.without_height += !taken;
    job->summary.between_posts += taken && !taken_meets_a_cell(&rasterizer->burner);
    return HYPSO_OK;
}

/* A square meets an object many times, so those that are left out are counted in a pass apart. */
static hypso_status count_left_out(struct rasterizing *job, hypso_error *error)
{
    const hypso_layer *source = job->map.source;
    void *handle;
    TRY(open_rasterizer(job, 0, &handle, error));
    const hypso_status status = visit_objects(job, source->extent, count_object, handle, error);
    const uint64_t objects = ((struct rasterizer *)handle)->objects;
    close_rasterizer(job, handle);
    TRY(status);
    if (job->summary.without_height + job->summary.between_posts < objects)
        return HYPSO_OK;
    if (job->summary.between_posts)
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "no polygon of layer '%s' holds a post; give a finer `resolution`",
                    source->name);
    return FAIL(error, HYPSO_ERROR_INPUT,
                job->options.height
                    ? "no object of layer '%s' has a height in that `field`%s"
                    : "the objects of layer '%s' have no Z; name the attribute that holds their "
                      "heights with `field`%s",
                source->name, job->attributes);
}

static hypso_status settle_rule(hypso_grid_build_options *options, const hypso_layer *source,
                                hypso_error *error)
{
    const bool is_vectors = source->kind == HYPSO_LAYER_VECTORS;
    if (holds_objects(source) && !is_vectors && source->kind != HYPSO_LAYER_POINTS)
        return kind_lacks(source, "heights", error);
    TRY(require_range("the rule", options->rule, 0, HYPSO_CELL_MEAN, error));
    if (options->height && !is_vectors)
        return FAIL_USAGE(error, "`field` is for a vectors layer, and '%s' is of kind %s",
                          source->name, hypso_layer_kind_name(source->kind));
    if (options->rule != HYPSO_CELL_USUAL && !holds_objects(source))
        return FAIL_USAGE(error,
                          "`rule` is for points and vectors; layer '%s' is a surface, which "
                          "has one height at each post",
                          source->name);
    if (options->rule == HYPSO_CELL_USUAL && holds_objects(source))
        options->rule = is_vectors ? HYPSO_CELL_HIGHEST : HYPSO_CELL_MEAN;
    return HYPSO_OK;
}

static hypso_status load_districts(hypso_store *store, struct rasterizing *job, hypso_error *error)
{
    hypso_crs crs = HYPSO_CRS_DEFAULTS;
    frame_to_crs(&job->map.target->frame, &crs);
    hypso_load_options load = HYPSO_LOAD_DEFAULTS;
    load.layer = job->options.into;
    load.crs = &crs;
    load.precision = job->options.precision;
    load.recipe = rasterize_words(job->options.rule);
    hypso_control control = HYPSO_CONTROL_DEFAULTS;
    TRY(options_adopt(&control, job->options.control, error));
    control.threads = budget_threads(job->options.control, store, THREAD_OF_RASTERIZING);
    load.control = &control;
    load.fill_voids = job->options.fill_voids;
    hypso_load_summary loaded = HYPSO_LOAD_SUMMARY_INIT;
    load.summary = &loaded;
    const hypso_sources sources = {sizeof sources,    job->districts.count, job,
                                   describe_district, open_rasterizer,      read_cells,
                                   close_rasterizer};
    struct recipe recipe;
    hypso_status status = rasterize_recipe(&job->options, job->map.source, &recipe, error);
    if (status == HYPSO_OK)
        status =
            grid_derive(store, &sources, &load, lattice_member(job->map.source), &recipe, error);
    recipe_free(&recipe);
    job->summary.filled_holes = loaded.filled_holes;
    job->summary.filled_posts = loaded.filled_posts;
    return status;
}

static hypso_status rasterize(hypso_store *store, struct rasterizing *job, hypso_error *error)
{
    struct cell_map *map = &job->map;
    TRY(settle_rule(&job->options, map->source, error));
    /* The load takes most of the memory. */
    map->source->cache.capacity = store->options.memory / 16;
    if (!(map->source->extent.west <= map->source->extent.east))
        return FAIL(error, HYPSO_ERROR_INPUT, "layer '%s' is empty", map->source->name);
    TRY(cell_map_open(map, error));
    TRY(cell_map_plan(map, job->options.resolution, error));
    int64_t side = DISTRICT_SIDE;
    while (side < MAX(map->grid.posts.east, map->grid.posts.south))
        side *= 2;
    TRY(find_districts(job, 0, 0, side, error));
    if (job->districts.count == 0)
        return FAIL(error, HYPSO_ERROR_INPUT, "layer '%s' is empty", map->source->name);
    if (map->source->kind == HYPSO_LAYER_VECTORS)
        TRY(count_left_out(job, error));
    return load_districts(store, job, error);
}

hypso_status hypso_grid_build(hypso_store *store, const hypso_grid_build_options *options,
                              hypso_grid_build_summary *summary, hypso_error *error)
{
    struct rasterizing job = {.options = HYPSO_GRID_BUILD_DEFAULTS,
                              .summary = HYPSO_GRID_BUILD_SUMMARY_INIT,
                              .map.transformer = HYPSO_TRANSFORMER_DEFAULTS};
    TRY(options_adopt(&job.options, options, error));
    TRY(options_adopt(&job.map.transformer, job.options.transformer, error));
    if (!job.options.into)
        return FAIL_USAGE(error, "the new layer needs a name, in `into`");
    if ((job.options.resolution != 0) == (job.options.like != NULL))
        return FAIL_USAGE(error, "give either `resolution` or `like`");
    hypso_layer *like = NULL;
    const hypso_surface_options surface = {sizeof surface, job.options.source,
                                           .transformer = job.options.transformer};
    hypso_status status = hypso_surface_open(store, &surface, &job.map.source, error);
    if (status == HYPSO_OK && job.options.like)
        status = hypso_layer_open(store, job.options.like, &like, error);
    job.map.target = like ? like : job.map.source;
    if (status == HYPSO_OK)
        status = rasterize(store, &job, error);
    if (status == HYPSO_OK && summary)
        results_deliver(summary, &job.summary);
    cell_map_close(&job.map);
    ARRAY_FREE(&job.districts);
    hypso_layer_close(like);
    hypso_layer_close(job.map.source);
    return status;
}
