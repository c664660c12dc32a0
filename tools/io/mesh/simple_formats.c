/* OBJ, PLY and STL. */
#include "tools/io/mesh/mesh_format.h"

#include <inttypes.h>

enum { OBJ_HEAD = 192, PLY_HEAD = 512, STL_TITLE = 80 };

/* Lays `text` at the start of `size` bytes of spaces, cut short if need be. */
static void lay_text(char *room, size_t size, const char *text)
{
    memcpy(room, text, strnlen(text, size));
}

static void describe_origin(const struct mesh_state *mesh, char *text, size_t size)
{
    char x[NUMBER_TEXT_SIZE];
    char y[NUMBER_TEXT_SIZE];
    format_number(mesh->frame.origin.x, x);
    format_number(mesh->frame.origin.y, y);
    snprintf(text, size, "hypso mesh in metres from origin %s %s, CRS %s", x, y, mesh->crs);
}

static void obj_vertex(struct mesh_state *mesh, hypso_point3 point, hypso_point3 second)
{
    (void)second;
    const double values[] = {point.x, point.y, point.z};
    char line[4 * NUMBER_TEXT_SIZE];
    size_t length = 0;
    line[length++] = 'v';
    for (size_t i = 0; i < 3; i++) {
        line[length++] = ' ';
        length += format_number(values[i], line + length);
    }
    line[length++] = '\n';
    fwrite_unlocked(line, length, 1, mesh->sections[0]);
}

static void obj_face(struct mesh_state *mesh, const uint64_t numbers[3],
                     const hypso_point3 corners[3])
{
    (void)corners;
    char line[4 * NUMBER_TEXT_SIZE];
    char *at = line + sizeof line;
    *--at = '\n';
    for (size_t i = 3; i-- > 0;) {
        for (uint64_t number = numbers[i] + 1; number > 0; number /= 10)
            *--at = (char)('0' + number % 10);
        *--at = ' ';
    }
    *--at = 'f';
    fwrite_unlocked(at, (size_t)(line + sizeof line - at), 1, mesh->sections[1]);
}

static bool obj_head(const struct mesh_state *mesh, char *head)
{
    char text[2 * OBJ_HEAD];
    snprintf(text, sizeof text,
             "# hypso mesh of %" PRIu64 " vertices and %" PRIu64 " faces, CRS %s", mesh->vertices,
             mesh->triangles, mesh->crs);
    lay_text(head, OBJ_HEAD, text);
    head[OBJ_HEAD - 1] = '\n';
    return true;
}

const struct mesh_format obj_format = {
    .extension = ".obj",
    .sections = 2,
    .head_size = OBJ_HEAD,
    .max_vertices = UINT64_MAX,
    .max_triangles = UINT64_MAX,
    .vertex = obj_vertex,
    .face = obj_face,
    .head = obj_head,
};

static void ply_vertex(struct mesh_state *mesh, hypso_point3 point, hypso_point3 second)
{
    (void)second;
    const float values[] = {(float)point.x, (float)point.y, (float)point.z};
    fwrite_unlocked(values, sizeof values, 1, mesh->sections[0]);
}

static void ply_face(struct mesh_state *mesh, const uint64_t numbers[3],
                     const hypso_point3 corners[3])
{
    (void)corners;
    const int32_t indices[] = {(int32_t)numbers[0], (int32_t)numbers[1], (int32_t)numbers[2]};
    putc_unlocked(3, mesh->sections[1]);
    fwrite_unlocked(indices, sizeof indices, 1, mesh->sections[1]);
}

/* The comment takes up the slack. */
static bool ply_head(const struct mesh_state *mesh, char *head)
{
    char origin[PLY_HEAD / 2];
    describe_origin(mesh, origin, sizeof origin);
    char text[PLY_HEAD];
    snprintf(text, sizeof text, "ply\nformat binary_little_endian 1.0\ncomment %s", origin);
    lay_text(head, PLY_HEAD, text);
    int length = snprintf(text, sizeof text,
                          "\nelement vertex %" PRIu64 "\n"
                          "property float x\nproperty float y\nproperty float z\n"
                          "element face %" PRIu64 "\n"
                          "property list uchar int vertex_indices\nend_header\n",
                          mesh->vertices, mesh->triangles);
    lay_text(head + PLY_HEAD - length, (size_t)length, text);
    return true;
}

const struct mesh_format ply_format = {
    .extension = ".ply",
    .is_local = true,
    .sections = 2,
    .head_size = PLY_HEAD,
    .max_vertices = INT32_MAX,
    .max_triangles = UINT64_MAX,
    .vertex = ply_vertex,
    .face = ply_face,
    .head = ply_head,
};

static hypso_point3 normal_of(const hypso_point3 at[3])
{
    const hypso_point3 u = {at[1].x - at[0].x, at[1].y - at[0].y, at[1].z - at[0].z};
    const hypso_point3 v = {at[2].x - at[0].x, at[2].y - at[0].y, at[2].z - at[0].z};
    const hypso_point3 n = {u.y * v.z - u.z * v.y, u.z * v.x - u.x * v.z, u.x * v.y - u.y * v.x};
    double length = sqrt(n.x * n.x + n.y * n.y + n.z * n.z);
    return length > 0 ? (hypso_point3){n.x / length, n.y / length, n.z / length}
                      : (hypso_point3){0, 0, 1};
}

static void stl_face(struct mesh_state *mesh, const uint64_t numbers[3],
                     const hypso_point3 corners[3])
{
    (void)numbers;
    enum { FACE_SIZE = 50 }; /* ends in two bytes of zeros */
    const hypso_point3 points[] = {normal_of(corners), corners[0], corners[1], corners[2]};
    float values[13] = {0};
    for (size_t i = 0; i < COUNT_OF(points); i++) {
        values[3 * i] = (float)points[i].x;
        values[3 * i + 1] = (float)points[i].y;
        values[3 * i + 2] = (float)points[i].z;
    }
    fwrite_unlocked(values, FACE_SIZE, 1, mesh->sections[0]);
}

static bool stl_head(const struct mesh_state *mesh, char *head)
{
    char origin[STL_TITLE + 1];
    describe_origin(mesh, origin, sizeof origin);
    lay_text(head, STL_TITLE, origin);
    const uint32_t count = (uint32_t)mesh->triangles;
    memcpy(head + STL_TITLE, &count, sizeof count);
    return true;
}

const struct mesh_format stl_format = {
    .extension = ".stl",
    .is_local = true,
    .sections = 1,
    .head_size = STL_TITLE + sizeof(uint32_t),
    .max_vertices = UINT64_MAX,
    .max_triangles = UINT32_MAX,
    .face = stl_face,
    .head = stl_head,
};
