#include "query/objects/block_list.h"

#include <hypso/object.h>

/* Fills the first `open` places with ascending numbers, none above `most`, whose squares add up to
 * `sum`. */
static void complete(uint8_t *entry, unsigned dimensions, unsigned open, unsigned most,
                     unsigned sum, struct buffer *entries)
{
    if (sum == 0) {
        memset(entry, 0, open);
        put_bytes(entries, entry, dimensions);
        return;
    }
    for (unsigned gap = 1; gap <= most && gap * gap <= sum && open > 0; gap++) {
        entry[open - 1] = (uint8_t)gap;
        complete(entry, dimensions, open - 1, gap, sum - gap * gap, entries);
    }
}

hypso_status core_list(unsigned dimensions, struct buffer *entries, hypso_error *error)
{
    TRY(require_range("the dimensions", dimensions, 1, CORE_MAX_DIMENSIONS, error));
    uint8_t entry[CORE_MAX_DIMENSIONS];
    for (unsigned sum = 0; sum < dimensions; sum++)
        complete(entry, dimensions, dimensions, sum, sum, entries);
    return buffer_status(entries, error);
}

struct expansion {
    const uint8_t *entry;
    unsigned dimensions;
    int offsets[HYPSO_MOST_DIMENSIONS];
    listed_block_fn *visit;
    void *context;
};

/* `used` has a bit for each of the entry's numbers that an earlier axis took. */
static hypso_status expand_from(struct expansion *expansion, unsigned axis, unsigned used,
                                hypso_error *error)
{
    if (axis == expansion->dimensions)
        return expansion->visit(expansion->context, expansion->offsets, error);
    int last = -1;
    for (unsigned i = 0; i < expansion->dimensions; i++) {
        if (used >> i & 1 || expansion->entry[i] == last)
            continue;
        last = expansion->entry[i];
        for (unsigned below = 0; below < 2; below++) {
            expansion->offsets[axis] = below ? -last - 1 : last;
            TRY(expand_from(expansion, axis + 1, used | 1U << i, error));
        }
    }
    return HYPSO_OK;
}

hypso_status expand_entry(const uint8_t *entry, unsigned dimensions, listed_block_fn *visit,
                          void *context, hypso_error *error)
{
    struct expansion expansion = {entry, dimensions, {0}, visit, context};
    return expand_from(&expansion, 0, 0, error);
}
