/* What the commands of visibility share. */
#ifndef TOOLS_CLI_SIGHT_OPTIONS_H
#define TOOLS_CLI_SIGHT_OPTIONS_H

#include "tools/cli/command.h"

#define OPTIONS_EYE                                                                          \
    {"height", "M", "of the eye above the ground (default: 2)"},                             \
        {"altitude", "Z", "of the eye, in place of --height; it may then be off the layer"}, \
        {"refraction", "K", "the coefficient of refraction (default: 1/7)"},                 \
        {"flat", NULL, "no curvature and no refraction"}, OPTION_CRS

#define OPTION_TARGET_HEIGHT                                                \
    {                                                                       \
        "target-height", "M", "of the target above the ground (default: 0)" \
    }

#define OPTIONS_LOS \
    {"from", "X,Y", "the observer"}, {"to", "X,Y", "the target"}, OPTION_TARGET_HEIGHT, OPTIONS_EYE

#define OPTIONS_VIEWSHED                                                                      \
    {"at", "X,Y", "the observer"}, OPTION_TARGET_HEIGHT, OPTIONS_EYE,                         \
        {"radius", "M", "how far to look (default: to the layer's edge)"},                    \
        {"min-radius", "M", "nearer ground is no data, though it casts shadows"},             \
        {"azimuth", "FROM,TO",                                                                \
         "look only this way, clockwise from true north; 350,10 crosses north"},              \
        {"pitch", "LOW,HIGH", "targets outside these degrees above level are hidden"},        \
    {                                                                                         \
        "output", "visible|required-height|angle", "what the raster holds (default: visible)" \
    }

hypso_status call_eye(struct call *call, double *height, double *altitude, double *refraction,
                      bool *flat, hypso_error *error);
/* These read all of their OPTIONS_ macro, and set the control. */
hypso_status call_los_options(struct call *call, hypso_los_options *options, hypso_error *error);
hypso_status call_viewshed_options(struct call *call, hypso_viewshed_options *options,
                                   hypso_error *error);

/* The obstruction is moved back by `transform`, which may be NULL. */
json_t *los_to_json(const hypso_los_result *result, struct transform *transform);

#endif
