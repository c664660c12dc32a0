/* `viewshed` on a layer of viewsheds. */
#include "tools/io/raster/raster_file.h"
#include "tools/io/results/table.h"
#include "tools/io/vector/cell_polygons.h"

static hypso_status list_areas(struct call *call, const char *path, hypso_error *error)
{
    struct table table;
    hypso_status status = table_open(&table, TABLE_OF_AREAS, path, call, error);
    if (status == HYPSO_OK)
        status = hypso_viewsheds_list(call->layer, table_put_area, &table, error);
    return table_close(&table, status, error);
}

static hypso_status write_polygons(struct call *call, const char *id, const char *path,
                                   hypso_error *error)
{
    struct cell_polygons *polygons = NULL;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    hypso_status status =
        cell_polygons_open(path, call->layer, &call->control, &polygons, &sink, error);
    if (status == HYPSO_OK)
        status = hypso_viewsheds_read(call->layer, id, &sink, &call->control, error);
    return cell_polygons_close(polygons, status, error);
}

/* A picture has the relief of the terrain, unless that has changed or gone. */
static hypso_status write_raster(struct call *call, const hypso_observer *observer,
                                 const char *path, hypso_error *error)
{
    hypso_layer_info info = HYPSO_LAYER_INFO_INIT;
    hypso_layer_describe(call->layer, &info);
    hypso_layer *terrain = NULL;
    if (has_extension(path, ".png") && info.source && !info.source_changed)
        TRY(hypso_layer_open(call->store, info.source, &terrain, error));
    const struct raster_target target = {
        path,          terrain ? terrain : call->layer, PICTURE_VISIBILITY, &observer->at, NULL,
        &call->control};
    struct raster_file *file = NULL;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    hypso_status status = raster_file_open(&target, &file, &sink, error);
    if (status == HYPSO_OK)
        status = hypso_viewsheds_read(call->layer, observer->id, &sink, &call->control, error);
    status = raster_file_close(file, status, error);
    hypso_layer_close(terrain);
    return status;
}

static hypso_status run(struct call *call, hypso_error *error)
{
    const char *id = call_text(call, "id");
    const char *path = call_text(call, "o");
    TRY(call_options_done(call, error));
    if (!id)
        return list_areas(call, path, error);
    hypso_observer observer = HYPSO_OBSERVER_DEFAULTS;
    hypso_viewshed_summary summary = HYPSO_VIEWSHED_SUMMARY_INIT;
    TRY(hypso_viewsheds_find(call->layer, id, &observer, &summary, error));
    if (!path)
        return call_print(call, area_to_json(&observer, &summary), error);
    TRY(names_vector_file(path) ? write_polygons(call, id, path, error)
                                : write_raster(call, &observer, path, error));
    if (strcmp(path, "-") == 0)
        return HYPSO_OK;
    return call_report_file(call, path, area_to_json(&observer, &summary), error);
}

const struct command stored_viewshed_command = {
    .name = "viewshed",
    .kinds = KIND(VIEWSHEDS),
    .access = ACCESS_READ,
    .usage = "--layer LAYER [--id ID] [-o FILE]",
    .summary = "Read back a viewshed that a batch job kept",
    .details = "Without --id, gives the table of the layer's observers and their visible areas.",
    .example = "viewshed alps.hypso --layer masts --id north-7 -o seen.tif",
    .options =
        (const struct option_spec[]){
            {"id", "ID", "the observer"},
            {"o", "FILE", "its viewshed as a raster, a picture or polygons; or else the table"},
            OPTIONS_END},
    .run = run,
};
