#include "tests/query/visibility/scene.h"

#include "engine/tin/tin.h"
#include "tests/query/build/tin/segments.h"

#include <hypso/mesh.h>
#include <hypso/rqt.h>
#include <hypso/tin.h>

#define SEMI_MAJOR 6378137.0
#define DEGREE (M_PI / 180)

hypso_raster level_raster(hypso_lattice lattice, double height)
{
    hypso_raster raster = make_terrain((struct terrain){.lattice = lattice});
    for (int64_t i = 0; i < lattice.columns * lattice.rows; i++)
        ((double *)raster.samples)[i] = height;
    return raster;
}

hypso_point scene_post(const struct scene *scene, double column, double row)
{
    const hypso_lattice lattice = scene->raster.lattice;
    return (hypso_point){lattice.origin.x + column * lattice.step_x,
                         lattice.origin.y + row * lattice.step_y};
}

hypso_point scene_random_point(const struct scene *scene, uint64_t *seed)
{
    double column = random_between(seed, 0, (double)scene->raster.lattice.columns - 1);
    return scene_post(scene, column,
                      random_between(seed, 0, (double)scene->raster.lattice.rows - 1));
}

static hypso_status keep(void *context, const hypso_triangle *triangles, size_t count,
                         hypso_error *error)
{
    struct scene *scene = context;
    for (size_t i = 0; i < count; i++)
        TRY(ARRAY_PUSH(&scene->triangles, triangles[i], error));
    return HYPSO_OK;
}

static hypso_point3 post_of(const struct scene *scene, int64_t column, int64_t row)
{
    hypso_point at = scene_post(scene, (double)column, (double)row);
    return (hypso_point3){at.x, at.y, hypso_raster_value(&scene->raster, column, row)};
}

static void keep_grid_lines(struct scene *scene)
{
    for (int64_t row = 0; row < scene->raster.lattice.rows; row++)
        for (int64_t column = 0; column < scene->raster.lattice.columns; column++)
            for (int down = 0; down < 2; down++) {
                hypso_point3 a = post_of(scene, column, row);
                hypso_point3 b = post_of(scene, column + !down, row + down);
                if (!isnan(a.z + b.z))
                    assert_ok(keep(scene, &(hypso_triangle){{a, b, b}}, 1, &failure));
            }
}

static void open_mesh(struct scene *scene, double tolerance)
{
    hypso_rqt_options rqt = HYPSO_RQT_DEFAULTS;
    hypso_tin_options tin = HYPSO_TIN_DEFAULTS;
    rqt.source = tin.source = "terrain";
    rqt.into = tin.into = "mesh";
    rqt.tolerance = tin.tolerance = tolerance;
    tin.lines = scene->model == MODEL_LINES ? "lines" : NULL;
    hypso_layer_close(scene->layer);
    assert_ok(scene->model == MODEL_RQT ? hypso_rqt_build(scene->fixture.store, &rqt, &failure)
                                        : hypso_tin_build(scene->fixture.store, &tin, &failure));
    scene->layer = fixture_layer(&scene->fixture, "mesh");
    assert_ok(hypso_mesh(scene->layer, NULL, keep, scene, &failure));
}

/* Walls and trenches across the whole scene. */
static void load_long_lines(struct scene *scene)
{
    struct test_segment segments[8];
    uint64_t seed = 9;
    for (size_t i = 0; i < 2 * COUNT_OF(segments); i++) {
        const hypso_point at = scene_random_point(scene, &seed);
        *(i % 2 ? &segments[i / 2].to : &segments[i / 2].from) = (hypso_point3){
            at.x, at.y, random_between(&seed, scene->layer->lowest, scene->layer->highest)};
    }
    load_segments(&scene->fixture, "lines", segments, COUNT_OF(segments), true);
}

static void open_terrain(struct scene *scene, hypso_raster raster, hypso_crs_kind crs,
                         enum model model)
{
    *scene = (struct scene){.raster = raster, .crs = crs, .model = model};
    fixture_open(&scene->fixture, 0, 0);
    scene->layer = fixture_load(&scene->fixture, "terrain", &raster, crs);
}

void scene_open_pinwheel(struct scene *scene, hypso_crs_kind crs, uint64_t seed)
{
    enum { RINGS = 3, BLADES = 9 };
    hypso_lattice lattice = square_lattice(37, 30, 100);
    if (crs == HYPSO_CRS_GEOGRAPHIC)
        lattice = (hypso_lattice){{20, 60}, 0.002, -0.001, 37, 30};
    open_terrain(scene, level_raster(lattice, 0), crs, MODEL_LINES);
    hypso_point3 corners[RINGS + 1][BLADES];
    struct test_segment segments[RINGS * BLADES];
    for (int ring = 0; ring <= RINGS; ring++)
        for (int blade = 0; blade < BLADES; blade++) {
            const double angle = 2 * M_PI * blade / BLADES + 0.95 * ring,
                         radius = 1.5 * pow(2.1, ring);
            const hypso_point at =
                scene_post(scene, 18 + radius * cos(angle), 15 + radius * sin(angle));
            corners[ring][blade] =
                (hypso_point3){at.x, at.y, radius * random_between(&seed, 0, 30)};
            if (ring > 0)
                segments[(ring - 1) * BLADES + blade] =
                    (struct test_segment){corners[ring - 1][blade], corners[ring][blade]};
        }
    load_segments(&scene->fixture, "lines", segments, COUNT_OF(segments), true);
    open_mesh(scene, 1e6);
}

void scene_open(struct scene *scene, hypso_raster raster, hypso_crs_kind crs, enum model model,
                double tolerance)
{
    open_terrain(scene, raster, crs, model);
    if (model == MODEL_LINES)
        load_long_lines(scene);
    if (model == MODEL_GRID)
        keep_grid_lines(scene);
    else
        open_mesh(scene, tolerance);
}

void scene_open_varied(struct scene *scene, enum model model, unsigned number)
{
    static const hypso_crs_kind frames[] = {HYPSO_CRS_NONE, HYPSO_CRS_PROJECTED,
                                            HYPSO_CRS_GEOGRAPHIC, HYPSO_CRS_GEOGRAPHIC};
    const hypso_crs_kind crs = frames[number % 4];
    struct terrain terrain = {.lattice = square_lattice(37, 30, number % 4 ? 400 : 30),
                              .seed = number + 1,
                              .relief = 300,
                              .roughness = number % 3 ? 25 : 4,
                              .voids = number / 4 % 2 ? 0.06 : 0,
                              .whole = number % 2};
    if (crs == HYPSO_CRS_GEOGRAPHIC) {
        terrain.lattice = (hypso_lattice){{20, number % 2 ? 70 : -70}, 0.125, -0.004, 37, 30};
        terrain.relief *= 8;
        terrain.roughness *= 8;
    }
    scene_open(scene, make_terrain(terrain), crs, model, terrain.relief / 20);
}

void scene_open_crater(struct scene *scene, enum model model, int64_t side)
{
    hypso_raster raster = make_terrain((struct terrain){
        .lattice = square_lattice(side, side, 30), .seed = 3, .relief = 100, .roughness = 9});
    for (int64_t row = 0; row < side; row++)
        for (int64_t column = 0; column < side; column++)
            if (MAX(llabs(row - side / 2), llabs(column - side / 2)) == 9)
                ((double *)raster.samples)[row * side + column] = 900;
    scene_open(scene, raster, HYPSO_CRS_PROJECTED, model, 3);
}

void scene_open_terraces(struct scene *scene, enum model model, uint64_t seed)
{
    const struct terrain terrain = {.lattice = square_lattice(21, 18, 10),
                                    .seed = seed,
                                    .relief = 12,
                                    .roughness = 1.5,
                                    .voids = seed % 2 ? 0.15 : 0,
                                    .whole = true};
    scene_open(scene, make_terrain(terrain), HYPSO_CRS_NONE, model, seed % 3 == 0);
}

hypso_layer *scene_without_peaks(struct scene *scene)
{
    hypso_layer *layer = fixture_layer(&scene->fixture, "mesh");
    layer->trees[TIN_TREE_PEAKS / 8] &= (uint8_t) ~(1U << TIN_TREE_PEAKS % 8);
    return layer;
}

void scene_close(struct scene *scene)
{
    hypso_layer_close(scene->layer);
    fixture_close(&scene->fixture);
    hypso_raster_free(&scene->raster);
    ARRAY_FREE(&scene->triangles);
    ARRAY_FREE(&scene->seen);
}

static double ground_at(const struct scene *scene, hypso_point point)
{
    double height;
    assert_ok(hypso_elevations(scene->layer, NULL, &point, 1, &height, &failure));
    return height;
}

static hypso_point stance_point(const struct scene *scene, unsigned stance, uint64_t *seed)
{
    const hypso_lattice lattice = scene->raster.lattice;
    const hypso_point3 *corners =
        scene->triangles.items[random_below(seed, (int64_t)scene->triangles.count)].corners;
    const double along = random_between(seed, 0, 1);
    switch (stance) {
    case 1:
        return (hypso_point){corners[0].x + (corners[1].x - corners[0].x) * along,
                             corners[0].y + (corners[1].y - corners[0].y) * along};
    case 2:
        return (hypso_point){corners[1].x, corners[1].y};
    case 3:
        return along < 0.5 ? scene_post(scene, 0, floor(along * 4 * (double)lattice.rows) / 2)
                           : scene_post(scene, (along - 0.5) * (double)lattice.columns, 0);
    case 4:
        return scene_post(scene, along < 0.5 ? -3.5 : (double)lattice.columns + 2,
                          random_between(seed, -8, (double)lattice.rows + 8));
    default:
        return scene_random_point(scene, seed);
    }
}

hypso_viewshed_options scene_stance(const struct scene *scene, unsigned stance, uint64_t *seed)
{
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    hypso_layer_info info = HYPSO_LAYER_INFO_INIT;
    hypso_layer_describe(scene->layer, &info);
    const double relief = info.highest - info.lowest;
    options.observer = stance_point(scene, stance % STANCES, seed);
    options.height = random_below(seed, 2) ? 2 : random_between(seed, 0, relief);
    options.target_height = random_below(seed, 2) ? 0 : random_between(seed, 0, relief / 8);
    options.flat = random_below(seed, 6) == 0;
    if (stance % STANCES >= 4 || isnan(ground_at(scene, options.observer)))
        options.altitude = info.highest + random_between(seed, -relief / 3, relief);
    return options;
}

static hypso_point3 earth_centred(hypso_point at, double height)
{
    const double flattening = 1 / 298.257223563, e2 = flattening * (2 - flattening);
    const double sine = sin(at.y * DEGREE), normal = SEMI_MAJOR / sqrt(1 - e2 * sine * sine);
    const double out = (normal + height) * cos(at.y * DEGREE);
    return (hypso_point3){out * cos(at.x * DEGREE), out * sin(at.x * DEGREE),
                          (normal * (1 - e2) + height) * sine};
}

double oracle_distance(const struct scene *scene, hypso_point point)
{
    const hypso_point eye = scene->options.observer;
    if (scene->crs != HYPSO_CRS_GEOGRAPHIC)
        return hypot(point.x - eye.x, point.y - eye.y);
    const hypso_point3 a = earth_centred(eye, 0), b = earth_centred(point, 0);
    return 2 * SEMI_MAJOR * asin(hypot(hypot(a.x - b.x, a.y - b.y), a.z - b.z) / (2 * SEMI_MAJOR));
}

/* East, north and up from the eye. */
static hypso_point3 as_seen(const struct scene *scene, hypso_point3 point)
{
    const hypso_point eye = scene->options.observer, at = {point.x, point.y};
    const bool flat = scene->options.flat || scene->crs == HYPSO_CRS_NONE;
    const double drop = flat ? 0 : pow(oracle_distance(scene, at), 2) / (2 * SEMI_MAJOR);
    const double lifted = point.z + scene->options.refraction * drop;
    if (scene->crs != HYPSO_CRS_GEOGRAPHIC)
        return (hypso_point3){at.x - eye.x, at.y - eye.y, lifted - drop - scene->eye};
    const hypso_point3 a = earth_centred(eye, flat ? 0 : scene->eye);
    const hypso_point3 b = earth_centred(at, flat ? 0 : lifted);
    const double x = b.x - a.x, y = b.y - a.y, z = b.z - a.z;
    const double out = x * cos(eye.x * DEGREE) + y * sin(eye.x * DEGREE);
    return (hypso_point3){y * cos(eye.x * DEGREE) - x * sin(eye.x * DEGREE),
                          z * cos(eye.y * DEGREE) - out * sin(eye.y * DEGREE),
                          flat ? point.z - scene->eye
                               : z * sin(eye.y * DEGREE) + out * cos(eye.y * DEGREE)};
}

void scene_look(struct scene *scene, const hypso_viewshed_options *options)
{
    scene->options = *options;
    scene->eye = isnan(options->altitude) ? ground_at(scene, options->observer) + options->height
                                          : options->altitude;
    assert_ok(ARRAY_RESERVE(&scene->seen, scene->triangles.count, &failure));
    scene->seen.count = scene->triangles.count;
    for (size_t i = 0; i < scene->triangles.count; i++)
        for (int k = 0; k < 3; k++)
            scene->seen.items[i].corners[k] = as_seen(scene, scene->triangles.items[i].corners[k]);
}

hypso_los_options scene_link(const struct scene *scene, hypso_point target)
{
    hypso_los_options link = HYPSO_LOS_DEFAULTS;
    link.from = scene->options.observer;
    link.to = target;
    link.height = scene->options.height;
    link.altitude = scene->options.altitude;
    link.target_height = scene->options.target_height;
    link.refraction = scene->options.refraction;
    link.flat = scene->options.flat;
    return link;
}

/* Over every edge that a ray crosses within `reach`. */
static double steepest_along(const struct scene *scene, double east, double north, double reach)
{
    double steepest = -INFINITY;
    for (size_t i = 0; i < scene->seen.count; i++)
        for (int k = 0; k < 3; k++) {
            const hypso_point3 a = scene->seen.items[i].corners[k];
            const hypso_point3 b = scene->seen.items[i].corners[(k + 1) % 3];
            const double from = east * a.y - north * a.x, to = east * b.y - north * b.x;
            if (from * to > 0 && fabs(from) > 1e-7)
                continue;
            const double share = fabs(from) > 1e-7 ? from / (from - to) : 0;
            double out = east * (a.x + share * (b.x - a.x)) + north * (a.y + share * (b.y - a.y));
            if (out > 1e-4 && out < reach - 1e-4)
                steepest = fmax(steepest, (a.z + share * (b.z - a.z)) / out);
        }
    return steepest;
}

double oracle_skyline(const struct scene *scene, double azimuth)
{
    return steepest_along(scene, sin(azimuth * DEGREE), cos(azimuth * DEGREE), INFINITY);
}

static double azimuth_of(hypso_point3 seen)
{
    return fmod(atan2(seen.x, seen.y) / DEGREE + 360, 360);
}

struct verdict oracle_grid_target(const struct scene *scene, hypso_point3 point, double height)
{
    const hypso_point3 foot = as_seen(scene, point);
    const hypso_point3 top = as_seen(scene, (hypso_point3){point.x, point.y, point.z + height});
    const double out = hypot(foot.x, foot.y), east = foot.x / out, north = foot.y / out;
    return (struct verdict){true, top.z / (top.x * east + top.y * north),
                            steepest_along(scene, east, north, out), azimuth_of(foot),
                            azimuth_of(foot)};
}

static bool find_weights(const hypso_triangle *triangle, hypso_point point, double weights[3])
{
    double sum = 0;
    for (int k = 0; k < 3; k++) {
        const hypso_point3 a = triangle->corners[(k + 1) % 3], b = triangle->corners[(k + 2) % 3];
        sum += weights[k] = (a.x - point.x) * (b.y - point.y) - (a.y - point.y) * (b.x - point.x);
    }
    for (int k = 0; k < 3; k++)
        weights[k] /= sum;
    return weights[0] > -1e-10 && weights[1] > -1e-10 && weights[2] > -1e-10;
}

struct verdict oracle_target(const struct scene *scene, hypso_point point, double height)
{
    double weights[3];
    size_t under = 0;
    while (under < scene->triangles.count &&
           !find_weights(&scene->triangles.items[under], point, weights))
        under++;
    if (under == scene->triangles.count)
        return (struct verdict){0};
    hypso_point3 ground = {0, 0, 0};
    for (int k = 0; k < 3; k++) {
        const hypso_point3 corner = scene->seen.items[under].corners[k];
        ground = (hypso_point3){ground.x + weights[k] * corner.x, ground.y + weights[k] * corner.y,
                                ground.z + weights[k] * corner.z};
    }
    const double out = hypot(ground.x, ground.y), east = ground.x / out, north = ground.y / out;
    double lean = 0, lift = 0;
    for (int k = 0; k < 3; k++) {
        hypso_point3 corner = scene->triangles.items[under].corners[k];
        corner.z += height;
        const hypso_point3 foot = scene->seen.items[under].corners[k], top = as_seen(scene, corner);
        lean += weights[k] * ((top.x - foot.x) * east + (top.y - foot.y) * north);
        lift += weights[k] * (top.z - foot.z);
    }
    const hypso_point3 on_map = as_seen(scene, (hypso_point3){point.x, point.y, 0});
    return (struct verdict){true, (ground.z + lift) / (out + lean),
                            steepest_along(scene, east, north, out), azimuth_of(ground),
                            azimuth_of(on_map)};
}
