#include "tools/io/raster/fill_values.h"

#include "tools/io/base/gdal_support.h"

#include <float.h>

/* Ranges take in their variants, such as -9999.9 and -32767. The last two are never heights. */
static const struct fill_range {
    double usual, low, high;
} RANGES[] = {
    {-999, -999.9999, -999},        {-9999, -9999.9999, -9999},
    {9999, 9999, 9999.9999},        {-32768, -32768, -32768},
    {-32767, -32767, -32766},       {32767, 32767, 32767},
    {65535, 65535, 65535},          {-99999, -99999.999, -99999},
    {99999, 99999, 99999.999},      {-999999, -1000000, -999999},
    {999999, 999999, 1000000},      {-9999999, -10000000, -9999999},
    {9999999, 9999999, 10000000},   {-FLT_MAX, -DBL_MAX, -2147483647},
    {FLT_MAX, 2147483647, DBL_MAX},
};

enum { SHALLOWEST = 1, HUGE_VALUES = 3 << (COUNT_OF(RANGES) - 2), BATCH = 1024 };

double fill_as_stored(hypso_sample_type type, double value)
{
    static const double LIMITS[][2] = {[HYPSO_UINT8] = {0, UINT8_MAX},
                                       [HYPSO_INT16] = {INT16_MIN, INT16_MAX},
                                       [HYPSO_UINT16] = {0, UINT16_MAX},
                                       [HYPSO_INT32] = {INT32_MIN, INT32_MAX},
                                       [HYPSO_UINT32] = {0, UINT32_MAX}};
    if (!isfinite(value) || type == HYPSO_FLOAT64)
        return isfinite(value) ? value : NAN;
    if (type == HYPSO_FLOAT32)
        return (float)CLAMP(value, -FLT_MAX, FLT_MAX);
    return value == floor(value) && value >= LIMITS[type][0] && value <= LIMITS[type][1] ? value
                                                                                         : NAN;
}

/* Headers print a no-data value with six digits, or fewer if it is huge. A whole number of a
 * height's size is exact, and its neighbours are real. */
static double rounding_of(double declared)
{
    const double size = fabs(declared);
    return size >= 1e30                                 ? size * 5e-3
           : size >= 1e6 || declared != floor(declared) ? size * 5e-6
                                                        : 0;
}

/* Without branches, so that the compiler makes vectors of it. */
#define ANY_SUSPECT(stored, real)                                                   \
    for (size_t i = 0; i < count; i++) {                                            \
        const real value = (real)((const stored *)samples)[i];                      \
        const real off = value - (real)declared;                                    \
        any |= (off != 0) & ((value <= -9999) | (value >= 9999) |                   \
                             ((value <= -999) & (value > (real)floor_999)) |        \
                             ((off <= (real)rounding) & (off >= (real)-rounding))); \
    }

bool fill_is_suspected(const struct fill_values *fill, const void *samples, size_t count)
{
    const double declared = fill->declared;
    const double rounding = rounding_of(declared);
    /* Any sea has this depth, so it stops being suspect as soon as it is known to be real. */
    const double floor_999 = fill->real & SHALLOWEST ? 0 : -1000;
    int any = 0;
    if (!fill->guesses)
        return false;
    switch (fill->type) {
    case HYPSO_INT16:
        ANY_SUSPECT(int16_t, float)
        break;
    case HYPSO_UINT16:
        ANY_SUSPECT(uint16_t, float)
        break;
    case HYPSO_INT32:
        ANY_SUSPECT(int32_t, double)
        break;
    case HYPSO_UINT32:
        ANY_SUSPECT(uint32_t, double)
        break;
    case HYPSO_FLOAT32:
        ANY_SUSPECT(float, float)
        break;
    case HYPSO_FLOAT64:
        ANY_SUSPECT(double, double)
        break;
    default:
        break;
    }
    return any;
}

/* The set that holds just this value, or none. */
static unsigned set_of(double value)
{
    for (size_t i = 0; (value <= -999 || value >= 9999) && i < COUNT_OF(RANGES); i++)
        if (value >= RANGES[i].low && value <= RANGES[i].high)
            return 1U << i;
    return 0;
}

/* Those from which a height does not stand far apart: 500 units, or a tenth of the value. */
static unsigned set_near(double height)
{
    unsigned set = 0;
    for (size_t i = 0; i < COUNT_OF(RANGES) - 2; i++)
        set |= (unsigned)(fabs(height - RANGES[i].usual) <= fmax(500, fabs(RANGES[i].usual) / 10))
               << i;
    return set;
}

static size_t take_batch(const struct fill_values *fill, const void *samples, size_t first,
                         size_t count, double values[BATCH])
{
    count = MIN(count - first, BATCH);
    GDALCopyWords((const char *)samples + first * hypso_sample_size(fill->type),
                  gdal_type_of(fill->type), (int)hypso_sample_size(fill->type), values, GDT_Float64,
                  sizeof *values, (int)count);
    return count;
}

unsigned fill_observe(struct fill_values *fill, const void *samples, size_t count)
{
    const double rounding = rounding_of(fill->declared);
    unsigned seen = 0;
    unsigned near = 0;
    double values[BATCH];
    double last = 0;
    for (size_t first = 0; first < count; first += BATCH)
        for (size_t i = 0, taken = take_batch(fill, samples, first, count, values); i < taken;
             i++) {
            const double value = values[i];
            if (!(value <= -499 || value >= 8999) || value == last ||
                fabs(value - fill->declared) <= rounding)
                continue;
            const unsigned set = set_of(last = value);
            seen |= set;
            near |= set ? 0 : set_near(value);
        }
    fill->real |= near;
    return seen;
}

/* A value that was borrowed as the marker cannot stay a height. */
static unsigned set_marked(const struct fill_values *fill)
{
    return isnan(fill->declared) ? set_of(fill->marker) : 0;
}

unsigned fill_in_doubt(const struct fill_values *fill, unsigned set)
{
    return fill->is_judged ? 0 : set & ~fill->real & ~(HUGE_VALUES | set_marked(fill));
}

void fill_remove(struct fill_values *fill, void *samples, size_t count)
{
    const double rounding = rounding_of(fill->declared);
    const size_t size = hypso_sample_size(fill->type);
    const unsigned fills = ~fill->real | set_marked(fill);
    unsigned voided = 0;
    char marker[sizeof(double)];
    double values[BATCH];
    GDALCopyWords(&fill->marker, GDT_Float64, 0, marker, gdal_type_of(fill->type), 0, 1);
    for (size_t first = 0; first < count; first += BATCH)
        for (size_t i = 0, taken = take_batch(fill, samples, first, count, values); i < taken;
             i++) {
            const bool is_declared = fabs(values[i] - fill->declared) <= rounding;
            const unsigned set = is_declared ? 0 : set_of(values[i]) & fills;
            if (is_declared || set)
                memcpy((char *)samples + (first + i) * size, marker, size);
            voided |= set;
        }
    fill->voided |= voided;
}

double fill_value_of(unsigned set)
{
    return RANGES[__builtin_ctz(set)].usual;
}
