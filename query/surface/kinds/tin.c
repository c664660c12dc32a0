/* What a TIN does for the queries that take any surface. */
#include "engine/tin/tin.h"
#include "engine/geometry/predicates.h"
#include "engine/tin/peaks.h"
#include "engine/tin/tin_reader.h"
#include "query/surface/kind.h"
#include "query/upkeep/checks.h"
#include "query/visibility/mesh/sweep.h"
#include "query/visibility/rays/horizon_rays.h"
#include "query/visibility/rays/sight_line.h"

enum { MAX_READER_MEMORY = 32 << 20 };

static hypso_status read_headers(hypso_layer *layer, struct tin *tin, struct pmr_header *header,
                                 hypso_error *error)
{
    struct pmr pmr;
    hypso_status status = tin_open(tin, &pmr, layer, error);
    *header = pmr.header;
    pmr_close(&pmr);
    return status;
}

static hypso_status state_facts(hypso_layer *layer, struct facts *facts, hypso_error *error)
{
    struct tin tin;
    struct pmr_header header;
    TRY(read_headers(layer, &tin, &header, error));
    fact_number(facts, "triangles", (double)(header.count - tin.void_facets));
    fact_number(facts, "vertices", (double)tin.vertices);
    if (tin.tolerance >= 0) {
        fact_number(facts, "tolerance", tin.tolerance);
        fact_number(facts, "greatest_error", MIN(tin.error, tin.tolerance));
    }
    if (tin.has_lattice)
        fact_number(facts, "void_triangles", (double)tin.void_facets);
    if (tin.has_lines) {
        fact_number(facts, "line_segments", (double)tin.line_segments);
        fact_number(facts, "segments_cut", (double)tin.segments_cut);
        fact_number(facts, "height_conflicts", (double)tin.height_conflicts);
    }
    fact_number(facts, "threshold", header.threshold);
    fact_number(facts, "leaves", (double)header.leaves);
    return HYPSO_OK;
}

static hypso_status give_lattice(hypso_layer *layer, struct grid *grid, hypso_error *error)
{
    struct tin tin;
    struct pmr_header header;
    TRY(read_headers(layer, &tin, &header, error));
    if (!tin.has_lattice)
        return FAIL(error, HYPSO_ERROR_KIND,
                    "layer '%s' was made from points, so it has no lattice", layer->name);
    *grid = tin.lattice;
    return HYPSO_OK;
}

static hypso_status open_reader(hypso_layer *layer, struct tin_reader **reader, hypso_error *error)
{
    const hypso_store *store = layer->store;
    size_t memory =
        MIN(store->options.memory / 4 / control_threads(NULL, store), MAX_READER_MEMORY);
    return tin_reader_open(layer, memory, reader, error);
}

static hypso_status open_sampler(hypso_layer *layer, void **sampler, hypso_error *error)
{
    struct tin_reader *reader;
    hypso_status status = open_reader(layer, &reader, error);
    *sampler = reader;
    return status;
}

static hypso_status sample(void *sampler, hypso_point point, double *height, hypso_error *error)
{
    const struct tin *tin = tin_reader_header(sampler);
    point = layer_near(tin_reader_blocks(sampler)->layer, point);
    if (tin->has_lattice)
        point = grid_snap(&tin->lattice, point);
    struct tin_facet facet;
    TRY(tin_locate(sampler, point, &facet, error));
    *height =
        facet.id == TIN_NO_FACET || facet.is_void ? NAN : triangle_height(&facet.triangle, point);
    return HYPSO_OK;
}

static void close_sampler(void *sampler)
{
    tin_reader_close(sampler);
}

static hypso_status add_to_batch(void *context, const struct tin_facet *facet, hypso_error *error)
{
    struct triangle_batch *batch = context;
    if (facet->is_void)
        return HYPSO_OK;
    batch->triangles[batch->count++] = facet->triangle;
    return batch->count < COUNT_OF(batch->triangles) ? HYPSO_OK
                                                     : triangle_batch_flush(batch, error);
}

static hypso_status list_triangles(hypso_layer *layer, hypso_box box, hypso_triangles_fn *visit,
                                   void *context, hypso_error *error)
{
    struct tin_reader *reader;
    TRY(open_reader(layer, &reader, error));
    struct triangle_batch batch = {.visit = visit, .context = context};
    hypso_status status = tin_facets_in(reader, box, add_to_batch, &batch, error);
    tin_reader_close(reader);
    return status == HYPSO_OK ? triangle_batch_flush(&batch, error) : status;
}

static hypso_status cast_rays(struct rays *rays, hypso_error *error)
{
    return tin_has_peaks(rays->layer) ? cast_over_ordered_facets(rays, error)
                                      : cast_over_triangles(rays, error);
}

const struct kind tin_kind = {
    .id = HYPSO_LAYER_TIN,
    .facts = state_facts,
    .check = tin_check,
    .sampler_open = open_sampler,
    .sample = sample,
    .sampler_close = close_sampler,
    .triangles = list_triangles,
    .lattice = give_lattice,
    .sight_line = mesh_los,
    .horizon = cast_rays,
    .ordered_facets = tin_facets_in_order,
};
