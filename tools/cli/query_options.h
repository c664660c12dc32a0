/* The options of queries, which the command and the server read alike. */
#ifndef TOOLS_CLI_QUERY_OPTIONS_H
#define TOOLS_CLI_QUERY_OPTIONS_H

#include "tools/cli/command.h"

// clang-format off
#define OPTION_LATTICE                                                                             \
    {"lattice", "LAYER", "of a stack, the member that gives its CRS and posts (default: the last)"}
/* A command that lists these gets that level as its layer, and needs no code for them. */
#define OPTIONS_LEVEL                                                                              \
    {"level", "I", "of a hierarchy; 0 is the coarsest (default: the finest)"},                     \
    {"tolerance", "M", "in place of --level: the coarsest level with no larger error"}
#define OPTIONS_OBSTACLES                                                                          \
    {"obstacles", "LAYER", "a grid of the tops of trees and buildings, such as a DSM"},            \
    {"obstacle-heights", "LAYER", "a grid of their heights above the ground"}, OPTION_LATTICE
#define OPTIONS_EYE                                                                                \
    {"height", "M", "of the eye above the ground (default: 2)"},                                   \
    {"altitude", "Z", "of the eye, in place of --height; it may then be off the layer"},           \
    {"refraction", "K", "the coefficient of refraction (default: 1/7)"},                           \
    {"flat", NULL, "no curvature and no refraction"}, OPTION_CRS, OPTIONS_OBSTACLES
#define OPTION_TARGET_HEIGHT {"target-height", "M", "of the target above the ground (default: 0)"}
#define OPTIONS_LOS                                                                                \
    {"from", "X,Y", "the observer"}, {"to", "X,Y", "the target"}, OPTION_TARGET_HEIGHT, OPTIONS_EYE
#define OPTIONS_VIEWSHED                                                                           \
    {"at", "X,Y", "the observer"}, OPTION_TARGET_HEIGHT, OPTIONS_EYE,                              \
    {"radius", "M", "how far to look (default: to the layer's edge)"},                             \
    {"min-radius", "M", "nearer ground is no data, though it casts shadows"},                      \
    {"azimuth", "FROM,TO", "look only this way, clockwise from true north; 350,10 crosses north"}, \
    {"pitch", "LOW,HIGH", "targets outside these degrees above level are hidden"},                 \
    {"output", "visible|required-height|angle", "what the raster holds (default: visible)"}
#define OPTIONS_HORIZON                                                                            \
    {"at", "X,Y", "the observer"}, OPTIONS_EYE,                                                    \
    {"radius", "M", "leave out the ground that is farther away"},                                  \
    {"step", "DEGREES", "between azimuths, from 0.01 to 180 (default: 1, or 0.2 for a picture)"}
#define OPTIONS_PANORAMA                                                                           \
    {"at", "X,Y", "the observer"}, OPTIONS_EYE,                                                    \
    {"azimuth", "FROM,TO", "the sector, clockwise from true north (default: all round)"},          \
    {"radius", "M", "leave out the ground and the objects that are farther away"},                 \
    {"pitch", "LOW,HIGH", "degrees above level at the foot and the top (default: to suit)"},       \
    {"exaggeration", "K", "stretch the vertical angles K times (default: 1)"},                     \
    {"title", "TEXT", "of the picture"}, {"width", "PIXELS", "of the picture (default: 2100)"}
#define OPTION_INTERPOLATION                                                                       \
    {"interpolation", "nearest|bilinear|cubic", "on grids (default: bilinear)"}
#define OPTIONS_PROFILE                                                                            \
    {"from", "X,Y", "the start"}, {"to", "X,Y", "the end"},                                        \
    {"samples", "N", "how many, ends included (default: one for each post passed)"},               \
    OPTION_INTERPOLATION, OPTION_CRS, OPTION_LATTICE
#define OPTIONS_MAP                                                                                \
    {"map", NULL, "make the .png or .svg a finished map, with a legend, a scale and parameters"},  \
    {"title", "TEXT", "of the map, or in a .tif's metadata"},                                      \
    {"width", "PIXELS", "of the map (default: 1600)"}
// clang-format on

/* Reads OPTIONS_MAP for the raster at `path`, which may be NULL, and sets all else in `options`. */
hypso_status call_raster_options(struct call *call, const char *path, hypso_raster_content content,
                                 hypso_raster_file_options *options, hypso_error *error);

/* Reads --content, which by default is what the layer was made to hold. */
hypso_status call_content(struct call *call, hypso_raster_content *content, hypso_error *error);
/* Reads OPTIONS_LEVEL. Gives HYPSO_FINEST_LEVEL with neither. */
hypso_status call_level(struct call *call, int *level, hypso_error *error);
/* If the command has OPTIONS_LEVEL and one is given, makes that level call->layer. */
hypso_status call_take_level(struct call *call, hypso_error *error);

/* The surface of that name, with OPTIONS_OBSTACLES. */
hypso_surface_options call_surface(struct call *call, const char *name);

/* For viewsheds: a surface model hides nearly all targets that lie on the ground itself. */
void note_low_targets(struct call *call, const hypso_notes *notes);

struct link_options {
    hypso_los_options sight;
    hypso_fresnel_options radio;
    bool is_radio;
    hypso_sight_method method;
};

/* OPTIONS_LOS, with --frequency, --fresnel-share and --method. */
hypso_status call_link_options(struct call *call, struct link_options *link, hypso_error *error);

/* These read all of their OPTIONS_ macro, and set the control. */
hypso_status call_viewshed_options(struct call *call, hypso_viewshed_options *options,
                                   hypso_error *error);
hypso_status call_horizon_options(struct call *call, hypso_horizon_options *options,
                                  hypso_error *error);
hypso_status call_panorama_options(struct call *call, hypso_panorama_options *options,
                                   hypso_panorama_file_options *file, hypso_error *error);
hypso_status call_profile_options(struct call *call, int64_t max_samples,
                                  hypso_profile_options *options, hypso_error *error);
/* A region, with --resolution for the first and --mode and --limits for the second. */
hypso_status call_window_options(struct call *call, hypso_window_options *options,
                                 hypso_error *error);
hypso_status call_objects_options(struct call *call, hypso_objects_window_options *options,
                                  hypso_bounds *limits, hypso_error *error);

/* What the observers of a job have in common: the eye, the radii, the azimuths and the pitches. */
hypso_status call_observer_model(struct call *call, hypso_observer *model, hypso_error *error);
/* Reads --refraction and --flat. */
hypso_status call_curvature(struct call *call, double *refraction, bool *flat, hypso_error *error);

/* Two numbers with a comma between them. */
hypso_status call_pair(struct call *call, const char *name, double *first, double *second,
                       hypso_error *error);
hypso_status call_interpolation(struct call *call, hypso_interpolation *interpolation,
                                hypso_error *error);
hypso_status call_resolution(struct call *call, double *resolution, hypso_error *error);

#endif
