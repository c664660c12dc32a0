#include "query/build/hierarchy/build.h"

#include "engine/geometry/plane.h"
#include "engine/region.h"
#include "query/build/hierarchy/recipe.h"
#include "query/surface/hierarchy_levels.h"
#include "query/surface/post_source.h"
#include "query/surface/stack.h"

#include <inttypes.h>

enum {
    /* The source is read once, so its cache gets only this part of the budget, and so does what the
     * store has yet to write. */
    RESERVED_PARTS = 8,
    MAX_HELD = 1 << 27 /* so that the links of a level fit 32 bits */
};

uint64_t build_budget(const struct hierarchy_build *build)
{
    uint64_t memory = build->source->store->options.memory;
    return memory - memory / RESERVED_PARTS;
}

hypso_status build_require_memory(const struct hierarchy_build *build, uint64_t bytes,
                                  uint64_t count, const char *things, hypso_error *error)
{
    const char *method = method_name(build->options.method);
    if (count > MAX_HELD)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "the %s method holds all %" PRIu64
                    " %s at once, and can take %d; it would need "
                    "%" PRIu64 "M of memory; build a part with `bbox`",
                    method, count, things, MAX_HELD, bytes >> 20);
    if (bytes <= build_budget(build))
        return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_LIMIT,
                "the %s method holds %" PRIu64 " %s at once, which needs `memory=%" PRIu64
                "M`, not %" PRIu64 "M; raise that, or build a part with `bbox`",
                method, count, things, ((bytes + bytes / (RESERVED_PARTS - 1)) >> 20) + 1,
                build->source->store->options.memory >> 20);
}

hypso_point build_metres(const struct hierarchy_build *build, hypso_box model)
{
    hypso_point middle = box_middle(model);
    return xy_scaled(
        frame_metres_per_unit(&build->source->frame, hierarchy_world_xy(&build->hierarchy, middle)),
        hierarchy_unit(&build->hierarchy));
}

static hypso_status check_tolerances(const hypso_hierarchy_options *options, hypso_error *error)
{
    const double *tolerances = options->tolerances;
    if (!tolerances || options->tolerance_count - 1 >= HYPSO_MOST_TOLERANCES)
        return FAIL(error, HYPSO_ERROR_ARGUMENT,
                    "the %s method needs from 1 to %d tolerances, such as 80,40,20",
                    method_name(options->method), HYPSO_MOST_TOLERANCES);
    for (size_t i = 0; i < options->tolerance_count; i++) {
        TRY(require_range("a tolerance", tolerances[i], 0, 1e9, error));
        if (i > 0 && tolerances[i] >= tolerances[i - 1])
            return FAIL(error, HYPSO_ERROR_ARGUMENT,
                        "the tolerances must decrease from the coarsest level to the finest, but "
                        "%g follows %g",
                        tolerances[i], tolerances[i - 1]);
    }
    return HYPSO_OK;
}

static hypso_status check_options(const hypso_hierarchy_options *options, hypso_error *error)
{
    if (!options->into)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the new layer needs a name");
    TRY(require_range("the method", options->method, 0, HYPSO_HIERARCHY_REFINED, error));
    TRY(require_range("the significance", options->significance, HYPSO_SIGNIFICANCE_TOLERANCE,
                      HYPSO_SIGNIFICANCE_RELATIVE_CENTRE, error));
    if (options->significance != HYPSO_SIGNIFICANCE_TOLERANCE &&
        options->method != HYPSO_HIERARCHY_ADAPTIVE)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "only the adaptive method takes a significance");
    if (options->method == HYPSO_HIERARCHY_REFINED)
        return options->tolerance_count == 0
                   ? HYPSO_OK
                   : FAIL(error, HYPSO_ERROR_ARGUMENT,
                          "the refined method takes no tolerances: it measures each level's error");
    if (options->lines)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "only the refined method takes critical lines");
    return check_tolerances(options, error);
}

/* As far as that can be told without reading their WKT. */
static bool frames_differ(const struct frame *a, const struct frame *b)
{
    return a->kind != HYPSO_CRS_NONE && b->kind != HYPSO_CRS_NONE &&
           (a->kind != b->kind || (a->epsg && b->epsg && a->epsg != b->epsg));
}

static hypso_status open_source(struct hierarchy_build *build, struct txn *txn, hypso_error *error)
{
    const hypso_hierarchy_options *options = &build->options;
    TRY(layer_attach(txn, options->source, &build->source, error));
    hypso_layer *source = build->source;
    source->cache.capacity = MIN(source->store->options.memory / RESERVED_PARTS / 2, 32U << 20);
    bool refines = options->method == HYPSO_HIERARCHY_REFINED;
    if (!layer_has_posts(source) &&
        source->kind != (refines ? HYPSO_LAYER_TIN : HYPSO_LAYER_POINTS))
        return FAIL(error, HYPSO_ERROR_KIND,
                    "layer '%s' is of kind %s, but the %s method builds from a grid or from %s%s",
                    source->name, hypso_layer_kind_name(source->kind), method_name(options->method),
                    refines ? "a TIN" : "points",
                    source->kind == HYPSO_LAYER_TIN ? "; a TIN needs `method=refined`" : "");
    const hypso_region asked = {.shape = options->box ? HYPSO_SHAPE_BOX : HYPSO_SHAPE_ALL,
                                .box = options->box ? *options->box : source->extent};
    struct region region;
    TRY(region_resolve(source, &asked, &region, error));
    TRY(region_require_joined(source, region.bounds, 0, error));
    build->box = region.bounds;
    build->hierarchy.on_lattice = layer_has_posts(source);
    if (build->hierarchy.on_lattice) {
        struct grid *grid = &build->hierarchy.grid;
        TRY(posts_lattice(source, grid, error));
        if (options->box)
            grid->posts = grid_posts_in(grid, build->box, 0);
    }
    if (!options->lines)
        return HYPSO_OK;
    TRY(layer_attach(txn, options->lines, &build->lines, error));
    TRY(layer_require_kind(build->lines, HYPSO_LAYER_VECTORS, error));
    if (options->transformer && !options->reproject) {
        build->transformer = (hypso_transformer)HYPSO_TRANSFORMER_DEFAULTS;
        TRY(options_adopt(&build->transformer, options->transformer, error));
        return layers_connect(build->lines, source, &build->transformer, &build->from_lines, error);
    }
    if (options->reproject || !frames_differ(&build->lines->frame, &source->frame))
        return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_ARGUMENT,
                "layers '%s' and '%s' differ in their CRS, so the lines need `reproject`",
                build->lines->name, source->name);
}

static hypso_status run_method(struct hierarchy_build *build, hypso_error *error)
{
    if (build->hierarchy.on_lattice && rect_is_empty(build->hierarchy.grid.posts))
        return HYPSO_OK;
    if (build->options.method == HYPSO_HIERARCHY_REFINED)
        return build_refined(build, error);
    return build->hierarchy.on_lattice ? build_from_tiles(build, error)
                                       : build_from_points(build, error);
}

static hypso_status build_layer(struct hierarchy_build *build, struct txn *txn, hypso_error *error)
{
    const hypso_hierarchy_options *options = &build->options;
    TRY(open_source(build, txn, error));
    struct hierarchy *hierarchy = &build->hierarchy;
    hierarchy->method = (uint8_t)options->method;
    hierarchy->significance = (uint8_t)options->significance;
    hierarchy->is_tree = options->method != HYPSO_HIERARCHY_REFINED;
    for (size_t i = 0; i < MAX_LEVELS; i++)
        hierarchy->levels[i].tolerance =
            i < options->tolerance_count ? options->tolerances[i] : NAN;

    hypso_layer *layer;
    TRY(layer_create(txn, options->into, HYPSO_LAYER_HIERARCHY, build->source, &layer, error));
    build->writer.layer = layer;
    build->writer.hierarchy = hierarchy;
    hypso_status status = level_writer_close(&build->writer, run_method(build, error), error);
    if (status == HYPSO_OK)
        status = hierarchy_save_recipe(build, layer, error);
    return layer_finish(layer, status, error);
}

hypso_status hypso_hierarchy_build(hypso_store *store, const hypso_hierarchy_options *options,
                                   hypso_error *error)
{
    struct hierarchy_build build = {.options = HYPSO_HIERARCHY_DEFAULTS};
    TRY(options_adopt(&build.options, options, error));
    TRY(check_options(&build.options, error));
    struct txn *txn;
    TRY(txn_begin_write(store, 0, &txn, error));
    hypso_status status = build_layer(&build, txn, error);
    layers_disconnect(&build.transformer, build.from_lines);
    hypso_layer_close(build.lines);
    hypso_layer_close(build.source);
    return txn_end(txn, status, error);
}
