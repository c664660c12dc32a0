/* Objects as the blocks of a vectors layer see them: Sivan's intersection rule (5.2.2) and his
 * decomposition rule (5.2.1). */
#ifndef ENGINE_PMR_ITEMS_H
#define ENGINE_PMR_ITEMS_H

#include "engine/pmr/pmr.h"

/* Past this many times the threshold, a block splits even if its objects touch. */
enum { CROWD_FACTOR = 16 };

enum { LARGE_OBJECT_POINTS = 512 };

/* An object's slot and bounds. The rest is fetched only when the bounds leave a doubt. */
struct item {
    uint64_t slot;
    bool is_connected, is_large;
    double area; /* in X and Y */
    hypso_bounds bounds;
};

struct items {
    struct item *items; /* ascending by slot; free with ARRAY_FREE */
    size_t count, capacity;
};

void item_describe(struct item *item, uint64_t slot, const hypso_object *object);
hypso_status item_fetch(struct pmr *pmr, uint64_t slot, struct item *item, hypso_error *error);
hypso_status items_of_entries(struct pmr *pmr, const struct pmr_entries *entries,
                              struct items *items, hypso_error *error);

/* The spans of a struct pmr_entry for any box, and the box that they stand for. */
void spans_of_bounds(const struct pmr *pmr, const struct pmr_block *block,
                     const hypso_bounds *bounds, uint8_t *spans);
void bounds_of_spans(const struct pmr *pmr, const struct pmr_block *block, const uint8_t *spans,
                     hypso_bounds *bounds);

static inline bool spans_meet(const uint8_t *a, const uint8_t *b, unsigned dimensions)
{
    bool meet = true;
    for (unsigned axis = 0; axis < dimensions; axis++)
        meet &= ((a[axis] & 15) <= b[axis] >> 4) & ((b[axis] & 15) <= a[axis] >> 4);
    return meet;
}

/* If not, no other block refers to the object. */
static inline bool spans_reach_edge(const uint8_t *spans, unsigned dimensions)
{
    bool reach = false;
    for (unsigned axis = 0; axis < dimensions; axis++)
        reach |= ((spans[axis] & 15) == 0) | (spans[axis] >> 4 == 15);
    return reach;
}

hypso_status item_meets(struct pmr *pmr, const struct item *item, const struct pmr_block *block,
                        bool *meets, hypso_error *error);
/* Replaces `chosen` with the items that meet a block. */
hypso_status items_meeting(struct pmr *pmr, const struct items *items,
                           const struct pmr_block *block, struct items *chosen, hypso_error *error);
hypso_status items_write_leaf(struct pmr *pmr, const struct pmr_block *block, struct pmr_node *node,
                              const struct items *items, hypso_error *error);

/* An object far larger than a block does not count towards splitting it. Otherwise overlapping
 * areas, or lines side by side, would be cut into ever more blocks to no end. In the plane, the
 * same goes for an area of several blocks: many can meet one block only by overlapping. */
bool item_counts_in(const struct pmr *pmr, const struct item *item, const struct pmr_block *block);
/* A split copies the objects that do not count into most children. Asking for enough others keeps
 * the references in proportion to the objects, however they overlap. */
static inline bool split_repays(size_t counting, size_t all)
{
    return 4 * counting > all - counting;
}

/* Whether more than `most` of the items count in the block, touching ones as one. */
hypso_status items_overfill(struct pmr *pmr, const struct items *items,
                            const struct pmr_block *block, size_t most, bool *crowd,
                            hypso_error *error);

/* The failure for a custom object that needs a callback such as "meets". */
hypso_status pmr_lacks_callback(const struct pmr *pmr, const char *name, hypso_error *error);

#endif
