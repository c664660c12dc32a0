#include "query/build/tin/excerpt.h"

#include "engine/geometry/circle.h"

/* A stored vertex's tag holds its number plus one from here up. */
enum { TAG_NUMBER_SHIFT = 8 };

/* A side of a facet, by the numbers of its corners in order. */
struct excerpt_edge {
    uint64_t key;
    uint64_t value; /* edge_of() its facet and side, plus one */
};

void excerpt_free(struct excerpt *excerpt)
{
    ARRAY_FREE(&excerpt->facets);
    ARRAY_FREE(&excerpt->vertices);
    HASH_FREE(&excerpt->numbers);
    HASH_FREE(&excerpt->edges);
    ARRAY_FREE(&excerpt->fences);
    ARRAY_FREE(&excerpt->is_foreign);
    ARRAY_FREE(&excerpt->pending);
}

static const struct excerpt_edge *find_edge(const struct excerpt *excerpt, uint32_t from,
                                            uint32_t to)
{
    const uint64_t key = (uint64_t)from << 32 | to;
    return HASH_FIND(&excerpt->edges, &key);
}

static hypso_status find_vertex(struct excerpt *excerpt, hypso_point3 place, uint32_t *number,
                                hypso_error *error)
{
    TRY(HASH_RESERVE(&excerpt->numbers, 1, error));
    *number = vertex_number(&excerpt->numbers, place);
    if (*number < excerpt->vertices.count)
        return HYPSO_OK;
    return ARRAY_PUSH(&excerpt->vertices, ((struct excerpt_vertex){.place = place}), error);
}

/* Unless it is there already. */
static hypso_status add_facet(void *context, const struct tin_facet *stored, hypso_error *error)
{
    struct excerpt *excerpt = context;
    struct excerpt_facet facet = {.stored = *stored};
    for (unsigned k = 0; k < 3; k++)
        TRY(find_vertex(excerpt, stored->triangle.corners[k], &facet.corners[k], error));
    if (find_edge(excerpt, facet.corners[0], facet.corners[1]))
        return HYPSO_OK;
    if (excerpt->facets.count >= excerpt->most_facets)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "more than %zu triangles near %.10g,%.10g must be edited at once, too many for "
                    "the memory allowed; allow at least twice as much",
                    excerpt->most_facets, stored->triangle.corners->x, stored->triangle.corners->y);
    TRY(HASH_RESERVE(&excerpt->edges, 3, error));
    for (unsigned side = 0; side < 3; side++) {
        const uint64_t key = (uint64_t)facet.corners[side] << 32 | facet.corners[side_after(side)];
        HASH_ADD(&excerpt->edges, &key)->value =
            edge_of((uint32_t)excerpt->facets.count, side) + (uint64_t)1;
    }
    return ARRAY_PUSH(&excerpt->facets, facet, error);
}

static bool circle_may_meet(const hypso_triangle *triangle, hypso_box box)
{
    const hypso_point3 *corners = triangle->corners;
    const struct disc disc = disc_around(xy_of(corners[0]), xy_of(corners[1]), xy_of(corners[2]));
    return hypot(disc.centre.x - CLAMP(disc.centre.x, box.west, box.east),
                 disc.centre.y - CLAMP(disc.centre.y, box.south, box.north)) <= disc.radius;
}

struct hull_search {
    struct excerpt *excerpt;
    hypso_box beyond;
};

/* A vertex outside the hull joins the sides of the hull that it can see. */
static hypso_status add_if_seen(void *context, const struct tin_facet *facet, unsigned side,
                                hypso_error *error)
{
    const struct hull_search *search = context;
    const hypso_point a = xy_of(facet->triangle.corners[side]);
    const hypso_point b = xy_of(facet->triangle.corners[side_after(side)]);
    const hypso_box box = search->beyond;
    const hypso_point rightmost = {b.y > a.y ? box.east : box.west,
                                   b.x > a.x ? box.south : box.north};
    return orientation(a, b, rightmost) < 0 ? add_facet(search->excerpt, facet, error) : HYPSO_OK;
}

static hypso_status look_across(struct excerpt *excerpt, size_t index, unsigned side, hypso_box box,
                                hypso_error *error)
{
    const struct excerpt_facet *facet = &excerpt->facets.items[index];
    const struct vertex_pair ends = {facet->corners[side], facet->corners[side_after(side)]};
    if (find_edge(excerpt, ends.to, ends.from))
        return HYPSO_OK;
    struct tin_facet beyond;
    unsigned shared;
    TRY(tin_neighbour(excerpt->reader, facet->stored.id, side, &beyond, &shared, error));
    if (beyond.id == TIN_NO_FACET) {
        excerpt->vertices.items[ends.from].is_on_hull = true;
        excerpt->vertices.items[ends.to].is_on_hull = true;
        return HYPSO_OK;
    }
    return circle_may_meet(&beyond.triangle, box) ? add_facet(excerpt, &beyond, error)
                                                  : ARRAY_PUSH(&excerpt->fences, ends, error);
}

hypso_status excerpt_read(struct excerpt *excerpt, hypso_box box, hypso_box beyond_hull,
                          hypso_error *error)
{
    excerpt->facets.count = excerpt->vertices.count = excerpt->fences.count = 0;
    HASH_FREE(&excerpt->numbers);
    HASH_FREE(&excerpt->edges);
    TRY(tin_facets_in(excerpt->reader, box, add_facet, excerpt, error));
    struct hull_search search = {excerpt, beyond_hull};
    if (beyond_hull.west <= beyond_hull.east)
        TRY(tin_visit_hull(excerpt->reader, add_if_seen, &search, error));
    for (size_t i = 0; i < excerpt->facets.count; i++)
        for (unsigned side = 0; side < 3; side++)
            TRY(look_across(excerpt, i, side, box, error));
    excerpt->stored_vertices = excerpt->vertices.count;
    return HYPSO_OK;
}

hypso_status excerpt_add_vertex(struct excerpt *excerpt, hypso_point3 place, hypso_error *error)
{
    uint32_t number;
    TRY(find_vertex(excerpt, place, &number, error));
    excerpt->vertices.items[number].place.z = place.z;
    excerpt->vertices.items[number].is_dropped = false;
    return HYPSO_OK;
}

static hypso_status keep_edge(const struct excerpt *excerpt, struct constrainer *constrainer,
                              struct vertex_pair ends, unsigned reasons, hypso_error *error)
{
    const struct excerpt_vertex *vertices = excerpt->vertices.items;
    return constrain_edge(
        constrainer, (struct vertex_pair){vertices[ends.from].in_mesh, vertices[ends.to].in_mesh},
        reasons, error);
}

/* The rim of a void is Delaunay among posts, but must be kept among the vertices of lines. */
static hypso_status keep_stored_edges(const struct excerpt *excerpt,
                                      const struct excerpt_facet *facet,
                                      struct constrainer *constrainer, hypso_error *error)
{
    for (unsigned side = 0; side < 3; side++) {
        const struct vertex_pair ends = {facet->corners[side], facet->corners[side_after(side)]};
        const struct excerpt_edge *twin =
            facet->stored.is_void ? find_edge(excerpt, ends.to, ends.from) : NULL;
        const bool is_rim =
            twin && !excerpt->facets.items[edge_face((uint32_t)twin->value - 1)].stored.is_void;
        const unsigned reasons =
            (facet->stored.lines >> side & 1 ? KEPT_LINE : 0U) | (is_rim ? KEPT_VOID_RIM : 0U);
        if (reasons)
            TRY(keep_edge(excerpt, constrainer, ends, reasons, error));
    }
    return HYPSO_OK;
}

hypso_status excerpt_make_mesh(struct excerpt *excerpt, struct constrainer *constrainer,
                               hypso_error *error)
{
    struct triangulation *mesh = constrainer->mesh;
    TRY(ARRAY_RESERVE(&mesh->vertices, excerpt->vertices.count, error));
    mesh->vertices.count = 0;
    for (size_t i = 0; i < excerpt->vertices.count; i++) {
        const hypso_point3 place = excerpt->vertices.items[i].place;
        if (!excerpt->vertices.items[i].is_dropped)
            mesh->vertices.items[mesh->vertices.count++] =
                (struct vertex){place.x, place.y, place.z, (i + 1) << TAG_NUMBER_SHIFT};
    }
    TRY(triangulate(mesh, error));
    if (!mesh->faces.count)
        return layer_damaged(tin_reader_blocks(excerpt->reader)->layer, "some triangles are flat",
                             error);
    for (uint32_t i = 0; i < mesh->vertices.count; i++)
        excerpt->vertices.items[(mesh->vertices.items[i].tag >> TAG_NUMBER_SHIFT) - 1].in_mesh = i;
    TRY(constrainer_start(constrainer, error));
    constrainer->snap = 0;
    for (size_t i = 0; i < excerpt->fences.count; i++) {
        const struct vertex_pair ends = excerpt->fences.items[i];
        /* The facet beyond may have joined from another side since. */
        if (!find_edge(excerpt, ends.to, ends.from))
            TRY(keep_edge(excerpt, constrainer, ends, KEPT_FENCE, error));
    }
    for (size_t i = 0; i < excerpt->facets.count && tin_reader_header(excerpt->reader)->has_lines;
         i++)
        TRY(keep_stored_edges(excerpt, &excerpt->facets.items[i], constrainer, error));
    return HYPSO_OK;
}

/* Its number in the excerpt, or UINT32_MAX for a vertex that was added to the mesh. */
static uint32_t number_of(const struct triangulation *mesh, uint32_t vertex)
{
    return (uint32_t)(mesh->vertices.items[vertex].tag >> TAG_NUMBER_SHIFT) - 1;
}

static bool is_fence(const struct triangulation *mesh, const struct face *face, unsigned side)
{
    return kept_reasons(mesh, face->corners[side], face->corners[side_after(side)]) & KEPT_FENCE;
}

/* Floods the mesh from the far side of each fence. */
static hypso_status mark_foreign_faces(struct excerpt *excerpt, const struct triangulation *mesh,
                                       hypso_error *error)
{
    TRY(ARRAY_RESERVE(&excerpt->is_foreign, mesh->faces.count, error));
    TRY(ARRAY_RESERVE(&excerpt->pending, mesh->faces.count, error));
    uint8_t *is_foreign = excerpt->is_foreign.items;
    size_t pending = 0;
    for (uint32_t index = 0; index < mesh->faces.count; index++) {
        const struct face *face = &mesh->faces.items[index];
        is_foreign[index] = face_is_outer(face);
        for (unsigned side = 0; side < 3 && !is_foreign[index]; side++)
            if (is_fence(mesh, face, side) &&
                !find_edge(excerpt, number_of(mesh, face->corners[side]),
                           number_of(mesh, face->corners[side_after(side)]))) {
                is_foreign[index] = true;
                excerpt->pending.items[pending++] = index;
            }
    }
    while (pending > 0) {
        const struct face *face = &mesh->faces.items[excerpt->pending.items[--pending]];
        for (unsigned side = 0; side < 3; side++) {
            const uint32_t next = edge_face(face->twins[side]);
            if (!is_foreign[next] && !is_fence(mesh, face, side)) {
                is_foreign[next] = true;
                excerpt->pending.items[pending++] = next;
            }
        }
    }
    return HYPSO_OK;
}

/* The stored facet that is the same as a face in all respects, or NULL. */
static struct excerpt_facet *stored_as(struct excerpt *excerpt, const struct triangulation *mesh,
                                       const struct face *face, const struct tin_facet *facet)
{
    const struct excerpt_edge *edge =
        find_edge(excerpt, number_of(mesh, face->corners[0]), number_of(mesh, face->corners[1]));
    if (!edge)
        return NULL;
    struct excerpt_facet *old = &excerpt->facets.items[edge_face((uint32_t)edge->value - 1)];
    bool is_same = old->stored.is_void == facet->is_void;
    for (unsigned k = 0, theirs = edge_side((uint32_t)edge->value - 1); k < 3;
         k++, theirs = side_after(theirs))
        is_same &= old->corners[theirs] == number_of(mesh, face->corners[k]) &&
                   old->stored.triangle.corners[theirs].z == facet->triangle.corners[k].z &&
                   (old->stored.lines >> theirs & 1) == (facet->lines >> k & 1);
    return is_same ? old : NULL;
}

hypso_status excerpt_compare(struct excerpt *excerpt, const struct triangulation *mesh,
                             void_test_fn *is_void, void *context, struct facet_array *added,
                             hypso_error *error)
{
    TRY(mark_foreign_faces(excerpt, mesh, error));
    added->count = 0;
    for (uint32_t index = 0; index < mesh->faces.count; index++) {
        const struct face *face = &mesh->faces.items[index];
        if (excerpt->is_foreign.items[index])
            continue;
        struct tin_facet facet = {.triangle = face_triangle(mesh, face)};
        for (unsigned side = 0; side < 3; side++)
            if (kept_reasons(mesh, face->corners[side], face->corners[side_after(side)]) &
                KEPT_LINE)
                facet.lines |= (uint8_t)(1U << side);
        if (is_void)
            TRY(is_void(context, &facet.triangle, &facet.is_void, error));
        struct excerpt_facet *old = stored_as(excerpt, mesh, face, &facet);
        if (old)
            old->stays = true;
        else
            TRY(ARRAY_PUSH(added, facet, error));
    }
    return HYPSO_OK;
}
