#include "tools/io/mesh/mesh_file.h"

#include "tools/io/base/output.h"
#include "tools/io/crs/crs.h"
#include "tools/io/mesh/mesh_format.h"

#include <hypso/mesh.h>

enum { BATCH = 256, COPY_SIZE = 1 << 16 };

struct mesh_file {
    const struct mesh_format *format;
    struct mesh_target target;
    struct output output;
    hypso_vertex_index *index;
    struct mesh_state mesh;
};

static hypso_status find_format(const char *path, const struct mesh_format **format,
                                hypso_error *error)
{
    const struct mesh_format *const formats[] = {&obj_format, &ply_format, &stl_format,
                                                 &glb_format};
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        *format = formats[i];
        if (has_extension(path, formats[i]->extension))
            return HYPSO_OK;
    }
    return FAIL_USAGE(error, "cannot write a mesh to %s: end its name in .obj, .ply, .stl or .glb",
                      path);
}

static hypso_status set_frame(struct mesh_file *file, hypso_error *error)
{
    const struct mesh_target *target = &file->target;
    if (target->has_origin && !file->format->is_local)
        return FAIL_USAGE(error,
                          "`origin` is for .ply, .stl and .glb; %s keeps the layer's own "
                          "coordinates",
                          target->path);
    file->mesh.frame = local_frame_at(
        target->layer, target->has_origin ? target->origin : local_frame_middle(target->layer));
    const hypso_point most =
        file->mesh.frame.is_geographic ? (hypso_point){360, 90} : (hypso_point){1e12, 1e12};
    if (target->has_origin && (fabs(target->origin.x) > most.x || fabs(target->origin.y) > most.y))
        return FAIL_USAGE(error, "`origin` must have X from %g to %g, and Y from %g to %g", -most.x,
                          most.x, -most.y, most.y);
    const hypso_crs crs = crs_of(target->layer);
    crs_label(&crs, file->mesh.crs, sizeof file->mesh.crs);
    /* The label goes into headers that are made of lines. */
    for (char *at = file->mesh.crs; *at; at++)
        *at = (unsigned char)*at < ' ' ? ' ' : *at;
    return HYPSO_OK;
}

static hypso_status start(struct mesh_file *file, hypso_error *error)
{
    const struct mesh_target *target = &file->target;
    struct mesh_state *mesh = &file->mesh;
    TRY(find_format(target->path, &file->format, error));
    if (target->morphs && file->format != &glb_format)
        return FAIL_USAGE(error, "only .glb holds a morph target");
    TRY(set_frame(file, error));
    mesh->morphs = target->morphs;
    mesh->morph_weight = target->morph_weight;
    mesh->positions = mesh->moves =
        (struct float_bounds){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
    TRY(output_open(&file->output, target->path, error));
    mesh->sections[0] = file->output.file;
    if (fseeko(mesh->sections[0], (off_t)file->format->head_size, SEEK_SET) != 0)
        return FAIL_SYSTEM(error, "seek in", target->path);
    for (size_t i = 1; i < file->format->sections + mesh->morphs; i++)
        TRY(scratch_open(target->path, &mesh->sections[i], error));
    if (!file->format->vertex)
        return HYPSO_OK;
    return hypso_vertex_index_open(target->layer, &file->index, error);
}

hypso_status mesh_file_open(const struct mesh_target *target, struct mesh_file **opened,
                            hypso_error *error)
{
    *opened = NULL;
    struct mesh_file *file = calloc(1, sizeof *file);
    if (!file)
        return FAIL_MEMORY(error);
    file->target = *target;
    hypso_status status = start(file, error);
    if (status != HYPSO_OK)
        return mesh_file_close(file, status, NULL, error);
    *opened = file;
    return HYPSO_OK;
}

static hypso_point3 placed(const struct mesh_file *file, hypso_point3 point)
{
    return file->format->is_local ? local_frame_apply(&file->mesh.frame, point) : point;
}

static void write_indexed(struct mesh_file *file, const hypso_triangle *triangle,
                          const hypso_triangle *second, const uint64_t numbers[3])
{
    struct mesh_state *mesh = &file->mesh;
    for (size_t i = 0; i < 3; i++) {
        if (numbers[i] != mesh->vertices)
            continue;
        const hypso_point3 point = placed(file, triangle->corners[i]);
        file->format->vertex(mesh, point, mesh->morphs ? placed(file, second->corners[i]) : point);
        mesh->vertices++;
    }
    file->format->face(mesh, numbers, NULL);
}

static void write_alone(struct mesh_file *file, const hypso_triangle *triangle)
{
    hypso_point3 corners[3];
    for (size_t i = 0; i < 3; i++)
        corners[i] = placed(file, triangle->corners[i]);
    file->format->face(&file->mesh, NULL, corners);
}

static hypso_status check_progress(const struct mesh_file *file, hypso_error *error)
{
    const struct mesh_format *format = file->format;
    const struct mesh_state *mesh = &file->mesh;
    for (size_t i = 0; i < SECTIONS; i++)
        if (mesh->sections[i] && ferror(mesh->sections[i]))
            return FAIL_SYSTEM(error, "write", file->target.path);
    uint64_t size = format->head_size + mesh->triangles * format->face_size +
                    mesh->vertices * format->vertex_size * (mesh->morphs ? 2 : 1);
    if (size > UINT32_MAX || mesh->vertices > format->max_vertices ||
        mesh->triangles > format->max_triangles)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "the mesh is too large for a %s file; write it in parts with `bbox`, or from a "
                    "coarser layer",
                    format->extension);
    return HYPSO_OK;
}

hypso_status mesh_file_add_morphing(struct mesh_file *file, const hypso_triangle *triangles,
                                    const hypso_triangle *second, size_t count, hypso_error *error)
{
    uint64_t numbers[3 * BATCH];
    for (size_t first = 0; first < count; first += BATCH) {
        size_t batch = MIN(count - first, (size_t)BATCH);
        if (file->index)
            TRY(hypso_vertex_index_add(file->index, &triangles[first], batch, numbers, error));
        for (size_t i = 0; i < batch; i++)
            if (file->index)
                write_indexed(file, &triangles[first + i], &second[first + i], &numbers[3 * i]);
            else
                write_alone(file, &triangles[first + i]);
    }
    file->mesh.triangles += count;
    return check_progress(file, error);
}

hypso_status mesh_file_add(void *file, const hypso_triangle *triangles, size_t count,
                           hypso_error *error)
{
    return mesh_file_add_morphing(file, triangles, triangles, count, error);
}

static hypso_status append_section(struct mesh_file *file, FILE *section, hypso_error *error)
{
    if (fseeko(section, 0, SEEK_SET) != 0)
        return FAIL_SYSTEM(error, "write", file->target.path);
    char bytes[COPY_SIZE];
    for (size_t size; (size = fread(bytes, 1, sizeof bytes, section)) > 0;) {
        TRY(control_check(file->target.control, error));
        if (fwrite(bytes, size, 1, file->output.file) != 1)
            break;
    }
    return check_progress(file, error);
}

static hypso_status refuse_empty(const hypso_layer *layer, hypso_error *error)
{
    const hypso_layer_info info = info_of(layer);
    return FAIL(error, HYPSO_ERROR_OUTSIDE,
                "layer '%s' has no triangles there; its extent is %.10g,%.10g,%.10g,%.10g",
                info.name, info.extent.west, info.extent.south, info.extent.east,
                info.extent.north);
}

static hypso_status finish(struct mesh_file *file, hypso_error *error)
{
    if (file->mesh.triangles == 0)
        return refuse_empty(file->target.layer, error);
    for (size_t i = 1; i < SECTIONS && file->mesh.sections[i]; i++)
        TRY(append_section(file, file->mesh.sections[i], error));
    char head[MAX_HEAD_SIZE];
    memset(head, ' ', sizeof head);
    if (!file->format->head(&file->mesh, head))
        return FAIL_MEMORY(error);
    if (fseeko(file->output.file, 0, SEEK_SET) != 0 ||
        fwrite(head, file->format->head_size, 1, file->output.file) != 1)
        return FAIL_SYSTEM(error, "write", file->target.path);
    return HYPSO_OK;
}

static json_t *summary_of(const struct mesh_file *file)
{
    const struct mesh_state *mesh = &file->mesh;
    const hypso_point origin = mesh->frame.origin;
    return json_pack("{so sI so* so*}", "output", json_text(file->target.path), "triangles",
                     (json_int_t)mesh->triangles, "vertices",
                     file->index ? json_integer((json_int_t)mesh->vertices) : NULL, "origin",
                     file->format->is_local
                         ? json_pack("[oo]", json_measure(origin.x), json_measure(origin.y))
                         : NULL);
}

hypso_status mesh_file_close(struct mesh_file *file, hypso_status status, json_t **summary,
                             hypso_error *error)
{
    if (!file)
        return status;
    if (status == HYPSO_OK)
        status = finish(file, error);
    status = output_close(&file->output, status, error);
    if (status == HYPSO_OK && summary)
        *summary = summary_of(file);
    for (size_t i = 1; i < SECTIONS; i++)
        if (file->mesh.sections[i])
            fclose(file->mesh.sections[i]);
    hypso_vertex_index_close(file->index);
    free(file);
    return status;
}
