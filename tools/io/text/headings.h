/* What the name above a column means. */
#ifndef TOOLS_IO_TEXT_HEADINGS_H
#define TOOLS_IO_TEXT_HEADINGS_H

#include "tools/io/base/base.h"

enum { NO_AXIS = -1 };

struct heading {
    char key[40]; /* its letters and digits in lower case, without the unit */
    double unit;  /* metres; 0 if it names no length */
    int axis;     /* 0 to 2, or NO_AXIS */
    int rank;     /* among names for one axis, the lowest wins */
    bool degrees;
};

struct heading heading_of(const char *name);

/* Whether a text is only a unit, such as "(m)" or "degrees_east". `metres` is 0 for an angle. */
bool unit_of(const char *text, double *metres);

#endif
