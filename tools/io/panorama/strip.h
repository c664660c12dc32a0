/* One row of a panorama: a sector, with azimuth across and the angle above level up. A wide
 * panorama is cut into several. */
#ifndef TOOLS_IO_PANORAMA_STRIP_H
#define TOOLS_IO_PANORAMA_STRIP_H

#include "tools/io/plot/drawing.h"

enum { OBJECT_COLOUR = 0xc0182e };

struct strip {
    struct area frame;
    double from, span; /* azimuths */
    double low, high;  /* angles at the frame's foot and top */
};

/* Degrees clockwise from the strip's start, from 0 up to 360. */
static inline double strip_turn(const struct strip *strip, double azimuth)
{
    return fmod(azimuth - strip->from + 720, 360);
}

static inline hypso_point strip_place(const struct strip *strip, double turn, double angle)
{
    return (hypso_point){strip->frame.x + strip->frame.width * turn / strip->span,
                         strip->frame.y + strip->frame.height * (strip->high - angle) /
                                              (strip->high - strip->low)};
}

/* The distances between which the ground's colour goes from near to far, in metres. */
struct haze_range {
    double near, far;
};

/* From 0 to 1, by the logarithm of the distance. */
static inline double haze_share(struct haze_range haze, double distance)
{
    return CLAMP(log(fmax(distance, haze.near) / haze.near) / log(haze.far / haze.near), 0, 1);
}

#endif
