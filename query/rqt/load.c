/* Sivan's load, out of core: workers turn blocks of posts into nodes. */
#include "engine/grid/grid_bounds.h"
#include "query/rqt/block.h"
#include "query/rqt/build.h"
#include "query/rqt/restrict.h"

struct worker {
    struct grid_reader source;
    struct rqt_block block;
    double *heights;
};

struct loaded {
    struct buffer batch; /* all but the root */
    struct rqt_node root;
    uint64_t nodes, leaves, triangles;
    double greatest_error;
};

struct load {
    struct rqt_editor *editor;
    struct footprint footprint;
    struct worker *workers;
    struct loaded *slots;
    size_t slot_count;
};

/* Fills in a node, and encodes all that lies under it. */
static void encode_under(const struct rqt_block *block, int x, int y, int half,
                         struct rqt_node *node, struct loaded *out)
{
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
                     half / 2, &child, out);
        uint8_t *room = batch_room(&out->batch, RQT_NODE_BYTES_MOST);
        if (!room)
            return;
        batch_keep(&out->batch, child.code, rqt_node_encode(&child, room));
        rqt_adopt(node, &child);
        node->whole &= child.whole;
        out->nodes++;
        out->leaves += child.kind == RQT_LEAF;
        out->triangles += child.kind == RQT_LEAF ? rqt_node_triangle_count(&child) : 0;
    }
}

static hypso_status open_worker(const struct load *load, struct worker *worker, hypso_error *error)
{
    const struct rqt_editor *editor = load->editor;
    unsigned bits = load->footprint.bits - editor->block_level;
    size_t across = ((size_t)1 << bits) + 1;
    worker->heights = malloc(across * across * sizeof *worker->heights);
    if (!worker->heights)
        return FAIL_MEMORY(error);
    TRY(source_open(&worker->source, editor->job, error));
    return rqt_block_init(&worker->block, bits, editor->job->tolerance,
                          editor->reader.rqt.rule == 8, error);
}

static hypso_status load_block(void *context, size_t task, unsigned number, hypso_error *error)
{
    struct load *load = context;
    struct worker *worker = &load->workers[number];
    const struct code code = {load->editor->blocks.items[task], load->editor->block_level};
    const struct square square = footprint_square(&load->footprint, code);
    const struct rect posts = {square.column, square.row, square.column + square.side + 1,
                               square.row + square.side + 1};
    enum coverage coverage;
    TRY(grid_coverage(&worker->source, posts, &coverage, error));
    TRY(source_read(&worker->source, posts, worker->heights, error));
    struct rqt_block *block = &worker->block;
    if (!rqt_block_start(block, worker->heights, coverage != COVERAGE_FULL))
        return layer_damaged(worker->source.layer, "its summaries disagree with its posts", error);
    if (load->editor->reader.rqt.bottom_up)
        rqt_block_bottom_up(block);
    else
        rqt_block_top_down(block);
    struct loaded *out = &load->slots[task % load->slot_count];
    *out = (struct loaded){
        .batch = out->batch, .root.code = code, .greatest_error = block->gauge.greatest};
    out->batch.size = 0;
    encode_under(block, block->side / 2, block->side / 2, block->side / 2, &out->root, out);
    return buffer_status(&out->batch, error);
}

static hypso_status insert_block(void *context, size_t task, hypso_error *error)
{
    struct load *load = context;
    struct rqt_editor *editor = load->editor;
    struct loaded *block = &load->slots[task % load->slot_count];
    struct rqt *rqt = &editor->reader.rqt;
    TRY(batch_insert(&block->batch, &editor->reader.tree, error));
    rqt->nodes += block->nodes;
    rqt->leaves += block->leaves;
    rqt->triangles += block->triangles;
    rqt_note_error(editor, block->root.code, block->greatest_error);
    if (rqt->bottom_up)
        return rqt_put(editor, NULL, &block->root, error);
    TRY(rqt_put(editor, &(struct rqt_node){.kind = RQT_UNLOADED}, &block->root, error));
    TRY(rqt_widen_ancestors(editor, &block->root, error));
    for (enum rqt_side side = 0; side < RQT_SIDES; side++)
        TRY(rqt_join(editor, block->root.code, side, error));
    return HYPSO_OK;
}

static hypso_status run_workers(struct load *load, unsigned threads, hypso_error *error)
{
    if (!load->workers || !load->slots)
        return FAIL_MEMORY(error);
    for (unsigned i = 0; i < threads; i++)
        TRY(open_worker(load, &load->workers[i], error));
    const struct parallel job = {.count = load->editor->blocks.count,
                                 .threads = threads,
                                 .context = load,
                                 .work = load_block,
                                 .finish = insert_block,
                                 .window = load->slot_count,
                                 .control = load->editor->job->control,
                                 .stage = "loading blocks"};
    return parallel_run(&job, error);
}

hypso_status rqt_load_blocks(struct rqt_editor *editor, hypso_error *error)
{
    if (editor->blocks.count == 0)
        return HYPSO_OK;
    unsigned threads = (unsigned)MIN(editor->job->threads, editor->blocks.count);
    struct load load = {editor, editor->reader.rqt.footprint, calloc(threads, sizeof *load.workers),
                        calloc(2 * (size_t)threads, sizeof *load.slots), 2 * (size_t)threads};
    hypso_status status = run_workers(&load, threads, error);
    for (unsigned i = 0; load.workers && i < threads; i++) {
        grid_reader_close(&load.workers[i].source);
        rqt_block_free(&load.workers[i].block);
        free(load.workers[i].heights);
    }
    for (size_t i = 0; load.slots && i < load.slot_count; i++)
        buffer_free(&load.slots[i].batch);
    free(load.workers);
    free(load.slots);
    return status;
}
