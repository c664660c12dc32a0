/* The visible part of each facet, as polygons. A facet is cut along rays into slices, within each
 * of which the horizon and every limit is one half-plane. */
#include <hypso/field_of_view.h>

#include "engine/geometry/predicates.h"
#include "query/visibility/mesh/outline.h"
#include "query/visibility/mesh/sweep.h"

/* Circles and cones are drawn with 4096 chords, which stray by 5e-7 of the radius at most. */
enum { CHORDS_PER_BEARING = 512 };

struct parts {
    struct view view;
    hypso_visible_part_fn *visit;
    void *context;
    struct part_outline outline;
    ARRAY(hypso_point3) points;
    double area;
};

/* A facet, and which limits may pass through it. */
struct facet_cutting {
    const struct judged_facet *judged;
    const struct facet *facet;
    bool by_sector, by_radius, by_pitch;
    hypso_point3 plan[3]; /* with `by_radius`: the corners at the model's distance from the eye */
};

static hypso_status emit_ring(struct parts *parts, const struct facet *facet,
                              const hypso_point *ring, size_t count, hypso_error *error)
{
    const hypso_point3 *corners = facet->triangle.corners;
    double share = 0;
    hypso_point centre = {0, 0};
    for (size_t i = 2; i < count; i++) {
        double fan = twice_area(ring[0], ring[i - 1], ring[i]);
        share += fan;
        centre.x += fan * (ring[0].x + ring[i - 1].x + ring[i].x) / 3;
        centre.y += fan * (ring[0].y + ring[i - 1].y + ring[i].y) / 3;
    }
    if (!(share > 0))
        return HYPSO_OK;
    hypso_point3 middle = point_within(corners, (hypso_point){centre.x / share, centre.y / share});
    double area = share * twice_area(xy_of(corners[0]), xy_of(corners[1]), xy_of(corners[2])) / 2 *
                  view_area_scale(&parts->view, xy_of(middle));
    parts->area += area;
    if (!parts->visit)
        return HYPSO_OK;
    TRY(ARRAY_RESERVE(&parts->points, count, error));
    for (size_t i = 0; i < count; i++)
        parts->points.items[i] = point_within(corners, ring[i]);
    const hypso_visible_part part = {sizeof part, parts->points.items, count, area};
    return parts->visit(parts->context, &part, error);
}

static hypso_status emit_outline(struct parts *parts, const struct facet *facet, hypso_error *error)
{
    const hypso_point *ring;
    size_t count;
    TRY(part_outline_close(&parts->outline, facet, &ring, &count, error));
    return emit_ring(parts, facet, ring, count, error);
}

static void cut_at_ray(struct slice *slice, const struct facet *facet, double bearing,
                       enum slice_side side)
{
    const hypso_point ray = bearing_vector(bearing);
    double values[3];
    for (unsigned i = 0; i < 3; i++)
        values[i] = (side == SIDE_FIRST_RAY ? 1 : -1) * left_of(ray, facet->local[i]);
    slice_cut(slice, values, side);
}

/* The vector whose dot product with a point is its distance, exactly so at both ends of a chord. */
static hypso_point chord_measure(double chord)
{
    hypso_point a = bearing_vector(chord / CHORDS_PER_BEARING);
    hypso_point b = bearing_vector((chord + 1) / CHORDS_PER_BEARING);
    double a_length = sqrt(a.x * a.x + a.y * a.y), b_length = sqrt(b.x * b.x + b.y * b.y);
    a = (hypso_point){a.x / a_length, a.y / a_length};
    b = (hypso_point){b.x / b_length, b.y / b_length};
    double scale = 1 + a.x * b.x + a.y * b.y;
    return (hypso_point){(a.x + b.x) / scale, (a.y + b.y) / scale};
}

/* Keeps what has constant + per_metre * distance + per_height * z >= 0. */
static void cut_at_cone(struct slice *slice, const hypso_point3 corners[3], hypso_point measure,
                        double constant, double per_metre, double per_height)
{
    if (isinf(constant) || isinf(per_metre)) {
        slice->count = constant + per_metre > 0 ? slice->count : 0;
        return;
    }
    double values[3];
    for (unsigned i = 0; i < 3; i++)
        values[i] = constant + per_metre * (measure.x * corners[i].x + measure.y * corners[i].y) +
                    per_height * corners[i].z;
    slice_cut(slice, values, SIDE_OTHER);
}

static void cut_at_limits(struct slice *slice, const struct view *view,
                          const struct facet_cutting *cutting, double chord)
{
    const hypso_point measure = chord_measure(chord);
    if (cutting->by_radius) {
        cut_at_cone(slice, cutting->plan, measure, view->max_range.radius, -1, 0);
        if (view->min_range.radius > 0)
            cut_at_cone(slice, cutting->plan, measure, -view->min_range.radius, 1, 0);
    }
    if (cutting->by_pitch) {
        cut_at_cone(slice, cutting->judged->targets, measure, 0, -view->slope_low, 1);
        cut_at_cone(slice, cutting->judged->targets, measure, 0, view->slope_high, -1);
    }
}

/* Cuts out the visible slice that starts at `from`, and returns the bearing where it ends. */
static double next_slice(struct slice *slice, const struct view *view,
                         const struct facet_cutting *cutting, double from, double limit)
{
    const struct facet *facet = cutting->facet;
    const double within = from + MIN(SLIVER, (limit - from) / 2);
    double to = limit;
    slice_of_facet(slice);
    if (cutting->by_sector) {
        double past = bearing_wrapped(bearing_wrapped(within) - view->sector.from);
        double width = view->sector.to - view->sector.from;
        to = MIN(to, within + (past < width ? width : FULL_TURN) - past);
        slice->count = past < width ? slice->count : 0;
    }
    if (slice->count && cutting->judged->exposure != EXPOSURE_WHOLE) {
        const struct horizon_piece piece = wings_piece_at(cutting->judged->wings, within);
        const hypso_point3 *targets = cutting->judged->targets;
        const double values[3] = {piece_clearance(&piece, targets[0]),
                                  piece_clearance(&piece, targets[1]),
                                  piece_clearance(&piece, targets[2])};
        slice_cut(slice, values, SIDE_OTHER);
        to = MIN(to, piece.end);
    }
    if (slice->count && (cutting->by_radius || cutting->by_pitch)) {
        double chord = floor(within * CHORDS_PER_BEARING);
        cut_at_limits(slice, view, cutting, chord);
        to = MIN(to, (chord + 1) / CHORDS_PER_BEARING);
    }
    to = to < limit - SLIVER ? to : limit;
    if (from > facet->arc.from || facet->incident)
        cut_at_ray(slice, facet, from, SIDE_FIRST_RAY);
    if (to < facet->arc.to || facet->incident)
        cut_at_ray(slice, facet, to, SIDE_LAST_RAY);
    return to;
}

static hypso_status emit_arc(struct parts *parts, const struct facet_cutting *cutting,
                             struct arc arc, hypso_error *error)
{
    double bearing = arc.from;
    do {
        struct slice slice;
        bearing = next_slice(&slice, &parts->view, cutting, bearing, arc.to);
        if (!part_outline_meets(&parts->outline, cutting->facet, &slice))
            TRY(emit_outline(parts, cutting->facet, error));
        if (slice.count >= 3)
            TRY(part_outline_add(&parts->outline, cutting->facet, &slice, error));
    } while (bearing < arc.to);
    return emit_outline(parts, cutting->facet, error);
}

static bool may_cross_radius(const struct view *view, const struct facet *facet)
{
    const double most = view->max_range.inner, least = view->min_range.outer;
    for (unsigned i = 0; i < 3; i++) {
        const hypso_point3 corner = facet->local[i];
        if (corner.x * corner.x + corner.y * corner.y > most * most)
            return true;
        if (least > 0 && (facet->incident ||
                          segment_distance_squared(corner, facet->local[NEXT(i)]) < least * least))
            return true;
    }
    return false;
}

static hypso_point3 plan_of(const struct view *view, const struct facet *facet, unsigned corner)
{
    const hypso_point3 local = facet->local[corner];
    double squared = local.x * local.x + local.y * local.y;
    if (!view->geographic || !(squared > 0))
        return local;
    double scale =
        sqrt(view_distance_squared(view, xy_of(facet->triangle.corners[corner])) / squared);
    return (hypso_point3){local.x * scale, local.y * scale, 0};
}

static hypso_status take_facet(void *context, const struct judged_facet *judged, hypso_error *error)
{
    static const hypso_point whole[3] = {{0, 0}, {1, 0}, {0, 1}};
    if (judged->exposure <= EXPOSURE_TOUCHING)
        return HYPSO_OK;
    struct parts *parts = context;
    const struct view *view = &parts->view;
    const struct facet *facet = judged->facet;
    struct facet_cutting cutting = {.judged = judged,
                                    .facet = facet,
                                    .by_sector = !arc_is_all(view->sector),
                                    .by_radius = may_cross_radius(view, facet),
                                    .by_pitch = view_has_pitch(view)};
    if (judged->exposure == EXPOSURE_WHOLE && !cutting.by_sector && !cutting.by_radius &&
        !cutting.by_pitch)
        return emit_ring(parts, facet, whole, 3, error);
    for (unsigned i = 0; i < 3 && cutting.by_radius; i++)
        cutting.plan[i] = plan_of(view, facet, i);
    if (!facet->incident)
        return emit_arc(parts, &cutting, facet->arc, error);
    /* Wing by wing, or the polygon around the eye could touch itself or have a hole. */
    for (unsigned wing = 0; wing < WING_COUNT; wing++)
        TRY(emit_arc(parts, &cutting, (struct arc){2 * wing, 2 * wing + 2}, error));
    return HYPSO_OK;
}

hypso_status hypso_field_of_view(hypso_layer *layer, const hypso_viewshed_options *options,
                                 hypso_visible_part_fn *visit, void *context,
                                 hypso_viewshed_summary *summary, hypso_error *error)
{
    hypso_viewshed_options asked = HYPSO_VIEWSHED_DEFAULTS;
    TRY(require_ordered_facets(layer, error));
    TRY(options_adopt(&asked, options, error));
    TRY(view_check_viewshed(&asked, error));
    if (asked.output != HYPSO_OUTPUT_VISIBLE || asked.resolution != 0)
        return FAIL(error, HYPSO_ERROR_ARGUMENT,
                    "polygons have no resolution, required height or angle; ask for a raster");
    struct parts parts = {.visit = visit, .context = context};
    TRY(view_open_limited(&parts.view, layer, &asked, error));

    struct mesh_sweep sweep;
    mesh_sweep_init(&sweep, layer, &parts.view, asked.control);
    sweep.context = &parts;
    sweep.take = take_facet;
    hypso_status status = mesh_sweep_run(&sweep, error);
    part_outline_free(&parts.outline);
    ARRAY_FREE(&parts.points);
    const hypso_viewshed_summary ours = {.size = sizeof ours,
                                         .eye = parts.view.eye,
                                         .visible_area = parts.area,
                                         .examined = sweep.order.visited};
    if (status == HYPSO_OK && summary)
        results_deliver(summary, &ours);
    return status;
}
