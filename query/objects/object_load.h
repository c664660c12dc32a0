/* Adding objects to a vectors layer that is open for writing. */
#ifndef QUERY_OBJECTS_OBJECT_LOAD_H
#define QUERY_OBJECTS_OBJECT_LOAD_H

#include "engine/pmr/id_index.h"
#include "engine/pmr/pmr.h"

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
};

void object_load_init(struct object_load *load, struct pmr *pmr, const hypso_control *control);
/* Drops what is waiting. Accepts a zeroed load. */
hypso_status object_load_close(struct object_load *load, hypso_status status, hypso_error *error);

/* The object has passed object_validate(). */
hypso_status object_load_add(struct object_load *load, const hypso_object *object,
                             hypso_error *error);
/* Stores the waiting objects: one by one if they are few, else by building the tree anew. */
hypso_status object_load_flush(struct object_load *load, hypso_error *error);

/* Widens the layer's bounds and its range of heights. */
void note_object(struct pmr *pmr, const hypso_object *object);

#endif
