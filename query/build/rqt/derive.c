#include "query/build/rqt/derive.h"

#include "engine/region.h"

#include <stdio.h>

enum {
    /* One page. Pages that planning had made would grow in the cache, which evicts only on a miss.
     */
    SMALLEST_BLOCK_BITS = 7,
    /* Inserting keeps up with about this many, so more do not repay smaller blocks. */
    USEFUL_WORKERS = 4,
    /* A worker's heights, states, decoded blocks and two batches, at their worst. */
    WORKER_BYTES_PER_POST = 96,
    WORKER_BYTES_FIXED = 2 << 20,
    PAGES_UNDER_A_BLOCK = 4,
    /* The list of the blocks to load, at its worst. */
    BYTES_PER_BLOCK = 2 * sizeof(uint64_t),
    /* A refresh that meets no more pages of posts than this is never worth a rebuild. */
    FEW_PAGES = 16,
    SURVEY_SIDE = 32
};

static uint64_t worker_bytes(const struct derivation *job)
{
    hypso_layer_info source = HYPSO_LAYER_INFO_INIT;
    hypso_layer_describe(job->source, &source);
    return WORKER_BYTES_FIXED + ((uint64_t)WORKER_BYTES_PER_POST << 2 * job->block_bits) +
           PAGES_UNDER_A_BLOCK * source.bytes / MAX(source.pages, 1);
}

/* Workers get 3/8 of the budget, the new layer's pages 1/4 and the source's 1/8. */
static void share_memory(struct derivation *job, const hypso_store *store)
{
    uint64_t for_workers = store->options.memory / 8 * 3;
    unsigned wanted = control_threads(job->control, store);
    if (job->block_bits == 0) {
        job->block_bits = LARGEST_BLOCK_BITS;
        while (job->block_bits > SMALLEST_BLOCK_BITS &&
               worker_bytes(job) * MIN(wanted, USEFUL_WORKERS) > for_workers)
            job->block_bits--;
    }
    job->threads = (unsigned)CLAMP(for_workers / worker_bytes(job), 1, wanted);
    job->source->cache.capacity = store->options.memory / 8;
}

static hypso_status cut_to_box(const struct derivation *job, struct grid *grid, hypso_error *error)
{
    const hypso_region asked = {.shape = HYPSO_SHAPE_BOX, .box = *job->box};
    struct region region;
    TRY(region_resolve(job->source, &asked, &region, error));
    const struct rect posts = grid_posts_in(grid, region.bounds, 0);
    const hypso_box extent = job->source->extent;
    if (rect_is_empty(posts))
        return FAIL(error, HYPSO_ERROR_OUTSIDE,
                    "the box holds no post of layer '%s', which spans X %.10g to %.10g and Y %.10g "
                    "to %.10g",
                    job->source->name, extent.west, extent.east, extent.south, extent.north);
    TRY(region_require_one_end(job->source, region.bounds, 0, error));
    grid->posts = rect_meet(posts, grid->posts);
    return HYPSO_OK;
}

/* Smaller blocks than the budget would choose are many. */
static hypso_status require_room_for_blocks(const struct derivation *job, const struct grid *grid,
                                            hypso_error *error)
{
    const uint64_t posts = MIN(grid->valid_posts, rect_area(grid->posts));
    const uint64_t needed = 8 * BYTES_PER_BLOCK * (posts >> 2 * job->block_bits);
    if (job->block_bits >= SMALLEST_BLOCK_BITS || needed <= job->source->store->options.memory)
        return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_LIMIT,
                "so many blocks need `memory=%lluM`; raise that or `block`, or build a part with "
                "`bbox`",
                (unsigned long long)(needed >> 20) + 1);
}

/* Sets all that follows from the source. */
static hypso_status plan_job(struct derivation *job, hypso_error *error)
{
    struct grid grid;
    TRY(posts_lattice(job->source, &grid, error));
    if (job->box)
        TRY(cut_to_box(job, &grid, error));
    /* An RQT's nodes share the posts on their sides, and the smallest is two cells across. */
    const unsigned shared = job->kind == HYPSO_LAYER_RQT;
    const struct rect posts = grid.posts;
    job->footprint = footprint_of_grid(
        &grid, MAX(posts.east - posts.west, posts.south - posts.north) - shared, shared);
    job->tolerance = job->metres / grid.scale;
    while (job->tolerance * grid.scale > job->metres)
        job->tolerance = nextafter(job->tolerance, 0);
    share_memory(job, job->source->store);
    return require_room_for_blocks(job, &grid, error);
}

static hypso_status save_box(const struct derivation *job, hypso_error *error)
{
    struct recipe recipe = {0};
    snprintf(recipe.maker, sizeof recipe.maker, "%s", hypso_layer_kind_name(job->kind));
    put_optional_box(&recipe.settings, job->box);
    const hypso_status status = recipe_save(job->layer, &recipe, error);
    recipe_free(&recipe);
    return status;
}

static hypso_status run_builder(struct derivation *job, derive_fn *build, void *context,
                                hypso_error *error)
{
    job->layer->extent = grid_extent(&job->footprint.grid);
    TRY(build(job, context, error));
    recipe_word_box(job->layer, job->box);
    return HYPSO_OK;
}

static hypso_status make_layer(struct txn *txn, struct derivation *job, derive_fn *build,
                               void *context, hypso_error *error)
{
    TRY(layer_attach(txn, job->source_name, &job->source, error));
    TRY(plan_job(job, error));
    TRY(layer_create(txn, job->layer_name, job->kind, job->source, &job->layer, error));
    TRY(run_builder(job, build, context, error));
    return job->box ? save_box(job, error) : HYPSO_OK;
}

hypso_status derive_layer(hypso_store *store, struct derivation *job, derive_fn *build,
                          void *context, hypso_error *error)
{
    if (!job->layer_name)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the new layer needs a name");
    if (!(job->metres >= 0 && isfinite(job->metres)))
        return FAIL(error, HYPSO_ERROR_ARGUMENT,
                    "the tolerance must be a number of metres, 0 or more, not %g", job->metres);
    struct txn *txn;
    TRY(txn_begin_write(store, 0, &txn, error));
    hypso_status status = make_layer(txn, job, build, context, error);
    status = layer_finish(job->layer, status, error);
    hypso_layer_close(job->source);
    return txn_end(txn, status, error);
}

/* NULL if the layer is better mended. */
static const char *reason_to_rebuild(const struct derivation *job, const struct footprint *old)
{
    const struct footprint *now = &job->footprint;
    if (now->grid.posts.west != old->grid.posts.west ||
        now->grid.posts.north != old->grid.posts.north)
        return "its grid has grown to the west or north, which moves every node";
    if (now->bits != old->bits)
        return "its grid has outgrown its root";
    size_t changed = 0;
    for (size_t i = 0; i < job->changes->pages.count; i++)
        changed += !rect_is_empty(rect_meet(grid_changes_rect(job->changes, i), now->grid.posts));
    hypso_layer_info source = HYPSO_LAYER_INFO_INIT;
    hypso_layer_describe(job->source, &source);
    const uint64_t pages = MIN(rect_area(rect_coarsen(now->grid.posts, PAGE_BITS)), source.pages);
    const bool is_much = job->changes->level == PAGE_LEVEL && changed > MAX(FEW_PAGES, pages / 3);
    return is_much ? "more than a third of its grid has changed" : NULL;
}

hypso_status derive_again(struct refresh *refresh, struct derivation *job,
                          const struct footprint *old, derive_fn *mend, derive_fn *build,
                          void *context, hypso_error *error)
{
    hypso_box box;
    job->box = *refresh->recipe.maker ? take_optional_box(&refresh->settings, &box) : NULL;
    TRY(refresh_settings_done(refresh, error));
    job->source_name = refresh->source->name;
    job->layer_name = refresh->layer->name;
    job->control = refresh->options.control;
    bool is_known = job->changes != NULL;
    if (!is_known)
        TRY(refresh_changes(refresh, &is_known, error));
    if (!is_known)
        return derive_layer(refresh->store, job, build, context, error);

    struct derivation local = *job;
    local.source = refresh->source;
    local.changes = job->changes ? job->changes : &refresh->changes;
    local.block_bits = job->block_bits ? job->block_bits : SMALLEST_BLOCK_BITS;
    TRY(plan_job(&local, error));
    const char *reason = reason_to_rebuild(&local, old);
    if (reason) {
        snprintf(refresh->note, sizeof refresh->note, "it is rebuilt whole, as %s", reason);
        job->changes = NULL;
        return derive_layer(refresh->store, job, build, context, error);
    }
    hypso_status status = refresh_begin(refresh, &local.layer, error);
    if (status == HYPSO_OK)
        status = run_builder(&local, mend, context, error);
    return refresh_end(refresh, local.layer, status, error);
}

hypso_status source_open(struct post_reader *reader, const struct derivation *job,
                         hypso_error *error)
{
    /* Enough for the grid's blocks on a border to be decoded once for both sides. */
    size_t blocks = MAX((size_t)2 << 2 * job->block_bits >> 2 * BLOCK_BITS, 16);
    TRY(post_reader_open(reader, job->source, blocks, error));
    post_reader_unscale(reader);
    post_reader_confine(reader, job->footprint.grid.posts);
    return HYPSO_OK;
}

static hypso_status survey_posts(struct post_reader *reader, struct rect posts, int64_t reach,
                                 struct survey *survey, hypso_error *error)
{
    double heights[(SURVEY_SIDE + 1) * (SURVEY_SIDE + 1)];
    TRY(source_read(reader, posts, heights, error));
    int64_t columns = posts.east - posts.west;
    for (int64_t y = 0; y + reach < posts.south - posts.north; y++)
        for (int64_t x = 0; x + reach < columns; x++) {
            const double *north = &heights[y * columns + x];
            const double *south = north + reach * columns;
            bool is_void =
                isnan(north[0]) || isnan(north[reach]) || isnan(south[0]) || isnan(south[reach]);
            survey->has_void |= is_void;
            survey->has_ground |= !is_void;
        }
    return HYPSO_OK;
}

static hypso_status survey_square(struct post_reader *reader, struct square square, int64_t reach,
                                  struct survey *survey, hypso_error *error)
{
    const struct rect whole = {square.column, square.row, square.column + square.side + reach,
                               square.row + square.side + reach};
    const struct rect posts = rect_meet(whole, reader->grid.posts);
    survey->has_void |= posts.east < whole.east || posts.south < whole.south;
    if ((survey->has_ground && survey->has_void) || posts.east - posts.west <= reach ||
        posts.south - posts.north <= reach)
        return HYPSO_OK;
    enum coverage coverage;
    TRY(posts_coverage(reader, posts, &coverage, error));
    post_reader_release(reader);
    survey->has_ground |= coverage == COVERAGE_FULL;
    survey->has_void |= coverage == COVERAGE_NONE;
    if (coverage != COVERAGE_MIXED)
        return HYPSO_OK;
    if (square.side <= SURVEY_SIDE)
        return survey_posts(reader, posts, reach, survey, error);
    int64_t half = square.side / 2;
    for (int child = 0; child < 4; child++) {
        const struct square quarter = {square.column + child % 2 * half,
                                       square.row + child / 2 * half, half};
        TRY(survey_square(reader, quarter, reach, survey, error));
    }
    return HYPSO_OK;
}

hypso_status source_survey(struct post_reader *reader, struct square square, enum ground_unit unit,
                           struct survey *survey, hypso_error *error)
{
    *survey = (struct survey){false, false};
    return survey_square(reader, square, unit == UNIT_CELL, survey, error);
}
