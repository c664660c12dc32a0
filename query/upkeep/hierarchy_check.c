/* Counter-clockwise triangles that meet edge to edge, with the same area and the same length of
 * boundary on every level, are triangulations of one domain. */
#include "query/upkeep/checks.h"

#include "engine/geometry/plane.h"
#include "query/surface/hierarchy_levels.h"
#include "storage/base/parallel.h"

#include <stdio.h>

enum { REPORT_EVERY = 1 << 14 };

#define SUM_ROUNDING 1e-8

struct totals {
    uint64_t triangles, children, parents;
    double area, boundary;
};

struct hierarchy_check {
    struct level_reader reader;
    const hypso_control *control;
    uint64_t done, total;
    struct totals level;
    id_list children, parents;
};

static hypso_status refuse(const struct hierarchy_check *checking, const struct facet_node *node,
                           const char *fault, hypso_error *error)
{
    hypso_point3 at = hierarchy_world(&checking->reader.hierarchy, node->shape.corners[0]);
    char what[160];
    (void)snprintf(what, sizeof what, "the triangle of level %u at %.10g,%.10g %s",
                   id_level(node->id), at.x, at.y, fault);
    return layer_damaged(checking->reader.layer, what, error);
}

static hypso_status check_edge(struct hierarchy_check *checking, const struct facet_node *node,
                               unsigned corner, hypso_error *error)
{
    const hypso_layer *layer = checking->reader.layer;
    const hypso_point3 from = node->shape.corners[corner],
                       to = node->shape.corners[(corner + 1) % 3];
    if (!(from.z >= layer->lowest && from.z <= layer->highest))
        return refuse(checking, node, "lies outside the layer's heights", error);
    struct facet_node other;
    unsigned its_corner;
    TRY(hierarchy_neighbour(&checking->reader, node, corner, &other.id, &its_corner, error));
    if (other.id == NO_TRIANGLE) {
        checking->level.boundary += xy_length(xy_minus(xy_of(to), xy_of(from)));
        return HYPSO_OK;
    }
    TRY(hierarchy_retrieve(&checking->reader, other.id, &other, error));
    return other.shape.corners[its_corner].z == to.z
               ? HYPSO_OK
               : refuse(checking, node, "does not meet its neighbour", error);
}

static hypso_status check_links(struct hierarchy_check *checking, const struct facet_node *node,
                                hypso_error *error)
{
    id_list *children = &checking->children, *parents = &checking->parents;
    children->count = parents->count = 0;
    TRY(hierarchy_relatives(&checking->reader, node->id, TO_PARENTS, parents, error));
    TRY(hierarchy_relatives(&checking->reader, node->id, TO_CHILDREN, children, error));
    checking->level.parents += parents->count;
    checking->level.children += children->count;
    for (size_t i = 0; i < children->count; i++) {
        parents->count = 0;
        TRY(hierarchy_relatives(&checking->reader, children->items[i], TO_PARENTS, parents, error));
        bool known = false;
        for (size_t k = 0; k < parents->count; k++)
            known |= parents->items[k] == node->id;
        if (!known)
            return refuse(checking, node, "has a child that does not know it", error);
    }
    return HYPSO_OK;
}

static hypso_status check_triangle(void *context, const struct facet_node *node, bool *done,
                                   hypso_error *error)
{
    (void)done;
    struct hierarchy_check *checking = context;
    const hypso_point3 *c = node->shape.corners;
    if (orientation(xy_of(c[0]), xy_of(c[1]), xy_of(c[2])) <= 0)
        return refuse(checking, node, "is flat or flipped", error);
    for (unsigned corner = 0; corner < 3; corner++)
        TRY(check_edge(checking, node, corner, error));
    TRY(check_links(checking, node, error));
    checking->level.triangles++;
    checking->level.area += twice_area(xy_of(c[0]), xy_of(c[1]), xy_of(c[2]));
    if (checking->done++ % REPORT_EVERY)
        return HYPSO_OK;
    return control_report(checking->control, "checking triangles", checking->done, checking->total,
                          error);
}

static bool sums_agree(double a, double b)
{
    return fabs(a - b) <= SUM_ROUNDING * fabs(a);
}

static hypso_status check_levels(struct hierarchy_check *checking, hypso_error *error)
{
    const struct hierarchy *hierarchy = &checking->reader.hierarchy;
    for (unsigned level = 0; level < hierarchy->level_count; level++)
        checking->total += hierarchy->levels[level].triangles;
    for (unsigned level = 0; level < hierarchy->level_count; level++) {
        const struct totals above = checking->level, *found = &checking->level;
        checking->level = (struct totals){0};
        const struct level_search all = {level, box_test_meets, &BOX_EVERYTHING, check_triangle,
                                         checking};
        TRY(hierarchy_search(&checking->reader, &all, error));
        if (found->triangles == hierarchy->levels[level].triangles &&
            found->children == hierarchy->levels[level].children &&
            found->parents == above.children &&
            (level == 0 ||
             (sums_agree(found->area, above.area) && sums_agree(found->boundary, above.boundary))))
            continue;
        char what[80];
        (void)snprintf(what, sizeof what, "the triangles of level %u do not add up", level);
        return layer_damaged(checking->reader.layer, what, error);
    }
    return HYPSO_OK;
}

hypso_status hierarchy_check(hypso_layer *layer, const hypso_control *control, hypso_error *error)
{
    struct hierarchy_check checking = {.control = control};
    hypso_status status = level_reader_open(&checking.reader, layer, error);
    if (status == HYPSO_OK)
        status = check_levels(&checking, error);
    ARRAY_FREE(&checking.children);
    ARRAY_FREE(&checking.parents);
    level_reader_close(&checking.reader);
    return status;
}
