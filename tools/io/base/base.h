/* What all of tools/ shares: the public libraries, notes, and numbers as text. */
#ifndef TOOLS_IO_BASE_BASE_H
#define TOOLS_IO_BASE_BASE_H

#include "storage/base/array.h"
#include "storage/base/parallel.h"

#include <hypso/io.h>

#include <limits.h>
#include <math.h>
#include <stdio.h>

#define FOOT 0.3048
#define US_FOOT (1200.0 / 3937)

void notes_add(const hypso_notes *notes, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Fails if the control, which may be NULL, asks to stop. For work with no progress to report. */
hypso_status control_check(const hypso_control *control, hypso_error *error);

static inline hypso_point box_middle(hypso_box box)
{
    return (hypso_point){(box.west + box.east) / 2, (box.south + box.north) / 2};
}

/* To the outer edges of its pixels. */
static inline hypso_box raster_box(const hypso_lattice *lattice)
{
    const double west = lattice->origin.x - lattice->step_x / 2;
    const double north = lattice->origin.y - lattice->step_y / 2;
    return (hypso_box){west, north + (double)lattice->rows * lattice->step_y,
                       west + (double)lattice->columns * lattice->step_x, north};
}

static inline hypso_layer_info info_of(const hypso_layer *layer)
{
    hypso_layer_info info = HYPSO_LAYER_INFO_INIT;
    hypso_layer_describe(layer, &info);
    return info;
}

static inline hypso_crs crs_of(const hypso_layer *layer)
{
    hypso_crs crs = HYPSO_CRS_DEFAULTS;
    hypso_layer_crs(layer, &crs);
    return crs;
}

/* Whether `key` is one of `words`, which have a space between each two. */
bool is_among(const char *key, const char *words);

/* The budget of the layer's store; with no layer, there is no bound. */
static inline uint64_t memory_of(const hypso_layer *layer)
{
    hypso_store_options settings = HYPSO_STORE_DEFAULTS;
    if (!layer)
        return UINT64_MAX;
    hypso_store_settings(hypso_layer_store(layer), &settings);
    return settings.memory;
}

/* Whether a path ends in an extension such as ".tif", in any case. */
bool has_extension(const char *path, const char *extension);

enum { NUMBER_TEXT_SIZE = 32 };

/* The shortest text that reads back as the same double. Returns its length. */
size_t format_number(double value, char text[NUMBER_TEXT_SIZE]);
/* Rounded to at most `decimals` (up to 9) places, without trailing zeros. Much faster. */
size_t format_rounded(double value, int decimals, char text[NUMBER_TEXT_SIZE]);

#endif
