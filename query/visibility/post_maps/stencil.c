/* The walk is that of rays/grid_ray.c, without the heights. */
#include "query/visibility/post_maps/stencil.h"

/* Covers the three roundings of a slope's two products and their sum. */
#define WEIGHT_MARGIN 1e-6F

ALWAYS_INLINE hypso_point3 local_at(const struct view *view, const struct stencil_setup *setup,
                                    int64_t own_row, int64_t column, int64_t row, bool geographic)
{
    const struct grid *grid = setup->grid;
    if (!geographic) {
        const double x = (double)column * (grid->step_x * view->metres.x);
        const double y = (double)-row * (grid->step_y * view->metres.y);
        return (hypso_point3){x, y, view->bend * (x * x + y * y)};
    }
    row += own_row;
    struct known_parallel *parallel = &setup->sines->parallels[row & (CACHED_SINES - 1)];
    if (parallel->row != row || parallel->circle.out == 0)
        *parallel =
            (struct known_parallel){row, view_parallel(view, grid_point(grid, 0, (double)row).y)};
    struct known_meridian *meridian = &setup->sines->meridians[column & (CACHED_SINES - 1)];
    if (meridian->column != column || meridian->cosine == 0) {
        const double turn = RADIANS((double)column * grid->step_x);
        *meridian = (struct known_meridian){column, sin(turn), cos(turn), 0};
    }
    return view_local_over(
        view, view_footing(view, parallel->circle, meridian->sine, meridian->cosine), 0);
}

ALWAYS_INLINE struct stencil_post post_at(const struct stencil *stencil,
                                          const struct stencil_setup *setup, int64_t column,
                                          int64_t row, bool geographic)
{
    const hypso_point3 local =
        local_at(stencil->view, setup, stencil->row, column, row, geographic);
    const hypso_point way = stencil->direction;
    const double left = way.x * local.y - way.y * local.x;
    return (struct stencil_post){column, row, fabs(left) > IN_THE_PLANE ? left : 0,
                                 way.x * local.x + way.y * local.y, local.z};
}

void stencil_start(struct stencil *stencil, const struct stencil_setup *setup,
                   const struct view *view, int64_t row, double azimuth, double reach)
{
    const hypso_point way = azimuth_vector(view, azimuth);
    *stencil = (struct stencil){.view = view,
                                .row = row,
                                .direction = way,
                                .reach = MIN(reach, view->max_range.outer * (1 + 1e-9)),
                                .out = AT_THE_EYE,
                                .has_targets_on_columns =
                                    fabs(way.x) * setup->grid->step_y * view->metres.y >=
                                    fabs(way.y) * setup->grid->step_x * view->metres.x};
    /* The observer's post is on the right, and its neighbour is as far to the left as can be. */
    const bool is_in_column = fabs(way.x) > fabs(way.y);
    const int64_t step = (is_in_column ? way.x : way.y) > 0 ? -1 : 1;
    stencil->left =
        post_at(stencil, setup, is_in_column ? 0 : step, is_in_column ? step : 0, view->geographic);
}

ALWAYS_INLINE void cross_cell(struct stencil *stencil, const struct stencil_setup *setup,
                              bool geographic)
{
    const struct stencil_post left = stencil->left, right = stencil->right;
    const int64_t east = right.row - left.row, south = left.column - right.column;
    const struct stencil_post past_right =
        post_at(stencil, setup, right.column + east, right.row + south, geographic);
    if (past_right.left > 0) {
        stencil->left = past_right;
        return;
    }
    const struct stencil_post past_left =
        post_at(stencil, setup, left.column + east, left.row + south, geographic);
    if (past_left.left > 0)
        stencil->left = past_left;
    stencil->right = past_left.left > 0 ? past_right : past_left;
}

/* The test that a horizon makes, for a crossing near the radius. */
static bool is_in_range(const struct view *view, const struct grid *grid, double column, double row)
{
    const hypso_point at = {view->at.x + column * grid->step_x, view->at.y - row * grid->step_y};
    return view_distance_squared(view, at) <= view->max_range.radius * view->max_range.radius;
}

/* A target stands for its sector of the ring that reaches halfway to its neighbours. */
ALWAYS_INLINE float target_area(struct stencil *stencil, double sector, double distance)
{
    const double radius = stencil->view->max_range.radius, step = distance - stencil->last_target;
    const double inner = stencil->last_target > 0 ? stencil->ring_start : distance / 2;
    const double outer = distance + step > radius ? radius : distance + step / 2;
    stencil->last_target = distance;
    stencil->ring_start = outer;
    return (float)(M_PI * sector * (outer * outer - inner * inner));
}

/* The sight line to a post crosses nothing in its last step. So a target goes before the crossings
 * since the target before it: if they could hide it, the areas would be too small. */
static void move_target_up(struct stencil_leg *leg, size_t from, size_t to)
{
    const struct ray_crossing crossing = leg->crossings[from];
    const struct edge_box edge = leg->edges[from];
    leg->crossings[from] = leg->crossings[to];
    leg->edges[from] = leg->edges[to];
    leg->crossings[to] = crossing;
    leg->edges[to] = edge;
}

ALWAYS_INLINE size_t trace_crossings(struct stencil *stencil, const struct stencil_setup *setup,
                                     struct stencil_leg *leg, bool geographic)
{
    const double surely_in_range = stencil->view->max_range.inner;
    size_t count = 0, after_target = 0;
    for (int64_t extent = 0; count < MAX_LEG_CROSSINGS;) {
        /* A leg ends with a target if it can, since the next could not move one before its end. */
        if (extent >= LEG_POSTS - (count == after_target ? 2 : 0))
            break;
        cross_cell(stencil, setup, geographic);
        const struct stencil_post right = stencil->right;
        const struct stencil_post left = right.left == 0 ? right : stencil->left;
        const double width = stencil->left.left - right.left;
        const double of_left = -right.left / width, of_right = 1 - of_left;
        const double out = of_left * left.out + of_right * right.out;
        if (out <= stencil->out)
            continue;
        stencil->out = out;
        if (out > stencil->reach ||
            (out > surely_in_range &&
             !is_in_range(stencil->view, setup->grid,
                          of_left * (double)left.column + of_right * (double)right.column,
                          of_left * (double)left.row + of_right * (double)right.row))) {
            stencil->is_done = true;
            break;
        }

        const int32_t x[] = {(int32_t)(left.column - leg->column),
                             (int32_t)(right.column - leg->column)};
        const int32_t y[] = {(int32_t)(left.row - leg->row), (int32_t)(right.row - leg->row)};
        const double up = of_left * left.up + of_right * right.up, per_metre = 1 / out;
        const int32_t places[] = {y[0] * setup->stride + x[0], y[1] * setup->stride + x[1]};
        const float weights[] = {(float)(of_left * per_metre), (float)(of_right * per_metre)};
        const bool near = of_right >= of_left;
        leg->crossings[count] =
            (struct ray_crossing){places[near], places[!near], weights[near], weights[!near],
                                  .drop = (float)(up * per_metre * setup->shrink)};
        leg->edges[count] = (struct edge_box){(int16_t)MIN(x[0], x[1]), (int16_t)MIN(y[0], y[1]),
                                              (int16_t)MAX(x[0], x[1]), (int16_t)MAX(y[0], y[1])};
        extent = MAX(abs(x[1]), abs(y[1]));
        if (setup->sector > 0 && (stencil->has_targets_on_columns ? x[0] == x[1] : y[0] == y[1])) {
            leg->crossings[count].lift =
                (float)(setup->target_height * per_metre * setup->shrink * setup->shrink + GRAZING);
            leg->crossings[count].area =
                target_area(stencil, setup->sector, geographic ? sqrt(out * out + up * up) : out);
            if (after_target < count)
                move_target_up(leg, count, after_target);
            after_target = count + 1;
        }
        count++;
    }
    return count;
}

ALWAYS_INLINE struct edge_box edges_joined(struct edge_box a, struct edge_box b)
{
    return (struct edge_box){MIN(a.west, b.west), MIN(a.north, b.north), MAX(a.east, b.east),
                             MAX(a.south, b.south)};
}

ALWAYS_INLINE struct slope_bound bounds_joined(struct slope_bound a, struct slope_bound b)
{
    return (struct slope_bound){MIN(a.least_weight, b.least_weight),
                                MAX(a.most_weight, b.most_weight), MAX(a.drop, b.drop),
                                MAX(a.lift, b.lift)};
}

static const struct slope_bound NO_SLOPES = {INFINITY, 0, -INFINITY, 0};

static void cut_stretches(struct stencil_leg *leg, size_t count, int32_t stride)
{
    struct edge_box all = {0};
    leg->bound = NO_SLOPES;
    leg->stretch_count = 0;
    for (uint32_t i = 0; i < count;) {
        struct edge_box box = leg->edges[i];
        struct slope_bound bound = NO_SLOPES;
        for (; i < count; i++) {
            const struct edge_box wider = edges_joined(box, leg->edges[i]);
            if (MAX(wider.east - wider.west, wider.south - wider.north) >= CEILING_SIDE)
                break;
            const struct ray_crossing *crossing = &leg->crossings[i];
            const float weight = crossing->near_weight + crossing->far_weight;
            box = wider;
            bound = bounds_joined(
                bound, (struct slope_bound){weight, weight, crossing->drop, crossing->lift});
        }
        bound.least_weight *= 1 - WEIGHT_MARGIN;
        bound.most_weight *= 1 + WEIGHT_MARGIN;
        /* The ray runs through the middle of its ceiling's square. */
        const int32_t west = box.west - (CEILING_SIDE - 1 - (box.east - box.west)) / 2;
        const int32_t north = box.north - (CEILING_SIDE - 1 - (box.south - box.north)) / 2;
        leg->stretches[leg->stretch_count++] =
            (struct ray_stretch){north * stride + west, i, bound};
        leg->bound = bounds_joined(leg->bound, bound);
        all = edges_joined(all, box);
    }
    leg->posts =
        rect_moved(rect_widened((struct rect){all.west, all.north, all.east + 1, all.south + 1},
                                CEILING_SIDE / 2),
                   leg->column, leg->row);
}

void stencil_trace(struct stencil *stencil, const struct stencil_setup *setup,
                   struct stencil_leg *leg)
{
    /* Copies, which the compiler can keep in registers. */
    struct stencil own = *stencil;
    const struct stencil_setup shared = *setup;
    leg->column = own.right.column;
    leg->row = own.right.row;
    const size_t count = own.view->geographic ? trace_crossings(&own, &shared, leg, true)
                                              : trace_crossings(&own, &shared, leg, false);
    cut_stretches(leg, count, shared.stride);
    *stencil = own;
}
