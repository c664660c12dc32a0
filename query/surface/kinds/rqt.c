/* The queries that a restricted quadtree answers. */
#include "engine/rqt/rqt.h"
#include "query/surface/kind.h"
#include "query/upkeep/checks.h"
#include "query/visibility/mesh/sweep.h"
#include "query/visibility/rays/horizon_rays.h"
#include "query/visibility/rays/sight_line.h"

static hypso_status state_facts(hypso_layer *layer, struct facts *facts, hypso_error *error)
{
    struct rqt rqt;
    TRY(rqt_of_layer(layer, &rqt, error));
    fact_number(facts, "rule", rqt.rule);
    fact_text(facts, "method", rqt.bottom_up ? "bottom-up" : "top-down");
    fact_number(facts, "tolerance", rqt.tolerance);
    fact_number(facts, "greatest_error", rqt.greatest_error);
    fact_number(facts, "nodes", (double)rqt.nodes);
    fact_number(facts, "leaves", (double)rqt.leaves);
    fact_number(facts, "triangles", (double)rqt.triangles);
    return HYPSO_OK;
}

static hypso_status give_lattice(hypso_layer *layer, struct grid *grid, hypso_error *error)
{
    struct rqt rqt;
    TRY(rqt_of_layer(layer, &rqt, error));
    *grid = rqt.footprint.grid;
    return HYPSO_OK;
}

struct rqt_sampler {
    struct rqt_reader reader;
    struct rqt_node leaf; /* the last one used */
};

static hypso_status open_sampler(hypso_layer *layer, void **opened, hypso_error *error)
{
    struct rqt_sampler *sampler = *opened = calloc(1, sizeof *sampler);
    if (!sampler)
        return FAIL_MEMORY(error);
    sampler->leaf.kind = RQT_NONE;
    return rqt_reader_open(&sampler->reader, layer, error);
}

static hypso_status sample(void *opened, hypso_point point, double *height, hypso_error *error)
{
    struct rqt_sampler *sampler = opened;
    struct rqt_reader *reader = &sampler->reader;
    hypso_point position;
    *height = NAN;
    if (!footprint_position(&reader->rqt.footprint, reader->tree.layer, point, &position))
        return HYPSO_OK;
    return rqt_height_at(reader, position, &sampler->leaf, height, error);
}

static void close_sampler(void *opened)
{
    struct rqt_sampler *sampler = opened;
    if (sampler)
        rqt_reader_close(&sampler->reader);
    free(sampler);
}

struct rqt_listing {
    struct rqt_reader reader;
    hypso_box box;
    struct triangle_batch batch;
};

/* `lines` are the X and Y of the leaf's three columns and rows. */
static hypso_status list_leaf(struct triangle_batch *batch, const struct rqt_node *leaf,
                              const hypso_point lines[3], hypso_error *error)
{
    if (batch->count + RQT_MAX_TRIANGLES > COUNT_OF(batch->triangles))
        TRY(triangle_batch_flush(batch, error));
    uint8_t triangles[RQT_MAX_TRIANGLES][3];
    size_t count = rqt_node_triangles(leaf, triangles);
    for (size_t i = 0; i < count; i++, batch->count++)
        for (size_t corner = 0; corner < 3; corner++) {
            unsigned vertex = triangles[i][corner];
            batch->triangles[batch->count].corners[corner] =
                (hypso_point3){lines[vertex % 3].x, lines[vertex / 3].y, leaf->heights[vertex]};
        }
    return HYPSO_OK;
}

static hypso_status list_under(struct rqt_listing *listing, struct code code, hypso_error *error)
{
    const struct footprint *footprint = &listing->reader.rqt.footprint;
    const struct square square = footprint_square(footprint, code);
    hypso_point lines[3];
    for (unsigned i = 0; i < 3; i++)
        lines[i] = grid_point(&footprint->grid, (double)rqt_vertex_column(square, 4 * i),
                              (double)rqt_vertex_row(square, 4 * i));
    const hypso_box box = listing->box;
    if (lines[0].x > box.east || lines[2].x < box.west || lines[0].y < box.south ||
        lines[2].y > box.north)
        return HYPSO_OK;
    struct rqt_node node;
    TRY(rqt_retrieve(&listing->reader, code, &node, error));
    if (node.kind == RQT_LEAF)
        return list_leaf(&listing->batch, &node, lines, error);
    for (unsigned quarter = 0; quarter < 4; quarter++)
        if (node.quarters >> quarter & 1)
            TRY(list_under(listing, code_child(code, 2, quarter), error));
    return HYPSO_OK;
}

static hypso_status list_triangles(hypso_layer *layer, hypso_box box, hypso_triangles_fn *visit,
                                   void *context, hypso_error *error)
{
    struct rqt_listing listing = {.box = box, .batch = {.visit = visit, .context = context}};
    hypso_status status = rqt_reader_open(&listing.reader, layer, error);
    if (status == HYPSO_OK)
        status = list_under(&listing, CODE_ROOT, error);
    if (status == HYPSO_OK)
        status = triangle_batch_flush(&listing.batch, error);
    rqt_reader_close(&listing.reader);
    return status;
}

const struct kind rqt_kind = {
    .id = HYPSO_LAYER_RQT,
    .facts = state_facts,
    .check = rqt_check,
    .sampler_open = open_sampler,
    .sample = sample,
    .sampler_close = close_sampler,
    .triangles = list_triangles,
    .lattice = give_lattice,
    .sight_line = mesh_los,
    .horizon = cast_over_ordered_facets,
    .ordered_facets = rqt_facets_in_order,
};
