/* The objects nearest to a point, as CSV or as a JSON list. */
#ifndef TOOLS_IO_RESULTS_NEIGHBOUR_TABLE_H
#define TOOLS_IO_RESULTS_NEIGHBOUR_TABLE_H

#include "tools/io/crs/crs.h"

/* Set the first four, and zero the rest. */
struct neighbour_table {
    FILE *file;
    const char *path; /* for messages; may be NULL */
    bool json;
    struct transform *transform; /* moves the places of points back; may be NULL */

    bool has_points;
    uint64_t rows;
};

hypso_status neighbours_write(struct neighbour_table *table, hypso_layer *layer,
                              const hypso_nearest_options *options, hypso_error *error);

#endif
