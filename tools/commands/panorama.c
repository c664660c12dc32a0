#include "tools/commands/batch/job.h"

static hypso_status run(struct call *call, hypso_error *error)
{
    hypso_panorama_options options = HYPSO_PANORAMA_DEFAULTS;
    hypso_panorama_file_options file = HYPSO_PANORAMA_FILE_DEFAULTS;
    struct place_files objects;
    TRY(call_require(call, "o", error));
    TRY(call_panorama_options(call, &options, &file, error));
    if (call_has(call, "objects")) {
        TRY(call_place_files(call, "objects", "target-columns", &objects, error));
        TRY(call_number(call, "target-height", &file.target_height, error));
        file.sources = &objects.sources;
    }
    const hypso_destination to = call_destination(call);
    TRY(call_options_done(call, error));
    char *text;
    TRY(hypso_save_panorama(call->layer, &options, &file, &to, &text, error));
    json_t *summary = summary_parse(text);
    /* As lines of text, the list would bury the rest. */
    if (!call->json)
        json_object_del(summary, "objects");
    return call_report_file(call, to.path, summary, error);
}

const struct command panorama_command = {
    .name = "panorama",
    .kinds = KINDS_SIGHT,
    .usage = "--at X,Y [--azimuth FROM,TO] [--objects FILE] -o FILE.svg|png",
    .summary = "Draw the view from a point, with its ridge lines and the objects that show",
    .details =
        "The ground is coloured by its distance, and each ridge that hides ground gets a line. A "
        "degree is as long upward as it is across, and a sector of more than 120 degrees is cut "
        "into rows.\n\n"
        "Objects, such as turbines or summits, are points with an id or a name, and a height or an "
        "altitude. Each is drawn and labelled only as far as it shows. With --json, the summary "
        "lists all that are in the sector.",
    .example = "panorama poland.hypso --at 19.95,49.30 --azimuth 130,220 --objects masts.csv -o "
               "view.png",
    .options =
        (const struct option_spec[]){
            OPTIONS_PANORAMA,
            {"objects", "FILE...", "CSV with x,y, or any vector file of points; may be repeated"},
            {"target-height", "M", "of the objects that give no height (default: 0)"},
            {"skip-invalid", NULL, "list the objects that have no ground, and go on without them"},
            {"target-columns", "LIST", "the objects' columns, as in x=lon,y=lat,id=name"},
            OPTIONS_TEXT_LAYOUT,
            {"o", "FILE", "write .svg or .png"},
            OPTIONS_LEVEL,
            OPTIONS_END},
    .run = run,
};
