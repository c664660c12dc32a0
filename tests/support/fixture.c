#include "tests/support/fixture.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

hypso_error failure;

void check_status(hypso_status status, hypso_status expected, const char *words, const char *file,
                  int line)
{
    if (status == expected && (status == HYPSO_OK || strstr(failure.message, words)))
        return;
    print_error("status %d, expected %d with \"%s\": %s\n", status, expected, words,
                status == HYPSO_OK ? "" : failure.message);
    _fail(file, line);
}

void check_near(double value, double expected, double within, const char *file, int line)
{
    if (value == expected || fabs(value - expected) <= within || (isnan(value) && isnan(expected)))
        return;
    print_error("%.17g is not within %g of %.17g\n", value, within, expected);
    _fail(file, line);
}

void fixture_reopen(struct fixture *fixture, unsigned threads, uint64_t memory)
{
    hypso_store_close(fixture->store);
    hypso_store_options options = HYPSO_STORE_DEFAULTS;
    options.mode = HYPSO_OPEN_CREATE;
    options.threads = threads;
    options.memory = memory;
    assert_ok(hypso_store_open(fixture->path, &options, &fixture->store, &failure));
}

void fixture_open(struct fixture *fixture, unsigned threads, uint64_t memory)
{
    const char *base = getenv("TMPDIR");
    snprintf(fixture->folder, sizeof fixture->folder, "%s/hypso-test-XXXXXX", base ? base : "/tmp");
    assert_non_null(mkdtemp(fixture->folder));
    snprintf(fixture->path, sizeof fixture->path, "%s/test.hypso", fixture->folder);
    fixture->store = NULL;
    fixture_reopen(fixture, threads, memory);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

void fixture_close(struct fixture *fixture)
{
    hypso_store_close(fixture->store);
    fixture->store = NULL;
    assert_int_equal(nftw(fixture->folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS), 0);
}

hypso_layer *fixture_layer(struct fixture *fixture, const char *name)
{
    hypso_layer *layer;
    assert_ok(hypso_layer_open(fixture->store, name, &layer, &failure));
    return layer;
}

hypso_stats fixture_stats(const struct fixture *fixture)
{
    hypso_stats stats = HYPSO_STATS_INIT;
    hypso_store_stats(fixture->store, &stats);
    return stats;
}

/* SplitMix64. */
uint64_t random_bits(uint64_t *seed)
{
    uint64_t bits = *seed += 0x9e3779b97f4a7c15U;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebU;
    return bits ^ bits >> 31;
}

double random_between(uint64_t *seed, double low, double high)
{
    return low + (high - low) * (double)(random_bits(seed) >> 11) * 0x1p-53;
}

int64_t random_below(uint64_t *seed, int64_t count)
{
    return (int64_t)(random_bits(seed) % (uint64_t)count);
}

hypso_lattice square_lattice(int64_t columns, int64_t rows, double step)
{
    return (hypso_lattice){{0, (double)(rows - 1) * step}, step, -step, columns, rows};
}

static void punch_holes(const struct terrain *terrain, double *heights, uint64_t *seed)
{
    const int64_t columns = terrain->lattice.columns;
    const int64_t rows = terrain->lattice.rows;
    for (double left = terrain->voids * (double)(columns * rows); left >= 1;) {
        int64_t side = random_below(seed, 8) ? 1 : 1 + random_below(seed, 9);
        int64_t west = random_below(seed, columns);
        int64_t north = random_below(seed, rows);
        for (int64_t row = north; row < north + side && row < rows; row++)
            for (int64_t column = west; column < west + side && column < columns; column++)
                heights[row * columns + column] = NAN;
        left -= (double)(side * side);
    }
}

hypso_raster make_terrain(struct terrain terrain)
{
    enum { WAVES = 6 };
    const int64_t columns = terrain.lattice.columns;
    double *heights = malloc((size_t)(columns * terrain.lattice.rows) * sizeof *heights);
    assert_non_null(heights);
    uint64_t seed = terrain.seed;
    hypso_point3 waves[WAVES];
    for (int i = 0; i < WAVES; i++) {
        double heading = random_between(&seed, 0, 2 * M_PI);
        double rate = 0.03 * pow(1.8, i);
        waves[i] = (hypso_point3){rate * cos(heading), rate * sin(heading), heading * 7};
    }
    for (int64_t row = 0; row < terrain.lattice.rows; row++)
        for (int64_t column = 0; column < columns; column++) {
            double height = 100 + terrain.roughness * random_between(&seed, -0.5, 0.5);
            for (int i = 0; i < WAVES; i++)
                height +=
                    terrain.relief / (4 << i) *
                    (1 + sin(waves[i].x * (double)column + waves[i].y * (double)row + waves[i].z));
            heights[row * columns + column] = terrain.whole ? round(height) + 0.0 : height;
        }
    punch_holes(&terrain, heights, &seed);
    return (hypso_raster){terrain.lattice, HYPSO_FLOAT64, NAN, heights};
}

hypso_layer *fixture_load(struct fixture *fixture, const char *name, const hypso_raster *raster,
                          hypso_crs_kind crs)
{
    hypso_crs described = HYPSO_CRS_DEFAULTS;
    described.kind = crs;
    hypso_load_options options = HYPSO_LOAD_DEFAULTS;
    options.layer = name;
    options.crs = &described;
    assert_ok(hypso_grid_load_raster(fixture->store, raster, &options, &failure));
    return fixture_layer(fixture, name);
}

static hypso_status pick_fact(void *context, const hypso_fact *fact, hypso_error *error)
{
    (void)error;
    hypso_fact *wanted = context;
    if (strcmp(fact->name, wanted->name) == 0)
        wanted->number = fact->number;
    return HYPSO_OK;
}

double layer_fact(hypso_layer *layer, const char *name)
{
    hypso_fact wanted = {.name = name, .number = NAN};
    assert_ok(hypso_layer_facts(layer, pick_fact, &wanted, &failure));
    assert_false(isnan(wanted.number));
    return wanted.number;
}

double layer_height(hypso_layer *layer, double x, double y)
{
    double height;
    assert_ok(hypso_elevations(layer, &(hypso_elevation_options)HYPSO_ELEVATION_DEFAULTS,
                               &(hypso_point){x, y}, 1, &height, &failure));
    return height;
}
