/* Rows of numbers as they come, as CSV or as a JSON list of objects: profiles and posts. */
#ifndef TOOLS_IO_RESULTS_NUMBER_TABLE_H
#define TOOLS_IO_RESULTS_NUMBER_TABLE_H

#include "tools/io/crs/crs.h"

/* Set the first three fields, and zero the rest. */
struct number_table {
    FILE *file;
    const char *path; /* for errors; may be NULL */
    bool json;

    uint64_t rows;
    hypso_raster_info raster;
};

/* The whole table of a profile, with its points moved back by `transform`, which may be NULL. More
 * than `max_rows` samples are HYPSO_ERROR_LIMIT. */
hypso_status profile_write(struct number_table *table, hypso_layer *layer,
                           const hypso_profile_options *options, struct transform *transform,
                           uint64_t max_rows, hypso_error *error);

/* The whole table of a window's valid posts. Sets `raster`. */
hypso_status posts_write(struct number_table *table, hypso_layer *layer,
                         const hypso_window_options *options, hypso_error *error);

#endif
