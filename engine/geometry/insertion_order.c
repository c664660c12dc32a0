#include "engine/geometry/insertion_order.h"

#include "engine/geometry/box.h"
#include "storage/base/key_sort.h"

enum {
    STEP_BITS = 3, /* of each axis, taken by one look-up */
    STEP_CELLS = 1 << 2 * STEP_BITS,
    ROUND_BITS = 3,
    ROUND_GROWTH_BITS = 4,
    MAX_UNSORTED = 24, /* so few are near enough in any order */
    MAX_DEPTH = 8,
    SWAPPED = 1,
    FLIPPED = 2
};

struct ordering {
    const struct vertex *vertices;
    /* By the curve's state and a cell: the cell's place along the curve, then the next state. */
    uint8_t curve[4][STEP_CELLS];
};

static uint8_t curve_step(unsigned state, unsigned x, unsigned y)
{
    unsigned place = 0;
    for (int bit = STEP_BITS - 1; bit >= 0; bit--) {
        unsigned flip = state & FLIPPED ? 1 : 0;
        unsigned east = ((state & SWAPPED ? y : x) >> bit & 1) ^ flip;
        unsigned north = ((state & SWAPPED ? x : y) >> bit & 1) ^ flip;
        place = place << 2 | ((3 * east) ^ north);
        if (!north)
            state ^= east ? SWAPPED | FLIPPED : SWAPPED;
    }
    return (uint8_t)(place << 2 | state);
}

static uint32_t curve_place(const struct ordering *ordering, uint32_t x, uint32_t y, unsigned bits,
                            unsigned state)
{
    const unsigned mask = (1U << STEP_BITS) - 1;
    uint32_t place = 0;
    for (int shift = (int)bits - STEP_BITS; shift >= 0; shift -= STEP_BITS) {
        unsigned cell = (y >> shift & mask) << STEP_BITS | (x >> shift & mask);
        unsigned step = ordering->curve[state][cell];
        place = place << 2 * STEP_BITS | step >> 2;
        state = step & 3;
    }
    return place;
}

/* Counts down to the last round, which is 0. */
static unsigned rounds_left(uint32_t index)
{
    uint64_t hash = (index + (uint64_t)1) * 0x9e3779b97f4a7c15U;
    hash = (hash ^ hash >> 29) * 0xbf58476d1ce4e5b9U;
    unsigned zeros = (unsigned)__builtin_clzll(hash | 1);
    return MIN(zeros / ROUND_GROWTH_BITS, (1U << ROUND_BITS) - 1);
}

/* Puts a key above each vertex's index. False if the vertices cannot be told apart. */
static bool set_keys(const struct ordering *ordering, uint64_t *entries, size_t count,
                     unsigned bits, bool in_rounds)
{
    hypso_box box = BOX_EMPTY;
    for (size_t i = 0; i < count; i++)
        box = box_including(box, vertex_xy(&ordering->vertices[(uint32_t)entries[i]]));
    double side = MAX(box.east - box.west, box.north - box.south);
    double scale = ((1U << bits) - 0.5) / side;
    if (!isfinite(side) || !isfinite(scale))
        return false;
    for (size_t i = 0; i < count; i++) {
        uint32_t index = (uint32_t)entries[i];
        const struct vertex *vertex = &ordering->vertices[index];
        uint32_t x = (uint32_t)((vertex->x - box.west) * scale);
        uint32_t y = (uint32_t)((vertex->y - box.south) * scale);
        unsigned round = in_rounds ? (1U << ROUND_BITS) - 1 - rounds_left(index) : 0;
        uint64_t key = (uint64_t)round << 2 * bits | curve_place(ordering, x, y, bits, 0);
        entries[i] = key << 32 | index;
    }
    return true;
}

/* A cluster that falls in one cell of the curve gets a curve of its own. */
static void order_entries(const struct ordering *ordering, uint64_t *entries, uint64_t *spare,
                          size_t count, unsigned depth)
{
    unsigned bits = count < 1 << 12 ? 6 : count < 1 << 18 ? 9 : 12;
    if (depth == MAX_DEPTH || !set_keys(ordering, entries, count, bits, depth == 0))
        return;
    if (packed_key_sort(entries, spare, (uint32_t)count, 2 * bits + (depth ? 0 : ROUND_BITS)) ==
        spare)
        memcpy(entries, spare, count * sizeof *entries);
    for (size_t start = 0; start + MAX_UNSORTED < count; start++) {
        size_t end = start + MAX_UNSORTED;
        if (entries[start] >> 32 != entries[end] >> 32)
            continue;
        while (end < count && entries[end] >> 32 == entries[start] >> 32)
            end++;
        order_entries(ordering, entries + start, spare, end - start, depth + 1);
        start = end - 1;
    }
}

void order_for_insertion(struct vertex *vertices, size_t count, void *scratch)
{
    if (count <= MAX_UNSORTED)
        return;
    struct vertex *unordered = memcpy(scratch, vertices, count * sizeof *vertices);
    uint64_t *entries = (uint64_t *)(unordered + count);
    struct ordering ordering = {.vertices = unordered};
    for (unsigned state = 0; state < 4; state++)
        for (unsigned cell = 0; cell < STEP_CELLS; cell++)
            ordering.curve[state][cell] =
                curve_step(state, cell % (1U << STEP_BITS), cell >> STEP_BITS);
    for (size_t i = 0; i < count; i++)
        entries[i] = i;
    order_entries(&ordering, entries, entries + count, count, 0);
    for (size_t i = 0; i < count; i++)
        vertices[i] = unordered[(uint32_t)entries[i]];
}
