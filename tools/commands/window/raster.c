#include "tools/cli/command.h"
#include "tools/io/base/output.h"
#include "tools/io/raster/raster_file.h"

/* Passes tiles on, and notes the lattice. With nowhere to pass them, it lists the posts. */
struct relay {
    hypso_raster_sink next;
    hypso_raster_info info;
    struct output table;
    bool json;
    uint64_t printed;
};

static hypso_status begin(void *context, const hypso_raster_info *info, hypso_error *error)
{
    struct relay *relay = context;
    relay->info = *info;
    if (!relay->next.write)
        fputs(relay->json ? "[" : "x,y,elevation\n", relay->table.file);
    return relay->next.begin ? relay->next.begin(relay->next.context, info, error) : HYPSO_OK;
}

static hypso_status prepare(void *context, const hypso_tile *tile, hypso_error *error)
{
    const struct relay *relay = context;
    return relay->next.prepare ? relay->next.prepare(relay->next.context, tile, error) : HYPSO_OK;
}

static hypso_status write_tile(void *context, const hypso_tile *tile, hypso_error *error)
{
    struct relay *relay = context;
    if (relay->next.write)
        return relay->next.write(relay->next.context, tile, error);
    FILE *out = relay->table.file;
    const hypso_lattice *lattice = &relay->info.lattice;
    const hypso_raster posts = {{.columns = HYPSO_TILE_SIDE, .rows = HYPSO_TILE_SIDE},
                                relay->info.type,
                                relay->info.nodata,
                                (void *)tile->samples};
    for (int64_t row = 0; row < tile->rows; row++)
        for (int64_t column = 0; column < tile->columns; column++) {
            const double height = hypso_raster_value(&posts, column, row);
            if (isnan(height))
                continue;
            char x[NUMBER_TEXT_SIZE];
            char y[NUMBER_TEXT_SIZE];
            char z[NUMBER_TEXT_SIZE];
            format_rounded(lattice->origin.x + (double)(tile->column + column) * lattice->step_x, 9,
                           x);
            format_rounded(lattice->origin.y + (double)(tile->row + row) * lattice->step_y, 9, y);
            format_rounded(height, 6, z);
            if (relay->json)
                fprintf(out, "%s{\"x\":%s,\"y\":%s,\"elevation\":%s}",
                        relay->printed++ ? ",\n" : "", x, y, z);
            else
                fprintf(out, "%s,%s,%s\n", x, y, z);
        }
    const char *path = relay->table.path;
    return ferror(out) ? FAIL_SYSTEM(error, "write", path ? path : "standard output") : HYPSO_OK;
}

static hypso_status run(struct call *call, hypso_error *error)
{
    hypso_window_options options = HYPSO_WINDOW_DEFAULTS;
    options.control = &call->control;
    TRY(call_region(call, &options.region, error));
    TRY(call_number(call, "resolution", &options.resolution, error));
    if (call_has(call, "resolution") && options.resolution <= 0)
        return FAIL_USAGE(error, "--resolution must be above 0");
    const struct raster_target target = {
        .path = call_text(call, "o"), .layer = call->layer, .control = &call->control};
    TRY(call_options_done(call, error));
    const bool is_printed = !target.path || strcmp(target.path, "-") == 0;
    struct relay relay = {.json = is_printed ? call->json : has_extension(target.path, ".json")};
    const hypso_raster_sink sink = {sizeof sink, &relay, begin, prepare, write_tile};
    if (is_printed || relay.json || has_extension(target.path, ".csv")) {
        TRY(output_open(&relay.table, target.path, error));
        const hypso_status status = hypso_window(call->layer, &options, &sink, error);
        fputs(relay.json && status == HYPSO_OK ? "]\n" : "", relay.table.file);
        TRY(output_close(&relay.table, status, error));
    } else {
        struct raster_file *file = NULL;
        TRY(raster_file_open(&target, &file, &relay.next, error));
        TRY(raster_file_close(file, hypso_window(call->layer, &options, &sink, error), error));
    }
    if (is_printed)
        return HYPSO_OK;
    const hypso_lattice *lattice = &relay.info.lattice;
    return call_report(call,
                       json_pack("{so sI sI so so}", "output", json_text(target.path), "columns",
                                 (json_int_t)lattice->columns, "rows", (json_int_t)lattice->rows,
                                 "step_x", json_measure(lattice->step_x), "step_y",
                                 json_measure(-lattice->step_y)),
                       error);
}

const struct command window_command = {
    .name = "window",
    .kinds = KINDS_SURFACE,
    .usage = "[--bbox W,S,E,N | --polygon FILE | --at X,Y --radius M] [--resolution M] [-o FILE]",
    .summary = "Cut out the posts or the objects in a box, a polygon or a circle",
    .details =
        "A grid gives the posts inside, boundary included, and other surfaces are evaluated on a "
        "lattice. The raster is in the layer's CRS. Without -o, the valid posts are printed as "
        "CSV.",
    .example = "window poland.hypso --bbox 19.5,49.1,20.5,49.6 -o tatras.tif",
    .options =
        (const struct option_spec[]){
            OPTIONS_REGION,
            {"resolution", "M",
             "metres between posts; a grid gives its coarsest overview that is at least this fine"},
            {"o", "FILE",
             "write .tif, .png (shaded relief), another raster format of GDAL, .csv or .json"},
            OPTIONS_END},
    .run = run,
};
