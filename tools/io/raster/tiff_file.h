/* A tiled TIFF of one image: its tiles in any order, and then its directory. It is a BigTIFF only
 * if it passes 4 GB. */
#ifndef TOOLS_IO_RASTER_TIFF_FILE_H
#define TOOLS_IO_RASTER_TIFF_FILE_H

#include "tools/io/base/base.h"

enum tiff_type { TIFF_ASCII = 2, TIFF_SHORT = 3, TIFF_LONG = 4, TIFF_DOUBLE = 12, TIFF_LONG8 = 16 };

struct tiff_field {
    uint16_t tag;
    enum tiff_type type;
    size_t count; /* a field with none is left out */
    const void *values;
};

struct tiff_tile {
    uint32_t number, size;
    uint64_t offset;
};

/* Set the first three. `file` is empty and seekable. */
struct tiff_file {
    FILE *file;
    const char *name;
    size_t tile_count;

    uint64_t position;
    ARRAY(struct tiff_tile) tiles; /* those that were put; the caller frees it */
};

hypso_status tiff_put_tile(struct tiff_file *tiff, size_t number, const void *bytes, size_t size,
                           hypso_error *error);

/* Adds the fields of the tiles' places. A tile that was not put has no bytes, and costs nothing:
 * its part of those fields is a hole in the file. */
hypso_status tiff_finish(struct tiff_file *tiff, const struct tiff_field *fields, size_t count,
                         hypso_error *error);

#endif
