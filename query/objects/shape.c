#include "query/objects/shape.h"

#include "engine/geometry/predicates.h"
#include "engine/geometry/slabs.h"
#include "engine/pmr/items.h"

/* For clipping, a circle is a polygon of twice this many sides, within 5 millionths of its radius.
 * A custom object is probed with boxes down to 2^-PROBE_DEPTH of its size. */
enum { HALF_CIRCLE_SIDES = 512, PROBE_DEPTH = 16 };

static hypso_status add_corner(struct outline *rings, double x, double y, hypso_error *error)
{
    return outline_add(rings, (const double[]){x, y}, error);
}

/* An endless box is cut to a size that still holds every object. */
static hypso_status trace_box(const struct shape *shape, double turn, struct outline *rings,
                              hypso_error *error)
{
    const hypso_box box =
        shape->form == HYPSO_SHAPE_BOX ? bounds_footprint(&shape->limits) : shape->region.bounds;
    const hypso_bounds *root = &shape->pmr->header.root;
    double margin = bounds_side(root, 0) + bounds_side(root, 1);
    for (unsigned k = 0; k < 4; k++) {
        double x = (k == 1 || k == 2 ? box.east : box.west) + turn;
        double y = k < 2 ? box.south : box.north;
        TRY(add_corner(rings, CLAMP(x, root->low[0] - margin, root->high[0] + margin),
                       CLAMP(y, root->low[1] - margin, root->high[1] + margin), error));
    }
    return outline_end_part(rings, 3, error);
}

/* Goes by chords, which also works around a pole: up the east side, then down its mirror image. */
static hypso_status trace_circle(const struct region *region, double turn, struct outline *rings,
                                 hypso_error *error)
{
    const hypso_box box = region->bounds;
    size_t first = outline_count(rings);
    struct spans spans = {0};
    hypso_status status = HYPSO_OK;
    for (unsigned i = 0; i <= HALF_CIRCLE_SIDES && status == HYPSO_OK; i++) {
        double y =
            box.south + (box.north - box.south) * (1 - cos(M_PI * i / HALF_CIRCLE_SIDES)) / 2;
        y = MIN(y, box.north);
        status = region_spans(region, y, 0, &spans, error);
        double half = spans.list.count ? spans.list.items[0].east - region->centre.x : 0;
        half = frame_is_geographic(region->frame) ? MIN(half, 180 - 1e-9) : half;
        if (status == HYPSO_OK)
            status = add_corner(rings, region->centre.x + turn + half, y, error);
    }
    spans_free(&spans);
    TRY(status);
    for (size_t i = outline_count(rings); i-- > first;) {
        const double *east = outline_point(rings, i);
        double half = east[0] - (region->centre.x + turn);
        TRY(add_corner(rings, region->centre.x + turn - half, east[1], error));
    }
    return outline_end_part(rings, 3, error);
}

static hypso_status trace_polygon(const struct region *region, double turn, struct outline *rings,
                                  hypso_error *error)
{
    const hypso_polygon *polygon = &region->polygon;
    for (size_t ring = 0, at = 0; ring < polygon->ring_count; ring++) {
        for (; at < polygon->ring_ends[ring]; at++)
            TRY(add_corner(rings, polygon->points[at].x + (region->shift + turn),
                           polygon->points[at].y, error));
        TRY(outline_end_part(rings, 3, error));
    }
    return HYPSO_OK;
}

/* Whether the window, a turn of the globe away, also meets the layer. */
static bool recurs(const struct shape *shape, double turn)
{
    const hypso_box box = shape->region.bounds;
    const hypso_box extent = shape->pmr->layer->extent;
    bool overlaps_itself = box.east - box.west >= 360 && shape->given.shape != HYPSO_SHAPE_CIRCLE;
    return frame_is_geographic(shape->region.frame) && !overlaps_itself &&
           box.west + turn <= extent.east && box.east + turn >= extent.west;
}

static hypso_status index_boundary(struct shape *shape, hypso_error *error)
{
    if (shape->overlay.window.edges.count > 0)
        return HYPSO_OK;
    struct outline *rings = &shape->overlay.rings;
    outline_reset(rings, 2);
    for (int turn = -360; turn <= 360; turn += 360) {
        if (turn != 0 && !recurs(shape, turn))
            continue;
        if (shape->given.shape == HYPSO_SHAPE_POLYGON)
            TRY(trace_polygon(&shape->region, turn, rings, error));
        else if (shape->given.shape == HYPSO_SHAPE_CIRCLE)
            TRY(trace_circle(&shape->region, turn, rings, error));
        else
            TRY(trace_box(shape, turn, rings, error));
    }
    const hypso_object area = outline_as_object(rings, &(hypso_object){0}, HYPSO_OBJECT_POLYGON);
    return edge_index_build(&shape->overlay.window, &area, error);
}

static hypso_status adopt_limits(struct shape *shape, const hypso_bounds *limits,
                                 hypso_error *error)
{
    const struct pmr *pmr = shape->pmr;
    shape->dimensions = pmr->header.content == PMR_OBJECTS ? pmr->header.dimensions : 3;
    if (shape->dimensions == 2)
        return FAIL(error, HYPSO_ERROR_ARGUMENT,
                    "layer '%s' has two dimensions, so there are no further axes to limit",
                    pmr->layer->name);
    for (unsigned axis = 2; axis < shape->dimensions; axis++) {
        if (!(limits->low[axis] <= limits->high[axis]))
            return FAIL(error, HYPSO_ERROR_ARGUMENT,
                        "limits go from low to high, and %.10g,%.10g on axis %u does not",
                        limits->low[axis], limits->high[axis], axis + 1);
        shape->limits.low[axis] = limits->low[axis];
        shape->limits.high[axis] = limits->high[axis];
    }
    return HYPSO_OK;
}

hypso_status shape_open(struct shape *shape, struct pmr *pmr, const hypso_region *region,
                        const hypso_bounds *limits, hypso_error *error)
{
    *shape =
        (struct shape){.pmr = pmr,
                       .given = *region,
                       .form = region->shape == HYPSO_SHAPE_ALL ? HYPSO_SHAPE_BOX : region->shape,
                       .limits = bounds_reaching(INFINITY),
                       .dimensions = pmr->header.dimensions};
    if (limits)
        TRY(adopt_limits(shape, limits, error));
    TRY(region_resolve(pmr->layer, region, &shape->region, error));
    if (region->shape == HYPSO_SHAPE_ALL) {
        shape->region.bounds = bounds_footprint(&shape->limits);
        return HYPSO_OK;
    }
    hypso_box box = shape->region.bounds;
    if (shape->form == HYPSO_SHAPE_CIRCLE) {
        const hypso_point centre = shape->region.centre;
        ruler_init(&shape->ruler, shape->region.frame, (const double[]){centre.x, centre.y}, 2);
        /* The ruler alone decides about points on the rim. */
        double slack = 1e-6 * (box.east - box.west) + 1e-14 * (fabs(centre.x) + fabs(centre.y));
        box = box_widened(box, slack);
    }
    bool wraps = recurs(shape, -360) || recurs(shape, 360);
    bool girdles = shape->form == HYPSO_SHAPE_BOX && frame_is_geographic(shape->region.frame) &&
                   box.east - box.west >= 360;
    if (wraps || girdles)
        box = (hypso_box){-INFINITY, box.south, INFINITY, box.north};
    if (wraps && shape->form == HYPSO_SHAPE_BOX)
        shape->form = HYPSO_SHAPE_POLYGON;
    bounds_set_footprint(&shape->limits, box);
    return shape->form == HYPSO_SHAPE_POLYGON ? index_boundary(shape, error) : HYPSO_OK;
}

void shape_close(struct shape *shape)
{
    overlay_free(&shape->overlay);
    outline_free(&shape->cut);
}

static bool circle_meets(const struct shape *shape, const hypso_object *object)
{
    return ruler_to_object(&shape->ruler, object, shape->region.radius) <= shape->region.radius;
}

static enum relation relate_to_circle(const struct shape *shape, const hypso_bounds *bounds)
{
    double radius = shape->region.radius;
    double least = ruler_lower_bound(&shape->ruler, bounds->low, bounds->high, 2);
    if (least > radius)
        return APART;
    const hypso_box box = bounds_footprint(bounds);
    if (ruler_upper_bound(&shape->ruler, box) <= radius)
        return WITHIN;
    if (!shape->ruler.is_geographic || least * 1.02 < radius)
        return ASTRIDE;
    double south = CLAMP(box.south, -90, 90);
    double north = CLAMP(box.north, -90, 90);
    const hypso_object outline = {.type = HYPSO_OBJECT_POLYGON,
                                  .dimensions = 2,
                                  .coordinates = (const double[]){box.west, south, box.east, south,
                                                                  box.east, north, box.west, north},
                                  .point_count = 4,
                                  .part_ends = (const size_t[]){4},
                                  .part_count = 1};
    return circle_meets(shape, &outline) ? ASTRIDE : APART;
}

static enum relation relate_to_polygon(const struct edge_index *polygon, hypso_box box)
{
    struct edge_search search = edges_near(polygon, box);
    for (const struct flat_edge *edge; (edge = next_near(&search));)
        if (segment_meets_box(edge->from, edge->to, box))
            return ASTRIDE;
    return edge_index_side(polygon, (hypso_point){box.west, box.south}) == OUTSIDE ? APART : WITHIN;
}

enum relation shape_relate(const struct shape *shape, const hypso_bounds *box, unsigned known)
{
    if (!bounds_overlap(&shape->limits, box->low, box->high, known))
        return APART;
    enum relation flat = WITHIN;
    if (shape->form == HYPSO_SHAPE_CIRCLE)
        flat = relate_to_circle(shape, box);
    else if (shape->form == HYPSO_SHAPE_POLYGON)
        flat = relate_to_polygon(&shape->overlay.window, bounds_footprint(box));
    bool is_held =
        known == shape->dimensions && bounds_hold(&shape->limits, box->low, box->high, known);
    return flat == WITHIN && !is_held ? ASTRIDE : flat;
}

bool shape_holds(const struct shape *shape, const double *point)
{
    if (!bounds_hold(&shape->limits, point, point, shape->dimensions))
        return false;
    if (shape->form == HYPSO_SHAPE_POLYGON)
        return edge_index_side(&shape->overlay.window, (hypso_point){point[0], point[1]}) !=
               OUTSIDE;
    return shape->form == HYPSO_SHAPE_BOX ||
           ruler_to_point(&shape->ruler, point) <= shape->region.radius;
}

/* Whether a custom object meets some part of a box that lies as `sought`. Boxes are all that its
 * callback knows, so what is still in doubt at the end counts as on the window's boundary. */
static bool probe(const struct shape *shape, const hypso_object *object, const hypso_bounds *box,
                  enum relation sought, unsigned depth)
{
    const hypso_object_types *types = &shape->pmr->types;
    enum relation relation = shape_relate(shape, box, shape->dimensions);
    if ((relation != sought && relation != ASTRIDE) || !types->meets(types->context, object, box))
        return false;
    if (relation == sought || depth == PROBE_DEPTH)
        return relation == sought || sought == WITHIN;
    for (unsigned quarter = 0; quarter < 4; quarter++) {
        hypso_bounds part = *box;
        for (unsigned axis = 0; axis < 2; axis++)
            (quarter >> axis & 1 ? part.low : part.high)[axis] = bounds_middle(box, axis);
        if (probe(shape, object, &part, sought, depth + 1))
            return true;
    }
    return false;
}

static hypso_status probe_custom(const struct shape *shape, const hypso_object *object,
                                 const hypso_bounds *bounds, enum relation sought, bool *is_found,
                                 hypso_error *error)
{
    if (!shape->pmr->types.meets)
        return pmr_lacks_callback(shape->pmr, "meets", error);
    hypso_bounds box = *bounds;
    for (unsigned axis = 0; axis < shape->dimensions; axis++) {
        box.low[axis] = MAX(box.low[axis], shape->limits.low[axis]);
        box.high[axis] = MIN(box.high[axis], shape->limits.high[axis]);
    }
    *is_found = probe(shape, object, &box, sought, 0);
    return HYPSO_OK;
}

hypso_status shape_meets(struct shape *shape, const hypso_object *object,
                         const hypso_bounds *bounds, bool *meets, hypso_error *error)
{
    if (object_is_custom(object))
        return probe_custom(shape, object, bounds, WITHIN, meets, error);
    hypso_object cut;
    TRY(cut_to_slabs(object, bounds, &shape->limits, shape->dimensions, &shape->cut, &cut, error));
    *meets = shape->form == HYPSO_SHAPE_BOX
                 ? footprint_meets_box(&cut, bounds_footprint(&shape->limits))
             : shape->form == HYPSO_SHAPE_CIRCLE ? circle_meets(shape, &cut)
                                                 : overlay_meets(&shape->overlay, &cut);
    return HYPSO_OK;
}

hypso_status shape_covers(struct shape *shape, const hypso_object *object,
                          const hypso_bounds *bounds, bool *covers, hypso_error *error)
{
    *covers = bounds_hold(&shape->limits, bounds->low, bounds->high, shape->dimensions);
    if (!*covers || shape->form == HYPSO_SHAPE_BOX)
        return HYPSO_OK;
    if (object_is_custom(object)) {
        bool sticks_out = false;
        TRY(probe_custom(shape, object, bounds, APART, &sticks_out, error));
        *covers = !sticks_out;
        return HYPSO_OK;
    }
    if (shape->form == HYPSO_SHAPE_POLYGON)
        return overlay_covers(&shape->overlay, object, covers, error);
    *covers = ruler_reaches_all(&shape->ruler, object, shape->region.radius);
    return HYPSO_OK;
}

static hypso_status clip_points(struct shape *shape, const hypso_object *object,
                                hypso_object *clipped, hypso_error *error)
{
    outline_reset(&shape->cut, object->dimensions);
    for (size_t i = 0; i < object->point_count; i++)
        if (shape_holds(shape, object_point(object, i)))
            TRY(outline_add(&shape->cut, object_point(object, i), error));
    TRY(outline_end_part(&shape->cut, 1, error));
    *clipped = outline_as_object(&shape->cut, object, object->type);
    return HYPSO_OK;
}

hypso_status shape_clip(struct shape *shape, const hypso_object *object, const hypso_bounds *bounds,
                        hypso_object_fn *keep, void *context, hypso_error *error)
{
    const hypso_object_types *types = &shape->pmr->types;
    if (object_is_custom(object))
        return types->clip ? types->clip(types->context, object, &shape->given, &shape->limits,
                                         keep, context, error)
                           : pmr_lacks_callback(shape->pmr, "clip", error);
    hypso_object clipped;
    if (object->type == HYPSO_OBJECT_POINT) {
        TRY(clip_points(shape, object, &clipped, error));
    } else {
        hypso_object cut;
        TRY(cut_to_slabs(object, bounds, &shape->limits, shape->dimensions, &shape->cut, &cut,
                         error));
        if (cut.point_count == 0)
            return HYPSO_OK;
        TRY(index_boundary(shape, error));
        TRY(overlay_clip(&shape->overlay, &cut, object, &clipped, error));
    }
    return clipped.point_count > 0 ? keep(context, &clipped, error) : HYPSO_OK;
}
