/* Each edge of either shape is cut at both boundaries. A stretch bounds the intersection if both
 * shapes lie on one of its sides and not on the other. */
#include "query/objects/overlay.h"

#include "engine/geometry/predicates.h"

#include <string.h>

enum { WINDOW, SUBJECT };

void overlay_free(struct overlay *overlay)
{
    edge_index_free(&overlay->window);
    edge_index_free(&overlay->subject);
    stretches_free(&overlay->stretches);
    ring_joiner_free(&overlay->joiner);
    outline_free(&overlay->rings);
    outline_free(&overlay->clipped);
}

static struct edge_search edges_near_object(const struct overlay *overlay,
                                            const hypso_object *object)
{
    hypso_bounds bounds = {0};
    object_bounds(object, &bounds);
    return edges_near(&overlay->window, bounds_footprint(&bounds));
}

bool overlay_meets(const struct overlay *overlay, const hypso_object *object)
{
    for (struct edge e = {0}; next_edge(object, &e);) {
        const hypso_point a = object_xy(object, e.from);
        const hypso_point b = object_xy(object, e.to);
        bool starts_anew = e.from == e.to || e.from == part_start(object, e.part);
        if (starts_anew && edge_index_side(&overlay->window, a) != OUTSIDE)
            return true;
        struct edge_search search = edges_near(&overlay->window, box_around(a, b));
        for (const struct flat_edge *edge; (edge = next_near(&search));)
            if (segments_meet(a, b, edge->from, edge->to))
                return true;
    }
    if (!object_is_area(object) || object->point_count == 0)
        return false;
    struct edge_search search = edges_near_object(overlay, object);
    for (const struct flat_edge *edge; (edge = next_near(&search));)
        if (edge->starts_ring && area_side(object, edge->from) != OUTSIDE)
            return true;
    return false;
}

/* Clears `covers` if a stretch lies outside the window, or has the subject on a side that does. */
static hypso_status check_edge(struct overlay *overlay, hypso_point a, hypso_point b, bool is_area,
                               bool *covers, hypso_error *error)
{
    if (points_equal(a, b))
        return HYPSO_OK;
    TRY(divide_segment(a, b, &overlay->window, is_area ? &overlay->subject : NULL,
                       &overlay->stretches, error));
    for (size_t i = 0; i < overlay->stretches.list.count; i++) {
        const struct edge_stretch *stretch = &overlay->stretches.list.items[i];
        if (stretch->sides[SUBJECT] & ~stretch->sides[WINDOW])
            *covers = false;
    }
    return HYPSO_OK;
}

/* A window of no area has no sides, and holds only what runs along its edges. */
static bool holds_stretch(const struct overlay *overlay, const struct edge_stretch *stretch)
{
    if (stretch->sides[WINDOW])
        return true;
    struct edge_search search =
        edges_near(&overlay->window, box_around(stretch->from, stretch->to));
    for (const struct flat_edge *edge; (edge = next_near(&search));)
        if (segment_holds(edge->from, edge->to, stretch->from) &&
            segment_holds(edge->from, edge->to, stretch->to))
            return true;
    return false;
}

hypso_status overlay_covers(struct overlay *overlay, const hypso_object *object, bool *covers,
                            hypso_error *error)
{
    *covers = true;
    for (size_t i = 0; i < object->point_count && *covers; i++)
        *covers = edge_index_side(&overlay->window, object_xy(object, i)) != OUTSIDE;
    bool is_area = object_is_area(object);
    if (is_area && *covers)
        TRY(edge_index_build(&overlay->subject, object, error));
    for (struct edge e = {0}; *covers && next_edge(object, &e);) {
        overlay->stretches.list.count = 0;
        TRY(check_edge(overlay, object_xy(object, e.from), object_xy(object, e.to), is_area, covers,
                       error));
        for (size_t i = 0; i < overlay->stretches.list.count && *covers; i++)
            *covers = holds_stretch(overlay, &overlay->stretches.list.items[i]);
    }
    struct edge_search search = edges_near_object(overlay, object);
    for (const struct flat_edge *edge; is_area && *covers && (edge = next_near(&search));)
        TRY(check_edge(overlay, edge->from, edge->to, true, covers, error));
    return HYPSO_OK;
}

/* The point of an edge that is nearest to `at` in X and Y. */
static void foot_on_edge(const hypso_object *object, struct edge edge, hypso_point at,
                         double *point)
{
    const double *from = object_point(object, edge.from);
    const double *to = object_point(object, edge.to);
    double dx = to[0] - from[0];
    double dy = to[1] - from[1];
    double along = (at.x - from[0]) * dx + (at.y - from[1]) * dy;
    double fraction = along > 0 ? MIN(1, along / (dx * dx + dy * dy)) : 0;
    point_between(from, to, fraction, object->dimensions, point);
}

static void lift_to_edge(const hypso_object *object, struct edge edge, hypso_point at,
                         double *point)
{
    foot_on_edge(object, edge, at, point);
    point[0] = at.x;
    point[1] = at.y;
}

static void lift_to_plane(const hypso_object *triangle, hypso_point at, double *point)
{
    for (unsigned axis = 2; axis < triangle->dimensions; axis++) {
        hypso_triangle plane;
        for (size_t k = 0; k < 3; k++) {
            const double *corner = object_point(triangle, k);
            plane.corners[k] = (hypso_point3){corner[0], corner[1], corner[axis]};
        }
        point[axis] = triangle_height(&plane, at);
    }
}

/* A polygon has no surface between its rings, so the nearest point of a ring lends its heights. */
static void lift_into_area(const hypso_object *object, const hypso_object *whole, hypso_point at,
                           double *point)
{
    double least = INFINITY;
    if (whole->type == HYPSO_OBJECT_TRIANGLE)
        lift_to_plane(whole, at, point);
    else
        for (struct edge e = {0}; object->dimensions > 2 && next_edge(object, &e);) {
            double foot[HYPSO_MOST_DIMENSIONS] = {0};
            foot_on_edge(object, e, at, foot);
            double gap = hypot(foot[0] - at.x, foot[1] - at.y);
            if (gap < least)
                memcpy(point, foot, sizeof foot);
            least = MIN(least, gap);
        }
    point[0] = at.x;
    point[1] = at.y;
}

/* Carries on the open part if that ends at `from`. */
static hypso_status add_to_line(struct outline *line, const double *from, const double *to,
                                hypso_error *error)
{
    size_t count = outline_count(line);
    if (count == outline_open_part(line) ||
        !same_point(outline_point(line, count - 1), from, line->dimensions)) {
        TRY(outline_end_part(line, 2, error));
        TRY(outline_add(line, from, error));
    }
    return outline_add(line, to, error);
}

static hypso_status clip_edge_of_line(struct overlay *overlay, const hypso_object *line,
                                      struct edge e, hypso_error *error)
{
    struct outline *kept = &overlay->clipped;
    const double *from = object_point(line, e.from);
    const double *to = object_point(line, e.to);
    const hypso_point a = object_xy(line, e.from);
    const hypso_point b = object_xy(line, e.to);
    if (points_equal(a, b)) {
        bool counts = !same_point(from, to, line->dimensions) &&
                      edge_index_side(&overlay->window, a) != OUTSIDE;
        return counts ? add_to_line(kept, from, to, error) : HYPSO_OK;
    }
    TRY(divide_segment(a, b, &overlay->window, NULL, &overlay->stretches, error));
    for (size_t i = 0; i < overlay->stretches.list.count; i++) {
        const struct edge_stretch *stretch = &overlay->stretches.list.items[i];
        bool is_kept = holds_stretch(overlay, stretch);
        double ends[2][HYPSO_MOST_DIMENSIONS] = {{0}};
        lift_to_edge(line, e, stretch->from, ends[0]);
        lift_to_edge(line, e, stretch->to, ends[1]);
        TRY(is_kept ? add_to_line(kept, ends[0], ends[1], error)
                    : outline_end_part(kept, 2, error));
    }
    return HYPSO_OK;
}

static hypso_status clip_line(struct overlay *overlay, const hypso_object *line, hypso_error *error)
{
    outline_reset(&overlay->clipped, line->dimensions);
    for (struct edge e = {0}; next_edge(line, &e);) {
        if (e.from == part_start(line, e.part))
            TRY(outline_end_part(&overlay->clipped, 2, error));
        TRY(clip_edge_of_line(overlay, line, e, error));
    }
    return outline_end_part(&overlay->clipped, 2, error);
}

/* `own` is the object's edge, or NULL for one of the window's. Where the two run together, the
 * object's counts. */
static hypso_status keep_bounding_stretches(struct overlay *overlay, const hypso_object *area,
                                            const hypso_object *whole, const struct edge *own,
                                            hypso_point a, hypso_point b, hypso_error *error)
{
    if (points_equal(a, b))
        return HYPSO_OK;
    TRY(divide_segment(a, b, &overlay->window, &overlay->subject, &overlay->stretches, error));
    for (size_t i = 0; i < overlay->stretches.list.count; i++) {
        const struct edge_stretch *stretch = &overlay->stretches.list.items[i];
        unsigned sides = stretch->sides[WINDOW] & stretch->sides[SUBJECT];
        if (sides == 0 || sides == ON_BOTH || (stretch->sides[SUBJECT] == ON_BOTH) == (own != NULL))
            continue;
        const hypso_point start = sides == ON_LEFT ? stretch->from : stretch->to;
        double point[HYPSO_MOST_DIMENSIONS] = {0};
        if (own)
            lift_to_edge(area, *own, start, point);
        else
            lift_into_area(area, whole, start, point);
        TRY(ring_joiner_add(&overlay->joiner, point, sides == ON_LEFT ? stretch->to : stretch->from,
                            error));
    }
    return HYPSO_OK;
}

static hypso_status clip_area(struct overlay *overlay, const hypso_object *area,
                              const hypso_object *whole, hypso_error *error)
{
    TRY(edge_index_build(&overlay->subject, area, error));
    for (struct edge e = {0}; next_edge(area, &e);)
        TRY(keep_bounding_stretches(overlay, area, whole, &e, object_xy(area, e.from),
                                    object_xy(area, e.to), error));
    struct edge_search search = edges_near_object(overlay, area);
    for (const struct flat_edge *edge; (edge = next_near(&search));)
        TRY(keep_bounding_stretches(overlay, area, whole, NULL, edge->from, edge->to, error));
    outline_reset(&overlay->rings, area->dimensions);
    TRY(ring_joiner_finish(&overlay->joiner, &overlay->rings, error));
    const hypso_object rings = outline_as_object(&overlay->rings, area, HYPSO_OBJECT_POLYGON);
    return arrange_rings(&rings, &overlay->clipped, error);
}

hypso_status overlay_clip(struct overlay *overlay, const hypso_object *object,
                          const hypso_object *whole, hypso_object *clipped, hypso_error *error)
{
    bool is_area = object_is_area(object);
    TRY(is_area ? clip_area(overlay, object, whole, error) : clip_line(overlay, object, error));
    *clipped =
        outline_as_object(&overlay->clipped, object, is_area ? HYPSO_OBJECT_POLYGON : object->type);
    return HYPSO_OK;
}
