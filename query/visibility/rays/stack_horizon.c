/* A stack's horizon is the highest of its members'. Each casts the same rays in its own frame. */
#include "query/visibility/rays/horizon_rays.h"

#include "engine/geometry/predicates.h"
#include "query/surface/stack.h"

/* Metres. A ray is the same in two frames if it passes through one point at least this far out. */
#define NEAREST_AIM 1000

static hypso_status aim_member(const struct rays *rays, struct rays *own, hypso_error *error)
{
    const double distance =
        CLAMP(bound_of(&own->view, own->layer->extent, 0, 0).nearest, NEAREST_AIM, 1e6);
    const bool moves = rays->layer->stack->members[own->member].moves;
    for (size_t i = 0; i < rays->count; i++) {
        struct ray *ray = &own->items[i];
        *ray = rays->items[i];
        ray->top.out = 0; /* so that a tie goes to the earlier member */
        /* A panorama needs this member's ground in front of the others' skyline too. */
        ray->slope = ray->trace ? -INFINITY : ray->slope;
        if (!moves)
            continue;
        hypso_point aim = view_place_along(&rays->view, ray->direction, distance);
        TRY(hypso_surface_move(rays->layer, own->member, false, &aim, 1, error));
        const hypso_point3 local = view_local(&own->view, (hypso_point3){aim.x, aim.y, 0});
        const double out = hypot(local.x, local.y);
        if (out > 0)
            ray->direction = (hypso_point){local.x / out, local.y / out};
        else
            ray->slope = INFINITY; /* it leaves the member's CRS, so there is nothing to meet */
    }
    return HYPSO_OK;
}

static hypso_status move_trace_back(const struct rays *own, struct ray_trace *trace,
                                    hypso_error *error)
{
    for (size_t i = trace->first_own; i < trace->spans.count; i++) {
        hypso_point3 *world = &trace->spans.items[i].far.world;
        hypso_point at = xy_of(*world);
        TRY(hypso_surface_move(own->stack, own->member, true, &at, 1, error));
        *world = (hypso_point3){at.x, at.y, world->z};
    }
    return HYPSO_OK;
}

static hypso_status cast_over_member(struct rays *rays, struct rays *own, hypso_error *error)
{
    bool is_in_reach;
    TRY(view_of_member(&own->view, &rays->view, rays->layer, own->member, &is_in_reach, error));
    if (!is_in_reach)
        return HYPSO_OK;
    own->view.max_range = ring_of(&own->view, own->layer, rays->view.max_range.radius);
    TRY(aim_member(rays, own, error));
    TRY(cast_over_grid(own, error));
    rays->examined += own->examined;
    for (size_t i = 0; i < rays->count; i++) {
        struct ray *ray = &rays->items[i];
        const struct ray *found = &own->items[i];
        if (found->top.out == 0)
            continue;
        if (ray->trace) {
            TRY(move_trace_back(own, ray->trace, error));
            continue;
        }
        hypso_point at = xy_of(found->top.world);
        TRY(hypso_surface_move(rays->layer, own->member, true, &at, 1, error));
        ray->slope = found->slope;
        ray->top.world = (hypso_point3){at.x, at.y, found->top.world.z};
    }
    return HYPSO_OK;
}

hypso_status cast_over_stack(struct rays *rays, hypso_error *error)
{
    struct ray *items = malloc(rays->count * sizeof *items);
    hypso_status status = items ? HYPSO_OK : FAIL_MEMORY(error);
    for (size_t i = 0; status == HYPSO_OK && i < member_count(rays->layer); i++) {
        struct rays own = {.layer = hypso_surface_member(rays->layer, i),
                           .stack = rays->layer,
                           .member = i,
                           .control = rays->control,
                           .items = items,
                           .count = rays->count,
                           .workers = rays->workers,
                           .spans = rays->spans};
        if (!rays->spans || rays->spans[i].start <= rays->spans[i].end)
            status = cast_over_member(rays, &own, error);
    }
    free(items);
    return status;
}
