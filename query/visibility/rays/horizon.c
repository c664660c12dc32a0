#include <hypso/horizon.h>

#include "query/surface/kind.h"
#include "query/visibility/rays/horizon_rays.h"

static int by_bearing(const void *a, const void *b)
{
    return COMPARE(((const struct ray *)a)->bearing, ((const struct ray *)b)->bearing);
}

hypso_status rays_open(struct rays *rays, struct stance stance, double radius, double *depth,
                       hypso_error *error)
{
    hypso_layer *layer = rays->layer;
    TRY(require_range("the radius", radius, 0, INFINITY, error));
    if (!kind_of(layer)->horizon)
        return kind_lacks(layer, "horizon", error);
    TRY(view_open(&rays->view, layer, stance, error));
    rays->view.max_range = ring_of(&rays->view, layer, radius);
    return view_depth_in_obstacles(layer, rays->view.at, rays->view.eye, depth, error);
}

struct ray ray_toward(const struct view *view, double azimuth, size_t number)
{
    const hypso_point direction = azimuth_vector(view, azimuth);
    return (struct ray){.direction = direction,
                        .bearing = bearing_of(direction.x, direction.y),
                        .number = number,
                        .slope = -INFINITY};
}

hypso_status rays_cast(struct rays *rays, hypso_error *error)
{
    qsort(rays->items, rays->count, sizeof *rays->items, by_bearing);
    return kind_of(rays->layer)->horizon(rays, error);
}

static hypso_horizon_point point_of(const struct rays *rays, const struct ray *ray, double step)
{
    const struct view *view = &rays->view;
    /* Rounded, so that three steps of 0.1 are 0.3. */
    hypso_horizon_point point = {
        round((double)ray->number * step * 1e9) / 1e9, NAN, NAN, {NAN, NAN, NAN}};
    if (isinf(ray->slope))
        return point;
    point.angle = DEGREES(atan(ray->slope));
    point.position = ray->top.world;
    point.position.x = layer_near(rays->layer, (hypso_point){point.position.x, 0}).x;
    point.distance =
        frame_distance(view->frame, view->at, (hypso_point){point.position.x, point.position.y});
    return point;
}

hypso_status hypso_horizon(hypso_layer *layer, const hypso_horizon_options *given,
                           hypso_horizon_result *result, hypso_error *error)
{
    hypso_horizon_options options = HYPSO_HORIZON_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    TRY(require_range("the step", options.step, 0.01, 180, error));
    struct rays rays = {.layer = layer, .control = options.control};
    const struct stance stance = {options.observer, options.height, options.altitude,
                                  options.refraction, options.flat};
    double depth;
    TRY(rays_open(&rays, stance, options.radius, &depth, error));
    rays.count = (size_t)ceil(360 / options.step - 1e-9);
    rays.items = malloc(rays.count * sizeof *rays.items);
    hypso_horizon_point *points = malloc(rays.count * sizeof *points);
    for (size_t i = 0; rays.items && i < rays.count; i++)
        rays.items[i] = ray_toward(&rays.view, (double)i * options.step, i);
    hypso_status status = rays.items && points ? rays_cast(&rays, error) : FAIL_MEMORY(error);
    for (size_t i = 0; status == HYPSO_OK && i < rays.count; i++)
        points[rays.items[i].number] = point_of(&rays, &rays.items[i], options.step);
    free(rays.items);
    if (status != HYPSO_OK) {
        free(points);
        return status;
    }
    const hypso_horizon_result ours = {sizeof ours,   points,        rays.count,
                                       rays.view.eye, rays.examined, depth};
    results_deliver(result, &ours);
    return HYPSO_OK;
}

void hypso_horizon_free(hypso_horizon_result *result)
{
    free(result->points);
    result->points = NULL;
    result->count = 0;
}
