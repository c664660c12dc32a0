/* Mixing colours. */
#ifndef TOOLS_IO_RASTER_COLOUR_H
#define TOOLS_IO_RASTER_COLOUR_H

#include "tools/io/base/base.h"

/* Each of the four bytes, `share` of the way from `a` to `b`. */
static inline uint32_t colour_mix(uint32_t a, uint32_t b, double share)
{
    const uint32_t weight = (uint32_t)(256 * share + 0.5), mask = 0x00ff00ff, half = 0x00800080;
    const uint32_t even = (a & mask) * (256 - weight) + (b & mask) * weight + half;
    const uint32_t odd = (a >> 8 & mask) * (256 - weight) + (b >> 8 & mask) * weight + half;
    return (even >> 8 & mask) | (odd & ~mask);
}

/* From 0 at the first of `count` evenly spaced colours to 1 at the last. */
static inline uint32_t colour_on_ramp(const uint32_t *ramp, size_t count, double part)
{
    const double at = (part > 0 ? MIN(part, 1) : 0) * (double)(count - 1);
    const size_t low = MIN((size_t)at, count - 2);
    return colour_mix(ramp[low], ramp[low + 1], at - (double)low);
}

/* 0xRRGGBBAA laid over 0xRRGGBB. */
static inline uint32_t colour_over(uint32_t colour, uint32_t under)
{
    return colour_mix(under, colour >> 8, (colour & UINT8_MAX) / 255.0);
}

/* Writes 0xRRGGBB as three bytes, each multiplied by `light`. */
static inline void colour_put(uint32_t colour, double light, uint8_t *rgb)
{
    for (unsigned i = 0; i < 3; i++)
        rgb[i] = (uint8_t)MIN((colour >> (16 - 8 * i) & UINT8_MAX) * light, UINT8_MAX);
}

#endif
