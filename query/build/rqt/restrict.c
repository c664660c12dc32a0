#include "query/build/rqt/restrict.h"

#include "query/build/rqt/fit.h"

enum { TASKS_BETWEEN_REPORTS = 1 << 16 };

static hypso_status add_task(struct rqt_editor *editor, struct code code, enum rqt_side side,
                             hypso_error *error)
{
    return ARRAY_PUSH(&editor->tasks, ((struct rqt_task){code, side}), error);
}

/* The midpoints of these sides came on, so they must on the other hand too. */
static hypso_status tell_neighbours(struct rqt_editor *editor, struct code code, unsigned sides,
                                    hypso_error *error)
{
    for (enum rqt_side side = 0; side < RQT_SIDES; side++) {
        struct code beyond = code;
        if (sides >> side & 1 && rqt_step(&beyond, side))
            TRY(add_task(editor, beyond, rqt_opposite(side), error));
    }
    return HYPSO_OK;
}

/* Inserts a leaf to be examined later, or an unloaded block. A block of one atomic node is worth
 * loading only to find its valid cells. */
static hypso_status add_node(struct rqt_editor *editor, struct code code, bool has_void,
                             struct rqt_node *node, hypso_error *error)
{
    const bool is_block = code.level == editor->block_level &&
                          (has_void || code.level < rqt_deepest_level(&editor->reader.rqt));
    if (rqt_leaves_out(editor, code)) {
        *node = (struct rqt_node){.code = code, .kind = RQT_UNLOADED};
    } else if (editor->planning && is_block) {
        *node = (struct rqt_node){.code = code, .kind = RQT_UNLOADED};
        TRY(ARRAY_PUSH(&editor->blocks, (uint64_t)code.morton, error));
    } else {
        TRY(rqt_plain_leaf(editor, code, node, error));
        TRY(add_task(editor, code, RQT_SIDES, error));
    }
    return rqt_put(editor, NULL, node, error);
}

static hypso_status split(struct rqt_editor *editor, const struct rqt_node *leaf,
                          hypso_error *error)
{
    struct rqt_node parent = rqt_inner_node(leaf->code, true);
    for (unsigned quarter = 0; quarter < 4; quarter++) {
        struct rqt_node child;
        TRY(add_node(editor, code_child(leaf->code, 2, quarter), false, &child, error));
        rqt_adopt(&parent, &child);
    }
    TRY(rqt_remove(editor, leaf, error));
    TRY(rqt_put(editor, NULL, &parent, error));
    TRY(rqt_widen_ancestors(editor, &parent, error));
    return tell_neighbours(editor, leaf->code, ~leaf->midpoints & RQT_ALL, error);
}

static hypso_status reconfigure(struct rqt_editor *editor, const struct rqt_node *old,
                                struct rqt_node *leaf, hypso_error *error)
{
    TRY(rqt_put(editor, old, leaf, error));
    bool widened = leaf->lowest < old->lowest || leaf->highest > old->highest;
    return widened ? rqt_widen_ancestors(editor, leaf, error) : HYPSO_OK;
}

/* True if what was found at a place of this level is no larger leaf, and no unloaded block. */
static bool is_settled_at(const struct rqt_node *node, unsigned level)
{
    return node->kind != RQT_UNLOADED && node->code.level == level;
}

static hypso_status examine(struct rqt_editor *editor, struct code code, hypso_error *error)
{
    struct rqt_node old;
    TRY(rqt_retrieve(&editor->reader, code, &old, error));
    if (old.kind != RQT_LEAF)
        return HYPSO_OK;
    struct rqt_node leaf = old;
    for (enum rqt_side side = 0; side < RQT_SIDES && editor->reader.rqt.rule == 8; side++) {
        if (leaf.midpoints >> side & 1)
            continue;
        struct rqt_node beyond;
        TRY(rqt_neighbour(&editor->reader, code, side, &beyond, error));
        if (is_settled_at(&beyond, code.level))
            TRY(rqt_add_midpoint(editor, &leaf, side, error));
    }
    bool fits;
    TRY(rqt_leaf_fits(editor, &leaf, &fits, error));
    if (!fits)
        return split(editor, &old, error);
    if (leaf.midpoints == old.midpoints)
        return HYPSO_OK;
    TRY(reconfigure(editor, &old, &leaf, error));
    return tell_neighbours(editor, code, leaf.midpoints & ~old.midpoints, error);
}

/* Splits larger leaves until there is a node at `code`, unless no loaded ground lies there. */
static hypso_status incorporate(struct rqt_editor *editor, struct code code, struct rqt_node *node,
                                hypso_error *error)
{
    for (;;) {
        TRY(rqt_locate(&editor->reader, code, node, error));
        if (node->kind != RQT_LEAF || node->code.level == code.level)
            return HYPSO_OK;
        TRY(split(editor, node, error));
    }
}

static hypso_status turn_on(struct rqt_editor *editor, struct code code, enum rqt_side side,
                            hypso_error *error)
{
    struct rqt_node old;
    TRY(incorporate(editor, code, &old, error));
    if (old.kind != RQT_LEAF || !old.whole || old.midpoints >> side & 1)
        return HYPSO_OK;
    struct rqt_node leaf = old;
    struct sector_error gauge = {editor->job->tolerance, 0};
    bool fits;
    TRY(rqt_add_midpoint(editor, &leaf, side, error));
    TRY(rqt_sector_fits(editor, &leaf, side, &gauge, &fits, error));
    if (!fits)
        return split(editor, &old, error);
    rqt_note_error(editor, code, gauge.greatest);
    return reconfigure(editor, &old, &leaf, error);
}

static hypso_status run_tasks(struct rqt_editor *editor, hypso_error *error)
{
    while (editor->tasks.count > 0) {
        if (++editor->tasks_done % TASKS_BETWEEN_REPORTS == 0)
            TRY(control_report(editor->job->control, "restricting", editor->tasks_done, 0, error));
        const struct rqt_task task = editor->tasks.items[--editor->tasks.count];
        TRY(task.side == RQT_SIDES ? examine(editor, task.code, error)
                                   : turn_on(editor, task.code, task.side, error));
    }
    return HYPSO_OK;
}

/* Splits the nodes that hold both ground and voids, so that no leaf above the blocks has a void. */
static hypso_status outline(struct rqt_editor *editor, struct code code, struct rqt_node *node,
                            hypso_error *error)
{
    struct survey survey;
    TRY(source_survey(&editor->source, footprint_square(&editor->reader.rqt.footprint, code),
                      UNIT_CELL, &survey, error));
    node->kind = RQT_NONE;
    if (!survey.has_ground)
        return HYPSO_OK;
    if (!survey.has_void || code.level == editor->block_level || rqt_leaves_out(editor, code))
        return add_node(editor, code, survey.has_void, node, error);
    TRY(control_report(editor->job->control, "finding voids", editor->reader.rqt.nodes, 0, error));
    *node = rqt_inner_node(code, false);
    for (unsigned quarter = 0; quarter < 4; quarter++) {
        struct rqt_node child;
        TRY(outline(editor, code_child(code, 2, quarter), &child, error));
        if (child.kind != RQT_NONE)
            rqt_adopt(node, &child);
    }
    TRY(rqt_put(editor, NULL, node, error));
    return tell_neighbours(editor, code, RQT_ALL, error);
}

hypso_status rqt_plan_top_down(struct rqt_editor *editor, hypso_error *error)
{
    editor->planning = true;
    struct rqt_node root;
    TRY(outline(editor, CODE_ROOT, &root, error));
    TRY(run_tasks(editor, error));
    editor->planning = false;
    ARRAY_SORT(&editor->blocks, compare_u64);
    return HYPSO_OK;
}

hypso_status rqt_join(struct rqt_editor *editor, struct code code, enum rqt_side side,
                      hypso_error *error)
{
    struct rqt_node near, far;
    TRY(rqt_neighbour(&editor->reader, code, side, &far, error));
    if (far.kind == RQT_UNLOADED || (far.kind == RQT_NONE && editor->reader.rqt.rule == 4))
        return HYPSO_OK;
    TRY(rqt_locate(&editor->reader, code, &near, error));
    bool near_on = rqt_has_midpoint(&near, code.level, side);
    bool far_on = rqt_has_midpoint(&far, code.level, rqt_opposite(side));
    bool by_rule = editor->reader.rqt.rule == 8 && is_settled_at(&near, code.level) &&
                   is_settled_at(&far, code.level);
    if (!near_on && (far_on || by_rule))
        TRY(add_task(editor, code, side, error));
    if (!far_on && (near_on || by_rule))
        TRY(tell_neighbours(editor, code, 1U << side, error));
    TRY(run_tasks(editor, error));
    if (near.kind != RQT_INNER && far.kind != RQT_INNER)
        return HYPSO_OK;
    for (unsigned quarter = 0; quarter < 4; quarter++)
        if (rqt_side_quarters(side) >> quarter & 1)
            TRY(rqt_join(editor, code_child(code, 2, quarter), side, error));
    return HYPSO_OK;
}
