#include "engine/geometry/box_cut.h"
#include "engine/geometry/predicates.h"
#include "query/surface/surface.h"
#include "storage/base/parallel.h"

#include <hypso/mesh.h>

enum { CUT_BATCH = 256, REPORT_EVERY = 1 << 14, PROGRESS_PARTS = 10000 };

struct mesh_stream {
    const hypso_control *control;
    hypso_triangles_fn *visit;
    void *context;
    bool cuts;
    struct box_cut cut;
    double area_done, area_in_all;
    size_t unreported;
};

/* The area that the triangles cover, of that of the box, is the only measure that all kinds have.
 */
static hypso_status deliver(struct mesh_stream *stream, const hypso_triangle *triangles,
                            size_t count, hypso_error *error)
{
    if (count == 0)
        return HYPSO_OK;
    TRY(stream->visit(stream->context, triangles, count, error));
    for (size_t i = 0; stream->control && i < count; i++) {
        const hypso_point3 *at = triangles[i].corners;
        stream->area_done += twice_area(xy_of(at[0]), xy_of(at[1]), xy_of(at[2])) / 2;
    }
    stream->unreported += count;
    if (stream->unreported < REPORT_EVERY)
        return HYPSO_OK;
    stream->unreported = 0;
    double share = fmin(fmax(stream->area_done / stream->area_in_all, 0), 1);
    return control_report(stream->control, "reading triangles", (uint64_t)(share * PROGRESS_PARTS),
                          PROGRESS_PARTS, error);
}

static hypso_status take_triangles(void *context, const hypso_triangle *triangles, size_t count,
                                   hypso_error *error)
{
    struct mesh_stream *stream = context;
    if (!stream->cuts)
        return deliver(stream, triangles, count, error);
    hypso_triangle pieces[CUT_BATCH + MAX_BOX_CUT];
    for (size_t next = 0; next < count;) {
        size_t made = 0;
        while (next < count && made < CUT_BATCH)
            made += box_cut_triangle(&stream->cut, &triangles[next++], &pieces[made]);
        TRY(deliver(stream, pieces, made, error));
    }
    return HYPSO_OK;
}

hypso_status hypso_mesh(hypso_layer *layer, const hypso_mesh_options *given,
                        hypso_triangles_fn *visit, void *context, hypso_error *error)
{
    hypso_mesh_options options = HYPSO_MESH_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    struct region region;
    TRY(surface_box(layer, options.box, &region, error));
    const hypso_box box = region.bounds;
    const hypso_box covered = box_overlap(box, layer->extent);
    struct mesh_stream stream = {
        .control = options.control,
        .visit = visit,
        .context = context,
        .cuts = options.box != NULL,
        .cut = box_cut_of(layer->extent, box),
        .area_in_all = (covered.east - covered.west) * (covered.north - covered.south),
        .unreported = REPORT_EVERY,
    };
    return kind_of(layer)->triangles(layer, box, take_triangles, &stream, error);
}
