#include "tests/query/objects/support.h"

struct hit hits[MAX_HITS];

static hypso_status note_neighbour(void *context, const hypso_object *object, double distance,
                                   hypso_error *error)
{
    (void)error;
    size_t *count = context;
    assert_true(*count < MAX_HITS);
    hits[(*count)++] = (struct hit){object->id, distance};
    return HYPSO_OK;
}

/* The sum of its coordinates stands in for the distance, to tell one shape from another. */
static hypso_status note_hit(void *context, const hypso_object *object, hypso_error *error)
{
    double sum = 0;
    for (size_t i = 0; i < object->point_count * object->dimensions; i++)
        sum += object->coordinates[i];
    return note_neighbour(context, object, sum, error);
}

static int by_id(const void *a, const void *b)
{
    return COMPARE(((const struct hit *)a)->id, ((const struct hit *)b)->id);
}

static int by_distance(const void *a, const void *b)
{
    int order = COMPARE(((const struct hit *)a)->distance, ((const struct hit *)b)->distance);
    return order ? order : by_id(a, b);
}

size_t run_window(hypso_layer *layer, const hypso_objects_window_options *options)
{
    size_t count = 0;
    assert_ok(hypso_objects_window(layer, options, note_hit, &count, &failure));
    qsort(hits, count, sizeof *hits, by_id);
    for (size_t i = 1; i < count; i++)
        assert_int_not_equal(hits[i - 1].id, hits[i].id);
    return count;
}

size_t run_nearest(hypso_layer *layer, hypso_nearest_options options)
{
    static struct hit by_list[MAX_HITS];
    size_t listed = 0;
    size_t count = 0;
    options.method = HYPSO_NEAREST_BLOCK_LIST;
    assert_ok(hypso_objects_nearest(layer, &options, note_neighbour, &listed, &failure));
    memcpy(by_list, hits, listed * sizeof *hits);
    options.method = HYPSO_NEAREST_BEST_FIRST;
    assert_ok(hypso_objects_nearest(layer, &options, note_neighbour, &count, &failure));
    assert_int_equal(listed, count);
    assert_memory_equal(by_list, hits, count * sizeof *hits);
    return count;
}

void assert_nearest(hypso_layer *layer, hypso_nearest_options options, struct hit *all,
                    size_t count, double within)
{
    qsort(all, count, sizeof *all, by_distance);
    size_t wanted = MIN(options.count, count);
    size_t found = run_nearest(layer, options);
    size_t tied = wanted;
    while (options.ties && tied < count && all[tied].distance <= all[wanted - 1].distance + within)
        tied++;
    assert_in_range(found, within == 0 ? tied : wanted, tied);
    for (size_t i = 0; i < found; i++) {
        assert_near(hits[i].distance, all[i].distance, within);
        size_t own = 0;
        while (own < count && all[own].id != hits[i].id)
            own++;
        assert_true(own < count && (own == i || within > 0));
        assert_near(hits[i].distance, all[own].distance, within);
    }
}

void assert_window_into(struct fixture *fixture, hypso_layer *layer,
                        const hypso_objects_window_options *options)
{
    static struct hit expected[MAX_HITS];
    size_t count = run_window(layer, options);
    memcpy(expected, hits, count * sizeof *hits);
    assert_ok(hypso_objects_window_into(layer, options, "cut", &failure));
    hypso_check_options check = HYPSO_CHECK_DEFAULTS;
    check.layer = "cut";
    assert_ok(hypso_store_check(fixture->store, &check, NULL, &failure));
    assert_int_equal(info_of(fixture, "cut").count, count);
    hypso_layer *cut = fixture_layer(fixture, "cut");
    assert_int_equal(run_window(cut, NULL), count);
    assert_memory_equal(expected, hits, count * sizeof *hits);
    hypso_layer_close(cut);
    assert_ok(hypso_store_drop(fixture->store, "cut", &failure));
}

hypso_objects_window_options box_window(double west, double south, double east, double north)
{
    hypso_objects_window_options options = HYPSO_OBJECTS_WINDOW_DEFAULTS;
    options.region = (hypso_region){.shape = HYPSO_SHAPE_BOX, .box = {west, south, east, north}};
    return options;
}

hypso_object object_of(uint32_t type, unsigned dimensions, const double *coordinates, size_t count)
{
    hypso_object object = HYPSO_OBJECT_DEFAULTS;
    object.type = type;
    object.dimensions = dimensions;
    object.coordinates = coordinates;
    object.point_count = count;
    return object;
}

hypso_editor *edit(struct fixture *fixture, unsigned dimensions, unsigned threshold)
{
    hypso_editor_options options = HYPSO_EDITOR_DEFAULTS;
    options.dimensions = dimensions;
    options.threshold = threshold;
    hypso_editor *editor;
    assert_ok(hypso_editor_open(fixture->store, &options, &editor, &failure));
    return editor;
}

void finish(hypso_editor *editor)
{
    assert_ok(hypso_editor_close(editor, HYPSO_OK, &failure));
}

hypso_objects_info info_of(struct fixture *fixture, const char *name)
{
    hypso_objects_info info = HYPSO_OBJECTS_INFO_INIT;
    hypso_layer *layer = fixture_layer(fixture, name);
    assert_ok(hypso_objects_describe(layer, &info, &failure));
    hypso_layer_close(layer);
    return info;
}

void assert_sound(struct fixture *fixture)
{
    assert_ok(hypso_store_check(fixture->store, NULL, NULL, &failure));
}
