#include "engine/geometry/point_quadtree.h"

#include "engine/geometry/box.h"

static size_t nearest_to_mean(const struct vertex *vertices, size_t start, size_t end)
{
    hypso_point mean = {0, 0};
    double share = 1 / (double)(end - start), least = INFINITY;
    for (size_t i = start; i < end; i++) {
        mean.x += vertices[i].x * share;
        mean.y += vertices[i].y * share;
    }
    size_t nearest = start + (end - start) / 2;
    for (size_t i = start; i < end; i++) {
        double dx = vertices[i].x - mean.x, dy = vertices[i].y - mean.y;
        double distance = dx * dx + dy * dy;
        if (distance < least && isnormal(distance + (dx == 0 && dy == 0) * DBL_MIN)) {
            least = distance;
            nearest = i;
        }
    }
    return nearest;
}

/* Moves the vertices whose child lacks `bit` to the front, and returns where the rest start. */
static size_t partition(struct vertex *vertices, size_t start, size_t end, hypso_point split,
                        unsigned bit)
{
    for (size_t i = start; i < end; i++) {
        struct vertex vertex = vertices[i];
        vertices[i] = vertices[start];
        vertices[start] = vertex;
        start += !(quadtree_child(split, vertex_xy(&vertex)) & bit);
    }
    return start;
}

/* Makes node `start` for the vertices [start, end), and sets where each child's begin and end. */
static void split_interval(struct vertex *vertices, size_t start, size_t end,
                           struct quadtree_node *node, size_t cuts[5])
{
    node->bounds = BOX_EMPTY;
    for (size_t i = start; i < end; i++)
        node->bounds = box_including(node->bounds, vertex_xy(&vertices[i]));
    size_t chosen = nearest_to_mean(vertices, start, end);
    struct vertex split = vertices[chosen];
    vertices[chosen] = vertices[start];
    vertices[start] = split;

    cuts[0] = start + 1;
    cuts[4] = end;
    cuts[2] = partition(vertices, cuts[0], end, vertex_xy(&split), 2);
    cuts[1] = partition(vertices, cuts[0], cuts[2], vertex_xy(&split), 1);
    cuts[3] = partition(vertices, cuts[2], end, vertex_xy(&split), 1);
}

void point_quadtree_build(struct vertex *vertices, size_t count, struct quadtree_node *nodes)
{
    /* Nodes lie parents first. Until its turn, one keeps the end of its interval as its first
     * child, so a lopsided tree needs no stack. */
    if (count)
        nodes[0].children[0] = (uint32_t)count;
    for (size_t start = 0; start < count; start++) {
        size_t cuts[5];
        split_interval(vertices, start, nodes[start].children[0], &nodes[start], cuts);
        for (unsigned child = 0; child < 4; child++) {
            bool exists = cuts[child] < cuts[child + 1];
            nodes[start].children[child] = exists ? (uint32_t)cuts[child] : QUADTREE_NONE;
            if (exists)
                nodes[cuts[child]].children[0] = (uint32_t)cuts[child + 1];
        }
    }
}
