/* The facets in a box. A facet lies in several leaves, and geometry alone says which one reports
 * it, so nothing is remembered. */
#include "engine/geometry/predicates.h"
#include "engine/region.h"
#include "engine/tin/tin.h"
#include "engine/tin/tin_reader.h"

struct tin_window {
    struct tin_reader *reader;
    hypso_box box;
    tin_facet_fn *visit;
    void *context;
    struct pmr_entries entries;
};

static bool meets_within(const hypso_triangle *triangle, hypso_box block, hypso_box box)
{
    return boxes_meet(block, box) && triangle_meets_box(triangle, box_overlap(block, box));
}

/* Whether no earlier block meets the facet within the box. */
static bool is_first_block(const struct tin_window *window, const hypso_triangle *triangle,
                           struct code code)
{
    hypso_box block = bounds_footprint(&tin_reader_blocks(window->reader)->header.root);
    for (unsigned level = 1; level <= code.level; level++) {
        unsigned taken = (unsigned)code_ancestor(code, 2, level).morton & 3;
        for (unsigned child = 0; child < taken; child++)
            if (meets_within(triangle, box_quarter(block, child), window->box))
                return false;
        block = box_quarter(block, taken);
    }
    return true;
}

/* The leaf that owns the facet's first corner in the box reports it; with no such corner, the first
 * leaf that meets it there. */
static bool leaf_reports(const struct tin_window *window, const struct pmr_block *leaf,
                         const hypso_triangle *triangle)
{
    hypso_box block = bounds_footprint(&leaf->bounds);
    for (unsigned k = 0; k < 3; k++) {
        hypso_point3 corner = triangle->corners[k];
        if (box_holds(window->box, xy_of(corner)))
            return box_owns(block, xy_of(corner));
    }
    return meets_within(triangle, block, window->box) &&
           is_first_block(window, triangle, leaf->code);
}

static hypso_status visit_leaf(void *context, const struct pmr_block *block,
                               const struct pmr_node *leaf, hypso_error *error)
{
    struct tin_window *window = context;
    TRY(pmr_entries(tin_reader_blocks(window->reader), leaf, &window->entries, error));
    for (size_t i = 0; i < window->entries.count; i++) {
        struct tin_facet facet;
        TRY(tin_facet_read(window->reader, window->entries.items[i].slot, &facet, error));
        if (leaf_reports(window, block, &facet.triangle))
            TRY(window->visit(window->context, &facet, error));
    }
    return HYPSO_OK;
}

hypso_status tin_facets_in(struct tin_reader *reader, hypso_box box, tin_facet_fn *visit,
                           void *context, hypso_error *error)
{
    struct tin_window window = {reader, box, visit, context, {0}};
    hypso_status status =
        pmr_visit_leaves(tin_reader_blocks(reader), &box, visit_leaf, &window, error);
    ARRAY_FREE(&window.entries);
    return status;
}
