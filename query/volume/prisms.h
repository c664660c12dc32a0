/* Summing the prisms between triangles and a level. */
#ifndef QUERY_VOLUME_PRISMS_H
#define QUERY_VOLUME_PRISMS_H

#include "query/volume/area_scale.h"

#include <hypso/triangle.h>

struct prisms {
    const struct area_scale *scale;
    double level;
    double side; /* 1 for what is above the level, -1 for what is below */
    long double volume, area;
};

/* A hypso_triangles_fn that never fails. */
hypso_status prisms_add(void *prisms, const hypso_triangle *triangles, size_t count,
                        hypso_error *error);

#endif
