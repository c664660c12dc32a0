#include "tools/io/vector/vector_load.h"

#include "tools/io/base/gdal_support.h"
#include "tools/io/vector/ogr_objects.h"

#include <strings.h>

enum { REPORT_EVERY = 1 << 10 };

struct vector_loading {
    struct call *call;
    const struct vector_request *request;
    struct feature_converter converter;
    struct named_crs crs; /* the layer's */
    bool is_settled;      /* that CRS is */
};

/* A layer that exists settles the CRS and the dimensions. */
static hypso_status adopt_layer(struct vector_loading *loading, hypso_error *error)
{
    hypso_layer *layer;
    hypso_status status =
        hypso_layer_open(loading->call->store, loading->request->layer, &layer, error);
    if (status != HYPSO_OK)
        return status == HYPSO_ERROR_NOT_FOUND ? HYPSO_OK : status;
    hypso_layer_info info = HYPSO_LAYER_INFO_INIT;
    hypso_objects_info objects = HYPSO_OBJECTS_INFO_INIT;
    hypso_layer_describe(layer, &info);
    hypso_layer_crs(layer, &loading->crs.crs);
    loading->is_settled = true;
    status = info.kind == HYPSO_LAYER_VECTORS
                 ? hypso_objects_describe(layer, &objects, error)
                 : FAIL(error, HYPSO_ERROR_KIND,
                        "layer '%s' is of kind %s; load vectors into another (--layer)", info.name,
                        hypso_layer_kind_name(info.kind));
    if (status == HYPSO_OK && !loading->request->dimensions)
        loading->converter.dimensions = objects.dimensions;
    if (status == HYPSO_OK && loading->crs.crs.wkt)
        status = crs_parse(loading->crs.crs.wkt, &loading->crs, error);
    hypso_layer_close(layer);
    return status;
}

static hypso_status open_editor(struct vector_loading *loading, hypso_error *error)
{
    hypso_editor_options options = HYPSO_EDITOR_DEFAULTS;
    options.layer = loading->request->layer;
    options.dimensions = loading->converter.dimensions;
    options.threshold = loading->request->threshold;
    options.crs = loading->crs.release ? &loading->crs.crs : NULL;
    options.control = &loading->call->control;
    loading->converter.in_degrees = loading->crs.crs.kind == HYPSO_CRS_GEOGRAPHIC;
    return hypso_editor_open(loading->call->store, &options, &loading->converter.editor, error);
}

/* What states no CRS is taken to be in the layer's. */
static hypso_status connect_crs(struct vector_loading *loading, const char *text,
                                hypso_error *error)
{
    struct feature_converter *converter = &loading->converter;
    transform_close(converter->transform);
    converter->transform = NULL;
    if (text && !loading->is_settled)
        TRY(crs_parse(text, &loading->crs, error));
    loading->is_settled = true;
    struct named_crs stated = {0};
    bool is_same = true;
    hypso_status status = text ? crs_parse(text, &stated, error) : HYPSO_OK;
    if (text && status == HYPSO_OK)
        status = crs_equal(&stated.crs, &loading->crs.crs, &is_same, error);
    converter->z_unit = loading->request->z_unit ? loading->request->z_unit
                        : stated.z_unit          ? stated.z_unit
                                                 : 1;
    crs_free(&stated);
    if (status != HYPSO_OK || is_same)
        return status;
    if (loading->crs.crs.kind == HYPSO_CRS_NONE)
        return FAIL(
            error, HYPSO_ERROR_INPUT,
            "it has a CRS and layer '%s' has none; load it into another layer (--layer), or "
            "with --assign-crs none",
            loading->request->layer);
    return transform_open(text, &loading->crs.crs, &converter->transform, error);
}

static hypso_status within(hypso_status status, const char *place, hypso_error *error)
{
    if (status != HYPSO_ERROR_INPUT)
        return status;
    const hypso_error cause = *error;
    return FAIL(error, status, "%s: %s", place, cause.message);
}

static hypso_status begin_layer(struct vector_loading *loading, OGRLayerH layer, const char *place,
                                hypso_error *error)
{
    const char *assigned = loading->request->assigned_crs;
    char *wkt = NULL;
    if (!assigned)
        TRY(gdal_wkt(OGR_L_GetSpatialRef(layer), &wkt, error));
    const bool is_plane = assigned && strcasecmp(assigned, "none") == 0;
    hypso_status status = connect_crs(loading, is_plane ? NULL : assigned ? assigned : wkt, error);
    free(wkt);
    TRY(within(status, place, error));
    if (loading->converter.transform) {
        char label[128];
        crs_label(&loading->crs.crs, label, sizeof label);
        call_note(loading->call, "%s is reprojected to the layer's CRS, %s", place, label);
    }
    return loading->converter.editor ? HYPSO_OK : open_editor(loading, error);
}

static hypso_status load_layer(struct vector_loading *loading, OGRLayerH layer, const char *place,
                               hypso_error *error)
{
    TRY(begin_layer(loading, layer, place, error));
    const hypso_control *control = &loading->call->control;
    hypso_error ahead = {0};
    for (unsigned long long number = 1;; number++) {
        if (number % REPORT_EVERY == 1 && !control->progress(control->context, "reading features",
                                                             loading->converter.tally->features, 0))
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
            if (!loading->request->repairs)
                hypso_error_set(&ahead, HYPSO_ERROR_INPUT, "%s", CPLGetLastErrorMsg());
        }
        hypso_status status = failed ? FAIL(error, HYPSO_ERROR_INPUT, "%s", CPLGetLastErrorMsg())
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
    const char *wanted = loading->request->source_layer;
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
    CPLErrorReset();
    GDALDatasetH file = GDALOpenEx(path, GDAL_OF_VECTOR | GDAL_OF_VERBOSE_ERROR, NULL,
                                   is_table ? TABLE_OPTIONS : OTHER_OPTIONS, NULL);
    if (!file)
        return gdal_failure("read vectors from", path, error);
    hypso_status status = load_layers(loading, file, path, error);
    GDALClose(file);
    return status;
}

static hypso_status load_files(struct vector_loading *loading, const struct inputs *inputs,
                               hypso_error *error)
{
    const unsigned least = 2 + loading->request->axis_field_count;
    loading->converter.dimensions =
        loading->request->dimensions ? loading->request->dimensions : least;
    TRY(adopt_layer(loading, error));
    if (loading->converter.dimensions < least)
        return FAIL_USAGE(error, "--axes makes %u dimensions, and the layer has %u", least,
                          loading->converter.dimensions);
    for (size_t i = 0; i < inputs->files.count; i++)
        TRY(load_file(loading, inputs->files.items[i].path, error));
    if (loading->converter.tally->objects == 0)
        return FAIL(error, HYPSO_ERROR_INPUT, "%s has no feature with a geometry",
                    inputs->files.count == 1 ? inputs->files.items[0].path : "the input");
    return HYPSO_OK;
}

hypso_status vector_load(struct call *call, const struct inputs *inputs,
                         const struct vector_request *request, struct vector_tally *tally,
                         hypso_error *error)
{
    gdal_start();
    struct vector_loading loading = {.call = call,
                                     .request = request,
                                     .converter = {.request = request, .tally = tally},
                                     .crs = {.crs = HYPSO_CRS_DEFAULTS}};
    hypso_status status = load_files(&loading, inputs, error);
    status = hypso_editor_close(loading.converter.editor, status, error);
    transform_close(loading.converter.transform);
    feature_converter_free(&loading.converter);
    crs_free(&loading.crs);
    return status;
}
