#include "tools/io/results/object_file.h"

#include "tools/io/base/json.h"

hypso_status object_file_open(struct object_file *file, struct feature_target target,
                              hypso_error *error)
{
    *file = (struct object_file){0};
    return feature_file_open(&target, &file->features, error);
}

hypso_status object_file_close(struct object_file *file, hypso_status status, hypso_error *error)
{
    free(file->polygon_ends.items);
    return feature_file_close(file->features, status, error);
}

json_t *object_attributes(const hypso_object *object)
{
    json_t *parsed = object->attributes ? json_loads(object->attributes, 0, NULL) : json_object();
    if (json_is_object(parsed) || !object->attributes)
        return parsed;
    json_decref(parsed);
    return json_pack("{so}", "text", json_text(object->attributes));
}

static bool is_outer_ring(const hypso_object *polygon, size_t ring)
{
    const size_t width = polygon->dimensions;
    const double *first = polygon->coordinates + polygon->part_ends[ring - 1] * width;
    const double *end = polygon->coordinates + polygon->part_ends[ring] * width;
    double area = 0;
    for (const double *a = first + width, *b = a + width; b < end; a = b, b += width)
        area += (a[0] - first[0]) * (b[1] - first[1]) - (a[1] - first[1]) * (b[0] - first[0]);
    return area > 0;
}

static hypso_status group_rings(struct object_file *file, const hypso_object *polygon,
                                struct feature *feature, hypso_error *error)
{
    file->polygon_ends.count = 0;
    for (size_t ring = 1; ring <= polygon->part_count; ring++)
        if (ring == polygon->part_count || is_outer_ring(polygon, ring))
            TRY(ARRAY_PUSH(&file->polygon_ends, ring, error));
    feature->type = file->polygon_ends.count > 1 ? FEATURE_MULTI_POLYGON : FEATURE_POLYGON;
    feature->polygon_ends = file->polygon_ends.items;
    feature->polygon_count = file->polygon_ends.count;
    return HYPSO_OK;
}

static bool looks_like_json(const char *text, size_t size)
{
    return size >= 2 && text[0] == '{' && text[size - 1] == '}';
}

hypso_status object_file_write(struct object_file *file, const hypso_object *object,
                               const json_t *attributes, hypso_error *error)
{
    struct feature feature = {.dimensions = object->dimensions,
                              .points = object->coordinates,
                              .point_count = object->point_count,
                              .part_ends = object->part_ends,
                              .part_count = object->part_count,
                              .has_id = true,
                              .id = (int64_t)object->id,
                              .attributes = attributes};
    if (object->type == HYPSO_OBJECT_POINT)
        feature.type = object->point_count > 1 ? FEATURE_MULTI_POINT : FEATURE_POINT;
    else if (object->type == HYPSO_OBJECT_LINE)
        feature.type = object->part_count > 1 ? FEATURE_MULTI_LINE : FEATURE_LINE;
    else if (object->type < HYPSO_OBJECT_CUSTOM)
        TRY(group_rings(file, object, &feature, error));
    else
        feature.point_count = feature.part_count = 0;
    json_t *wrapped = NULL;
    const char *text = attributes ? NULL : object->attributes;
    if (text && looks_like_json(text, strlen(text))) {
        feature.attribute_text = text;
        feature.attribute_text_size = strlen(text);
    } else if (text) {
        feature.attributes = wrapped = object_attributes(object);
        if (!wrapped)
            return FAIL_MEMORY(error);
    }
    file->count++;
    hypso_status status = file->take ? file->take(file->context, &feature, error)
                                     : feature_file_write(file->features, &feature, error);
    json_decref(wrapped);
    return status;
}
