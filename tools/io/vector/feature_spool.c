#include "tools/io/vector/feature_spool.h"

#include "tools/io/base/output.h"
#include "tools/io/vector/feature_parts.h"

#include <strings.h>

/* Has the form of jansson's callback. */
static int put_bytes(const char *bytes, size_t size, void *context)
{
    struct feature_spool *spool = context;
    spool->lacks_memory |= ARRAY_RESERVE(&spool->record, spool->record.count + size, NULL) != 0;
    if (spool->lacks_memory)
        return -1;
    memcpy(spool->record.items + spool->record.count, bytes, size);
    spool->record.count += size;
    return 0;
}

static void put_count(struct feature_spool *spool, size_t count)
{
    const uint32_t word = (uint32_t)count;
    put_bytes((const char *)&word, sizeof word, spool);
}

static void put_type(struct feature_spool *spool, const struct feature *feature,
                     enum feature_type type)
{
    enum { WITH_Z = 1000 };
    put_bytes("\1", 1, spool); /* little-endian */
    put_count(spool, type + (feature->dimensions > 2 ? WITH_Z : 0));
}

static void put_point(struct feature_spool *spool, const struct feature *feature, size_t index)
{
    put_bytes((const char *)feature_point(feature, index),
              MIN(feature->dimensions, 3) * sizeof(double), spool);
}

static void put_points(struct feature_spool *spool, const struct feature *feature,
                       struct point_run points, bool is_ring)
{
    bool closes = is_ring && ring_is_open(feature, points);
    put_count(spool, points.end - points.first + closes);
    for (size_t i = points.first; i < points.end; i++)
        put_point(spool, feature, i);
    if (closes)
        put_point(spool, feature, points.first);
}

static void put_rings(struct feature_spool *spool, const struct feature *feature,
                      struct point_run rings)
{
    put_count(spool, rings.end - rings.first);
    for (size_t i = rings.first; i < rings.end; i++)
        put_points(spool, feature, feature_part(feature, i), true);
}

static void put_members(struct feature_spool *spool, const struct feature *feature)
{
    enum feature_type type = feature->type - (FEATURE_MULTI_POINT - FEATURE_POINT);
    size_t count = type == FEATURE_POINT  ? feature->point_count
                   : type == FEATURE_LINE ? feature_part_count(feature)
                                          : feature_polygon_count(feature);
    put_count(spool, count);
    for (size_t i = 0; i < count; i++) {
        put_type(spool, feature, type);
        if (type == FEATURE_POINT)
            put_point(spool, feature, i);
        else if (type == FEATURE_LINE)
            put_points(spool, feature, feature_part(feature, i), false);
        else
            put_rings(spool, feature, feature_polygon(feature, i));
    }
}

static void put_geometry(struct feature_spool *spool, const struct feature *feature)
{
    if (feature->type == FEATURE_ANY)
        return;
    spool->types |= 1U << feature->type;
    spool->has_z |= feature->dimensions > 2;
    put_type(spool, feature, feature->type);
    if (feature->type == FEATURE_POINT)
        put_point(spool, feature, 0);
    else if (feature->type == FEATURE_LINE)
        put_points(spool, feature, (struct point_run){0, feature->point_count}, false);
    else if (feature->type == FEATURE_POLYGON)
        put_rings(spool, feature, (struct point_run){0, feature_part_count(feature)});
    else
        put_members(spool, feature);
}

static enum field_type type_of(const json_t *value)
{
    if (json_is_integer(value))
        return json_integer_value(value) == (int32_t)json_integer_value(value) ? FIELD_INTEGER
                                                                               : FIELD_LONG;
    if (json_is_null(value))
        return FIELD_EMPTY;
    return json_is_boolean(value) ? FIELD_BOOLEAN : json_is_real(value) ? FIELD_REAL : FIELD_TEXT;
}

static void put_attributes(struct feature_spool *spool, const json_t *attributes)
{
    if (json_object_size(attributes) == 0)
        return;
    const char *name;
    json_t *value;
    json_object_foreach((json_t *)attributes, name, value)
    {
        const json_t *known = json_object_get(spool->fields, name);
        if (!known || json_integer_value(known) < type_of(value))
            spool->lacks_memory |=
                json_object_set_new(spool->fields, name, json_integer(type_of(value))) != 0;
    }
    spool->lacks_memory |= json_dump_callback(attributes, put_bytes, spool, JSON_COMPACT) != 0;
}

hypso_status feature_spool_encode(struct feature_spool *spool, const struct feature *feature,
                                  struct spooled_feature *head, hypso_error *error)
{
    json_t *parsed = NULL;
    if (feature->attribute_text && feature->attribute_text_size > 0) {
        json_error_t why;
        parsed =
            json_loadb(feature->attribute_text, feature->attribute_text_size, JSON_ALLOW_NUL, &why);
        if (!parsed)
            return FAIL(error, HYPSO_ERROR_INPUT, "a feature's attributes are not JSON: %s",
                        why.text);
    }
    spool->record.count = 0;
    put_geometry(spool, feature);
    *head = (struct spooled_feature){spool->record.count, 0, feature->id, feature->has_id};
    put_attributes(spool, parsed ? parsed : feature->attributes);
    json_decref(parsed);
    if (spool->lacks_memory)
        return FAIL_MEMORY(error);
    head->attribute_size = spool->record.count - head->geometry_size;
    spool->has_ids |= feature->has_id;
    spool->count++;
    spool->bytes += spool->record.count;
    spool->largest = MAX(spool->largest, spool->record.count);
    return HYPSO_OK;
}

hypso_status feature_spool_add(struct feature_spool *spool, const struct feature *feature,
                               hypso_error *error)
{
    struct spooled_feature head;
    TRY(feature_spool_encode(spool, feature, &head, error));
    fwrite(&head, sizeof head, 1, spool->file);
    if (spool->record.count > 0)
        fwrite(spool->record.items, spool->record.count, 1, spool->file);
    return ferror(spool->file) ? FAIL_SYSTEM(error, "write", "a scratch file") : HYPSO_OK;
}

hypso_status feature_spool_read(struct feature_spool *spool, struct spooled_feature *head,
                                hypso_error *error)
{
    if (fread(head, sizeof *head, 1, spool->file) != 1)
        return FAIL_SYSTEM(error, "read", "a scratch file");
    const size_t size = head->geometry_size + head->attribute_size;
    TRY(ARRAY_RESERVE(&spool->record, size + 1, error));
    return fread(spool->record.items, 1, size, spool->file) == size
               ? HYPSO_OK
               : FAIL_SYSTEM(error, "read", "a scratch file");
}

enum feature_type feature_spool_type(const struct feature_spool *spool, enum feature_type if_none)
{
    enum feature_type common = spool->types ? FEATURE_ANY : if_none;
    for (enum feature_type single = FEATURE_POINT; single <= FEATURE_POLYGON; single++) {
        enum feature_type multi = single + (FEATURE_MULTI_POINT - FEATURE_POINT);
        if (spool->types && (spool->types & ~(1U << single | 1U << multi)) == 0)
            common = spool->types == 1U << single ? single : multi;
    }
    return common;
}

void feature_spool_unique_name(const struct feature_spool *spool, char name[FIELD_NAME_SIZE])
{
    const char *taken;
    json_t *type;
    json_object_foreach(spool->fields, taken, type)
    {
        size_t length = strlen(name);
        if (strcasecmp(taken, name) == 0 && length + 1 < FIELD_NAME_SIZE) {
            memcpy(name + length, "_", 2);
            feature_spool_unique_name(spool, name);
            return;
        }
    }
}

hypso_status feature_spool_open(struct feature_spool *spool, const char *near, hypso_error *error)
{
    spool->fields = json_object();
    return spool->fields ? scratch_open(near, &spool->file, error) : FAIL_MEMORY(error);
}

void feature_spool_close(struct feature_spool *spool)
{
    if (spool->file)
        fclose(spool->file);
    json_decref(spool->fields);
    free(spool->record.items);
}
