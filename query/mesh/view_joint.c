#include "query/mesh/view_joint.h"

#include "engine/hierarchy/ears.h"
#include "query/visibility/model/section.h"

/* Each of three cuts can add half as many corners again, if rounding has its worst way. */
enum { MAX_OVERLAP_CORNERS = 9 };

void joint_free(struct joint *joint)
{
    ARRAY_FREE(&joint->children);
    ARRAY_FREE(&joint->edges);
    ARRAY_FREE(&joint->outline);
    ARRAY_FREE(&joint->ring);
    ARRAY_FREE(&joint->triangles);
}

static int compare_places(hypso_point3 a, hypso_point3 b)
{
    return a.x != b.x ? COMPARE(a.x, b.x) : COMPARE(a.y, b.y);
}

static int compare_edges(const void *first, const void *second)
{
    const struct family_edge *a = first, *b = second;
    int order = compare_places(a->from, b->from);
    return order ? order : compare_places(a->to, b->to);
}

hypso_status joint_read_family(struct joint *joint, struct level_reader *reader, uint64_t id,
                               hypso_error *error)
{
    joint->children.count = joint->edges.count = 0;
    TRY(hierarchy_relatives(reader, id, TO_CHILDREN, &joint->children, error));
    for (size_t i = 0; i < joint->children.count; i++) {
        struct facet_node child;
        TRY(hierarchy_retrieve(reader, joint->children.items[i], &child, error));
        for (int k = 0; k < 3; k++) {
            struct family_edge edge = {child.shape.corners[k], child.shape.corners[(k + 1) % 3]};
            TRY(ARRAY_PUSH(&joint->edges, edge, error));
        }
    }
    ARRAY_SORT(&joint->edges, compare_edges);
    return HYPSO_OK;
}

/* The index of the first edge that is not before this one. */
static size_t edge_rank(const struct joint *joint, struct family_edge edge)
{
    size_t low = 0;
    for (size_t high = joint->edges.count; low < high;) {
        size_t middle = (low + high) / 2;
        if (compare_edges(&joint->edges.items[middle], &edge) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool has_edge(const struct joint *joint, struct family_edge edge)
{
    size_t rank = edge_rank(joint, edge);
    return rank < joint->edges.count && compare_edges(&joint->edges.items[rank], &edge) == 0;
}

bool joint_keeps_edge(const struct joint *joint, const hypso_triangle *shape, unsigned corner)
{
    return has_edge(joint,
                    (struct family_edge){shape->corners[corner], shape->corners[(corner + 1) % 3]});
}

/* Moves to the next vertex of the family's boundary, along the edge that has no twin. */
static bool follow_boundary(const struct joint *joint, hypso_point3 *at)
{
    const struct family_edge *edges = joint->edges.items;
    for (size_t i = edge_rank(joint, (struct family_edge){*at, {-INFINITY, 0, 0}});
         i < joint->edges.count && compare_places(edges[i].from, *at) == 0; i++)
        if (!has_edge(joint, (struct family_edge){edges[i].to, *at})) {
            *at = edges[i].to;
            return true;
        }
    return false;
}

static hypso_status trace_outline(struct joint *joint, const hypso_layer *layer,
                                  const hypso_triangle *shape, unsigned edges, hypso_error *error)
{
    joint->outline.count = 0;
    for (unsigned k = 0; k < 3; k++) {
        const hypso_point3 end = shape->corners[(k + 1) % 3];
        for (hypso_point3 at = shape->corners[k]; compare_places(at, end) != 0;) {
            TRY(ARRAY_PUSH(&joint->outline, at, error));
            if (!(edges >> k & 1))
                break;
            if (joint->outline.count > joint->edges.count || !follow_boundary(joint, &at))
                return layer_damaged(layer, "a triangle's children do not join up", error);
        }
    }
    return HYPSO_OK;
}

hypso_status joint_triangulate(struct joint *joint, struct level_reader *reader,
                               const struct facet_node *node, unsigned edges, hypso_error *error)
{
    TRY(trace_outline(joint, reader->layer, &node->shape, edges, error));
    const size_t count = joint->outline.count;
    TRY(ARRAY_RESERVE(&joint->ring, count, error));
    TRY(ARRAY_RESERVE(&joint->triangles, count, error));
    for (uint32_t i = 0; i < count; i++)
        joint->ring.items[i] = i;
    const struct ear_job job = {.points = joint->outline.items,
                                .ring = joint->ring.items,
                                .count = count,
                                .metres = {1, 1}};
    joint->triangles.count =
        count >= 3 && clip_ears(job, &joint->triangles.items->corners) ? count - 2 : 0;
    return HYPSO_OK;
}

struct joint_overlay {
    const hypso_triangle *shape;
    double bound;
};

/* Keeps the part of a polygon that is not right of the line from a to b. */
static size_t keep_left(const hypso_point3 *polygon, size_t count, hypso_point a, hypso_point b,
                        hypso_point3 *kept)
{
    size_t made = 0;
    for (size_t i = 0; i < count; i++) {
        const hypso_point3 from = polygon[i], to = polygon[(i + 1) % count];
        double here = twice_area(a, b, xy_of(from)), there = twice_area(a, b, xy_of(to));
        if (here >= 0)
            kept[made++] = from;
        if (here * there < 0)
            kept[made++] = point3_between(from, to, here / (here - there));
    }
    return made;
}

/* Two planes differ most at a corner of their overlap. */
static hypso_status compare_with(void *context, const struct facet_node *node, bool *done,
                                 hypso_error *error)
{
    (void)done;
    (void)error;
    struct joint_overlay *overlay = context;
    const hypso_point3 *corners = overlay->shape->corners;
    hypso_point3 polygons[2][MAX_OVERLAP_CORNERS];
    memcpy(polygons[0], node->shape.corners, sizeof node->shape.corners);
    size_t count = 3;
    for (int k = 0; k < 3; k++)
        count = keep_left(polygons[k % 2], count, xy_of(corners[k]), xy_of(corners[(k + 1) % 3]),
                          polygons[(k + 1) % 2]);
    /* The level covers the triangle without those that only touch it. */
    for (size_t i = 0; count >= 3 && i < count; i++) {
        const hypso_point3 at = polygons[1][i];
        double gap = fabs(at.z - triangle_height(overlay->shape, xy_of(at)));
        overlay->bound = MAX(overlay->bound, gap + node->margins.error);
    }
    return HYPSO_OK;
}

static bool box_meets_triangle(const void *triangle, hypso_box box)
{
    return triangle_meets_box(triangle, box);
}

hypso_status joint_error(struct level_reader *reader, unsigned level, const hypso_triangle *shape,
                         double *bound, hypso_error *error)
{
    struct joint_overlay overlay = {shape, 0};
    const struct level_search search = {level, box_meets_triangle, shape, compare_with, &overlay};
    hypso_status status = hierarchy_search(reader, &search, error);
    *bound = overlay.bound;
    return status;
}
