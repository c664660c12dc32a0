/* Joins the ridges of neighbouring azimuths into lines. */
#ifndef TOOLS_IO_PANORAMA_RIDGE_LINES_H
#define TOOLS_IO_PANORAMA_RIDGE_LINES_H

#include "tools/io/panorama/strip.h"

struct ridge_point {
    float x, y, distance;
    float gap;     /* the hidden ground behind it, over its distance; infinite on the skyline */
    uint32_t next; /* in its line; 0 at the end */
    bool follows;  /* it is some point's next */
};

/* Starts zeroed. */
struct ridge_lines {
    ARRAY(struct ridge_point) points;
    size_t last_column; /* where the points of the last azimuth start */
};

/* Takes the points of the next azimuth, which lies `turn` degrees into the strip. */
hypso_status ridge_lines_add(struct ridge_lines *lines, const struct strip *strip, double turn,
                             double step, const hypso_panorama_point *points, size_t count,
                             hypso_error *error);

hypso_status ridge_lines_draw(const struct ridge_lines *lines, struct drawing *drawing,
                              struct haze_range haze, hypso_error *error);

#endif
