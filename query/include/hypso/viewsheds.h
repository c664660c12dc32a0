/* Reading a layer of viewsheds, which a batch job makes, without computing them again. */
#ifndef HYPSO_VIEWSHEDS_H
#define HYPSO_VIEWSHEDS_H

#include <hypso/visibility.h>

enum { HYPSO_MOST_ID_BYTES = 255 };

typedef struct hypso_observer {
    size_t size;
    /* Text of up to HYPSO_MOST_ID_BYTES bytes. NULL: its number in the job, from 1. */
    const char *id;
    hypso_point at;
    double height, altitude, radius; /* as in hypso_viewshed_options */
    /* Likewise. A horizon has no targets, so only the azimuths limit it. */
    double min_radius, azimuth_from, azimuth_to, pitch_low, pitch_high;
    double target_height; /* NaN: the job's */
} hypso_observer;

#define HYPSO_OBSERVER_DEFAULTS                                                         \
    {                                                                                   \
        sizeof(hypso_observer), NULL, {0, 0}, 2, NAN, INFINITY, 0, 0, 360, -90, 90, NAN \
    }

/* What an observer sees. Both last until the callback returns. */
typedef hypso_status hypso_area_fn(void *context, const hypso_observer *observer,
                                   const hypso_viewshed_summary *summary, hypso_error *error);

/* Visits the layer's observers, in the order in which they were given. */
HYPSO_API hypso_status hypso_viewsheds_list(hypso_layer *layer, hypso_area_fn *visit, void *context,
                                            hypso_error *error);

/* Fills `observer`, whose `id` becomes the one given, and `summary`. Either may be NULL.
 * HYPSO_ERROR_NOT_FOUND if no observer has the id. */
HYPSO_API hypso_status hypso_viewsheds_find(hypso_layer *layer, const char *id,
                                            hypso_observer *observer,
                                            hypso_viewshed_summary *summary, hypso_error *error);

/* Streams the raster that hypso_viewshed() gave for that observer. `control` may be NULL. */
HYPSO_API hypso_status hypso_viewsheds_read(hypso_layer *layer, const char *id,
                                            const hypso_raster_sink *sink,
                                            const hypso_control *control, hypso_error *error);

#endif
