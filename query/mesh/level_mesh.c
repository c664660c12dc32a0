#include "query/mesh/level_mesh.h"

#include "query/mesh/level_output.h"
#include "query/surface/surface.h"
#include "query/visibility/model/section.h"

/* The reduced state is stored as floats, in shares of triangles no larger than the layer. */
#define ORIGIN_ROUNDING 1e-6

struct level_job {
    struct level_reader reader;
    struct triangle_output output;
    double morph;
};

static bool has_collapsed(const hypso_triangle *triangle)
{
    for (int k = 0; k < 3; k++)
        if (points_equal(xy_of(triangle->corners[k]), xy_of(triangle->corners[(k + 1) % 3])))
            return true;
    return false;
}

static hypso_status pass_on(void *context, const struct facet_node *node, bool *done,
                            hypso_error *error)
{
    (void)done;
    struct level_job *job = context;
    if (job->morph == 1 && !job->output.visit_both)
        return output_add_triangle(&job->output, &node->shape, NULL, error);
    hypso_triangle state;
    TRY(hierarchy_reduced(&job->reader, node->id, &state, error));
    if (job->output.visit_both)
        return output_add_triangle(&job->output, &node->shape, &state, error);
    for (int k = 0; k < 3; k++)
        state.corners[k] = point3_between(state.corners[k], node->shape.corners[k], job->morph);
    return has_collapsed(&state) ? HYPSO_OK
                                 : output_add_triangle(&job->output, &state, NULL, error);
}

static hypso_status stream_box(struct level_job *job, unsigned level, hypso_box model,
                               hypso_error *error)
{
    const struct level_search search = {level, box_test_meets, &model, pass_on, job};
    TRY(hierarchy_search(&job->reader, &search, error));
    return output_flush_triangles(&job->output, error);
}

static hypso_status stream_level(struct level_job *job, hypso_layer *layer,
                                 const hypso_level_options *given, hypso_error *error)
{
    TRY(level_reader_open(&job->reader, layer, error));
    const struct hierarchy *hierarchy = job->output.hierarchy = &job->reader.hierarchy;
    hypso_level_options options = HYPSO_LEVEL_DEFAULTS;
    unsigned level;
    hypso_box box;
    TRY(options_adopt(&options, given, error));
    TRY(level_resolve(layer, hierarchy, options.level, &level, error));
    TRY(require_range("the morph", options.morph, job->output.visit_both ? 1 : 0, 1, error));
    TRY(output_cut_to(&job->output, layer, options.box, &box, error));
    job->morph = options.morph;
    job->output.control = options.control;
    job->output.expected = options.box ? 0 : hierarchy->levels[level].triangles;
    if (options.morph < 1) {
        hypso_box all = hierarchy_model_box(hierarchy, layer->extent);
        double across = (all.east - all.west) + (all.north - all.south);
        box = box_widened(box, hierarchy->levels[level].travel + ORIGIN_ROUNDING * across);
    }
    return stream_box(job, level, box, error);
}

hypso_status hypso_hierarchy_mesh(hypso_layer *layer, const hypso_level_options *options,
                                  hypso_triangles_fn *visit, void *context, hypso_error *error)
{
    struct level_job job = {.output = {.visit = visit, .context = context}};
    hypso_status status = stream_level(&job, layer, options, error);
    level_reader_close(&job.reader);
    return status;
}

hypso_status hypso_hierarchy_zoom(hypso_layer *layer, const hypso_level_options *options,
                                  hypso_zoom_fn *visit, void *context, hypso_error *error)
{
    struct level_job job = {.output = {.visit_both = visit, .context = context}};
    hypso_status status = stream_level(&job, layer, options, error);
    level_reader_close(&job.reader);
    return status;
}

hypso_status hierarchy_triangles(hypso_layer *layer, hypso_box box, hypso_triangles_fn *visit,
                                 void *context, hypso_error *error)
{
    if (!boxes_meet(box, layer->extent))
        return HYPSO_OK;
    struct level_job job = {
        .output = {.hierarchy = &job.reader.hierarchy, .visit = visit, .context = context},
        .morph = 1};
    hypso_status status = level_reader_open(&job.reader, layer, error);
    if (status == HYPSO_OK)
        status = stream_box(
            &job, level_reader_shown(&job.reader),
            hierarchy_model_box(&job.reader.hierarchy, box_overlap(box, layer->extent)), error);
    level_reader_close(&job.reader);
    return status;
}
