/* `batch tiles`. */
#include "tools/cluster/work.h"
#include "tools/io/queries/destination.h"
#include "tools/io/tiles/tile.h"

static bool take_zoom(const char **text, int *zoom)
{
    char *end;
    unsigned long value = strtoul(*text, &end, 10);
    bool is_zoom = **text >= '0' && **text <= '9' && value <= MAX_TILE_ZOOM;
    *zoom = (int)value;
    *text = end;
    return is_zoom;
}

static hypso_status read_zooms(struct call *call, hypso_tiles_options *options, hypso_error *error)
{
    const char *text = call_text(call, "zoom"), *rest = text;
    if (!text)
        return HYPSO_OK;
    bool is_sound = take_zoom(&rest, &options->min_zoom);
    options->max_zoom = options->min_zoom;
    if (is_sound && *rest == '-') {
        rest++;
        is_sound = take_zoom(&rest, &options->max_zoom);
    }
    if (!is_sound || *rest || options->min_zoom > options->max_zoom)
        return FAIL_USAGE(error, "--zoom takes A-B, rising and within 0-%d, and not '%s'",
                          MAX_TILE_ZOOM, text);
    return HYPSO_OK;
}

static hypso_status read_style(struct call *call, hypso_tiles_options *options, hypso_error *error)
{
    int format = TILE_QUANTIZED_MESH;
    TRY(call_choice(call, "format", TILE_FORMAT_NAMES, &format, error));
    options->format = call_has(call, "format") ? TILE_FORMAT_NAMES[format] : NULL;
    options->voids = call_text(call, "voids");
    options->sparse = call_has(call, "sparse");
    if (format != TILE_HILLSHADE)
        TRY(call_number(call, "fill", &options->fill, error));
    TRY(call_number(call, "tolerance", &options->tolerance, error));
    if (call_has(call, "tolerance") && options->tolerance <= 0)
        return FAIL_USAGE(error, "--tolerance must be more than 0");
    options->geoid = call_text(call, "geoid");
    options->normals = call_has(call, "normals");
    options->gzip = call_has(call, "gzip");
    return HYPSO_OK;
}

static hypso_status plan(struct work *work, struct call *call, hypso_error *error)
{
    hypso_tiles_options options = HYPSO_TILES_DEFAULTS;
    double corners[4] = {0};
    TRY(call_require(call, "o", error));
    TRY(read_style(call, &options, error));
    TRY(read_zooms(call, &options, error));
    TRY(call_numbers(call, "bbox", 4, 4, corners, NULL, error));
    const hypso_box box = {corners[0], corners[1], corners[2], corners[3]};
    options.box = call_has(call, "bbox") ? &box : NULL;
    options.crs = call_text(call, "crs");
    options.checkpoint_seconds = work->checkpoint_seconds;
    const hypso_destination destination = {sizeof destination, call_text(call, "o"),
                                           .notes = call_notes(call)};
    TRY(call_options_done(call, error));
    hypso_tiles *job;
    hypso_batch_plan made = HYPSO_BATCH_PLAN_INIT;
    TRY(hypso_tiles_open(call->layer, &options, &destination, &job, &made, error));
    work->context = job;
    work->pieces = made.pieces;
    work->fingerprint = made.fingerprint;
    work->workers = made.workers;
    work->threads_each = made.threads_each;
    return HYPSO_OK;
}

static hypso_status compute(void *job, uint64_t piece, const hypso_control *control, void **result,
                            size_t *size, hypso_error *error)
{
    return hypso_tiles_compute(job, piece, control, result, size, error);
}

static hypso_status begin(struct work *work, struct call *call, uint64_t *first_piece,
                          hypso_error *error)
{
    (void)call;
    return hypso_tiles_begin(work->context, first_piece, error);
}

static hypso_status merge(void *job, const void *result, size_t size, hypso_error *error)
{
    return hypso_tiles_merge(job, result, size, error);
}

static hypso_status finish(void *job, struct call *call, hypso_status status, hypso_error *error)
{
    char *summary;
    TRY(hypso_tiles_finish(job, status, &summary, error));
    return call_report(call, summary_parse(summary), error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    struct work work = {NULL, plan, compute, begin, merge, finish, .writes_store = false};
    hypso_status status = work_run(&work, call, error);
    hypso_tiles_close(work.context);
    return status;
}

const struct command batch_tiles_command = {
    .name = "batch",
    .subword = "tiles",
    .access = ACCESS_MANUAL,
    .kinds = KINDS_SURFACE,
    .usage = "tiles [--format FORMAT] [--zoom A-B] [--bbox W,S,E,N] -o FOLDER|FILE",
    .summary = "Write terrain tiles for Cesium, MapLibre or Leaflet",
    .details = "Writes one .pmtiles or .mbtiles archive, or else FOLDER/Z/X/Y.terrain or .png, and "
               "last of all FOLDER/layer.json. The layer "
               "may be in any CRS. Neighbouring meshes share every vertex of their common edge. A "
               "job that was stopped or killed continues when the same command is run again.",
    .example = "batch alps.hypso tiles --format quantized-mesh --geoid egm96_15.gtx -o terrain",
    .options =
        (const struct option_spec[]){
            {"o", "PATH", "where the tiles go: a folder, a .pmtiles or an .mbtiles"},
            {"format", "quantized-mesh|terrarium|terrain-rgb|hillshade",
             "of the tiles (default: quantized-mesh, or terrarium in an archive)"},
            {"zoom", "A-B", "the levels (default: from 0 to the layer's own resolution)"},
            {"bbox", "W,S,E,N", "only the tiles that meet this box"},
            OPTION_CRS,
            {"voids", "zero|fill", "fill spans the voids that ground encloses (default: zero)"},
            {"fill", "M", "the height of voids, and of ground off the layer (default: 0)"},
            {"sparse", NULL, "leave out the tiles that have no ground, as between islands"},
            {"geoid", "GRID", "mesh: add this geoid's heights, for heights above the ellipsoid"},
            {"tolerance", "M", "mesh: the largest error at a sample (default: 1/16 of their step)"},
            {"normals", NULL, "mesh: add vertex normals, for lighting"},
            {"gzip", NULL, "mesh: compress, for a server that sends Content-Encoding: gzip"},
            OPTIONS_WORK,
            OPTIONS_END},
    .run = run,
};
