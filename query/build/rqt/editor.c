#include "query/build/rqt/editor.h"

enum { DEEPEST_BOUND_LEVEL = 7 };

hypso_status rqt_editor_open(struct rqt_editor *editor, const struct derivation *job,
                             const struct rqt *rqt, hypso_error *error)
{
    unsigned block_level = rqt->footprint.bits - MIN(job->block_bits, rqt->footprint.bits);
    *editor = (struct rqt_editor){.job = job,
                                  .block_level = block_level,
                                  .bound_level = MIN(block_level, DEEPEST_BOUND_LEVEL)};
    rqt_reader_start(&editor->reader, job->layer, rqt);
    editor->window = malloc(sizeof *editor->window * WINDOW_SIDE * WINDOW_SIDE);
    editor->error_bounds =
        calloc((size_t)1 << 2 * editor->bound_level, sizeof *editor->error_bounds);
    if (!editor->window || !editor->error_bounds)
        return FAIL_MEMORY(error);
    return source_open(&editor->source, job, error);
}

void rqt_editor_close(struct rqt_editor *editor)
{
    rqt_reader_close(&editor->reader);
    post_reader_close(&editor->source);
    free(editor->window);
    free(editor->error_bounds);
    ARRAY_FREE(&editor->blocks);
    ARRAY_FREE(&editor->tasks);
}

static void count(struct rqt *rqt, const struct rqt_node *node, int sign)
{
    rqt->nodes += (uint64_t)sign;
    if (node->kind == RQT_LEAF) {
        rqt->leaves += (uint64_t)sign;
        rqt->triangles += (uint64_t)sign * rqt_node_triangle_count(node);
    }
}

hypso_status rqt_put(struct rqt_editor *editor, const struct rqt_node *old, struct rqt_node *node,
                     hypso_error *error)
{
    if (old)
        count(&editor->reader.rqt, old, -1);
    count(&editor->reader.rqt, node, 1);
    uint8_t bytes[MAX_RQT_NODE_BYTES];
    size_t size = rqt_node_encode(node, bytes);
    return tree_insert(&editor->reader.tree, node->code, bytes, size, error);
}

hypso_status rqt_remove(struct rqt_editor *editor, const struct rqt_node *node, hypso_error *error)
{
    count(&editor->reader.rqt, node, -1);
    return tree_delete(&editor->reader.tree, node->code, error);
}

hypso_status rqt_widen_ancestors(struct rqt_editor *editor, const struct rqt_node *node,
                                 hypso_error *error)
{
    for (struct code code = node->code; code.level > 0;) {
        code = code_parent(code, 2);
        struct rqt_node ancestor;
        TRY(rqt_retrieve(&editor->reader, code, &ancestor, error));
        if (ancestor.lowest <= node->lowest && ancestor.highest >= node->highest)
            break;
        ancestor.lowest = MIN(ancestor.lowest, node->lowest);
        ancestor.highest = MAX(ancestor.highest, node->highest);
        TRY(rqt_put(editor, &ancestor, &ancestor, error));
    }
    return HYPSO_OK;
}

size_t rqt_bound_index(const struct rqt_editor *editor, struct code code)
{
    return (size_t)(code.level < editor->bound_level
                        ? code.morton << 2 * (editor->bound_level - code.level)
                        : code_ancestor(code, 2, editor->bound_level).morton);
}

void rqt_note_error(struct rqt_editor *editor, struct code code, double greatest)
{
    double *bound = &editor->error_bounds[rqt_bound_index(editor, code)];
    *bound = MAX(*bound, greatest);
}
