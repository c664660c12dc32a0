#include "tools/cli/query_options.h"

#include "tools/io/plot/drawing.h"

hypso_surface_options call_surface(struct call *call, const char *name)
{
    return (hypso_surface_options){
        sizeof(hypso_surface_options),       name,
        call_text(call, "lattice"),          call_text(call, "obstacles"),
        call_text(call, "obstacle-heights"), NULL};
}

void note_low_targets(struct call *call, const hypso_notes *notes)
{
    if (call_has(call, "obstacles") && !call_has(call, "target-height"))
        notes_add(notes, "the targets lie on the ground, so even grass among the obstacles hides "
                         "them; give `target_height`, such as 1.7 for a person");
}

static hypso_status call_eye(struct call *call, double *height, double *altitude,
                             double *refraction, bool *flat, hypso_error *error)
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

static hypso_status call_los_options(struct call *call, hypso_los_options *options,
                                     hypso_error *error)
{
    options->control = &call->control;
    TRY(call_point(call, "from", &options->from, error));
    TRY(call_point(call, "to", &options->to, error));
    TRY(call_number(call, "target-height", &options->target_height, error));
    return call_eye(call, &options->height, &options->altitude, &options->refraction,
                    &options->flat, error);
}

hypso_status call_link_options(struct call *call, struct link_options *link, hypso_error *error)
{
    static const char *const METHODS[] = {[HYPSO_SIGHT_FILTERED] = "filtered",
                                          [HYPSO_SIGHT_VERDICT] = "verdict",
                                          [HYPSO_SIGHT_PLAIN] = "plain",
                                          NULL};
    int method = HYPSO_SIGHT_FILTERED;
    *link = (struct link_options){.sight = HYPSO_LOS_DEFAULTS,
                                  .radio = HYPSO_FRESNEL_DEFAULTS,
                                  .is_radio = call_has(call, "frequency")};
    TRY(call_los_options(call, &link->sight, error));
    if (!link->is_radio && call_has(call, "fresnel-share"))
        return FAIL_USAGE(error, "--fresnel-share needs --frequency");
    TRY(call_number(call, "frequency", &link->radio.frequency, error));
    TRY(call_number(call, "fresnel-share", &link->radio.share, error));
    TRY(call_choice(call, "method", METHODS, &method, error));
    link->method = (hypso_sight_method)method;
    return HYPSO_OK;
}

hypso_status call_pair(struct call *call, const char *name, double *first, double *second,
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
    TRY(call_pair(call, "azimuth", &options->azimuth_from, &options->azimuth_to, error));
    TRY(call_pair(call, "pitch", &options->pitch_low, &options->pitch_high, error));
    TRY(call_choice(call, "output", OUTPUTS, &output, error));
    options->output = (hypso_viewshed_output)output;
    return call_eye(call, &options->height, &options->altitude, &options->refraction,
                    &options->flat, error);
}

hypso_status call_horizon_options(struct call *call, hypso_horizon_options *options,
                                  hypso_error *error)
{
    options->control = &call->control;
    TRY(call_point(call, "at", &options->observer, error));
    TRY(call_eye(call, &options->height, &options->altitude, &options->refraction, &options->flat,
                 error));
    TRY(call_number(call, "radius", &options->radius, error));
    return call_number(call, "step", &options->step, error);
}

hypso_status call_observer_model(struct call *call, hypso_observer *model, hypso_error *error)
{
    *model = (hypso_observer)HYPSO_OBSERVER_DEFAULTS;
    TRY(call_number(call, "height", &model->height, error));
    if (!call_has(call, "height"))
        TRY(call_number(call, "altitude", &model->altitude, error));
    TRY(call_number(call, "radius", &model->radius, error));
    TRY(call_number(call, "min-radius", &model->min_radius, error));
    TRY(call_pair(call, "azimuth", &model->azimuth_from, &model->azimuth_to, error));
    TRY(call_pair(call, "pitch", &model->pitch_low, &model->pitch_high, error));
    if (model->height < 0)
        return FAIL_USAGE(error, "--height must be 0 or more");
    if (!(model->radius > 0))
        return FAIL_USAGE(error, "--radius must be more than 0");
    /* Checked here, so that no row is blamed for them. */
    TRY(require_range("--min-radius", model->min_radius, 0, model->radius, error));
    TRY(require_range("an azimuth", model->azimuth_from, 0, 360, error));
    TRY(require_range("an azimuth", model->azimuth_to, 0, 360, error));
    TRY(require_range("the low pitch", model->pitch_low, -90, 90, error));
    return require_range("the high pitch", model->pitch_high, model->pitch_low, 90, error);
}

hypso_status call_curvature(struct call *call, double *refraction, bool *flat, hypso_error *error)
{
    *flat = call_has(call, "flat");
    return *flat ? HYPSO_OK : call_number(call, "refraction", refraction, error);
}

hypso_status call_panorama_options(struct call *call, hypso_panorama_options *options,
                                   hypso_panorama_file_options *file, hypso_error *error)
{
    int64_t width = 0;
    options->control = &call->control;
    TRY(call_point(call, "at", &options->observer, error));
    TRY(call_eye(call, &options->height, &options->altitude, &options->refraction, &options->flat,
                 error));
    TRY(call_number(call, "radius", &options->radius, error));
    TRY(call_pair(call, "azimuth", &options->azimuth_from, &options->azimuth_to, error));
    TRY(call_pair(call, "pitch", &file->pitch_low, &file->pitch_high, error));
    TRY(call_number(call, "exaggeration", &file->exaggeration, error));
    TRY(call_integer(call, "width", MIN_PICTURE_WIDTH, MAX_PICTURE_WIDTH, &width, error));
    file->width = (unsigned)width;
    file->title = call_text(call, "title");
    return HYPSO_OK;
}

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

hypso_status call_profile_options(struct call *call, int64_t max_samples,
                                  hypso_profile_options *options, hypso_error *error)
{
    int64_t samples = 0;
    TRY(call_point(call, "from", &options->from, error));
    TRY(call_point(call, "to", &options->to, error));
    TRY(call_integer(call, "samples", 2, max_samples, &samples, error));
    options->samples = (size_t)samples;
    options->control = &call->control;
    return call_interpolation(call, &options->interpolation, error);
}

hypso_status call_resolution(struct call *call, double *resolution, hypso_error *error)
{
    TRY(call_number(call, "resolution", resolution, error));
    return call_has(call, "resolution") && *resolution <= 0
               ? FAIL_USAGE(error, "--resolution must be above 0")
               : HYPSO_OK;
}

hypso_status call_window_options(struct call *call, hypso_window_options *options,
                                 hypso_error *error)
{
    options->control = &call->control;
    TRY(call_region(call, &options->region, error));
    return call_resolution(call, &options->resolution, error);
}

static hypso_status read_limits(struct call *call, hypso_bounds *limits, hypso_error *error)
{
    hypso_objects_info info = HYPSO_OBJECTS_INFO_INIT;
    TRY(hypso_objects_describe(call->layer, &info, error));
    size_t axes = MAX(info.dimensions, 3) - 2;
    double numbers[2 * HYPSO_MOST_DIMENSIONS];
    TRY(call_numbers(call, "limits", 2 * axes, 2 * axes, numbers, NULL, error));
    *limits = (hypso_bounds){{0}, {0}};
    for (size_t i = 0; i < axes; i++) {
        limits->low[2 + i] = numbers[2 * i];
        limits->high[2 + i] = numbers[2 * i + 1];
    }
    return HYPSO_OK;
}

hypso_status call_objects_options(struct call *call, hypso_objects_window_options *options,
                                  hypso_bounds *limits, hypso_error *error)
{
    static const char *const MODES[] = {[HYPSO_WINDOW_INCLUSIVE] = "inclusive",
                                        [HYPSO_WINDOW_EXCLUSIVE] = "exclusive",
                                        [HYPSO_WINDOW_CLIPPED] = "clipped",
                                        NULL};
    int mode = HYPSO_WINDOW_INCLUSIVE;
    TRY(call_region(call, &options->region, error));
    TRY(call_choice(call, "mode", MODES, &mode, error));
    options->mode = (hypso_window_mode)mode;
    options->control = &call->control;
    options->limits = call_has(call, "limits") ? limits : NULL;
    return options->limits ? read_limits(call, limits, error) : HYPSO_OK;
}
