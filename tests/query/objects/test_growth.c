/* Work grows in step with the objects, however they pile up. It is counted, and not timed. */
#include "engine/geometry/rings.h"
#include "engine/geometry/slabs.h"
#include "engine/pmr/large_objects.h"
#include "tests/support/fixture.h"

enum pile { SAME_LINES, SAME_POINTS, SAME_SQUARES, OVERLAPPING, LARGE_AND_SMALL, LONG_LINE, PILES };
enum step { LOAD, CHECK, QUERY, COPY, APPEND, INSERT, REMOVE_MANY, REMOVE_SINGLY, STEPS };
enum { FEW = 600, TIMES = 6 };

static double coordinates[8 * FEW * TIMES];

static hypso_point on_wave(double share)
{
    return (hypso_point){40 * share, 20 + 19 * sin(30 * share)};
}

static hypso_object object_of(uint32_t type, size_t points)
{
    hypso_object object = HYPSO_OBJECT_DEFAULTS;
    object.type = type;
    object.dimensions = 2;
    object.coordinates = coordinates;
    object.point_count = points;
    return object;
}

static hypso_object square(double x, double y, double side)
{
    memcpy(coordinates, (double[]){x, y, x + side, y, x + side, y + side, x, y + side},
           sizeof(double[8]));
    return object_of(HYPSO_OBJECT_POLYGON, 4);
}

static hypso_object piled(enum pile pile, size_t index, size_t count, uint64_t *seed)
{
    const double x = random_between(seed, 0, 1), y = random_between(seed, 0, 1);
    hypso_point *points = (hypso_point *)coordinates;
    points[0] = (hypso_point){1, 1};
    points[1] = (hypso_point){7.3, 5.1};
    if (pile == SAME_LINES || pile == SAME_POINTS)
        return pile == SAME_LINES ? object_of(HYPSO_OBJECT_LINE, 2)
                                  : object_of(HYPSO_OBJECT_POINT, 1);
    if (pile == SAME_SQUARES)
        return square(1, 1, 5);
    if (pile == OVERLAPPING)
        return square(10 * x, 10 * y, random_between(seed, 0.001, 20));
    if (pile == LARGE_AND_SMALL)
        return index % 2 ? square(x, y, 20) : square(20 * x, 20 * y, 0.01);
    for (size_t i = 0; i < (index ? 1 : 4 * count); i++)
        points[i] = on_wave(index ? x : (double)i / (double)(4 * count));
    return index ? object_of(HYPSO_OBJECT_POINT, 1) : object_of(HYPSO_OBJECT_LINE, 4 * count);
}

static hypso_editor *edit(struct fixture *fixture)
{
    hypso_editor *editor;
    hypso_editor_options options = HYPSO_EDITOR_DEFAULTS;
    options.create = true;
    assert_ok(hypso_editor_open(fixture->store, &options, &editor, &failure));
    return editor;
}

static void add(struct fixture *fixture, enum pile pile, enum step step, size_t count)
{
    hypso_editor *editor = edit(fixture);
    uint64_t seed = step, id = 0;
    for (size_t i = step != LOAD; i < (step == LOAD ? count : count / 10 + 1); i++) {
        const hypso_object object = piled(pile, i, count, &seed);
        assert_ok((step == INSERT ? hypso_editor_insert : hypso_editor_load)(editor, &object, &id,
                                                                             &failure));
    }
    hypso_object again = square(1, 1, 1);
    again.id = id;
    if (step == INSERT)
        assert_fails(hypso_editor_insert(editor, &again, NULL, &failure), HYPSO_ERROR_EXISTS,
                     "already");
    assert_ok(hypso_editor_close(editor, HYPSO_OK, &failure));
}

static void remove_tenth(struct fixture *fixture, enum step step, size_t count)
{
    uint64_t ids[FEW * TIMES / 10];
    hypso_editor *editor = edit(fixture);
    for (size_t i = 0; i < count / 10; i++) {
        ids[i] = 2 + 10 * i + (step == REMOVE_SINGLY);
        if (step == REMOVE_SINGLY)
            assert_ok(hypso_editor_remove(editor, &ids[i], 1, &failure));
    }
    if (step == REMOVE_MANY)
        assert_ok(hypso_editor_remove(editor, ids, count / 10, &failure));
    assert_fails(hypso_editor_remove(editor, ids, 1, &failure), HYPSO_ERROR_NOT_FOUND, "no object");
    assert_ok(hypso_editor_close(editor, HYPSO_OK, &failure));
}

static hypso_status count_object(void *count, const hypso_object *object, hypso_error *error)
{
    (void)object, (void)error;
    ++*(size_t *)count;
    return HYPSO_OK;
}

static hypso_status count_neighbour(void *count, const hypso_object *object, double distance,
                                    hypso_error *error)
{
    (void)distance;
    return count_object(count, object, error);
}

static void query(struct fixture *fixture, enum step step, size_t count)
{
    hypso_layer *layer = fixture_layer(fixture, "terrain");
    hypso_objects_window_options window = HYPSO_OBJECTS_WINDOW_DEFAULTS;
    window.region = (hypso_region){.shape = HYPSO_SHAPE_BOX, .box = {0, 0, 41, 41}};
    hypso_nearest_options nearest = HYPSO_NEAREST_DEFAULTS;
    nearest.at[0] = nearest.at[1] = 3;
    nearest.ties = true;
    size_t found = 0;
    assert_ok(hypso_objects_window(layer, &window, count_object, &found, &failure));
    assert_int_equal(found, count);
    assert_ok(step == COPY
                  ? hypso_objects_window_into(layer, &window, "copy", &failure)
                  : hypso_objects_nearest(layer, &nearest, count_neighbour, &found, &failure));
    hypso_layer_close(layer);
}

static void measure(enum pile pile, size_t count, uint64_t work[STEPS])
{
    struct fixture fixture;
    fixture_open(&fixture, 1, 0);
    for (enum step step = 0; step < STEPS; step++) {
        fixture.store->counters[COUNT_OBJECT_WORK] = 0;
        if (step == CHECK)
            assert_ok(hypso_store_check(fixture.store, NULL, NULL, &failure));
        else if (step == QUERY || step == COPY)
            query(&fixture, step, count);
        else if (step >= REMOVE_MANY)
            remove_tenth(&fixture, step, count);
        else
            add(&fixture, pile, step, count);
        work[step] = fixture.store->counters[COUNT_OBJECT_WORK];
    }
    query(&fixture, QUERY, count);
    assert_ok(hypso_store_check(fixture.store, NULL, NULL, &failure));
    fixture_close(&fixture);
}

static void piles_of_objects_cost_no_more_than_their_number(void **state)
{
    (void)state;
    for (enum pile pile = 0; pile < PILES; pile++) {
        uint64_t few[STEPS], many[STEPS];
        measure(pile, FEW, few);
        measure(pile, FEW * TIMES, many);
        for (enum step step = 0; step < STEPS; step++)
            if (many[step] > 2 * TIMES * (few[step] + FEW * 4))
                fail_msg("pile %d, step %d: %zu for a few, %zu for many", pile, step, few[step],
                         many[step]);
    }
}

static void a_large_object_answers_as_its_plain_form_does(void **state)
{
    (void)state;
    enum { POINTS = 700 };
    struct fixture fixture;
    fixture_open(&fixture, 1, 0);
    uint64_t seed = 5;
    hypso_editor *editor = edit(&fixture);
    for (size_t i = 0; i < POINTS; i++) {
        const double turn = 2 * M_PI * (double)(i % (POINTS / 2)) / (POINTS / 2.0);
        const double radius = random_between(&seed, 50, 60) + (i < POINTS / 2 ? 60 : 0);
        coordinates[2 * i] = round(radius * cos(turn));
        coordinates[2 * i + 1] = round(radius * sin(turn));
    }
    for (uint32_t type = HYPSO_OBJECT_POINT; type <= HYPSO_OBJECT_POLYGON; type++) {
        hypso_object object = object_of(type, POINTS);
        object.part_ends = (const size_t[]){POINTS / 2, POINTS};
        object.part_count = 2;
        assert_ok(hypso_editor_load(editor, &object, NULL, &failure));
    }
    assert_ok(hypso_editor_close(editor, HYPSO_OK, &failure));
    struct pmr pmr;
    hypso_layer *layer = fixture_layer(&fixture, "terrain");
    assert_ok(pmr_open(&pmr, layer, &failure));
    for (uint64_t slot = 0; slot < 3; slot++) {
        const struct large_object *large;
        hypso_object plain;
        assert_ok(large_object_fetch(&pmr, slot, &large, &plain, &failure));
        for (int i = 0; i < 1000; i++) {
            const double x = (double)random_below(&seed, 260) - 130,
                         y = (double)random_below(&seed, 260) - 130;
            const hypso_box box = {x, y, x + 1 + i % 30, y + 1 + i % 23};
            size_t owned = 0;
            for (size_t k = 0; k < plain.point_count; k++)
                owned += box_owns(box, object_xy(&plain, k));
            assert_int_equal(large_object_points_in(large, box), owned);
            assert_int_equal(large_object_meets(large, box), footprint_meets_box(&plain, box));
        }
    }
    pmr_close(&pmr);
    hypso_layer_close(layer);
    fixture_close(&fixture);
}

/* Comparing each ring with each, or with each edge of the shore, would outlast the time limit. */
static void many_rings_are_nested(void **state)
{
    (void)state;
    enum { ACROSS = 200, LAKES = ACROSS * ACROSS, SHORE = 200000 };
    struct outline rings = {0}, arranged = {0};
    outline_reset(&rings, 2);
    for (int i = 0; i < 2 * LAKES; i++) {
        const int column = i / 2 % ACROSS, row = i / 2 / ACROSS;
        square(column + i % 2 * 0.25, row + i % 2 * 0.25, i % 2 ? 0.25 : 0.75);
        for (size_t k = 0; k < 4; k++)
            assert_ok(outline_add(&rings, &coordinates[2 * k], &failure));
        assert_ok(outline_end_part(&rings, 3, &failure));
    }
    for (int i = 0; i < SHORE; i++)
        assert_ok(outline_add(
            &rings, (double[]){400 * cos(2 * M_PI * i / SHORE), 400 * sin(2 * M_PI * i / SHORE)},
            &failure));
    assert_ok(outline_end_part(&rings, 3, &failure));
    hypso_object area = outline_as_object(&rings, &(hypso_object){0}, HYPSO_OBJECT_POLYGON);
    assert_ok(arrange_rings(&area, &arranged, &failure));
    /* The lakes' islands come first, then the shore, then its lakes. */
    area = outline_as_object(&arranged, &area, HYPSO_OBJECT_POLYGON);
    assert_int_equal(area.part_count, 2 * LAKES + 1);
    for (size_t i = 0; i < LAKES; i++) {
        assert_near(ring_area(&area, i), 2 * 0.25 * 0.25, 0);
        assert_near(ring_area(&area, LAKES + 1 + i), -2 * 0.75 * 0.75, 0);
    }
    outline_free(&rings);
    outline_free(&arranged);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(piles_of_objects_cost_no_more_than_their_number),
        cmocka_unit_test(a_large_object_answers_as_its_plain_form_does),
        cmocka_unit_test(many_rings_are_nested),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
