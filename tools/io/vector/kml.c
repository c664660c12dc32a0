#include "tools/io/vector/kml.h"

#include "tools/io/base/gdal_support.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <cpl_vsi.h>
#include <strings.h>

struct kml_writer {
    struct feature_spool *spool;
    const struct feature_target *target;
    VSILFILE *file;
    bool has_failed;
    OGRCoordinateTransformationH to_degrees; /* NULL for a layer with no CRS */
    char id[FIELD_NAME_SIZE];
};

static void put(struct kml_writer *kml, const char *markup)
{
    kml->has_failed |= *markup && VSIFWriteL(markup, strlen(markup), 1, kml->file) != 1;
}

static void put_text(struct kml_writer *kml, const char *before, const char *text,
                     const char *after)
{
    char *escaped = CPLEscapeString(text, -1, CPLES_XML);
    put(kml, before);
    put(kml, escaped);
    put(kml, after);
    CPLFree(escaped);
}

/* These two attributes become the elements that viewers show. */
static bool is_element(const char *name)
{
    return strcasecmp(name, "name") == 0 || strcasecmp(name, "description") == 0;
}

static void put_field(struct kml_writer *kml, const char *name, enum field_type type)
{
    /* KML has no integers of 64 bits. */
    static const char *const TYPES[] = {"string", "bool", "int", "string", "float", "string"};
    put_text(kml, "<SimpleField name=\"", name, "\" type=\"");
    put_text(kml, "", TYPES[type], "\"/>\n");
}

static void put_start(struct kml_writer *kml, const char *layer)
{
    put(kml, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<kml "
             "xmlns=\"http://www.opengis.net/kml/2.2\">\n<Document id=\"root_doc\">\n");
    put_text(kml, "<Document>\n<name>", layer, "</name>\n");
    put_text(kml, "<Schema name=\"", layer, "\" id=\"fields\">\n");
    if (kml->spool->has_ids)
        put_field(kml, kml->id, FIELD_LONG);
    const char *name;
    json_t *type;
    json_object_foreach(kml->spool->fields, name, type)
    {
        if (!is_element(name))
            put_field(kml, name, (enum field_type)json_integer_value(type));
    }
    put(kml, "</Schema>\n");
}

static hypso_status put_value(struct kml_writer *kml, const char *before, const json_t *value,
                              const char *after, hypso_error *error)
{
    char number[NUMBER_TEXT_SIZE], *dumped = NULL;
    if (json_is_real(value) || json_is_boolean(value))
        format_number(json_real_value(value) + json_is_true(value), number);
    else if (!json_is_string(value) &&
             !(dumped = json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY)))
        return FAIL_MEMORY(error);
    put_text(kml, before,
             dumped                  ? dumped
             : json_is_string(value) ? json_string_value(value)
                                     : number,
             after);
    free(dumped);
    return HYPSO_OK;
}

static const json_t *attribute_named(json_t *attributes, const char *wanted)
{
    const char *name;
    json_t *value;
    json_object_foreach(attributes, name, value)
    {
        if (strcasecmp(name, wanted) == 0 && !json_is_null(value))
            return value;
    }
    return NULL;
}

static hypso_status put_attributes(struct kml_writer *kml, const struct spooled_feature *head,
                                   json_t *attributes, hypso_error *error)
{
    const json_t *title = attribute_named(attributes, "name");
    const json_t *description = attribute_named(attributes, "description");
    if (title)
        TRY(put_value(kml, "<name>", title, "</name>", error));
    if (description)
        TRY(put_value(kml, "<description>", description, "</description>", error));
    put(kml, "<ExtendedData><SchemaData schemaUrl=\"#fields\">");
    if (head->has_id)
        put_text(kml, "<SimpleData name=\"", kml->id,
                 CPLSPrintf("\">%lld</SimpleData>", (long long)head->id));
    const char *name;
    json_t *value;
    json_object_foreach(attributes, name, value)
    {
        if (value == title || value == description || json_is_null(value))
            continue;
        put_text(kml, "<SimpleData name=\"", name, "\">");
        TRY(put_value(kml, "", value, "</SimpleData>", error));
    }
    put(kml, "</SchemaData></ExtendedData>");
    return HYPSO_OK;
}

static bool move_to_globe(const struct kml_writer *kml, OGRGeometryH geometry)
{
    if (kml->to_degrees && OGR_G_Transform(geometry, kml->to_degrees) != OGRERR_NONE)
        return false;
    OGREnvelope box;
    OGR_G_GetEnvelope(geometry, &box);
    return box.MinY >= -90 && box.MaxY <= 90 && box.MinX >= -360 && box.MaxX <= 360;
}

static hypso_status put_geometry(struct kml_writer *kml, size_t size, hypso_error *error)
{
    OGRGeometryH geometry;
    if (OGR_G_CreateFromWkbEx(kml->spool->record.items, NULL, &geometry, size) != OGRERR_NONE)
        return gdal_failure("write", kml->target->path, error);
    char *markup = move_to_globe(kml, geometry) ? OGR_G_ExportToKML(geometry, NULL) : NULL;
    OGR_G_DestroyGeometry(geometry);
    if (!markup)
        return FAIL(error, HYPSO_ERROR_OUTSIDE,
                    "cannot write %s: KML holds longitudes and latitudes, and a feature has none; "
                    "a layer needs a CRS for that",
                    kml->target->path);
    put(kml, markup);
    CPLFree(markup);
    return HYPSO_OK;
}

static hypso_status put_placemark(struct kml_writer *kml, hypso_error *error)
{
    struct spooled_feature head;
    TRY(feature_spool_read(kml->spool, &head, error));
    json_t *attributes = head.attribute_size
                             ? json_loadb(kml->spool->record.items + head.geometry_size,
                                          head.attribute_size, JSON_ALLOW_NUL, NULL)
                             : json_object();
    put(kml, "<Placemark>");
    const hypso_status status =
        attributes ? put_attributes(kml, &head, attributes, error) : FAIL_MEMORY(error);
    json_decref(attributes);
    TRY(status);
    if (head.geometry_size > 0)
        TRY(put_geometry(kml, head.geometry_size, error));
    put(kml, "</Placemark>\n");
    return HYPSO_OK;
}

static hypso_status put_document(struct kml_writer *kml, hypso_error *error)
{
    if (fseeko(kml->spool->file, 0, SEEK_SET) != 0)
        return FAIL_SYSTEM(error, "write", "a scratch file");
    put_start(kml, kml->target->name ? kml->target->name : CPLGetBasename(kml->target->path));
    for (uint64_t i = 0; i < kml->spool->count && !kml->has_failed; i++) {
        TRY(control_check(kml->target->control, error));
        TRY(put_placemark(kml, error));
    }
    put(kml, "</Document>\n</Document>\n</kml>\n");
    return kml->has_failed ? FAIL_SYSTEM(error, "write", kml->target->path) : HYPSO_OK;
}

hypso_status kml_write(struct feature_spool *spool, const struct feature_target *target,
                       const hypso_crs *crs, const char *path, hypso_error *error)
{
    struct kml_writer kml = {spool, target, .id = "id"};
    feature_spool_unique_name(spool, kml.id);
    OGRSpatialReferenceH from = gdal_reference(crs);
    if (from) {
        OGRSpatialReferenceH degrees = gdal_reference(&(hypso_crs){.epsg = 4326});
        kml.to_degrees = OCTNewCoordinateTransformation(from, degrees);
        OSRRelease(degrees);
        OSRRelease(from);
        if (!kml.to_degrees)
            return gdal_failure("write", target->path, error);
    }
    kml.file = VSIFOpenL(
        has_extension(path, ".kmz") ? CPLSPrintf("/vsizip/{%s}/doc.kml", path) : path, "wb");
    hypso_status status =
        kml.file ? put_document(&kml, error) : FAIL_SYSTEM(error, "write", target->path);
    if (kml.file && VSIFCloseL(kml.file) != 0 && status == HYPSO_OK)
        status = FAIL_SYSTEM(error, "write", target->path);
    OCTDestroyCoordinateTransformation(kml.to_degrees);
    return status;
}
