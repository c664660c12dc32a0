/* Random inserts, loads and deletions in many dimensions, against brute force. Points and prisms
 * lie on a lattice, so that they touch blocks and windows, and tie. */
#include "tests/query/objects/support.h"

enum { MOST = 1600, WIDTH = HYPSO_MOST_DIMENSIONS, BALL = HYPSO_OBJECT_CUSTOM + 1 };

/* A point at `a`, a segment from `a` to `b`, or a prism or a ball with those as its corners. */
struct thing {
    uint32_t type;
    double a[WIDTH], b[WIDTH];
    bool is_present;
};

static struct thing things[MOST];
static size_t thing_count;
static unsigned dimensions;
static uint64_t seed;

static double to_box(const double *point, const double *low, const double *high)
{
    double sum = 0;
    for (unsigned i = 0; i < dimensions; i++)
        sum += pow(point[i] - CLAMP(point[i], low[i], high[i]), 2);
    return sqrt(sum);
}

static double ball_to_box(const double *a, const double *b, const double *low, const double *high)
{
    double centre[WIDTH];
    for (unsigned i = 0; i < dimensions; i++)
        centre[i] = (a[i] + b[i]) / 2;
    return fmax(0, to_box(centre, low, high) - (b[0] - a[0]) / 2);
}

static bool ball_meets(void *context, const hypso_object *ball, const hypso_bounds *box)
{
    (void)context;
    return ball_to_box(ball->coordinates, ball->coordinates + dimensions, box->low, box->high) == 0;
}

static double ball_distance(void *context, const hypso_object *ball, const double *point)
{
    (void)context;
    return ball_to_box(ball->coordinates, ball->coordinates + dimensions, point, point);
}

static const hypso_object_types TYPES = {sizeof TYPES, NULL, ball_meets, ball_distance, NULL, NULL};

static double distance_to(const struct thing *thing, const double *at)
{
    if (thing->type == BALL)
        return ball_to_box(thing->a, thing->b, at, at);
    if (thing->type != HYPSO_OBJECT_LINE)
        return to_box(at, thing->a, thing->b);
    double along = 0;
    double length = 0;
    for (unsigned i = 0; i < dimensions; i++) {
        along += (at[i] - thing->a[i]) * (thing->b[i] - thing->a[i]);
        length += pow(thing->b[i] - thing->a[i], 2);
    }
    double foot[WIDTH];
    for (unsigned i = 0; i < dimensions; i++)
        foot[i] = thing->a[i] + CLAMP(along / length, 0, 1) * (thing->b[i] - thing->a[i]);
    return to_box(at, foot, foot);
}

static bool is_in_window(const struct thing *thing, const hypso_bounds *box, hypso_window_mode mode)
{
    if (mode == HYPSO_WINDOW_EXCLUSIVE)
        return to_box(thing->a, box->low, box->high) + to_box(thing->b, box->low, box->high) == 0;
    if (thing->type == BALL)
        return ball_to_box(thing->a, thing->b, box->low, box->high) == 0;
    double enter = 0;
    double leave = 1;
    for (unsigned i = 0; i < dimensions; i++) {
        if (fmax(thing->a[i], thing->b[i]) < box->low[i] ||
            fmin(thing->a[i], thing->b[i]) > box->high[i])
            return false;
        double first = (box->low[i] - thing->a[i]) / (thing->b[i] - thing->a[i]);
        double second = (box->high[i] - thing->a[i]) / (thing->b[i] - thing->a[i]);
        enter = fmax(enter, fmin(first, second));
        leave = fmin(leave, fmax(first, second));
    }
    return thing->type != HYPSO_OBJECT_LINE || enter <= leave;
}

static void add_thing(hypso_editor *editor, bool in_bulk, double spread)
{
    static const uint32_t KINDS[] = {HYPSO_OBJECT_POINT, HYPSO_OBJECT_LINE, HYPSO_OBJECT_POLYGON,
                                     BALL};
    struct thing *thing = &things[thing_count++];
    *thing = (struct thing){.type = KINDS[random_below(&seed, 4)], .is_present = true};
    double size = random_below(&seed, 40) ? 4 : 24;
    double diameter = random_between(&seed, 0.1, size);
    double points[4 * WIDTH];
    for (unsigned i = 0; i < dimensions; i++) {
        double at = random_between(&seed, -spread, spread);
        bool on_lattice = thing->type == HYPSO_OBJECT_POINT || thing->type == HYPSO_OBJECT_POLYGON;
        thing->a[i] = on_lattice ? round(at) : at;
        thing->b[i] = thing->a[i] + (thing->type == HYPSO_OBJECT_POINT ? 0
                                     : thing->type == BALL             ? diameter
                                     : on_lattice ? ceil(random_between(&seed, 0.1, size))
                                                  : random_between(&seed, -size, size));
        bool is_ring = thing->type == HYPSO_OBJECT_POLYGON;
        points[i] = thing->a[i];
        points[dimensions + i] = is_ring && i == 1 ? thing->a[i] : thing->b[i];
        points[2 * dimensions + i] = thing->b[i];
        points[3 * dimensions + i] = i == 1 ? thing->b[i] : thing->a[i];
    }
    size_t count = thing->type == HYPSO_OBJECT_POINT     ? 1
                   : thing->type == HYPSO_OBJECT_POLYGON ? 4
                                                         : 2;
    const hypso_object object = object_of(thing->type, dimensions, points, count);
    uint64_t id;
    assert_ok((in_bulk ? hypso_editor_load : hypso_editor_insert)(editor, &object, &id, &failure));
    assert_int_equal(id, thing_count);
}

static void remove_things(hypso_editor *editor, double share)
{
    for (uint64_t id = 1; id <= thing_count; id++)
        if (things[id - 1].is_present && random_between(&seed, 0, 1) < share) {
            assert_ok(hypso_editor_remove(editor, &id, 1, &failure));
            things[id - 1].is_present = false;
        }
}

static size_t compare_window(struct fixture *fixture, hypso_layer *layer, unsigned turn)
{
    hypso_bounds box = {{0}, {0}};
    for (unsigned i = 0; i < dimensions; i++) {
        double side = (double)random_below(&seed, 20 + 10 * dimensions);
        box.low[i] = (double)random_below(&seed, 50) - 25 - floor(side / 2);
        box.high[i] = box.low[i] + side;
    }
    hypso_objects_window_options options =
        box_window(box.low[0], box.low[1], box.high[0], box.high[1]);
    options.limits = dimensions > 2 ? &box : NULL;
    options.mode = turn % 2 ? HYPSO_WINDOW_EXCLUSIVE : HYPSO_WINDOW_INCLUSIVE;
    options.types = &TYPES;
    size_t count = run_window(layer, &options);
    size_t expected = 0;
    for (size_t i = 0; i < thing_count; i++)
        if (things[i].is_present && is_in_window(&things[i], &box, options.mode))
            assert_int_equal(hits[expected++].id, i + 1);
    assert_int_equal(count, expected);
    if (turn == 0)
        assert_window_into(fixture, layer, &options);
    return count;
}

static void compare_nearest(hypso_layer *layer, unsigned turn)
{
    static struct hit all[MOST];
    hypso_nearest_options options = HYPSO_NEAREST_DEFAULTS;
    options.count = turn % 3 ? 1 : 12;
    options.ties = turn % 2;
    options.types = &TYPES;
    for (unsigned i = 0; i < dimensions; i++)
        options.at[i] = round(random_between(&seed, -30, 30) * (turn % 7 ? 1 : 9));
    size_t count = 0;
    for (size_t i = 0; i < thing_count; i++)
        if (things[i].is_present)
            all[count++] = (struct hit){i + 1, distance_to(&things[i], options.at)};
    assert_nearest(layer, options, all, count, 1e-11);
}

static void edit_and_compare(unsigned layer_dimensions, unsigned threshold, unsigned queries)
{
    /* The second round outgrows the root; the last leaves nothing. */
    static const struct {
        size_t loads, inserts;
        double spread, removed;
    } ROUNDS[] = {{0, 200, 8, 0.1}, {700, 100, 32, 0.3}, {30, 300, 32, 0.8}, {0, 20, 32, 1}};
    struct fixture fixture;
    fixture_open(&fixture, 1, 0);
    dimensions = layer_dimensions;
    seed = dimensions;
    thing_count = 0;
    size_t found = 0;
    for (size_t round = 0; round < COUNT_OF(ROUNDS); round++) {
        hypso_editor_options options = HYPSO_EDITOR_DEFAULTS;
        options.dimensions = dimensions;
        options.threshold = threshold;
        options.types = &TYPES;
        hypso_editor *editor;
        assert_ok(hypso_editor_open(fixture.store, &options, &editor, &failure));
        for (size_t i = 0; i < ROUNDS[round].loads + ROUNDS[round].inserts; i++)
            add_thing(editor, i < ROUNDS[round].loads, ROUNDS[round].spread);
        remove_things(editor, ROUNDS[round].removed);
        finish(editor);
        assert_sound(&fixture);
        hypso_layer *layer = fixture_layer(&fixture, NULL);
        for (unsigned turn = 0; turn < queries; turn++) {
            found += compare_window(&fixture, layer, turn);
            compare_nearest(layer, turn);
        }
        hypso_layer_close(layer);
    }
    assert_true(found > queries);
    const hypso_objects_info info = info_of(&fixture, NULL);
    assert_int_equal(info.count + info.leaves + info.inner_blocks, 0);
    fixture_close(&fixture);
}

#define IN_DIMENSIONS(dimensions, threshold, queries)      \
    static void in_##dimensions##_dimensions(void **state) \
    {                                                      \
        (void)state;                                       \
        edit_and_compare(dimensions, threshold, queries);  \
    }

IN_DIMENSIONS(2, 6, 80)
IN_DIMENSIONS(3, 8, 80)
IN_DIMENSIONS(5, 12, 60)
IN_DIMENSIONS(8, 24, 10)

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(in_2_dimensions),
        cmocka_unit_test(in_3_dimensions),
        cmocka_unit_test(in_5_dimensions),
        cmocka_unit_test(in_8_dimensions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
