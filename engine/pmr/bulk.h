/* Building a vectors layer in one sweep through its blocks in Morton order. */
#ifndef ENGINE_PMR_BULK_H
#define ENGINE_PMR_BULK_H

#include "engine/pmr/pmr.h"
#include "storage/base/sorter.h"

#include <hypso/control.h>

/* Fills an empty tree, its table and its index of ids. `objects` holds encoded objects, each under
 * the lowest pmr_key() of the low corner of its bounds. */
hypso_status pmr_build(struct pmr *pmr, struct sorter *objects, const hypso_control *control,
                       hypso_error *error);

#endif
