/* Going round a stored TIN's hull. */
#include "engine/geometry/triangulation.h"
#include "engine/tin/tin_reader.h"

hypso_status tin_visit_hull_from(struct tin_reader *reader, uint64_t first, unsigned first_side,
                                 tin_side_fn *visit, void *context, hypso_error *error)
{
    struct tin_facet facet;
    unsigned side = first_side;
    TRY(tin_facet_read(reader, first, &facet, error));
    for (uint64_t steps = 0; steps / 3 <= tin_facet_count(reader); steps++) {
        struct tin_facet beyond;
        unsigned shared;
        TRY(tin_neighbour(reader, facet.id, side, &beyond, &shared, error));
        if (beyond.id == TIN_NO_FACET)
            TRY(visit(context, &facet, side, error));
        else
            facet = beyond;
        side = side_after(beyond.id == TIN_NO_FACET ? side : shared);
        if (facet.id == first && side == first_side)
            return HYPSO_OK;
    }
    return layer_damaged(tin_reader_blocks(reader)->layer, "its hull does not close", error);
}

hypso_status tin_visit_hull(struct tin_reader *reader, tin_side_fn *visit, void *context,
                            hypso_error *error)
{
    const hypso_box root = bounds_footprint(&tin_reader_blocks(reader)->header.root);
    const hypso_point outside = {root.east, root.north};
    struct tin_facet facet;
    TRY(tin_facet_read(reader, 0, &facet, error));
    for (uint64_t steps = 0; steps <= tin_facet_count(reader); steps++) {
        const hypso_point3 *corners = facet.triangle.corners;
        const uint64_t id = facet.id;
        unsigned side = 0, shared;
        while (side < 2 &&
               orientation(xy_of(corners[side]), xy_of(corners[side + 1]), outside) >= 0)
            side++;
        TRY(tin_neighbour(reader, id, side, &facet, &shared, error));
        if (facet.id == TIN_NO_FACET)
            return tin_visit_hull_from(reader, id, side, visit, context, error);
    }
    return layer_damaged(tin_reader_blocks(reader)->layer, "its facets lead in a circle", error);
}
