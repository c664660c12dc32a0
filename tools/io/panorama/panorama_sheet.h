/* A panorama's sheet: its strips with their axes, a legend and the parameters. */
#ifndef TOOLS_IO_PANORAMA_PANORAMA_SHEET_H
#define TOOLS_IO_PANORAMA_PANORAMA_SHEET_H

#include "tools/io/panorama/strip_objects.h"
#include "tools/io/raster/caption.h"

enum { MAX_STRIPS = 4 };

/* Set the first four, and zero the rest. */
struct panorama_sheet {
    hypso_layer *layer;
    hypso_panorama_options options;
    hypso_panorama_file_options file;
    struct seen_objects objects;

    /* What the survey finds. The highest point has NaN for its angle if there is no ground. */
    hypso_panorama_summary summary;
    hypso_horizon_point highest;
    double lowest_skyline, foreground; /* angles */
    struct haze_range haze;
    struct strip strips[MAX_STRIPS];
    size_t strip_count;
    double scale;
};

/* Degrees from the first azimuth clockwise to the last. */
static inline double sector_span(const hypso_panorama_options *options)
{
    const double turn = options->azimuth_to - options->azimuth_from;
    return turn < 0 ? turn + 360 : turn;
}

/* How many are cast: one for each column of pixels. */
size_t panorama_azimuths(const hypso_panorama_options *options,
                         const hypso_panorama_file_options *file);

/* Checks the options, cuts the sector into strips and finds the range of angles and distances. */
hypso_status panorama_sheet_survey(struct panorama_sheet *sheet, hypso_error *error);

/* Adds the exaggeration to the caption. */
hypso_status panorama_sheet_draw(struct panorama_sheet *sheet, struct drawing *drawing,
                                 struct caption *caption, hypso_error *error);

#endif
