#include "tools/io/results/neighbour_table.h"

#include "tools/io/base/output.h"
#include "tools/io/results/object_file.h"
#include "tools/io/text/csv.h"

static void put_number(FILE *file, const char *before, double value)
{
    char text[NUMBER_TEXT_SIZE];
    format_number(value, text);
    fprintf(file, "%s%s", before, text);
}

static void put_start(const struct neighbour_table *table)
{
    fputs(table->json         ? "["
          : table->has_points ? "id,distance,x,y,elevation\n"
                              : "id,distance,attributes\n",
          table->file);
}

static void put_place(const struct neighbour_table *table, const hypso_object *object)
{
    static const char *const KEYS[] = {",\"x\":", ",\"y\":", ",\"elevation\":"};
    double place[COUNT_OF(KEYS)];
    if (!table->has_points)
        return;
    memcpy(place, object->coordinates, sizeof place);
    transform_from_layer(table->transform, place, 1, sizeof place);
    for (size_t axis = 0; axis < COUNT_OF(KEYS); axis++) {
        fputs(table->json ? KEYS[axis] : ",", table->file);
        if (isfinite(place[axis]))
            put_number(table->file, "", place[axis]);
        else if (table->json)
            fputs("null", table->file);
    }
}

static hypso_status put_json(const struct neighbour_table *table, const hypso_object *object,
                             double distance, hypso_error *error)
{
    FILE *file = table->file;
    fprintf(file, "%s{\"id\":%llu", table->rows > 1 ? ",\n" : "", (unsigned long long)object->id);
    put_number(file, ",\"distance\":", distance);
    put_place(table, object);
    if (object->attributes) {
        json_t *attributes = object_attributes(object);
        if (!attributes)
            return FAIL_MEMORY(error);
        fputs(",\"attributes\":", file);
        json_dumpf(attributes, file, JSON_COMPACT);
        json_decref(attributes);
    }
    putc('}', file);
    return output_check(file, table->path, error);
}

static hypso_status put_neighbour(void *context, const hypso_object *object, double distance,
                                  hypso_error *error)
{
    struct neighbour_table *table = context;
    FILE *file = table->file;
    if (table->rows++ == 0)
        put_start(table);
    if (table->json)
        return put_json(table, object, distance, error);
    char metres[NUMBER_TEXT_SIZE];
    format_rounded(distance, 6, metres);
    fprintf(file, "%llu,%s%s", (unsigned long long)object->id, metres,
            table->has_points ? "" : ",");
    put_place(table, object);
    if (object->attributes)
        csv_put(file, object->attributes);
    putc('\n', file);
    return output_check(file, table->path, error);
}

hypso_status neighbours_write(struct neighbour_table *table, hypso_layer *layer,
                              const hypso_nearest_options *options, hypso_error *error)
{
    table->has_points = info_of(layer).kind == HYPSO_LAYER_POINTS;
    TRY(hypso_objects_nearest(layer, options, put_neighbour, table, error));
    if (table->rows == 0)
        put_start(table);
    fputs(table->json ? "]\n" : "", table->file);
    return output_check(table->file, table->path, error);
}
