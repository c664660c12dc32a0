#include "query/build/rqt/area.h"

/* The Morton number of a node's first cell. */
static morton_number start_of(const struct node_area *area, struct code code)
{
    return code.morton << 2 * (area->footprint->bits - code.level);
}

static morton_number end_of(const struct node_area *area, struct code code)
{
    return start_of(area, (struct code){code.morton + 1, code.level});
}

enum coverage area_coverage(const struct node_area *area, struct code code)
{
    size_t first = 0;
    for (size_t past = area->nodes.count; first < past;) {
        const size_t middle = (first + past) / 2;
        if (end_of(area, area->nodes.items[middle]) <= start_of(area, code))
            first = middle + 1;
        else
            past = middle;
    }
    if (first == area->nodes.count ||
        start_of(area, area->nodes.items[first]) >= end_of(area, code))
        return COVERAGE_NONE;
    return area->nodes.items[first].level <= code.level ? COVERAGE_FULL : COVERAGE_MIXED;
}

static bool meets_under(const struct node_area *area, struct code code, struct rect cells)
{
    if (rect_is_empty(rect_meet(footprint_rect(area->footprint, code), cells)))
        return false;
    const enum coverage coverage = area_coverage(area, code);
    for (unsigned child = 0; child < 4 && coverage == COVERAGE_MIXED; child++)
        if (meets_under(area, code_child(code, 2, child), cells))
            return true;
    return coverage == COVERAGE_FULL;
}

bool area_is_near(const struct node_area *area, struct code code)
{
    return meets_under(area, CODE_ROOT,
                       rect_widened(footprint_rect(area->footprint, code), area->reach));
}
