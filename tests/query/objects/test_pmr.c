/* The rules of the PMR quadtree, what its queries read, and what it refuses. */
#include "engine/pmr/pmr.h"
#include "engine/region.h"
#include "tests/query/objects/support.h"

static struct fixture fixture;

static int set_up(void **state)
{
    (void)state;
    fixture_open(&fixture, 1, 0);
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    assert_sound(&fixture);
    fixture_close(&fixture);
    return 0;
}

static void put(hypso_editor *editor, uint32_t type, const double *coordinates, size_t count)
{
    const hypso_object object = object_of(type, 2, coordinates, count);
    assert_ok(hypso_editor_load(editor, &object, NULL, &failure));
}

/* Two points, 1 and 2, make the root span 0 to 128. */
static void span_root(unsigned threshold)
{
    hypso_editor *editor = edit(&fixture, 2, threshold);
    put(editor, HYPSO_OBJECT_POINT, (const double[]){0, 0}, 1);
    put(editor, HYPSO_OBJECT_POINT, (const double[]){127, 127}, 1);
    finish(editor);
}

static hypso_objects_info insert(uint32_t type, const double *coordinates, size_t count)
{
    hypso_editor *editor = edit(&fixture, 0, 0);
    const hypso_object object = object_of(type, 2, coordinates, count);
    assert_ok(hypso_editor_insert(editor, &object, NULL, &failure));
    finish(editor);
    return info_of(&fixture, NULL);
}

static void an_insert_splits_once_and_a_deletion_merges_all_the_way(void **state)
{
    (void)state;
    span_root(2);
    const uint64_t inner_blocks[] = {1, 2, 3, 4};
    for (size_t i = 0; i < COUNT_OF(inner_blocks); i++)
        assert_int_equal(
            insert(HYPSO_OBJECT_POINT, (const double[]){0.1 * (double)(i + 1), 0}, 1).inner_blocks,
            inner_blocks[i]);
    hypso_editor *editor = edit(&fixture, 0, 0);
    assert_ok(hypso_editor_remove(editor, (const uint64_t[]){2, 3, 4, 5}, 4, &failure));
    finish(editor);
    assert_int_equal(info_of(&fixture, NULL).inner_blocks, 4);
    editor = edit(&fixture, 0, 0);
    assert_ok(hypso_editor_remove(editor, (const uint64_t[]){6}, 1, &failure));
    finish(editor);
    assert_int_equal(info_of(&fixture, NULL).inner_blocks, 0);
    assert_int_equal(info_of(&fixture, NULL).leaves, 1);
}

static void blocks_are_closed(void **state)
{
    (void)state;
    span_root(2);
    assert_int_equal(insert(HYPSO_OBJECT_POINT, (const double[]){64, 64}, 1).leaves, 4);
}

static void objects_that_touch_count_as_one_but_not_transitively(void **state)
{
    (void)state;
    span_root(4);
    for (int spoke = 0; spoke < 12; spoke++)
        assert_int_equal(
            insert(HYPSO_OBJECT_LINE, (const double[]){50, 50, 10 + spoke, 90}, 2).inner_blocks, 0);
    hypso_objects_info info = {0};
    for (int link = 0; link < 3; link++)
        info = insert(HYPSO_OBJECT_LINE, (const double[]){70 + link, 9, 71 + link, 9}, 2);
    assert_int_equal(info.inner_blocks, 1);
}

static bool never_splits(void *context, const hypso_bounds *block,
                         const hypso_object *const *objects, size_t count)
{
    assert_true(count > 2 && block->high[0] > block->low[0]);
    for (size_t i = 0; i < count; i++)
        assert_string_equal(objects[i]->attributes, "{}");
    ++*(int *)context;
    return false;
}

static void a_callback_can_replace_the_decomposition_rule(void **state)
{
    (void)state;
    int calls = 0;
    const hypso_object_types types = {
        .size = sizeof types, .context = &calls, .splits = never_splits};
    hypso_editor_options options = HYPSO_EDITOR_DEFAULTS;
    options.threshold = 2;
    options.types = &types;
    hypso_editor *editor;
    assert_ok(hypso_editor_open(fixture.store, &options, &editor, &failure));
    for (int i = 0; i < 100; i++) {
        hypso_object point = object_of(HYPSO_OBJECT_POINT, 2, (const double[]){i, i % 7}, 1);
        point.attributes = "{}";
        assert_ok(
            (i < 90 ? hypso_editor_load : hypso_editor_insert)(editor, &point, NULL, &failure));
    }
    finish(editor);
    assert_true(calls > 0);
    assert_int_equal(info_of(&fixture, NULL).inner_blocks, 0);
}

static hypso_layer *load_dashes(size_t count)
{
    uint64_t seed = 1;
    hypso_editor *editor = edit(&fixture, 2, 8);
    for (size_t i = 0; i < count; i++) {
        double x = random_between(&seed, 0, 1000);
        double y = random_between(&seed, 0, 1000);
        put(editor, HYPSO_OBJECT_LINE, (const double[]){x, y, x + 1, y + 2}, 2);
    }
    finish(editor);
    return fixture_layer(&fixture, NULL);
}

/* Whether a box meets the window: x + y <= 700 within the first quadrant, a circle, or a box. */
static bool window_meets(hypso_shape shape, hypso_box box)
{
    if (shape == HYPSO_SHAPE_CIRCLE)
        return hypot(500 - CLAMP(500, box.west, box.east),
                     400 - CLAMP(400, box.south, box.north)) <= 300;
    return shape == HYPSO_SHAPE_BOX ? boxes_meet(box, (hypso_box){128, 100, 512, 333})
                                    : box.west + box.south <= 700;
}

static uint64_t blocks_meeting(struct pmr *pmr, const struct pmr_block *block, hypso_shape shape)
{
    if (!window_meets(shape, bounds_footprint(&block->bounds)))
        return 0;
    struct pmr_node node;
    assert_ok(pmr_read(pmr, block->code, &node, &failure));
    uint64_t count = 1;
    for (unsigned i = 0; i < 4; i++) {
        struct pmr_block child;
        pmr_child(pmr, block, i, &child);
        count += pmr_has_child(&node, i) ? blocks_meeting(pmr, &child, shape) : 0;
    }
    return count;
}

static void a_window_reads_each_block_that_it_meets_once(void **state)
{
    (void)state;
    hypso_layer *layer = load_dashes(5000);
    hypso_objects_window_options options = box_window(128, 100, 512, 333);
    options.region.centre = (hypso_point){500, 400};
    options.region.radius = 300;
    options.region.polygon =
        (hypso_polygon){(const hypso_point[]){{0, 0}, {700, 0}, {0, 700}}, (const size_t[]){3}, 1};
    for (hypso_shape shape = HYPSO_SHAPE_BOX; shape <= HYPSO_SHAPE_POLYGON; shape++) {
        struct pmr pmr;
        assert_ok(pmr_open(&pmr, layer, &failure));
        const struct pmr_block root = pmr_root(&pmr);
        uint64_t expected = blocks_meeting(&pmr, &root, shape);
        pmr_close(&pmr);
        uint64_t before = fixture_stats(&fixture).retrieves;
        options.region.shape = shape;
        assert_true(run_window(layer, &options) > 100);
        assert_int_equal(fixture_stats(&fixture).retrieves - before, expected);
    }
    hypso_layer_close(layer);
}

static void a_window_into_a_layer_copies_inner_subtrees(void **state)
{
    (void)state;
    hypso_layer *layer = load_dashes(20000);
    hypso_objects_window_options options = box_window(-1, -1, 769, 769);
    for (options.mode = HYPSO_WINDOW_INCLUSIVE; options.mode <= HYPSO_WINDOW_CLIPPED;
         options.mode++)
        assert_window_into(&fixture, layer, &options);
    /* Neither a fresh root nor single inserts would give the source's very blocks. */
    assert_ok(hypso_objects_window_into(layer, NULL, "all", &failure));
    const hypso_objects_info source = info_of(&fixture, "terrain");
    const hypso_objects_info copy = info_of(&fixture, "all");
    assert_int_equal(copy.leaves, source.leaves);
    assert_int_equal(copy.inner_blocks, source.inner_blocks);
    assert_fails(hypso_objects_window_into(layer, NULL, "all", &failure), HYPSO_ERROR_EXISTS,
                 "all");
    hypso_layer_close(layer);
}

static hypso_status assert_on_plane(void *context, const hypso_object *object, hypso_error *error)
{
    (void)error;
    *(size_t *)context += object->point_count;
    for (size_t i = 0; i < object->point_count; i++) {
        const double *point = object_point(object, i);
        assert_near(point[2], point[0] + 2 * point[1], 1e-12);
        assert_true(point[0] >= 1 && point[1] >= 1 && point[2] <= 9);
    }
    return HYPSO_OK;
}

static void triangles_and_lines_in_space_are_clipped_and_measured(void **state)
{
    (void)state;
    const double corners[] = {0, 0, 0, 8, 8, 24, 12, 0, 12};
    const hypso_object triangle = object_of(HYPSO_OBJECT_TRIANGLE, 3, corners, 3);
    const hypso_object line = object_of(HYPSO_OBJECT_LINE, 3, corners, 2);
    hypso_editor *editor = edit(&fixture, 3, 0);
    assert_ok(hypso_editor_insert(editor, &triangle, NULL, &failure));
    assert_ok(hypso_editor_insert(editor, &line, NULL, &failure));
    finish(editor);
    hypso_layer *layer = fixture_layer(&fixture, NULL);
    hypso_objects_window_options options = box_window(1, 1, 5, 20);
    options.limits = &(hypso_bounds){{0, 0, -INFINITY}, {0, 0, 9}};
    options.mode = HYPSO_WINDOW_CLIPPED;
    size_t points = 0;
    assert_ok(hypso_objects_window(layer, &options, assert_on_plane, &points, &failure));
    assert_int_equal(points, 4 + 2);

    hypso_nearest_options nearest = HYPSO_NEAREST_DEFAULTS;
    memcpy(nearest.at, (const double[]){6 - 1, 3 - 2, 12 + 1}, 3 * sizeof(double));
    assert_int_equal(run_nearest(layer, nearest), 1);
    assert_near(hits[0].distance, sqrt(6), 1e-12);
    hypso_layer_close(layer);
}

static bool diagonal_meets(void *context, const hypso_object *object, const hypso_bounds *box)
{
    (void)context;
    const double *corners = object->coordinates;
    return fmax(corners[0], fmax(box->low[0], box->low[1])) <=
           fmin(corners[2], fmin(box->high[0], box->high[1]));
}

static hypso_status diagonal_clip(void *context, const hypso_object *object,
                                  const hypso_region *region, const hypso_bounds *limits,
                                  hypso_object_fn *keep, void *keep_context, hypso_error *error)
{
    (void)context;
    assert_int_equal(region->shape, HYPSO_SHAPE_BOX);
    hypso_object kept = *object;
    kept.coordinates = (const double[]){0, 0, limits->high[0], limits->high[0]};
    return keep(keep_context, &kept, error);
}

static hypso_status assert_stored_whole(void *context, const hypso_object *object,
                                        hypso_error *error)
{
    (void)error;
    const hypso_object *given = context;
    assert_true(object->type == given->type && object->data_size == given->data_size);
    assert_memory_equal(object->data, given->data, given->data_size);
    assert_string_equal(object->attributes, given->attributes);
    return HYPSO_OK;
}

static void custom_objects_go_by_their_callbacks(void **state)
{
    (void)state;
    const hypso_object_types types = {
        .size = sizeof types, .meets = diagonal_meets, .clip = diagonal_clip};
    hypso_object diagonal = object_of(HYPSO_OBJECT_CUSTOM, 2, (const double[]){0, 0, 10, 10}, 2);
    diagonal.data = diagonal.attributes = "some bytes";
    diagonal.data_size = 7;
    hypso_editor_options editing = HYPSO_EDITOR_DEFAULTS;
    editing.types = &types;
    hypso_editor *editor;
    assert_ok(hypso_editor_open(fixture.store, &editing, &editor, &failure));
    assert_ok(hypso_editor_insert(editor, &diagonal, NULL, &failure));
    finish(editor);
    hypso_layer *layer = fixture_layer(&fixture, NULL);
    assert_ok(hypso_objects_get(layer, 1, assert_stored_whole, &diagonal, &failure));

    hypso_objects_window_options options = box_window(-1, -1, 4, 20);
    assert_fails(hypso_objects_window(layer, &options, NULL, NULL, &failure), HYPSO_ERROR_KIND,
                 "`meets`");
    assert_fails(hypso_objects_nearest(layer, NULL, NULL, NULL, &failure), HYPSO_ERROR_KIND,
                 "`distance`");
    options.types = &types;
    options.mode = HYPSO_WINDOW_CLIPPED;
    assert_window_into(&fixture, layer, &options);
    assert_near(hits[0].distance, 4 + 4, 0);

    options.mode = HYPSO_WINDOW_INCLUSIVE;
    options.region = (hypso_region){.shape = HYPSO_SHAPE_CIRCLE, .centre = {8, 2}, .radius = 4.24};
    assert_int_equal(run_window(layer, &options), 0);
    options.region.radius = 4.25;
    assert_int_equal(run_window(layer, &options), 1);
    options.mode = HYPSO_WINDOW_EXCLUSIVE;
    for (int tip = 9; tip <= 12; tip += 3) {
        const hypso_point sliver[] = {{-2, 0}, {0, -2}, {tip, tip}};
        options.region = (hypso_region){.shape = HYPSO_SHAPE_POLYGON,
                                        .polygon = {sliver, (const size_t[]){3}, 1}};
        assert_int_equal(run_window(layer, &options), tip > 10);
    }
    hypso_layer_close(layer);
}

static void bad_objects_and_ids_change_nothing(void **state)
{
    (void)state;
    const struct {
        hypso_object object;
        const char *words;
    } BAD[] = {
        {object_of(HYPSO_OBJECT_POINT, 2, (const double[]){1, NAN}, 1), "not a finite number"},
        {object_of(HYPSO_OBJECT_LINE, 2, (const double[]){1, 2}, 1), "fewer than 2"},
        {object_of(HYPSO_OBJECT_POLYGON, 2, (const double[]){0, 0, 1, 1, 2, 2}, 3), "no area"},
        {object_of(HYPSO_OBJECT_TRIANGLE, 2, (const double[]){0, 0, 1, 1}, 2), "three points"},
        {object_of(9, 2, (const double[]){1, 2}, 1), "no type"},
        {object_of(HYPSO_OBJECT_POINT, 1, (const double[]){1}, 1), "coordinates"},
    };
    span_root(2);
    hypso_editor *editor = edit(&fixture, 0, 0);
    for (size_t i = 0; i < COUNT_OF(BAD); i++)
        assert_fails(hypso_editor_insert(editor, &BAD[i].object, NULL, &failure), HYPSO_ERROR_INPUT,
                     BAD[i].words);
    hypso_object twin = object_of(HYPSO_OBJECT_POINT, 2, (const double[]){1, 2}, 1);
    twin.id = 2;
    assert_fails(hypso_editor_insert(editor, &twin, NULL, &failure), HYPSO_ERROR_EXISTS, "id 2");
    assert_fails(hypso_editor_remove(editor, (const uint64_t[]){1, 9}, 2, &failure),
                 HYPSO_ERROR_NOT_FOUND, "id 9");
    twin.id = INT64_MAX;
    assert_ok(hypso_editor_insert(editor, &twin, NULL, &failure));
    finish(editor);
    editor = edit(&fixture, 0, 0);
    assert_ok(hypso_editor_load(editor, &twin, NULL, &failure));
    assert_fails(hypso_editor_close(editor, HYPSO_OK, &failure), HYPSO_ERROR_EXISTS, "already has");
    assert_int_equal(info_of(&fixture, NULL).count, 3);
}

static void a_heap_of_equal_objects_makes_few_blocks(void **state)
{
    (void)state;
    hypso_editor *editor = edit(&fixture, 2, 4);
    for (int i = 0; i < 500; i++) {
        put(editor, HYPSO_OBJECT_POINT, (const double[]){3, 3}, 1);
        put(editor, HYPSO_OBJECT_POLYGON, (const double[]){0, 0, 9, 0, 9, 9, 0, 9}, 4);
    }
    finish(editor);
    assert_in_range(info_of(&fixture, NULL).leaves, 1, 2500);
    hypso_layer *layer = fixture_layer(&fixture, NULL);
    hypso_nearest_options options = HYPSO_NEAREST_DEFAULTS;
    options.at[0] = options.at[1] = 3;
    options.ties = true;
    assert_int_equal(run_nearest(layer, options), 1000);
    hypso_layer_close(layer);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(an_insert_splits_once_and_a_deletion_merges_all_the_way),
        TEST(blocks_are_closed),
        TEST(objects_that_touch_count_as_one_but_not_transitively),
        TEST(a_callback_can_replace_the_decomposition_rule),
        TEST(a_window_reads_each_block_that_it_meets_once),
        TEST(a_window_into_a_layer_copies_inner_subtrees),
        TEST(triangles_and_lines_in_space_are_clipped_and_measured),
        TEST(custom_objects_go_by_their_callbacks),
        TEST(bad_objects_and_ids_change_nothing),
        TEST(a_heap_of_equal_objects_makes_few_blocks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
