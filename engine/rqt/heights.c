#include "engine/rqt/heights.h"

#include "storage/base/bytes.h"

#include <float.h>
#include <math.h>

static bool to_whole_numbers(const double *heights, size_t count, uint64_t *numbers)
{
    for (size_t i = 0; i < count; i++) {
        if (!(fabs(heights[i]) < 0x1p53))
            return false;
        int64_t whole = (int64_t)heights[i];
        if ((double)whole != heights[i])
            return false;
        numbers[i] = (uint64_t)whole;
    }
    return true;
}

static bool to_float_bits(const double *heights, size_t count, uint64_t *numbers)
{
    for (size_t i = 0; i < count; i++) {
        if (!(fabs(heights[i]) <= FLT_MAX) || (double)(float)heights[i] != heights[i])
            return false;
        float single = (float)heights[i] + 0.0F;
        uint32_t bits;
        memcpy(&bits, &single, sizeof bits);
        numbers[i] = bits;
    }
    return true;
}

static enum height_coding to_numbers(const double *heights, size_t count, uint64_t *numbers)
{
    if (to_whole_numbers(heights, count, numbers))
        return HEIGHTS_WHOLE;
    if (to_float_bits(heights, count, numbers))
        return HEIGHTS_FLOAT;
    for (size_t i = 0; i < count; i++)
        numbers[i] = bits_of_double(heights[i] + 0.0);
    return HEIGHTS_DOUBLE;
}

uint8_t *heights_encode(const double *heights, size_t count, enum height_coding *coding,
                        uint8_t *out)
{
    uint64_t numbers[MAX_HEIGHTS];
    *coding = to_numbers(heights, count, numbers);
    for (size_t i = 0; i < count; i++) {
        uint64_t rest = zigzag((int64_t)(numbers[i] - (i ? numbers[0] : 0)));
        for (; rest >= 0x80; rest >>= 7)
            *out++ = (uint8_t)(rest | 0x80);
        *out++ = (uint8_t)rest;
    }
    return out;
}

static double from_number(uint64_t number, enum height_coding coding)
{
    if (coding == HEIGHTS_WHOLE)
        return (double)(int64_t)number;
    if (coding == HEIGHTS_FLOAT) {
        uint32_t bits = (uint32_t)number;
        float single;
        memcpy(&single, &bits, sizeof single);
        return single;
    }
    return double_of_bits(number);
}

bool heights_decode(const uint8_t *data, size_t size, enum height_coding coding, double *heights,
                    size_t count)
{
    const uint8_t *end = data + size;
    uint64_t first = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t varint = 0;
        unsigned shift = 0;
        do {
            if (data == end || shift >= 64)
                return false;
            varint |= (uint64_t)(*data & 0x7f) << shift;
            shift += 7;
        } while (*data++ & 0x80);
        uint64_t number = first + (uint64_t)unzigzag(varint);
        first = i ? first : number;
        heights[i] = from_number(number, coding);
    }
    return data == end && coding < HEIGHT_CODINGS;
}
