/* What the commands that give heights share. */
#ifndef TOOLS_COMMANDS_ELEVATION_ELEVATION_H
#define TOOLS_COMMANDS_ELEVATION_ELEVATION_H

#include "tools/cli/command.h"

#define OPTION_INTERPOLATION                                                       \
    {                                                                              \
        "interpolation", "nearest|bilinear|cubic", "on a grid (default: bilinear)" \
    }

hypso_status call_interpolation(struct call *call, hypso_interpolation *interpolation,
                                hypso_error *error);

/* Prints one number or "nodata", and says why if the point is outside the layer. */
hypso_status print_elevation(struct call *call, hypso_point at, double height, hypso_error *error);

#endif
