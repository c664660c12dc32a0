#include "tools/io/mesh/mesh_file.h"

#include <hypso/mesh.h>

static hypso_status run(struct call *call, hypso_error *error)
{
    struct mesh_target target;
    hypso_region region;
    TRY(mesh_target_of_call(call, &target, error));
    TRY(call_region(call, &region, error));
    TRY(call_options_done(call, error));
    hypso_mesh_options options = HYPSO_MESH_DEFAULTS;
    options.box = region.shape == HYPSO_SHAPE_BOX ? &region.box : NULL;
    options.control = &call->control;

    struct mesh_file *file;
    json_t *summary = NULL;
    TRY(mesh_file_open(&target, &file, error));
    hypso_status status = hypso_mesh(call->layer, &options, mesh_file_add, file, error);
    TRY(mesh_file_close(file, status, &summary, error));
    return call_report(call, summary, error);
}

static const struct option_spec OPTIONS[] = {
    OPTIONS_MESH_FILE,
    {"bbox", "W,S,E,N", "cut the mesh to a box; adjacent boxes meet without gaps"},
    OPTION_CRS,
    OPTIONS_END,
};

const struct command mesh_command = {
    .name = "mesh",
    .kinds = KIND(GRID) | KINDS_MESH,
    .usage = "[--bbox W,S,E,N] -o FILE",
    .summary = "Write a surface as a triangle mesh",
    .details = "OBJ holds the layer's own X, Y and Z at full precision. PLY, STL and GLB hold "
               "32-bit floats, so their X and Y are metres from an origin, which the file and the "
               "summary state. Faces run counter-clockwise from above. A grid gives two triangles "
               "for each cell whose four posts are valid.",
    .example = "mesh alps.hypso --layer rqt --bbox 7.5,45.9,7.8,46.1 -o matterhorn.glb",
    .options = OPTIONS,
    .run = run,
};
