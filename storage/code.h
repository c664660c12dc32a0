/* Locational codes: the address of a node in a tree of 1 to 8 dimensions. */
#ifndef STORAGE_CODE_H
#define STORAGE_CODE_H

#include <stdbool.h>
#include <stdint.h>

__extension__ typedef unsigned __int128 morton_number;

/* Each level adds one bit for each dimension at the low end, axis 0 lowest. So level times
 * dimensions is at most CODE_BITS, and a cell's index along an axis must fit 63 bits. */
struct code {
    morton_number morton;
    unsigned level;
};

enum { CODE_BITS = 126 };

#define CODE_ROOT ((struct code){0, 0})

static inline bool code_equal(struct code a, struct code b)
{
    return a.morton == b.morton && a.level == b.level;
}

static inline struct code code_child(struct code code, unsigned dimensions, unsigned child)
{
    return (struct code){code.morton << dimensions | child, code.level + 1};
}

static inline struct code code_ancestor(struct code code, unsigned dimensions, unsigned level)
{
    return (struct code){code.morton >> (dimensions * (code.level - level)), level};
}

static inline struct code code_parent(struct code code, unsigned dimensions)
{
    return code_ancestor(code, dimensions, code.level - 1);
}

static inline uint64_t morton_spread(uint32_t value)
{
    uint64_t bits = value;
    bits = (bits | bits << 16) & 0x0000ffff0000ffffU;
    bits = (bits | bits << 8) & 0x00ff00ff00ff00ffU;
    bits = (bits | bits << 4) & 0x0f0f0f0f0f0f0f0fU;
    bits = (bits | bits << 2) & 0x3333333333333333U;
    return (bits | bits << 1) & 0x5555555555555555U;
}

static inline uint32_t morton_gather(uint64_t bits)
{
    bits &= 0x5555555555555555U;
    bits = (bits | bits >> 1) & 0x3333333333333333U;
    bits = (bits | bits >> 2) & 0x0f0f0f0f0f0f0f0fU;
    bits = (bits | bits >> 4) & 0x00ff00ff00ff00ffU;
    bits = (bits | bits >> 8) & 0x0000ffff0000ffffU;
    return (uint32_t)(bits | bits >> 16);
}

/* The plane's short cuts, down to level 32. */
static inline uint64_t morton_of_xy(uint32_t x, uint32_t y)
{
    return morton_spread(x) | morton_spread(y) << 1;
}

static inline struct code code_of_xy(uint32_t x, uint32_t y, unsigned level)
{
    return (struct code){morton_of_xy(x, y), level};
}

static inline uint32_t code_x(struct code code)
{
    return morton_gather((uint64_t)code.morton);
}

static inline uint32_t code_y(struct code code)
{
    return morton_gather((uint64_t)code.morton >> 1);
}

struct code code_of_cell(const uint64_t *cell, unsigned dimensions, unsigned level);
void code_to_cell(struct code code, unsigned dimensions, uint64_t *cell);

/* Moves to the cell of the same size one step (-1 or +1) along `axis`. False at the root's edge. */
bool code_step(struct code *code, unsigned dimensions, unsigned axis, int step);

#endif
