#include "tests/query/build/rqt/cases.h"

#include "engine/patches/patch.h"
#include "engine/rqt/rqt.h"

static void add_features(hypso_raster *raster, uint64_t *seed)
{
    const int64_t columns = raster->lattice.columns;
    const int64_t posts = columns * raster->lattice.rows;
    double *heights = raster->samples;
    for (int64_t spikes = random_below(seed, 4); spikes > 0; spikes--)
        heights[random_below(seed, posts)] += (double)random_below(seed, 60) - 30;
    int64_t cliff = random_below(seed, 4 * columns);
    int64_t coast = random_below(seed, 4) ? 0 : random_below(seed, columns);
    for (int64_t post = 0; post < posts; post++) {
        heights[post] += post % columns > cliff ? 9 : 0;
        if (post % columns + post / columns < coast)
            heights[post] = NAN;
    }
    /* One cell is always valid. */
    for (int64_t corner = 0; corner < 4; corner++) {
        double *height = &heights[posts - 1 - corner % 2 - corner / 2 * columns];
        *height = isnan(*height) ? 100 : *height;
    }
}

hypso_raster random_case(uint64_t seed, int64_t most_side)
{
    static const double reliefs[] = {0, 0, 8, 40, 300};
    int64_t columns = 2 + random_below(&seed, most_side - 1);
    int64_t rows = 2 + random_below(&seed, most_side - 1);
    if (random_below(&seed, 3) == 0)
        columns = rows = most_side - random_below(&seed, 2);
    struct terrain terrain = {.lattice = square_lattice(columns, rows, 1), .seed = seed};
    terrain.relief = reliefs[random_below(&seed, COUNT_OF(reliefs))];
    terrain.roughness = random_below(&seed, 2) ? 0 : 2.5;
    terrain.voids = random_below(&seed, 3) ? 0 : random_between(&seed, 0, 0.03);
    terrain.whole = random_below(&seed, 2);
    hypso_raster raster = make_terrain(terrain);
    add_features(&raster, &seed);
    return raster;
}

double random_tolerance(uint64_t *seed)
{
    static const double tolerances[] = {0, 0.3, 1, 2, 2, 5, 20, 1000};
    return tolerances[random_below(seed, COUNT_OF(tolerances))];
}

hypso_raster layer_window(hypso_layer *layer)
{
    hypso_raster raster;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    hypso_raster_collect(&raster, &sink);
    assert_ok(hypso_window(layer, &(hypso_window_options)HYPSO_WINDOW_DEFAULTS, &sink, &failure));
    return raster;
}

static hypso_status find_twin(void *other, const struct node *node, enum tree_turn *turn,
                              hypso_error *error)
{
    *turn = TREE_DESCEND;
    struct node twin;
    TRY(tree_retrieve(other, node->code, &twin, error));
    assert_int_equal(node->size, twin.size);
    if (node->data)
        assert_memory_equal(node->data, twin.data, node->size);
    return HYPSO_OK;
}

static void assert_same_nodes(struct tree *first, struct tree *second)
{
    assert_ok(tree_walk(first, CODE_ROOT, find_twin, second, &failure));
    assert_ok(tree_walk(second, CODE_ROOT, find_twin, first, &failure));
}

bool cancel_later(void *context, const char *stage, uint64_t done, uint64_t total)
{
    assert_true(stage && (total == 0 || done <= total));
    int *left = context;
    return (*left)-- > 0;
}

static void open_nodes(struct tree *tree, hypso_layer *layer)
{
    if (layer->kind == HYPSO_LAYER_RQT) {
        struct rqt_reader reader;
        assert_ok(rqt_reader_open(&reader, layer, &failure));
        *tree = reader.tree;
        return;
    }
    struct patches patches;
    assert_ok(patches_of_layer(layer, &patches, &failure));
    patches_open_tree(tree, layer, &patches);
}

void assert_same_tree(hypso_layer *first, hypso_layer *second)
{
    struct tree trees[2];
    open_nodes(&trees[0], first);
    open_nodes(&trees[1], second);
    assert_same_nodes(&trees[0], &trees[1]);
    tree_close(&trees[0]);
    tree_close(&trees[1]);
    assert_true(layer_fact(first, "greatest_error") == layer_fact(second, "greatest_error"));
    assert_int_equal(first->header.size, second->header.size);
    assert_memory_equal(first->header.data, second->header.data, first->header.size);
    assert_true(first->lowest == second->lowest && first->highest == second->highest);
    assert_memory_equal(&first->extent, &second->extent, sizeof first->extent);
}
