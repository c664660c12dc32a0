/* The queries that a patch layer answers. */
#include "engine/patches/patch.h"
#include "query/surface/surface.h"
#include "storage/base/parallel.h"

enum { NODES_BETWEEN_REPORTS = 1 << 16 };

static hypso_status state_facts(hypso_layer *layer, struct facts *facts, hypso_error *error)
{
    struct patches patches;
    TRY(patches_of_layer(layer, &patches, error));
    fact_text(facts, "surface", patch_surface_name(patches.surface));
    fact_number(facts, "tolerance", patches.tolerance);
    fact_number(facts, "greatest_error", patches.greatest_error);
    fact_number(facts, "nodes", (double)patches.nodes);
    return HYPSO_OK;
}

static hypso_status give_lattice(hypso_layer *layer, struct grid *grid, hypso_error *error)
{
    struct patches patches;
    TRY(patches_of_layer(layer, &patches, error));
    *grid = patches.footprint.grid;
    return HYPSO_OK;
}

struct patches_sampler {
    struct patches patches;
    struct tree tree;
    struct patch last; /* starts with no side */
};

static hypso_status open_sampler(hypso_layer *layer, void **opened, hypso_error *error)
{
    struct patches_sampler *sampler = *opened = calloc(1, sizeof *sampler);
    if (!sampler)
        return FAIL_MEMORY(error);
    TRY(patches_of_layer(layer, &sampler->patches, error));
    patches_open_tree(&sampler->tree, layer, &sampler->patches);
    return HYPSO_OK;
}

static hypso_status height_at_post(struct patches_sampler *sampler, int64_t column, int64_t row,
                                   double *height, hypso_error *error)
{
    const struct footprint *footprint = &sampler->patches.footprint;
    const struct square *square = &sampler->last.square;
    if (column < square->column || column >= square->column + square->side || row < square->row ||
        row >= square->row + square->side) {
        struct node node;
        struct patch found;
        TRY(tree_locate(&sampler->tree, footprint_code(footprint, column, row, footprint->bits),
                        &node, error));
        *height = NAN;
        if (!node.data)
            return HYPSO_OK;
        TRY(patch_decode(&sampler->patches, sampler->tree.layer, &node, &found, error));
        sampler->last = found;
    }
    *height = footprint_metres(footprint, patch_height(sampler->patches.surface, &sampler->last,
                                                       column - square->column, row - square->row));
    return HYPSO_OK;
}

static hypso_status height_on_row(struct patches_sampler *sampler, double x, int64_t row,
                                  double *height, hypso_error *error)
{
    double column = floor(x);
    TRY(height_at_post(sampler, (int64_t)column, row, height, error));
    if (x == column)
        return HYPSO_OK;
    double east;
    TRY(height_at_post(sampler, (int64_t)column + 1, row, &east, error));
    *height += (east - *height) * (x - column);
    return HYPSO_OK;
}

/* Bilinear between the posts, as the grid is. So the tolerance, and the promises of the upper and
 * lower surfaces, hold between posts and across the gap from one patch to the next. */
static hypso_status sample(void *opened, hypso_point point, double *height, hypso_error *error)
{
    struct patches_sampler *sampler = opened;
    hypso_point at;
    *height = NAN;
    if (!footprint_position(&sampler->patches.footprint, sampler->tree.layer, point, &at))
        return HYPSO_OK;
    double row = floor(at.y);
    TRY(height_on_row(sampler, at.x, (int64_t)row, height, error));
    if (at.y == row)
        return HYPSO_OK;
    double south;
    TRY(height_on_row(sampler, at.x, (int64_t)row + 1, &south, error));
    *height += (south - *height) * (at.y - row);
    return HYPSO_OK;
}

static void close_sampler(void *opened)
{
    struct patches_sampler *sampler = opened;
    if (sampler)
        tree_close(&sampler->tree);
    free(sampler);
}

struct patch_probe {
    struct footprint footprint;
    struct rect posts;
    bool found;
};

static hypso_status probe_patch(void *context, const struct node *node, enum tree_turn *turn,
                                hypso_error *error)
{
    (void)error;
    struct patch_probe *probe = context;
    const struct rect posts = footprint_rect(&probe->footprint, node->code);
    if (rect_is_empty(rect_meet(posts, probe->posts))) {
        *turn = TREE_SKIP;
    } else if (node->data || node->code.level >= probe->footprint.bits) {
        probe->found = true;
        *turn = TREE_STOP;
    }
    return HYPSO_OK;
}

static hypso_status may_have_ground(hypso_layer *layer, hypso_box box, bool *may_have,
                                    hypso_error *error)
{
    struct patches patches;
    TRY(patches_of_layer(layer, &patches, error));
    struct patch_probe probe = {patches.footprint, grid_posts_in(&patches.footprint.grid, box, 0),
                                false};
    struct tree tree;
    patches_open_tree(&tree, layer, &patches);
    hypso_status status = tree_walk(&tree, CODE_ROOT, probe_patch, &probe, error);
    tree_close(&tree);
    *may_have = probe.found;
    return status;
}

struct patches_check {
    hypso_layer *layer;
    struct patches patches;
    const hypso_control *control;
    struct code last;
    uint64_t nodes;
};

static hypso_status check_patch(void *context, const struct node *node, enum tree_turn *turn,
                                hypso_error *error)
{
    (void)turn;
    struct patches_check *checker = context;
    const struct footprint *footprint = &checker->patches.footprint;
    if (!node->data)
        return HYPSO_OK;
    struct patch patch;
    TRY(patch_decode(&checker->patches, checker->layer, node, &patch, error));
    const struct code last = checker->last;
    if (checker->nodes > 0 && last.level < node->code.level &&
        code_equal(last, code_ancestor(node->code, 2, last.level)))
        return footprint_damaged(footprint, checker->layer, last, "patches overlap", error);
    if (patch.square.column + patch.square.side > footprint->grid.posts.east ||
        patch.square.row + patch.square.side > footprint->grid.posts.south)
        return footprint_damaged(footprint, checker->layer, node->code,
                                 "a patch lies past the edge", error);
    checker->last = node->code;
    if (++checker->nodes % NODES_BETWEEN_REPORTS != 0)
        return HYPSO_OK;
    return control_report(checker->control, "checking", checker->nodes, checker->patches.nodes,
                          error);
}

static hypso_status check(hypso_layer *layer, const hypso_control *control, hypso_error *error)
{
    struct patches_check checker = {.layer = layer, .control = control};
    TRY(patches_of_layer(layer, &checker.patches, error));
    struct tree tree;
    patches_open_tree(&tree, layer, &checker.patches);
    hypso_status status = tree_walk(&tree, CODE_ROOT, check_patch, &checker, error);
    tree_close(&tree);
    if (status == HYPSO_OK && checker.nodes != checker.patches.nodes)
        return footprint_damaged(&checker.patches.footprint, layer, CODE_ROOT,
                                 "its count of patches is wrong", error);
    return status;
}

const struct kind patches_kind = {
    .id = HYPSO_LAYER_PATCHES,
    .facts = state_facts,
    .check = check,
    .sampler_open = open_sampler,
    .sample = sample,
    .sampler_close = close_sampler,
    .triangles = sampled_triangles,
    .may_have_ground = may_have_ground,
    .lattice = give_lattice,
};
