#include "tools/cli/query_options.h"

struct mesh_request {
    hypso_point origin;
    hypso_region region;
    hypso_mesh_options surface;
    bool has_levels; /* the rest is for a hierarchy */
    hypso_level_options level;
    hypso_view_options view; /* applies if it has a focus or an eye */
    hypso_polygon focus;
    hypso_point3 eye;
};

static hypso_status read_eye(struct call *call, struct mesh_request *request, hypso_error *error)
{
    double given[3];
    int64_t pixels = request->view.pixels;
    struct transform *transform;
    TRY(call_numbers(call, "eye", 3, 3, given, NULL, error));
    TRY(call_number(call, "field-of-view", &request->view.field_of_view, error));
    TRY(call_integer(call, "pixels", 1, 1000000000, &pixels, error));
    TRY(call_transform(call, &transform, error));
    request->eye = (hypso_point3){given[0], given[1], given[2]};
    transform_to_layer(transform, &request->eye, 1, sizeof request->eye);
    request->view.eye = &request->eye;
    request->view.pixels = (unsigned)pixels;
    return HYPSO_OK;
}

static hypso_status read_view(struct call *call, struct mesh_request *request, hypso_error *error)
{
    if (call_has(call, "morph"))
        return FAIL_USAGE(error, "--morph is for one level, and --focus and --eye mix several");
    int64_t coarsest = 0;
    TRY(call_integer(call, "coarsest", 0, INT_MAX, &coarsest, error));
    request->view.coarsest = (int)coarsest;
    request->view.finest = request->level.level;
    if (call_has(call, "focus")) {
        TRY(call_polygon(call, "focus", &request->focus, error));
        request->view.focus = &request->focus;
    }
    return call_has(call, "eye") ? read_eye(call, request, error) : HYPSO_OK;
}

static hypso_status read_levels(struct call *call, struct mesh_request *request, hypso_error *error)
{
    TRY(call_level(call, &request->level.level, error));
    request->level.box = request->view.box = request->surface.box;
    request->level.control = request->view.control = &call->control;
    const bool mixes = call_has(call, "focus") || call_has(call, "eye");
    if (!mixes && call_has(call, "coarsest"))
        return FAIL_USAGE(error, "--coarsest needs --focus or --eye");
    if (!call_has(call, "eye") && (call_has(call, "pixels") || call_has(call, "field-of-view")))
        return FAIL_USAGE(error, "--pixels and --field-of-view need --eye");
    return mixes ? read_view(call, request, error)
                 : call_number(call, "morph", &request->level.morph, error);
}

static hypso_status read_request(struct call *call, struct mesh_request *request,
                                 hypso_error *error)
{
    TRY(call_require(call, "o", error));
    if (call_has(call, "origin"))
        TRY(call_point(call, "origin", &request->origin, error));
    TRY(call_region(call, &request->region, error));
    request->surface.box = region_box(&request->region);
    request->surface.control = &call->control;
    request->has_levels = call->command->kinds == KIND(HIERARCHY);
    if (request->has_levels)
        TRY(read_levels(call, request, error));
    return call_options_done(call, error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    struct mesh_request request = {
        .surface = HYPSO_MESH_DEFAULTS, .level = HYPSO_LEVEL_DEFAULTS, .view = HYPSO_VIEW_DEFAULTS};
    const hypso_destination to = call_destination(call);
    TRY(read_request(call, &request, error));
    const hypso_point *origin = call_has(call, "origin") ? &request.origin : NULL;
    char *summary;
    if (!request.has_levels)
        TRY(hypso_save_mesh(call->layer, &request.surface, origin, &to, &summary, error));
    else if (request.view.focus || request.view.eye)
        TRY(hypso_save_view(call->layer, &request.view, origin, &to, &summary, error));
    else
        TRY(hypso_save_level(call->layer, &request.level, origin, &to, &summary, error));
    return call_report(call, summary_parse(summary), error);
}

// clang-format off
#define OPTIONS_MESH_FILE                                                                          \
    {"o", "FILE", "the mesh to write: .obj, .ply, .stl or .glb"},                                  \
    {"origin", "X,Y", "the place that becomes 0,0 (default: the layer's middle)"}
#define OPTIONS_MESH_BOX                                                                           \
    {"bbox", "W,S,E,N", "cut the mesh to a box; adjacent boxes meet without gaps"}, OPTION_CRS
// clang-format on

const struct command mesh_command = {
    .name = "mesh",
    .kinds = KINDS_SURFACE & ~KIND(HIERARCHY),
    .usage = "[--bbox W,S,E,N] -o FILE",
    .summary = "Write a surface as a triangle mesh",
    .details = "OBJ holds the layer's own X, Y and Z at full precision. PLY, STL and GLB hold "
               "32-bit floats, so their X and Y are metres from an origin, which the file and the "
               "summary state. Faces run counter-clockwise from above. A grid gives two triangles "
               "for each cell whose four posts are valid.",
    .example = "mesh alps.hypso --layer rqt --bbox 7.5,45.9,7.8,46.1 -o matterhorn.glb",
    .options = (const struct option_spec[]){OPTIONS_MESH_FILE, OPTIONS_MESH_BOX, OPTION_LATTICE,
                                            OPTIONS_END},
    .run = run,
};

static const struct option_spec OPTIONS[] = {
    OPTIONS_MESH_FILE,
    OPTIONS_LEVEL,
    {"morph", "F", "from 0, the surface of the level above, to 1, the level itself (the default)"},
    {"focus", "FILE", "polygons that get the finest level, in coarser surroundings"},
    {"eye", "X,Y,Z", "a camera, from which no error looks larger than a pixel; Z is its altitude"},
    {"field-of-view", "DEGREES", "across the camera's screen (default: 60)"},
    {"pixels", "N", "across the camera's screen (default: 1024)"},
    {"coarsest", "I", "the level that --focus and --eye start from (default: 0)"},
    OPTIONS_MESH_BOX,
    OPTIONS_END,
};

const struct command mesh_hierarchy_command = {
    .name = "mesh",
    .kinds = KIND(HIERARCHY),
    .usage = "--layer HIERARCHY [--level I] [--morph F | --focus FILE | --eye X,Y,Z] -o FILE",
    .summary = "Write one level of a hierarchy, or a seamless view of several",
    .details = "A GLB file of one level carries the surface of the level above as a morph target, "
               "whose weight is 1 - F.\n\n"
               "--focus and --eye may be given together. With them, --level or --tolerance names "
               "the finest level to use.",
    .example = "mesh alps.hypso --layer levels --eye 7.75,46.02,3200 -o view.glb",
    .options = OPTIONS,
    .run = run,
};
