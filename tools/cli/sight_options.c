#include "tools/cli/sight_options.h"

hypso_status call_eye(struct call *call, double *height, double *altitude, double *refraction,
                      bool *flat, hypso_error *error)
{
    *flat = call_has(call, "flat");
    if (call_has(call, "height") && call_has(call, "altitude"))
        return FAIL_USAGE(error, "give --height or --altitude, not both");
    if (*flat && call_has(call, "refraction"))
        return FAIL_USAGE(error, "--flat leaves out refraction, so --refraction does not apply");
    TRY(call_number(call, "height", height, error));
    TRY(call_number(call, "altitude", altitude, error));
    return call_number(call, "refraction", refraction, error);
}

hypso_status call_los_options(struct call *call, hypso_los_options *options, hypso_error *error)
{
    options->control = &call->control;
    TRY(call_point(call, "from", &options->from, error));
    TRY(call_point(call, "to", &options->to, error));
    TRY(call_number(call, "target-height", &options->target_height, error));
    return call_eye(call, &options->height, &options->altitude, &options->refraction,
                    &options->flat, error);
}

static hypso_status read_pair(struct call *call, const char *name, double *first, double *second,
                              hypso_error *error)
{
    double pair[] = {*first, *second};
    TRY(call_numbers(call, name, 2, 2, pair, NULL, error));
    *first = pair[0];
    *second = pair[1];
    return HYPSO_OK;
}

hypso_status call_viewshed_options(struct call *call, hypso_viewshed_options *options,
                                   hypso_error *error)
{
    static const char *const OUTPUTS[] = {"visible", "required-height", "angle", NULL};
    int output = (int)options->output;
    options->control = &call->control;
    TRY(call_point(call, "at", &options->observer, error));
    TRY(call_number(call, "target-height", &options->target_height, error));
    TRY(call_number(call, "radius", &options->radius, error));
    TRY(call_number(call, "min-radius", &options->min_radius, error));
    TRY(read_pair(call, "azimuth", &options->azimuth_from, &options->azimuth_to, error));
    TRY(read_pair(call, "pitch", &options->pitch_low, &options->pitch_high, error));
    TRY(call_choice(call, "output", OUTPUTS, &output, error));
    options->output = (hypso_viewshed_output)output;
    return call_eye(call, &options->height, &options->altitude, &options->refraction,
                    &options->flat, error);
}

json_t *los_to_json(const hypso_los_result *result, struct transform *transform)
{
    hypso_point3 at = result->obstruction;
    transform_from_layer(transform, &at, 1, sizeof at);
    json_t *obstruction = result->visible
                              ? json_null()
                              : json_pack("{so so so so}", "x", json_measure(at.x), "y",
                                          json_measure(at.y), "elevation", json_measure(at.z),
                                          "distance", json_measure(result->obstruction_distance));
    return json_pack("{sb so so so}", "visible", result->visible, "distance",
                     json_measure(result->distance), "obstruction", obstruction, "required_height",
                     json_measure(result->required_height));
}
