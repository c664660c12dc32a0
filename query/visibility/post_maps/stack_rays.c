#include "query/visibility/post_maps/stack_rays.h"

hypso_status stack_rays_open(struct stack_rays *rays, hypso_layer *layer, const struct grid *grid,
                             hypso_error *error)
{
    *rays = (struct stack_rays){.layer = layer, .grid = grid};
    return ray_workers_open(member_count(layer), &rays->workers, error);
}

void stack_rays_close(struct stack_rays *rays)
{
    if (rays->layer)
        ray_workers_close(rays->workers, member_count(rays->layer));
}

void stack_rays_aim(struct stack_rays *rays, const struct view *view, double azimuth)
{
    const hypso_point way = azimuth_vector(view, azimuth), at = view->at;
    const double length = 1.02 * view->max_range.radius;
    const hypso_point end = view_place_along(view, way, length);
    const hypso_point middle = view_place_along(view, way, length / 2);
    rays->view = view;
    rays->azimuth = azimuth;
    rays->span = (hypso_point){end.x - at.x, end.y - at.y};
    /* The bend of the track; the holes round the members; and the patch's own north. */
    const double turn = view->geographic ? 0 : 0.01 * hypot(rays->span.x, rays->span.y);
    rays->stray = (hypso_point){fabs(2 * middle.x - at.x - end.x) + 3 * rays->grid->step_x + turn,
                                fabs(2 * middle.y - at.y - end.y) + 3 * rays->grid->step_y + turn};
}

static void clip_shares(double low, double high, double span, double *first, double *last)
{
    if (span == 0)
        span = 1e-300;
    *first = MAX(*first, MIN(low / span, high / span));
    *last = MIN(*last, MAX(low / span, high / span));
}

static const struct ray_span NO_SPAN = {INFINITY, -INFINITY};

/* Holds all of the ray that passes over a member's footprint. */
static struct ray_span span_over(const struct stack_rays *rays, size_t member, hypso_point at)
{
    const hypso_box box = rays->layer->stack->members[member].footprint;
    if (isinf(box.west))
        return (struct ray_span){0, INFINITY};
    const double x = frame_x_near(&rays->layer->frame, at.x + rays->span.x / 2, box_middle(box).x) -
                     rays->span.x / 2;
    double first = 0, last = 1;
    clip_shares(box.west - rays->stray.x - x, box.east + rays->stray.x - x, rays->span.x, &first,
                &last);
    clip_shares(box.south - rays->stray.y - at.y, box.north + rays->stray.y - at.y, rays->span.y,
                &first, &last);
    /* Each member measures the ray in its own frame, at its own scale. */
    const double radius = rays->view->max_range.radius;
    return first <= last ? (struct ray_span){0.95 * first * radius, 1.1 * last * radius} : NO_SPAN;
}

/* Where each member may raise the slope: for the lattice's own, that is in its holes. False if none
 * may. */
static bool find_spans(const struct stack_rays *rays, hypso_point at, double eye, double slope,
                       struct ray_span *spans)
{
    const struct stack *stack = rays->layer->stack;
    const bool ground_rises = !rays->view->flat && rays->view->refraction > 1;
    struct ray_span holes = NO_SPAN;
    bool has_any = false;
    for (size_t i = 0; i < stack->count; i++) {
        hypso_layer *member = stack->members[i].layer;
        spans[i] = i == stack->lattice ? holes : span_over(rays, i, at);
        holes = (struct ray_span){MIN(holes.start, spans[i].start), MAX(holes.end, spans[i].end)};
        if (!ground_rises && !hypso_surface_has_obstacles(member) &&
            member->highest - eye <= slope * spans[i].start)
            spans[i] = NO_SPAN;
        has_any |= spans[i].start <= spans[i].end;
    }
    return has_any;
}

hypso_status stack_rays_cast(struct stack_rays *rays, hypso_point at, double eye, double *slope,
                             hypso_error *error)
{
    struct ray_span spans[HYPSO_MAX_MEMBERS];
    if (!find_spans(rays, at, eye, *slope, spans))
        return HYPSO_OK;
    struct ray ray = {.slope = *slope};
    struct rays one = {
        .layer = rays->layer, .items = &ray, .count = 1, .workers = rays->workers, .spans = spans};
    const struct stance stance = {at, 0, eye, rays->view->refraction, rays->view->flat};
    TRY(view_at_altitude(&one.view, rays->layer, stance, error));
    one.view.max_range = rays->view->max_range;
    ray.direction = azimuth_vector(&one.view, rays->azimuth);
    TRY(cast_over_stack(&one, error));
    *slope = ray.slope;
    return HYPSO_OK;
}
