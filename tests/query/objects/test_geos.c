/* Windows of every shape and mode, and distances, against GEOS. On a small lattice, vertices fall
 * on edges and edges run together all the time. */
#include "engine/geometry/rings.h"
#include "tests/query/objects/support.h"

#include <geos_c.h>

enum { OBJECTS = 200, MAX_POINTS = 4096 };

/* Rings or paths, in the form of both libraries. */
struct figure {
    hypso_point points[MAX_POINTS];
    size_t ends[256];
    size_t point_count, part_count;
};

static uint64_t seed = 7;
static double lattice_step; /* 0 for none */
static GEOSGeometry *shapes[OBJECTS + 1];

static double coordinate(double low, double high)
{
    double value = random_between(&seed, low, high);
    return lattice_step ? round(value / lattice_step) * lattice_step : value;
}

static GEOSCoordSequence *sequence_of(const hypso_point *points, size_t count, bool closes)
{
    GEOSCoordSequence *sequence = GEOSCoordSeq_create((unsigned)(count + closes), 2);
    for (size_t i = 0; i < count + closes; i++)
        GEOSCoordSeq_setXY(sequence, (unsigned)i, points[i % count].x, points[i % count].y);
    return sequence;
}

static GEOSGeometry *to_geos(const hypso_object *object)
{
    static GEOSGeometry *parts[MAX_POINTS];
    const hypso_point *points = (const hypso_point *)object->coordinates;
    unsigned count = 0;
    if (object->type == HYPSO_OBJECT_POINT) {
        for (; count < object->point_count; count++)
            parts[count] = GEOSGeom_createPointFromXY(points[count].x, points[count].y);
        return GEOSGeom_createCollection(GEOS_MULTIPOINT, parts, count);
    }
    bool is_area = object_is_area(object);
    for (size_t part = 0; part < object->part_count; part++) {
        size_t first = part_start(object, part);
        GEOSCoordSequence *path =
            sequence_of(points + first, object->part_ends[part] - first, is_area);
        parts[part] = is_area ? GEOSGeom_createLinearRing(path) : GEOSGeom_createLineString(path);
    }
    if (!is_area)
        return GEOSGeom_createCollection(GEOS_MULTILINESTRING, parts, (unsigned)object->part_count);
    for (size_t shell = 0, next; shell < object->part_count; shell = next) {
        for (next = shell + 1; next < object->part_count && ring_area(object, next) < 0;)
            next++;
        parts[count++] =
            GEOSGeom_createPolygon(parts[shell], parts + shell + 1, (unsigned)(next - shell - 1));
    }
    return GEOSGeom_createCollection(GEOS_MULTIPOLYGON, parts, count);
}

static hypso_object lend(const struct figure *figure, uint32_t type)
{
    hypso_object object = object_of(type, 2, (const double *)figure->points, figure->point_count);
    object.part_ends = figure->ends;
    object.part_count = figure->part_count;
    return object;
}

static void add_part(struct figure *figure, hypso_point centre, double size, size_t count,
                     bool is_ring)
{
    for (size_t i = 0; i < count; i++) {
        double angle = is_ring
                           ? 2 * M_PI * ((double)i + random_between(&seed, 0, 0.9)) / (double)count
                           : random_between(&seed, 0, 7);
        double reach = random_between(&seed, size / 3, size);
        double x = centre.x + reach * cos(angle);
        double y = centre.y + reach * sin(angle);
        figure->points[figure->point_count++] = (hypso_point){coordinate(x, x), coordinate(y, y)};
    }
    figure->ends[figure->part_count++] = figure->point_count;
}

static void reverse_last_part(struct figure *figure)
{
    hypso_point *low =
        figure->points + (figure->part_count > 1 ? figure->ends[figure->part_count - 2] : 0);
    for (hypso_point *high = figure->points + figure->point_count - 1; low < high; low++, high--) {
        const hypso_point swapped = *low;
        *low = *high;
        *high = swapped;
    }
}

/* Tries until GEOS finds it valid. */
static GEOSGeometry *make_figure(struct figure *figure, uint32_t type, double size)
{
    for (;;) {
        figure->point_count = figure->part_count = 0;
        const hypso_point centre = {coordinate(0, 32), coordinate(0, 32)};
        size_t count = type == HYPSO_OBJECT_TRIANGLE ? 3 : (size_t)random_below(&seed, 9) + type;
        add_part(figure, centre, size, count, type >= HYPSO_OBJECT_POLYGON);
        if (type == HYPSO_OBJECT_POLYGON && random_below(&seed, 4) > 0) {
            add_part(figure, centre, size / 2, 4, true);
            reverse_last_part(figure);
        }
        if (type != HYPSO_OBJECT_TRIANGLE && random_below(&seed, 4) == 0)
            add_part(figure, (hypso_point){centre.x + size, centre.y}, size / 2, 4, true);
        const hypso_object object = lend(figure, type);
        GEOSGeometry *shape = to_geos(&object);
        if (GEOSisValid(shape) == 1 && (type < HYPSO_OBJECT_POLYGON || ring_area(&object, 0) > 0))
            return shape;
        GEOSGeom_destroy(shape);
    }
}

/* Length or area, whichever suits the object. */
static double measure(const GEOSGeometry *shape, int dimension)
{
    double size = 0;
    if (dimension == 0)
        return GEOSGetNumCoordinates(shape);
    assert_int_equal(dimension == 1 ? GEOSLength(shape, &size) : GEOSArea(shape, &size), 1);
    return size;
}

/* Part by part and edge by edge, since GEOS would count a stretch that is run twice once. */
static double measure_within(const GEOSGeometry *shape, const GEOSGeometry *window)
{
    int dimension = GEOSGeom_getDimensions(shape);
    double size = 0;
    for (int i = 0; i < GEOSGetNumGeometries(shape); i++) {
        const GEOSGeometry *part = GEOSGetGeometryN(shape, i);
        for (int k = 0; k < (dimension == 1 ? GEOSGeomGetNumPoints(part) - 1 : 1); k++) {
            hypso_point ends[2];
            for (int end = 0; end < 2 && dimension == 1; end++)
                GEOSCoordSeq_getXY(GEOSGeom_getCoordSeq(part), (unsigned)(k + end), &ends[end].x,
                                   &ends[end].y);
            GEOSGeometry *piece = dimension == 1
                                      ? GEOSGeom_createLineString(sequence_of(ends, 2, false))
                                      : GEOSGeom_clone(part);
            GEOSGeometry *common = GEOSIntersection(piece, window);
            size += GEOSisEmpty(common) ? 0 : measure(common, dimension);
            GEOSGeom_destroy(common);
            GEOSGeom_destroy(piece);
        }
    }
    return size;
}

static hypso_status note_size(void *context, const hypso_object *object, hypso_error *error)
{
    (void)error;
    GEOSGeometry *shape = to_geos(object);
    /* A vertex that touches an edge may be a rounding error across it, once that edge is cut. */
    assert_true(GEOSisValid(shape) == 1 || lattice_step > 0);
    ((double *)context)[object->id] = measure(shape, GEOSGeom_getDimensions(shape));
    GEOSGeom_destroy(shape);
    return HYPSO_OK;
}

static void compare_clipped(hypso_layer *layer, hypso_objects_window_options options,
                            const GEOSGeometry *window, double within)
{
    double sizes[OBJECTS + 1] = {0};
    options.mode = HYPSO_WINDOW_CLIPPED;
    assert_ok(hypso_objects_window(layer, &options, note_size, sizes, &failure));
    for (size_t id = 1; id <= OBJECTS; id++)
        assert_near(sizes[id],
                    GEOSIntersects(window, shapes[id]) ? measure_within(shapes[id], window) : 0,
                    within);
}

static void compare_window(hypso_layer *layer, hypso_objects_window_options options,
                           const GEOSGeometry *window)
{
    for (options.mode = HYPSO_WINDOW_INCLUSIVE; options.mode < HYPSO_WINDOW_CLIPPED;
         options.mode++) {
        size_t count = run_window(layer, &options);
        size_t expected = 0;
        for (size_t id = 1; id <= OBJECTS; id++)
            if ((options.mode == HYPSO_WINDOW_INCLUSIVE ? GEOSIntersects : GEOSCovers)(window,
                                                                                       shapes[id]))
                assert_int_equal(hits[expected++].id, id);
        assert_int_equal(count, expected);
    }
    compare_clipped(layer, options, window, 1e-9);
}

static void compare_circle(hypso_layer *layer, bool clips)
{
    struct hit all[OBJECTS];
    hypso_objects_window_options options = HYPSO_OBJECTS_WINDOW_DEFAULTS;
    const hypso_point at = {coordinate(-4, 36), coordinate(-4, 36)};
    options.region = (hypso_region){
        .shape = HYPSO_SHAPE_CIRCLE, .centre = at, .radius = random_between(&seed, 1, 9)};
    GEOSGeometry *centre = GEOSGeom_createPointFromXY(at.x, at.y);
    for (options.mode = HYPSO_WINDOW_INCLUSIVE; options.mode < HYPSO_WINDOW_CLIPPED;
         options.mode++) {
        size_t count = run_window(layer, &options);
        size_t expected = 0;
        for (size_t id = 1; id <= OBJECTS; id++) {
            double farthest;
            all[id - 1].id = id;
            GEOSDistance(centre, shapes[id], &all[id - 1].distance);
            GEOSHausdorffDistance(centre, shapes[id], &farthest);
            if ((options.mode == HYPSO_WINDOW_INCLUSIVE ? all[id - 1].distance : farthest) <=
                options.region.radius)
                assert_int_equal(hits[expected++].id, id);
        }
        assert_int_equal(count, expected);
    }
    if (clips) {
        GEOSGeometry *disc = GEOSBuffer(centre, options.region.radius, 256);
        compare_clipped(layer, options, disc, 1e-6);
        GEOSGeom_destroy(disc);
    }
    hypso_nearest_options nearest = HYPSO_NEAREST_DEFAULTS;
    nearest.at[0] = at.x;
    nearest.at[1] = at.y;
    nearest.count = 9;
    assert_nearest(layer, nearest, all, OBJECTS, 1e-12);
    GEOSGeom_destroy(centre);
}

static void compare_all(double step, unsigned turns)
{
    static struct figure figure;
    struct fixture fixture;
    fixture_open(&fixture, 1, 0);
    lattice_step = step;
    hypso_editor *editor = edit(&fixture, 2, 8);
    for (size_t id = 1; id <= OBJECTS; id++) {
        uint32_t type = HYPSO_OBJECT_POINT + id % 4;
        shapes[id] = make_figure(&figure, type, id % 7 ? 4 : 12);
        if (id % 3 == 0)
            reverse_last_part(&figure);
        const hypso_object object = lend(&figure, type);
        assert_ok(hypso_editor_load(editor, &object, NULL, &failure));
    }
    finish(editor);
    hypso_layer *layer = fixture_layer(&fixture, NULL);
    for (unsigned turn = 0; turn < turns; turn++) {
        const hypso_point low = {coordinate(-4, 28), coordinate(-4, 28)};
        const hypso_point high = {low.x + coordinate(1, 16), low.y + coordinate(1, 16)};
        hypso_objects_window_options options = box_window(low.x, low.y, high.x, high.y);
        GEOSGeometry *window = GEOSGeom_createRectangle(low.x, low.y, high.x, high.y);
        compare_window(layer, options, window);
        GEOSGeom_destroy(window);

        window = make_figure(&figure, HYPSO_OBJECT_POLYGON, 12);
        if (turn % 2)
            reverse_last_part(&figure);
        options.region = (hypso_region){.shape = HYPSO_SHAPE_POLYGON,
                                        .polygon = {figure.points, figure.ends, figure.part_count}};
        compare_window(layer, options, window);
        GEOSGeom_destroy(window);
        options.mode = (hypso_window_mode)(turn % 3);
        if (turn < 3)
            assert_window_into(&fixture, layer, &options);
        compare_circle(layer, turn == 0);
    }
    hypso_layer_close(layer);
    for (size_t id = 1; id <= OBJECTS; id++)
        GEOSGeom_destroy(shapes[id]);
    fixture_close(&fixture);
}

static void in_general_position(void **state)
{
    (void)state;
    compare_all(0, 8);
}

static void on_a_lattice(void **state)
{
    (void)state;
    compare_all(1, 16);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(in_general_position),
        cmocka_unit_test(on_a_lattice),
    };
    initGEOS(NULL, NULL);
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    finishGEOS();
    return failed;
}
