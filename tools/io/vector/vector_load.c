#include "tools/io/vector/vector_load.h"

#include "tools/io/base/gdal_support.h"
#include "tools/io/vector/ogr_objects.h"

#include <strings.h>

enum { REPORT_EVERY = 1 << 10 };

struct vector_loading {
    struct files_load *load;
    struct feature_converter converter;
    char *axis_names;
    uint64_t unreadable; /* features */
    char first_unreadable[400];
};

static hypso_status open_editor(struct vector_loading *loading, hypso_error *error)
{
    const struct files_load *load = loading->load;
    hypso_editor_options options = HYPSO_EDITOR_DEFAULTS;
    options.layer = load->options.layer;
    options.dimensions = loading->converter.dimensions;
    options.threshold = load->options.threshold;
    options.crs = load_crs(load);
    options.control = load->options.control;
    loading->converter.in_degrees = load->crs.crs.kind == HYPSO_CRS_GEOGRAPHIC;
    return hypso_editor_open(load->store, &options, &loading->converter.editor, error);
}

/* What states no CRS is taken to be in the layer's. */
static hypso_status connect_crs(struct vector_loading *loading, hypso_error *error)
{
    const struct files_load *load = loading->load;
    struct feature_converter *converter = &loading->converter;
    transform_close(converter->transform);
    converter->transform = NULL;
    if (load->stated_fits || !load->stated_text || strcasecmp(load->stated_text, "none") == 0)
        return HYPSO_OK;
    if (load->crs.crs.kind == HYPSO_CRS_NONE)
        return FAIL(
            error, HYPSO_ERROR_INPUT,
            "it has a CRS and layer '%s' has none; load it into another layer (`layer`), or "
            "with `assign_crs=none`",
            load->options.layer);
    return transform_open(load->stated_text, &load->crs.crs, &converter->transform, error);
}

static hypso_status within(hypso_status status, const char *place, hypso_error *error)
{
    return status == HYPSO_ERROR_INPUT ? error_within(error, status, place) : status;
}

static hypso_status begin_layer(struct vector_loading *loading, OGRLayerH layer, const char *place,
                                hypso_error *error)
{
    struct files_load *load = loading->load;
    char *wkt = NULL;
    if (!load->options.assign_crs)
        TRY(gdal_wkt(OGR_L_GetSpatialRef(layer), &wkt, error));
    const hypso_status status = load_state_crs(load, place, wkt, error);
    free(wkt);
    TRY(status);
    /* Most vectors have no heights, so a unit that nobody names is worth no note. */
    loading->converter.z_unit =
        load_height_scale(load, place, (struct height_unit){.metres = !load->stated.z_unit});
    TRY(within(connect_crs(loading, error), place, error));
    if (loading->converter.transform) {
        char label[128];
        crs_label(&load->crs.crs, label, sizeof label);
        notes_add(&load->options.notes, "%s is reprojected to the layer's CRS, %s", place, label);
    }
    return loading->converter.editor ? HYPSO_OK : open_editor(loading, error);
}

/* GDAL gives a feature beside its error if it can go on to the next. */
static hypso_status pass_over(struct vector_loading *loading, OGRFeatureH feature,
                              const char *place, unsigned long long number, hypso_error *error)
{
    if (!feature)
        return FAIL(error, HYPSO_ERROR_INPUT, "%s; nothing after it can be read",
                    CPLGetLastErrorMsg());
    if (!loading->load->options.repair)
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "it cannot be read (%s); mend it, or leave it out with `repair`",
                    CPLGetLastErrorMsg());
    if (loading->unreadable++ == 0)
        snprintf(loading->first_unreadable, sizeof loading->first_unreadable,
                 "%s, feature %llu: %s", place, number, CPLGetLastErrorMsg());
    return HYPSO_OK;
}

static hypso_status load_layer(struct vector_loading *loading, OGRLayerH layer, const char *place,
                               hypso_error *error)
{
    TRY(begin_layer(loading, layer, place, error));
    const hypso_control *control = loading->load->options.control;
    hypso_error ahead = {0};
    for (unsigned long long number = 1;; number++) {
        if (number % REPORT_EVERY == 1 &&
            control_report(control, "reading features", loading->load->summary.read, 0, error) !=
                HYPSO_OK)
            return FAIL(error, HYPSO_ERROR_CANCELLED, "stopped; the store is as it was");
        CPLErrorReset();
        OGRFeatureH feature = OGR_L_GetNextFeature(layer);
        bool failed = CPLGetLastErrorType() >= CE_Failure;
        if (!feature && !failed)
            return ahead.status == HYPSO_OK
                       ? HYPSO_OK
                       : FAIL(error, ahead.status, "%s: %s", place, ahead.message);
        /* The converter names the fault better in these: GeoJSON is parsed some features ahead. */
        if (failed && feature && (OGR_F_GetNativeData(feature) || loading->converter.is_table)) {
            failed = false;
            if (!loading->load->options.repair)
                hypso_error_set(&ahead, HYPSO_ERROR_INPUT, "%s", CPLGetLastErrorMsg());
        }
        hypso_status status = failed ? pass_over(loading, feature, place, number, error)
                                     : feature_convert(&loading->converter, feature, error);
        OGR_F_Destroy(feature);
        if (status != HYPSO_OK) {
            char where[sizeof error->message];
            snprintf(where, sizeof where, "%s, feature %llu", place, number);
            return within(status, where, error);
        }
    }
}

static hypso_status load_layers(struct vector_loading *loading, GDALDatasetH file, const char *path,
                                hypso_error *error)
{
    const char *wanted = loading->load->options.source_layer;
    const int count = GDALDatasetGetLayerCount(file);
    char names[300] = "";
    bool has_loaded = false;
    for (int i = 0; i < count; i++) {
        OGRLayerH layer = GDALDatasetGetLayer(file, i);
        const char *name = OGR_L_GetName(layer);
        if (OGR_L_GetGeomType(layer) == wkbNone)
            continue;
        snprintf(names + strlen(names), sizeof names - strlen(names), "%s%s", *names ? ", " : "",
                 name);
        if (wanted && strcmp(wanted, name) != 0)
            continue;
        char place[sizeof error->message];
        snprintf(place, sizeof place, "%s%s%s", path, count > 1 ? ", layer " : "",
                 count > 1 ? name : "");
        TRY(load_layer(loading, layer, place, error));
        has_loaded = true;
    }
    if (has_loaded)
        return HYPSO_OK;
    return wanted && *names ? FAIL(error, HYPSO_ERROR_INPUT, "%s has no layer '%s' (it has: %s)",
                                   path, wanted, names)
                            : FAIL(error, HYPSO_ERROR_INPUT, "%s has no geometry", path);
}

static hypso_status load_file(struct vector_loading *loading, const char *path, hypso_error *error)
{
    static const char *const TABLE_OPTIONS[] = {"X_POSSIBLE_NAMES=x,lon,lng,long,longitude,easting",
                                                "Y_POSSIBLE_NAMES=y,lat,latitude,northing",
                                                "Z_POSSIBLE_NAMES=z",
                                                "KEEP_GEOM_COLUMNS=NO",
                                                "AUTODETECT_TYPE=YES",
                                                NULL};
    /* The @ makes it optional, for drivers other than GeoJSON's. */
    static const char *const OTHER_OPTIONS[] = {"@NATIVE_DATA=YES", NULL};
    const bool is_table = has_extension(path, ".csv") || has_extension(path, ".tsv");
    loading->converter.is_table = is_table;
    loading->converter.footprint = NO_FOOTPRINT;
    CPLErrorReset();
    GDALDatasetH file = GDALOpenEx(path, GDAL_OF_VECTOR | GDAL_OF_VERBOSE_ERROR, NULL,
                                   is_table ? TABLE_OPTIONS : OTHER_OPTIONS, NULL);
    if (!file)
        return gdal_failure("read vectors from", path, error);
    hypso_status status = load_layers(loading, file, path, error);
    GDALClose(file);
    const hypso_source_file listed =
        load_source_file(loading->load, path, loading->converter.footprint);
    if (status != HYPSO_OK || !isfinite(listed.footprint.west))
        return status;
    return hypso_editor_list_file(loading->converter.editor, &listed, error);
}

static hypso_status name_axes(struct vector_loading *loading, const char *text, hypso_error *error)
{
    struct feature_converter *converter = &loading->converter;
    char *rest = loading->axis_names = strdup(text);
    if (!rest)
        return FAIL_MEMORY(error);
    while (rest) {
        const char *name = strsep(&rest, ",");
        if (!*name || converter->axis_field_count == COUNT_OF(converter->axis_fields))
            return FAIL_USAGE(error, "`axes` is '%s'; it must be 1 to %zu names between commas",
                              text, COUNT_OF(converter->axis_fields));
        converter->axis_fields[converter->axis_field_count++] = name;
    }
    return HYPSO_OK;
}

static hypso_status load_files(struct vector_loading *loading, hypso_error *error)
{
    const struct files_load *load = loading->load;
    const struct inputs *inputs = &load->inputs;
    if (load->options.axes)
        TRY(name_axes(loading, load->options.axes, error));
    const unsigned least = 2 + loading->converter.axis_field_count;
    loading->converter.dimensions = load->options.dimensions ? load->options.dimensions
                                    : load->layer_exists     ? load->dimensions
                                                             : least;
    if (loading->converter.dimensions < least)
        return FAIL_USAGE(error, "`axes` makes %u dimensions, and the layer has %u", least,
                          loading->converter.dimensions);
    for (size_t i = 0; i < inputs->files.count; i++)
        TRY(load_file(loading, inputs->files.items[i].path, error));
    if (loading->converter.objects == 0)
        return FAIL(error, HYPSO_ERROR_INPUT, "%s has no feature with a geometry",
                    inputs->files.count == 1 ? inputs->files.items[0].path : "the input");
    return HYPSO_OK;
}

hypso_status vector_load(struct files_load *load, hypso_error *error)
{
    GDAL_SCOPE();
    struct vector_loading loading = {
        .load = load, .converter = {.options = &load->options, .summary = &load->summary}};
    hypso_status status = load_files(&loading, error);
    status = hypso_editor_close(loading.converter.editor, status, error);
    transform_close(loading.converter.transform);
    feature_converter_free(&loading.converter);
    free(loading.axis_names);
    load->summary.files = load->inputs.files.count;
    if (status == HYPSO_OK && load->summary.left_out > 0)
        notes_add(&load->options.notes, "features with no geometry are left out: %llu",
                  (unsigned long long)load->summary.left_out);
    if (status == HYPSO_OK && loading.unreadable > 0)
        notes_add(&load->options.notes,
                  "features that cannot be read are left out: %llu, such as %s",
                  (unsigned long long)loading.unreadable, loading.first_unreadable);
    load->summary.read += loading.unreadable;
    load->summary.left_out += loading.unreadable;
    return status;
}
