/* Chen and Tobler's construction: a square becomes a patch if that fits, and else four squares. */
#include "query/build/patches/build.h"

#include "query/build/patches/trial.h"
#include "query/build/rqt/loader.h"

#include <stdio.h>

_Static_assert((int)HYPSO_PATCH_QUADRIC == (int)PATCH_QUADRIC, "the two lists of surfaces agree");

enum { WINDOWS_BETWEEN_REPORTS = 1024 };

struct patch_tally {
    uint64_t nodes;
    double lowest, highest, greatest_error;
};

#define TALLY_NONE ((struct patch_tally){0, INFINITY, -INFINITY, 0})

struct patch_builder {
    const struct derivation *job;
    struct patches patches;
    struct tree tree;
    struct post_reader source;
    double *window;
    uint64_t windows_read;
    unsigned block_level;
    ARRAY(uint64_t) blocks;
    struct patch_tally tally;
};

static inline void tally_add(struct patch_tally *tally, struct patch_tally more)
{
    tally->nodes += more.nodes;
    tally->lowest = MIN(tally->lowest, more.lowest);
    tally->highest = MAX(tally->highest, more.highest);
    tally->greatest_error = MAX(tally->greatest_error, more.greatest_error);
}

static inline struct patch_tally tally_of(const struct trial *trial)
{
    return (struct patch_tally){1, trial->lowest, trial->highest, trial->greatest_error};
}

struct block_work {
    enum patch_surface surface;
    double tolerance;
    int64_t stride;
    struct buffer *batch;
    struct patch_tally tally;
};

ALWAYS_INLINE bool fits_in_block(struct trial *trial, const double *posts, int64_t stride)
{
    int64_t side = trial->patch.square.side;
    for (int corner = 0; corner < PATCH_CORNERS; corner++)
        trial->patch.heights[corner] = posts[(corner / 2 * stride + corner % 2) * (side - 1)];
    trial_start(trial);
    int64_t window = MIN(side, WINDOW_SIDE);
    for (int64_t south = 0; south < side; south += window)
        for (int64_t east = 0; east < side; east += window)
            if (!trial_window(trial, posts + south * stride + east, stride, window, east, south))
                return false;
    return trial_end(trial);
}

static void cover(struct block_work *work, struct code code, const double *posts, int64_t side)
{
    struct trial trial = {work->surface, work->tolerance, .patch.square.side = side};
    if (fits_in_block(&trial, posts, work->stride)) {
        uint8_t *room = batch_room(work->batch, MAX_PATCH_BYTES);
        if (room)
            batch_keep(work->batch, code, patch_encode(work->surface, &trial.patch, room));
        tally_add(&work->tally, tally_of(&trial));
        return;
    }
    for (unsigned child = 0; child < 4 && side > 1; child++)
        cover(work, code_child(code, 2, child),
              posts + (child / 2 * work->stride + child % 2) * (side / 2), side / 2);
}

static hypso_status convert_block(void *context, const struct ground_block *block,
                                  hypso_error *error)
{
    const struct patch_builder *builder = context;
    int64_t side = footprint_square(&builder->patches.footprint, block->code).side;
    struct block_work work = {builder->patches.surface, builder->job->tolerance, side, block->batch,
                              TALLY_NONE};
    cover(&work, block->code, block->heights, side);
    *(struct patch_tally *)block->result = work.tally;
    return buffer_status(block->batch, error);
}

static hypso_status count_block(void *context, void *result, hypso_error *error)
{
    (void)error;
    tally_add(&((struct patch_builder *)context)->tally, *(struct patch_tally *)result);
    return HYPSO_OK;
}

static hypso_status fits_in_store(struct patch_builder *builder, struct trial *trial, bool *fits,
                                  hypso_error *error)
{
    const struct square square = trial->patch.square;
    for (int corner = 0; corner < PATCH_CORNERS; corner++)
        TRY(source_post(&builder->source, square.column + corner % 2 * (square.side - 1),
                        square.row + corner / 2 * (square.side - 1), &trial->patch.heights[corner],
                        error));
    trial_start(trial);
    int64_t window = MIN(square.side, WINDOW_SIDE);
    *fits = true;
    for (int64_t south = 0; south < square.side && *fits; south += window)
        for (int64_t east = 0; east < square.side && *fits; east += window) {
            const struct rect posts = {square.column + east, square.row + south,
                                       square.column + east + window, square.row + south + window};
            TRY(source_read(&builder->source, posts, builder->window, error));
            *fits = trial_window(trial, builder->window, window, window, east, south);
            if (++builder->windows_read % WINDOWS_BETWEEN_REPORTS == 0)
                TRY(control_report(builder->job->control, "testing large nodes",
                                   builder->windows_read, 0, error));
        }
    *fits = *fits && trial_end(trial);
    return HYPSO_OK;
}

/* Inserts the patches that are larger than a block, and lists the blocks that are left. */
static hypso_status plan(struct patch_builder *builder, struct code code, hypso_error *error)
{
    struct trial trial = {builder->patches.surface, builder->job->tolerance,
                          .patch.square = footprint_square(&builder->patches.footprint, code)};
    struct survey survey;
    TRY(source_survey(&builder->source, trial.patch.square, UNIT_POST, &survey, error));
    if (!survey.has_ground)
        return HYPSO_OK;
    if (code.level == builder->block_level)
        return ARRAY_PUSH(&builder->blocks, (uint64_t)code.morton, error);
    bool fits = false;
    if (!survey.has_void)
        TRY(fits_in_store(builder, &trial, &fits, error));
    if (fits) {
        uint8_t bytes[MAX_PATCH_BYTES];
        size_t size = patch_encode(trial.surface, &trial.patch, bytes);
        tally_add(&builder->tally, tally_of(&trial));
        return tree_insert(&builder->tree, code, bytes, size, error);
    }
    for (unsigned child = 0; child < 4; child++)
        TRY(plan(builder, code_child(code, 2, child), error));
    return HYPSO_OK;
}

static void describe(struct patch_builder *builder)
{
    struct patches *patches = &builder->patches;
    hypso_layer *layer = builder->job->layer;
    patches->nodes = builder->tally.nodes;
    patches->greatest_error = builder->tally.greatest_error * patches->footprint.grid.scale;
    layer->lowest = footprint_metres(&patches->footprint, builder->tally.lowest);
    layer->highest = footprint_metres(&patches->footprint, builder->tally.highest);
    snprintf(layer->recipe, sizeof layer->recipe, "build patches --tolerance %.15g --surface %s",
             patches->tolerance, patch_surface_name(patches->surface));
    patches_describe(patches, layer);
}

static hypso_status construct(struct patch_builder *builder, hypso_error *error)
{
    if (!builder->window)
        return FAIL_MEMORY(error);
    TRY(source_open(&builder->source, builder->job, error));
    TRY(plan(builder, CODE_ROOT, error));
    const struct block_loader loader = {.job = builder->job,
                                        .footprint = &builder->patches.footprint,
                                        .unit = UNIT_POST,
                                        .level = builder->block_level,
                                        .blocks = builder->blocks.items,
                                        .count = builder->blocks.count,
                                        .tree = &builder->tree,
                                        .result_size = sizeof(struct patch_tally),
                                        .context = builder,
                                        .convert = convert_block,
                                        .finish = count_block};
    TRY(loader_run(&loader, error));
    if (builder->tally.nodes == 0)
        return FAIL(error, HYPSO_ERROR_INPUT, "layer '%s' has no valid post to cover",
                    builder->job->source->name);
    describe(builder);
    return HYPSO_OK;
}

static hypso_status fill_layer(struct derivation *job, void *context, hypso_error *error)
{
    const hypso_patches_options *options = context;
    const struct rect posts = job->grid.posts;
    const struct footprint footprint =
        footprint_of_grid(&job->grid, MAX(posts.east - posts.west, posts.south - posts.north), 0);
    struct patch_builder builder = {
        .job = job,
        .patches = {footprint, (enum patch_surface)options->surface, .tolerance = job->metres},
        .window = malloc(sizeof *builder.window * WINDOW_SIDE * WINDOW_SIDE),
        .block_level = footprint.bits - MIN(job->block_bits, footprint.bits),
        .tally = TALLY_NONE,
    };
    patches_open_tree(&builder.tree, job->layer, &builder.patches);
    hypso_status status = construct(&builder, error);
    tree_close(&builder.tree);
    post_reader_close(&builder.source);
    free(builder.window);
    ARRAY_FREE(&builder.blocks);
    return status;
}

hypso_status patches_build(hypso_store *store, const hypso_patches_options *given,
                           unsigned block_bits, hypso_error *error)
{
    hypso_patches_options options = HYPSO_PATCHES_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    if ((unsigned)options.surface >= PATCH_SURFACES)
        return FAIL(error, HYPSO_ERROR_ARGUMENT,
                    "the surface must be average, upper, lower, ruled or quadric");
    struct derivation job = {.source_name = options.source,
                             .layer_name = options.into,
                             .kind = HYPSO_LAYER_PATCHES,
                             .metres = options.tolerance,
                             .control = options.control,
                             .block_bits = block_bits};
    return derive_layer(store, &job, fill_layer, &options, error);
}

hypso_status hypso_patches_build(hypso_store *store, const hypso_patches_options *options,
                                 hypso_error *error)
{
    return patches_build(store, options, 0, error);
}
