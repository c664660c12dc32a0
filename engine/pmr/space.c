/* The root, and the places of blocks and points in it. */
#include "engine/pmr/pmr.h"

/* The root's corner lies on a multiple of its side over 2^ANCHOR_BITS. Sixteenths of the smallest
 * block are then still exact as long as coordinates need no more than EXACT_BITS of those blocks.
 */
enum { ANCHOR_BITS = 4, EXACT_BITS = 47, DEEPEST = 32 };

static double magnitude(const hypso_bounds *bounds, unsigned axis)
{
    return MAX(fabs(bounds->low[axis]), fabs(bounds->high[axis]));
}

static bool place_cube(hypso_bounds *root, const hypso_bounds *room, unsigned first, unsigned end,
                       double side)
{
    double step = ldexp(side, -ANCHOR_BITS);
    bool fits = true;
    for (unsigned axis = first; axis < end; axis++) {
        root->low[axis] = floor(room->low[axis] / step) * step;
        root->low[axis] -= root->low[axis] > room->low[axis] ? step : 0;
        root->high[axis] = root->low[axis] + side;
        fits &= room->high[axis] < root->high[axis];
    }
    return fits;
}

static void fit_cube(hypso_bounds *root, const hypso_bounds *room, unsigned first, unsigned end)
{
    double least = 0x1p-20;
    for (unsigned axis = first; axis < end; axis++)
        least = MAX(least, MAX(bounds_side(room, axis), magnitude(room, axis) * 0x1p-30));
    for (int exponent = ilogb(least); !place_cube(root, room, first, end, ldexp(1, exponent));)
        exponent++;
}

/* Where the leaves would lie if the objects were spread evenly. */
static unsigned likely_leaf_level(const struct pmr_header *header, uint64_t count)
{
    double blocks = 1.5 * (double)count / header->threshold;
    for (unsigned level = 1; level < header->deepest; level++) {
        double cells = 1;
        for (unsigned axis = 0; axis < header->dimensions; axis++) {
            double share = bounds_side(&header->bounds, axis) / bounds_side(&header->root, axis);
            cells *= MAX(1, ldexp(share, (int)level));
        }
        if (cells >= blocks)
            return level;
    }
    return header->deepest;
}

struct pmr_header pmr_fit_root(const struct pmr *pmr, const hypso_bounds *room, uint64_t count)
{
    struct pmr_header header = pmr->header;
    /* Blocks are cubes, except that degrees cannot be compared with the other axes. */
    unsigned alike = frame_is_geographic(&pmr->layer->frame) ? 2 : header.dimensions;
    fit_cube(&header.root, room, 0, alike);
    fit_cube(&header.root, room, alike, header.dimensions);
    header.deepest = MIN(DEEPEST, CODE_BITS / header.dimensions);
    for (unsigned axis = 0; axis < header.dimensions; axis++) {
        int spent = ilogb(magnitude(&header.root, axis)) - ilogb(bounds_side(&header.root, axis));
        header.deepest = MIN(header.deepest, (unsigned)(EXACT_BITS - spent));
    }
    header.top_depth = tree_top_depth(likely_leaf_level(&header, count), pmr_page_depth(&header));
    return header;
}

bool pmr_root_holds(const struct pmr *pmr, const hypso_bounds *bounds)
{
    const hypso_bounds *root = &pmr->header.root;
    for (unsigned axis = 0; axis < pmr->header.dimensions; axis++)
        if (!(bounds->low[axis] >= root->low[axis] && bounds->high[axis] < root->high[axis]))
            return false;
    return true;
}

uint64_t pmr_key(const struct pmr_header *header, const double *point, bool lowest)
{
    unsigned levels = pmr_key_levels(header);
    double cells = (double)((uint64_t)1 << levels);
    uint64_t cell[HYPSO_MOST_DIMENSIONS];
    for (unsigned axis = 0; axis < header->dimensions; axis++) {
        double side = bounds_side(&header->root, axis) / cells;
        /* The subtraction may round up across an edge, but the edge itself is exact. */
        int64_t index = (int64_t)((point[axis] - header->root.low[axis]) / side);
        double edge = header->root.low[axis] + (double)index * side;
        index -= edge > point[axis] || (lowest && edge == point[axis] && index > 0);
        cell[axis] = (uint64_t)index;
    }
    return (uint64_t)code_of_cell(cell, header->dimensions, levels).morton;
}

struct pmr_block pmr_block_at(const struct pmr *pmr, struct code code)
{
    struct pmr_block block = pmr_root(pmr);
    for (unsigned level = 1; level <= code.level; level++) {
        morton_number path = code_ancestor(code, pmr->header.dimensions, level).morton;
        pmr_child(pmr, &block, (unsigned)path & (pmr_fanout(pmr) - 1), &block);
    }
    return block;
}

hypso_bounds pmr_room_to_grow(const struct pmr *pmr)
{
    hypso_bounds room = pmr->header.bounds;
    for (unsigned axis = 0; axis < pmr->header.dimensions; axis++) {
        double side = bounds_side(&room, axis);
        room.low[axis] -= side / 2;
        room.high[axis] += side / 2;
    }
    return room;
}
