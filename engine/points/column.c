#include "engine/points/column.h"

#include "storage/base/array.h"
#include "storage/base/bytes.h"

#include <math.h>

/* A column of reals starts with its form. Form 0 packs the doubles' own bits. Form 1 + 10u + k
 * packs whole numbers n, and then what the bits of n / 10^k * UNITS[u] lack. */
static const double POWERS[] = {1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9};
static const double UNITS[] = {1, 0.3048, 1200.0 / 3937};

enum { FORMS = 1 + COUNT_OF(POWERS) * COUNT_OF(UNITS), MAX_ULPS = 2, WIDEST_UNALIGNED = 56 };

/* Numbers are base + (packed << shift), in two's complement. */
struct packing {
    uint64_t base;
    unsigned shift, width;
    const uint8_t *bits;
};

/* Makes doubles sort as signed integers, and is its own inverse. */
static uint64_t ordered(uint64_t bits)
{
    return bits ^ (uint64_t)((int64_t)bits >> 63) >> 1;
}

static struct packing packing_for(const uint64_t *values, size_t count)
{
    int64_t least = INT64_MAX;
    int64_t most = INT64_MIN;
    uint64_t differing = 0;
    for (size_t i = 0; i < count; i++) {
        least = MIN(least, (int64_t)values[i]);
        most = MAX(most, (int64_t)values[i]);
        differing |= values[i] - values[0];
    }
    if (differing == 0)
        return (struct packing){.base = (uint64_t)least};
    unsigned shift = (unsigned)__builtin_ctzll(differing);
    unsigned width = 64 - (unsigned)__builtin_clzll((uint64_t)most - (uint64_t)least) - shift;
    return (struct packing){(uint64_t)least, shift, width > WIDEST_UNALIGNED ? 64 : width, NULL};
}

void column_put_integers(struct buffer *out, const uint64_t *values, size_t count)
{
    const struct packing packing = packing_for(values, count);
    put_varint(out, zigzag((int64_t)packing.base));
    put_u8(out, (uint8_t)packing.shift);
    put_u8(out, (uint8_t)packing.width);
    uint8_t *at = buffer_extend(out, (count * packing.width + 7) / 8 + COLUMN_PADDING);
    if (!at)
        return;
    out->size -= COLUMN_PADDING;
    uint64_t pending = 0;
    unsigned held = 0;
    for (size_t i = 0; i < count && packing.width > 0; i++) {
        pending |= (values[i] - packing.base) >> packing.shift << held;
        held += packing.width;
        memcpy(at, &pending, sizeof pending);
        at += held / 8;
        pending = held == 64 ? 0 : pending >> (held & ~7U);
        held %= 8;
    }
    memcpy(at, &pending, 1);
}

static double decimal_value(uint64_t whole, unsigned form)
{
    return (double)(int64_t)whole / POWERS[(form - 1) % COUNT_OF(POWERS)] *
           UNITS[(form - 1) / COUNT_OF(POWERS)];
}

static bool split_decimals(const double *values, size_t stride, size_t count, unsigned form,
                           uint64_t *wholes, uint64_t *lacks)
{
    double scale = 1 / decimal_value(1, form);
    for (size_t i = 0; i < count; i++) {
        double scaled = values[i * stride] * scale;
        if (!(fabs(scaled) < 0x1p44))
            return false;
        wholes[i] = (uint64_t)(int64_t)(scaled + copysign(0.5, scaled));
        lacks[i] = ordered(bits_of_double(values[i * stride])) -
                   ordered(bits_of_double(decimal_value(wholes[i], form)));
        if (lacks[i] + MAX_ULPS > 2 * MAX_ULPS)
            return false;
    }
    return true;
}

void column_put_reals(struct buffer *out, const double *values, size_t stride, size_t count,
                      uint64_t *scratch)
{
    unsigned form = 1;
    while (form < FORMS && !split_decimals(values, stride, count, form, scratch, scratch + count))
        form++;
    put_u8(out, (uint8_t)(form % FORMS));
    for (size_t i = 0; i < count && form == FORMS; i++)
        scratch[i] = ordered(bits_of_double(values[i * stride]));
    column_put_integers(out, scratch, count);
    if (form < FORMS)
        column_put_integers(out, scratch + count, count);
}

static struct packing take_packing(struct scanner *in, size_t count)
{
    struct packing packing = {.base = (uint64_t)unzigzag(take_varint(in))};
    packing.shift = take_u8(in);
    packing.width = take_u8(in);
    packing.bits = take_bytes(in, (count * packing.width + 7) / 8);
    in->failed |= packing.shift > 63 || (packing.width > WIDEST_UNALIGNED && packing.width != 64) ||
                  in->left < COLUMN_PADDING;
    return packing;
}

static inline uint64_t unpack(struct packing packing, size_t i)
{
    uint64_t word;
    memcpy(&word, packing.bits + i * packing.width / 8, sizeof word);
    uint64_t mask = packing.width == 64 ? UINT64_MAX : ((uint64_t)1 << packing.width) - 1;
    return packing.base + ((word >> (i * packing.width % 8) & mask) << packing.shift);
}

void column_take_integers(struct scanner *in, uint64_t *values, size_t count)
{
    const struct packing packing = take_packing(in, count);
    if (in->failed)
        return;
    for (size_t i = 0; i < count; i++)
        values[i] = unpack(packing, i);
}

void column_take_reals(struct scanner *in, double *values, size_t stride, size_t count)
{
    unsigned form = take_u8(in);
    const struct packing packing = take_packing(in, count);
    const struct packing lacks = form ? take_packing(in, count) : packing;
    in->failed |= form >= FORMS;
    if (in->failed)
        return;
    if (form == 0) {
        for (size_t i = 0; i < count; i++)
            values[i * stride] = double_of_bits(ordered(unpack(packing, i)));
        return;
    }
    for (size_t i = 0; i < count; i++)
        values[i * stride] = decimal_value(unpack(packing, i), form);
    for (size_t i = 0; i < count && (lacks.width > 0 || lacks.base != 0); i++)
        values[i * stride] =
            double_of_bits(ordered(ordered(bits_of_double(values[i * stride])) + unpack(lacks, i)));
}
