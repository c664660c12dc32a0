/* Changing the blocks of a vectors layer, one object at a time (Sivan 4.2). */
#ifndef ENGINE_PMR_EDITS_H
#define ENGINE_PMR_EDITS_H

#include "engine/pmr/items.h"

/* Refers to an object of the table from every leaf that it meets, and splits each leaf that it
 * overfills once. The root must hold it. */
hypso_status pmr_insert(struct pmr *pmr, const struct item *item, hypso_error *error);

/* Takes away those references to all the items, which it reorders, and merges as far up as it can.
 * Each block is rewritten once. The objects need not be in the table any more. */
hypso_status pmr_delete(struct pmr *pmr, struct items *items, hypso_error *error);

#endif
