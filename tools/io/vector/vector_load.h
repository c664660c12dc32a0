/* Loading vector files through OGR. */
#ifndef TOOLS_IO_VECTOR_VECTOR_LOAD_H
#define TOOLS_IO_VECTOR_VECTOR_LOAD_H

#include "tools/cli/command.h"
#include "tools/io/base/inputs.h"

struct vector_request {
    const char *layer;
    const char *assigned_crs;       /* NULL: each file's own; "none": a plane */
    const char *source_layer;       /* NULL: all that have geometry */
    const char *id_field;           /* NULL: objects are numbered in order */
    unsigned dimensions, threshold; /* 0: the layer's, or the usual */
    double z_unit;                  /* metres; 0: each file's own */
    bool repairs;
    /* Attributes that give the last axes. */
    const char *axis_fields[HYPSO_MOST_DIMENSIONS - 2];
    unsigned axis_field_count;
};

struct vector_tally {
    uint64_t features, objects;
    uint64_t without_geometry, repaired;
};

hypso_status vector_load(struct call *call, const struct inputs *inputs,
                         const struct vector_request *request, struct vector_tally *tally,
                         hypso_error *error);

#endif
