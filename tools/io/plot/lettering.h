/* A small pen-stroke alphabet, so that a PNG's labels need no font on the machine. */
#ifndef TOOLS_IO_PLOT_LETTERING_H
#define TOOLS_IO_PLOT_LETTERING_H

#include "tools/io/plot/pixels.h"

/* `size` is as an SVG font's. The text is UTF-8, and a character with no strokes is a space. */
double lettering_width(const char *text, double size);
/* `at` is the left end of the baseline. */
void lettering_put(struct pixels *pixels, hypso_point at, const char *text, double size,
                   uint32_t colour);

#endif
