/* A skyline as a picture, shaded by its distance. */
#ifndef TOOLS_IO_PLOT_SKYLINE_PLOT_H
#define TOOLS_IO_PLOT_SKYLINE_PLOT_H

#include "tools/io/base/base.h"

#include <hypso/horizon.h>

/* To an .svg or a .png. */
hypso_status plot_skyline(const char *path, hypso_point observer,
                          const hypso_horizon_result *horizon, hypso_error *error);

#endif
