#include "engine/rqt/rqt.h"

enum { PAGE_DEPTH = 6 };

hypso_status rqt_of_layer(const hypso_layer *layer, struct rqt *rqt, hypso_error *error)
{
    TRY(layer_require_kind(layer, HYPSO_LAYER_RQT, error));
    struct scanner in = layer_header(layer);
    rqt->footprint = footprint_decode(&in);
    rqt->rule = take_u8(&in);
    rqt->bottom_up = take_u8(&in);
    rqt->tolerance = take_f64(&in);
    rqt->greatest_error = take_f64(&in);
    rqt->nodes = take_u64(&in);
    rqt->leaves = take_u64(&in);
    rqt->triangles = take_u64(&in);
    if (!scanner_done(&in) || rqt->footprint.bits == 0 || (rqt->rule != 4 && rqt->rule != 8))
        return layer_damaged(layer, "its header is malformed", error);
    return HYPSO_OK;
}

void rqt_describe(const struct rqt *rqt, hypso_layer *layer)
{
    struct buffer *out = &layer->header;
    out->size = 0;
    footprint_encode(&rqt->footprint, out);
    put_u8(out, rqt->rule);
    put_u8(out, rqt->bottom_up);
    put_f64(out, rqt->tolerance);
    put_f64(out, rqt->greatest_error);
    put_u64(out, rqt->nodes);
    put_u64(out, rqt->leaves);
    put_u64(out, rqt->triangles);
}

static void open_tree(struct rqt_reader *reader, hypso_layer *layer)
{
    uint8_t top_depth = tree_top_depth(rqt_deepest_level(&reader->rqt), PAGE_DEPTH);
    tree_open(&reader->tree, layer,
              (struct tree_shape){0, 2, PAGE_DEPTH, top_depth, TREE_PACK_TRANSPOSED});
}

hypso_status rqt_reader_open(struct rqt_reader *reader, hypso_layer *layer, hypso_error *error)
{
    *reader = (struct rqt_reader){0};
    TRY(rqt_of_layer(layer, &reader->rqt, error));
    open_tree(reader, layer);
    return HYPSO_OK;
}

void rqt_reader_start(struct rqt_reader *reader, hypso_layer *layer, const struct rqt *rqt)
{
    *reader = (struct rqt_reader){.rqt = *rqt, .building = true};
    open_tree(reader, layer);
}

void rqt_reader_close(struct rqt_reader *reader)
{
    tree_close(&reader->tree);
}

static bool suits_its_level(const struct rqt_reader *reader, const struct rqt_node *node)
{
    unsigned deepest = rqt_deepest_level(&reader->rqt);
    if (node->kind == RQT_UNLOADED)
        return reader->building;
    if (node->kind == RQT_INNER)
        return node->code.level < deepest;
    return node->code.level == deepest || node->quarters == RQT_ALL;
}

static hypso_status decode(const struct rqt_reader *reader, struct node stored,
                           struct rqt_node *node, hypso_error *error)
{
    const struct footprint *footprint = &reader->rqt.footprint;
    node->code = stored.code;
    if (!stored.data || !rqt_node_decode(stored.data, stored.size, node) ||
        !suits_its_level(reader, node))
        return footprint_damaged(footprint, reader->tree.layer, stored.code,
                                 stored.data ? "a node is malformed" : "a node is missing", error);
    if (reader->building || (footprint->grid.scale == 1 && footprint->grid.offset == 0))
        return HYPSO_OK;
    node->lowest = footprint_metres(footprint, node->lowest);
    node->highest = footprint_metres(footprint, node->highest);
    for (size_t i = 0; i < RQT_VERTICES && node->kind == RQT_LEAF; i++)
        node->heights[i] = footprint_metres(footprint, node->heights[i]);
    return HYPSO_OK;
}

hypso_status rqt_retrieve(struct rqt_reader *reader, struct code code, struct rqt_node *node,
                          hypso_error *error)
{
    struct node stored;
    TRY(tree_retrieve(&reader->tree, code, &stored, error));
    return decode(reader, stored, node, error);
}

hypso_status rqt_locate(struct rqt_reader *reader, struct code code, struct rqt_node *node,
                        hypso_error *error)
{
    struct node stored;
    TRY(tree_locate(&reader->tree, code, &stored, error));
    TRY(decode(reader, stored, node, error));
    if (node->kind != RQT_INNER || node->code.level == code.level)
        return HYPSO_OK;
    struct code child = code_ancestor(code, 2, node->code.level + 1);
    if (node->quarters >> (child.morton & 3) & 1)
        return decode(reader, (struct node){child, NULL, 0}, node, error);
    *node = (struct rqt_node){.code = code, .kind = RQT_NONE};
    return HYPSO_OK;
}

hypso_status rqt_neighbour(struct rqt_reader *reader, struct code code, enum rqt_side side,
                           struct rqt_node *node, hypso_error *error)
{
    if (rqt_step(&code, side))
        return rqt_locate(reader, code, node, error);
    *node = (struct rqt_node){.code = code, .kind = RQT_NONE};
    return HYPSO_OK;
}

/* Leaves `leaf` as what lies over the cell south-east of a post, and says if that is meshed. */
static hypso_status find_cell(struct rqt_reader *reader, int64_t column, int64_t row,
                              struct rqt_node *leaf, bool *meshed, hypso_error *error)
{
    const struct footprint *footprint = &reader->rqt.footprint;
    const struct rect posts = footprint->grid.posts;
    *meshed = false;
    if (column < posts.west || row < posts.north || column >= posts.east - 1 ||
        row >= posts.south - 1)
        return HYPSO_OK;
    struct code cell = footprint_code(footprint, column, row, footprint->bits);
    if (leaf->kind != RQT_LEAF || !code_equal(leaf->code, code_ancestor(cell, 2, leaf->code.level)))
        TRY(rqt_locate(reader, code_parent(cell, 2), leaf, error));
    *meshed = leaf->kind == RQT_LEAF && leaf->quarters >> (cell.morton & 3) & 1;
    return HYPSO_OK;
}

hypso_status rqt_height_at(struct rqt_reader *reader, hypso_point position, struct rqt_node *leaf,
                           double *height, hypso_error *error)
{
    *height = NAN;
    if (!(fabs(position.x) <= GRID_REACH && fabs(position.y) <= GRID_REACH))
        return HYPSO_OK;
    int64_t column = (int64_t)floor(position.x);
    int64_t row = (int64_t)floor(position.y);
    /* On a lattice line, the cell on either side will do. */
    bool meshed = false;
    for (int up = 0; up <= ((double)row == position.y) && !meshed; up++)
        for (int left = 0; left <= ((double)column == position.x) && !meshed; left++)
            TRY(find_cell(reader, column - left, row - up, leaf, &meshed, error));
    if (!meshed)
        return HYPSO_OK;
    const struct square square = footprint_square(&reader->rqt.footprint, leaf->code);
    double half = (double)square.side / 2;
    *height = rqt_node_height(leaf, (position.x - ((double)square.column + half)) / half,
                              (position.y - ((double)square.row + half)) / half);
    return HYPSO_OK;
}
