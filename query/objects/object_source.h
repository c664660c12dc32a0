/* A layer whose objects a query reads, whichever way it keeps them. */
#ifndef QUERY_OBJECTS_OBJECT_SOURCE_H
#define QUERY_OBJECTS_OBJECT_SOURCE_H

#include "engine/pmr/pmr.h"
#include "engine/points/points.h"
#include "engine/tin/tin_reader.h"

struct object_source {
    struct pmr pmr;
    /* Room for the leaf in hand. */
    struct pmr_entries entries;
    struct point_list points;

    struct tin_reader *tin;
    struct tin_facet facet;
};

/* Close it even if this fails. `types` may be NULL. */
hypso_status object_source_open(struct object_source *source, hypso_layer *layer,
                                const hypso_object_types *types, hypso_error *error);
void object_source_close(struct object_source *source);

/* Lent until the next fetch. A TIN's facet over a void has no points. */
hypso_status object_source_fetch(struct object_source *source, uint64_t slot, hypso_object *object,
                                 hypso_error *error);

hypso_status adopt_types(struct pmr *pmr, const hypso_object_types *types, hypso_error *error);

#endif
