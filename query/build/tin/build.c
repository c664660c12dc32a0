#include "query/build/tin/build.h"

#include "engine/recipe.h"
#include "query/build/tin/lines.h"
#include "query/build/tin/thinning.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    /* A piece of points stays in the processor's cache. Thinned pieces are larger, since every seam
     * costs vertices. */
    PIECE_POINTS = 1 << 15,
    PIECE_THINNED = 300000,
    /* What a thread needs for each point of its piece, if all become vertices. */
    POINT_BYTES = 400,
    MAX_CACHE = 16 << 20
};

struct tin_build {
    hypso_tin_options options;
    hypso_transformer transformer;
    uint64_t piece_size, asked_piece_size;
    size_t memory, seam_memory;
    struct txn *txn;
    hypso_layer *from, *lines, *layer;
    struct tin_source source;
    struct thinning thinning;
    struct facet_table table;
    struct pmr pmr;
    struct tin tin;
};

static hypso_status check_options(const hypso_tin_options *options, hypso_error *error)
{
    if (!options->into)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the new layer needs a name");
    if (options->method != HYPSO_TIN_INCREMENTAL && options->method != HYPSO_TIN_BJORKE)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "there is no method %d", (int)options->method);
    if (options->tolerance == HYPSO_TIN_ALL_POINTS)
        return HYPSO_OK;
    return require_range("the tolerance", options->tolerance, 0, 1e9, error);
}

static bool is_thinned(const struct tin_build *build)
{
    return build->options.tolerance >= 0;
}

/* Pieces and seams share three quarters of the memory, and pages have the rest. Returns how many
 * threads that allows. */
static unsigned share_memory(struct tin_build *build)
{
    size_t for_pieces = build->memory / (is_thinned(build) ? 2 : 4);
    build->seam_memory = build->memory / 4 * 3 - for_pieces;
    size_t points = for_pieces / POINT_BYTES;
    if (!build->piece_size)
        build->piece_size = MIN(is_thinned(build) ? PIECE_THINNED : PIECE_POINTS, points);
    unsigned threads = control_threads(build->options.control, build->from->store);
    return (unsigned)CLAMP(points / build->piece_size, 1, threads);
}

static hypso_status open_source(struct tin_build *build, hypso_error *error)
{
    TRY(layer_attach(build->txn, build->options.source, &build->from, error));
    if (layer_has_posts(build->from))
        build->options.tolerance = MAX(build->options.tolerance, 0);
    build->from->cache.capacity = MIN(build->memory / 32, MAX_CACHE);
    TRY(tin_source_open(&build->source, build->from, build->options.box, share_memory(build),
                        error));
    if (build->source.count < 3)
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "a TIN needs at least three points, and layer '%s' has %" PRIu64,
                    build->from->name, build->source.count);
    return HYPSO_OK;
}

static hypso_status open_lines(struct tin_build *build, hypso_error *error)
{
    TRY(layer_attach(build->txn, build->options.lines, &build->lines, error));
    build->lines->cache.capacity = MIN(build->memory / 32, MAX_CACHE);
    catalog_require_format(txn_catalog(build->txn), FORMAT_TIN_ADDITIONS);
    return layer_require_kind(build->lines, HYPSO_LAYER_VECTORS, error);
}

static void describe_recipe(const struct tin_build *build)
{
    const hypso_tin_options *options = &build->options;
    char *text = build->layer->recipe, tolerance[48] = "";
    const size_t size = sizeof build->layer->recipe;
    if (is_thinned(build))
        snprintf(tolerance, sizeof tolerance, " --tolerance %.10g", options->tolerance);
    snprintf(text, size, "build tin%s%s", tolerance,
             options->method == HYPSO_TIN_BJORKE ? " --method bjorke" : "");
    recipe_word_box(build->layer, options->box);
    if (options->lines)
        snprintf(text + strlen(text), size - strlen(text), " --lines %s", options->lines);
}

/* The header has all the rest. */
static hypso_status save_recipe(const struct tin_build *build, hypso_error *error)
{
    if (!build->options.box && !build->lines)
        return HYPSO_OK;
    struct recipe recipe = {.maker = "tin"};
    put_optional_box(&recipe.settings, build->options.box);
    put_text(&recipe.settings, build->options.lines);
    hypso_status status = build->lines ? recipe_add_input(&recipe, build->lines, error) : HYPSO_OK;
    if (status == HYPSO_OK)
        status = recipe_save(build->layer, &recipe, error);
    recipe_free(&recipe);
    return status;
}

static hypso_status create_layer(struct tin_build *build, hypso_error *error)
{
    const hypso_tin_options *options = &build->options;
    TRY(layer_create(build->txn, options->into, HYPSO_LAYER_TIN, build->from, &build->layer,
                     error));
    build->layer->cache.capacity = MIN(build->memory / 16, MAX_CACHE);
    describe_recipe(build);
    build->tin = (struct tin){.tolerance = options->tolerance,
                              .has_lattice = build->source.is_grid,
                              .lattice = build->source.grid,
                              .has_lines = build->lines != NULL};
    pmr_create(&build->pmr, build->layer, PMR_SLOTS, 2, TIN_THRESHOLD);
    return tin_source_cut(&build->source, &build->pmr, build->piece_size, error);
}

static hypso_status refuse_flat(const struct tin_build *build, hypso_error *error)
{
    const struct tin_source *source = &build->source;
    if (build->options.box)
        return FAIL(error, HYPSO_ERROR_INPUT, "what layer '%s' has in the box spans no area",
                    build->from->name);
    if (source->is_grid)
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "layer '%s' spans no area: no cell has four valid posts", build->from->name);
    return FAIL(error, HYPSO_ERROR_INPUT,
                "all %" PRIu64 " points of layer '%s' lie on one line, within "
                "%.10g,%.10g,%.10g,%.10g; a TIN needs a point off that line",
                source->count, build->from->name, source->bounds.low[0], source->bounds.low[1],
                source->bounds.high[0], source->bounds.high[1]);
}

static hypso_status make_facets(struct tin_build *build, hypso_error *error)
{
    bool is_bjorke = build->options.method == HYPSO_TIN_BJORKE;
    struct stitch stitch = {.pieces = &build->source.pieces,
                            .triangulate = is_bjorke ? triangulate_bjorke : triangulate,
                            .load = tin_source_read_points,
                            .load_context = &build->source,
                            .threads = build->source.threads,
                            .seam_memory = build->seam_memory,
                            .control = build->options.control,
                            .stage = "triangulating"};
    if (is_thinned(build)) {
        build->thinning = (struct thinning){.source = &build->source,
                                            .tolerance = build->options.tolerance,
                                            .memory = stitch.seam_memory,
                                            .control = stitch.control};
        TRY(thinning_run(&build->thinning, error));
        build->tin.error = build->thinning.error;
        stitch.load = thinning_read;
        stitch.load_context = &build->thinning;
    }
    TRY(facet_table_open(&build->table, &build->pmr, &build->tin, stitch.pieces, stitch.threads,
                         error));
    TRY(facet_table_fill(&build->table, stitch, error));
    if (build->pmr.header.count == build->tin.void_facets)
        return refuse_flat(build, error);
    const hypso_box bounds = build->table.bounds;
    if (build->options.box && !build->source.is_grid)
        build->pmr.header.bounds =
            (hypso_bounds){.low = {bounds.west, bounds.south}, .high = {bounds.east, bounds.north}};
    return HYPSO_OK;
}

static hypso_status add_lines(struct tin_build *build, hypso_error *error)
{
    struct tin_editor *editor;
    hypso_status status = tin_editor_open(build->layer, &build->source, build->asked_piece_size,
                                          build->options.control, &editor, error);
    if (status == HYPSO_OK)
        status = tin_add_lines(editor, build->lines, &build->transformer, error);
    if (status == HYPSO_OK)
        status = tin_editor_finish(editor, error);
    tin_editor_close(editor);
    return status;
}

static hypso_status make_layer(struct tin_build *build, hypso_error *error)
{
    TRY(open_source(build, error));
    if (build->options.lines)
        TRY(open_lines(build, error));
    TRY(create_layer(build, error));
    TRY(make_facets(build, error));
    thinning_free(&build->thinning);
    TRY(index_facets(&build->table, build->source.threads, build->options.control, error));
    tin_save(&build->tin, &build->pmr);
    TRY(buffer_status(&build->layer->header, error));
    facet_table_close(&build->table);
    pmr_close(&build->pmr);
    if (build->lines)
        TRY(add_lines(build, error));
    return save_recipe(build, error);
}

hypso_status tin_build_in_pieces(hypso_store *store, const hypso_tin_options *options,
                                 uint64_t piece_size, hypso_error *error)
{
    struct tin_build build = {.options = HYPSO_TIN_DEFAULTS,
                              .transformer = HYPSO_TRANSFORMER_DEFAULTS,
                              .piece_size = piece_size,
                              .asked_piece_size = piece_size,
                              .memory = store->options.memory};
    TRY(options_adopt(&build.options, options, error));
    TRY(options_adopt(&build.transformer, build.options.transformer, error));
    TRY(check_options(&build.options, error));
    TRY(txn_begin_write(store, 0, &build.txn, error));
    hypso_status status = make_layer(&build, error);
    facet_table_close(&build.table);
    thinning_free(&build.thinning);
    tin_source_close(&build.source);
    pmr_close(&build.pmr);
    hypso_layer_close(build.from);
    hypso_layer_close(build.lines);
    return txn_end(build.txn, layer_finish(build.layer, status, error), error);
}

hypso_status hypso_tin_build(hypso_store *store, const hypso_tin_options *options,
                             hypso_error *error)
{
    return tin_build_in_pieces(store, options, 0, error);
}
