/* A panorama as a picture for a report. Part of libhypso-io. */
#ifndef HYPSO_PANORAMA_FILE_H
#define HYPSO_PANORAMA_FILE_H

#include <hypso/observers.h>
#include <hypso/panorama.h>
#include <hypso/save.h>

typedef struct hypso_panorama_file_options {
    size_t size;
    const char *title;            /* NULL: "Panorama" */
    unsigned width;               /* from 400 to 8,000 pixels; 0: 2,100 */
    double exaggeration;          /* of the vertical angles; 1 shows them in true proportion */
    double pitch_low, pitch_high; /* degrees at the picture's foot and top; NaN: to suit the view */
    /* The objects to draw: from files, from an array, or from both. Either may be NULL. */
    const hypso_place_sources *sources;
    const hypso_target *const *objects;
    size_t object_count;
    double target_height; /* of the objects that have neither a height nor an altitude */
    bool skip_invalid;    /* an object of the array that has no ground is left out, with a note */
} hypso_panorama_file_options;

#define HYPSO_PANORAMA_FILE_DEFAULTS                                                       \
    {                                                                                      \
        sizeof(hypso_panorama_file_options), NULL, 0, 1, NAN, NAN, NULL, NULL, 0, 0, false \
    }

/* Writes an .svg or a .png, in the manner of <hypso/save.h>; with no path, it gives only the
 * summary. That lists the objects in the view, whether they show or not. The options' step is not
 * used: there is an azimuth for each column of pixels. `file` may be NULL. */
HYPSO_API hypso_status hypso_save_panorama(hypso_layer *layer,
                                           const hypso_panorama_options *options,
                                           const hypso_panorama_file_options *file,
                                           const hypso_destination *destination, char **summary,
                                           hypso_error *error);

#endif
