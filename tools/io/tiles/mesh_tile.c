/* quantized-mesh-1.0: a restricted quadtree over 65 x 65 samples. */
#include "tools/io/tiles/source.h"

#include <hypso/resample.h>

enum {
    SIDE = MESH_CELLS + 1,
    POSTS = SIDE * SIDE,
    PADDED = SIDE + 2, /* with a ring of the neighbours' samples, for normals that match theirs */
    MAX_CORNERS = 6 * MESH_CELLS * MESH_CELLS,
    MAX_QUANTUM = 32767,
    UNUSED = UINT16_MAX,
    EXTENSION_NORMALS = 1
};

#define POLAR_RADIUS (WGS84_RADIUS * (1 - WGS84_FLATTENING))

struct mesh {
    double longitudes[PADDED], latitudes[PADDED]; /* from the north-west */
    double padded[PADDED * PADDED];
    double heights[POSTS];
    uint32_t corners[MAX_CORNERS];
    size_t triangles;

    uint16_t vertex_of[POSTS], post_of[POSTS];
    size_t vertices;
    float lowest, highest;
    uint16_t levels[POSTS]; /* each vertex's quantized height */
    hypso_point3 positions[POSTS];
    uint16_t words[MAX_CORNERS];
};

static hypso_point3 minus(hypso_point3 a, hypso_point3 b)
{
    return (hypso_point3){a.x - b.x, a.y - b.y, a.z - b.z};
}

static hypso_point3 times(hypso_point3 a, double factor)
{
    return (hypso_point3){a.x * factor, a.y * factor, a.z * factor};
}

static double dot(hypso_point3 a, hypso_point3 b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static hypso_point3 cross(hypso_point3 a, hypso_point3 b)
{
    return (hypso_point3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static double length(hypso_point3 a)
{
    return sqrt(dot(a, a));
}

/* Earth-centred, for a sample of the padded square. */
static hypso_point3 position_of(const struct mesh *mesh, size_t sample, double height)
{
    const double eccentricity_squared = WGS84_FLATTENING * (2 - WGS84_FLATTENING);
    double longitude = RADIANS(mesh->longitudes[sample % PADDED]);
    double latitude = RADIANS(mesh->latitudes[sample / PADDED]);
    double sine = sin(latitude);
    double normal = WGS84_RADIUS / sqrt(1 - eccentricity_squared * sine * sine);
    double out = (normal + height) * cos(latitude);
    return (hypso_point3){out * cos(longitude), out * sin(longitude),
                          (normal * (1 - eccentricity_squared) + height) * sine};
}

static size_t sample_of(size_t post)
{
    return (post / SIDE + 1) * PADDED + post % SIDE + 1;
}

static uint16_t quantum_of(size_t step)
{
    return (uint16_t)((step * MAX_QUANTUM + MESH_CELLS / 2) / MESH_CELLS);
}

/* Where a decoder will put a step of a tile, counted from the step before the tile's first. Tiles
 * that share a line get the same bits for it. */
static double tiles_along(uint32_t tile, size_t padded_step)
{
    size_t steps = padded_step + MESH_CELLS - 1;
    size_t whole = tile + steps / MESH_CELLS;
    return (double)whole - 1 + (double)quantum_of(steps % MESH_CELLS) / MAX_QUANTUM;
}

static hypso_status add_geoid(const struct tile_source *source, struct geoid *geoid,
                              struct mesh *mesh, size_t sample, bool is_void, hypso_error *error)
{
    const hypso_point at = {mesh->longitudes[sample % PADDED], mesh->latitudes[sample / PADDED]};
    double lift = geoid->height(geoid, at);
    if (isnan(lift) && !is_void)
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "the geoid grid %s has no height at %.6f,%.6f; give one that covers the layer",
                    source->transforms.geoid, at.x, at.y);
    mesh->padded[sample] += isnan(lift) ? 0 : lift;
    return HYPSO_OK;
}

static hypso_status sample_tile(struct tile_sampler *sampler, struct mesh *mesh,
                                struct tile_address address, hypso_error *error)
{
    const struct tile_source *source = sampler->source;
    double degrees = ldexp(180, -(int)address.zoom);
    for (size_t i = 0; i < PADDED; i++) {
        mesh->longitudes[i] = tiles_along(address.x, i) * degrees - 180;
        mesh->latitudes[PADDED - 1 - i] = tiles_along(address.y, i) * degrees - 90;
    }
    const struct graticule graticule = {mesh->longitudes, mesh->latitudes, PADDED,
                                        degrees * METRES_PER_DEGREE / MESH_CELLS, true};
    TRY(source_heights(sampler, &graticule, mesh->padded, error));
    for (size_t sample = 0; sample < COUNT_OF(mesh->padded); sample++) {
        bool is_void = isnan(mesh->padded[sample]);
        if (is_void)
            mesh->padded[sample] = sampler->style->fill;
        if (sampler->pooled->geoid)
            TRY(add_geoid(source, sampler->pooled->geoid, mesh, sample, is_void, error));
    }
    return HYPSO_OK;
}

/* How far the middle of a square of some cells sinks under the curve of the Earth. */
static double sag(size_t cells, double spacing)
{
    return pow((double)cells * spacing, 2) / (4 * WGS84_RADIUS);
}

/* A triangle is a chord of the Earth, so up to a quarter of the tolerance goes to its sag. */
static hypso_status triangulate(struct mesh *mesh, unsigned zoom, double tolerance,
                                hypso_error *error)
{
    double spacing = ldexp(180, -(int)zoom) * METRES_PER_DEGREE / MESH_CELLS;
    if (tolerance <= 0)
        tolerance = spacing / 16;
    size_t widest = MESH_CELLS;
    while (widest > 1 && sag(widest, spacing) > tolerance / 4)
        widest /= 2;
    mesh->lowest = INFINITY;
    mesh->highest = -INFINITY;
    for (size_t post = 0; post < POSTS; post++) {
        mesh->heights[post] = mesh->padded[sample_of(post)];
        mesh->lowest = MIN(mesh->lowest, (float)mesh->heights[post]);
        mesh->highest = MAX(mesh->highest, (float)mesh->heights[post]);
    }
    double rounding = ((double)mesh->highest - mesh->lowest) / MAX_QUANTUM;
    return hypso_triangulate_square(mesh->heights, SIDE,
                                    fmax(tolerance - sag(widest, spacing) - rounding, 0), widest,
                                    mesh->corners, &mesh->triangles, error);
}

/* In order of first use, as the coding of the indices needs. */
static void number_vertices(struct mesh *mesh)
{
    for (size_t post = 0; post < POSTS; post++)
        mesh->vertex_of[post] = UNUSED;
    mesh->vertices = 0;
    for (size_t i = 0; i < 3 * mesh->triangles; i++)
        if (mesh->vertex_of[mesh->corners[i]] == UNUSED) {
            mesh->vertex_of[mesh->corners[i]] = (uint16_t)mesh->vertices;
            mesh->post_of[mesh->vertices++] = (uint16_t)mesh->corners[i];
        }
}

static void quantize(struct mesh *mesh)
{
    double step = ((double)mesh->highest - mesh->lowest) / MAX_QUANTUM;
    for (size_t vertex = 0; vertex < mesh->vertices; vertex++) {
        size_t sample = sample_of(mesh->post_of[vertex]);
        double level = step > 0 ? round((mesh->padded[sample] - mesh->lowest) / step) : 0;
        mesh->levels[vertex] = (uint16_t)fmin(fmax(level, 0), MAX_QUANTUM);
        mesh->positions[vertex] =
            position_of(mesh, sample, mesh->lowest + mesh->levels[vertex] * step);
    }
}

static hypso_point3 on_unit_sphere(hypso_point3 a)
{
    return (hypso_point3){a.x / WGS84_RADIUS, a.y / WGS84_RADIUS, a.z / POLAR_RADIUS};
}

/* The nearest point over the tile's middle that is below the horizon only if every vertex is: each
 * vertex's tangent to the globe meets that line at the secant of the two angles' sum. */
static hypso_point3 occlusion_point(const struct mesh *mesh, hypso_point3 centre)
{
    const double least_cosine = 1e-6; /* a hemisphere has no such point, and gets a far one */
    hypso_point3 axis = on_unit_sphere(centre);
    axis = times(axis, 1 / length(axis));
    double cosine = 1;
    for (size_t vertex = 0; vertex < mesh->vertices; vertex++) {
        const hypso_point3 at = on_unit_sphere(mesh->positions[vertex]);
        double aside = atan2(length(cross(at, axis)), dot(at, axis));
        cosine = fmin(cosine, cos(aside + acos(1 / fmax(length(at), 1))));
    }
    return times(axis, 1 / fmax(cosine, least_cosine));
}

static void write_header(const struct mesh *mesh, FILE *out)
{
    const hypso_point3 centre =
        position_of(mesh, sample_of(POSTS / 2), ((double)mesh->lowest + mesh->highest) / 2);
    double radius = 0;
    for (size_t vertex = 0; vertex < mesh->vertices; vertex++)
        radius = fmax(radius, length(minus(mesh->positions[vertex], centre)));
    const struct {
        hypso_point3 centre;
        float lowest, highest;
        hypso_point3 sphere_centre;
        double radius;
        hypso_point3 occlusion;
    } header = {centre, mesh->lowest, mesh->highest, centre, radius, occlusion_point(mesh, centre)};
    _Static_assert(sizeof header == 88, "the header is written as it lies");
    fwrite(&header, sizeof header, 1, out);
}

static void write_count(size_t count, FILE *out)
{
    const uint32_t word = (uint32_t)count;
    fwrite(&word, sizeof word, 1, out);
}

static void write_vertices(struct mesh *mesh, FILE *out)
{
    write_count(mesh->vertices, out);
    int last[3] = {0, 0, 0};
    for (size_t vertex = 0; vertex < mesh->vertices; vertex++) {
        size_t post = mesh->post_of[vertex];
        const int values[3] = {quantum_of(post % SIDE), quantum_of(MESH_CELLS - post / SIDE),
                               mesh->levels[vertex]};
        for (size_t axis = 0; axis < 3; axis++) {
            int change = values[axis] - last[axis];
            mesh->words[axis * mesh->vertices + vertex] =
                (uint16_t)(change < 0 ? -2 * change - 1 : 2 * change);
            last[axis] = values[axis];
        }
    }
    fwrite(mesh->words, sizeof *mesh->words, 3 * mesh->vertices, out);
}

static void write_triangles(struct mesh *mesh, FILE *out)
{
    write_count(mesh->triangles, out);
    unsigned unseen = 0;
    for (size_t i = 0; i < 3 * mesh->triangles; i++) {
        mesh->words[i] = (uint16_t)(unseen - mesh->vertex_of[mesh->corners[i]]);
        unseen += mesh->words[i] == 0;
    }
    fwrite(mesh->words, sizeof *mesh->words, 3 * mesh->triangles, out);
}

static void write_edges(struct mesh *mesh, FILE *out)
{
    /* West, south, east and north. */
    static const struct {
        size_t first, stride;
    } edges[] = {{0, SIDE}, {POSTS - SIDE, 1}, {SIDE - 1, SIDE}, {0, 1}};
    for (size_t edge = 0; edge < COUNT_OF(edges); edge++) {
        for (size_t i = 0; i < SIDE; i++)
            mesh->words[i] = mesh->vertex_of[edges[edge].first + i * edges[edge].stride];
        write_count(SIDE, out);
        fwrite(mesh->words, sizeof *mesh->words, SIDE, out);
    }
}

static hypso_point3 across(const struct mesh *mesh, size_t from, size_t to)
{
    return minus(position_of(mesh, to, mesh->padded[to]),
                 position_of(mesh, from, mesh->padded[from]));
}

/* Each normal is projected on an octahedron, whose southern half is folded outward. */
static void write_normals(const struct mesh *mesh, FILE *out)
{
    putc(EXTENSION_NORMALS, out);
    write_count(2 * mesh->vertices, out);
    for (size_t vertex = 0; vertex < mesh->vertices; vertex++) {
        size_t at = sample_of(mesh->post_of[vertex]);
        hypso_point3 normal =
            fabs(mesh->latitudes[at / PADDED]) == 90
                ? mesh->positions[vertex]
                : cross(across(mesh, at - 1, at + 1), across(mesh, at + PADDED, at - PADDED));
        normal = times(normal, 1 / (fabs(normal.x) + fabs(normal.y) + fabs(normal.z)));
        double x = normal.z < 0 ? copysign(1 - fabs(normal.y), normal.x) : normal.x;
        double y = normal.z < 0 ? copysign(1 - fabs(normal.x), normal.y) : normal.y;
        putc((int)lround((x + 1) * 127.5), out);
        putc((int)lround((y + 1) * 127.5), out);
    }
}

hypso_status mesh_tile_write(struct tile_sampler *sampler, struct tile_address address, FILE *out,
                             hypso_error *error)
{
    const struct tile_style *style = sampler->style;
    struct mesh *mesh = malloc(sizeof *mesh);
    if (!mesh)
        return FAIL_MEMORY(error);
    hypso_status status = sample_tile(sampler, mesh, address, error);
    if (status == HYPSO_OK)
        status = triangulate(mesh, address.zoom, style->tolerance, error);
    if (status == HYPSO_OK) {
        number_vertices(mesh);
        quantize(mesh);
        write_header(mesh, out);
        write_vertices(mesh, out);
        write_triangles(mesh, out);
        write_edges(mesh, out);
        if (style->normals)
            write_normals(mesh, out);
    }
    free(mesh);
    return status;
}
