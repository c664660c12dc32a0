#include "query/upkeep/checks.h"

#include "engine/rqt/rqt.h"
#include "storage/base/parallel.h"

enum { NODES_BETWEEN_REPORTS = 1 << 14 };

struct rqt_check {
    struct rqt_reader reader;
    const hypso_control *control;
    uint64_t nodes, leaves, triangles;
};

static hypso_status damaged(const struct rqt_check *checker, struct code code, const char *what,
                            hypso_error *error)
{
    return footprint_damaged(&checker->reader.rqt.footprint, checker->reader.tree.layer, code, what,
                             error);
}

/* Compares the vertices that both leaves have at one post. */
static bool heights_agree(const struct footprint *footprint, const struct rqt_node *leaf,
                          enum rqt_side side, const struct rqt_node *beyond)
{
    const struct square near = footprint_square(footprint, leaf->code);
    const struct square far = footprint_square(footprint, beyond->code);
    for (unsigned i = 0; i < 9; i++) {
        unsigned ours = RQT_RING[2 * side + i / 3];
        unsigned theirs = RQT_RING[2 * rqt_opposite(side) + i % 3];
        if (islessgreater(leaf->heights[ours], beyond->heights[theirs]) &&
            rqt_vertex_column(near, ours) == rqt_vertex_column(far, theirs) &&
            rqt_vertex_row(near, ours) == rqt_vertex_row(far, theirs))
            return false;
    }
    return true;
}

static bool sides_match(const struct rqt_node *leaf, enum rqt_side side,
                        const struct rqt_node *beyond)
{
    bool ours = leaf->midpoints >> side & 1;
    bool theirs = beyond->midpoints >> rqt_opposite(side) & 1;
    if (!(leaf->quarters & rqt_side_quarters(side)))
        return true;
    if (beyond->code.level < leaf->code.level)
        return beyond->code.level + 1 == leaf->code.level && theirs && !ours;
    return ours == theirs || !(beyond->quarters & rqt_side_quarters(rqt_opposite(side)));
}

static hypso_status check_leaf(struct rqt_check *checker, const struct rqt_node *leaf,
                               hypso_error *error)
{
    checker->leaves++;
    checker->triangles += rqt_node_triangle_count(leaf);
    for (enum rqt_side side = 0; side < RQT_SIDES; side++) {
        struct rqt_node beyond;
        TRY(rqt_neighbour(&checker->reader, leaf->code, side, &beyond, error));
        if (beyond.kind == RQT_NONE)
            continue;
        if (!sides_match(leaf, side, &beyond) ||
            (beyond.kind == RQT_LEAF &&
             !heights_agree(&checker->reader.rqt.footprint, leaf, side, &beyond)))
            return damaged(checker, leaf->code, "the mesh has a crack", error);
    }
    return HYPSO_OK;
}

static hypso_status check_node(struct rqt_check *checker, struct code code, struct rqt_node *node,
                               hypso_error *error)
{
    TRY(rqt_retrieve(&checker->reader, code, node, error));
    if (++checker->nodes % NODES_BETWEEN_REPORTS == 0)
        TRY(control_report(checker->control, "checking", checker->nodes, checker->reader.rqt.nodes,
                           error));
    if (node->kind == RQT_LEAF)
        return check_leaf(checker, node, error);
    double lowest = INFINITY;
    double highest = -INFINITY;
    bool whole = node->quarters == RQT_ALL;
    for (unsigned quarter = 0; quarter < 4; quarter++) {
        if (!(node->quarters >> quarter & 1))
            continue;
        struct rqt_node child;
        TRY(check_node(checker, code_child(code, 2, quarter), &child, error));
        lowest = MIN(lowest, child.lowest);
        highest = MAX(highest, child.highest);
        whole &= child.whole;
    }
    if (lowest != node->lowest || highest != node->highest || whole != node->whole)
        return damaged(checker, code, "a summary is wrong", error);
    return HYPSO_OK;
}

hypso_status rqt_check(hypso_layer *layer, const hypso_control *control, hypso_error *error)
{
    struct rqt_check checker = {.control = control};
    const struct rqt *rqt = &checker.reader.rqt;
    struct rqt_node root;
    hypso_status status = rqt_reader_open(&checker.reader, layer, error);
    if (status == HYPSO_OK)
        status = check_node(&checker, CODE_ROOT, &root, error);
    if (status == HYPSO_OK && (checker.nodes != rqt->nodes || checker.leaves != rqt->leaves ||
                               checker.triangles != rqt->triangles))
        status = damaged(&checker, CODE_ROOT, "its counts are wrong", error);
    rqt_reader_close(&checker.reader);
    return status;
}
