/* A restricted quadtree under construction in the store. One thread at a time may use it. */
#ifndef QUERY_BUILD_RQT_EDITOR_H
#define QUERY_BUILD_RQT_EDITOR_H

#include "engine/rqt/rqt.h"
#include "query/build/rqt/area.h"
#include "query/build/rqt/derive.h"
#include "query/build/rqt/extremes.h"
#include "query/build/rqt/sector.h"

/* Work that restriction still has to do. */
struct rqt_task {
    struct code code;
    enum rqt_side side; /* whose midpoint must be on; RQT_SIDES to examine a new leaf */
};

struct rqt_editor {
    const struct derivation *job;
    struct rqt_reader reader; /* its counts are kept current */
    struct post_reader source;
    double *window;
    uint64_t windows_read;

    /* Optional. Blocks and larger nodes that are not near it stay unloaded for good. */
    const struct node_area *area;
    unsigned block_level;
    bool planning;          /* new nodes of that level are left unloaded, and listed */
    ARRAY(uint64_t) blocks; /* by their Morton numbers */
    ARRAY(struct rqt_task) tasks;
    uint64_t tasks_done;

    /* For each node of one coarse level, a bound on the error of the leaves that start in it. */
    unsigned bound_level;
    double *error_bounds;
    struct extreme worst; /* the leaf with the greatest error, when that was last measured */
};

/* Close the editor even if this fails. */
hypso_status rqt_editor_open(struct rqt_editor *editor, const struct derivation *job,
                             const struct rqt *rqt, hypso_error *error);
void rqt_editor_close(struct rqt_editor *editor);

/* `old` is the node that this one replaces, or NULL. */
hypso_status rqt_put(struct rqt_editor *editor, const struct rqt_node *old, struct rqt_node *node,
                     hypso_error *error);
hypso_status rqt_remove(struct rqt_editor *editor, const struct rqt_node *node, hypso_error *error);

/* Extends the summaries of a node's ancestors to take in its own. */
hypso_status rqt_widen_ancestors(struct rqt_editor *editor, const struct rqt_node *node,
                                 hypso_error *error);

/* Which of the `error_bounds` is for a node. */
size_t rqt_bound_index(const struct rqt_editor *editor, struct code code);
void rqt_note_error(struct rqt_editor *editor, struct code code, double greatest);

static inline bool rqt_leaves_out(const struct rqt_editor *editor, struct code code)
{
    return editor->area && code.level <= editor->block_level && !area_is_near(editor->area, code);
}

/* For a node that was found at or above a place of this level. */
static inline bool rqt_has_midpoint(const struct rqt_node *node, unsigned level, enum rqt_side side)
{
    return node->code.level == level && node->midpoints >> side & 1;
}

/* An inner node with no children yet. */
static inline struct rqt_node rqt_inner_node(struct code code, bool whole)
{
    return (struct rqt_node){.code = code,
                             .kind = RQT_INNER,
                             .whole = whole,
                             .midpoints = RQT_ALL,
                             .lowest = INFINITY,
                             .highest = -INFINITY};
}

static inline void rqt_adopt(struct rqt_node *parent, const struct rqt_node *child)
{
    parent->quarters |= (uint8_t)(1U << (child->code.morton & 3));
    if (child->kind != RQT_UNLOADED) {
        parent->lowest = MIN(parent->lowest, child->lowest);
        parent->highest = MAX(parent->highest, child->highest);
    }
}

#endif
