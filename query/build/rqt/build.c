#include "query/build/rqt/build.h"

#include "query/build/rqt/restrict.h"

#include <stdio.h>

hypso_status rqt_finish(struct rqt_editor *editor, hypso_error *error)
{
    struct rqt *rqt = &editor->reader.rqt;
    hypso_layer *layer = editor->job->layer;
    struct rqt_node root;
    TRY(rqt_retrieve(&editor->reader, CODE_ROOT, &root, error));
    layer->lowest = footprint_metres(&rqt->footprint, root.lowest);
    layer->highest = footprint_metres(&rqt->footprint, root.highest);
    TRY(rqt_measure(editor, error));
    rqt->greatest_error = editor->worst.value * rqt->footprint.grid.scale;
    snprintf(layer->recipe, sizeof layer->recipe,
             "build rqt --tolerance %.15g --rule %d --method %s", rqt->tolerance, rqt->rule,
             rqt->bottom_up ? "bottom-up" : "top-down");
    rqt_describe(rqt, layer);
    return extremes_save(layer, &editor->worst, 1, error);
}

hypso_status rqt_construct(struct rqt_editor *editor, hypso_error *error)
{
    if (editor->reader.rqt.bottom_up) {
        TRY(rqt_build_bottom_up(editor, error));
    } else {
        TRY(rqt_plan_top_down(editor, error));
        TRY(rqt_load_blocks(editor, error));
    }
    if (editor->reader.rqt.nodes > 0)
        return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_INPUT,
                "layer '%s' has no cell with four valid posts%s, so there is nothing to mesh",
                editor->job->source->name, editor->job->box ? " in the box" : "");
}

hypso_status rqt_fill_layer(struct derivation *job, void *model, hypso_error *error)
{
    const struct rqt *like = model;
    const struct rqt rqt = {.footprint = job->footprint,
                            .rule = like->rule,
                            .bottom_up = like->bottom_up,
                            .tolerance = job->metres};
    struct rqt_editor editor;
    hypso_status status = rqt_editor_open(&editor, job, &rqt, error);
    if (status == HYPSO_OK)
        status = rqt_construct(&editor, error);
    if (status == HYPSO_OK)
        status = rqt_finish(&editor, error);
    rqt_editor_close(&editor);
    return status;
}

hypso_status hypso_rqt_build(hypso_store *store, const hypso_rqt_options *given, hypso_error *error)
{
    hypso_rqt_options options = HYPSO_RQT_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    if (options.rule != HYPSO_RQT_FOUR_TRIANGLES && options.rule != HYPSO_RQT_EIGHT_TRIANGLES)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the rule must be 4 or 8, not %d", options.rule);
    if (options.method != HYPSO_RQT_TOP_DOWN && options.method != HYPSO_RQT_BOTTOM_UP)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the method must be top-down or bottom-up");
    const unsigned block = options.block;
    if (block == 1 || block > 1U << LARGEST_BLOCK_BITS || (block & (block - 1)))
        return FAIL_USAGE(error, "`block` must be a power of two from 2 to %d, not %u",
                          1 << LARGEST_BLOCK_BITS, block);
    struct derivation job = {.source_name = options.source,
                             .layer_name = options.into,
                             .kind = HYPSO_LAYER_RQT,
                             .metres = options.tolerance,
                             .box = options.box,
                             .control = options.control,
                             .block_bits = block ? (unsigned)__builtin_ctz(block) : 0};
    struct rqt model = {.rule = (uint8_t)options.rule,
                        .bottom_up = options.method == HYPSO_RQT_BOTTOM_UP};
    return derive_layer(store, &job, rqt_fill_layer, &model, error);
}
