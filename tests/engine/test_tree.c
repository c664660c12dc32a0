/* The quadtree engine against a plain list of nodes. */
#include "tests/support/fixture.h"

#include "engine/tree.h"

#include <string.h>

enum { MAX_NODES = 600, DEEPEST = 7 };

struct model {
    struct tree tree;
    unsigned dimensions;
    size_t count, visited;
    struct entry {
        struct code code;
        uint8_t size, fill;
    } entries[MAX_NODES];
};

static struct entry *find(struct model *model, struct code code)
{
    for (size_t i = 0; i < model->count; i++)
        if (code_equal(model->entries[i].code, code))
            return &model->entries[i];
    return NULL;
}

static struct code random_code(const struct model *model, uint64_t *seed)
{
    struct code code = CODE_ROOT;
    if (model->count > 0 && random_below(seed, 2))
        code = model->entries[random_below(seed, (int64_t)model->count)].code;
    for (int64_t more = random_below(seed, 4); more > 0 && code.level < DEEPEST; more--)
        code = code_child(code, model->dimensions,
                          (unsigned)random_below(seed, 1 << model->dimensions));
    return code;
}

static void check_node(const struct node *node, const struct entry *entry)
{
    assert_int_equal(node->data != NULL, entry != NULL);
    if (!entry)
        return;
    assert_true(code_equal(node->code, entry->code));
    assert_int_equal(node->size, entry->size);
    for (size_t i = 0; i < node->size; i++)
        assert_int_equal(node->data[i], entry->fill);
}

static const struct entry *deepest_over(struct model *model, struct code code)
{
    while (!find(model, code) && code.level > 0)
        code = code_parent(code, model->dimensions);
    return find(model, code);
}

/* The smallest node, at least as large as `code`, that holds the cell one step away. */
static hypso_status tree_neighbour(struct tree *tree, struct code code, unsigned axis, int step,
                                   struct node *node, hypso_error *error)
{
    if (code_step(&code, tree->shape.dimensions, axis, step))
        return tree_locate(tree, code, node, error);
    *node = (struct node){code, NULL, 0};
    return HYPSO_OK;
}

static void check_lookups(struct model *model, uint64_t *seed)
{
    const struct code code = random_code(model, seed);
    struct node node;
    assert_ok(tree_retrieve(&model->tree, code, &node, &failure));
    check_node(&node, find(model, code));
    assert_ok(tree_locate(&model->tree, code, &node, &failure));
    check_node(&node, deepest_over(model, code));

    const unsigned axis = (unsigned)random_below(seed, model->dimensions);
    const int step = random_below(seed, 2) ? 1 : -1;
    uint64_t cell[HYPSO_MOST_DIMENSIONS];
    code_to_cell(code, model->dimensions, cell);
    cell[axis] += (uint64_t)step;
    assert_ok(tree_neighbour(&model->tree, code, axis, step, &node, &failure));
    check_node(&node, cell[axis] >> code.level
                          ? NULL
                          : deepest_over(model, code_of_cell(cell, model->dimensions, code.level)));
}

static void change(struct model *model, uint64_t *seed)
{
    const struct code code = random_code(model, seed);
    struct entry *entry = find(model, code);
    if (model->count == MAX_NODES || random_below(seed, 3) == 0) {
        assert_ok(tree_delete(&model->tree, code, &failure));
        if (entry)
            *entry = model->entries[--model->count];
        return;
    }
    entry = entry ? entry : &model->entries[model->count++];
    *entry = (struct entry){code, (uint8_t)random_below(seed, 40), (uint8_t)random_bits(seed)};
    uint8_t data[40];
    memset(data, entry->fill, sizeof data);
    assert_ok(tree_insert(&model->tree, code, data, entry->size, &failure));
}

static hypso_status visit(void *context, const struct node *node, enum tree_turn *turn,
                          hypso_error *error)
{
    (void)turn, (void)error;
    struct model *model = context;
    check_node(node, find(model, node->code));
    model->visited += node->data != NULL;
    return HYPSO_OK;
}

static void check_shape(struct tree_shape shape, uint64_t seed)
{
    static struct model model;
    model = (struct model){.dimensions = shape.dimensions};
    struct fixture fixture;
    fixture_open(&fixture, 1, 0);
    for (int write = 0; write < 2; write++) {
        struct txn *txn;
        hypso_layer *layer;
        assert_ok(txn_begin_write(fixture.store, 0, &txn, &failure));
        assert_ok(write ? layer_attach(txn, "nodes", &layer, &failure)
                        : layer_create(txn, "nodes", HYPSO_LAYER_RQT, NULL, &layer, &failure));
        /* So small that changed pages are written and read again all the time. */
        layer->cache.capacity = 2000;
        tree_open(&model.tree, layer, shape);
        for (int i = 0; i < 700; i++) {
            change(&model, &seed);
            check_lookups(&model, &seed);
        }
        tree_close(&model.tree);
        assert_ok(txn_end(txn, layer_finish(layer, HYPSO_OK, &failure), &failure));
    }
    fixture_reopen(&fixture, 1, 0);
    hypso_layer *layer = fixture_layer(&fixture, "nodes");
    tree_open(&model.tree, layer, shape);
    assert_ok(tree_walk(&model.tree, CODE_ROOT, visit, &model, &failure));
    assert_int_equal(model.visited, model.count);
    const uint64_t pages = fixture_stats(&fixture).pages_read;
    for (int i = 0; i < 100; i++)
        check_lookups(&model, &seed);
    assert_int_equal(fixture_stats(&fixture).pages_read, pages);
    tree_close(&model.tree);
    hypso_layer_close(layer);
    fixture_close(&fixture);
}

static void random_changes_match_a_list(void **state)
{
    (void)state;
    check_shape((struct tree_shape){0, 1, 3, 1, TREE_PACK_PLAIN}, 1);
    check_shape((struct tree_shape){1, 2, 3, 2, TREE_PACK_TRANSPOSED}, 2);
    check_shape((struct tree_shape){2, 3, 2, 2, TREE_PACK_ZSTD}, 3);
    check_shape((struct tree_shape){3, 8, 1, 1, TREE_PACK_ZSTD}, 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(random_changes_match_a_list)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
