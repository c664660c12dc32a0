#include "engine/region.h"

static hypso_status polygon_bounds(const hypso_polygon *polygon, hypso_box *bounds,
                                   hypso_error *error)
{
    *bounds = BOX_EMPTY;
    if (polygon->ring_count == 0)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the polygon has no rings");
    for (size_t ring = 0, at = 0; ring < polygon->ring_count; ring++) {
        if (polygon->ring_ends[ring] < at + 3)
            return FAIL(error, HYPSO_ERROR_ARGUMENT,
                        "ring %zu of the polygon has fewer than three points", ring + 1);
        for (; at < polygon->ring_ends[ring]; at++) {
            if (!isfinite(polygon->points[at].x + polygon->points[at].y))
                return FAIL(error, HYPSO_ERROR_ARGUMENT, "point %zu of the polygon is not finite",
                            at + 1);
            *bounds = box_including(*bounds, polygon->points[at]);
        }
    }
    return HYPSO_OK;
}

static hypso_status find_bounds(const hypso_layer *layer, const hypso_region *given,
                                hypso_box *bounds, hypso_error *error)
{
    switch (given->shape) {
    case HYPSO_SHAPE_ALL:
        *bounds = layer->extent;
        return HYPSO_OK;
    case HYPSO_SHAPE_BOX:
        *bounds = given->box;
        if (frame_is_geographic(&layer->frame) && bounds->west > bounds->east &&
            bounds->west - bounds->east > 180)
            bounds->east += 360;
        if (bounds->west <= bounds->east && bounds->south <= bounds->north)
            return HYPSO_OK;
        return FAIL(error, HYPSO_ERROR_ARGUMENT,
                    "a box goes west, south, east, north, and %.10g,%.10g,%.10g,%.10g does not",
                    given->box.west, given->box.south, given->box.east, given->box.north);
    case HYPSO_SHAPE_CIRCLE:
        TRY(require_range("the radius", given->radius, 0, 1e12, error));
        if (!isfinite(given->centre.x + given->centre.y) ||
            (frame_is_geographic(&layer->frame) && fabs(given->centre.y) > 90))
            return hypso_layer_contains(layer, given->centre, error);
        *bounds = frame_circle_bounds(&layer->frame, given->centre, given->radius);
        return HYPSO_OK;
    case HYPSO_SHAPE_POLYGON:
        return polygon_bounds(&given->polygon, bounds, error);
    }
    return FAIL(error, HYPSO_ERROR_ARGUMENT, "there is no shape %d", (int)given->shape);
}

/* An infinite side is taken in the plane, and does not go round. */
static bool box_can_turn(const hypso_layer *layer, hypso_box box)
{
    return frame_is_geographic(&layer->frame) && isfinite(box.east - box.west);
}

bool region_girdles(const hypso_layer *layer, hypso_box box)
{
    return box_can_turn(layer, box) && box.east - box.west >= 360;
}

/* A box of all longitudes holds the whole of a layer that lies across its sides. */
static void move_girdle(const hypso_layer *layer, hypso_box *box)
{
    const hypso_box all = layer->extent;
    const double held = MIN(box->east, all.east) - MAX(box->west, all.west);
    if (!region_girdles(layer, *box) || held >= MIN(all.east - all.west, 360))
        return;
    box->west = MIN(all.west, box_middle(all).x - 180);
    box->east = MAX(all.east, box_middle(all).x + 180);
}

hypso_status region_resolve(const hypso_layer *layer, const hypso_region *given,
                            struct region *region, hypso_error *error)
{
    const hypso_region all = {.shape = HYPSO_SHAPE_ALL};
    given = given ? given : &all;
    hypso_box bounds = BOX_EMPTY;
    TRY(find_bounds(layer, given, &bounds, error));
    double middle = (bounds.west + bounds.east) / 2;
    double shift = isfinite(middle) ? layer_near(layer, (hypso_point){middle, 0}).x - middle : 0;
    shift = 360 * round(shift / 360);
    *region = (struct region){
        .frame = &layer->frame,
        .shape = given->shape,
        .bounds = {bounds.west + shift, bounds.south, bounds.east + shift, bounds.north},
        .centre = {given->centre.x + shift, given->centre.y},
        .radius = given->radius,
        .polygon = given->polygon,
        .shift = shift,
    };
    if (given->shape == HYPSO_SHAPE_BOX)
        move_girdle(layer, &region->bounds);
    return HYPSO_OK;
}

hypso_status region_require_one_end(const hypso_layer *layer, hypso_box box, double slack,
                                    hypso_error *error)
{
    const hypso_box all = layer->extent;
    /* How much of the layer's far end the box reaches, by going past the near one. */
    const double past_west = MIN(all.east, all.west + 360) - MAX(box.west + 360, box.east),
                 past_east = MIN(box.east - 360, box.west) - MAX(all.west, all.east - 360);
    if (!box_can_turn(layer, box) || !boxes_meet(box, all) || !(MAX(past_west, past_east) > slack))
        return HYPSO_OK;
    return FAIL_USAGE(error,
                      "the area crosses the meridian at which layer '%s' starts, %.10g, and this "
                      "cannot join the layer's two ends; ask for each side of it",
                      layer->name, all.west);
}

/* How far east of its centre a circle reaches at `y`; negative if it does not reach that line. */
static double half_chord(const struct region *region, double y)
{
    const hypso_point centre = region->centre;
    double radius = region->radius * (1 + 1e-12);
    double across = frame_distance(region->frame, centre, (hypso_point){centre.x, y});
    if (!(across <= radius))
        return -1;
    if (!frame_is_geographic(region->frame))
        return sqrt(radius * radius - across * across) /
               frame_metres_per_unit(region->frame, centre).x;
    /* Distance grows steadily along a parallel, up to the opposite meridian. */
    double inside = 0;
    double outside = (region->bounds.east - centre.x) * (1 + 1e-9);
    for (int i = 0; i < 40; i++) {
        double middle = (inside + outside) / 2;
        if (frame_distance(region->frame, centre, (hypso_point){centre.x + middle, y}) <= radius)
            inside = middle;
        else
            outside = middle;
    }
    return inside;
}

static hypso_status add_edge(hypso_point a, hypso_point b, double y, double slack,
                             struct spans *spans, hypso_error *error)
{
    bool a_on_line = fabs(a.y - y) <= slack;
    bool b_on_line = fabs(b.y - y) <= slack;
    a.y = a_on_line ? y : a.y;
    b.y = b_on_line ? y : b.y;
    /* The boundary belongs to the polygon even where the parity rule leaves it out. */
    if (a_on_line) {
        double other = b_on_line ? b.x : a.x;
        TRY(ARRAY_PUSH(&spans->list, ((struct span){MIN(a.x, other), MAX(a.x, other)}), error));
    }
    if ((a.y > y) == (b.y > y))
        return HYPSO_OK;
    return ARRAY_PUSH(&spans->crossings, a.x + (b.x - a.x) * ((y - a.y) / (b.y - a.y)), error);
}

static hypso_status polygon_spans(const struct region *region, double y, double slack,
                                  struct spans *spans, hypso_error *error)
{
    const hypso_polygon *polygon = &region->polygon;
    spans->crossings.count = 0;
    for (size_t ring = 0, at = 0; ring < polygon->ring_count; ring++)
        for (size_t before = polygon->ring_ends[ring] - 1; at < polygon->ring_ends[ring];
             before = at++)
            TRY(add_edge(polygon->points[before], polygon->points[at], y, slack, spans, error));
    ARRAY_SORT(&spans->crossings, compare_f64);
    const double *crossings = spans->crossings.items;
    for (size_t i = 0; i + 1 < spans->crossings.count; i += 2)
        TRY(ARRAY_PUSH(&spans->list, ((struct span){crossings[i], crossings[i + 1]}), error));
    for (size_t i = 0; i < spans->list.count; i++) {
        spans->list.items[i].west += region->shift;
        spans->list.items[i].east += region->shift;
    }
    return HYPSO_OK;
}

hypso_status region_spans(const struct region *region, double y, double slack, struct spans *spans,
                          hypso_error *error)
{
    spans->list.count = 0;
    struct span span = {region->bounds.west, region->bounds.east};
    if (y < region->bounds.south - slack || y > region->bounds.north + slack)
        return HYPSO_OK;
    if (region->shape == HYPSO_SHAPE_POLYGON)
        return polygon_spans(region, y, slack, spans, error);
    if (region->shape == HYPSO_SHAPE_CIRCLE) {
        double half = half_chord(region, y);
        if (half < 0)
            return HYPSO_OK;
        span = (struct span){region->centre.x - half, region->centre.x + half};
    }
    return ARRAY_PUSH(&spans->list, span, error);
}

void spans_free(struct spans *spans)
{
    ARRAY_FREE(&spans->list);
    ARRAY_FREE(&spans->crossings);
}

bool spans_hold(const struct spans *spans, double x)
{
    for (size_t i = 0; i < spans->list.count; i++)
        if (x >= spans->list.items[i].west && x <= spans->list.items[i].east)
            return true;
    return false;
}
