#include "engine/grid/samples.h"

#include "storage/base/array.h"

#include <float.h>
#include <math.h>

static const struct {
    const char *name;
    size_t size;
    double low, high; /* of the integers that it holds without a gap */
} TYPES[] = {
    {"unknown", 0, 0, 0},
    [HYPSO_UINT8] = {"uint8", 1, 0, UINT8_MAX},
    [HYPSO_INT16] = {"int16", 2, INT16_MIN, INT16_MAX},
    [HYPSO_UINT16] = {"uint16", 2, 0, UINT16_MAX},
    [HYPSO_INT32] = {"int32", 4, INT32_MIN, INT32_MAX},
    [HYPSO_UINT32] = {"uint32", 4, 0, UINT32_MAX},
    [HYPSO_FLOAT32] = {"float32", 4, -0x1p24, 0x1p24},
    [HYPSO_FLOAT64] = {"float64", 8, -0x1p53, 0x1p53},
};

#define EACH_SAMPLE_TYPE(CASE)   \
    CASE(HYPSO_UINT8, uint8_t)   \
    CASE(HYPSO_INT16, int16_t)   \
    CASE(HYPSO_UINT16, uint16_t) \
    CASE(HYPSO_INT32, int32_t)   \
    CASE(HYPSO_UINT32, uint32_t) \
    CASE(HYPSO_FLOAT32, float)   \
    CASE(HYPSO_FLOAT64, double)

size_t hypso_sample_size(hypso_sample_type type)
{
    return TYPES[(size_t)type < COUNT_OF(TYPES) ? type : 0].size;
}

const char *hypso_sample_name(hypso_sample_type type)
{
    return TYPES[(size_t)type < COUNT_OF(TYPES) ? type : 0].name;
}

/* The usual type, with no comparison of doubles, so that it vectorizes. */
static void shorts_to_doubles(const int16_t *restrict shorts, size_t count, double nodata,
                              double *restrict values)
{
    const bool marks = sample_type_holds(HYPSO_INT16, nodata);
    const int16_t marker = (int16_t)(marks ? nodata : 0);
    uint16_t found = 0;
    for (size_t i = 0; i < count; i++) {
        values[i] = shorts[i];
        found |= shorts[i] == marker;
    }
    for (size_t i = 0; marks && found && i < count; i++)
        values[i] = shorts[i] == marker ? NAN : values[i];
}

void samples_to_doubles(hypso_sample_type type, const void *samples, size_t count, double nodata,
                        double *values)
{
    if (type == HYPSO_INT16) {
        shorts_to_doubles(samples, count, nodata, values);
        return;
    }
    /* Files often give a float's no-data value with more digits than a float has. */
    if (type == HYPSO_FLOAT32 && isfinite(nodata))
        nodata = (float)CLAMP(nodata, -FLT_MAX, FLT_MAX);
#define CASE(name, c_type)                                             \
    case name:                                                         \
        for (size_t i = 0; i < count; i++) {                           \
            double value = ((const c_type *)samples)[i];               \
            bool valid = (value != nodata) & (fabs(value) <= DBL_MAX); \
            values[i] = valid ? value : NAN;                           \
        }                                                              \
        break;
    switch (type) {
        EACH_SAMPLE_TYPE(CASE)
    }
#undef CASE
}

void samples_from_doubles(hypso_sample_type type, const double *values, size_t count, double nodata,
                          void *samples)
{
#define CASE(name, c_type)                                                            \
    case name:                                                                        \
        for (size_t i = 0; i < count; i++)                                            \
            ((c_type *)samples)[i] = (c_type)(isnan(values[i]) ? nodata : values[i]); \
        break;
    switch (type) {
        EACH_SAMPLE_TYPE(CASE)
    }
#undef CASE
}

bool sample_type_is_integer(hypso_sample_type type)
{
    return type < HYPSO_FLOAT32;
}

bool sample_type_holds(hypso_sample_type type, double value)
{
    if (sample_type_is_integer(type))
        return value >= TYPES[type].low && value <= TYPES[type].high && value == floor(value);
    return type == HYPSO_FLOAT64 || isnan(value) ||
           (fabs(value) <= FLT_MAX && value == (float)value);
}

hypso_sample_type sample_type_union(hypso_sample_type a, hypso_sample_type b)
{
    hypso_sample_type type = MAX(a, b);
    while (TYPES[type].low > MIN(TYPES[a].low, TYPES[b].low) ||
           TYPES[type].high < MAX(TYPES[a].high, TYPES[b].high))
        type++;
    return type;
}
