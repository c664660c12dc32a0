#include "tools/cli/command.h"
#include "tools/io/base/output.h"
#include "tools/io/results/object_file.h"
#include "tools/io/text/csv.h"

struct neighbours {
    bool json, has_points;
    uint64_t count;
};

static void print_number(const char *before, double value)
{
    char text[NUMBER_TEXT_SIZE];
    format_number(value, text);
    printf("%s%s", before, text);
}

static void print_start(const struct neighbours *answer)
{
    fputs(answer->json         ? "["
          : answer->has_points ? "id,distance,x,y,elevation\n"
                               : "id,distance,attributes\n",
          stdout);
}

static hypso_status print_json(const struct neighbours *answer, const hypso_object *object,
                               double distance, hypso_error *error)
{
    static const char *const AXES[] = {",\"x\":", ",\"y\":", ",\"elevation\":"};
    printf("%s{\"id\":%llu", answer->count > 1 ? ",\n" : "", (unsigned long long)object->id);
    print_number(",\"distance\":", distance);
    for (unsigned axis = 0; answer->has_points && axis < COUNT_OF(AXES); axis++)
        print_number(AXES[axis], object->coordinates[axis]);
    if (object->attributes) {
        json_t *attributes = object_attributes(object);
        if (!attributes)
            return FAIL_MEMORY(error);
        fputs(",\"attributes\":", stdout);
        json_dumpf(attributes, stdout, JSON_COMPACT);
        json_decref(attributes);
    }
    putchar('}');
    return output_check(stdout, NULL, error);
}

static hypso_status print_neighbour(void *context, const hypso_object *object, double distance,
                                    hypso_error *error)
{
    struct neighbours *answer = context;
    if (answer->count++ == 0)
        print_start(answer);
    if (answer->json)
        return print_json(answer, object, distance, error);
    char metres[NUMBER_TEXT_SIZE];
    format_rounded(distance, 6, metres);
    printf("%llu,%s%s", (unsigned long long)object->id, metres, answer->has_points ? "" : ",");
    for (unsigned axis = 0; answer->has_points && axis < 3; axis++)
        print_number(",", object->coordinates[axis]);
    if (object->attributes)
        csv_put(stdout, object->attributes);
    putchar('\n');
    return output_check(stdout, NULL, error);
}

static hypso_status read_options(struct call *call, hypso_nearest_options *options,
                                 hypso_error *error)
{
    static const char *const METHODS[] = {
        [HYPSO_NEAREST_BEST_FIRST] = "best-first", [HYPSO_NEAREST_BLOCK_LIST] = "block-list", NULL};
    size_t dimensions = 0;
    int64_t count = 1;
    int method = HYPSO_NEAREST_BEST_FIRST;
    struct transform *transform;
    TRY(call_require(call, "at", error));
    TRY(call_numbers(call, "at", 2, HYPSO_MOST_DIMENSIONS, options->at, &dimensions, error));
    TRY(call_integer(call, "count", 1, INT32_MAX, &count, error));
    TRY(call_choice(call, "method", METHODS, &method, error));
    TRY(call_transform(call, &transform, error));
    transform_to_layer(transform, options->at, 1, sizeof options->at);
    if (isnan(options->at[0]))
        return FAIL(error, HYPSO_ERROR_OUTSIDE,
                    "--at %s cannot be converted to the layer's CRS; X, the longitude, comes first",
                    call_text(call, "at"));
    options->dimensions = (unsigned)dimensions;
    options->count = (size_t)count;
    options->method = (hypso_nearest_method)method;
    options->ties = call_has(call, "ties");
    return HYPSO_OK;
}

static hypso_status run(struct call *call, hypso_error *error)
{
    hypso_nearest_options options = HYPSO_NEAREST_DEFAULTS;
    const hypso_layer_info layer = info_of(call->layer);
    struct neighbours answer = {.json = call->json, .has_points = layer.kind == HYPSO_LAYER_POINTS};
    const char *path = call_text(call, "o");
    TRY(read_options(call, &options, error));
    TRY(call_options_done(call, error));
    if (!path) {
        TRY(hypso_objects_nearest(call->layer, &options, print_neighbour, &answer, error));
        if (answer.count == 0)
            print_start(&answer);
        fputs(call->json ? "]\n" : "", stdout);
        return HYPSO_OK;
    }
    const hypso_destination to = call_destination(call);
    char *summary;
    TRY(hypso_save_nearest(call->layer, &options, &to, &summary, error));
    return call_report_file(call, path, summary_parse(summary), error);
}

const struct command nearest_command = {
    .name = "nearest",
    .kinds = KIND(POINTS) | KIND(VECTORS) | KIND(TIN),
    .usage = "--at X,Y[,Z...] [--count K] [--ties] [--method best-first|block-list] [-o FILE]",
    .summary = "Find the objects nearest to a point",
    .details =
        "Prints CSV, nearest first and then by id. Distances are metres, along the ellipsoid on "
        "longitude and latitude, and 0 inside a polygon. The point has as many coordinates as the "
        "layer has dimensions, and may lie outside it. On points and TINs, a third coordinate "
        "makes heights count too.",
    .example = "nearest andorra.hypso --layer roads --at 1.52,42.51 --count 3",
    .options =
        (const struct option_spec[]){
            {"at", "X,Y[,Z...]", "the point to measure from"},
            OPTION_CRS,
            {"count", "K", "how many objects to find (default: 1)"},
            {"ties", NULL, "add the objects that are exactly as near as the last"},
            {"method", "best-first|block-list",
             "both give the same answer; best-first, the default, reads less"},
            {"o", "FILE", "write the objects, with a distance attribute, in any vector format"},
            OPTIONS_END},
    .run = run,
};
