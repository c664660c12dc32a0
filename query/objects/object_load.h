/* Adding objects to a vectors layer that is open for writing. */
#ifndef QUERY_OBJECTS_OBJECT_LOAD_H
#define QUERY_OBJECTS_OBJECT_LOAD_H

#include "engine/pmr/id_index.h"
#include "engine/pmr/items.h"
#include "engine/pmr/pmr.h"
#include "storage/base/number_set.h"

#include <hypso/control.h>

enum { VECTORS_THRESHOLD = 32 };

struct object_load {
    struct pmr *pmr;
    const hypso_control *control;
    struct id_index ids;

    /* Encoded objects wait here, each after its size, until the root is known. */
    struct spool waiting;
    uint64_t waiting_count;
    struct buffer encoded;

    /* Objects that have left the table, but not yet the blocks. */
    struct items removed;
    /* A change cost as much as many usually do, since a great many objects share its leaves. Such
     * changes are better left waiting, and made together. */
    bool is_crowded;
    struct number_set waiting_ids; /* of the objects that object_load_insert() left waiting */
    uint64_t waiting_id_count;
};

void object_load_init(struct object_load *load, struct pmr *pmr, const hypso_control *control);
/* Drops what is waiting. Accepts a zeroed load. */
hypso_status object_load_close(struct object_load *load, hypso_status status, hypso_error *error);

/* The object has passed object_validate(). */
hypso_status object_load_add(struct object_load *load, const hypso_object *object,
                             hypso_error *error);
/* The same for an object whose id is known to be free, and which is usually stored at once. */
hypso_status object_load_insert(struct object_load *load, const hypso_object *object,
                                hypso_error *error);
/* HYPSO_ERROR_EXISTS if a stored or an inserted object has the id. */
hypso_status object_load_require_free(struct object_load *load, uint64_t id, hypso_error *error);
/* For a stored object. */
hypso_status object_load_remove(struct object_load *load, uint64_t id, hypso_error *error);
/* Finishes the removals, and stores the waiting objects: one by one if they are few, else by
 * building the tree anew. */
hypso_status object_load_flush(struct object_load *load, hypso_error *error);

/* Widens the layer's bounds and its range of heights. */
void note_object(struct pmr *pmr, const hypso_object *object);

#endif
