/* Writing spooled features in any format that OGR writes. */
#include "tools/io/base/gdal_watch.h"
#include "tools/io/base/output.h"
#include "tools/io/vector/feature_spool.h"
#include "tools/io/vector/kml.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <gdal.h>
#include <ogr_srs_api.h>

struct ogr_writer {
    struct feature_spool *spool;
    const struct feature_target *target;
    GDALDriverH driver;
    GDALDatasetH dataset;
    OGRLayerH layer;
    OGRwkbGeometryType type;
    json_t *places; /* from a field's name to its index, since a format may change the name */
    int id_place;
    bool without_index;
};

/* What drivers hold in memory, as measured with GDAL 3.6: bytes in any case, for each feature, for
 * each byte of all features, and for each byte of the largest. */
static const struct driver_memory {
    const char *driver; /* NULL for all others */
    double fixed, each, all, largest;
    bool is_for_index; /* `each` goes to a spatial index, which can be left out */
} HELD[] = {
    {"FlatGeobuf", 0, 240, 0, 4, true},
    {"GPKG", 0, 40, 0, 4, true},
    {"PDF", 0, 600, 1, 6, false},
    {"netCDF", 0, 40, 6, 0, false},
    {"PCIDSK", 64 << 20, 60, 2, 2, false},
    {"DXF", 0, 80, 0, 1, false},
    {"DGN", 0, 16, 0, 4, false},
    {"OpenFileGDB", 0, 24, 0, 4, false},
    {"ESRI Shapefile", 0, 16, 0, 4, false},
    {"GeoJSONSeq", 0, 0, 0, 36, false},
    {NULL, 0, 0, 0, 7, false},
};

static hypso_status find_driver(const char *path, GDALDriverH *driver, hypso_error *error)
{
    GDAL_SCOPE();
    *driver = gdal_driver_for(path, GDAL_DCAP_VECTOR);
    /* A spreadsheet or a timetable would take the attributes, and drop the geometry without a word.
     */
    if (*driver && GDALGetMetadataItem(*driver, GDAL_DCAP_CREATE, NULL) &&
        !GDALGetMetadataItem(*driver, GDAL_DCAP_NONSPATIAL, NULL) &&
        !gdal_driver_is(*driver, "VDV"))
        return HYPSO_OK;
    return FAIL_USAGE(error,
                      "cannot write features to %s: end its name in .geojson, .gpkg, .shp or the "
                      "extension of another vector format that GDAL writes",
                      path);
}

hypso_status ogr_require_writer(const char *path, hypso_error *error)
{
    GDALDriverH driver;
    return find_driver(path, &driver, error);
}

static hypso_status fail_writing(const struct ogr_writer *writer, hypso_error *error)
{
    return FAIL(error, HYPSO_ERROR_IO, "cannot write %s: %s", writer->target->path,
                CPLGetLastErrorMsg());
}

static char **layer_options(const struct ogr_writer *writer)
{
    if (gdal_driver_is(writer->driver, "CSV"))
        return CSLSetNameValue(NULL, "GEOMETRY", "AS_WKT");
    if (gdal_driver_is(writer->driver, "ESRI Shapefile"))
        return CSLSetNameValue(NULL, "ENCODING", "UTF-8");
    char **options = writer->without_index ? CSLSetNameValue(NULL, "SPATIAL_INDEX", "NO") : NULL;
    if (!gdal_driver_is(writer->driver, "GPKG"))
        return options;
    char key[FIELD_NAME_SIZE] = "fid";
    char geometry[FIELD_NAME_SIZE] = "geom";
    feature_spool_unique_name(writer->spool, key);
    feature_spool_unique_name(writer->spool, geometry);
    return CSLSetNameValue(CSLSetNameValue(options, "FID", key), "GEOMETRY_NAME", geometry);
}

static hypso_status create_layer(struct ogr_writer *writer, const char *path, const hypso_crs *crs,
                                 hypso_error *error)
{
    char *gpx_options[] = {"GPX_USE_EXTENSIONS=YES", NULL}; /* or it takes no attributes */
    writer->dataset = GDALCreate(writer->driver, path, 0, 0, 0, GDT_Unknown,
                                 gdal_driver_is(writer->driver, "GPX") ? gpx_options : NULL);
    if (!writer->dataset)
        return fail_writing(writer, error);
    OGRSpatialReferenceH system = gdal_reference(crs);
    char **options = layer_options(writer);
    char *name = CPLStrdup(writer->target->name ? writer->target->name : CPLGetBasename(path));
    writer->type = OGR_GT_SetModifier(
        (OGRwkbGeometryType)feature_spool_type(writer->spool, writer->target->type),
        writer->spool->has_z, false);
    writer->layer = GDALDatasetCreateLayer(writer->dataset, name, system, writer->type, options);
    CPLFree(name);
    CSLDestroy(options);
    if (system)
        OSRRelease(system);
    return writer->layer ? HYPSO_OK : fail_writing(writer, error);
}

/* Sets `place` to -1 in a format that has no fields of the user's, such as DXF. */
static hypso_status create_field(struct ogr_writer *writer, const char *name, enum field_type type,
                                 int *place, hypso_error *error)
{
    static const OGRFieldType TYPES[] = {OFTString,    OFTInteger, OFTInteger,
                                         OFTInteger64, OFTReal,    OFTString};
    int count = OGR_FD_GetFieldCount(OGR_L_GetLayerDefn(writer->layer));
    OGRFieldDefnH field = OGR_Fld_Create(name, TYPES[type]);
    OGR_Fld_SetSubType(field, type == FIELD_BOOLEAN ? OFSTBoolean : OFSTNone);
    OGRErr result = OGR_L_CreateField(writer->layer, field, true);
    OGR_Fld_Destroy(field);
    OGRFeatureDefnH fields = OGR_L_GetLayerDefn(writer->layer);
    *place = OGR_FD_GetFieldCount(fields) > count ? count : OGR_FD_GetFieldIndex(fields, name);
    if (result != OGRERR_NONE && OGR_L_TestCapability(writer->layer, OLCCreateField))
        return fail_writing(writer, error);
    return HYPSO_OK;
}

/* Ids become a field, since most formats number their features themselves. */
static hypso_status create_fields(struct ogr_writer *writer, hypso_error *error)
{
    char id[FIELD_NAME_SIZE] = "id";
    feature_spool_unique_name(writer->spool, id);
    if (writer->spool->has_ids)
        TRY(create_field(writer, id, FIELD_LONG, &writer->id_place, error));
    const char *name;
    json_t *type;
    json_object_foreach(writer->spool->fields, name, type)
    {
        int place;
        TRY(create_field(writer, name, (enum field_type)json_integer_value(type), &place, error));
        if (place >= 0 && json_object_set_new(writer->places, name, json_integer(place)) != 0)
            return FAIL_MEMORY(error);
    }
    return HYPSO_OK;
}

static hypso_status set_field(OGRFeatureH feature, int place, const json_t *value,
                              hypso_error *error)
{
    if (json_is_null(value)) {
        OGR_F_SetFieldNull(feature, place);
    } else if (json_is_string(value)) {
        OGR_F_SetFieldString(feature, place, json_string_value(value));
    } else if (json_is_real(value)) {
        OGR_F_SetFieldDouble(feature, place, json_real_value(value));
    } else if (json_is_integer(value) || json_is_boolean(value)) {
        OGR_F_SetFieldInteger64(feature, place, json_integer_value(value) + json_is_true(value));
    } else {
        char *text = json_dumps(value, JSON_COMPACT);
        if (!text)
            return FAIL_MEMORY(error);
        OGR_F_SetFieldString(feature, place, text);
        free(text);
    }
    return HYPSO_OK;
}

static hypso_status set_attributes(const struct ogr_writer *writer, OGRFeatureH feature,
                                   const char *text, size_t size, hypso_error *error)
{
    json_t *attributes = json_loadb(text, size, JSON_ALLOW_NUL, NULL);
    hypso_status status = attributes ? HYPSO_OK : FAIL_MEMORY(error);
    const char *name;
    json_t *value;
    json_object_foreach(attributes, name, value)
    {
        const json_t *place = json_object_get(writer->places, name);
        if (place && status == HYPSO_OK)
            status = set_field(feature, (int)json_integer_value(place), value, error);
    }
    json_decref(attributes);
    return status;
}

static hypso_status fill_feature(const struct ogr_writer *writer, struct spooled_feature head,
                                 const char *record, OGRFeatureH feature, hypso_error *error)
{
    if (head.geometry_size > 0) {
        OGRGeometryH geometry;
        if (OGR_G_CreateFromWkbEx(record, NULL, &geometry, head.geometry_size) != OGRERR_NONE)
            return fail_writing(writer, error);
        if (OGR_GT_Flatten(writer->type) != wkbUnknown)
            geometry = OGR_G_ForceTo(geometry, writer->type, NULL);
        OGR_F_SetGeometryDirectly(feature, geometry);
    }
    if (head.has_id && writer->id_place >= 0)
        OGR_F_SetFieldInteger64(feature, writer->id_place, head.id);
    if (head.attribute_size == 0)
        return HYPSO_OK;
    return set_attributes(writer, feature, record + head.geometry_size, head.attribute_size, error);
}

static hypso_status copy_feature(struct ogr_writer *writer, hypso_error *error)
{
    struct feature_spool *spool = writer->spool;
    struct spooled_feature head;
    TRY(feature_spool_read(spool, &head, error));
    OGRFeatureH feature = OGR_F_Create(OGR_L_GetLayerDefn(writer->layer));
    hypso_status status = fill_feature(writer, head, spool->record.items, feature, error);
    if (status == HYPSO_OK && OGR_L_CreateFeature(writer->layer, feature) != OGRERR_NONE)
        status = fail_writing(writer, error);
    OGR_F_Destroy(feature);
    return status;
}

static hypso_status copy_features(struct ogr_writer *writer, hypso_error *error)
{
    if (fseeko(writer->spool->file, 0, SEEK_SET) != 0)
        return FAIL_SYSTEM(error, "write", "a scratch file");
    bool in_transaction = GDALDatasetTestCapability(writer->dataset, ODsCTransactions) &&
                          GDALDatasetStartTransaction(writer->dataset, false) == OGRERR_NONE;
    for (uint64_t i = 0; i < writer->spool->count; i++) {
        TRY(control_check(writer->target->control, error));
        TRY(copy_feature(writer, error));
    }
    if (in_transaction && GDALDatasetCommitTransaction(writer->dataset) != OGRERR_NONE)
        return fail_writing(writer, error);
    return HYPSO_OK;
}

static hypso_status write_dataset(struct ogr_writer *writer, const char *path, const hypso_crs *crs,
                                  hypso_error *error)
{
    if (has_extension(path, ".kml") || has_extension(path, ".kmz"))
        return kml_write(writer->spool, writer->target, crs, path, error);
    writer->places = json_object();
    if (!writer->places)
        return FAIL_MEMORY(error);
    TRY(create_layer(writer, path, crs, error));
    TRY(create_fields(writer, error));
    return copy_features(writer, error);
}

/* Readers would take an older shapefile's CRS and spatial index for those of the new one. */
static void remove_companions(const char *path)
{
    static const char *const EXTENSIONS[] = {"prj", "qix", "sbn", "sbx"};
    for (size_t i = 0; i < COUNT_OF(EXTENSIONS); i++)
        remove(CPLResetExtension(path, EXTENSIONS[i]));
}

static hypso_status plan_memory(struct ogr_writer *writer, hypso_error *error)
{
    const struct feature_target *target = writer->target;
    const struct feature_spool *spool = writer->spool;
    const struct driver_memory *held = HELD;
    while (held->driver && !gdal_driver_is(writer->driver, held->driver))
        held++;
    const uint64_t budget = memory_of(target->layer);
    const double for_count = held->each * (double)spool->count;
    const double for_size =
        held->fixed + held->all * (double)spool->bytes + held->largest * (double)spool->largest;
    writer->without_index = held->is_for_index && 2 * (for_count + for_size) > (double)budget;
    TRY(gdal_require_memory(for_size + (writer->without_index ? 0 : for_count), budget,
                            target->path, ".geojson", error));
    if (writer->without_index)
        notes_add(&target->notes, "%s gets no spatial index, which would need `memory=%.0fM`",
                  target->path, ceil(2 * (for_count + for_size) / 0x1p20));
    return HYPSO_OK;
}

static bool reads_back(const char *path, uint64_t count)
{
    GDALDatasetH dataset = GDALOpenEx(path, GDAL_OF_VECTOR, NULL, NULL, NULL);
    for (OGRFeatureH feature;
         dataset && (feature = GDALDatasetGetNextFeature(dataset, NULL, NULL, NULL, NULL)); count--)
        OGR_F_Destroy(feature);
    GDALClose(dataset);
    return count == 0;
}

static hypso_status write_watched(struct ogr_writer *writer, const char *path, const hypso_crs *crs,
                                  hypso_error *error)
{
    struct gdal_watch watch;
    TRY(gdal_watch_start(&watch, path, error));
    hypso_status status =
        write_dataset(writer, gdal_watch_target(&watch, writer->driver, path), crs, error);
    /* Many drivers do their writing now, and tell of failure only this way. */
    CPLErrorReset();
    GDALClose(writer->dataset);
    if (status == HYPSO_OK && CPLGetLastErrorType() >= CE_Failure)
        status = fail_writing(writer, error);
    if (status == HYPSO_OK && !gdal_can_watch(writer->driver) &&
        !reads_back(path, writer->spool->count))
        status = FAIL(error, HYPSO_ERROR_IO,
                      "cannot write %s: it does not read back whole; is the disk full?",
                      writer->target->path);
    return gdal_watch_end(&watch, writer->target->path, status, error);
}

hypso_status ogr_write_spool(struct feature_spool *spool, const struct feature_target *target,
                             const hypso_crs *crs, hypso_error *error)
{
    GDAL_SCOPE();
    struct ogr_writer writer = {.spool = spool, .target = target, .id_place = -1};
    struct staged_output staged;
    TRY(find_driver(target->path, &writer.driver, error));
    TRY(plan_memory(&writer, error));
    TRY(staged_open(&staged, target->path, error));
    const hypso_status status = write_watched(&writer, staged.path, crs, error);
    if (status == HYPSO_OK && has_extension(target->path, ".shp"))
        remove_companions(target->path);
    json_decref(writer.places);
    return staged_close(&staged, status, error);
}
