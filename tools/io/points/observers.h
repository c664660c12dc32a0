/* Where a job's observers come from: a table, a vector file or a lattice. */
#ifndef TOOLS_IO_POINTS_OBSERVERS_H
#define TOOLS_IO_POINTS_OBSERVERS_H

#include "tools/io/points/places.h"

#include <hypso/batch.h>

struct observers {
    hypso_observer model;
    struct place_file file; /* with no path for a lattice */
    double spacing;
    hypso_region region;
};

/* A failure names the line or the feature. */
hypso_status observers_add(const struct observers *observers, hypso_layer *layer,
                           hypso_batch *batch, hypso_error *error);

#endif
