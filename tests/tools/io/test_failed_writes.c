/* Every format that this GDAL can write, with the files' size limited to less than they need. */
#include "tests/support/fixture.h"
#include "tools/io/raster/raster_file.h"
#include "tools/io/vector/feature_file.h"

#include <cpl_string.h>
#include <cpl_vsi.h>
#include <gdal.h>
#include <signal.h>
#include <sys/resource.h>

enum { STEPS = 8 };

struct format_trial {
    hypso_layer *layer;
    int variant;
    char folder[PATH_MAX], path[PATH_MAX];
};

typedef hypso_status write_fn(const struct format_trial *trial, rlim_t limit);

/* The limit begins once the scratch files are written, so that it is the driver that meets it. */
static void limit_files(rlim_t bytes)
{
    struct rlimit limit;
    fflush(NULL);
    getrlimit(RLIMIT_FSIZE, &limit);
    limit.rlim_cur = MIN(bytes, limit.rlim_max);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &limit), 0);
}

/* Formats differ in the types and the sizes that they take. */
static const struct {
    hypso_sample_type type;
    int64_t side;
    double step;
} SHAPES[] = {{HYPSO_INT16, 128, 1.0 / 120},
              {HYPSO_UINT8, 128, 1.0 / 120},
              {HYPSO_FLOAT32, 128, 1.0 / 120},
              {HYPSO_INT16, 121, 1.0 / 120},
              {HYPSO_INT16, 1201, 1.0 / 1200}};

static hypso_status put_tiles(const hypso_raster_sink *sink, hypso_sample_type type, int64_t side)
{
    static union {
        uint8_t bytes[HYPSO_TILE_POSTS];
        int16_t shorts[HYPSO_TILE_POSTS];
        float floats[HYPSO_TILE_POSTS];
    } samples;
    for (size_t i = 0; i < HYPSO_TILE_POSTS; i++) {
        const uint8_t height = (uint8_t)(1 + i % HYPSO_TILE_SIDE / 2 + i / HYPSO_TILE_SIDE / 3);
        if (type == HYPSO_UINT8)
            samples.bytes[i] = height;
        else if (type == HYPSO_INT16)
            samples.shorts[i] = height;
        else
            samples.floats[i] = height;
    }
    for (int64_t row = 0; row < side; row += HYPSO_TILE_SIDE)
        for (int64_t column = 0; column < side; column += HYPSO_TILE_SIDE) {
            const hypso_tile tile = {sizeof tile,
                                     column,
                                     row,
                                     (unsigned)MIN(side - column, HYPSO_TILE_SIDE),
                                     (unsigned)MIN(side - row, HYPSO_TILE_SIDE),
                                     .samples = &samples};
            if (sink->prepare)
                TRY(sink->prepare(sink->context, &tile, &failure));
            TRY(sink->write(sink->context, &tile, &failure));
        }
    return HYPSO_OK;
}

static hypso_status write_raster(const struct format_trial *trial, rlim_t limit)
{
    const __typeof__(*SHAPES) shape = SHAPES[trial->variant];
    const hypso_raster_info info = {
        sizeof info, {{10, 51}, shape.step, -shape.step, shape.side, shape.side}, shape.type, 0, 1};
    const struct raster_target target = {.path = trial->path, .layer = trial->layer};
    struct raster_file *file;
    hypso_raster_sink sink;
    TRY(raster_file_open(&target, &file, &sink, &failure));
    hypso_status status = sink.begin(sink.context, &info, &failure);
    if (status == HYPSO_OK)
        status = put_tiles(&sink, shape.type, shape.side);
    limit_files(limit);
    return raster_file_close(file, status, &failure);
}

static const enum feature_type TYPES[] = {FEATURE_LINE, FEATURE_POINT};

static hypso_status write_features(const struct format_trial *trial, rlim_t limit)
{
    const struct feature_target target = {.path = trial->path, .layer = trial->layer};
    struct feature_file *file;
    TRY(feature_file_open(&target, &file, &failure));
    uint64_t seed = 1;
    hypso_status status = HYPSO_OK;
    for (int i = 0; i < 100 && status == HYPSO_OK; i++) {
        hypso_point3 points[6];
        for (size_t j = 0; j < COUNT_OF(points); j++)
            points[j] =
                (hypso_point3){random_between(&seed, 10, 10.1), random_between(&seed, 50, 50.1), i};
        static const char FIELDS[] = "{\"elevation\":2.5}";
        const struct feature feature = {TYPES[trial->variant],
                                        3,
                                        points,
                                        trial->variant ? 1 : COUNT_OF(points),
                                        .attribute_text = FIELDS,
                                        .attribute_text_size = sizeof FIELDS - 1};
        status = feature_file_write(file, &feature, &failure);
    }
    limit_files(limit);
    return feature_file_close(file, status, &failure);
}

/* The size of the largest file that a folder holds, and how many entries it has. */
static rlim_t survey(const char *folder, int *count)
{
    char **names = VSIReadDirRecursive(folder);
    rlim_t largest = 0;
    *count = CSLCount(names);
    for (int i = 0; i < *count; i++) {
        VSIStatBufL about;
        assert_int_equal(VSIStatL(CPLFormFilename(folder, names[i], NULL), &about), 0);
        largest = MAX(largest, VSI_ISREG(about.st_mode) ? (rlim_t)about.st_size : 0);
    }
    CSLDestroy(names);
    return largest;
}

static void empty_folder(const struct format_trial *trial)
{
    VSIRmdirRecursive(trial->folder);
    assert_int_equal(VSIMkdir(trial->folder, 0700), 0);
}

static void assert_old_file_stays(const struct format_trial *trial, write_fn *write, rlim_t limit)
{
    empty_folder(trial);
    FILE *old = fopen(trial->path, "w");
    assert_true(old && fputs("old", old) >= 0 && fclose(old) == 0);
    const hypso_status status = write(trial, limit);
    limit_files(RLIM_INFINITY);
    int count;
    if (status == HYPSO_OK || survey(trial->folder, &count) != 3 || count != 1)
        fail_msg("%s within %lu bytes: %s", trial->path, (unsigned long)limit,
                 status ? failure.message : "no error");
}

/* False if the format takes none of the variants. */
static bool try_format(struct format_trial *trial, write_fn *write, int variants)
{
    for (trial->variant = 0; trial->variant < variants; trial->variant++) {
        empty_folder(trial);
        if (write(trial, RLIM_INFINITY) != HYPSO_OK)
            continue;
        /* A file that holds the time may be a little shorter in the next run. */
        int count;
        const rlim_t nearly = survey(trial->folder, &count) - 20;
        for (rlim_t step = 1; step <= STEPS; step++)
            assert_old_file_stays(trial, write, nearly * step / STEPS);
        return true;
    }
    return false;
}

/* Each of `needed` must be among the formats that could be written. */
static void try_formats(const char *capability, write_fn *write, int variants, const char *needed)
{
    struct fixture fixture;
    fixture_open(&fixture, 1, 1 << 30);
    float heights[4] = {0};
    const hypso_raster raster = {{{10, 51}, 1, -1, 2, 2}, HYPSO_FLOAT32, NAN, heights};
    hypso_crs crs = HYPSO_CRS_DEFAULTS;
    crs.kind = HYPSO_CRS_GEOGRAPHIC;
    crs.epsg = 4326;
    hypso_load_options options = HYPSO_LOAD_DEFAULTS;
    options.crs = &crs;
    assert_ok(hypso_grid_load_raster(fixture.store, &raster, &options, &failure));
    struct format_trial trial = {.layer = fixture_layer(&fixture, NULL)};
    snprintf(trial.folder, sizeof trial.folder, "%s/out", fixture.folder);
    char **tried = NULL, **written = NULL;
    for (int i = 0; i < GDALGetDriverCount(); i++) {
        char **extensions =
            CSLTokenizeString(GDALGetMetadataItem(GDALGetDriver(i), GDAL_DMD_EXTENSIONS, NULL));
        for (char **at = extensions;
             GDALGetMetadataItem(GDALGetDriver(i), capability, NULL) && at && *at; at++) {
            if (CSLFindString(tried, *at) >= 0)
                continue;
            tried = CSLAddString(tried, *at);
            snprintf(trial.path, sizeof trial.path, "%s/N50E010.%s", trial.folder, *at);
            if (try_format(&trial, write, variants))
                written = CSLAddString(written, *at);
        }
        CSLDestroy(extensions);
    }
    char **names = CSLTokenizeString(needed);
    for (char **at = names; *at; at++)
        if (CSLFindString(written, *at) < 0)
            fail_msg(".%s cannot be written", *at);
    CSLDestroy(names);
    CSLDestroy(tried);
    CSLDestroy(written);
    VSIRmdirRecursive(trial.folder);
    hypso_layer_close(trial.layer);
    fixture_close(&fixture);
}

static void no_raster_is_cut_short(void **state)
{
    (void)state;
    try_formats(GDAL_DCAP_RASTER, write_raster, COUNT_OF(SHAPES),
                "tif png img bt rst bil asc nc gpkg hgt dt0 jp2 xyz");
}

static void no_vector_file_is_cut_short(void **state)
{
    (void)state;
    try_formats(GDAL_DCAP_VECTOR, write_features, COUNT_OF(TYPES),
                "geojson geojsonl kml kmz gml mif tab gmt jml shp gpkg sqlite fgb csv dxf gpx");
}

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>

/* Some drivers leak when a write fails. */
__attribute__((visibility("default"))) const char *__lsan_default_suppressions(void)
{
    return "leak:libgdal\nleak:libsqlite3\nleak:libproj\n";
}
#endif

int main(void)
{
    signal(SIGXFSZ, SIG_IGN);
    GDALAllRegister();
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_raster_is_cut_short),
                                       cmocka_unit_test(no_vector_file_is_cut_short)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
