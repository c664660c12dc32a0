#include "query/build/rqt/build.h"

#include "query/build/rqt/restrict.h"

#include <stdio.h>

static hypso_status describe(struct rqt_editor *editor, hypso_error *error)
{
    struct rqt *rqt = &editor->reader.rqt;
    hypso_layer *layer = editor->job->layer;
    struct rqt_node root;
    TRY(rqt_retrieve(&editor->reader, CODE_ROOT, &root, error));
    layer->lowest = footprint_metres(&rqt->footprint, root.lowest);
    layer->highest = footprint_metres(&rqt->footprint, root.highest);
    TRY(rqt_measure(editor, &rqt->greatest_error, error));
    rqt->greatest_error *= rqt->footprint.grid.scale;
    snprintf(layer->recipe, sizeof layer->recipe,
             "build rqt --tolerance %.15g --rule %d --method %s", rqt->tolerance, rqt->rule,
             rqt->bottom_up ? "bottom-up" : "top-down");
    rqt_describe(rqt, layer);
    return HYPSO_OK;
}

static hypso_status construct(struct rqt_editor *editor, hypso_error *error)
{
    if (editor->reader.rqt.bottom_up) {
        TRY(rqt_build_bottom_up(editor, error));
    } else {
        TRY(rqt_plan_top_down(editor, error));
        TRY(rqt_load_blocks(editor, error));
    }
    if (editor->reader.rqt.nodes == 0)
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "layer '%s' has no cell with four valid posts, so there is nothing to mesh",
                    editor->job->source->name);
    return describe(editor, error);
}

static hypso_status fill_layer(struct derivation *job, void *context, hypso_error *error)
{
    const hypso_rqt_options *options = context;
    const struct rect posts = job->grid.posts;
    int64_t cells = MAX(posts.east - posts.west, posts.south - posts.north) - 1;
    const struct rqt rqt = {.footprint = footprint_of_grid(&job->grid, cells, 1),
                            .rule = (uint8_t)options->rule,
                            .bottom_up = options->method == HYPSO_RQT_BOTTOM_UP,
                            .tolerance = job->metres};
    struct rqt_editor editor;
    hypso_status status = rqt_editor_open(&editor, job, &rqt, error);
    if (status == HYPSO_OK)
        status = construct(&editor, error);
    rqt_editor_close(&editor);
    return status;
}

hypso_status rqt_build(hypso_store *store, const hypso_rqt_options *given, unsigned block_bits,
                       hypso_error *error)
{
    hypso_rqt_options options = HYPSO_RQT_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    if (options.rule != HYPSO_RQT_FOUR_TRIANGLES && options.rule != HYPSO_RQT_EIGHT_TRIANGLES)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the rule must be 4 or 8, not %d", options.rule);
    if (options.method != HYPSO_RQT_TOP_DOWN && options.method != HYPSO_RQT_BOTTOM_UP)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the method must be top-down or bottom-up");
    struct derivation job = {.source_name = options.source,
                             .layer_name = options.into,
                             .kind = HYPSO_LAYER_RQT,
                             .metres = options.tolerance,
                             .control = options.control,
                             .block_bits = block_bits};
    return derive_layer(store, &job, fill_layer, &options, error);
}

hypso_status hypso_rqt_build(hypso_store *store, const hypso_rqt_options *options,
                             hypso_error *error)
{
    return rqt_build(store, options, 0, error);
}
