/* A sink that learns a raster's shape, may refuse it, and passes it on to another. */
#ifndef TOOLS_IO_RASTER_RASTER_TAP_H
#define TOOLS_IO_RASTER_RASTER_TAP_H

#include "tools/io/base/base.h"

struct raster_tap {
    hypso_raster_sink next;
    hypso_raster_info info;
    hypso_status (*check)(void *context, const hypso_raster_info *info,
                          hypso_error *error); /* optional */
    void *context;
};

/* Call it once `next` is set. */
hypso_raster_sink raster_tap_sink(struct raster_tap *tap);

#endif
