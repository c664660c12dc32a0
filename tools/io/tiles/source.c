#include "tools/io/tiles/source.h"

#include <hypso/resample.h>

static bool holds_pole(const struct tile_source *source, struct transform *transform,
                       double latitude)
{
    hypso_point pole[2] = {{0, latitude}, {90, latitude}};
    transform_to_layer(transform, pole, COUNT_OF(pole), sizeof *pole);
    return source->crs.kind == HYPSO_CRS_PROJECTED &&
           hypot(pole[0].x - pole[1].x, pole[0].y - pole[1].y) < 1 &&
           hypso_layer_contains(source->layer, pole[0], NULL) == HYPSO_OK;
}

/* The box around a lattice over the extent. Longitudes are followed from point to point, so that
 * they do not jump at 180 degrees. */
static hypso_box project_extent(struct transform *transform, hypso_box extent)
{
    enum { STEPS = 64 };
    hypso_box box = {INFINITY, INFINITY, -INFINITY, -INFINITY};
    double last = NAN;
    for (int row = 0; row <= STEPS; row++)
        for (int step = 0; step <= STEPS; step++) {
            int column = row % 2 ? STEPS - step : step;
            hypso_point at = {extent.west + (extent.east - extent.west) * column / STEPS,
                              extent.south + (extent.north - extent.south) * row / STEPS};
            transform_from_layer(transform, &at, 1, sizeof at);
            if (isnan(at.x))
                continue;
            last = isnan(last) ? at.x : at.x - 360 * round((at.x - last) / 360);
            box = (hypso_box){MIN(box.west, last), MIN(box.south, at.y), MAX(box.east, last),
                              MAX(box.north, at.y)};
        }
    /* An edge may bulge between two of those points. */
    double margin = transform ? MAX(box.east - box.west, box.north - box.south) * 1e-4 : 0;
    return (hypso_box){box.west - margin, box.south - margin, box.east + margin,
                       box.north + margin};
}

static double spacing_of(hypso_layer *layer)
{
    enum { POSTS_WITHOUT_LATTICE = 4096 };
    const hypso_crs crs = crs_of(layer);
    const hypso_box extent = info_of(layer).extent;
    hypso_lattice lattice;
    return (crs.kind == HYPSO_CRS_GEOGRAPHIC ? METRES_PER_DEGREE : crs.unit) *
           (hypso_layer_lattice(layer, &lattice, NULL) == HYPSO_OK
                ? fabs(lattice.step_y)
                : (extent.north - extent.south) / POSTS_WITHOUT_LATTICE);
}

static hypso_status find_bounds(struct tile_source *source, struct transform *transform,
                                hypso_error *error)
{
    const hypso_layer_info info = info_of(source->layer);
    hypso_box box = project_extent(transform, info.extent);
    if (!(box.west <= box.east))
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "layer '%s' lies outside the area of its CRS, so it has no place on a map",
                    info.name);
    bool north = holds_pole(source, transform, 90);
    bool south = holds_pole(source, transform, -90);
    bool all_round = north || south || box.east - box.west >= 360;
    double turns = 360 * floor((box.west + 180) / 360);
    source->bounds =
        (hypso_box){all_round ? -180 : box.west - turns, south ? -90 : MAX(box.south, -90),
                    all_round ? 180 : box.east - turns, north ? 90 : MIN(box.north, 90)};
    source->post_spacing = source->finest_spacing = spacing_of(source->layer);
    hypso_layer *member;
    for (size_t i = 0; (member = hypso_surface_member(source->layer, i)); i++)
        source->finest_spacing = fmin(source->finest_spacing, spacing_of(member));
    return HYPSO_OK;
}

static hypso_status prepare(struct tile_source *source, const char *geoid, hypso_error *error)
{
    /* With no points, this only refuses a layer that is no surface. */
    TRY(hypso_resample(source->layer, 0, NULL, 0, NULL, error));
    hypso_layer_crs(source->layer, &source->crs);
    if (source->crs.kind == HYPSO_CRS_NONE)
        return FAIL(error, HYPSO_ERROR_KIND,
                    "the layer has no CRS, so it has no place on a map; load it with `assign_crs`");
    source->transforms.geoid = geoid ? strdup(geoid) : NULL;
    if (geoid && !source->transforms.geoid)
        return FAIL_MEMORY(error);
    struct pooled_transform *pooled;
    TRY(transform_borrow(&source->transforms, EPSG_DEGREES, &source->crs, &pooled, error));
    hypso_status status = find_bounds(source, pooled->transform, error);
    transform_return(&source->transforms, pooled);
    return status;
}

hypso_status tile_source_open(hypso_layer *layer, const char *geoid, struct tile_source **source,
                              hypso_error *error)
{
    *source = malloc(sizeof **source);
    if (!*source)
        return FAIL_MEMORY(error);
    **source = (struct tile_source){
        .layer = layer, .crs = HYPSO_CRS_DEFAULTS, .transforms.mutex = PTHREAD_MUTEX_INITIALIZER};
    hypso_status status = prepare(*source, geoid, error);
    if (status != HYPSO_OK) {
        tile_source_close(*source);
        *source = NULL;
    }
    return status;
}

void tile_source_close(struct tile_source *source)
{
    if (!source)
        return;
    transform_pool_empty(&source->transforms);
    pthread_mutex_destroy(&source->transforms.mutex);
    free(source->transforms.geoid);
    free(source);
}

/* Far from its area a projection may fold back onto the layer, so such points are dropped first. */
static hypso_point within_bounds(hypso_box bounds, double longitude, double latitude)
{
    /* One meridian must have one value, for the tiles on both sides of 180 degrees. */
    longitude -= 360 * floor((longitude + 180) / 360);
    bool inside = latitude >= bounds.south && latitude <= bounds.north &&
                  (longitude >= bounds.west ? longitude : longitude + 360) <= bounds.east;
    return inside ? (hypso_point){longitude, latitude} : (hypso_point){NAN, NAN};
}

static void project_point(struct transform *transform, hypso_point *point)
{
    if (!isnan(point->x))
        transform_to_layer(transform, point, 1, sizeof *point);
}

/* Projects the points between two that are projected already, along a straight line wherever the
 * middle one shows that to be close enough. */
static void project_between(struct transform *transform, hypso_point *points, size_t steps)
{
    if (steps < 2)
        return;
    size_t half = steps / 2;
    project_point(transform, &points[half]);
    const hypso_point step = {(points[steps].x - points[0].x) / (double)steps,
                              (points[steps].y - points[0].y) / (double)steps};
    double off = hypot(points[0].x + step.x * (double)half - points[half].x,
                       points[0].y + step.y * (double)half - points[half].y);
    if (off <= hypot(step.x, step.y) / 50) {
        for (size_t i = 1; i < steps; i++)
            points[i] =
                (hypso_point){points[0].x + step.x * (double)i, points[0].y + step.y * (double)i};
    } else {
        project_between(transform, points, half);
        project_between(transform, points + half, steps - half);
    }
}

static void project_row(struct transform *transform, hypso_point *points, size_t count, bool exact)
{
    enum { LONGEST_STRETCH = 64 };
    size_t stretch = exact ? 1 : LONGEST_STRETCH;
    project_point(transform, &points[0]);
    for (size_t first = 0; first + 1 < count; first += stretch) {
        size_t steps = MIN(stretch, count - 1 - first);
        project_point(transform, &points[first + steps]);
        project_between(transform, points + first, steps);
    }
}

hypso_status source_heights(struct tile_source *source, struct pooled_transform *pooled,
                            const struct graticule *graticule, double *heights, hypso_error *error)
{
    size_t side = graticule->side;
    hypso_point *points = malloc(side * side * sizeof *points);
    if (!points)
        return FAIL_MEMORY(error);
    for (size_t row = 0; row < side; row++) {
        hypso_point *line = points + row * side;
        for (size_t column = 0; column < side; column++)
            line[column] = within_bounds(source->bounds, graticule->longitudes[column],
                                         graticule->latitudes[row]);
        if (pooled->transform)
            project_row(pooled->transform, line, side, graticule->exact);
    }
    hypso_status status =
        hypso_resample(source->layer, graticule->spacing, points, side * side, heights, error);
    free(points);
    return status;
}
