#include "engine/rqt/rqt_node.h"

/* A stored node starts with one byte: four bits of mask, two of form and two of height coding. */
enum form { FORM_LEAF, FORM_PARTIAL_LEAF, FORM_INNER, FORM_UNLOADED };
enum { FORM_SHIFT = 4, CODING_SHIFT = 6 };

/* The stored order. The centre leads because every leaf has it. */
static const uint8_t STORED_VERTICES[RQT_VERTICES] = {RQT_CENTRE, 0, 2, 6, 8, 3, 7, 5, 1};

unsigned rqt_quarter_sides(unsigned quarters)
{
    unsigned sides = 0;
    for (enum rqt_side side = 0; side < RQT_SIDES; side++)
        sides |= (unsigned)((quarters & rqt_side_quarters(side)) != 0) << side;
    return sides;
}

unsigned rqt_node_vertices(const struct rqt_node *leaf)
{
    enum { MANDATORY = 0x155, NORTH_WEST_CELL = 0x1b };
    unsigned vertices = 0;
    if (leaf->quarters == RQT_ALL) {
        for (enum rqt_side side = 0; side < RQT_SIDES; side++)
            vertices |= (leaf->midpoints >> side & 1U) << RQT_RING[2 * side + 1];
        return vertices | MANDATORY;
    }
    for (unsigned cell = 0; cell < 4; cell++)
        if (leaf->quarters >> cell & 1)
            vertices |= (unsigned)NORTH_WEST_CELL << (cell % 2 + cell / 2 * 3);
    return vertices;
}

size_t rqt_node_triangles(const struct rqt_node *leaf, uint8_t triangles[RQT_MAX_TRIANGLES][3])
{
    static const uint8_t quarter_after[] = {0, 2, 2, 3, 3, 1, 1, 0}; /* each entry of the ring */
    size_t count = 0;
    for (unsigned from = 0, to; from < RQT_MAX_TRIANGLES; from = to) {
        to = from + (leaf->midpoints >> from / 2 & 1 ? 1 : 2);
        if (!(leaf->quarters >> quarter_after[from] & 1))
            continue;
        triangles[count][0] = RQT_CENTRE;
        triangles[count][1] = RQT_RING[from];
        triangles[count++][2] = RQT_RING[to];
    }
    return count;
}

static double weighted(double weight, double height)
{
    return weight == 0 ? 0 : weight * height; /* a vertex with no weight may be a void */
}

double rqt_node_height(const struct rqt_node *leaf, double east, double south)
{
    bool sideways = fabs(east) > fabs(south);
    enum rqt_side side =
        sideways ? (east < 0 ? RQT_WEST : RQT_EAST) : (south < 0 ? RQT_NORTH : RQT_SOUTH);
    const uint8_t *ring = &RQT_RING[2 * side];
    double out = sideways ? fabs(east) : fabs(south);
    double along = (sideways ? south : east) * (side == RQT_WEST || side == RQT_SOUTH ? 1 : -1);
    const double *heights = leaf->heights;
    double inner = (1 - out) * heights[RQT_CENTRE];
    if (leaf->midpoints >> side & 1)
        return inner + weighted(out - fabs(along), heights[ring[1]]) +
               weighted(fabs(along), heights[ring[along < 0 ? 0 : 2]]);
    return inner + weighted((out - along) / 2, heights[ring[0]]) +
           weighted((out + along) / 2, heights[ring[2]]);
}

static void summarize(struct rqt_node *leaf, const double *heights, size_t count)
{
    double lowest = heights[0];
    double highest = heights[0];
    for (size_t i = 1; i < count; i++) {
        lowest = MIN(lowest, heights[i]);
        highest = MAX(highest, heights[i]);
    }
    leaf->lowest = lowest;
    leaf->highest = highest;
}

size_t rqt_node_encode(struct rqt_node *node, uint8_t out[MAX_RQT_NODE_BYTES])
{
    double heights[RQT_VERTICES] = {0};
    size_t count = 0;
    enum form form = FORM_UNLOADED;
    if (node->kind == RQT_INNER) {
        form = FORM_INNER;
        heights[count++] = node->lowest;
        heights[count++] = node->highest;
    } else if (node->kind == RQT_LEAF) {
        form = node->quarters == RQT_ALL ? FORM_LEAF : FORM_PARTIAL_LEAF;
        unsigned vertices = rqt_node_vertices(node);
        for (size_t i = 0; i < RQT_VERTICES; i++) {
            heights[count] = node->heights[STORED_VERTICES[i]];
            count += vertices >> STORED_VERTICES[i] & 1;
        }
        summarize(node, heights, count);
    }
    enum height_coding coding;
    const uint8_t *end = heights_encode(heights, count, &coding, out + 1);
    unsigned mask = form == FORM_LEAF ? node->midpoints : node->whole ? 0 : node->quarters;
    out[0] = (uint8_t)(mask | form << FORM_SHIFT | coding << CODING_SHIFT);
    return (size_t)(end - out);
}

static bool decode_leaf(const uint8_t *data, size_t size, struct rqt_node *leaf)
{
    unsigned vertices = rqt_node_vertices(leaf);
    size_t count = (size_t)__builtin_popcount(vertices);
    double heights[RQT_VERTICES + 1] = {0};
    if (count == 0 || !heights_decode(data + 1, size - 1, data[0] >> CODING_SHIFT, heights, count))
        return false;
    summarize(leaf, heights, count);
    double sum = 0;
    for (size_t i = 0, next = 0; i < RQT_VERTICES; i++) {
        bool used = vertices >> STORED_VERTICES[i] & 1;
        sum += heights[next] * 0;
        leaf->heights[STORED_VERTICES[i]] = used ? heights[next] : NAN;
        next += used;
    }
    return sum == 0; /* all are finite */
}

bool rqt_node_decode(const uint8_t *data, size_t size, struct rqt_node *node)
{
    if (size == 0)
        return false;
    enum form form = data[0] >> FORM_SHIFT & 3;
    uint8_t mask = data[0] & RQT_ALL;
    node->whole = form == FORM_LEAF || (form == FORM_INNER && mask == 0);
    node->quarters = node->whole ? RQT_ALL : mask;
    if (form == FORM_UNLOADED) {
        node->kind = RQT_UNLOADED;
        node->midpoints = 0;
        return size == 1;
    }
    if (form != FORM_INNER) {
        node->kind = RQT_LEAF;
        node->midpoints = form == FORM_LEAF ? mask : (uint8_t)rqt_quarter_sides(mask);
        return decode_leaf(data, size, node);
    }
    double range[2] = {0, 0};
    bool sound = heights_decode(data + 1, size - 1, data[0] >> CODING_SHIFT, range, 2);
    node->kind = RQT_INNER;
    node->midpoints = RQT_ALL;
    node->lowest = range[0];
    node->highest = range[1];
    return sound;
}
