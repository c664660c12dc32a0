#include "tools/cli/command.h"
#include "tools/io/vector/feature_file.h"

#include <hypso/contour.h>

enum { MAX_LISTED_LEVELS = 10000 };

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

static hypso_status read_levels(struct call *call, double levels[MAX_LISTED_LEVELS],
                                hypso_contour_options *options, hypso_error *error)
{
    if (call_has(call, "interval") == call_has(call, "levels"))
        return FAIL_USAGE(error, "give either --interval M or --levels A,B,...");
    if (call_has(call, "levels")) {
        options->levels = levels;
        return call_numbers(call, "levels", 1, MAX_LISTED_LEVELS, levels, &options->level_count,
                            error);
    }
    TRY(call_number(call, "base", &options->base, error));
    return call_number(call, "interval", &options->interval, error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    hypso_contour_options options = HYPSO_CONTOUR_DEFAULTS;
    double levels[MAX_LISTED_LEVELS];
    hypso_region region;
    TRY(read_levels(call, levels, &options, error));
    TRY(call_region(call, &region, error));
    options.box = region_box(&region);
    options.control = &call->control;
    struct feature_target target = call_features(call, call_text(call, "o"));
    target.type = FEATURE_LINE;
    struct contour_output output = {.with_z = call_has(call, "3d")};
    TRY(call_options_done(call, error));

    TRY(feature_file_open(&target, &output.file, error));
    hypso_status status = hypso_contour(call->layer, &options, write_line, &output, error);
    free(output.raised.items);
    TRY(feature_file_close(output.file, status, error));
    return call_report_file(call, target.path,
                            json_pack("{sI sI}", "lines", (json_int_t)output.lines, "points",
                                      (json_int_t)output.points),
                            error);
}

static const struct option_spec OPTIONS[] = {
    {"interval", "M", "a contour every M metres"},
    {"base", "Z", "a level from which the intervals count (default: 0)"},
    {"levels", "A,B,...", "contours at just these heights"},
    {"3d", NULL, "give each point its line's elevation as Z"},
    OPTION_BBOX,
    OPTION_CRS,
    {"o", "FILE", "any vector format, such as .geojson or .gpkg (default: GeoJSON, printed)"},
    OPTIONS_END,
};

const struct command contour_command = {
    .name = "contour",
    .kinds = KIND(GRID) | KINDS_MESH | KIND(HIERARCHY),
    .usage = "(--interval M | --levels A,B,...) [-o FILE]",
    .summary = "Trace contour lines",
    .details = "Each line is whole, has an 'elevation' attribute, and keeps higher ground on its "
               "right. It is a ring, or ends at a void or at the edge of the surface.",
    .example = "contour alps.hypso --interval 20 --bbox 7.5,45.9,7.8,46.1 -o contours.gpkg",
    .options = OPTIONS,
    .run = run,
};
