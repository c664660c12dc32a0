/* Sivan's load, out of core: each block becomes a restricted quadtree of its own. */
#include "query/build/rqt/block.h"
#include "query/build/rqt/build.h"
#include "query/build/rqt/loader.h"
#include "query/build/rqt/restrict.h"

struct rqt_load {
    struct rqt_editor *editor;
    bool bottom_up;
    struct rqt_block *blocks; /* one for each worker */
};

struct loaded {
    struct rqt_node root; /* left out of the batch and the counts */
    uint64_t nodes, leaves, triangles;
    double greatest_error;
};

/* Fills in a node, and encodes all that lies under it. */
static void encode_under(const struct rqt_block *block, int x, int y, int half,
                         struct rqt_node *node, const struct ground_block *ground)
{
    struct loaded *loaded = ground->result;
    rqt_block_node(block, x, y, half, node);
    if (node->kind == RQT_LEAF)
        return;
    node->lowest = INFINITY;
    node->highest = -INFINITY;
    for (unsigned quarter = 0; quarter < 4; quarter++) {
        if (!(node->quarters >> quarter & 1))
            continue;
        struct rqt_node child;
        child.code = code_child(node->code, 2, quarter);
        encode_under(block, child_centre(x, half, quarter & 1), child_centre(y, half, quarter & 2),
                     half / 2, &child, ground);
        uint8_t *room = batch_room(ground->batch, MAX_RQT_NODE_BYTES);
        if (!room)
            return;
        batch_keep(ground->batch, child.code, rqt_node_encode(&child, room));
        rqt_adopt(node, &child);
        node->whole &= child.whole;
        loaded->nodes++;
        loaded->leaves += child.kind == RQT_LEAF;
        loaded->triangles += child.kind == RQT_LEAF ? rqt_node_triangle_count(&child) : 0;
    }
}

static hypso_status convert(void *context, const struct ground_block *ground, hypso_error *error)
{
    const struct rqt_load *load = context;
    /* A copy, because neighbours in the array would share a cache line. */
    struct rqt_block block = load->blocks[ground->worker];
    if (!rqt_block_start(&block, ground->heights, ground->may_have_voids))
        return layer_damaged(load->editor->job->source, "its summaries disagree with its posts",
                             error);
    if (load->bottom_up)
        rqt_block_bottom_up(&block);
    else
        rqt_block_top_down(&block);
    struct loaded *loaded = ground->result;
    loaded->root.code = ground->code;
    loaded->greatest_error = block.gauge.greatest;
    encode_under(&block, block.side / 2, block.side / 2, block.side / 2, &loaded->root, ground);
    return HYPSO_OK;
}

static hypso_status attach(void *context, void *result, hypso_error *error)
{
    const struct rqt_load *load = context;
    struct rqt_editor *editor = load->editor;
    struct loaded *block = result;
    struct rqt *rqt = &editor->reader.rqt;
    rqt->nodes += block->nodes;
    rqt->leaves += block->leaves;
    rqt->triangles += block->triangles;
    rqt_note_error(editor, block->root.code, block->greatest_error);
    if (load->bottom_up)
        return rqt_put(editor, NULL, &block->root, error);
    TRY(rqt_put(editor, &(struct rqt_node){.kind = RQT_UNLOADED}, &block->root, error));
    TRY(rqt_widen_ancestors(editor, &block->root, error));
    for (enum rqt_side side = 0; side < RQT_SIDES; side++)
        TRY(rqt_join(editor, block->root.code, side, error));
    return HYPSO_OK;
}

static hypso_status run_loader(struct rqt_load *load, hypso_error *error)
{
    struct rqt_editor *editor = load->editor;
    const struct rqt *rqt = &editor->reader.rqt;
    for (size_t i = 0; i < MIN(editor->job->threads, editor->blocks.count); i++)
        TRY(rqt_block_init(&load->blocks[i], rqt->footprint.bits - editor->block_level,
                           editor->job->tolerance, rqt->rule == 8, error));
    const struct block_loader loader = {.job = editor->job,
                                        .footprint = &rqt->footprint,
                                        .unit = UNIT_CELL,
                                        .level = editor->block_level,
                                        .blocks = editor->blocks.items,
                                        .count = editor->blocks.count,
                                        .tree = &editor->reader.tree,
                                        .result_size = sizeof(struct loaded),
                                        .context = load,
                                        .convert = convert,
                                        .finish = attach};
    return loader_run(&loader, error);
}

hypso_status rqt_load_blocks(struct rqt_editor *editor, hypso_error *error)
{
    unsigned threads = editor->job->threads;
    struct rqt_load load = {editor, editor->reader.rqt.bottom_up,
                            calloc(threads, sizeof *load.blocks)};
    if (!load.blocks)
        return FAIL_MEMORY(error);
    hypso_status status = run_loader(&load, error);
    for (unsigned i = 0; i < threads; i++)
        rqt_block_free(&load.blocks[i]);
    free(load.blocks);
    return status;
}
