#ifndef TOOLS_IO_RASTER_RELIEF_H
#define TOOLS_IO_RASTER_RELIEF_H

#include <math.h>

/* From 0 to 1: how bright ground is that rises so many metres a metre to the east and the north,
 * under a sun in the north-west, 45 degrees up. A slope that is NaN counts as level. */
static inline double relief_shade(double rise_east, double rise_north)
{
    rise_east = isnan(rise_east) ? 0 : rise_east;
    rise_north = isnan(rise_north) ? 0 : rise_north;
    double light = (M_SQRT1_2 + (rise_east - rise_north) / 2) /
                   sqrt(1 + rise_east * rise_east + rise_north * rise_north);
    return light > 0 ? light : 0;
}

#endif
