/* The triangulation of four seams has every face that is still missing, and also fills the gaps
 * where settled faces were. A face is real if it joins two quarters or was open in one. */
#include "query/build/tin/seam.h"

#include "engine/geometry/circle.h"

/* While seams are joined, a tag also holds the vertex's quarter and its number among all four. */
enum { TAG_KEPT = 0xff, TAG_QUARTER_SHIFT = 8, TAG_NUMBER_SHIFT = 32 };

#define UNSET UINT32_MAX

void seam_free(struct seam *seam)
{
    ARRAY_FREE(&seam->vertices);
    ARRAY_FREE(&seam->faces);
}

void settler_free(struct settler *settler)
{
    triangulation_free(&settler->mesh);
    ARRAY_FREE(&settler->settled);
    ARRAY_FREE(&settler->numbers);
    HASH_FREE(&settler->open_faces);
}

static struct face_entry entry_of(struct open_face face)
{
    const uint32_t *corners = face.corners;
    while (corners[0] > corners[1] || corners[0] > corners[2])
        face = (struct open_face){{corners[1], corners[2], corners[0]}};
    return (struct face_entry){(uint64_t)corners[0] << 32 | corners[1], corners[2] + (uint64_t)1};
}

static void gather_quarter(struct settler *settler, const struct seam *seam, unsigned quarter)
{
    uint32_t first = (uint32_t)settler->mesh.vertices.count;
    for (size_t i = 0; i < seam->vertices.count; i++) {
        struct vertex vertex = seam->vertices.items[i];
        vertex.tag = (vertex.tag & TAG_KEPT) | quarter << TAG_QUARTER_SHIFT |
                     (uint64_t)(first + i) << TAG_NUMBER_SHIFT;
        settler->mesh.vertices.items[settler->mesh.vertices.count++] = vertex;
    }
    for (size_t i = 0; i < seam->faces.count; i++) {
        struct open_face face = seam->faces.items[i];
        for (unsigned k = 0; k < 3; k++)
            face.corners[k] += first;
        const struct face_entry entry = entry_of(face);
        *HASH_ADD(&settler->open_faces, &entry.key) = entry;
    }
}

hypso_status seams_gather(struct settler *settler, const struct seam quarters[4],
                          hypso_error *error)
{
    size_t vertices = 0, faces = 0;
    for (unsigned quarter = 0; quarter < 4; quarter++) {
        vertices += quarters[quarter].vertices.count;
        faces += quarters[quarter].faces.count;
    }
    TRY(triangulation_require_size(vertices, error));
    TRY(ARRAY_RESERVE(&settler->mesh.vertices, vertices, error));
    HASH_FREE(&settler->open_faces);
    TRY(HASH_RESERVE(&settler->open_faces, faces, error));
    settler->mesh.vertices.count = 0;
    for (unsigned quarter = 0; quarter < 4; quarter++)
        gather_quarter(settler, &quarters[quarter], quarter);
    return HYPSO_OK;
}

static bool is_real(const struct settler *settler, const struct face *face)
{
    struct open_face numbered;
    unsigned quarters = 0;
    for (unsigned k = 0; k < 3; k++) {
        uint64_t tag = settler->mesh.vertices.items[face->corners[k]].tag;
        numbered.corners[k] = (uint32_t)(tag >> TAG_NUMBER_SHIFT);
        quarters |= 1U << (tag >> TAG_QUARTER_SHIFT & 3);
    }
    if (quarters & (quarters - 1))
        return true;
    const struct face_entry entry = entry_of(numbered);
    const struct face_entry *open = HASH_FIND(&settler->open_faces, &entry.key);
    return open && open->value == entry.value;
}

static hypso_status keep_vertex(struct settler *settler, uint32_t vertex, struct seam *seam,
                                hypso_error *error)
{
    if (vertex == VERTEX_OUTER || settler->numbers.items[vertex] != UNSET)
        return HYPSO_OK;
    settler->numbers.items[vertex] = (uint32_t)seam->vertices.count;
    return ARRAY_PUSH(&seam->vertices, settler->mesh.vertices.items[vertex], error);
}

static hypso_status keep_open(struct settler *settler, const struct face *face, struct seam *seam,
                              hypso_error *error)
{
    for (unsigned k = 0; k < 3; k++)
        TRY(keep_vertex(settler, face->corners[k], seam, error));
    if (face_is_outer(face))
        return HYPSO_OK;
    const uint32_t *numbers = settler->numbers.items, *corners = face->corners;
    const struct open_face open = {{numbers[corners[0]], numbers[corners[1]], numbers[corners[2]]}};
    return ARRAY_PUSH(&seam->faces, open, error);
}

hypso_status seam_settle(struct settler *settler, const struct seam *quarters, const hypso_box *box,
                         struct seam *seam, hypso_error *error)
{
    const struct triangulation *mesh = &settler->mesh;
    settler->settled.count = 0;
    TRY(ARRAY_RESERVE(&settler->settled, mesh->faces.count, error));
    TRY(ARRAY_RESERVE(&settler->numbers, mesh->vertices.count, error));
    for (uint32_t vertex = 0; vertex < mesh->vertices.count; vertex++) {
        settler->numbers.items[vertex] = UNSET;
        if (!mesh->faces.count)
            TRY(keep_vertex(settler, vertex, seam, error));
    }
    for (uint32_t index = 0; index < mesh->faces.count; index++) {
        const struct face *face = &mesh->faces.items[index];
        bool is_outer = face_is_outer(face);
        if (!is_outer && quarters && !is_real(settler, face))
            continue;
        if (!is_outer && (!box || circle_is_within(mesh->vertices.items, face, *box)))
            settler->settled.items[settler->settled.count++] = index;
        else
            TRY(keep_open(settler, face, seam, error));
    }
    return HYPSO_OK;
}
