/* A zlib stream that codes only runs of equal bytes. On the nearly empty tiles that make up most of
 * a viewshed, it is many times as fast as a search for matches. */
#ifndef TOOLS_IO_RASTER_RUN_DEFLATE_H
#define TOOLS_IO_RASTER_RUN_DEFLATE_H

#include <stddef.h>
#include <stdint.h>

/* Returns the stream's size, or 0 as soon as it would not fit in `room`. */
size_t deflate_runs(const uint8_t *bytes, size_t size, uint8_t *packed, size_t room);

#endif
