/* The options of contours, volumes and nearest objects, which the command and the server read
 * alike. Each struct must stay where it is, as its options point into it. */
#ifndef TOOLS_CLI_MEASURE_OPTIONS_H
#define TOOLS_CLI_MEASURE_OPTIONS_H

#include "tools/cli/query_options.h"

// clang-format off
#define OPTIONS_CONTOUR                                                                            \
    {"interval", "M", "a contour every M metres"},                                                 \
    {"base", "Z", "a level from which the intervals count (default: 0)"},                          \
    {"levels", "A,B,...", "contours at just these heights"},                                       \
    {"3d", NULL, "give each point its line's elevation as Z"},                                     \
    OPTION_BBOX, OPTION_CRS, OPTIONS_LEVEL, OPTION_LATTICE
#define OPTIONS_VOLUME_LEVEL                                                                       \
    {"above", "Z", "the ground that is higher than this level"},                                   \
    {"below", "Z", "the hollows that are lower than this level"}
#define OPTIONS_AGAINST                                                                            \
    {"against", "LAYER", "the surface as it was, such as the ground before the works"},            \
    {"against-level", "I", "as --level, for the other surface"},                                   \
    {"against-lattice", "LAYER", "as --lattice, for the other surface"}
#define OPTIONS_NEAREST                                                                            \
    {"at", "X,Y[,Z...]", "the point to measure from"}, OPTION_CRS,                                 \
    {"count", "K", "how many objects to find (default: 1)"},                                       \
    {"ties", NULL, "add the objects that are exactly as near as the last"}
// clang-format on

enum { MAX_LISTED_LEVELS = 10000 };

struct contour_request {
    hypso_contour_options options;
    bool with_z;
    hypso_region region;
    double levels[MAX_LISTED_LEVELS];
};

hypso_status call_contour_options(struct call *call, struct contour_request *request,
                                  hypso_error *error);

struct box_ring {
    hypso_point points[HYPSO_OUTLINE_POINTS];
    size_t end;
};

/* As call_region(). But a box of another CRS is turned and bent in the layer's, where its bounds
 * would hold too much, so it becomes the polygon `ring`. */
hypso_status call_exact_region(struct call *call, struct box_ring *ring, hypso_region *region,
                               hypso_error *error);
/* OPTIONS_VOLUME_LEVEL and a region. */
hypso_status call_volume_options(struct call *call, struct box_ring *ring,
                                 hypso_volume_options *options, hypso_error *error);

/* The surface that OPTIONS_AGAINST name. */
hypso_surface_options call_against(struct call *call);
/* Opens its level, if one is asked for; else gives NULL. */
hypso_status call_against_level(struct call *call, hypso_layer *against, hypso_layer **level,
                                hypso_error *error);

hypso_status call_nearest_options(struct call *call, hypso_nearest_options *options,
                                  hypso_error *error);

#endif
