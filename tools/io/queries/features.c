/* Queries whose results are vector features. */
#include "tools/io/queries/features.h"

#include "tools/io/base/output.h"
#include "tools/io/queries/destination.h"
#include "tools/io/results/answers.h"
#include "tools/io/results/neighbour_table.h"
#include "tools/io/results/object_file.h"

struct contour_output {
    struct feature_file *file;
    bool with_z;
    ARRAY(hypso_point3) raised;
    uint64_t lines, points;
};

static hypso_status write_line(void *context, const hypso_contour_line *line, hypso_error *error)
{
    struct contour_output *output = context;
    /* The point makes the field real, whatever the levels. */
    char number[NUMBER_TEXT_SIZE];
    format_number(line->elevation, number);
    char text[2 * NUMBER_TEXT_SIZE];
    char *end = stpcpy(stpcpy(text, "{\"elevation\":"), number);
    end = stpcpy(end, strpbrk(number, ".e") ? "}" : ".0}");
    struct feature feature = {.type = FEATURE_LINE,
                              .dimensions = 2,
                              .points = line->points,
                              .point_count = line->count,
                              .attribute_text = text,
                              .attribute_text_size = (size_t)(end - text)};
    if (output->with_z) {
        TRY(ARRAY_RESERVE(&output->raised, line->count, error));
        for (size_t i = 0; i < line->count; i++)
            output->raised.items[i] =
                (hypso_point3){line->points[i].x, line->points[i].y, line->elevation};
        feature.dimensions = 3;
        feature.points = output->raised.items;
    }
    output->lines++;
    output->points += line->count;
    return feature_file_write(output->file, &feature, error);
}

hypso_status write_contours(hypso_layer *layer, const hypso_contour_options *options, bool with_z,
                            struct feature_target target, char **summary, hypso_error *error)
{
    target.type = FEATURE_LINE;
    struct contour_output output = {.with_z = with_z};
    TRY(feature_file_open(&target, &output.file, error));
    const hypso_status status = hypso_contour(layer, options, write_line, &output, error);
    free(output.raised.items);
    TRY(feature_file_close(output.file, status, error));
    note_sampled_stack(layer, &target.notes);
    /* Levels in the source's feet are the usual cause. */
    const hypso_layer_info info = info_of(layer);
    if (output.lines == 0 && !options->box && info.lowest <= info.highest)
        notes_add(&target.notes, "these levels give no contour; layer '%s' goes from %.7g to %.7g",
                  info.name, info.lowest, info.highest);
    return summary_deliver(json_pack("{sI sI}", "lines", (json_int_t)output.lines, "points",
                                     (json_int_t)output.points),
                           summary, error);
}

hypso_status hypso_save_contours(hypso_layer *layer, const hypso_contour_options *given,
                                 bool with_z, const hypso_destination *destination, char **summary,
                                 hypso_error *error)
{
    hypso_contour_options options = HYPSO_CONTOUR_DEFAULTS;
    hypso_destination to;
    TRY(options_adopt(&options, given, error));
    TRY(destination_adopt(&to, destination, true, "", error));
    return write_contours(layer, &options, with_z,
                          destination_features(&to, layer, options.control), summary, error);
}

struct visible_parts {
    struct feature_file *file; /* NULL if only their area is wanted */
    uint64_t count;
};

static hypso_status write_part(void *context, const hypso_visible_part *part, hypso_error *error)
{
    struct visible_parts *parts = context;
    parts->count++;
    if (!parts->file)
        return HYPSO_OK;
    /* A whole number gets a point too, so that readers take the field for a real. */
    char area[NUMBER_TEXT_SIZE], attributes[2 * NUMBER_TEXT_SIZE];
    format_rounded(part->area, 6, area);
    const int size = snprintf(attributes, sizeof attributes, "{\"area\":%s%s}", area,
                              strpbrk(area, ".e") ? "" : ".0");
    const struct feature feature = {.type = FEATURE_POLYGON,
                                    .dimensions = 3,
                                    .points = part->points,
                                    .point_count = part->count,
                                    .attribute_text = attributes,
                                    .attribute_text_size = (size_t)size};
    return feature_file_write(parts->file, &feature, error);
}

hypso_status write_field_of_view(hypso_layer *layer, const hypso_viewshed_options *options,
                                 struct feature_target target, bool is_written, char **summary,
                                 hypso_error *error)
{
    target.name = "visible";
    target.type = FEATURE_POLYGON;
    struct visible_parts parts = {0};
    hypso_viewshed_summary seen = HYPSO_VIEWSHED_SUMMARY_INIT;
    if (is_written)
        TRY(feature_file_open(&target, &parts.file, error));
    const hypso_status status =
        hypso_field_of_view(layer, options, write_part, &parts, &seen, error);
    TRY(feature_file_close(parts.file, status, error));
    json_t *json = json_pack("{so sI so sI}", "eye", json_measure(seen.eye), "polygons",
                             (json_int_t)parts.count, "visible_area_km2",
                             json_measure(seen.visible_area / 1e6), "facets_examined",
                             (json_int_t)seen.examined);
    TRY(viewshed_add_voids(&json, layer, options, &target.notes, error));
    return summary_deliver(json, summary, error);
}

hypso_status hypso_save_field_of_view(hypso_layer *layer, const hypso_viewshed_options *given,
                                      const hypso_destination *destination, char **summary,
                                      hypso_error *error)
{
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    hypso_destination to;
    TRY(options_adopt(&options, given, error));
    TRY(destination_adopt(&to, destination, false, "", error));
    return write_field_of_view(layer, &options, destination_features(&to, layer, options.control),
                               to.path, summary, error);
}

static hypso_status write_object(void *file, const hypso_object *object, hypso_error *error)
{
    return object_file_write(file, object, NULL, error);
}

static hypso_status close_objects(struct object_file *file, hypso_status status, char **summary,
                                  hypso_error *error)
{
    TRY(object_file_close(file, status, error));
    return summary_deliver(json_pack("{sI}", "objects", (json_int_t)file->count), summary, error);
}

hypso_status hypso_save_objects(hypso_layer *layer, const hypso_objects_window_options *given,
                                const hypso_destination *destination, char **summary,
                                hypso_error *error)
{
    hypso_objects_window_options options = HYPSO_OBJECTS_WINDOW_DEFAULTS;
    hypso_destination to;
    TRY(options_adopt(&options, given, error));
    TRY(destination_adopt(&to, destination, true, "", error));
    struct object_file file;
    hypso_status status =
        object_file_open(&file, destination_features(&to, layer, options.control), error);
    if (status == HYPSO_OK)
        status = hypso_objects_window(layer, &options, write_object, &file, error);
    return close_objects(&file, status, summary, error);
}

static hypso_status write_neighbour(void *file, const hypso_object *object, double distance,
                                    hypso_error *error)
{
    json_t *attributes = object_attributes(object);
    const hypso_status status =
        json_object_set_new(attributes, "distance", json_real(distance)) == 0
            ? object_file_write(file, object, attributes, error)
            : FAIL_MEMORY(error);
    json_decref(attributes);
    return status;
}

hypso_status write_nearest(hypso_layer *layer, const hypso_nearest_options *options,
                           struct feature_target target, char **summary, hypso_error *error)
{
    struct object_file file;
    hypso_status status = object_file_open(&file, target, error);
    if (status == HYPSO_OK)
        status = hypso_objects_nearest(layer, options, write_neighbour, &file, error);
    return close_objects(&file, status, summary, error);
}

hypso_status hypso_save_nearest(hypso_layer *layer, const hypso_nearest_options *options,
                                const hypso_destination *destination, char **summary,
                                hypso_error *error)
{
    hypso_destination to;
    TRY(destination_adopt(&to, destination, true, "csv json", error));
    if (!to.format)
        return write_nearest(layer, options, destination_features(&to, layer, NULL), summary,
                             error);
    struct output output;
    TRY(output_open(&output, to.path, error));
    struct neighbour_table table = {output.file, to.path, destination_is(&to, "json"),
                                    .transform = destination_transform(&to)};
    TRY(output_close(&output, neighbours_write(&table, layer, options, error), error));
    return summary_deliver(json_pack("{sI}", "objects", (json_int_t)table.rows), summary, error);
}
