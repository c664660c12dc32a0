/* Options that name places, moved into the layer's CRS. */
#include "tools/cli/cli.h"

hypso_status call_transform(struct call *call, struct transform **transform, hypso_error *error)
{
    if (!call->has_transform) {
        hypso_crs crs = HYPSO_CRS_DEFAULTS;
        hypso_layer_crs(call->layer, &crs);
        TRY(transform_open(call_text(call, "crs"), &crs, &call->transform, error));
        call->has_transform = true;
    }
    *transform = call->transform;
    return HYPSO_OK;
}

static hypso_status refuse_place(struct call *call, const char *name, hypso_error *error)
{
    return FAIL(
        error, HYPSO_ERROR_OUTSIDE,
        "--%s %s cannot be converted from %s to the layer's CRS; X, the longitude, comes first",
        name, call_text(call, name), call_text(call, "crs"));
}

hypso_status call_point(struct call *call, const char *name, hypso_point *point, hypso_error *error)
{
    double numbers[2] = {0};
    struct transform *transform;
    TRY(call_require(call, name, error));
    TRY(call_numbers(call, name, 2, 2, numbers, NULL, error));
    TRY(call_transform(call, &transform, error));
    *point = (hypso_point){numbers[0], numbers[1]};
    transform_to_layer(transform, point, 1, sizeof *point);
    return isnan(point->x) ? refuse_place(call, name, error) : HYPSO_OK;
}

static hypso_status read_box(struct call *call, hypso_box *box, hypso_error *error)
{
    double numbers[4] = {0};
    struct transform *transform;
    TRY(call_numbers(call, "bbox", 4, 4, numbers, NULL, error));
    TRY(call_transform(call, &transform, error));
    *box = (hypso_box){numbers[0], numbers[1], numbers[2], numbers[3]};
    if (!transform)
        return HYPSO_OK;
    if (box->west > box->east || box->south > box->north)
        return FAIL_USAGE(error, "--bbox goes west, south, east, north, and %s does not",
                          call_text(call, "bbox"));
    *box = box_to_layer(transform, *box);
    return isfinite(box->west) ? HYPSO_OK : refuse_place(call, "bbox", error);
}

hypso_status call_region(struct call *call, hypso_region *region, hypso_error *error)
{
    const struct option_spec *options = call->command->options;
    const bool has_box = call_has(call, "bbox");
    const bool has_polygon = call_has(call, "polygon");
    const bool has_circle = option_find(options, "at") && option_find(options, "radius") &&
                            (call_has(call, "at") || call_has(call, "radius"));
    *region = (hypso_region){.shape = has_box       ? HYPSO_SHAPE_BOX
                                      : has_polygon ? HYPSO_SHAPE_POLYGON
                                      : has_circle  ? HYPSO_SHAPE_CIRCLE
                                                    : HYPSO_SHAPE_ALL};
    if (has_box + has_polygon + has_circle > 1)
        return FAIL_USAGE(error, "give only one of --bbox, --polygon and --at with --radius");
    if (has_box)
        return read_box(call, &region->box, error);
    if (has_polygon)
        return call_polygon(call, "polygon", &region->polygon, error);
    if (!has_circle)
        return HYPSO_OK;
    TRY(call_require(call, "radius", error));
    TRY(call_number(call, "radius", &region->radius, error));
    return call_point(call, "at", &region->centre, error);
}
