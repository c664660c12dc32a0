/* Painting smooth lines and bands into an RGB picture. Whatever falls outside it is dropped. */
#ifndef TOOLS_IO_PLOT_PIXELS_H
#define TOOLS_IO_PLOT_PIXELS_H

#include "tools/io/base/base.h"

struct pixels {
    uint8_t *rgb; /* free() it */
    unsigned width, height;
};

/* Starts white. */
hypso_status pixels_open(struct pixels *pixels, unsigned width, unsigned height,
                         hypso_error *error);

/* With round ends. */
void pixels_stroke(struct pixels *pixels, hypso_point from, hypso_point to, double width,
                   uint32_t colour);

/* Between two lines, whose points have the same growing X. */
void pixels_band(struct pixels *pixels, const hypso_point *upper, const hypso_point *lower,
                 size_t count, uint32_t colour, double opacity);

#endif
