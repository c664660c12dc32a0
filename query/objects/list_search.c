/* Sivan's search (Figure 4.4) through the expanded block list.
 *
 * His list is sure to hold one nearest object only for a point in the root, on a plane, in up to
 * three dimensions. So each round ends by checking that nothing unlisted is within reach, and
 * otherwise goes on with blocks of twice the size. */
#include "query/objects/block_list.h"
#include "query/objects/search.h"

struct round {
    struct nearest_search *search;
    struct buffer core;
    ARRAY(struct code) large_leaves; /* searched already, and larger than a listed block */

    unsigned level;
    int64_t vertex_cell[HYPSO_MOST_DIMENSIONS];
    double vertex[HYPSO_MOST_DIMENSIONS], sides[HYPSO_MOST_DIMENSIONS];
};

static hypso_status search_listed(void *context, const int *offsets, hypso_error *error)
{
    struct round *round = context;
    struct pmr *pmr = &round->search->source.pmr;
    uint64_t cell[HYPSO_MOST_DIMENSIONS];
    struct pmr_block block;
    for (unsigned axis = 0; axis < pmr->header.dimensions; axis++) {
        cell[axis] = (uint64_t)(round->vertex_cell[axis] + offsets[axis]);
        if (cell[axis] >> round->level)
            return HYPSO_OK;
        block.bounds.low[axis] = round->vertex[axis] + offsets[axis] * round->sides[axis];
        block.bounds.high[axis] = block.bounds.low[axis] + round->sides[axis];
    }
    if (search_gap(round->search, &block.bounds) > round->search->reach)
        return HYPSO_OK;
    block.code = code_of_cell(cell, pmr->header.dimensions, round->level);
    for (size_t i = 0; i < round->large_leaves.count; i++) {
        const struct code leaf = round->large_leaves.items[i];
        if (leaf.level <= round->level &&
            code_equal(leaf, code_ancestor(block.code, pmr->header.dimensions, leaf.level)))
            return HYPSO_OK;
    }
    struct pmr_node node;
    TRY(pmr_find(pmr, block.code, &node, error));
    if (node.code.level < round->level && node.count > 0)
        TRY(ARRAY_PUSH(&round->large_leaves, node.code, error));
    block = pmr_block_at(pmr, node.code);
    return search_under(round->search, &block, &node, error);
}

/* The list lies around the vertex that the base block shares with its parent. */
static void centre_on(struct round *round, struct code base)
{
    const struct pmr_header *header = &round->search->source.pmr.header;
    uint64_t cell[HYPSO_MOST_DIMENSIONS];
    code_to_cell(base, header->dimensions, cell);
    round->level = base.level - 1;
    for (unsigned axis = 0; axis < header->dimensions; axis++) {
        round->vertex_cell[axis] = (int64_t)(cell[axis] + 1) / 2;
        round->sides[axis] = ldexp(bounds_side(&header->root, axis), -(int)round->level);
        round->vertex[axis] =
            header->root.low[axis] + (double)round->vertex_cell[axis] * round->sides[axis];
    }
}

/* No block is nearer than this if the squares of its entry add up to `sum` or more. */
static double gap_by_triangle(const struct round *round, unsigned sum)
{
    const struct ruler *ruler = &round->search->ruler;
    if (ruler->is_geographic)
        return 0;
    double side = INFINITY;
    double to_vertex = 0;
    for (unsigned axis = 0; axis < round->search->source.pmr.header.dimensions; axis++) {
        side = MIN(side, round->sides[axis] * ruler->metres[axis]);
        to_vertex = hypot(to_vertex, (round->vertex[axis] - ruler->at[axis]) * ruler->metres[axis]);
    }
    return side * sqrt(sum) * (1 - 1e-9) - to_vertex;
}

/* To the part of the root that lies past the blocks that touch the vertex. */
static double gap_past_first_entry(const struct round *round)
{
    const struct pmr_header *header = &round->search->source.pmr.header;
    double least = INFINITY;
    for (unsigned axis = 0; axis < header->dimensions; axis++) {
        hypso_bounds below = header->root;
        hypso_bounds above = header->root;
        below.high[axis] = round->vertex[axis] - round->sides[axis];
        above.low[axis] = round->vertex[axis] + round->sides[axis];
        if (bounds_side(&below, axis) > 0)
            least = fmin(least, search_gap(round->search, &below));
        if (bounds_side(&above, axis) > 0)
            least = fmin(least, search_gap(round->search, &above));
    }
    return least;
}

static hypso_status run_round(struct round *round, bool *is_final, hypso_error *error)
{
    const struct nearest_search *search = round->search;
    unsigned dimensions = search->source.pmr.header.dimensions;
    double past_first = gap_past_first_entry(round);
    *is_final = true;
    for (size_t at = 0; at < round->core.size; at += dimensions) {
        const uint8_t *entry = round->core.data + at;
        unsigned sum = 0;
        for (unsigned axis = 0; axis < dimensions; axis++)
            sum += entry[axis] * entry[axis];
        if (sum > 0 && fmax(past_first, gap_by_triangle(round, sum)) > search->reach)
            return HYPSO_OK;
        TRY(expand_entry(entry, dimensions, search_listed, round, error));
    }
    *is_final = round->level == 0 || gap_by_triangle(round, dimensions) > search->reach ||
                past_first > search->reach;
    return HYPSO_OK;
}

hypso_status search_by_list(struct nearest_search *search, hypso_error *error)
{
    struct pmr *pmr = &search->source.pmr;
    struct pmr_block base;
    struct pmr_node leaf;
    TRY(pmr_locate(pmr, search->ruler.at, &base, &leaf, error));
    TRY(search_under(search, &base, &leaf, error));
    struct round round = {.search = search};
    hypso_status status = core_list(pmr->header.dimensions, &round.core, error);
    for (bool is_final = base.code.level == 0; !is_final && status == HYPSO_OK;) {
        centre_on(&round, base.code);
        status = run_round(&round, &is_final, error);
        base.code = code_parent(base.code, pmr->header.dimensions);
    }
    buffer_free(&round.core);
    ARRAY_FREE(&round.large_leaves);
    return status;
}
