/* A circle grows from the eye. Facets wait in their groups, which share vertices and take little
 * room, until it reaches them. Then they join the ring, which puts them in order. */
#include "query/visibility/mesh/depth_sort.h"

#include "engine/geometry/predicates.h"
#include "query/visibility/mesh/facet_ring.h"
#include "storage/base/hash_map.h"
#include "storage/base/key_sort.h"

enum { LEAST_STEP = 256 };

/* In semi-major axes. Beyond the edge of the globe's disc, the local frame turns back on itself. */
#define FAR_SIDE 1.3

struct waiting_facet {
    float nearest; /* rounded down */
    uint32_t corners[3];
};

/* One allocation holds both arrays. */
struct facet_group {
    struct facet_vertex *vertices;
    const struct waiting_facet *next, *end; /* the nearest first */
};

struct depth_sort {
    struct facet_order *order;
    struct facet_ring ring;
    ARRAY(struct facet_group) groups;
    size_t added; /* since the last advance */
    bool has_far_side;

    /* Of the group that is being made. */
    ARRAY(uint32_t) table; /* by a hash of the place: a vertex plus one */
    ARRAY(struct facet_vertex) vertices;
    ARRAY(struct waiting_facet) facets;
    ARRAY(struct keyed) by_distance;
};

hypso_status depth_sort_open(struct facet_order *order, uint64_t total, struct depth_sort **sort,
                             hypso_error *error)
{
    *sort = calloc(1, sizeof **sort);
    if (!*sort)
        return FAIL_MEMORY(error);
    const struct view *view = order->view;
    const hypso_box around = box_including(order->layer->extent, view->at);
    (*sort)->order = order;
    (*sort)->ring = (struct facet_ring){.order = order, .total = total};
    (*sort)->has_far_side =
        view->geographic && (around.east - around.west) + (around.north - around.south) > 80;
    return HYPSO_OK;
}

void depth_sort_close(struct depth_sort *sort)
{
    if (!sort)
        return;
    for (size_t i = 0; i < sort->groups.count; i++)
        free(sort->groups.items[i].vertices);
    facet_ring_free(&sort->ring);
    ARRAY_FREE(&sort->groups);
    ARRAY_FREE(&sort->table);
    ARRAY_FREE(&sort->vertices);
    ARRAY_FREE(&sort->facets);
    ARRAY_FREE(&sort->by_distance);
    free(sort);
}

/* The table is cleared for every group and never grows, so it is no hash_map. */
static uint32_t number_of(struct depth_sort *sort, hypso_point3 corner)
{
    const size_t mask = sort->table.count - 1;
    size_t at =
        hash_word(bits_of_double(corner.x) * 0x9e3779b97f4a7c15U + bits_of_double(corner.y));
    for (; sort->table.items[at & mask]; at++) {
        const uint32_t number = sort->table.items[at & mask] - 1;
        const hypso_point3 known = sort->vertices.items[number].world;
        if ((known.x == corner.x) & (known.y == corner.y) & (known.z == corner.z))
            return number;
    }
    sort->vertices.items[sort->vertices.count++] = vertex_of(sort->order->view, corner);
    sort->table.items[at & mask] = (uint32_t)sort->vertices.count;
    return (uint32_t)sort->vertices.count - 1;
}

static bool is_on_far_side(const struct view *view, const hypso_triangle *triangle)
{
    const double far = FAR_SIDE * view->frame->ellipsoid.semi_major;
    for (unsigned k = 0; k < 3; k++)
        if (view_distance_squared(view, xy_of(triangle->corners[k])) < far * far)
            return false;
    return true;
}

static void facet_from(struct facet *facet, const struct facet_vertex *vertices,
                       const struct waiting_facet *waiting)
{
    facet_of(facet, &vertices[waiting->corners[0]], &vertices[waiting->corners[1]],
             &vertices[waiting->corners[2]]);
}

static hypso_status add_facet(struct depth_sort *sort, const hypso_triangle *triangle,
                              hypso_error *error)
{
    if (sort->has_far_side && is_on_far_side(sort->order->view, triangle))
        return HYPSO_OK;
    struct waiting_facet waiting;
    for (unsigned k = 0; k < 3; k++)
        waiting.corners[k] = number_of(sort, triangle->corners[k]);
    struct facet facet;
    facet_from(&facet, sort->vertices.items, &waiting);
    if (facet.incident)
        return facet_order_emit(sort->order, &facet, sort->ring.total, error);
    const double nearest = facet_nearest(&facet);
    if (!(nearest <= sort->order->reach) || !arcs_meet(sort->order->arc, facet.arc))
        return HYPSO_OK;
    waiting.nearest = (float)(MIN(nearest, FLT_MAX) * (1 - FLT_EPSILON));
    sort->facets.items[sort->facets.count++] = waiting;
    return HYPSO_OK;
}

static hypso_status keep_group(struct depth_sort *sort, hypso_error *error)
{
    const size_t count = sort->facets.count;
    const size_t vertex_bytes = sort->vertices.count * sizeof(struct facet_vertex);
    TRY(ARRAY_RESERVE(&sort->by_distance, 2 * count, error));
    TRY(ARRAY_RESERVE(&sort->groups, sort->groups.count + 1, error));
    struct facet_vertex *vertices = malloc(vertex_bytes + count * sizeof(struct waiting_facet));
    if (!vertices)
        return FAIL_MEMORY(error);
    memcpy(vertices, sort->vertices.items, vertex_bytes);
    struct keyed *order = sort->by_distance.items;
    for (size_t i = 0; i < count; i++)
        order[i] = (struct keyed){bits_of_double(sort->facets.items[i].nearest), i};
    key_sort(order, order + count, count);
    struct waiting_facet *facets = (struct waiting_facet *)(vertices + sort->vertices.count);
    for (size_t i = 0; i < count; i++)
        facets[i] = sort->facets.items[order[i].value];
    sort->groups.items[sort->groups.count++] =
        (struct facet_group){vertices, facets, facets + count};
    sort->added += count;
    return HYPSO_OK;
}

hypso_status depth_sort_add(struct depth_sort *sort, const hypso_triangle *triangles, size_t count,
                            hypso_error *error)
{
    size_t places = 4;
    while (places < 4 * count)
        places *= 2;
    TRY(ARRAY_RESERVE(&sort->table, places, error));
    TRY(ARRAY_RESERVE(&sort->vertices, 3 * count, error));
    TRY(ARRAY_RESERVE(&sort->facets, count, error));
    memset(sort->table.items, 0, places * sizeof *sort->table.items);
    sort->table.count = places;
    sort->vertices.count = sort->facets.count = 0;
    for (size_t i = 0; i < count; i++)
        TRY(add_facet(sort, &triangles[i], error));
    return sort->facets.count ? keep_group(sort, error) : HYPSO_OK;
}

/* Each step sorts the facets on the circle once more, so it should bring in as many new ones. */
bool depth_sort_is_due(const struct depth_sort *sort)
{
    return sort->added > sort->ring.members.count;
}

/* Up to `distance`, but not so far into a large group that the ring grows thick. */
static double next_step(const struct depth_sort *sort, double distance)
{
    const size_t most = MAX(sort->ring.members.count, LEAST_STEP);
    for (size_t i = 0; i < sort->groups.count; i++) {
        const struct facet_group *group = &sort->groups.items[i];
        if ((size_t)(group->end - group->next) > most)
            distance = MIN(distance, group->next[most].nearest);
    }
    return distance;
}

static hypso_status admit_within(struct depth_sort *sort, double distance, hypso_error *error)
{
    for (size_t i = 0; i < sort->groups.count;) {
        struct facet_group *group = &sort->groups.items[i];
        for (; group->next < group->end && group->next->nearest <= distance; group->next++) {
            struct facet facet;
            facet_from(&facet, group->vertices, group->next);
            TRY(facet_ring_add(&sort->ring, &facet, error));
        }
        if (group->next < group->end) {
            i++;
        } else {
            free(group->vertices);
            *group = sort->groups.items[--sort->groups.count];
        }
    }
    return HYPSO_OK;
}

hypso_status depth_sort_advance(struct depth_sort *sort, double distance, hypso_error *error)
{
    sort->added = 0;
    for (bool is_last = false; !is_last;) {
        const double step = next_step(sort, distance);
        TRY(admit_within(sort, step, error));
        TRY(facet_ring_emit(&sort->ring, step, error));
        is_last = !(step < distance);
    }
    return HYPSO_OK;
}
