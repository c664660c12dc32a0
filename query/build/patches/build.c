/* Chen and Tobler's construction: a square becomes a patch if that fits, and else four squares. */
#include "query/build/patches/build.h"

#include "query/build/patches/trial.h"
#include "query/build/rqt/extremes.h"
#include "query/build/rqt/loader.h"

#include <stdio.h>

_Static_assert((int)HYPSO_PATCH_QUADRIC == (int)PATCH_QUADRIC, "the two lists of surfaces agree");

enum { WINDOWS_BETWEEN_REPORTS = 1024 };

/* The lowest height is negated, so that each of these is a maximum. */
enum { TALLY_DEPTH, TALLY_HEIGHT, TALLY_ERROR, TALLY_EXTREMES };

struct patch_tally {
    uint64_t nodes;
    struct extreme extremes[TALLY_EXTREMES];
};

#define TALLY_NONE \
    ((struct patch_tally){0, {{.value = -INFINITY}, {.value = -INFINITY}, {.value = -INFINITY}}})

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

    /* In a refresh. */
    struct patch_tally old;    /* of the patches that are left; an extreme may have gone */
    bool lost[TALLY_EXTREMES]; /* those that have */
    bool only_measures;        /* nothing is stored */
};

static inline void tally_add(struct patch_tally *tally, const struct patch_tally *more)
{
    tally->nodes += more->nodes;
    for (size_t i = 0; i < TALLY_EXTREMES; i++)
        if (more->extremes[i].value > tally->extremes[i].value)
            tally->extremes[i] = more->extremes[i];
}

static inline void tally_patch(struct patch_tally *tally, const struct trial *trial,
                               struct code code)
{
    const double values[] = {-trial->lowest, trial->highest, trial->greatest_error};
    tally->nodes++;
    for (size_t i = 0; i < TALLY_EXTREMES; i++)
        if (values[i] > tally->extremes[i].value)
            tally->extremes[i] = extreme_at(values[i], code);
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
        tally_patch(&work->tally, &trial, code);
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
    if (builder->only_measures)
        block->batch->size = 0;
    return buffer_status(block->batch, error);
}

static hypso_status count_block(void *context, void *result, hypso_error *error)
{
    (void)error;
    tally_add(&((struct patch_builder *)context)->tally, result);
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

static hypso_status delete_patch(void *context, const struct node *node, enum tree_turn *turn,
                                 hypso_error *error)
{
    (void)turn;
    struct patch_builder *builder = context;
    if (!node->data)
        return HYPSO_OK;
    builder->old.nodes--;
    for (size_t i = 0; i < TALLY_EXTREMES; i++)
        builder->lost[i] |= code_equal(node->code, extreme_code(builder->old.extremes[i]));
    return tree_delete(&builder->tree, node->code, error);
}

/* Inserts the patches that are larger than a block, and lists the blocks that are left. Where the
 * square `has_old` patches, it deletes them, or else keeps them if their posts have not changed. */
static hypso_status plan(struct patch_builder *builder, struct code code, bool has_old,
                         hypso_error *error)
{
    const struct footprint *footprint = &builder->patches.footprint;
    if (has_old && !grid_changes_meet(builder->job->changes, footprint_rect(footprint, code)))
        return HYPSO_OK;
    struct trial trial = {builder->patches.surface, builder->job->tolerance,
                          .patch.square = footprint_square(footprint, code)};
    struct survey survey;
    TRY(source_survey(&builder->source, trial.patch.square, UNIT_POST, &survey, error));
    const bool is_block = code.level == builder->block_level;
    bool fits = false;
    if (!survey.has_void && !is_block)
        TRY(fits_in_store(builder, &trial, &fits, error));
    const bool splits = survey.has_ground && !is_block && !fits;
    struct node old = {0};
    if (has_old && splits)
        TRY(tree_retrieve(&builder->tree, code, &old, error));
    if (has_old && (!splits || old.data))
        TRY(tree_walk(&builder->tree, code, delete_patch, builder, error));
    for (unsigned child = 0; child < 4 && splits; child++)
        TRY(plan(builder, code_child(code, 2, child), has_old && !old.data, error));
    if (!fits)
        return survey.has_ground && is_block
                   ? ARRAY_PUSH(&builder->blocks, (uint64_t)code.morton, error)
                   : HYPSO_OK;
    uint8_t bytes[MAX_PATCH_BYTES];
    size_t size = patch_encode(trial.surface, &trial.patch, bytes);
    tally_patch(&builder->tally, &trial, code);
    return builder->only_measures ? HYPSO_OK
                                  : tree_insert(&builder->tree, code, bytes, size, error);
}

static hypso_status cover_root(struct patch_builder *builder, bool has_old, hypso_error *error)
{
    builder->tally = TALLY_NONE;
    builder->blocks.count = 0;
    TRY(plan(builder, CODE_ROOT, has_old, error));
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
    return loader_run(&loader, error);
}

/* Covers the changes anew. All is measured again if an extreme is gone, and none as great came. */
static hypso_status mend(struct patch_builder *builder, hypso_error *error)
{
    struct patch_tally *old = &builder->old;
    old->nodes = builder->patches.nodes;
    for (size_t i = 0; i < TALLY_EXTREMES; i++)
        old->extremes[i] = extreme_at(INFINITY, CODE_ROOT);
    TRY(extremes_read(builder->job->layer, builder->patches.footprint.bits, old->extremes,
                      TALLY_EXTREMES, error));
    TRY(cover_root(builder, true, error));
    for (size_t i = 0; i < TALLY_EXTREMES; i++)
        builder->only_measures |= (builder->lost[i] || isinf(old->extremes[i].value)) &&
                                  builder->tally.extremes[i].value < old->extremes[i].value;
    tally_add(&builder->tally, old);
    return builder->only_measures ? cover_root(builder, false, error) : HYPSO_OK;
}

static hypso_status describe(struct patch_builder *builder, hypso_error *error)
{
    struct patches *patches = &builder->patches;
    hypso_layer *layer = builder->job->layer;
    const struct extreme *extremes = builder->tally.extremes;
    patches->nodes = builder->tally.nodes;
    patches->greatest_error = extremes[TALLY_ERROR].value * patches->footprint.grid.scale;
    layer->lowest = footprint_metres(&patches->footprint, -extremes[TALLY_DEPTH].value);
    layer->highest = footprint_metres(&patches->footprint, extremes[TALLY_HEIGHT].value);
    snprintf(layer->recipe, sizeof layer->recipe, "build patches --tolerance %.15g --surface %s",
             patches->tolerance, patch_surface_name(patches->surface));
    patches_describe(patches, layer);
    return extremes_save(layer, extremes, TALLY_EXTREMES, error);
}

static hypso_status construct(struct patch_builder *builder, hypso_error *error)
{
    const struct derivation *job = builder->job;
    if (!builder->window)
        return FAIL_MEMORY(error);
    TRY(source_open(&builder->source, job, error));
    TRY(job->changes ? mend(builder, error) : cover_root(builder, false, error));
    if (builder->tally.nodes == 0)
        return FAIL(error, HYPSO_ERROR_INPUT, "layer '%s' has no valid post to cover%s",
                    job->source->name, job->box ? " in the box" : "");
    return describe(builder, error);
}

/* Builds or mends a layer with the surface of `model`, a struct patches. */
static hypso_status fill_layer(struct derivation *job, void *model, hypso_error *error)
{
    struct patch_builder builder = {
        .job = job,
        .patches = *(const struct patches *)model,
        .window = malloc(sizeof *builder.window * WINDOW_SIDE * WINDOW_SIDE),
        .block_level = job->footprint.bits - MIN(job->block_bits, job->footprint.bits),
    };
    builder.patches.footprint = job->footprint;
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
                             .box = options.box,
                             .control = options.control,
                             .block_bits = block_bits};
    struct patches model = {.surface = (enum patch_surface)options.surface,
                            .tolerance = options.tolerance};
    return derive_layer(store, &job, fill_layer, &model, error);
}

hypso_status hypso_patches_build(hypso_store *store, const hypso_patches_options *options,
                                 hypso_error *error)
{
    return patches_build(store, options, 0, error);
}

hypso_status patches_refresh_as(struct refresh *refresh, struct derivation job, hypso_error *error)
{
    struct patches patches;
    TRY(patches_of_layer(refresh->layer, &patches, error));
    job.kind = HYPSO_LAYER_PATCHES;
    job.metres = patches.tolerance;
    return derive_again(refresh, &job, &patches.footprint, fill_layer, fill_layer, &patches, error);
}

hypso_status patches_refresh(struct refresh *refresh, hypso_error *error)
{
    return patches_refresh_as(refresh, (struct derivation){0}, error);
}
