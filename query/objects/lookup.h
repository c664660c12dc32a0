/* Finding objects by their ids. */
#ifndef QUERY_OBJECTS_LOOKUP_H
#define QUERY_OBJECTS_LOOKUP_H

#include "engine/pmr/pmr.h"

hypso_status no_such_object(const struct pmr *pmr, uint64_t id, hypso_error *error);

/* Calls `visit`, unless it is NULL, with the points that have these ascending, distinct ids, and
 * fails if one is missing. */
hypso_status find_points(struct pmr *pmr, const uint64_t *ids, size_t count, hypso_object_fn *visit,
                         void *context, hypso_error *error);

#endif
