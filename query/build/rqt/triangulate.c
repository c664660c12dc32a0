#include "query/build/rqt/triangulate.h"

#include "query/build/rqt/block.h"

static hypso_status gather(const struct rqt_block *block, int x, int y, int half,
                           struct rqt_mesh *mesh, hypso_error *error)
{
    struct rqt_node node;
    rqt_block_node(block, x, y, half, &node);
    if (node.kind == RQT_INNER) {
        for (unsigned child = 0; child < 4; child++)
            if (node.quarters >> child & 1)
                TRY(gather(block, child_centre(x, half, child & 1),
                           child_centre(y, half, child & 2), half / 2, mesh, error));
        return HYPSO_OK;
    }
    uint8_t triangles[RQT_MAX_TRIANGLES][3];
    size_t count = rqt_node_triangles(&node, triangles);
    TRY(ARRAY_RESERVE(&mesh->corners, mesh->corners.count + 3 * count, error));
    const struct square square = {x - half, y - half, 2 * half};
    for (size_t i = 0; i < 3 * count; i++) {
        unsigned vertex = triangles[i / 3][i % 3];
        mesh->corners.items[mesh->corners.count++] =
            (uint32_t)(rqt_vertex_row(square, vertex) * (block->side + 1) +
                       rqt_vertex_column(square, vertex));
    }
    return HYPSO_OK;
}

static hypso_status triangulate_block(struct rqt_block *block, const struct rqt_array *array,
                                      struct rqt_mesh *mesh, hypso_error *error)
{
    uint32_t across = (uint32_t)block->side + 1;
    bool has_voids = false;
    for (uint32_t post = 0; post < across * across; post++)
        has_voids |= isnan(array->heights[post]) != 0;
    if (!rqt_block_start(block, array->heights, has_voids))
        return HYPSO_OK;
    for (size_t i = 0; i < array->forced_count; i++) {
        uint32_t post = array->forced[i];
        TRY(require_range("a forced post", post, 0, across * across - 1, error));
        rqt_block_force(block, (int)(post % across), (int)(post / across));
    }
    rqt_block_top_down(block);
    return gather(block, block->side / 2, block->side / 2, block->side / 2, mesh, error);
}

hypso_status rqt_triangulate(const struct rqt_array *array, struct rqt_mesh *mesh,
                             hypso_error *error)
{
    mesh->corners.count = 0;
    TRY(require_range("the array's power of two", array->bits, 1, RQT_ARRAY_MAX_BITS, error));
    TRY(require_range("the tolerance", array->tolerance, 0, INFINITY, error));
    struct rqt_block block;
    hypso_status status = rqt_block_init(&block, array->bits, array->tolerance, false, error);
    if (status == HYPSO_OK)
        status = triangulate_block(&block, array, mesh, error);
    rqt_block_free(&block);
    return status;
}
