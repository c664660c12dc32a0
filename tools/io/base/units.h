/* The spellings of units of length. */
#ifndef TOOLS_IO_BASE_UNITS_H
#define TOOLS_IO_BASE_UNITS_H

#include "tools/io/base/base.h"

/* Metres in the unit whose letters, in lower case, are exactly `key`; or 0. */
double unit_by_key(const char *key);

/* The same for a text that starts with a unit, as "Meters above sea level" does. */
double unit_metres(const char *text);

#endif
