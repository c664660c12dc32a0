/* The bottom-up construction above the blocks (Sivan, section 3.4.1). */
#include "query/build/rqt/build.h"
#include "query/build/rqt/fit.h"
#include "query/build/rqt/restrict.h"

static hypso_status survey_node(struct rqt_editor *editor, struct code code, struct survey *survey,
                                hypso_error *error)
{
    return source_survey(&editor->source, footprint_square(&editor->reader.rqt.footprint, code),
                         UNIT_CELL, survey, error);
}

static hypso_status list_blocks(struct rqt_editor *editor, struct code code, hypso_error *error)
{
    struct survey survey;
    TRY(survey_node(editor, code, &survey, error));
    if (!survey.has_ground || rqt_leaves_out(editor, code))
        return HYPSO_OK;
    if (code.level == editor->block_level)
        return ARRAY_PUSH(&editor->blocks, (uint64_t)code.morton, error);
    TRY(control_report(editor->job->control, "finding voids", editor->blocks.count, 0, error));
    for (unsigned quarter = 0; quarter < 4; quarter++)
        TRY(list_blocks(editor, code_child(code, 2, quarter), error));
    return HYPSO_OK;
}

/* Replaces four siblings with their parent, if that fits. */
static hypso_status coalesce(struct rqt_editor *editor, const struct rqt_node children[4],
                             struct rqt_node *parent, hypso_error *error)
{
    struct rqt_node leaf;
    bool fits;
    TRY(rqt_plain_leaf(editor, parent->code, &leaf, error));
    TRY(rqt_leaf_fits(editor, &leaf, &fits, error));
    if (!fits)
        return HYPSO_OK;
    for (unsigned quarter = 0; quarter < 4; quarter++)
        TRY(rqt_remove(editor, &children[quarter], error));
    *parent = leaf;
    return HYPSO_OK;
}

/* Marks a node that has no listed block, if it has ground. */
static hypso_status leave_unloaded(struct rqt_editor *editor, struct rqt_node *node,
                                   hypso_error *error)
{
    struct survey survey;
    TRY(survey_node(editor, node->code, &survey, error));
    if (!survey.has_ground)
        return HYPSO_OK;
    node->kind = RQT_UNLOADED;
    node->whole = !survey.has_void;
    return rqt_put(editor, NULL, node, error);
}

/* Makes the node at `code` from the blocks under it, of which `next` is the first. */
static hypso_status merge(struct rqt_editor *editor, struct code code, size_t *next,
                          struct rqt_node *node, hypso_error *error)
{
    unsigned shift = 2 * (editor->block_level - code.level);
    *node = (struct rqt_node){.code = code, .kind = RQT_NONE};
    if (*next == editor->blocks.count || editor->blocks.items[*next] >> shift != code.morton)
        return editor->area ? leave_unloaded(editor, node, error) : HYPSO_OK;
    if (code.level == editor->block_level) {
        TRY(control_report(editor->job->control, "merging", ++*next, editor->blocks.count, error));
        return rqt_retrieve(&editor->reader, code, node, error);
    }
    struct rqt_node children[4];
    bool mergeable = true;
    *node = rqt_inner_node(code, true);
    for (unsigned quarter = 0; quarter < 4; quarter++) {
        struct rqt_node *child = &children[quarter];
        TRY(merge(editor, code_child(code, 2, quarter), next, child, error));
        if (child->kind != RQT_NONE)
            rqt_adopt(node, child);
        node->whole &= child->whole;
        /* What is not loaded must not keep its parent split, as it might not in a build. */
        mergeable &= (child->kind == RQT_LEAF || (child->kind == RQT_UNLOADED && child->whole)) &&
                     child->midpoints == 0;
    }
    if (mergeable)
        TRY(coalesce(editor, children, node, error));
    return rqt_put(editor, NULL, node, error);
}

/* Joins the borders between the blocks under `code`. That undoes merges which left a leaf too large
 * for its neighbours. */
static hypso_status join_under(struct rqt_editor *editor, struct code code, uint64_t *joined,
                               hypso_error *error)
{
    if (code.level == editor->block_level)
        return control_report(editor->job->control, "restricting",
                              *joined += *joined < editor->blocks.count, editor->blocks.count,
                              error);
    struct rqt_node node;
    TRY(rqt_locate(&editor->reader, code, &node, error));
    if (node.kind != RQT_INNER)
        return HYPSO_OK;
    for (unsigned quarter = 0; quarter < 4; quarter++) {
        const struct code child = code_child(code, 2, quarter);
        if (node.quarters >> quarter & 1)
            TRY(join_under(editor, child, joined, error));
        if (quarter & 1)
            TRY(rqt_join(editor, child, RQT_WEST, error));
        if (quarter & 2)
            TRY(rqt_join(editor, child, RQT_NORTH, error));
    }
    return HYPSO_OK;
}

hypso_status rqt_build_bottom_up(struct rqt_editor *editor, hypso_error *error)
{
    TRY(list_blocks(editor, CODE_ROOT, error));
    TRY(rqt_load_blocks(editor, error));
    size_t next = 0;
    struct rqt_node root;
    TRY(merge(editor, CODE_ROOT, &next, &root, error));
    if (root.kind == RQT_NONE)
        return HYPSO_OK;
    uint64_t joined = 0;
    TRY(join_under(editor, CODE_ROOT, &joined, error));
    for (enum rqt_side side = 0; side < RQT_SIDES; side++)
        TRY(rqt_join(editor, CODE_ROOT, side, error));
    return HYPSO_OK;
}
