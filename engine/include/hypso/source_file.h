/* The files that were loaded into a layer, and which of them gave a height. */
#ifndef HYPSO_SOURCE_FILE_H
#define HYPSO_SOURCE_FILE_H

#include <hypso/layer.h>

/* A layer's files are numbered from 1, in the order of their loading. These two are no files. */
#define HYPSO_SOURCE_UNKNOWN 0U
#define HYPSO_SOURCE_FILLED 0xFFFFFFFFU /* a load filled the void that was there */

typedef struct hypso_source_file {
    size_t size;
    const char *path;    /* as the load was given it */
    hypso_box footprint; /* in the layer's CRS */
    int64_t modified;    /* the file's own date, in seconds since 1970; 0 if it is unknown */
    int64_t loaded;      /* the same for the load */
    double spacing;      /* of a raster: the side of a square as large as its cells, in the layer's
                          * units. 0 for any other file. */
    uint32_t number;
    bool resampled;
} hypso_source_file;

#define HYPSO_SOURCE_FILE_DEFAULTS                                       \
    {                                                                    \
        sizeof(hypso_source_file), NULL, {0, 0, 0, 0}, 0, 0, 0, 0, false \
    }

/* `file` lasts until the callback returns. */
typedef hypso_status hypso_source_file_fn(void *context, const hypso_source_file *file,
                                          hypso_error *error);

/* Visits the files whose numbers run from `first` to `last`, as far as there are any. A file stays
 * listed when later ones have covered it. */
HYPSO_API hypso_status hypso_source_files(hypso_layer *layer, uint32_t first, uint32_t last,
                                          hypso_source_file_fn *visit, void *context,
                                          hypso_error *error);

/* For each point, the number of the file that gave a grid its nearest post. It is
 * HYPSO_SOURCE_UNKNOWN on a void, outside the layer, and for a post that came from no file or from
 * a store of format 1. Fastest when each point is near the last. */
HYPSO_API hypso_status hypso_source_files_at(hypso_layer *layer, const hypso_point *points,
                                             size_t count, uint32_t *numbers, hypso_error *error);

#endif
