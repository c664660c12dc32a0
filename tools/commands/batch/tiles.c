/* `batch tiles`. A piece is a square of neighbouring tiles; its result is, for each of them, a
 * `struct made_tile` and the bytes. */
#include "storage/base/budget.h"
#include "tools/cluster/work.h"
#include "tools/io/tiles/tile_folder.h"

enum { PIECE_SIDE = 4 };

/* A range of one zoom's tiles. */
struct zoom_range {
    unsigned zoom;
    struct tile_range range;
    uint64_t first_piece, pieces_across;
};

struct made_tile {
    struct tile_address address;
    uint32_t size;
};

struct tiles_job {
    struct tile_source *source;
    struct tile_style style;
    const char *geoid;
    unsigned first_zoom, last_zoom;
    ARRAY(struct zoom_range) ranges;
    uint64_t tiles, first_piece;
    struct tile_folder folder;
};

static bool take_zoom(const char **text, unsigned *zoom)
{
    char *end;
    unsigned long value = strtoul(*text, &end, 10);
    bool is_zoom = **text >= '0' && **text <= '9' && value <= MAX_TILE_ZOOM;
    *zoom = (unsigned)value;
    *text = end;
    return is_zoom;
}

static hypso_status read_zooms(struct tiles_job *job, const char *text, hypso_error *error)
{
    if (!text) {
        job->last_zoom = tile_native_zoom(job->source, job->style.format);
        return HYPSO_OK;
    }
    const char *rest = text;
    bool is_sound = take_zoom(&rest, &job->first_zoom);
    job->last_zoom = job->first_zoom;
    if (is_sound && *rest == '-') {
        rest++;
        is_sound = take_zoom(&rest, &job->last_zoom);
    }
    if (!is_sound || *rest || job->first_zoom > job->last_zoom)
        return FAIL_USAGE(error, "--zoom takes A-B, rising and within 0-%d, and not '%s'",
                          MAX_TILE_ZOOM, text);
    return HYPSO_OK;
}

static hypso_status read_style(struct tiles_job *job, struct call *call, hypso_error *error)
{
    enum { MAX_FILL = 10000 };
    struct tile_style *style = &job->style;
    int format = TILE_QUANTIZED_MESH;
    TRY(call_choice(call, "format", TILE_FORMAT_NAMES, &format, error));
    style->format = (enum tile_format)format;
    style->sparse = call_has(call, "sparse");
    if (format != TILE_HILLSHADE)
        TRY(call_number(call, "fill", &style->fill, error));
    if (fabs(style->fill) > MAX_FILL)
        return FAIL_USAGE(error, "--fill must be within %d metres of 0", MAX_FILL);
    if (format != TILE_QUANTIZED_MESH)
        return HYPSO_OK;
    TRY(call_number(call, "tolerance", &style->tolerance, error));
    if (call_has(call, "tolerance") && style->tolerance <= 0)
        return FAIL_USAGE(error, "--tolerance must be more than 0");
    job->geoid = call_text(call, "geoid");
    style->normals = call_has(call, "normals");
    style->gzip = call_has(call, "gzip");
    return HYPSO_OK;
}

static hypso_status list_ranges(struct tiles_job *job, uint64_t *pieces, hypso_error *error)
{
    struct tile_ranges ranges = {0};
    hypso_status status = HYPSO_OK;
    *pieces = 0;
    for (unsigned zoom = job->first_zoom; zoom <= job->last_zoom && status == HYPSO_OK; zoom++) {
        ranges.count = 0;
        status = tile_ranges_add(job->source, &job->style, zoom, &ranges, error);
        for (size_t i = 0; i < ranges.count && status == HYPSO_OK; i++) {
            const struct tile_range range = ranges.items[i];
            uint64_t across = range.last_x - range.first_x + 1;
            uint64_t down = range.last_y - range.first_y + 1;
            const struct zoom_range part = {zoom, range, *pieces,
                                            ((across + PIECE_SIDE - 1) / PIECE_SIDE)};
            status = ARRAY_PUSH(&job->ranges, part, error);
            *pieces += part.pieces_across * ((down + PIECE_SIDE - 1) / PIECE_SIDE);
            job->tiles += across * down;
        }
    }
    ARRAY_FREE(&ranges);
    return status;
}

/* FNV-1a of all that decides the tiles. */
static uint64_t fingerprint(const struct tiles_job *job, const hypso_layer *layer)
{
    const hypso_layer_info info = info_of(layer);
    const struct tile_style *style = &job->style;
    char text[2048];
    snprintf(text, sizeof text, "%s %s %a %a %a %a %a %a %a %a %d %a %a %d %d %u %u %s%s",
             hypso_version(), info.name, (double)info.revision, (double)info.bytes, info.lowest,
             info.highest, info.extent.west, info.extent.south, info.extent.east, info.extent.north,
             (int)style->format, style->fill, style->tolerance, style->normals, style->gzip,
             job->first_zoom, job->last_zoom, job->geoid ? job->geoid : "",
             style->sparse ? " sparse" : "");
    uint64_t hash = 0xcbf29ce484222325U;
    for (const char *at = text; *at; at++)
        hash = (hash ^ (uint8_t)*at) * 0x100000001b3U;
    return hash;
}

static hypso_status plan(struct work *work, struct call *call, hypso_error *error)
{
    struct tiles_job *job = work->context;
    TRY(call_require(call, "o", error));
    job->folder.path = call_text(call, "o");
    TRY(read_style(job, call, error));
    const char *zooms = call_text(call, "zoom");
    TRY(call_options_done(call, error));
    TRY(tile_source_open(call->layer, job->geoid, &job->source, error));
    TRY(read_zooms(job, zooms, error));
    work->workers = threads_within(call->store_options.memory, THREAD_OF_MAP_TILES,
                                   call->store_options.threads);
    work->threads_each = 1;
    const unsigned finest = tile_finest_zoom(job->source, job->style.format);
    if (!zooms && finest > job->last_zoom)
        call_note(call,
                  "the tiles stop at zoom %u, the resolution of the stack's last member; its "
                  "finest member has detail up to --zoom 0-%u",
                  job->last_zoom, finest);
    if (job->first_zoom > 0 && job->style.format == TILE_QUANTIZED_MESH)
        call_note(call, "Cesium reaches a tile through its parents, so it needs zooms from 0");
    TRY(list_ranges(job, &work->pieces, error));
    work->fingerprint = fingerprint(job, call->layer);
    return HYPSO_OK;
}

static hypso_status make_tiles(const struct tiles_job *job, uint64_t piece,
                               const hypso_control *control, FILE *out, hypso_error *error)
{
    size_t low = 0;
    for (size_t past = job->ranges.count; past - low > 1;) {
        const size_t middle = (low + past) / 2;
        *(job->ranges.items[middle].first_piece <= piece ? &low : &past) = middle;
    }
    const struct zoom_range *part = &job->ranges.items[low];
    const struct tile_range *range = &part->range;
    piece -= part->first_piece;
    uint32_t first_x = range->first_x + (uint32_t)(piece % part->pieces_across) * PIECE_SIDE;
    uint32_t first_y = range->first_y + (uint32_t)(piece / part->pieces_across) * PIECE_SIDE;
    for (uint32_t x = first_x; x < first_x + PIECE_SIDE && x <= range->last_x; x++)
        for (uint32_t y = first_y; y < first_y + PIECE_SIDE && y <= range->last_y; y++) {
            TRY(control_check(control, error));
            const struct tile_address address = {part->zoom, x, y};
            char *data;
            size_t size;
            TRY(tile_make(job->source, &job->style, address, &data, &size, error));
            fwrite(&(struct made_tile){address, (uint32_t)size}, sizeof(struct made_tile), 1, out);
            fwrite(data, 1, size, out);
            free(data);
        }
    return ferror(out) ? FAIL_MEMORY(error) : HYPSO_OK;
}

static hypso_status compute(void *context, uint64_t piece, const hypso_control *control,
                            void **result, size_t *size, hypso_error *error)
{
    char *bytes = NULL;
    FILE *out = open_memstream(&bytes, size);
    if (!out)
        return FAIL_MEMORY(error);
    hypso_status status = make_tiles(context, piece, control, out, error);
    if ((fclose(out) != 0 || !bytes) && status == HYPSO_OK)
        status = FAIL_MEMORY(error);
    if (status == HYPSO_OK)
        *result = bytes;
    else
        free(bytes);
    return status;
}

static hypso_status begin(struct work *work, struct call *call, uint64_t *first_piece,
                          hypso_error *error)
{
    (void)call;
    struct tiles_job *job = work->context;
    job->folder.extension = tile_extension(job->style.format);
    job->folder.fingerprint = work->fingerprint;
    job->folder.checkpoint_seconds = work->checkpoint_seconds;
    TRY(tile_folder_open(&job->folder, work->pieces, error));
    *first_piece = job->first_piece = job->folder.pieces_done;
    return HYPSO_OK;
}

static hypso_status merge(void *context, const void *result, size_t size, hypso_error *error)
{
    struct tiles_job *job = context;
    struct made_tile tile;
    for (const char *at = result; at < (const char *)result + size; at += tile.size) {
        memcpy(&tile, at, sizeof tile);
        at += sizeof tile;
        TRY(tile_folder_put(&job->folder, tile.address, at, tile.size, error));
    }
    return tile_folder_end_piece(&job->folder, error);
}

static hypso_status finish(void *context, struct call *call, hypso_status status,
                           hypso_error *error)
{
    struct tiles_job *job = context;
    json_t *layer = tile_layer_json(job->source, &job->style, job->first_zoom, job->last_zoom, "");
    status = tile_folder_close(&job->folder, layer, status, error);
    json_decref(layer);
    TRY(status);
    return call_report(
        call,
        json_pack("{sssssisisIsIso}", "job", "tiles", "format",
                  TILE_FORMAT_NAMES[job->style.format], "minzoom", (int)job->first_zoom, "maxzoom",
                  (int)job->last_zoom, "tiles", (json_int_t)job->tiles, "pieces_resumed",
                  (json_int_t)job->first_piece, "output", json_text(job->folder.path)),
        error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    struct tiles_job job = {0};
    struct work work = {&job, plan, compute, begin, merge, finish, .writes_store = false};
    hypso_status status = work_run(&work, call, error);
    ARRAY_FREE(&job.ranges);
    tile_source_close(job.source);
    return status;
}

const struct command batch_tiles_command = {
    .name = "batch",
    .subword = "tiles",
    .access = ACCESS_MANUAL,
    .takes_layer = true,
    .usage = "tiles [--format FORMAT] [--zoom A-B] -o FOLDER",
    .summary = "Write terrain tiles for Cesium, MapLibre or Leaflet",
    .details = "Writes FOLDER/Z/X/Y.terrain or .png, and last of all FOLDER/layer.json. The layer "
               "may be in any CRS. Neighbouring meshes share every vertex of their common edge. A "
               "job that was stopped or killed continues when the same command is run again.",
    .example = "batch alps.hypso tiles --format quantized-mesh --geoid egm96_15.gtx -o terrain",
    .options =
        (const struct option_spec[]){
            {"o", "FOLDER", "where the tiles go"},
            {"format", "quantized-mesh|terrarium|terrain-rgb|hillshade",
             "of the tiles (default: quantized-mesh)"},
            {"zoom", "A-B", "the levels (default: from 0 to the layer's own resolution)"},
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
