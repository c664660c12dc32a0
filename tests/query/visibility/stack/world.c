#include "tests/query/visibility/stack/world.h"

#include <complex.h>
#include <stdlib.h>

static const double A = 6378137, E2 = (2 - 1 / 298.257223563) / 298.257223563;
static const double DEGREE = M_PI / 180, FOOT = 0.3048;

double world_unit(enum world_crs crs)
{
    return crs == DEGREES_CRS ? A * DEGREE : crs == STEREOGRAPHIC_FEET ? FOOT : 1;
}

/* Both projections are conformal, and true to scale at 50 degrees north. */
static hypso_point project(hypso_point at, enum world_crs crs)
{
    const double complex mercator =
        (at.x - 20) * DEGREE + I * (asinh(tan(at.y * DEGREE)) - asinh(tan(50 * DEGREE)));
    const double complex plane =
        crs == MERCATOR_METRES ? mercator * cexp(0.3 * I) : (cexp(I * mercator) - 1) * cexp(2 * I);
    const double scale = A * cos(50 * DEGREE) / world_unit(crs);
    return (hypso_point){creal(plane) * scale + 5e5, cimag(plane) * scale + 3e5};
}

static hypso_point unproject(hypso_point at, enum world_crs crs)
{
    const double complex plane =
        (at.x - 5e5 + I * (at.y - 3e5)) * world_unit(crs) / (A * cos(50 * DEGREE));
    const double complex mercator =
        crs == MERCATOR_METRES ? plane * cexp(-0.3 * I) : clog(plane * cexp(-2 * I) + 1) / I;
    return (hypso_point){20 + creal(mercator) / DEGREE,
                         atan(sinh(cimag(mercator) + asinh(tan(50 * DEGREE)))) / DEGREE};
}

hypso_point world_move(hypso_point point, enum world_crs from, enum world_crs to)
{
    if (from == to)
        return point;
    point = from == DEGREES_CRS ? point : unproject(point, from);
    return to == DEGREES_CRS ? point : project(point, to);
}

static hypso_status open_move(void *context, const hypso_crs *from, const hypso_crs *to,
                              void **handle, hypso_error *error)
{
    (void)context;
    int32_t *codes = *handle = malloc(2 * sizeof *codes);
    if (!codes)
        return hypso_error_set(error, HYPSO_ERROR_MEMORY, "out of memory");
    codes[0] = from->epsg;
    codes[1] = to->epsg;
    return HYPSO_OK;
}

static void move(void *context, void *handle, bool back, hypso_point *points, size_t count)
{
    (void)context;
    const int32_t *codes = handle;
    for (size_t i = 0; i < count; i++)
        points[i] =
            world_move(points[i], (enum world_crs)codes[back], (enum world_crs)codes[!back]);
}

static void close_move(void *context, void *handle)
{
    (void)context;
    free(handle);
}

const hypso_transformer world_transformer = {sizeof world_transformer, NULL, open_move, move,
                                             close_move};

void world_load(struct fixture *fixture, const char *name, const hypso_raster *raster,
                enum world_crs crs)
{
    hypso_crs described = HYPSO_CRS_DEFAULTS;
    described.kind = crs == DEGREES_CRS ? HYPSO_CRS_GEOGRAPHIC : HYPSO_CRS_PROJECTED;
    described.epsg = (int32_t)crs;
    described.unit = crs == STEREOGRAPHIC_FEET ? FOOT : 1;
    hypso_load_options options = HYPSO_LOAD_DEFAULTS;
    options.layer = name;
    options.crs = &described;
    assert_ok(hypso_grid_load_raster(fixture->store, raster, &options, &failure));
}

/* The outer half of a border pixel is level. */
static double bilinear(const hypso_raster *raster, hypso_point at)
{
    const hypso_lattice *lattice = &raster->lattice;
    const hypso_point cell = {(at.x - lattice->origin.x) / lattice->step_x,
                              (at.y - lattice->origin.y) / lattice->step_y};
    hypso_point in = {fmin(fmax(cell.x, 0), (double)lattice->columns - 1),
                      fmin(fmax(cell.y, 0), (double)lattice->rows - 1)};
    if (fmax(fabs(in.x - cell.x), fabs(in.y - cell.y)) > 0.5 + 1e-6)
        return NAN;
    in.x = fabs(in.x - round(in.x)) < 1e-6 ? round(in.x) : in.x;
    in.y = fabs(in.y - round(in.y)) < 1e-6 ? round(in.y) : in.y;
    double sum = 0;
    for (int corner = 0; corner < 4; corner++) {
        const double x = floor(in.x) + (corner & 1), y = floor(in.y) + (corner >> 1);
        const double weight = (1 - fabs(in.x - x)) * (1 - fabs(in.y - y));
        if (weight > 0)
            sum += weight * hypso_raster_value(raster, (int64_t)x, (int64_t)y);
    }
    return sum;
}

static struct world_place place_in(const struct world *world, hypso_point point, enum world_crs crs)
{
    for (size_t i = 0; i < world->count; i++) {
        const struct world_member *member = &world->members[i];
        const hypso_point at = world_move(point, crs, member->crs);
        const double ground = bilinear(&member->ground, at);
        if (!isnan(ground))
            return (struct world_place){ground, bilinear(&member->tops, at), i};
    }
    return (struct world_place){NAN, NAN, world->count};
}

struct world_place world_at(const struct world *world, hypso_point point)
{
    return place_in(world, point, world->members[world->lattice].crs);
}

/* East, north and up from the point of the ellipsoid under the eye. */
static hypso_point3 from_foot(hypso_point eye, hypso_point at, double height)
{
    const double sine = sin(eye.y * DEGREE), cosine = cos(eye.y * DEGREE);
    const double under = A / sqrt(1 - E2 * sine * sine),
                 normal = A / sqrt(1 - E2 * pow(sin(at.y * DEGREE), 2));
    const double out = (normal + height) * cos(at.y * DEGREE), turn = (at.x - eye.x) * DEGREE;
    const double x = out * cos(turn) - under * cosine;
    const double z = (normal * (1 - E2) + height) * sin(at.y * DEGREE) - under * (1 - E2) * sine;
    return (hypso_point3){out * sin(turn), z * cosine - x * sine, z * sine + x * cosine};
}

/* East and north, and the distance. */
static hypso_point3 foot_of(const struct world_member *member, hypso_point at)
{
    if (member->crs == DEGREES_CRS) {
        const hypso_point3 foot = from_foot(member->eye, at, 0);
        return (hypso_point3){foot.x, foot.y,
                              2 * A * asin(hypot(hypot(foot.x, foot.y), foot.z) / 2 / A)};
    }
    const double unit = world_unit(member->crs), x = (at.x - member->eye.x) * unit,
                 y = (at.y - member->eye.y) * unit;
    return (hypso_point3){x, y, hypot(x, y)};
}

static hypso_point3 local_of(const struct world *world, const struct world_member *member,
                             hypso_point at, double altitude)
{
    const hypso_point3 foot = foot_of(member, at);
    const double drop = world->options.flat ? 0 : foot.z * foot.z / (2 * A),
                 k = world->options.refraction;
    if (member->crs != DEGREES_CRS || world->options.flat)
        return (hypso_point3){foot.x, foot.y, altitude - (1 - k) * drop - world->eye};
    const hypso_point3 local = from_foot(member->eye, at, altitude + k * drop);
    return (hypso_point3){local.x, local.y, local.z - world->eye};
}

static hypso_point post_at(const hypso_lattice *lattice, double column, double row)
{
    return (hypso_point){lattice->origin.x + column * lattice->step_x,
                         lattice->origin.y + row * lattice->step_y};
}

void world_stand(struct world *world, const hypso_viewshed_options *options)
{
    world->options = *options;
    world->eye = isnan(options->altitude)
                     ? world_at(world, options->observer).ground + options->height
                     : options->altitude;
    for (struct world_member *member = world->members; member < world->members + world->count;
         member++) {
        const hypso_lattice *lattice = &member->tops.lattice;
        const size_t posts = (size_t)(lattice->columns * lattice->rows);
        member->eye =
            world_move(options->observer, world->members[world->lattice].crs, member->crs);
        free(member->local);
        member->local = malloc(2 * posts * sizeof *member->local);
        assert_non_null(member->local);
        for (int64_t row = 0, i = 0; row < lattice->rows; row++)
            for (int64_t column = 0; column < lattice->columns; column++, i++) {
                const hypso_point at = post_at(lattice, (double)column, (double)row);
                member->local[i] =
                    local_of(world, member, at, hypso_raster_value(&member->tops, column, row));
                member->local[posts + (size_t)i] =
                    local_of(world, member, at, hypso_raster_value(&member->ground, column, row));
            }
    }
}

void world_free(struct world *world)
{
    for (size_t i = 0; i < world->count; i++) {
        hypso_raster_free(&world->members[i].ground);
        hypso_raster_free(&world->members[i].tops);
        free(world->members[i].local);
    }
}

struct world_ray {
    const struct world *world;
    size_t member;
    hypso_point way; /* a unit vector */
    double reach, steepest;
};

static void cross(struct world_ray *ray, hypso_point3 a, hypso_point3 b, int64_t column,
                  int64_t row, bool goes_east)
{
    const hypso_point way = ray->way;
    const double sides[] = {way.x * a.y - way.y * a.x, way.x * b.y - way.y * b.x};
    const bool touches[] = {fabs(sides[0]) <= 1e-7, fabs(sides[1]) <= 1e-7};
    if ((sides[0] * sides[1] > 0 && !touches[0] && !touches[1]) || isnan(a.z + b.z))
        return;
    const struct world_member *member = &ray->world->members[ray->member];
    for (int end = 0; end < 2; end++) {
        const double share = touches[end] ? end : sides[0] / (sides[0] - sides[1]);
        const double out =
            way.x * (a.x + share * (b.x - a.x)) + way.y * (a.y + share * (b.y - a.y));
        const double slope = (a.z + share * (b.z - a.z)) / out;
        if ((!touches[end] && touches[!end]) ||
            !(out > 1e-5 && out < ray->reach - 1e-5 && slope > ray->steepest))
            continue;
        const hypso_point at = post_at(&member->tops.lattice, (double)column + share * goes_east,
                                       (double)row + share * !goes_east);
        if (place_in(ray->world, at, member->crs).member >= ray->member)
            ray->steepest = slope;
    }
}

static double steepest_before(const struct world *world, size_t index, hypso_point3 end,
                              double reach, bool is_bare)
{
    const struct world_member *member = &world->members[index];
    const int64_t columns = member->tops.lattice.columns, rows = member->tops.lattice.rows;
    const double out = hypot(end.x, end.y);
    struct world_ray ray = {world, index, {end.x / out, end.y / out}, reach, -INFINITY};
    const hypso_point3 *post = member->local + (is_bare ? columns * rows : 0);
    for (int64_t row = 0; row < rows; row++)
        for (int64_t column = 0; column < columns; column++, post++) {
            if (column + 1 < columns)
                cross(&ray, *post, post[1], column, row, true);
            if (row + 1 < rows)
                cross(&ray, *post, post[columns], column, row, false);
        }
    return ray.steepest;
}

static hypso_point3 target_in(const struct world *world, size_t index, hypso_point point,
                              double altitude)
{
    const struct world_member *member = &world->members[index];
    return local_of(world, member,
                    world_move(point, world->members[world->lattice].crs, member->crs), altitude);
}

double world_clearance(const struct world *world, hypso_point point, double height, bool is_bare)
{
    const struct world_place place = world_at(world, point);
    if (!is_bare && place.top - place.ground > height + 1e-9)
        return -INFINITY;
    double least = INFINITY;
    for (size_t i = 0; i < world->count; i++) {
        const hypso_point3 foot = target_in(world, i, point, place.ground);
        const hypso_point3 target = target_in(world, i, point, place.ground + height);
        const double out = hypot(foot.x, foot.y);
        if (out > 1e-5)
            least = fmin(least, target.z / hypot(target.x, target.y) -
                                    steepest_before(world, i, foot, out, is_bare));
    }
    return least;
}

double world_slope(const struct world *world, hypso_point point, double height)
{
    const hypso_point3 target =
        target_in(world, world->lattice, point, world_at(world, point).ground + height);
    return target.z / hypot(target.x, target.y);
}

double world_distance(const struct world *world, hypso_point point)
{
    return foot_of(&world->members[world->lattice], point).z;
}

double world_horizon(const struct world *world, hypso_point through)
{
    double steepest = -INFINITY;
    for (size_t i = 0; i < world->count; i++)
        steepest = fmax(
            steepest, steepest_before(world, i, target_in(world, i, through, 0), INFINITY, false));
    return steepest;
}
