/* Facets that run counter-clockwise, meet edge to edge with empty circles and add up by Euler's
 * formula are the Delaunay triangulation. With lines, those and the rims of voids are exempt. */
#include "query/upkeep/checks.h"

#include "engine/geometry/triangulation.h"
#include "engine/tin/peaks.h"
#include "engine/tin/tin_reader.h"
#include "storage/base/parallel.h"

#include <stdio.h>

enum { REPORT_EVERY = 1 << 16 };

struct tin_check {
    hypso_layer *layer;
    const hypso_control *control;
    struct tin_reader *reader;
    struct tree peaks;
    struct peak_survey survey;
    struct facet_array leaf;
    uint64_t facets, void_facets, hull_edges;
};

static hypso_status facet_damaged(const struct tin_check *checking, const struct tin_facet *facet,
                                  const char *fault, hypso_error *error)
{
    char what[160];
    snprintf(what, sizeof what, "the triangle at %.10g,%.10g %s", facet->triangle.corners[0].x,
             facet->triangle.corners[0].y, fault);
    return layer_damaged(checking->layer, what, error);
}

static hypso_status check_side(struct tin_check *checking, const struct tin_facet *facet,
                               unsigned side, hypso_error *error)
{
    struct tin_facet other;
    unsigned other_side;
    TRY(tin_neighbour(checking->reader, facet->id, side, &other, &other_side, error));
    checking->hull_edges += other.id == TIN_NO_FACET;
    if (other.id == TIN_NO_FACET)
        return HYPSO_OK;
    const hypso_point3 *ours = facet->triangle.corners, *theirs = other.triangle.corners;
    if (ours[side].z != theirs[side_after(other_side)].z)
        return facet_damaged(checking, facet, "does not meet its neighbour", error);
    const bool is_kept =
        tin_reader_header(checking->reader)->has_lines &&
        (facet->is_void != other.is_void || (facet->lines >> side | other.lines >> other_side) & 1);
    if (other.id > facet->id && !is_kept &&
        in_circle(xy_of(ours[0]), xy_of(ours[1]), xy_of(ours[2]),
                  xy_of(theirs[side_before(other_side)])) > 0)
        return facet_damaged(checking, facet, "has a vertex in its circle", error);
    return HYPSO_OK;
}

static hypso_status check_facet(void *context, const struct tin_facet *facet, hypso_error *error)
{
    struct tin_check *checking = context;
    const hypso_point3 *corners = facet->triangle.corners;
    if (orientation(xy_of(corners[0]), xy_of(corners[1]), xy_of(corners[2])) <= 0)
        return facet_damaged(checking, facet, "is flat or flipped", error);
    for (unsigned side = 0; side < 3; side++) {
        if (!facet->is_void && !(corners[side].z >= checking->layer->lowest &&
                                 corners[side].z <= checking->layer->highest))
            return facet_damaged(checking, facet, "lies outside the layer's heights", error);
        TRY(check_side(checking, facet, side, error));
    }
    checking->void_facets += facet->is_void;
    if (++checking->facets % REPORT_EVERY)
        return HYPSO_OK;
    return control_report(checking->control, "checking triangles", checking->facets,
                          tin_facet_count(checking->reader), error);
}

static hypso_status check_peaks(struct tin_check *checking, struct code code, hypso_box box,
                                hypso_error *error)
{
    struct pmr *pmr = tin_reader_blocks(checking->reader);
    struct peak_survey *survey = &checking->survey;
    struct pmr_node node;
    TRY(pmr_read(pmr, code, &node, error));
    if (node.is_inner) {
        TRY(survey_inner_block(survey, &checking->peaks, pmr, &node, box, error));
    } else {
        TRY(tin_leaf_facets(checking->reader, &node, &checking->leaf, error));
        TRY(survey_leaf(survey, pmr, tin_reader_header(checking->reader), box, checking->leaf.items,
                        NULL, checking->leaf.count, error));
    }
    struct node stored;
    TRY(tree_retrieve(&checking->peaks, code, &stored, error));
    if (!stored.data || stored.size != survey->node.size ||
        memcmp(stored.data, survey->node.data, stored.size) != 0)
        return pmr_damaged(pmr, code, "a block's peak is wrong", error);
    for (unsigned child = 0; child < 4 && node.is_inner; child++)
        if (pmr_has_child(&node, child))
            TRY(check_peaks(checking, code_child(code, 2, child), box_quarter(box, child), error));
    return HYPSO_OK;
}

static hypso_status check_facets(struct tin_check *checking, hypso_error *error)
{
    const struct tin *tin = tin_reader_header(checking->reader);
    TRY(tin_facets_in(checking->reader, BOX_EVERYTHING, check_facet, checking, error));
    if (checking->facets != tin_facet_count(checking->reader) ||
        checking->void_facets != tin->void_facets ||
        checking->facets + checking->hull_edges + 2 != 2 * tin->vertices)
        return layer_damaged(checking->layer, "its triangles do not add up", error);
    if (!tin_has_peaks(checking->layer))
        return HYPSO_OK;
    const struct pmr *pmr = tin_reader_blocks(checking->reader);
    tin_peaks_open(&checking->peaks, pmr);
    return check_peaks(checking, CODE_ROOT, bounds_footprint(&pmr->header.root), error);
}

hypso_status tin_check(hypso_layer *layer, const hypso_control *control, hypso_error *error)
{
    struct tin_check checking = {.layer = layer, .control = control};
    TRY(tin_reader_open(layer, MIN(layer->store->options.memory / 4, 64 << 20), &checking.reader,
                        error));
    hypso_status status = check_facets(&checking, error);
    tree_close(&checking.peaks);
    peak_survey_free(&checking.survey);
    ARRAY_FREE(&checking.leaf);
    tin_reader_close(checking.reader);
    return status;
}
