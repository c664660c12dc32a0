#include "tests/query/visibility/grid/oracle.h"

#include <stdlib.h>

static const double A = 6378137, E2 = (2 - 1 / 298.257223563) / 298.257223563;

void scene_open(struct scene *scene, hypso_raster terrain, hypso_crs_kind crs, uint64_t memory)
{
    *scene = (struct scene){.terrain = terrain, .crs = crs};
    fixture_open(&scene->fixture, 2, memory);
    scene->layer = fixture_load(&scene->fixture, "terrain", &terrain, crs);
}

void scene_close(struct scene *scene)
{
    hypso_layer_close(scene->layer);
    fixture_close(&scene->fixture);
    hypso_raster_free(&scene->terrain);
}

hypso_point scene_point(const struct scene *scene, double column, double row)
{
    const hypso_lattice *lattice = &scene->terrain.lattice;
    return (hypso_point){lattice->origin.x + column * lattice->step_x,
                         lattice->origin.y + row * lattice->step_y};
}

hypso_raster scene_viewshed(const struct scene *scene, const hypso_viewshed_options *options,
                            hypso_viewshed_summary *summary)
{
    hypso_raster result;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    hypso_raster_collect(&result, &sink);
    assert_ok(hypso_viewshed(scene->layer, options, &sink, summary, &failure));
    return result;
}

double result_at(const struct scene *scene, const hypso_raster *result, int64_t column, int64_t row)
{
    const hypso_point at = scene_point(scene, (double)column, (double)row);
    const hypso_lattice *lattice = &result->lattice;
    return hypso_raster_value(result, llrint((at.x - lattice->origin.x) / lattice->step_x),
                              llrint((at.y - lattice->origin.y) / lattice->step_y));
}

static hypso_point3 from_centre(hypso_point at, double height)
{
    const double longitude = at.x * M_PI / 180, latitude = at.y * M_PI / 180;
    const double normal = A / sqrt(1 - E2 * sin(latitude) * sin(latitude));
    return (hypso_point3){(normal + height) * cos(latitude) * cos(longitude),
                          (normal + height) * cos(latitude) * sin(longitude),
                          (normal * (1 - E2) + height) * sin(latitude)};
}

static hypso_point3 east_north_up(hypso_point eye, hypso_point at, double height)
{
    const hypso_point3 from = from_centre((hypso_point){0, eye.y}, 0);
    const hypso_point3 to = from_centre((hypso_point){at.x - eye.x, at.y}, height);
    const double sine = sin(eye.y * M_PI / 180), cosine = cos(eye.y * M_PI / 180);
    return (hypso_point3){to.y, (to.z - from.z) * cosine - (to.x - from.x) * sine,
                          (to.z - from.z) * sine + (to.x - from.x) * cosine};
}

static hypso_point3 foot_of(const struct oracle *oracle, hypso_point at)
{
    const hypso_point eye = oracle->options.observer;
    if (oracle->scene->crs != HYPSO_CRS_GEOGRAPHIC)
        return (hypso_point3){at.x - eye.x, at.y - eye.y, hypot(at.x - eye.x, at.y - eye.y)};
    const hypso_point3 foot = east_north_up(eye, at, 0);
    return (hypso_point3){foot.x, foot.y,
                          2 * A * asin(hypot(hypot(foot.x, foot.y), foot.z) / 2 / A)};
}

static hypso_point3 place(const struct oracle *oracle, hypso_point at, hypso_point3 foot,
                          double height, double eye)
{
    const hypso_viewshed_options *options = &oracle->options;
    const double drop = foot.z * foot.z / (2 * A);
    if (options->flat || oracle->scene->crs == HYPSO_CRS_NONE)
        return (hypso_point3){foot.x, foot.y, height - eye};
    if (oracle->scene->crs == HYPSO_CRS_PROJECTED)
        return (hypso_point3){foot.x, foot.y, height - (1 - options->refraction) * drop - eye};
    hypso_point3 local = east_north_up(options->observer, at, height + options->refraction * drop);
    local.z -= eye;
    return local;
}

static double eye_altitude(const struct oracle *oracle)
{
    if (!isnan(oracle->options.altitude))
        return oracle->options.altitude;
    /* The outer half of a border pixel is level. */
    const hypso_lattice *lattice = &oracle->scene->terrain.lattice;
    const hypso_point eye = {fmin(fmax(oracle->eye.x, 0), (double)lattice->columns - 1),
                             fmin(fmax(oracle->eye.y, 0), (double)lattice->rows - 1)};
    const double column = floor(eye.x + 1e-9), row = floor(eye.y + 1e-9);
    double ground = 0;
    for (int corner = 0; corner < 4; corner++) {
        const double x = column + (corner & 1), y = row + (corner >> 1);
        const double weight = (1 - fabs(eye.x - x)) * (1 - fabs(eye.y - y));
        if (weight > 1e-9)
            ground += weight * hypso_raster_value(&oracle->scene->terrain, (int64_t)x, (int64_t)y);
    }
    return ground + oracle->options.height;
}

void oracle_open(struct oracle *oracle, const struct scene *scene,
                 const hypso_viewshed_options *options)
{
    const hypso_lattice *lattice = &scene->terrain.lattice;
    const size_t count = (size_t)(lattice->columns * lattice->rows);
    *oracle = (struct oracle){scene,
                              *options,
                              {(options->observer.x - lattice->origin.x) / lattice->step_x,
                               (options->observer.y - lattice->origin.y) / lattice->step_y},
                              malloc(3 * count * sizeof *oracle->posts),
                              NULL,
                              NULL};
    assert_non_null(oracle->posts);
    oracle->raised = oracle->posts + count;
    oracle->feet = oracle->raised + count;
    const double eye = eye_altitude(oracle);
    for (int64_t row = 0, i = 0; row < lattice->rows; row++)
        for (int64_t column = 0; column < lattice->columns; column++, i++) {
            const hypso_point at = scene_point(scene, (double)column, (double)row);
            const double height = hypso_raster_value(&scene->terrain, column, row);
            oracle->feet[i] = foot_of(oracle, at);
            oracle->raised[i] = oracle->posts[i] = place(oracle, at, oracle->feet[i], height, eye);
            if (options->target_height > 0)
                oracle->raised[i] =
                    place(oracle, at, oracle->feet[i], height + options->target_height, eye);
        }
}

void oracle_close(struct oracle *oracle)
{
    free(oracle->posts);
}

double oracle_slope(const struct oracle *oracle, int64_t column, int64_t row)
{
    const hypso_point3 target =
        oracle->raised[row * oracle->scene->terrain.lattice.columns + column];
    return target.z / hypot(target.x, target.y);
}

/* The slope of the point where an edge meets the vertical plane of a unit vector, before `reach`.
 */
static double slope_of_edge(hypso_point way, double reach, hypso_point3 a, hypso_point3 b)
{
    const double sides[] = {way.x * a.y - way.y * a.x, way.x * b.y - way.y * b.x};
    const bool touches[] = {fabs(sides[0]) <= 1e-7, fabs(sides[1]) <= 1e-7};
    double steepest = -INFINITY;
    if ((sides[0] * sides[1] > 0 && !touches[0] && !touches[1]) || isnan(a.z + b.z))
        return steepest;
    for (int end = 0; end < 2; end++) {
        if (!touches[end] && touches[!end])
            continue;
        const double share = touches[end] ? end : sides[0] / (sides[0] - sides[1]);
        const double out =
            way.x * (a.x + share * (b.x - a.x)) + way.y * (a.y + share * (b.y - a.y));
        if (out > 1e-5 && out < reach - 1e-5)
            steepest = fmax(steepest, (a.z + share * (b.z - a.z)) / out);
    }
    return steepest;
}

double oracle_clearance(const struct oracle *oracle, int64_t column, int64_t row)
{
    const int64_t columns = oracle->scene->terrain.lattice.columns;
    const int64_t rows = oracle->scene->terrain.lattice.rows;
    const hypso_point3 *posts = oracle->posts, target = posts[row * columns + column];
    const double reach = hypot(target.x, target.y);
    if (isnan(target.z) || reach < 1e-5)
        return isnan(target.z) ? NAN : INFINITY;
    const hypso_point way = {target.x / reach, target.y / reach};
    /* A great circle may leave the rows between its ends, but never the columns. */
    const double drift = oracle->scene->crs == HYPSO_CRS_GEOGRAPHIC ? (double)rows : 2;
    const int64_t west = (int64_t)fmax(0, fmin(oracle->eye.x, (double)column) - 2);
    const int64_t east = (int64_t)fmin((double)columns, fmax(oracle->eye.x, (double)column) + 3);
    const int64_t north = (int64_t)fmax(0, fmin(oracle->eye.y, (double)row) - drift);
    const int64_t south = (int64_t)fmin((double)rows, fmax(oracle->eye.y, (double)row) + drift + 1);
    double steepest = -INFINITY;
    for (int64_t y = north; y < south; y++)
        for (int64_t x = west; x < east; x++) {
            const hypso_point3 *post = &posts[y * columns + x];
            const double along =
                x + 1 < columns ? slope_of_edge(way, reach, *post, post[1]) : steepest;
            const double down =
                y + 1 < rows ? slope_of_edge(way, reach, *post, post[columns]) : steepest;
            steepest = along > steepest ? along : steepest;
            steepest = down > steepest ? down : steepest;
        }
    return oracle_slope(oracle, column, row) - steepest;
}
