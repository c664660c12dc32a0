/* Checking a job's options, and listing its tiles. */
#include "storage/base/budget.h"
#include "tools/io/queries/destination.h"
#include "tools/io/tiles/tiles_job.h"

enum { MAX_FILL = 10000 };

static hypso_status read_format(hypso_tiles *job, const char *name, hypso_error *error)
{
    const bool is_folder = job->container == CONTAINER_FOLDER;
    job->style.format = is_folder ? TILE_QUANTIZED_MESH : TILE_TERRARIUM;
    if (name && !tile_format_named(name, &job->style.format))
        return FAIL_USAGE(error,
                          "`format` is quantized-mesh, terrarium, terrain-rgb or hillshade, "
                          "and not '%s'",
                          name);
    if (!is_folder && job->style.format == TILE_QUANTIZED_MESH)
        return FAIL_USAGE(error, "an archive holds tiles in Web Mercator, and quantized mesh is "
                                 "not; write it to a folder, or give `format=terrarium`");
    return HYPSO_OK;
}

static hypso_status read_style(hypso_tiles *job, const hypso_tiles_options *options,
                               hypso_error *error)
{
    struct tile_style *style = &job->style;
    *style = (struct tile_style){.fill = options->fill,
                                 .sparse = options->sparse,
                                 .tolerance = options->tolerance,
                                 .normals = options->normals,
                                 .gzip = options->gzip};
    TRY(read_format(job, options->format, error));
    if (options->voids && !is_among(options->voids, "zero fill"))
        return FAIL_USAGE(error, "`voids` is zero or fill, and not '%s'", options->voids);
    style->holes =
        options->voids && strcmp(options->voids, "fill") == 0 ? HOLES_FILLED : HOLES_FOUND;
    job->notes_holes = !options->voids && style->format != TILE_HILLSHADE;
    if (!(fabs(style->fill) <= MAX_FILL))
        return FAIL_USAGE(error, "`fill` must be within %d metres of 0", MAX_FILL);
    if (!(style->tolerance >= 0))
        return FAIL_USAGE(error, "`tolerance` must be more than 0");
    const bool is_mesh = style->format == TILE_QUANTIZED_MESH;
    const char *unused = style->format == TILE_HILLSHADE && style->fill != 0 ? "fill"
                         : is_mesh                                           ? NULL
                         : options->geoid                                    ? "geoid"
                         : style->tolerance > 0                              ? "tolerance"
                         : style->normals                                    ? "normals"
                         : style->gzip                                       ? "gzip"
                                                                             : NULL;
    if (unused)
        return FAIL_USAGE(error, "`%s` does not apply to %s tiles", unused,
                          TILE_FORMAT_NAMES[style->format]);
    return options->crs && !options->box ? FAIL_USAGE(error, "`crs` does not apply without `bbox`")
                                         : HYPSO_OK;
}

static hypso_status read_zooms(hypso_tiles *job, const hypso_tiles_options *options,
                               hypso_error *error)
{
    const enum tile_format format = job->style.format;
    const bool is_native = options->max_zoom == -1;
    const int last = is_native ? MAX((int)tile_native_zoom(job->source, format), options->min_zoom)
                               : options->max_zoom;
    if (options->min_zoom < 0 || options->min_zoom > last || last > MAX_TILE_ZOOM)
        return FAIL_USAGE(error, "`zoom` must rise, and lie within 0-%d", MAX_TILE_ZOOM);
    job->first_zoom = (unsigned)options->min_zoom;
    job->last_zoom = (unsigned)last;
    const unsigned finest = tile_finest_zoom(job->source, format);
    if (is_native && finest > job->last_zoom)
        notes_add(&job->notes,
                  "the tiles stop at zoom %u, the resolution of the stack's last member; its "
                  "finest member has detail up to `zoom=0-%u`",
                  job->last_zoom, finest);
    if (job->first_zoom > 0 && format == TILE_QUANTIZED_MESH)
        notes_add(&job->notes,
                  "Cesium reaches a tile through its parents, so it needs zooms from 0");
    return HYPSO_OK;
}

/* FNV-1a of a layer's marks, after some text. */
static uint64_t hash_layer(uint64_t hash, const char *before, const hypso_layer *layer)
{
    const hypso_layer_info info = info_of(layer);
    char text[PATH_MAX + 1024];
    snprintf(text, sizeof text, "%s %s %a %a %a %a %a %a %a %a", before, info.name,
             (double)info.revision, (double)info.bytes, info.lowest, info.highest, info.extent.west,
             info.extent.south, info.extent.east, info.extent.north);
    for (const char *at = text; *at; at++)
        hash = (hash ^ (uint8_t)*at) * 0x100000001b3U;
    return hash;
}

/* Of all that decides the tiles. */
static uint64_t fingerprint(const hypso_tiles *job, const char *geoid)
{
    const struct tile_style *style = &job->style;
    char text[PATH_MAX + 256];
    snprintf(text, sizeof text, "%s %d %a %a %d%d%d%d %u %u %a %a %a %a %s", hypso_version(),
             (int)style->format, style->fill, style->tolerance, style->normals, style->gzip,
             style->sparse, (int)style->holes, job->first_zoom, job->last_zoom, job->box.west,
             job->box.south, job->box.east, job->box.north, geoid ? geoid : "");
    uint64_t hash = hash_layer(0xcbf29ce484222325U, text, job->layer);
    const hypso_layer *member;
    for (size_t i = 0; (member = hypso_surface_member(job->layer, i)); i++)
        hash = hash_layer(hash, "", member);
    return hash;
}

static void note_folder_like_a_file(const hypso_tiles *job)
{
    static const char *const ENDINGS[] = {".gpkg", ".sqlite", ".db",     ".zip",   ".tar",
                                          ".tif",  ".png",    ".pmtile", ".mbtile"};
    for (size_t i = 0; i < COUNT_OF(ENDINGS); i++)
        if (has_extension(job->path, ENDINGS[i]))
            notes_add(&job->notes,
                      "%s will be a folder; for one file, end its name in .pmtiles or .mbtiles",
                      job->path);
}

static hypso_status make_plan(hypso_tiles *job, const hypso_tiles_options *given,
                              const hypso_destination *to, hypso_error *error)
{
    hypso_tiles_options options = HYPSO_TILES_DEFAULTS;
    hypso_destination destination;
    TRY(options_adopt(&options, given, error));
    TRY(destination_adopt(&destination, to, true, "", error));
    TRY(require_range("the seconds between checkpoints", options.checkpoint_seconds, 0, INFINITY,
                      error));
    job->checkpoint_seconds = options.checkpoint_seconds;
    job->control = options.control;
    job->notes = destination.notes;
    job->path = strdup(destination.path);
    if (!job->path)
        return FAIL_MEMORY(error);
    job->container = has_extension(job->path, ".pmtiles")   ? CONTAINER_PMTILES
                     : has_extension(job->path, ".mbtiles") ? CONTAINER_MBTILES
                                                            : CONTAINER_FOLDER;
    if (job->container == CONTAINER_FOLDER)
        note_folder_like_a_file(job);
    TRY(read_style(job, &options, error));
    TRY(tile_source_open(job->layer, options.geoid, &job->source, error));
    if (options.box) {
        TRY(tile_box_in_degrees(job->source, *options.box, options.crs, &job->box, error));
        job->style.box = &job->box;
    }
    TRY(read_zooms(job, &options, error));
    hypso_store_options budget = HYPSO_STORE_DEFAULTS;
    hypso_store_settings(hypso_layer_store(job->layer), &budget);
    TRY(tile_order_make(&job->order, job->source, &job->style, job->first_zoom, job->last_zoom,
                        budget.memory, error));
    if (job->order.count == 0 && (options.box || job->container != CONTAINER_FOLDER))
        return FAIL(error, HYPSO_ERROR_OUTSIDE, "none of the tiles asked for has ground");
    const unsigned wanted =
        options.control && options.control->threads ? options.control->threads : budget.threads;
    job->plan =
        (hypso_batch_plan){.size = sizeof job->plan,
                           .pieces = (job->order.count + PIECE_TILES - 1) / PIECE_TILES,
                           .fingerprint = fingerprint(job, options.geoid),
                           .workers = threads_within(budget.memory, THREAD_OF_MAP_TILES, wanted),
                           .threads_each = 1};
    return HYPSO_OK;
}

hypso_status hypso_tiles_open(hypso_layer *layer, const hypso_tiles_options *options,
                              const hypso_destination *destination, hypso_tiles **tiles,
                              hypso_batch_plan *plan, hypso_error *error)
{
    *tiles = calloc(1, sizeof **tiles);
    if (!*tiles)
        return FAIL_MEMORY(error);
    (*tiles)->layer = layer;
    const hypso_status status = make_plan(*tiles, options, destination, error);
    if (status != HYPSO_OK) {
        hypso_tiles_close(*tiles);
        *tiles = NULL;
    } else if (plan) {
        results_deliver(plan, &(*tiles)->plan);
    }
    return status;
}

void hypso_tiles_close(hypso_tiles *tiles)
{
    if (!tiles)
        return;
    hypso_tiles_finish(tiles, HYPSO_ERROR_CANCELLED, NULL, NULL);
    tile_source_close(tiles->source);
    ARRAY_FREE(&tiles->order.runs);
    free(tiles->path);
    free(tiles);
}
