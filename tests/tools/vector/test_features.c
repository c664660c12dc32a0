#include "tests/support/fixture.h"
#include "tools/io/vector/cell_outlines.h"

struct memory_target {
    char *text;
    size_t size;
    FILE *stream;
    struct feature_file *file;
};

static void target_open(struct memory_target *memory, int decimals)
{
    memory->stream = open_memstream(&memory->text, &memory->size);
    const struct feature_target target = {.stream = memory->stream, .decimals = decimals};
    assert_ok(feature_file_open(&target, &memory->file, &failure));
}

/* `expected` lists the features, with ' for ". */
static void assert_written(struct memory_target *memory, const char *expected)
{
    assert_ok(feature_file_close(memory->file, HYPSO_OK, &failure));
    fclose(memory->stream);
    json_t *whole = json_loads(memory->text, 0, NULL);
    assert_non_null(whole);
    char *text = json_dumps(json_object_get(whole, "features"), JSON_COMPACT);
    for (char *at = text; *at; at++)
        *at = *at == '"' ? '\'' : *at;
    assert_string_equal(text, expected);
    free(text);
    json_decref(whole);
    free(memory->text);
}

static void every_type_has_its_nesting(void **state)
{
    (void)state;
    const hypso_point points[] = {{0, 0}, {9, 0}, {0, 9}, {1, 1}, {1, 2}, {2, 1}, {1, 1}};
    const size_t ends[] = {3, 7};
    const struct {
        struct feature feature;
        const char *geometry;
    } cases[] = {
        {{.type = FEATURE_ANY}, "null"},
        {{FEATURE_POINT, .point_count = 1}, "{'type':'Point','coordinates':[0,0]}"},
        {{FEATURE_MULTI_POINT, .point_count = 2},
         "{'type':'MultiPoint','coordinates':[[0,0],[9,0]]}"},
        {{FEATURE_LINE, .point_count = 2}, "{'type':'LineString','coordinates':[[0,0],[9,0]]}"},
        {{FEATURE_MULTI_LINE, .point_count = 7, .part_ends = ends, .part_count = 2},
         "{'type':'MultiLineString','coordinates':[[[0,0],[9,0],[0,9]],[[1,1],[1,2],[2,1],[1,1]]]"
         "}"},
        {{FEATURE_POLYGON, .point_count = 3},
         "{'type':'Polygon','coordinates':[[[0,0],[9,0],[0,9],[0,0]]]}"},
        {{FEATURE_MULTI_POLYGON, .point_count = 7, .part_ends = ends, .part_count = 2,
          .polygon_ends = &(size_t){2}, .polygon_count = 1},
         "{'type':'MultiPolygon','coordinates':"
         "[[[[0,0],[9,0],[0,9],[0,0]],[[1,1],[1,2],[2,1],[1,1]]]]}"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct feature feature = cases[i].feature;
        feature.dimensions = 2;
        feature.points = points;
        struct memory_target memory;
        target_open(&memory, 0);
        assert_ok(feature_file_write(memory.file, &feature, &failure));
        char expected[300];
        snprintf(expected, sizeof expected, "[{'type':'Feature','properties':{},'geometry':%s}]",
                 cases[i].geometry);
        assert_written(&memory, expected);
    }
}

static void ids_attributes_and_z_are_kept(void **state)
{
    (void)state;
    json_t *attributes = json_pack("{ss sf s[in]}", "a\nb", "é", "whole", 2.0, "list", 1);
    hypso_point3 point = {0.5004, -2, 0.0625};
    const struct feature feature = {
        FEATURE_POINT, 3, &point, 1, .has_id = true, .id = INT64_MIN, .attributes = attributes};
    struct memory_target memory;
    target_open(&memory, 2);
    assert_ok(feature_file_write(memory.file, &feature, &failure));
    point.z = NAN;
    assert_fails(feature_file_write(memory.file, &feature, &failure), HYPSO_ERROR_INPUT, "finite");
    assert_written(&memory, "[{'type':'Feature','id':-9223372036854775808,"
                            "'properties':{'a\\nb':'é','whole':2.0,'list':[1,null]},"
                            "'geometry':{'type':'Point','coordinates':[0.5,-2,0.0625]}}]");
    json_decref(attributes);
}

static void cells_that_touch_at_a_corner_keep_their_rings_apart(void **state)
{
    (void)state;
    const char *const picture[] = {"##..", "#.#.", "###.", "...#"};
    uint8_t cells[6 * 6] = {0};
    const struct cell_mask mask = {cells, 4, 4, .lattice = {{0.5, 3.5}, 1, -1, 4, 4}};
    for (size_t i = 0; i < 16; i++)
        *cell_mask_at(&mask, i % 4, i / 4) = picture[i / 4][i % 4] == '#';
    struct memory_target memory;
    target_open(&memory, 0);
    assert_ok(cell_outlines_write(&mask, memory.file, &failure));
    assert_written(
        &memory, "[{'type':'Feature','properties':{},'geometry':{'type':'Polygon','coordinates':"
                 "[[[0,4],[0,1],[3,1],[3,3],[2,3],[2,4],[0,4]],[[1,2],[1,3],[2,3],[2,2],[1,2]]]}},"
                 "{'type':'Feature','properties':{},'geometry':{'type':'Polygon','coordinates':"
                 "[[[3,1],[3,0],[4,0],[4,1],[3,1]]]}}]");
}

static void assert_shortest(double value)
{
    char text[NUMBER_TEXT_SIZE];
    size_t length = format_number(value, text);
    assert_int_equal(length, strlen(text));
    assert_true(strtod(text, NULL) == value);
    char plain[NUMBER_TEXT_SIZE] = "";
    for (int digits = 15; strtod(plain, NULL) != value; digits++)
        snprintf(plain, sizeof plain, "%.*g", digits, value);
    assert_true(length <= strlen(plain));
}

static void numbers_are_short_and_read_back_the_same(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int i = 0; i < 30000; i++) {
        double value = ldexp(random_between(&seed, -1, 1), (int)random_below(&seed, 42) - 8);
        assert_shortest(value);
        assert_shortest((float)value);
        assert_shortest(ceil(fabs(value) * 1e7) / 1e7);
    }
    for (int power = -8; power < 34; power++)
        for (int side = -1; side <= 1; side++) {
            assert_shortest(nextafter(ldexp(1, power), ldexp(1, power + side)));
            assert_shortest(nextafter(pow(10, power % 8), pow(10, power % 8 + side)));
        }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_type_has_its_nesting),
        cmocka_unit_test(numbers_are_short_and_read_back_the_same),
        cmocka_unit_test(ids_attributes_and_z_are_kept),
        cmocka_unit_test(cells_that_touch_at_a_corner_keep_their_rings_apart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
