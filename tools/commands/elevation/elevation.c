#include "tools/commands/elevation/elevation.h"

hypso_status call_interpolation(struct call *call, hypso_interpolation *interpolation,
                                hypso_error *error)
{
    static const char *const NAMES[] = {[HYPSO_INTERPOLATION_BILINEAR] = "bilinear",
                                        [HYPSO_INTERPOLATION_NEAREST] = "nearest",
                                        [HYPSO_INTERPOLATION_CUBIC] = "cubic",
                                        NULL};
    int choice = (int)*interpolation;
    TRY(call_choice(call, "interpolation", NAMES, &choice, error));
    *interpolation = (hypso_interpolation)choice;
    return HYPSO_OK;
}

hypso_status print_elevation(struct call *call, hypso_point at, double height, hypso_error *error)
{
    if (isnan(height) && hypso_layer_contains(call->layer, at, error) != HYPSO_OK)
        call_note(call, "%s", error->message);
    if (call->json) {
        /* Like every answer, this is in the CRS of the question. */
        double asked[2];
        TRY(call_numbers(call, "at", 2, 2, asked, NULL, error));
        return call_print(call,
                          json_pack("{so so so}", "x", json_measure(asked[0]), "y",
                                    json_measure(asked[1]), "elevation", json_measure(height)),
                          error);
    }
    char text[NUMBER_TEXT_SIZE] = "nodata";
    if (!isnan(height))
        format_rounded(height, 6, text);
    puts(text);
    return HYPSO_OK;
}

static hypso_status run(struct call *call, hypso_error *error)
{
    hypso_elevation_options options = HYPSO_ELEVATION_DEFAULTS;
    hypso_point at;
    double height;
    TRY(call_point(call, "at", &at, error));
    TRY(call_interpolation(call, &options.interpolation, error));
    TRY(call_options_done(call, error));
    TRY(hypso_elevations(call->layer, &options, &at, 1, &height, error));
    return print_elevation(call, at, height, error);
}

const struct command elevation_command = {
    .name = "elevation",
    .kinds = KINDS_SURFACE & ~KIND(HIERARCHY),
    .usage = "--at X,Y [--interpolation nearest|bilinear|cubic]",
    .summary = "Give the height at a point, or at many",
    .details = "Prints metres, or 'nodata' on a void and outside the layer.",
    .example = "elevation poland.hypso --at 20.088,49.179",
    .options =
        (const struct option_spec[]){
            {"at", "X,Y", "the point"}, OPTION_INTERPOLATION, OPTION_CRS, OPTIONS_END},
    .run = run,
};
