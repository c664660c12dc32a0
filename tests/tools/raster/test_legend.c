/* Legends for any range of samples. */
#include "tests/support/fixture.h"

#include "tools/io/base/base.h"

static hypso_legend legend_of(hypso_raster_content content, double lowest, double highest)
{
    hypso_legend legend = HYPSO_LEGEND_INIT;
    assert_ok(hypso_legend_make(content, lowest, highest, &legend, &failure));
    return legend;
}

static void entries_grow_and_have_their_own_colours(void **state)
{
    (void)state;
    static const double ENDS[] = {NAN,   -INFINITY, -3e38,    -9999, -0.3, 0,
                                  1e-30, 1e-4,      0.97,     1,     7,    24,
                                  25,    8164,      8164.001, 4e9,   3e38, INFINITY};
    for (hypso_raster_content content = 0; hypso_content_name(content); content++)
        for (size_t low = 0; low < COUNT_OF(ENDS); low++)
            for (size_t high = low; high < COUNT_OF(ENDS); high++) {
                const hypso_legend legend = legend_of(content, ENDS[low], ENDS[high]);
                assert_in_range(legend.count, 2, HYPSO_MAX_LEGEND_ENTRIES);
                assert_int_equal(hypso_legend_colour(&legend, NAN), 0);
                for (const hypso_legend_entry *entry = legend.entries + 1;
                     entry < legend.entries + legend.count; entry++) {
                    assert_true(entry->value > entry[-1].value);
                    assert_int_not_equal(entry->colour, entry[-1].colour);
                    assert_string_not_equal(entry->label, entry[-1].label);
                    assert_int_equal(hypso_legend_colour(&legend, entry->value), entry->colour);
                }
            }
}

static void gradients_cover_the_samples(void **state)
{
    (void)state;
    static const double RANGES[][2] = {{0, 14.3}, {0.42, 0.99}, {0.003, 0.8}, {0, 0}, {1, 1}};
    for (hypso_raster_content content = 0; hypso_content_name(content); content++)
        for (size_t i = content == HYPSO_CONTENT_SKY_VIEW; i < COUNT_OF(RANGES); i++) {
            const hypso_legend legend = legend_of(content, RANGES[i][0], RANGES[i][1]);
            assert_true(legend.entries[0].value <= RANGES[i][0]);
            assert_true(!legend.smooth || legend.entries[legend.count - 1].value >= RANGES[i][1]);
        }
}

static void each_count_has_the_colour_of_the_class_that_names_it(void **state)
{
    (void)state;
    for (int highest = 1; highest < 3000; highest += 1 + highest / 10) {
        const hypso_legend legend = legend_of(HYPSO_CONTENT_COUNTS, 0, highest);
        long next = 1;
        for (size_t i = 1; i < legend.count; i++) {
            char *rest;
            const long first = strtol(legend.entries[i].label, &rest, 10);
            const long last = *rest ? strtol(rest + strlen(" to "), NULL, 10) : first;
            assert_int_equal(first, next);
            for (; next <= last; next++)
                assert_int_equal(hypso_legend_colour(&legend, (double)next),
                                 legend.entries[i].colour);
        }
        assert_int_equal(next, highest + 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(entries_grow_and_have_their_own_colours),
        cmocka_unit_test(gradients_cover_the_samples),
        cmocka_unit_test(each_count_has_the_colour_of_the_class_that_names_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
