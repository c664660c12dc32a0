/* The greatest error. An area's bound may come from a triangle that was replaced later, so areas
 * are measured again, highest bound first, until a post reaches the highest bound that is left. */
#include "query/build/rqt/build.h"
#include "query/build/rqt/fit.h"

static hypso_status measure_under(struct rqt_editor *editor, const struct rqt_node *node,
                                  double bound, struct sector_error *gauge, hypso_error *error)
{
    for (unsigned i = 0; i < 4 && gauge->greatest < bound; i++) {
        if (node->kind == RQT_LEAF && node->whole) {
            bool fits;
            TRY(rqt_sector_fits(editor, node, i, gauge, &fits, error));
        } else if (node->kind == RQT_INNER && node->quarters >> i & 1) {
            struct rqt_node child;
            TRY(rqt_retrieve(&editor->reader, code_child(node->code, 2, i), &child, error));
            TRY(measure_under(editor, &child, bound, gauge, error));
        }
    }
    return HYPSO_OK;
}

hypso_status rqt_measure(struct rqt_editor *editor, double *greatest, hypso_error *error)
{
    double *bounds = editor->area_errors;
    struct sector_error gauge = {INFINITY, 0};
    for (uint64_t measured = 0;; measured++) {
        size_t worst = 0;
        for (size_t area = 1; area < (size_t)1 << 2 * editor->area_level; area++)
            worst = bounds[area] > bounds[worst] ? area : worst;
        if (bounds[worst] <= gauge.greatest)
            break;
        TRY(control_report(editor->job->control, "measuring", measured, 0, error));
        struct rqt_node node;
        TRY(rqt_locate(&editor->reader, (struct code){worst, editor->area_level}, &node, error));
        /* A larger leaf belongs to the first of its areas. */
        if (node.code.morton << 2 * (editor->area_level - node.code.level) == worst)
            TRY(measure_under(editor, &node, bounds[worst], &gauge, error));
        bounds[worst] = 0;
    }
    *greatest = gauge.greatest;
    return HYPSO_OK;
}
