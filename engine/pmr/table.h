/* The table of a vectors layer, which holds each object once. Slots are given out in order, so a
 * bulk load keeps neighbours on one page. */
#ifndef ENGINE_PMR_TABLE_H
#define ENGINE_PMR_TABLE_H

#include "engine/pmr/pmr.h"

/* Checks a caller's object and gives it its stored form, perhaps in the handle's scratch space. */
hypso_status object_validate(struct pmr *pmr, const hypso_object *given, hypso_object *object,
                             hypso_error *error);

void object_encode(const hypso_object *object, struct buffer *out);
/* The object is lent until the handle decodes another, and no longer than the bytes last. */
hypso_status object_decode(struct pmr *pmr, struct scanner in, hypso_object *object,
                           hypso_error *error);

/* Lent until the handle's next use of the table. */
hypso_status table_fetch(struct pmr *pmr, uint64_t slot, hypso_object *object, hypso_error *error);
/* These keep the header's count. */
hypso_status table_put(struct pmr *pmr, uint64_t slot, const void *encoded, size_t size,
                       hypso_error *error);
hypso_status table_append(struct pmr *pmr, const void *encoded, size_t size, uint64_t *slot,
                          hypso_error *error);
hypso_status table_erase(struct pmr *pmr, uint64_t slot, hypso_error *error);

typedef hypso_status table_row_fn(void *context, uint64_t slot, struct scanner encoded,
                                  hypso_error *error);

hypso_status table_scan(struct pmr *pmr, table_row_fn *visit, void *context, hypso_error *error);

#endif
