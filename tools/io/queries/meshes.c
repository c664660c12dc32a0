/* Queries whose results are mesh files. */
#include "tools/io/mesh/mesh_file.h"
#include "tools/io/queries/destination.h"
#include "tools/io/results/answers.h"

static hypso_status target_of(hypso_layer *layer, const hypso_control *control,
                              const hypso_point *origin, const hypso_destination *destination,
                              struct mesh_target *target, hypso_error *error)
{
    hypso_destination to;
    TRY(destination_adopt(&to, destination, true, "", error));
    note_sampled_stack(layer, &to.notes);
    *target = (struct mesh_target){.path = to.path,
                                   .layer = layer,
                                   .control = control,
                                   .has_origin = origin,
                                   .origin = origin ? *origin : (hypso_point){0, 0}};
    return HYPSO_OK;
}

static hypso_status close_mesh(struct mesh_file *file, hypso_status status, char **summary,
                               hypso_error *error)
{
    json_t *json = NULL;
    TRY(mesh_file_close(file, status, &json, error));
    return summary_deliver(json, summary, error);
}

hypso_status hypso_save_mesh(hypso_layer *layer, const hypso_mesh_options *given,
                             const hypso_point *origin, const hypso_destination *destination,
                             char **summary, hypso_error *error)
{
    hypso_mesh_options options = HYPSO_MESH_DEFAULTS;
    struct mesh_target target;
    struct mesh_file *file;
    TRY(options_adopt(&options, given, error));
    TRY(target_of(layer, options.control, origin, destination, &target, error));
    TRY(mesh_file_open(&target, &file, error));
    return close_mesh(file, hypso_mesh(layer, &options, mesh_file_add, file, error), summary,
                      error);
}

static hypso_status add_both_states(void *file, const hypso_triangle *finished,
                                    const hypso_triangle *reduced, size_t count, hypso_error *error)
{
    return mesh_file_add_morphing(file, finished, reduced, count, error);
}

hypso_status hypso_save_level(hypso_layer *layer, const hypso_level_options *given,
                              const hypso_point *origin, const hypso_destination *destination,
                              char **summary, hypso_error *error)
{
    hypso_level_options options = HYPSO_LEVEL_DEFAULTS;
    hypso_level_info info = HYPSO_LEVEL_INFO_INIT;
    struct mesh_target target;
    struct mesh_file *file;
    TRY(options_adopt(&options, given, error));
    if (!(options.morph >= 0 && options.morph <= 1))
        return FAIL_USAGE(error, "`morph` is %g, and must be from 0 to 1", options.morph);
    TRY(hypso_hierarchy_level(layer, options.level, &info, error));
    TRY(target_of(layer, options.control, origin, destination, &target, error));
    /* The file holds the finished state, so that it is right in viewers that know no morphs. */
    target.morphs = info.level > 0 && has_extension(target.path, ".glb");
    if (target.morphs) {
        target.morph_weight = 1 - options.morph;
        options.morph = 1;
    }
    TRY(mesh_file_open(&target, &file, error));
    return close_mesh(file,
                      target.morphs
                          ? hypso_hierarchy_zoom(layer, &options, add_both_states, file, error)
                          : hypso_hierarchy_mesh(layer, &options, mesh_file_add, file, error),
                      summary, error);
}

hypso_status hypso_save_view(hypso_layer *layer, const hypso_view_options *given,
                             const hypso_point *origin, const hypso_destination *destination,
                             char **summary, hypso_error *error)
{
    hypso_view_options options = HYPSO_VIEW_DEFAULTS;
    struct mesh_target target;
    struct mesh_file *file;
    TRY(options_adopt(&options, given, error));
    TRY(target_of(layer, options.control, origin, destination, &target, error));
    TRY(mesh_file_open(&target, &file, error));
    return close_mesh(file, hypso_hierarchy_view(layer, &options, mesh_file_add, file, error),
                      summary, error);
}
