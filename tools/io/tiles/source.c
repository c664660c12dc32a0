#include "tools/io/tiles/source.h"

#include <hypso/resample.h>

/* Only a projection makes one point of it. */
static bool holds_pole(struct transform *transform, hypso_box box, double latitude)
{
    hypso_point pole[2] = {{0, latitude}, {90, latitude}};
    transform_to_layer(transform, pole, COUNT_OF(pole), sizeof *pole);
    return hypot(pole[0].x - pole[1].x, pole[0].y - pole[1].y) < 1 && pole[0].x >= box.west &&
           pole[0].x <= box.east && pole[0].y >= box.south && pole[0].y <= box.north;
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

/* As `bounds` in a source; empty if no part can be projected. */
static hypso_box bounds_of(struct transform *transform, hypso_box extent)
{
    const hypso_box box = project_extent(transform, extent);
    if (!(box.west <= box.east))
        return box;
    bool north = holds_pole(transform, extent, 90);
    bool south = holds_pole(transform, extent, -90);
    bool all_round = north || south || box.east - box.west >= 360;
    double turns = 360 * floor((box.west + 180) / 360);
    return (hypso_box){all_round ? -180 : box.west - turns, south ? -90 : MAX(box.south, -90),
                       all_round ? 180 : box.east - turns, north ? 90 : MIN(box.north, 90)};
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
    source->bounds = bounds_of(transform, info.extent);
    if (!(source->bounds.west <= source->bounds.east))
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "layer '%s' lies outside the area of its CRS, so it has no place on a map",
                    info.name);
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
    **source = (struct tile_source){.layer = layer,
                                    .crs = HYPSO_CRS_DEFAULTS,
                                    .transforms.mutex = PTHREAD_MUTEX_INITIALIZER,
                                    .lending = PTHREAD_MUTEX_INITIALIZER};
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
    for (size_t i = 0; i < source->spare_holes.count; i++)
        hypso_holes_close(source->spare_holes.items[i]);
    ARRAY_FREE(&source->spare_holes);
    pthread_mutex_destroy(&source->lending);
    free(source);
}

/* On the circle of longitudes, two spans can meet at both ends. Then both parts are taken in. */
static hypso_box meet_bounds(hypso_box bounds, hypso_box box)
{
    hypso_box met = {INFINITY, MAX(bounds.south, box.south), -INFINITY,
                     MIN(bounds.north, box.north)};
    if (bounds.east - bounds.west >= 360)
        return (hypso_box){box.west, met.south, box.east, met.north};
    for (int turn = -1; turn <= 1; turn++) {
        const double west = MAX(box.west + 360 * turn, bounds.west);
        const double east = MIN(box.east + 360 * turn, bounds.east);
        if (west <= east)
            met = (hypso_box){MIN(met.west, west), met.south, MAX(met.east, east), met.north};
    }
    const double shift = met.west >= 180 ? 360 : 0;
    return (hypso_box){met.west - shift, met.south, met.east - shift, met.north};
}

hypso_status tile_box_in_degrees(struct tile_source *source, hypso_box box, const char *crs,
                                 hypso_box *degrees, hypso_error *error)
{
    const hypso_box given = box;
    struct named_crs named = {0};
    struct transform *transform = NULL;
    hypso_status status = crs ? crs_parse(crs, &named, error) : HYPSO_OK;
    const hypso_crs *own = crs ? &named.crs : &source->crs;
    const bool is_in_degrees = own->kind == HYPSO_CRS_GEOGRAPHIC;
    if (is_in_degrees && box.west - box.east > 180)
        box.east += 360;
    if (status == HYPSO_OK && !(box.west <= box.east && box.south <= box.north))
        status = FAIL_USAGE(error,
                            "`bbox` goes west, south, east, north, and %.10g,%.10g,%.10g,%.10g "
                            "does not",
                            given.west, given.south, given.east, given.north);
    if (status == HYPSO_OK)
        status = transform_open("EPSG:4326", own, &transform, error);
    crs_free(&named);
    TRY(status);
    /* A huge box would leave the projection's area. */
    const hypso_box extent = info_of(source->layer).extent;
    if (!crs && !is_in_degrees)
        box = (hypso_box){MAX(box.west, extent.west), MAX(box.south, extent.south),
                          MIN(box.east, extent.east), MIN(box.north, extent.north)};
    const bool is_empty = box.west > box.east || box.south > box.north;
    *degrees = meet_bounds(source->bounds, bounds_of(transform, box));
    transform_close(transform);
    if (is_empty || !(degrees->west <= degrees->east && degrees->south <= degrees->north))
        return FAIL(error, HYPSO_ERROR_OUTSIDE,
                    "`bbox` misses the layer, which spans %.10g,%.10g,%.10g,%.10g in its own CRS%s",
                    extent.west, extent.south, extent.east, extent.north,
                    crs ? "" : "; name any other with `crs`");
    return HYPSO_OK;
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

static hypso_status visit_holes(struct tile_sampler *sampler, const hypso_point *points,
                                double *heights, size_t count, hypso_error *error)
{
    size_t first = 0;
    while (first < count && !(isnan(heights[first]) && !isnan(points[first].x)))
        first++;
    if (first == count)
        return HYPSO_OK;
    struct tile_source *source = sampler->source;
    pthread_mutex_lock(&source->lending);
    hypso_holes *holes =
        source->spare_holes.count ? source->spare_holes.items[--source->spare_holes.count] : NULL;
    pthread_mutex_unlock(&source->lending);
    if (!holes)
        TRY(hypso_holes_open(source->layer, &holes, error));
    const hypso_status status =
        sampler->style->holes == HOLES_FILLED
            ? hypso_holes_fill(holes, points, heights, count, &sampler->has_holes, error)
            : hypso_holes_find(holes, points, heights, count, &sampler->has_holes, error);
    pthread_mutex_lock(&source->lending);
    const bool is_kept = ARRAY_PUSH(&source->spare_holes, holes, NULL) == HYPSO_OK;
    pthread_mutex_unlock(&source->lending);
    if (!is_kept)
        hypso_holes_close(holes);
    return status;
}

hypso_status source_heights(struct tile_sampler *sampler, const struct graticule *graticule,
                            double *heights, hypso_error *error)
{
    const struct tile_source *source = sampler->source;
    const struct pooled_transform *pooled = sampler->pooled;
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
    if (status == HYPSO_OK && sampler->style->holes != HOLES_IGNORED)
        status = visit_holes(sampler, points, heights, side * side, error);
    free(points);
    return status;
}
