/* Where a job's observers come from: a table, a vector file or a lattice. */
#ifndef TOOLS_IO_POINTS_OBSERVERS_H
#define TOOLS_IO_POINTS_OBSERVERS_H

#include "tools/io/crs/crs.h"
#include "tools/io/inputs/input_kind.h"
#include "tools/io/text/format.h"

#include <hypso/batch.h>

struct observers {
    hypso_observer model;
    const char *path; /* NULL for a lattice */
    double spacing;
    hypso_region region;
    struct text_format format;
    bool has_crs; /* --crs overrides a vector file's own */
    struct transform *transform;
};

/* A failure names the line or the feature. */
hypso_status observers_add(const struct observers *observers, hypso_layer *layer,
                           hypso_batch *batch, hypso_error *error);

/* For the readers, which start from observer_blank(). Fills in the eye if the file gave none, and
 * moves the observer to the layer's CRS. */
hypso_status observer_add(const struct observers *observers, hypso_observer observer,
                          struct transform *transform, hypso_batch *batch, hypso_error *error);

static inline hypso_observer observer_blank(const struct observers *observers)
{
    hypso_observer observer = observers->model;
    observer.height = observer.altitude = NAN;
    return observer;
}

/* In the GDAL module. */
hypso_status observers_add_features(const struct observers *observers, hypso_layer *layer,
                                    hypso_batch *batch, hypso_error *error);

#endif
