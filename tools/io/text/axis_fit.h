/* Finding the evenly spaced lines that a set of coordinates lies on. */
#ifndef TOOLS_IO_TEXT_AXIS_FIT_H
#define TOOLS_IO_TEXT_AXIS_FIT_H

#include "tools/io/base/base.h"

struct axis_fit {
    double first, step; /* the step is 0 if there is one line */
    int64_t count;      /* with the lines that nothing lies on */
};

/* The values are distinct and ascending, and may have been rounded. False if they lie on no such
 * lines, or on more than `most`. */
bool axis_fit(const double *values, size_t count, int64_t most, struct axis_fit *fit);

#endif
