/* An open LAS file: its header, checked against the file's size, and its CRS records. */
#ifndef TOOLS_IO_LAS_LAS_FILE_H
#define TOOLS_IO_LAS_LAS_FILE_H

#include "tools/io/base/input_file.h"
#include "tools/io/points/source.h"

enum { LAS_FIRST_WIDE_FORMAT = 6 }; /* from here on, a point's class has a byte of its own */
enum { LAS_AT_FLAGS = 15, LAS_AT_WIDE_CLASS = 16 };

struct las_file {
    const char *path;
    struct input_file file;
    bool is_compressed;

    unsigned minor_version, format;
    size_t point_size;
    uint64_t points_start, point_count;
    double scale[3], offset[3];

    bool prefers_wkt;
    char *wkt;
    struct geo_keys keys;
};

/* Close it even if this fails. */
hypso_status las_open(struct las_file *las, const char *path, hypso_error *error);
void las_close(struct las_file *las);

hypso_status las_bytes(const struct las_file *las, uint64_t at, void *bytes, size_t size,
                       hypso_error *error);

/* Metres in the unit that the GeoTIFF keys give for heights; else 0. A code that is not known goes
 * to `unknown`. */
double las_vertical_unit(const struct las_file *las, char unknown[NUMBER_TEXT_SIZE]);

/* An unsigned little-endian number. */
static inline uint64_t las_number(const uint8_t *bytes, size_t size)
{
    uint64_t value = 0;
    memcpy(&value, bytes, size);
    return value;
}

#endif
