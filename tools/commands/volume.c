#include "tools/cli/query_options.h"

#include <hypso/volume.h>

struct box_ring {
    hypso_point points[HYPSO_OUTLINE_POINTS];
    size_t end;
};

/* A box of another CRS is turned and bent in the layer's, where its bounds would hold too much. */
static hypso_status read_region(struct call *call, struct box_ring *ring, hypso_region *region,
                                hypso_error *error)
{
    struct transform *transform = NULL;
    TRY(call_region(call, region, error));
    if (region->shape == HYPSO_SHAPE_BOX)
        TRY(call_transform(call, &transform, error));
    if (!transform)
        return HYPSO_OK;
    double sides[4];
    TRY(call_numbers(call, "bbox", 4, 4, sides, NULL, error));
    ring->end = COUNT_OF(ring->points);
    hypso_transform_outline((hypso_transform *)transform,
                            (hypso_box){sides[0], sides[1], sides[2], sides[3]}, ring->points);
    *region =
        (hypso_region){.shape = HYPSO_SHAPE_POLYGON, .polygon = {ring->points, &ring->end, 1}};
    return HYPSO_OK;
}

static hypso_status run(struct call *call, hypso_error *error)
{
    hypso_volume_options options = HYPSO_VOLUME_DEFAULTS;
    options.below = call_has(call, "below");
    if (call_has(call, "above") == options.below)
        return FAIL_USAGE(error, "give one of --above Z, --below Z and --against LAYER");
    TRY(call_number(call, options.below ? "below" : "above", &options.level, error));
    struct box_ring ring;
    TRY(read_region(call, &ring, &options.region, error));
    TRY(call_options_done(call, error));
    options.control = &call->control;

    hypso_volume_result result = HYPSO_VOLUME_RESULT_INIT;
    TRY(hypso_volume(call->layer, &options, &result, error));
    const hypso_notes notes = call_notes(call);
    note_sampled_stack(call->layer, &notes);
    return call_print(call,
                      json_pack("{so so}", "volume", json_measure(result.volume), "area",
                                json_measure(result.area)),
                      error);
}

static hypso_status compare(struct call *call, hypso_layer *against, hypso_error *error)
{
    hypso_cut_fill_options options = HYPSO_CUT_FILL_DEFAULTS;
    hypso_raster_file_options how;
    struct box_ring ring;
    TRY(read_region(call, &ring, &options.region, error));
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
    hypso_surface_options surface = HYPSO_SURFACE_DEFAULTS;
    surface.layer = call_text(call, "against");
    surface.lattice = call_text(call, "against-lattice");
    int64_t level = HYPSO_FINEST_LEVEL;
    TRY(call_integer(call, "against-level", 0, INT_MAX, &level, error));
    hypso_layer *whole, *one_level = NULL;
    TRY(hypso_surface_open_noted(call->store, &surface, call_notes(call), &whole, error));
    hypso_status status = HYPSO_OK;
    if (call_has(call, "against-level"))
        status = hypso_hierarchy_open_level(whole, (int)level, &one_level, error);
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
    {"above", "Z", "the ground that is higher than this level"},
    {"below", "Z", "the hollows that are lower than this level"},
    OPTION_POLYGON,
    OPTION_BBOX,
    OPTION_CRS,
    OPTIONS_LEVEL,
    OPTION_LATTICE,
    OPTIONS_END,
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
            {"against", "LAYER", "the surface as it was, such as the ground before the works"},
            OPTION_POLYGON,
            OPTION_BBOX,
            OPTION_CRS,
            {"o", "FILE", "the height of --layer less that of the other, as a raster"},
            {"resolution", "M", "between its posts (default: those of the finer lattice)"},
            OPTIONS_MAP,
            OPTIONS_LEVEL,
            OPTION_LATTICE,
            {"against-level", "I", "as --level, for the other surface"},
            {"against-lattice", "LAYER", "as --lattice, for the other surface"},
            OPTIONS_END},
    .run = run_against,
};
