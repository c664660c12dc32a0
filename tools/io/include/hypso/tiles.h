/* Terrain tiles for web maps, from any surface that has a CRS. */
#ifndef HYPSO_TILES_H
#define HYPSO_TILES_H

#include <hypso/save.h>

enum { HYPSO_MAX_TILE_ZOOM = 24 };

/* The fields are the options of `hypso batch tiles`. One that does not apply is refused. */
typedef struct hypso_tiles_options {
    size_t size;
    /* "quantized-mesh", "terrarium", "terrain-rgb" or "hillshade". NULL: the first for a folder,
     * and the second for an archive. */
    const char *format;
    int min_zoom, max_zoom; /* a `max_zoom` of -1 is the layer's own resolution */
    const hypso_box *box;   /* NULL, or only the tiles that meet it */
    const char *crs;        /* of the box, as for hypso_crs_parse(); NULL: the layer's */
    bool sparse;            /* leave out the tiles that have no ground */
    /* "zero" or "fill": whether holes, as in <hypso/holes.h>, are voids like any other. NULL: the
     * first, with a note if there are any. */
    const char *voids;
    double fill; /* the height of voids */

    /* Of quantized mesh. */
    const char *geoid;
    double tolerance; /* metres; 0: a sixteenth of the step between samples */
    bool normals, gzip;

    double checkpoint_seconds;
    const hypso_control *control;
} hypso_tiles_options;

#define HYPSO_TILES_DEFAULTS                                                                  \
    {                                                                                         \
        sizeof(hypso_tiles_options), NULL, 0, -1, NULL, NULL, false, NULL, 0, NULL, 0, false, \
            false, 10, NULL                                                                   \
    }

/* Writes an archive if the path ends in .pmtiles or .mbtiles, and else a folder. The same call
 * continues one that was stopped or killed. `options` may be NULL. */
HYPSO_API hypso_status hypso_save_tiles(hypso_layer *layer, const hypso_tiles_options *options,
                                        const hypso_destination *destination, char **summary,
                                        hypso_error *error);

/* The same in steps, to spread the work over processes. They go as those of <hypso/batch.h> do. */
typedef struct hypso_tiles hypso_tiles;

/* Writes nothing yet. The plan has no observers. The layer and the control must outlast the job. */
HYPSO_API hypso_status hypso_tiles_open(hypso_layer *layer, const hypso_tiles_options *options,
                                        const hypso_destination *destination, hypso_tiles **tiles,
                                        hypso_batch_plan *plan, hypso_error *error);
/* Accepts NULL. */
HYPSO_API void hypso_tiles_close(hypso_tiles *tiles);

HYPSO_API hypso_status hypso_tiles_compute(hypso_tiles *tiles, uint64_t piece,
                                           const hypso_control *control, void **result,
                                           size_t *size, hypso_error *error);
HYPSO_API hypso_status hypso_tiles_begin(hypso_tiles *tiles, uint64_t *first_piece,
                                         hypso_error *error);
HYPSO_API hypso_status hypso_tiles_merge(hypso_tiles *tiles, const void *result, size_t size,
                                         hypso_error *error);
HYPSO_API hypso_status hypso_tiles_finish(hypso_tiles *tiles, hypso_status status, char **summary,
                                          hypso_error *error);

#endif
