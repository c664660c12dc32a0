/* Square metres in one square unit of a layer's coordinates, from place to place. The frame takes
 * far longer to say than a prism takes to sum, so it is sampled once. */
#ifndef QUERY_VOLUME_AREA_SCALE_H
#define QUERY_VOLUME_AREA_SCALE_H

#include "engine/geometry/frame.h"

enum { SCALE_CELLS = 64, SCALE_SAMPLES = 2 * (SCALE_CELLS * SCALE_CELLS + 1) };

struct area_scale {
    bool is_constant; /* and equal to the first sample */
    hypso_point corner, cells_per_unit;
    int columns, rows; /* of cells */
    double samples[SCALE_SAMPLES];
};

void area_scale_sample(struct area_scale *scale, const struct frame *frame, hypso_box box);
double area_scale_at(const struct area_scale *scale, double x, double y);

#endif
