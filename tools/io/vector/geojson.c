#include "tools/io/vector/geojson.h"

#include "tools/io/vector/feature_parts.h"

#include <inttypes.h>

static void flush(struct geojson *out)
{
    fwrite(out->pending, 1, out->used, out->stream);
    out->used = 0;
}

static char *room_for(struct geojson *out, size_t size)
{
    if (size > sizeof out->pending - out->used)
        flush(out);
    return out->pending + out->used;
}

/* Has the form of jansson's callback. */
static int put_bytes(const char *bytes, size_t size, void *context)
{
    struct geojson *out = context;
    char *room = room_for(out, size);
    if (size > sizeof out->pending) {
        fwrite(bytes, 1, size, out->stream);
    } else {
        memcpy(room, bytes, size);
        out->used += size;
    }
    return 0;
}

static void put(struct geojson *out, const char *text)
{
    put_bytes(text, strlen(text), out);
}

static void put_json(struct geojson *out, const json_t *value)
{
    out->lacks_memory |= json_dump_callback(value, put_bytes, out, JSON_COMPACT | JSON_ENCODE_ANY);
}

/* Text that is not UTF-8 keeps its ASCII. */
static void put_string(struct geojson *out, const char *text)
{
    json_t *string = json_string(text);
    char *plain = string ? NULL : strdup(text);
    for (char *at = plain; at && *at; at++)
        *at = *at & 0x80 ? '?' : *at;
    string = plain ? json_string(plain) : string;
    put_json(out, string);
    json_decref(string);
    free(plain);
}

/* jansson would write 0.1 with 17 digits. The point tells readers that the field is real. */
static void put_real(struct geojson *out, double value)
{
    char text[NUMBER_TEXT_SIZE];
    put_bytes(text, format_number(value, text), out);
    if (!strpbrk(text, ".e"))
        put(out, ".0");
}

static void put_attributes(struct geojson *out, const struct feature *feature)
{
    if (feature->attribute_text && feature->attribute_text_size > 0) {
        put_bytes(feature->attribute_text, feature->attribute_text_size, out);
        return;
    }
    const char *name;
    json_t *value;
    size_t count = 0;
    put(out, "{");
    json_object_foreach((json_t *)feature->attributes, name, value)
    {
        put(out, count++ ? "," : "");
        put_string(out, name);
        put(out, ":");
        if (json_is_real(value))
            put_real(out, json_real_value(value));
        else
            put_json(out, value);
    }
    put(out, "}");
}

static void put_position(struct geojson *out, const struct feature *feature, size_t index,
                         bool follows)
{
    const double *point = feature_point(feature, index);
    char *start = room_for(out, feature->dimensions * (NUMBER_TEXT_SIZE + 1) + 2);
    char *at = start;
    if (follows)
        *at++ = ',';
    for (unsigned axis = 0; axis < feature->dimensions; axis++) {
        *at++ = axis == 0 ? '[' : ',';
        const double value = axis == 0 && out->shift != 0 ? point[0] + out->shift : point[axis];
        at += axis < 2 && out->decimals > 0 ? format_rounded(value, out->decimals, at)
                                            : format_number(value, at);
    }
    *at++ = ']';
    out->used += (size_t)(at - start);
}

/* GeoJSON's longitudes run from -180 to 180. A line or a polygon moves there as a whole, by its
 * middle, so one that crosses 180 degrees stays in one piece. */
static void choose_shift(struct geojson *out, const struct feature *feature,
                         struct point_run points)
{
    double west = INFINITY, east = -INFINITY;
    for (size_t i = points.first; out->is_wgs_84 && i < points.end; i++) {
        west = MIN(west, *feature_point(feature, i));
        east = MAX(east, *feature_point(feature, i));
    }
    const double middle = (west + east) / 2;
    out->shift = fabs(middle) > 180 ? -360 * round(middle / 360) : 0;
}

static void put_positions(struct geojson *out, const struct feature *feature,
                          struct point_run points, bool is_ring)
{
    put(out, "[");
    for (size_t i = points.first; i < points.end; i++) {
        if (feature->type == FEATURE_MULTI_POINT)
            choose_shift(out, feature, (struct point_run){i, i + 1});
        put_position(out, feature, i, i > points.first);
    }
    if (is_ring && ring_is_open(feature, points))
        put_position(out, feature, points.first, true);
    put(out, "]");
}

static void put_parts(struct geojson *out, const struct feature *feature, struct point_run parts)
{
    put(out, "[");
    for (size_t i = parts.first; i < parts.end; i++) {
        put(out, i > parts.first ? "," : "");
        if (i == parts.first || feature->type == FEATURE_MULTI_LINE)
            choose_shift(out, feature, feature_part(feature, i));
        put_positions(out, feature, feature_part(feature, i), feature->type != FEATURE_MULTI_LINE);
    }
    put(out, "]");
}

static void put_coordinates(struct geojson *out, const struct feature *feature)
{
    if (feature->type == FEATURE_POINT || feature->type == FEATURE_LINE)
        choose_shift(out, feature, (struct point_run){0, feature->point_count});
    if (feature->type == FEATURE_POINT) {
        put_position(out, feature, 0, false);
    } else if (feature->type == FEATURE_LINE || feature->type == FEATURE_MULTI_POINT) {
        put_positions(out, feature, (struct point_run){0, feature->point_count}, false);
    } else if (feature->type != FEATURE_MULTI_POLYGON) {
        put_parts(out, feature, (struct point_run){0, feature_part_count(feature)});
    } else {
        put(out, "[");
        for (size_t i = 0; i < feature_polygon_count(feature); i++) {
            put(out, i > 0 ? "," : "");
            put_parts(out, feature, feature_polygon(feature, i));
        }
        put(out, "]");
    }
}

void geojson_feature(struct geojson *out, const struct feature *feature)
{
    static const char *const TYPES[] = {NULL,         "Point",           "LineString",  "Polygon",
                                        "MultiPoint", "MultiLineString", "MultiPolygon"};
    put(out, out->has_features ? ",\n{\"type\":\"Feature\"," : "\n{\"type\":\"Feature\",");
    out->has_features = true;
    if (feature->has_id) {
        char text[NUMBER_TEXT_SIZE];
        snprintf(text, sizeof text, "\"id\":%" PRId64 ",", feature->id);
        put(out, text);
    }
    put(out, "\"properties\":");
    put_attributes(out, feature);
    if (feature->type == FEATURE_ANY) {
        put(out, ",\"geometry\":null}");
        return;
    }
    put(out, ",\"geometry\":{\"type\":\"");
    put(out, TYPES[feature->type]);
    put(out, "\",\"coordinates\":");
    put_coordinates(out, feature);
    put(out, "}}");
}

/* Readers take a collection without this member for WGS 84, so even no CRS must be named. */
static void put_crs(struct geojson *out, const hypso_crs *crs)
{
    enum { WGS_84 = 4326 };
    out->is_wgs_84 =
        crs->epsg == WGS_84 || (crs->kind == HYPSO_CRS_GEOGRAPHIC && !crs->epsg && !crs->wkt);
    if (out->is_wgs_84)
        return;
    char code[64];
    snprintf(code, sizeof code, "urn:ogc:def:crs:EPSG::%d", (int)crs->epsg);
    const char *plane = "LOCAL_CS[\"Undefined Cartesian SRS\",UNIT[\"metre\",1]]";
    put(out, "\"crs\":{\"type\":\"name\",\"properties\":{\"name\":");
    put_string(out, crs->epsg ? code : crs->wkt ? crs->wkt : plane);
    put(out, "}},");
}

void geojson_begin(struct geojson *out, const char *name, const hypso_crs *crs)
{
    put(out, "{\"type\":\"FeatureCollection\",");
    if (name) {
        put(out, "\"name\":");
        put_string(out, name);
        put(out, ",");
    }
    put_crs(out, crs);
    put(out, "\"features\":[");
}

void geojson_end(struct geojson *out)
{
    put(out, "\n]}\n");
    flush(out);
}
