/* Objects of many points, kept decoded with a tree over their edges. Such an object lies in many
 * blocks, and going through all its points for each would take time in proportion to both. Only
 * layers of two dimensions use this. */
#ifndef ENGINE_PMR_LARGE_OBJECTS_H
#define ENGINE_PMR_LARGE_OBJECTS_H

#include "engine/geometry/box_tree.h"
#include "engine/pmr/items.h"

struct large_object {
    struct item item;
    hypso_object shape;
    struct outline outline; /* that `shape` borrows */
    /* Edges follow one another on the map, so runs of them have small bounds. Bands, as in an
     * edge_index, would hold every edge at the same Y. */
    struct box_tree runs;
    ARRAY(struct edge) run_starts;
};

/* Sets `large` to the object if it is kept, or else to NULL and `object` to what table_fetch()
 * gives. Either is lent until the handle's next use of the table. */
hypso_status large_object_fetch(struct pmr *pmr, uint64_t slot, const struct large_object **large,
                                hypso_object *object, hypso_error *error);
void large_objects_clear(struct pmr *pmr);

/* As footprint_meets_box(), for a finite box. */
bool large_object_meets(const struct large_object *large, hypso_box box);
/* How many of its points box_owns() gives to the box. */
size_t large_object_points_in(const struct large_object *large, hypso_box box);

#endif
