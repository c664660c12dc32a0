/* The ground between two points as a picture, with or without a sight line over it. */
#ifndef TOOLS_SIGHT_TERRAIN_PLOT_H
#define TOOLS_SIGHT_TERRAIN_PLOT_H

#include "tools/common/base.h"

#include <hypso/elevation.h>
#include <hypso/radio.h>

struct plotted_sight {
    const hypso_los_options *options;
    const hypso_los_result *result;
    const hypso_fresnel_options *radio; /* both NULL without a frequency */
    const hypso_fresnel_result *zone;
};

/* To an .svg or a .png. `sight` may be NULL. */
hypso_status terrain_plot(const char *path, hypso_layer *layer,
                          const hypso_profile_options *profile, const struct plotted_sight *sight,
                          hypso_error *error);

#endif
