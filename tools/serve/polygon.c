/* The server's call_polygon(), in place of the command's, which reads a file: no request may name
 * one. Here the parameter is GeoJSON itself. */
#include "tools/serve/parameters.h"

static bool is_type(const json_t *json, const char *type)
{
    const char *own = json_string_value(json_object_get(json, "type"));
    return own && strcmp(own, type) == 0;
}

static hypso_status add_rings(struct polygon_file *polygons, const json_t *rings,
                              hypso_error *error)
{
    for (size_t i = 0; i < json_array_size(rings); i++) {
        const json_t *ring = json_array_get(rings, i);
        if (json_array_size(ring) < 3)
            return FAIL_USAGE(error, "a ring of the polygon is no list of three or more positions");
        for (size_t k = 0; k < json_array_size(ring); k++) {
            hypso_point at;
            if (json_unpack(json_array_get(ring, k), "[FF]", &at.x, &at.y) != 0)
                return FAIL_USAGE(error, "a position of the polygon is no list of numbers");
            TRY(ARRAY_PUSH(&polygons->points, at, error));
        }
        TRY(ARRAY_PUSH(&polygons->ring_ends, polygons->points.count, error));
    }
    return HYPSO_OK;
}

static hypso_status add_parts(struct polygon_file *polygons, const json_t *parts,
                              hypso_error *error)
{
    hypso_box earlier = box_of_points(NULL, 0);
    bool may_overlap = false;
    for (size_t i = 0; i < json_array_size(parts); i++) {
        const size_t first = polygons->points.count;
        TRY(add_rings(polygons, json_array_get(parts, i), error));
        if (polygons->points.count == first)
            continue;
        const hypso_box box =
            box_of_points(polygons->points.items + first, polygons->points.count - first);
        may_overlap |= box.west < earlier.east && earlier.west < box.east &&
                       box.south < earlier.north && earlier.south < box.north;
        earlier = (hypso_box){fmin(earlier.west, box.west), fmin(earlier.south, box.south),
                              fmax(earlier.east, box.east), fmax(earlier.north, box.north)};
    }
    if (may_overlap)
        notes_add(&polygons->notes, "the parts of the MultiPolygon may overlap, and ground that "
                                    "lies in two counts as outside; join such parts first");
    return HYPSO_OK;
}

/* Several features may overlap, and to join them would take GDAL. */
static hypso_status add_geometry(struct polygon_file *polygons, const json_t *json,
                                 hypso_error *error)
{
    const json_t *features = json_object_get(json, "features");
    if (json_array_size(features) == 1)
        json = json_array_get(features, 0);
    if (is_type(json, "Feature"))
        json = json_object_get(json, "geometry");
    const json_t *coordinates = json_object_get(json, "coordinates");
    if (is_type(json, "Polygon"))
        TRY(add_rings(polygons, coordinates, error));
    if (is_type(json, "MultiPolygon"))
        TRY(add_parts(polygons, coordinates, error));
    if (polygons->ring_ends.count == 0)
        return FAIL_USAGE(error, "polygon must be GeoJSON with one Polygon or one MultiPolygon");
    return HYPSO_OK;
}

hypso_status call_polygon(struct call *call, const char *name, hypso_polygon *polygon,
                          hypso_error *error)
{
    struct polygon_file *polygons = &call->polygons;
    json_t *json;
    TRY(call_json(call, name, &json, error));
    polygons->points.count = polygons->ring_ends.count = 0;
    polygons->notes = call_notes(call);
    const hypso_status status = add_geometry(polygons, json, error);
    json_decref(json);
    TRY(status);
    transform_to_layer(call->transform, polygons->points.items, polygons->points.count,
                       sizeof *polygons->points.items);
    for (size_t i = 0; i < polygons->points.count; i++)
        if (isnan(polygons->points.items[i].x))
            return FAIL(error, HYPSO_ERROR_OUTSIDE,
                        "position %zu of the polygon has no place in the layer's CRS", i + 1);
    *polygon = (hypso_polygon){polygons->points.items, polygons->ring_ends.items,
                               polygons->ring_ends.count};
    return HYPSO_OK;
}
