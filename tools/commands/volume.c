#include "tools/cli/command.h"

#include <hypso/volume.h>

struct box_ring {
    hypso_point points[HYPSO_OUTLINE_POINTS];
    size_t end;
};

/* A box of another CRS is turned and bent in the layer's, where its bounds would hold too much. */
static hypso_status follow_box(struct call *call, struct box_ring *ring, hypso_region *region,
                               hypso_error *error)
{
    struct transform *transform;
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
        return FAIL_USAGE(error, "give either --above Z or --below Z");
    hypso_region region;
    TRY(call_number(call, options.below ? "below" : "above", &options.level, error));
    TRY(call_region(call, &region, error));
    struct box_ring ring;
    if (region.shape == HYPSO_SHAPE_BOX)
        TRY(follow_box(call, &ring, &region, error));
    TRY(call_options_done(call, error));
    options.region = region;
    options.control = &call->control;

    hypso_volume_result result = HYPSO_VOLUME_RESULT_INIT;
    TRY(hypso_volume(call->layer, &options, &result, error));
    return call_print(call,
                      json_pack("{so so}", "volume", json_measure(result.volume), "area",
                                json_measure(result.area)),
                      error);
}

static const struct option_spec OPTIONS[] = {
    {"above", "Z", "the ground that is higher than this level"},
    {"below", "Z", "the hollows that are lower than this level"},
    OPTION_POLYGON,
    OPTION_BBOX,
    OPTION_CRS,
    OPTIONS_END,
};

const struct command volume_command = {
    .name = "volume",
    .kinds = KIND(GRID) | KINDS_MESH | KIND(HIERARCHY),
    .usage = "(--above Z | --below Z) [--polygon FILE | --bbox W,S,E,N]",
    .summary = "Measure the volume between the surface and a level",
    .details = "Gives the volume in cubic metres, and the area that it covers in square metres. "
               "The surface's triangles are cut exactly at the level and at the polygon. Voids add "
               "nothing.",
    .example = "volume quarry.hypso --above 412.5 --polygon stockpile.geojson",
    .options = OPTIONS,
    .run = run,
};
