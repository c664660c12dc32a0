/* Binary glTF 2.0: one mesh of one primitive. Its Y is up, and its Z points south. */
#include "tools/io/base/json.h"
#include "tools/io/mesh/mesh_format.h"

enum { POSITIONS, INDICES, MOVES };

enum {
    TRIPLE_SIZE = 12,
    JSON_START = 20, /* after the file's header and the chunk's */
    JSON_SIZE = MAX_HEAD_SIZE - JSON_START - 8,
    GL_UNSIGNED_INT = 5125,
    GL_FLOAT = 5126,
    GL_ARRAY_BUFFER = 34962,
    GL_ELEMENT_ARRAY_BUFFER = 34963
};

static void put_vector(FILE *section, struct float_bounds *bounds, hypso_point3 vector)
{
    const float values[] = {(float)vector.x, (float)vector.z, (float)(0 - vector.y)};
    for (size_t i = 0; i < 3; i++) {
        bounds->low[i] = MIN(bounds->low[i], values[i]);
        bounds->high[i] = MAX(bounds->high[i], values[i]);
    }
    fwrite_unlocked(values, sizeof values, 1, section);
}

static void glb_vertex(struct mesh_state *mesh, hypso_point3 point, hypso_point3 second)
{
    put_vector(mesh->sections[POSITIONS], &mesh->positions, point);
    if (mesh->morphs)
        put_vector(mesh->sections[MOVES], &mesh->moves,
                   (hypso_point3){second.x - point.x, second.y - point.y, second.z - point.z});
}

static void glb_face(struct mesh_state *mesh, const uint64_t numbers[3],
                     const hypso_point3 corners[3])
{
    (void)corners;
    const uint32_t indices[] = {(uint32_t)numbers[0], (uint32_t)numbers[1], (uint32_t)numbers[2]};
    fwrite_unlocked(indices, sizeof indices, 1, mesh->sections[INDICES]);
}

static json_t *view_of(uint64_t first, uint64_t triples, int target)
{
    return json_pack("{si sI sI si}", "buffer", 0, "byteOffset", (json_int_t)first * TRIPLE_SIZE,
                     "byteLength", (json_int_t)triples * TRIPLE_SIZE, "target", target);
}

static json_t *vectors_of(int view, uint64_t count, const struct float_bounds *bounds)
{
    const float *low = bounds->low;
    const float *high = bounds->high;
    return json_pack("{si si sI ss s[fff] s[fff]}", "bufferView", view, "componentType", GL_FLOAT,
                     "count", (json_int_t)count, "type", "VEC3", "min", low[0], low[1], low[2],
                     "max", high[0], high[1], high[2]);
}

static json_t *views_of(const struct mesh_state *mesh)
{
    uint64_t before_moves = mesh->vertices + mesh->triangles;
    return json_pack("[o o o*]", view_of(0, mesh->vertices, GL_ARRAY_BUFFER),
                     view_of(mesh->vertices, mesh->triangles, GL_ELEMENT_ARRAY_BUFFER),
                     mesh->morphs ? view_of(before_moves, mesh->vertices, GL_ARRAY_BUFFER) : NULL);
}

static json_t *accessors_of(const struct mesh_state *mesh)
{
    return json_pack("[o {si si sI ss} o*]",
                     vectors_of(POSITIONS, mesh->vertices, &mesh->positions), "bufferView", INDICES,
                     "componentType", GL_UNSIGNED_INT, "count", (json_int_t)mesh->triangles * 3,
                     "type", "SCALAR",
                     mesh->morphs ? vectors_of(MOVES, mesh->vertices, &mesh->moves) : NULL);
}

static json_t *mesh_of(const struct mesh_state *mesh)
{
    return json_pack("{s[{s{si} si si so*}] so*}", "primitives", "attributes", "POSITION",
                     POSITIONS, "indices", INDICES, "material", 0, "targets",
                     mesh->morphs ? json_pack("[{si}]", "POSITION", MOVES) : NULL, "weights",
                     mesh->morphs ? json_pack("[f]", mesh->morph_weight) : NULL);
}

/* Without a material of its own, the ground would be polished metal. */
static json_t *material_of_ground(void)
{
    return json_pack("{s{s[ffff] si} sb}", "pbrMetallicRoughness", "baseColorFactor", 0.625, 0.625,
                     0.5, 1.0, "metallicFactor", 0, "doubleSided", true);
}

static bool glb_head(const struct mesh_state *mesh, char *head)
{
    uint32_t data_size =
        (uint32_t)((mesh->vertices * (mesh->morphs ? 2 : 1) + mesh->triangles) * TRIPLE_SIZE);
    json_t *asset =
        json_pack("{ss ss s{s[ff] so}}", "version", "2.0", "generator", "hypso", "extras", "origin",
                  mesh->frame.origin.x, mesh->frame.origin.y, "crs", json_text(mesh->crs));
    json_t *scene =
        json_pack("{so si s[{s[i]}] s[{si}] s[o] s[o] so so s[{sI}]}", "asset", asset, "scene", 0,
                  "scenes", "nodes", 0, "nodes", "mesh", 0, "meshes", mesh_of(mesh), "materials",
                  material_of_ground(), "accessors", accessors_of(mesh), "bufferViews",
                  views_of(mesh), "buffers", "byteLength", (json_int_t)data_size);
    size_t length = json_dumpb(scene, head + JSON_START, JSON_SIZE, JSON_COMPACT);
    json_decref(scene);
    const uint32_t start[] = {0x46546c67 /* glTF */, 2, MAX_HEAD_SIZE + data_size, JSON_SIZE,
                              0x4e4f534a /* JSON */};
    const uint32_t data_start[] = {data_size, 0x004e4942 /* BIN */};
    memcpy(head, start, sizeof start);
    memcpy(head + JSON_START + JSON_SIZE, data_start, sizeof data_start);
    return length > 0 && length <= JSON_SIZE;
}

const struct mesh_format glb_format = {
    .extension = ".glb",
    .is_local = true,
    .sections = 2,
    .head_size = MAX_HEAD_SIZE,
    .vertex_size = TRIPLE_SIZE,
    .face_size = TRIPLE_SIZE,
    .max_vertices = UINT32_MAX,
    .max_triangles = UINT32_MAX,
    .vertex = glb_vertex,
    .face = glb_face,
    .head = glb_head,
};
