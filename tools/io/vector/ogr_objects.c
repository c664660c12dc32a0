#include "tools/io/vector/ogr_objects.h"

#include "tools/io/base/json.h"
#include "tools/io/vector/ogr_attributes.h"

#include <cpl_error.h>

#define REFUSE(error, ...) FAIL(error, HYPSO_ERROR_INPUT, __VA_ARGS__)

void feature_converter_free(struct feature_converter *converter)
{
    free(converter->coordinates.items);
    free(converter->part_ends.items);
}

static unsigned width_of(const struct feature_converter *converter)
{
    return converter->own_axes + converter->axis_field_count;
}

static hypso_status add_vertices(struct feature_converter *converter, OGRGeometryH path,
                                 hypso_error *error)
{
    const unsigned width = width_of(converter);
    const size_t count = (size_t)OGR_G_GetPointCount(path);
    TRY(ARRAY_RESERVE(&converter->coordinates, converter->coordinates.count + count * width,
                      error));
    for (size_t i = 0; i < count; i++) {
        double own[4];
        OGR_G_GetPointZM(path, (int)i, &own[0], &own[1], &own[2], &own[3]);
        own[2] = OGR_G_Is3D(path) ? own[2] * converter->z_unit : own[3];
        double *point = converter->coordinates.items + converter->coordinates.count;
        for (unsigned axis = 0; axis < width; axis++) {
            point[axis] = axis < converter->own_axes
                              ? own[axis]
                              : converter->field_axes[axis - converter->own_axes];
            if (!isfinite(point[axis]))
                return REFUSE(error, "vertex %zu has a coordinate that is not a finite number",
                              i + 1);
        }
        converter->coordinates.count += width;
    }
    return HYPSO_OK;
}

/* Adds the parts of a geometry that make objects of one type. */
static hypso_status gather(struct feature_converter *converter, OGRGeometryH geometry,
                           uint32_t type, bool is_ring, hypso_error *error)
{
    const OGRwkbGeometryType kind = wkbFlatten(OGR_G_GetGeometryType(geometry));
    if (kind != wkbPoint && kind != wkbLineString) {
        for (int i = 0; i < OGR_G_GetGeometryCount(geometry); i++)
            TRY(gather(converter, OGR_G_GetGeometryRef(geometry, i), type,
                       kind == wkbPolygon || kind == wkbTriangle, error));
        return HYPSO_OK;
    }
    const uint32_t own = kind == wkbPoint ? HYPSO_OBJECT_POINT
                         : is_ring        ? HYPSO_OBJECT_POLYGON
                                          : HYPSO_OBJECT_LINE;
    if (own != type || OGR_G_IsEmpty(geometry))
        return HYPSO_OK;
    TRY(add_vertices(converter, geometry, error));
    converter->part_ends.count = type == HYPSO_OBJECT_POINT ? 0 : converter->part_ends.count;
    return ARRAY_PUSH(&converter->part_ends, converter->coordinates.count / width_of(converter),
                      error);
}

static hypso_status place(struct feature_converter *converter, size_t count, hypso_error *error)
{
    const unsigned width = width_of(converter);
    transform_to_layer(converter->transform, converter->coordinates.items, count,
                       width * sizeof(double));
    for (size_t i = 0; i < count; i++) {
        const double *point = converter->coordinates.items + i * width;
        if (!isfinite(point[0] + point[1]))
            return REFUSE(
                error,
                "vertex %zu has no place in the layer's CRS; check the file's (`assign_crs`)",
                i + 1);
        if (converter->in_degrees && (fabs(point[0]) > 360 || fabs(point[1]) > 90))
            return REFUSE(error,
                          "%.12g,%.12g is no longitude and latitude; give the file's real CRS, or "
                          "none, with `assign_crs`",
                          point[0], point[1]);
        converter->footprint = footprint_with(converter->footprint, point[0], point[1]);
    }
    return HYPSO_OK;
}

static hypso_status load_type(struct feature_converter *converter, OGRGeometryH geometry,
                              hypso_object object, hypso_error *error)
{
    converter->coordinates.count = converter->part_ends.count = 0;
    TRY(gather(converter, geometry, object.type, false, error));
    object.dimensions = width_of(converter);
    object.coordinates = converter->coordinates.items;
    object.point_count = converter->coordinates.count / object.dimensions;
    object.part_ends = converter->part_ends.items;
    object.part_count = converter->part_ends.count;
    if (object.point_count == 0)
        return HYPSO_OK;
    if (wkbFlatten(OGR_G_GetGeometryType(geometry)) == wkbTriangle && object.point_count == 4) {
        object.type = HYPSO_OBJECT_TRIANGLE;
        object.point_count = 3;
        object.part_count = 0;
    }
    TRY(place(converter, object.point_count, error));
    converter->objects++;
    return hypso_editor_load(converter->editor, &object, NULL, error);
}

static hypso_status count_axes(struct feature_converter *converter, OGRGeometryH geometry,
                               hypso_error *error)
{
    const unsigned fields = converter->axis_field_count;
    const unsigned has = 2 + (OGR_G_Is3D(geometry) != 0) + (OGR_G_IsMeasured(geometry) != 0);
    const unsigned needs = converter->dimensions - fields;
    if (has < needs)
        return REFUSE(error,
                      "its points have %u coordinates, and the layer has %u dimensions; name "
                      "attributes for the rest with `axes`",
                      has + fields, converter->dimensions);
    /* Z is kept even where it is not searched, unless attributes take its place. */
    converter->own_axes = fields > 0 || !OGR_G_Is3D(geometry) ? needs : MAX(needs, 3);
    return HYPSO_OK;
}

static bool is_surface_of_faces(OGRGeometryH geometry)
{
    const OGRwkbGeometryType kind = wkbFlatten(OGR_G_GetGeometryType(geometry));
    return kind == wkbTIN || kind == wkbPolyhedralSurface;
}

static hypso_status load_geometry(struct feature_converter *converter, OGRGeometryH geometry,
                                  hypso_object object, hypso_error *error)
{
    /* Faces share edges, which the rings of one polygon may not. */
    if (is_surface_of_faces(geometry)) {
        for (int i = 0; i < OGR_G_GetGeometryCount(geometry); i++)
            TRY(load_geometry(converter, OGR_G_GetGeometryRef(geometry, i), object, error));
        return HYPSO_OK;
    }
    for (object.type = HYPSO_OBJECT_POINT; object.type <= HYPSO_OBJECT_POLYGON; object.type++)
        TRY(load_type(converter, geometry, object, error));
    return HYPSO_OK;
}

/* The polygons of a collection may overlap, and become one object, so they are judged together. */
static void gather_areas(OGRGeometryH geometry, OGRGeometryH areas)
{
    if (wkbFlatten(OGR_G_GetGeometryType(geometry)) == wkbPolygon)
        OGR_G_AddGeometry(areas, geometry);
    else if (!is_surface_of_faces(geometry))
        for (int i = 0; i < OGR_G_GetGeometryCount(geometry); i++)
            gather_areas(OGR_G_GetGeometryRef(geometry, i), areas);
}

static hypso_status load_repaired(struct feature_converter *converter, OGRGeometryH geometry,
                                  OGRGeometryH areas, hypso_object object, hypso_error *error)
{
    const char *reason = *CPLGetLastErrorMsg() ? CPLGetLastErrorMsg() : "no reason is given";
    if (!converter->options->repair)
        return REFUSE(error, "its polygon is invalid (%.*s); mend it, or load with `repair`",
                      (int)strcspn(reason, "\n"), reason);
    char *method[] = {(char[]){"METHOD=STRUCTURE"}, NULL};
    OGR_G_CloseRings(areas);
    OGRGeometryH repaired = OGR_G_MakeValidEx(areas, method);
    hypso_status status = repaired && !OGR_G_IsEmpty(repaired)
                              ? HYPSO_OK
                              : REFUSE(error, "its polygon is invalid beyond repair");
    for (object.type = HYPSO_OBJECT_POINT;
         object.type <= HYPSO_OBJECT_POLYGON && status == HYPSO_OK; object.type++)
        status = load_type(converter, object.type == HYPSO_OBJECT_POLYGON ? repaired : geometry,
                           object, error);
    OGR_G_DestroyGeometry(repaired);
    converter->summary->repaired++;
    return status;
}

static hypso_status load_checked(struct feature_converter *converter, OGRGeometryH geometry,
                                 hypso_object object, hypso_error *error)
{
    TRY(count_axes(converter, geometry, error));
    if (OGR_G_GetDimension(geometry) < 2)
        return load_geometry(converter, geometry, object, error);
    OGRGeometryH areas = OGR_G_CreateGeometry(wkbMultiPolygon);
    gather_areas(geometry, areas);
    CPLErrorReset();
    hypso_status status = OGR_G_IsEmpty(areas) || OGR_G_IsValid(areas)
                              ? load_geometry(converter, geometry, object, error)
                              : load_repaired(converter, geometry, areas, object, error);
    OGR_G_DestroyGeometry(areas);
    return status;
}

/* OGR takes any point with a NaN for an empty one, which only a point of two NaNs stands for. */
static bool has_half_a_point(OGRGeometryH geometry)
{
    if (wkbFlatten(OGR_G_GetGeometryType(geometry)) == wkbPoint)
        return !isnan(OGR_G_GetX(geometry, 0)) != !isnan(OGR_G_GetY(geometry, 0));
    for (int i = 0; i < OGR_G_GetGeometryCount(geometry); i++)
        if (has_half_a_point(OGR_G_GetGeometryRef(geometry, i)))
            return true;
    return false;
}

/* OGR gives a geometry that it cannot parse as none, and says nothing. */
static bool lost_geometry(const struct feature_converter *converter, OGRFeatureH feature)
{
    const char *native = OGR_F_GetNativeData(feature);
    if (!native)
        return converter->is_table;
    json_t *parsed = json_loads(native, 0, NULL);
    const json_t *geometry = json_object_get(parsed, "geometry");
    const json_t *coordinates = json_object_get(geometry, "coordinates");
    const bool is_empty = json_is_array(coordinates) && json_array_size(coordinates) == 0;
    const bool is_lost = geometry && !json_is_null(geometry) && !is_empty;
    json_decref(parsed);
    return is_lost;
}

hypso_status feature_convert(struct feature_converter *converter, OGRFeatureH feature,
                             hypso_error *error)
{
    const hypso_files_options *options = converter->options;
    OGRGeometryH geometry = OGR_F_GetGeometryRef(feature);
    converter->summary->read++;
    if (geometry && has_half_a_point(geometry))
        return REFUSE(error, "a point has a coordinate that is not a finite number");
    if (!geometry && !options->repair && lost_geometry(converter, feature))
        return REFUSE(error, "its geometry cannot be read; mend it, or leave it out with `repair`");
    if (!geometry || OGR_G_IsEmpty(geometry)) {
        converter->summary->left_out++;
        return HYPSO_OK;
    }
    hypso_object object = HYPSO_OBJECT_DEFAULTS;
    if (options->id_field)
        TRY(attribute_id(feature, options->id_field, &object.id, error));
    for (unsigned i = 0; i < converter->axis_field_count; i++)
        TRY(attribute_number(feature, converter->axis_fields[i], &converter->field_axes[i], error));
    char *attributes;
    TRY(attributes_to_text(feature, &attributes, error));
    object.attributes = attributes;
    const bool is_curved = OGR_G_HasCurveGeometry(geometry, FALSE);
    OGRGeometryH straight = is_curved ? OGR_G_GetLinearGeometry(geometry, 0, NULL) : geometry;
    hypso_status status = straight ? load_checked(converter, straight, object, error)
                                   : REFUSE(error, "its curves are broken");
    if (is_curved)
        OGR_G_DestroyGeometry(straight);
    free(attributes);
    return status;
}
