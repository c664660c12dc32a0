/* The observers and the targets of batch jobs, from files. Part of libhypso-io.
 * docs/reference/input-files.md lists the columns. */
#ifndef HYPSO_OBSERVERS_H
#define HYPSO_OBSERVERS_H

#include <hypso/batch.h>
#include <hypso/notes.h>
#include <hypso/places.h>

/* A place with no id gets its number, from 1, among all the places of these sources. An id that an
 * earlier file has too gets the name of its own file before it, as in "east:T1". */
typedef struct hypso_place_sources {
    size_t size;
    const char *const *files; /* text tables, or vector files of points */
    size_t file_count;
    /* Vector files of lines, or tables of a route's points. Each is walked from the start of its
     * first line to the end of its last, with a place every `every` metres. */
    const char *const *along;
    size_t along_count;
    double every;
    const char *crs; /* NULL: a vector file's own, or else the layer's */
    /* May be NULL. The columns are those of `files`, or if there are none, of the routes. */
    const hypso_text_options *text;
    /* A place that is refused with HYPSO_ERROR_OUTSIDE gets a note, and the rest go on. */
    bool skip_invalid;
    const hypso_control *control;
    hypso_notes notes;
    bool ids_from_names; /* in a file that has a column "name" and no id */
} hypso_place_sources;

#define HYPSO_PLACE_SOURCES_DEFAULTS                                                             \
    {                                                                                            \
        sizeof(hypso_place_sources), NULL, 0, NULL, 0, 0, NULL, NULL, false, NULL, {NULL, NULL}, \
            false                                                                                \
    }

/* Adds observers to a job. `model`, which may be NULL, gives what a row leaves out. `skipped` may
 * be NULL. A failure names the line or the feature. */
HYPSO_API hypso_status hypso_observers_add(hypso_batch *batch, const hypso_place_sources *sources,
                                           const hypso_observer *model, uint64_t *skipped,
                                           hypso_error *error);
HYPSO_API hypso_status hypso_targets_add(hypso_batch *batch, const hypso_place_sources *sources,
                                         uint64_t *skipped, hypso_error *error);

/* For a job of <hypso/sites.h>: the sites that exist already, and the places to be seen. Those are
 * read as targets are, and weigh what their column "weight" says, or 1. */
HYPSO_API hypso_status hypso_sites_keep_files(hypso_batch *batch,
                                              const hypso_place_sources *sources,
                                              const hypso_observer *model, uint64_t *skipped,
                                              hypso_error *error);
HYPSO_API hypso_status hypso_sites_add_places(hypso_batch *batch,
                                              const hypso_place_sources *sources, uint64_t *skipped,
                                              hypso_error *error);

typedef hypso_status hypso_target_fn(void *context, const hypso_target *target, hypso_error *error);

/* The same without a job. The places come in the layer's CRS, and their ground is not looked at. */
HYPSO_API hypso_status hypso_observers_read(const hypso_layer *layer,
                                            const hypso_place_sources *sources,
                                            const hypso_observer *model, hypso_observer_fn *visit,
                                            void *context, uint64_t *skipped, hypso_error *error);
HYPSO_API hypso_status hypso_targets_read(const hypso_layer *layer,
                                          const hypso_place_sources *sources,
                                          hypso_target_fn *visit, void *context, uint64_t *skipped,
                                          hypso_error *error);

#endif
