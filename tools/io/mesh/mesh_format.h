/* What each mesh format adds to the writer that they share.
 *
 * A file is a head of fixed size and then up to three sections. The first section goes straight to
 * the output, and the others wait in scratch files. The head comes last, when the counts are known.
 */
#ifndef TOOLS_IO_MESH_MESH_FORMAT_H
#define TOOLS_IO_MESH_MESH_FORMAT_H

#include "tools/io/mesh/local_frame.h"

enum { SECTIONS = 3, MAX_HEAD_SIZE = 2048 };

struct float_bounds {
    float low[3], high[3];
};

struct mesh_state {
    FILE *sections[SECTIONS];
    uint64_t vertices, triangles;
    struct local_frame frame;
    char crs[128];
    bool morphs;
    double morph_weight;
    struct float_bounds positions, moves; /* kept by the formats that state them */
};

struct mesh_format {
    const char *extension;
    bool is_local;   /* it takes points in the local frame */
    size_t sections; /* without a morph target */
    size_t head_size;
    /* Bytes in all must fit 32 bits if these are not 0. */
    size_t vertex_size, face_size;
    uint64_t max_vertices, max_triangles;
    /* NULL if it shares no vertices. `second` is where the morph target takes the point. */
    void (*vertex)(struct mesh_state *mesh, hypso_point3 point, hypso_point3 second);
    /* A format that shares vertices gets `numbers`, and any other gets `corners`. */
    void (*face)(struct mesh_state *mesh, const uint64_t numbers[3], const hypso_point3 corners[3]);
    /* Fills `head`, which starts as spaces. False if memory runs out. */
    bool (*head)(const struct mesh_state *mesh, char *head);
};

extern const struct mesh_format obj_format, ply_format, stl_format, glb_format;

#endif
