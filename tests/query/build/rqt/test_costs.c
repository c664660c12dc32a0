/* With blocks of one atomic node, the operations on the store are those of Sivan's section 3.4.
 *
 * His tree is linear, so he stores no inner nodes. He counts no rewriting of a leaf whose
 * configuration is adjusted (step 6 of Figure 3.19), and the input apart from the retrieves. */
#include "tests/query/build/rqt/oracle.h"

enum { SIDE = 129, ATOMS = (SIDE - 1) * (SIDE - 1) / 4 };

struct costs {
    uint64_t leaves, splits; /* of the finished tree */
    uint64_t retrieves, inserts, deletes, rewrites;
};

/* `inserts` leaves out the rewrites. Asserts that one block gives the same tree. */
static struct costs costs_of(struct fixture *fixture, hypso_rqt_options options,
                             unsigned block_bits)
{
    const hypso_stats before = fixture_stats(fixture);
    options.into = "counted";
    hypso_layer *counted = build_rqt(fixture, options, block_bits);
    const hypso_stats after = fixture_stats(fixture);
    options.into = "usual";
    hypso_layer *usual = build_rqt(fixture, options, 0);
    assert_same_tree(counted, usual);
    const uint64_t leaves = (uint64_t)layer_fact(counted, "leaves");
    const uint64_t rewrites = after.rewrites - before.rewrites;
    hypso_layer_close(counted);
    hypso_layer_close(usual);
    assert_ok(hypso_store_drop(fixture->store, "counted", &failure));
    assert_ok(hypso_store_drop(fixture->store, "usual", &failure));
    return (struct costs){leaves,
                          (leaves - 1) / 3,
                          after.retrieves - before.retrieves,
                          after.inserts - before.inserts - rewrites,
                          after.deletes - before.deletes,
                          rewrites};
}

static void open_terrain(struct fixture *fixture, double relief, double roughness)
{
    fixture_open(fixture, 1, 0);
    hypso_raster grid = make_terrain(
        (struct terrain){square_lattice(SIDE, SIDE, 1), 9, relief, roughness, 0, false});
    hypso_layer_close(fixture_load(fixture, "terrain", &grid, HYPSO_CRS_NONE));
    hypso_raster_free(&grid);
}

static hypso_rqt_options variant(int number, hypso_rqt_method method)
{
    static const double TOLERANCES[] = {0, 2, 3, 5};
    hypso_rqt_options options = rqt_options(NULL, TOLERANCES[number / 2]);
    options.rule = number % 2 ? HYPSO_RQT_EIGHT_TRIANGLES : HYPSO_RQT_FOUR_TRIANGLES;
    options.method = method;
    return options;
}

static void top_down_costs_what_section_3_4_2_says(void **state)
{
    (void)state;
    struct fixture fixture;
    open_terrain(&fixture, 200, 3);
    for (int number = 0; number < 8; number++) {
        const struct costs costs = costs_of(&fixture, variant(number, HYPSO_RQT_TOP_DOWN), 1);
        assert_true(costs.leaves > 100);
        /* Equation 3.3: each split deletes a leaf and inserts four. hypso adds an inner node. */
        assert_int_equal(costs.deletes, costs.splits);
        assert_int_equal(costs.inserts, 1 + 4 * costs.splits + costs.splits);
        /* Equation 3.11, with the most leaves that load can leave for restrict. */
        assert_in_range(costs.retrieves, costs.leaves, 16 * costs.leaves);
        assert_in_range(costs.rewrites, 0, 4 * costs.leaves);
    }
    fixture_close(&fixture);
}

/* Every node is merged: each merge is allowed 12 retrieves, and takes 4 deletes and an insert. */
static void bottom_up_at_its_worst_costs_what_section_3_4_1_says(void **state)
{
    (void)state;
    enum { MERGES = (ATOMS - 1) / 3 };
    struct fixture fixture;
    open_terrain(&fixture, 0, 0);
    const struct costs costs = costs_of(&fixture, variant(0, HYPSO_RQT_BOTTOM_UP), 1);
    assert_int_equal(costs.leaves, 1);
    assert_int_equal(costs.inserts, ATOMS + MERGES);
    assert_int_equal(costs.deletes, 4 * MERGES);
    assert_in_range(costs.retrieves, ATOMS, 12 * MERGES);
    fixture_close(&fixture);
}

/* hypso merges first and restricts afterwards, which may split a merged node again. */
static void bottom_up_costs_its_merges_and_a_restriction(void **state)
{
    (void)state;
    enum { PARENTS = (ATOMS - 1) / 3 };
    struct fixture fixture;
    open_terrain(&fixture, 200, 3);
    for (int number = 0; number < 8; number++) {
        const struct costs costs = costs_of(&fixture, variant(number, HYPSO_RQT_BOTTOM_UP), 1);
        const uint64_t undone = (costs.inserts - ATOMS - PARENTS) / 5;
        const uint64_t merges = PARENTS - costs.splits + undone;
        assert_int_equal(costs.inserts, ATOMS + PARENTS + 5 * undone);
        assert_int_equal(costs.deletes, 4 * merges + undone);
        assert_true(undone <= costs.splits / 2);
        assert_in_range(costs.retrieves, ATOMS, 12 * PARENTS + 16 * costs.leaves);
        /* His best case: nothing can be merged. */
        if (number < 2)
            assert_true(costs.leaves == ATOMS && costs.deletes == 0);
    }
    fixture_close(&fixture);
}

static void blocks_spare_all_but_one_insert_for_each_node(void **state)
{
    (void)state;
    struct fixture fixture;
    open_terrain(&fixture, 200, 3);
    /* Every variant by both methods, in four blocks and in one. */
    for (unsigned number = 0; number < 32; number++) {
        const struct costs costs =
            costs_of(&fixture, variant((int)number % 8, number / 8 % 2), 6 + number / 16);
        /* Only a leaf on a block's border is ever split in the store. */
        assert_int_equal(costs.inserts, costs.leaves + costs.splits + costs.deletes);
        assert_in_range(costs.deletes, 0, costs.splits / 50);
        /* All keep to Sivan's bound. In a fine tree, measuring the error may read it just once. */
        const bool is_fine = number >= 16 && number % 8 <= 3;
        assert_in_range(costs.retrieves, 1, (is_fine ? 2 : 16) * costs.leaves);
    }
    fixture_close(&fixture);
}

/* It is made in memory, and stored a page at a time. All but its recipe's two pages are nodes. */
static void a_hierarchy_counts_the_pages_that_it_inserts(void **state)
{
    (void)state;
    struct fixture fixture;
    open_terrain(&fixture, 200, 3);
    hypso_hierarchy_options options = HYPSO_HIERARCHY_DEFAULTS;
    options.into = "levels";
    options.tolerances = (const double[]){20, 3};
    options.tolerance_count = 2;
    const hypso_stats before = fixture_stats(&fixture);
    assert_ok(hypso_hierarchy_build(fixture.store, &options, &failure));
    const hypso_stats after = fixture_stats(&fixture);
    assert_true(after.inserts - before.inserts > 4);
    assert_int_equal(after.inserts - before.inserts,
                     after.pages_written - before.pages_written - 2);
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(top_down_costs_what_section_3_4_2_says),
        cmocka_unit_test(bottom_up_at_its_worst_costs_what_section_3_4_1_says),
        cmocka_unit_test(bottom_up_costs_its_merges_and_a_restriction),
        cmocka_unit_test(blocks_spare_all_but_one_insert_for_each_node),
        cmocka_unit_test(a_hierarchy_counts_the_pages_that_it_inserts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
