/* Writing streamed triangles as OBJ, PLY, STL or GLB, by the file's extension. */
#ifndef TOOLS_IO_MESH_MESH_FILE_H
#define TOOLS_IO_MESH_MESH_FILE_H

#include "tools/io/base/json.h"

struct mesh_target {
    const char *path;
    hypso_layer *layer;
    const hypso_control *control; /* may be NULL */
    bool has_origin; /* else the middle of the layer, so that all its boxes fit together */
    hypso_point origin;
    /* GLB only: second positions make a morph target, which has this weight by default. */
    bool morphs;
    double morph_weight;
};

struct mesh_file;

hypso_status mesh_file_open(const struct mesh_target *target, struct mesh_file **file,
                            hypso_error *error);

/* A hypso_triangles_fn. Corners with equal X, Y and Z become one vertex. Any order is right, but
 * one that keeps neighbours together is faster. */
hypso_status mesh_file_add(void *file, const hypso_triangle *triangles, size_t count,
                           hypso_error *error);
/* For a target that morphs. Only `triangles` decide which corners are one vertex. */
hypso_status mesh_file_add_morphing(struct mesh_file *file, const hypso_triangle *triangles,
                                    const hypso_triangle *second, size_t count, hypso_error *error);

/* Puts the file in place if `status` is HYPSO_OK; a mesh with no triangles is an error. Only then
 * does it set `summary`. Accepts a NULL file after a failure. */
hypso_status mesh_file_close(struct mesh_file *file, hypso_status status, json_t **summary,
                             hypso_error *error);

#endif
