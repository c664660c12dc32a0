/* The numbers that scales and legends are marked with. */
#ifndef TOOLS_IO_BASE_ROUND_NUMBERS_H
#define TOOLS_IO_BASE_ROUND_NUMBERS_H

#include "tools/io/base/base.h"

/* Number `index` of the series 1, 2, 5, 10, 20, which goes on below 1 too. */
static inline double round_number(int index)
{
    static const double DIGITS[] = {1, 2, 5};
    const int power = (int)floor(index / 3.0);
    const double digit = DIGITS[index - 3 * power];
    return power < 0 ? digit / pow(10, -power) : digit * pow(10, power);
}

/* Of the least round number that is at least `value`. */
static inline int round_index(double value)
{
    value = CLAMP(value, 1e-9, 1e30);
    int index = 3 * (int)floor(log10(value));
    while (round_number(index) < value * (1 - 1e-9))
        index++;
    return index;
}

static inline double round_above(double value)
{
    return round_number(round_index(value));
}

#endif
