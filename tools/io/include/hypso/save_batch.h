/* A batch job whose results go to files, in the manner of <hypso/save.h>. Part of libhypso-io. */
#ifndef HYPSO_SAVE_BATCH_H
#define HYPSO_SAVE_BATCH_H

#include <hypso/raster_file.h>

typedef struct hypso_save_batch_options {
    size_t size;
    /* As in hypso_batch_output, but NULL is the path and ".journal" if that names a plain file. */
    const char *journal;
    double checkpoint_seconds;
    const hypso_control *control;
    /* Of counts. */
    bool crop;
    const char *areas; /* NULL, or a .csv or .json file for the area that has each count */
    /* May be NULL. Only its map, texts and width are used. A map without an area of study or a
     * layer to go into is cropped. */
    const hypso_raster_file_options *raster;
    const hypso_raster_sink *sink; /* optional: takes the raster, if that has no path */
} hypso_save_batch_options;

#define HYPSO_SAVE_BATCH_DEFAULTS                                                 \
    {                                                                             \
        sizeof(hypso_save_batch_options), NULL, 10, NULL, false, NULL, NULL, NULL \
    }

/* Runs a job of hypso_batch_open() that has its observers. Counts are a raster, and the rest are
 * tables or features. Without a path, there is only the summary and the job's own layer. */
HYPSO_API hypso_status hypso_save_batch(hypso_batch *batch, const hypso_save_batch_options *options,
                                        const hypso_destination *destination, char **summary,
                                        hypso_error *error);

/* Runs a map of every post, with PROJ unless the options have a transformer. With `into` or a
 * `sink`, it needs no path. */
HYPSO_API hypso_status hypso_save_post_map(hypso_layer *layer,
                                           const hypso_post_map_options *options,
                                           const hypso_save_batch_options *saving,
                                           const hypso_destination *destination, char **summary,
                                           hypso_error *error);

/* Runs a job of hypso_sites_open() that has its candidates. The destination, which needs no path,
 * gets the table of the chosen sites. `coverage` is NULL, or a raster of how many of them and of
 * the kept sites see each post. The options' `areas` do not apply. */
HYPSO_API hypso_status hypso_save_sites(hypso_batch *batch, const hypso_save_batch_options *options,
                                        const char *coverage, const hypso_destination *destination,
                                        char **summary, hypso_error *error);

#endif
