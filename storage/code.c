#include "storage/code.h"

struct code code_of_cell(const uint64_t *cell, unsigned dimensions, unsigned level)
{
    if (dimensions == 2 && level <= 32)
        return code_of_xy((uint32_t)cell[0], (uint32_t)cell[1], level);
    morton_number morton = 0;
    for (unsigned bit = level; bit-- > 0;)
        for (unsigned axis = dimensions; axis-- > 0;)
            morton = morton << 1 | (cell[axis] >> bit & 1);
    return (struct code){morton, level};
}

void code_to_cell(struct code code, unsigned dimensions, uint64_t *cell)
{
    if (dimensions == 2 && code.level <= 32) {
        cell[0] = code_x(code);
        cell[1] = code_y(code);
        return;
    }
    for (unsigned axis = 0; axis < dimensions; axis++)
        cell[axis] = 0;
    for (unsigned bit = 0; bit < code.level; bit++)
        for (unsigned axis = 0; axis < dimensions; axis++, code.morton >>= 1)
            cell[axis] |= (uint64_t)(code.morton & 1) << bit;
}

bool code_step(struct code *code, unsigned dimensions, unsigned axis, int step)
{
    /* Mirror the path up to the first ancestor that lies on the near side of its parent. */
    morton_number morton = code->morton;
    for (unsigned up = 0; up < code->level; up++) {
        morton_number bit = (morton_number)1 << (up * dimensions + axis);
        morton ^= bit;
        if (((morton & bit) != 0) == (step > 0)) {
            code->morton = morton;
            return true;
        }
    }
    return false;
}
