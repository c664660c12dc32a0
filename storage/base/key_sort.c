#include "storage/base/key_sort.h"

#include "storage/base/array.h"

#include <string.h>

enum { MAX_DIGIT_BITS = 11, FEW = 24 };

/* `to` may be `from`. */
static void insertion_sort(const struct keyed *from, struct keyed *to, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const struct keyed item = from[i];
        size_t at = i;
        for (; at > 0 && to[at - 1].key > item.key; at--)
            to[at] = to[at - 1];
        to[at] = item;
    }
}

static unsigned bit_length(uint64_t value)
{
    return value ? 64 - (unsigned)__builtin_clzll(value) : 0;
}

/* Sorts from the highest bit that differs, which suits clustered keys. The result goes to `result`,
 * which is `items` or `spare`. */
static void sort_into(struct keyed *items, struct keyed *spare, size_t count, struct keyed *result)
{
    uint64_t differing = 0;
    for (size_t i = 1; i < count; i++)
        differing |= items[i].key ^ items[0].key;
    if (count <= FEW || differing == 0) {
        insertion_sort(items, result, count);
        return;
    }
    unsigned bits = MIN(MIN(bit_length(count), bit_length(differing)), MAX_DIGIT_BITS);
    unsigned shift = bit_length(differing) - bits;
    size_t digits = (size_t)1 << bits;
    size_t ends[1 << MAX_DIGIT_BITS];
    memset(ends, 0, digits * sizeof *ends);
    for (size_t i = 0; i < count; i++)
        ends[items[i].key >> shift & (digits - 1)]++;
    size_t largest = 0;
    for (size_t digit = 0, start = 0; digit < digits; digit++) {
        size_t size = ends[digit];
        largest = MAX(largest, size);
        ends[digit] = start;
        start += size;
    }
    for (size_t i = 0; i < count; i++)
        spare[ends[items[i].key >> shift & (digits - 1)]++] = items[i];
    if (largest <= FEW) {
        insertion_sort(spare, result, count);
        return;
    }
    for (size_t digit = 0, start = 0; digit < digits; start = ends[digit++])
        if (ends[digit] > start)
            sort_into(spare + start, items + start, ends[digit] - start, result + start);
}

void key_sort(struct keyed *items, struct keyed *spare, size_t count)
{
    sort_into(items, spare, count, items);
}

uint64_t *packed_key_sort(uint64_t *items, uint64_t *spare, uint32_t count, unsigned key_bits)
{
    const unsigned passes = (key_bits + MAX_DIGIT_BITS - 1) / MAX_DIGIT_BITS;
    for (unsigned pass = 0; pass < passes; pass++) {
        const unsigned bits = (key_bits + passes - 1) / passes, shift = 32 + pass * bits;
        const size_t digits = (size_t)1 << bits;
        uint32_t starts[(1 << MAX_DIGIT_BITS) + 1];
        memset(starts, 0, (digits + 1) * sizeof *starts);
        for (size_t i = 0; i < count; i++)
            starts[(items[i] >> shift & (digits - 1)) + 1]++;
        for (size_t digit = 1; digit < digits; digit++)
            starts[digit] += starts[digit - 1];
        for (size_t i = 0; i < count; i++)
            spare[starts[items[i] >> shift & (digits - 1)]++] = items[i];
        uint64_t *sorted = spare;
        spare = items;
        items = sorted;
    }
    return items;
}
