#include "query/visibility/mesh/canvas.h"

#include <string.h>

static int64_t first_index(double from, int64_t least)
{
    return (int64_t)CLAMP(ceil(from - GRID_SNAP), (double)least, 0x1p52);
}

static int64_t end_index(double to, int64_t most)
{
    return (int64_t)CLAMP(floor(to + GRID_SNAP) + 1, -0x1p52, (double)most);
}

/* The least height at which a target clears a piece. */
static double height_over(const struct horizon_piece *piece, hypso_point3 ground, hypso_point3 rise)
{
    double clearance = piece_clearance(piece, ground);
    if (clearance >= 0)
        return 0;
    double gain = rise.z - piece->rise.x * rise.x - piece->rise.y * rise.y;
    return gain > 0 ? -clearance / gain : INFINITY;
}

static double height_over_horizon(const struct judged_facet *judged, hypso_point3 ground,
                                  hypso_point3 rise)
{
    /* The horizon is only sure to be right within the facet's arc. It can jump at a corner that
     * lies on the very ray, so look on both sides. */
    const struct arc arc = judged->facet->arc;
    const double inset = MIN(SLIVER, (arc.to - arc.from) / 2), middle = (arc.from + arc.to) / 2;
    double bearing = middle + bearing_turn(bearing_wrapped(middle), bearing_of(ground.x, ground.y));
    double before = CLAMP(bearing - SLIVER, arc.from + inset, arc.to - inset);
    double after = CLAMP(bearing + SLIVER, arc.from + inset, arc.to - inset);
    struct horizon_piece piece = wings_piece_at(judged->wings, before);
    double height = height_over(&piece, ground, rise);
    if (piece.end > after)
        return height;
    piece = wings_piece_at(judged->wings, after);
    double other = height_over(&piece, ground, rise);
    return MAX(height, other);
}

struct brush {
    struct canvas *canvas;
    const struct judged_facet *judged;
    hypso_triangle cells; /* the corners' columns and rows */
    hypso_point3 rises[3];
};

/* What a post's value would be, as a float: the required height, or else the angle. */
static double judge_post(const struct brush *brush, hypso_point position)
{
    const struct view *view = brush->canvas->view;
    const struct judged_facet *judged = brush->judged;
    const hypso_viewshed_output output = brush->canvas->output;
    const hypso_point at = weights_of(&brush->cells, position);
    const hypso_point3 ground = point_within(judged->facet->local, at);
    const hypso_point3 rise = point_within(brush->rises, at);
    const bool is_height = output == HYPSO_OUTPUT_REQUIRED_HEIGHT;
    const hypso_point3 target = is_height ? ground : point_within(judged->targets, at);
    const double lacking = judged->facet->incident ? 0 : height_over_horizon(judged, target, rise);
    if (is_height ? !view_has_pitch(view) : lacking > 0)
        return is_height ? lacking : INFINITY;

    const double out = sqrt(ground.x * ground.x + ground.y * ground.y);
    const struct target_post post = {out, ground.z, sqrt(rise.x * rise.x + rise.y * rise.y),
                                     rise.z};
    if (is_height)
        return height_within_pitch(view, post, lacking);
    double slope = slope_at(post, view->target_height);
    if (slope < view->slope_low - GRAZING || slope > view->slope_high + GRAZING)
        return INFINITY;
    return output == HYPSO_OUTPUT_ANGLE ? DEGREES(atan(slope)) : 0;
}

static void put_value(struct canvas *canvas, size_t index, double value)
{
    if (canvas->output == HYPSO_OUTPUT_VISIBLE) {
        canvas->marks[index] = MAX(canvas->marks[index], isinf(value) ? MARK_HIDDEN : MARK_VISIBLE);
        return;
    }
    const float rounded =
        canvas->output == HYPSO_OUTPUT_REQUIRED_HEIGHT ? height_rounded_up(value) : (float)value;
    if (!(canvas->values[index] >= rounded))
        canvas->values[index] = rounded;
}

/* The value that all of a facet's posts share, or NaN. */
static double shared_value(const struct canvas *canvas, enum exposure exposure)
{
    const bool is_height = canvas->output == HYPSO_OUTPUT_REQUIRED_HEIGHT;
    if (exposure == EXPOSURE_NONE && !is_height)
        return INFINITY;
    bool is_plain =
        !view_has_pitch(canvas->view) &&
        (is_height ? canvas->view->target_height == 0 : canvas->output == HYPSO_OUTPUT_VISIBLE);
    return exposure == EXPOSURE_WHOLE && is_plain ? 0 : NAN;
}

/* The least and the greatest column of a triangle on a row that it meets. */
static hypso_point row_within(const hypso_triangle *cells, double row)
{
    hypso_point span = {INFINITY, -INFINITY};
    for (unsigned i = 0; i < 3; i++) {
        const hypso_point3 a = cells->corners[i], b = cells->corners[NEXT(i)];
        if (a.y != row && (a.y < row) == (b.y < row))
            continue;
        double x = a.y == row ? a.x : a.x + (b.x - a.x) * (row - a.y) / (b.y - a.y);
        span = (hypso_point){MIN(span.x, x), MAX(span.y, x)};
    }
    return span;
}

static hypso_status paint_facet(void *context, const struct judged_facet *judged,
                                hypso_error *error)
{
    (void)error;
    struct canvas *canvas = context;
    struct brush brush = {.canvas = canvas, .judged = judged};
    double top = INFINITY, bottom = -INFINITY;
    for (unsigned i = 0; i < 3; i++) {
        const hypso_point3 corner = judged->facet->triangle.corners[i];
        const hypso_point position =
            grid_position(&canvas->grid, (hypso_point){corner.x, corner.y});
        brush.cells.corners[i] = (hypso_point3){position.x, position.y, 0};
        top = MIN(top, position.y);
        bottom = MAX(bottom, position.y);
    }
    const double shared = shared_value(canvas, judged->exposure);
    if (isnan(shared))
        corner_rises(canvas->view, &judged->facet->triangle, judged->facet->local, brush.rises);
    const int64_t south = end_index(bottom, canvas->posts.south);
    for (int64_t row = first_index(top, canvas->posts.north); row < south; row++) {
        const hypso_point span = row_within(&brush.cells, (double)row);
        const int64_t east = end_index(span.y, canvas->posts.east);
        for (int64_t column = first_index(span.x, canvas->posts.west); column < east; column++) {
            const hypso_point position = {(double)column, (double)row};
            double value = isnan(shared) ? judge_post(&brush, position) : shared;
            /* Snapping can flatten a sliver, whose posts then lie on its neighbours too. */
            if (!isnan(value))
                put_value(canvas, canvas_index(canvas, column, row), value);
        }
    }
    return HYPSO_OK;
}

static bool paint_hidden(void *context, const struct subtree *subtree)
{
    struct canvas *canvas = context;
    const hypso_point first =
        grid_position(&canvas->grid, (hypso_point){subtree->box.west, subtree->box.north});
    const hypso_point last =
        grid_position(&canvas->grid, (hypso_point){subtree->box.east, subtree->box.south});
    const struct rect posts = {
        first_index(first.x, canvas->posts.west), first_index(first.y, canvas->posts.north),
        end_index(last.x, canvas->posts.east), end_index(last.y, canvas->posts.south)};
    if (rect_is_empty(posts))
        return true;
    if (!subtree->complete || canvas->output == HYPSO_OUTPUT_REQUIRED_HEIGHT)
        return false;
    const size_t width = (size_t)(posts.east - posts.west);
    const uint8_t mark = subtree->is_shared ? MARK_SKIPPED : MARK_HIDDEN;
    const float angle = subtree->is_shared ? -INFINITY : INFINITY;
    for (int64_t row = posts.north; row < posts.south; row++) {
        const size_t start = canvas_index(canvas, posts.west, row);
        if (canvas->output == HYPSO_OUTPUT_VISIBLE)
            for (uint8_t *at = canvas->marks + start, *end = at + width; at < end; at++)
                *at = MAX(*at, mark);
        else
            for (float *at = canvas->values + start, *end = at + width; at < end; at++)
                *at = *at > angle ? *at : angle;
    }
    return true;
}

struct bound canvas_bound(const struct canvas *canvas, const hypso_layer *layer, struct rect posts)
{
    /* With a cell to spare, as a flat facet strays a little from the ellipsoid's graticule. */
    const hypso_point first =
        grid_point(&canvas->grid, (double)(posts.west - 1), (double)(posts.north - 1));
    const hypso_point last = grid_point(&canvas->grid, (double)posts.east, (double)posts.south);
    return bound_of(canvas->view, (hypso_box){first.x, last.y, last.x, first.y},
                    MIN(layer->lowest, 0), MAX(layer->highest, 0));
}

hypso_status canvas_paint(struct canvas *canvas, hypso_layer *layer, const hypso_control *control,
                          uint64_t *examined, hypso_error *error)
{
    const size_t count = canvas_index(canvas, canvas->posts.west, canvas->posts.south);
    if (canvas->output == HYPSO_OUTPUT_VISIBLE)
        memset(canvas->marks, MARK_NONE, count);
    else
        for (size_t i = 0; i < count; i++)
            canvas->values[i] = NAN;

    struct mesh_sweep sweep;
    mesh_sweep_init(&sweep, layer, canvas->view, control);
    sweep.context = canvas;
    sweep.take = paint_facet;
    sweep.settles = paint_hidden;
    struct facet_order *order = &sweep.order;
    const struct bound bound = canvas_bound(canvas, layer, canvas->posts);
    if (bound.nearest > order->reach || !arcs_meet(bound.arc, order->arc))
        return HYPSO_OK;
    order->reach = MIN(order->reach, bound.farthest);
    if (bound.arc.to - bound.arc.from < order->arc.to - order->arc.from)
        order->arc = bound.arc;
    TRY(mesh_sweep_run(&sweep, error));
    *examined += order->visited;
    return HYPSO_OK;
}
