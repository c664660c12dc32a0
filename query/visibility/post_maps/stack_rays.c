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

/* No ground of a member is nearer along the ray than this; infinite if the ray misses it. */
static double distance_to(const struct stack_rays *rays, size_t member, hypso_point at)
{
    const hypso_box box = rays->layer->stack->members[member].footprint;
    if (isinf(box.west))
        return 0;
    const double x = frame_x_near(&rays->layer->frame, at.x + rays->span.x / 2, box_middle(box).x) -
                     rays->span.x / 2;
    double first = 0, last = 1;
    clip_shares(box.west - rays->stray.x - x, box.east + rays->stray.x - x, rays->span.x, &first,
                &last);
    clip_shares(box.south - rays->stray.y - at.y, box.north + rays->stray.y - at.y, rays->span.y,
                &first, &last);
    return first <= last ? 0.98 * first * rays->view->max_range.radius : INFINITY;
}

/* A bit for each member that cannot raise the slope. */
static uint32_t members_out_of_the_way(const struct stack_rays *rays, hypso_point at, double eye,
                                       double slope)
{
    const struct stack *stack = rays->layer->stack;
    const bool ground_rises = !rays->view->flat && rays->view->refraction > 1;
    double to_hole = INFINITY;
    uint32_t members = 0;
    for (size_t i = 0; i < stack->count; i++) {
        hypso_layer *member = stack->members[i].layer;
        const double distance = i == stack->lattice ? to_hole : distance_to(rays, i, at);
        const bool is_low = !ground_rises && !hypso_surface_has_obstacles(member) &&
                            member->highest - eye <= slope * distance;
        members |= (uint32_t)(isinf(distance) || is_low) << i;
        to_hole = MIN(to_hole, distance);
    }
    return members;
}

hypso_status stack_rays_cast(struct stack_rays *rays, hypso_point at, double eye, double *slope,
                             hypso_error *error)
{
    const uint32_t passed_over = members_out_of_the_way(rays, at, eye, *slope);
    if (passed_over + 1 == 1U << member_count(rays->layer))
        return HYPSO_OK;
    struct ray ray = {.slope = *slope};
    struct rays one = {.layer = rays->layer,
                       .items = &ray,
                       .count = 1,
                       .workers = rays->workers,
                       .passed_over = passed_over};
    const struct stance stance = {at, 0, eye, rays->view->refraction, rays->view->flat};
    TRY(view_at_altitude(&one.view, rays->layer, stance, error));
    one.view.max_range = rays->view->max_range;
    ray.direction = azimuth_vector(&one.view, rays->azimuth);
    TRY(cast_over_stack(&one, error));
    *slope = ray.slope;
    return HYPSO_OK;
}
