/* The ground between two points as a picture, with or without a sight line over it. */
#ifndef TOOLS_IO_PLOT_TERRAIN_PLOT_H
#define TOOLS_IO_PLOT_TERRAIN_PLOT_H

#include "tools/io/crs/crs.h"

#include <hypso/elevation.h>
#include <hypso/radio.h>

struct plotted_sight {
    const hypso_los_options *options;
    const hypso_los_result *result;
    const hypso_fresnel_options *radio; /* both NULL without a frequency */
    const hypso_fresnel_result *zone;
};

/* Both write an .svg or a .png. The title's coordinates are moved back by `transform`. */
hypso_status plot_profile(const char *path, hypso_layer *layer,
                          const hypso_profile_options *profile, struct transform *transform,
                          hypso_error *error);
hypso_status plot_sight(const char *path, hypso_layer *layer, const struct plotted_sight *sight,
                        hypso_error *error);

#endif
