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
            if (gauge->greatest > editor->worst.value)
                editor->worst = extreme_at(gauge->greatest, node->code);
        } else if (node->kind == RQT_INNER && node->quarters >> i & 1) {
            struct rqt_node child;
            TRY(rqt_retrieve(&editor->reader, code_child(node->code, 2, i), &child, error));
            TRY(measure_under(editor, &child, bound, gauge, error));
        }
    }
    return HYPSO_OK;
}

static size_t bound_count(const struct rqt_editor *editor)
{
    return (size_t)1 << 2 * editor->bound_level;
}

hypso_status rqt_measure(struct rqt_editor *editor, hypso_error *error)
{
    double *bounds = editor->error_bounds;
    struct sector_error gauge = {INFINITY, 0};
    const size_t likeliest = rqt_bound_index(editor, extreme_code(editor->worst));
    editor->worst = extreme_at(0, CODE_ROOT);
    for (uint64_t measured = 0;; measured++) {
        size_t worst = likeliest;
        for (size_t area = 0; area < bound_count(editor); area++)
            worst = bounds[area] > bounds[worst] ? area : worst;
        if (bounds[worst] <= gauge.greatest)
            return HYPSO_OK;
        TRY(control_report(editor->job->control, "measuring", measured, 0, error));
        struct rqt_node node;
        TRY(rqt_locate(&editor->reader, (struct code){worst, editor->bound_level}, &node, error));
        /* A larger leaf belongs to the first of its areas. */
        if (rqt_bound_index(editor, node.code) == worst)
            TRY(measure_under(editor, &node, bounds[worst], &gauge, error));
        bounds[worst] = 0;
    }
}

hypso_status rqt_recall_error(struct rqt_editor *editor, hypso_error *error)
{
    editor->worst = extreme_at(editor->job->tolerance, CODE_ROOT);
    TRY(extremes_read(editor->job->layer, rqt_deepest_level(&editor->reader.rqt), &editor->worst, 1,
                      error));
    for (size_t area = 0; area < bound_count(editor); area++)
        editor->error_bounds[area] = editor->worst.value;
    return HYPSO_OK;
}

void rqt_adopt_errors(struct rqt_editor *editor, const struct rqt_editor *other)
{
    for (size_t area = 0; area < bound_count(editor); area++)
        editor->error_bounds[area] = MAX(editor->error_bounds[area], other->error_bounds[area]);
}
