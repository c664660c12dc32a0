/* The sky, the ground and the ridge lines of a strip. */
#ifndef TOOLS_IO_PANORAMA_STRIP_TERRAIN_H
#define TOOLS_IO_PANORAMA_STRIP_TERRAIN_H

#include "tools/io/panorama/strip.h"

enum { OBSTACLE_TINT = 0x2f7a3c };

/* 0xRRGGBB, for a share of the haze. */
uint32_t haze_colour(double share);

/* The options for the azimuths through the middles of a strip's columns of pixels. */
hypso_panorama_options strip_options(const struct strip *strip, double scale,
                                     hypso_panorama_options options);

hypso_status strip_draw_terrain(const struct strip *strip, struct drawing *drawing,
                                hypso_layer *layer, const hypso_panorama_options *options,
                                struct haze_range haze, hypso_error *error);

#endif
