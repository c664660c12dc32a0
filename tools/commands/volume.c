#include "tools/cli/measure_options.h"

static hypso_status run(struct call *call, hypso_error *error)
{
    hypso_volume_options options = HYPSO_VOLUME_DEFAULTS;
    struct box_ring ring;
    TRY(call_volume_options(call, &ring, &options, error));
    TRY(call_options_done(call, error));
    char *summary;
    TRY(hypso_volume_report(call->layer, &options, call_notes(call), &summary, error));
    return call_print(call, summary_parse(summary), error);
}

static hypso_status compare(struct call *call, hypso_layer *against, hypso_error *error)
{
    hypso_cut_fill_options options = HYPSO_CUT_FILL_DEFAULTS;
    hypso_raster_file_options how;
    struct box_ring ring;
    TRY(call_exact_region(call, &ring, &options.region, error));
    hypso_destination to = call_destination(call);
    to.path = call_text(call, "o");
    TRY(call_raster_options(call, to.path, HYPSO_CONTENT_DIFFERENCE, &how, error));
    TRY(call_resolution(call, &options.resolution, error));
    TRY(call_options_done(call, error));
    options.control = &call->control;
    char *summary;
    TRY(hypso_save_cut_fill(call->layer, against, &options, &how, &to, &summary, error));
    return to.path ? call_report_file(call, to.path, summary_parse(summary), error)
                   : call_print(call, summary_parse(summary), error);
}

static hypso_status run_against(struct call *call, hypso_error *error)
{
    const hypso_surface_options surface = call_against(call);
    hypso_layer *whole, *one_level;
    TRY(hypso_surface_open_noted(call->store, &surface, call_notes(call), &whole, error));
    hypso_status status = call_against_level(call, whole, &one_level, error);
    if (status == HYPSO_OK)
        status = compare(call, one_level ? one_level : whole, error);
    hypso_layer_close(one_level);
    hypso_layer_close(whole);
    return status;
}

static bool claims(struct call *call)
{
    return call_has(call, "against");
}

static const struct option_spec OPTIONS[] = {
    OPTIONS_VOLUME_LEVEL, OPTION_POLYGON, OPTION_BBOX, OPTION_CRS,
    OPTIONS_LEVEL,        OPTION_LATTICE, OPTIONS_END,
};

const struct command volume_command = {
    .name = "volume",
    .kinds = KINDS_SURFACE,
    .usage = "(--above Z | --below Z) [--polygon FILE | --bbox W,S,E,N]",
    .summary = "Measure the volume between the surface and a level, or another surface",
    .details = "Gives the volume in cubic metres, and the area that it covers in square metres. "
               "The surface's triangles are cut exactly at the level and at the polygon. Voids add "
               "nothing.",
    .example = "volume quarry.hypso --above 412.5 --polygon stockpile.geojson",
    .options = OPTIONS,
    .run = run,
};

const struct command volume_against_command = {
    .name = "volume",
    .kinds = KINDS_SURFACE,
    .claims = claims,
    .usage = "--against LAYER [--polygon FILE | --bbox W,S,E,N] [-o DIFFERENCE.tif]",
    .summary = "Measure cut and fill between two surfaces",
    .details =
        "Fill is where --layer is higher than the surface that --against names, and cut is "
        "where it is lower. The net volume is fill less cut. The triangles of the two are cut "
        "by one another, so they need no lattice in common, only a CRS.",
    .example = "volume quarry.hypso --layer june --against may --polygon pit.geojson -o change.tif",
    .options =
        (const struct option_spec[]){
            OPTIONS_AGAINST,
            OPTION_POLYGON,
            OPTION_BBOX,
            OPTION_CRS,
            {"o", "FILE", "the height of --layer less that of the other, as a raster"},
            {"resolution", "M", "between its posts (default: those of the finer lattice)"},
            OPTIONS_MAP,
            OPTIONS_LEVEL,
            OPTION_LATTICE,
            OPTIONS_END},
    .run = run_against,
};
