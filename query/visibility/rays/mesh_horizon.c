/* A skyline does not depend on the order of the facets, but near ones first let more be skipped. A
 * mesh whose blocks know their highest points comes block by block. Others come in growing boxes,
 * until nothing outside the box could rise above any ray. */
#include "query/visibility/rays/horizon_rays.h"

#include "engine/geometry/predicates.h"
#include "engine/region.h"
#include "query/visibility/model/facet_order.h"
#include "storage/base/parallel.h"

enum { FIRST_BOX_SHARE = 1024, BOX_GROWTH = 4 };

/* Takes in the rays that pass a corner within rounding. */
#define ARC_MARGIN 1e-7

struct caster {
    struct rays *rays;
    hypso_box done; /* the triangles that meet it were seen */
};

/* The rays of an arc are those from `first` up to `end`, modulo their number. */
struct ray_run {
    size_t first, end;
};

static double bearing_at(const struct rays *rays, size_t index)
{
    return index < rays->count ? rays->items[index].bearing
                               : rays->items[index - rays->count].bearing + FULL_TURN;
}

static struct ray_run rays_within(const struct rays *rays, struct arc arc)
{
    arc = arc_widened(arc, ARC_MARGIN);
    size_t first = 0;
    for (size_t left = rays->count; left > 1; left -= left / 2)
        first += rays->items[first + left / 2].bearing < arc.from ? left / 2 : 0;
    first += rays->items[first].bearing < arc.from;
    size_t end = first;
    while (end < first + rays->count && bearing_at(rays, end) <= arc.to)
        end++;
    return (struct ray_run){first, end};
}

static bool limit_to_range(const struct rays *rays, struct section *section)
{
    if (!section_limit(section, INFINITY))
        return false;
    if (section->far.out <= rays->view.max_range.inner)
        return true;
    double near = sqrt(view_distance_squared(&rays->view, xy_of(section->near.world)));
    double far = sqrt(view_distance_squared(&rays->view, xy_of(section->far.world)));
    if (near > rays->view.max_range.radius)
        return false;
    if (far > rays->view.max_range.radius)
        section->far = crossing_between(section->near, section->far,
                                        (rays->view.max_range.radius - near) / (far - near));
    return true;
}

static hypso_status meet_facet(void *context, const struct facet *facet, hypso_error *error)
{
    (void)error;
    struct rays *rays = context;
    const struct ray_run run = rays_within(rays, facet->arc);
    rays->examined++;
    for (size_t i = run.first; i < run.end; i++) {
        struct ray *ray = &rays->items[i % rays->count];
        struct section section;
        if (section_of(&facet->triangle, facet->local, ray->direction, &section) &&
            limit_to_range(rays, &section)) {
            ray_meet(ray, section.near);
            ray_meet(ray, section.far);
            if (ray->trace)
                trace_add_section(ray->trace, section);
        }
    }
    return HYPSO_OK;
}

/* Whether ground that is no steeper and no nearer than this can be passed over. For a panorama, the
 * ray's top must also stand in front of it, as facets may come out of order. */
static bool is_behind_top(const struct ray *ray, double steepest, double nearest)
{
    return steepest < ray->slope && !(ray->trace && ray->top.out > nearest);
}

static bool is_below_rays(void *context, const struct subtree *subtree)
{
    const struct rays *rays = context;
    const struct bound *bound = &subtree->bound;
    const double steepest = bound->top / (bound->top > 0 ? bound->nearest : bound->farthest);
    const struct ray_run run = rays_within(rays, bound->arc);
    for (size_t i = run.first; i < run.end; i++)
        if (!is_behind_top(&rays->items[i % rays->count], steepest, bound->nearest))
            return false;
    return true;
}

static hypso_status meet_triangles(void *context, const hypso_triangle *triangles, size_t count,
                                   hypso_error *error)
{
    struct caster *caster = context;
    struct rays *rays = caster->rays;
    const uint64_t before = rays->examined;
    for (size_t i = 0; i < count; i++) {
        const hypso_point3 corner = triangles[i].corners[0];
        if (box_holds(caster->done, xy_of(corner)))
            continue;
        struct facet facet;
        facet_of_triangle(&facet, &rays->view, &triangles[i]);
        TRY(meet_facet(rays, &facet, error));
    }
    return before >> 14 == rays->examined >> 14
               ? HYPSO_OK
               : control_report(rays->control, "facets", rays->examined, 0, error);
}

/* Whether every ray passes above all ground that is farther than `distance`. */
static bool rays_are_settled(const struct rays *rays, double distance)
{
    /* Leaving the curvature out can only raise the ground, unless refraction outweighs it. */
    const struct view *view = &rays->view;
    if (view->bend * 2 * view->frame->ellipsoid.semi_major > view->geographic)
        return false;
    double steepest = MAX(rays->layer->highest - view->eye, 0) / (0.8 * distance);
    for (size_t i = 0; i < rays->count; i++)
        if (!is_behind_top(&rays->items[i], steepest, 0.8 * distance))
            return false;
    return true;
}

hypso_status cast_over_triangles(struct rays *rays, hypso_error *error)
{
    struct caster caster = {rays, BOX_EMPTY};
    hypso_layer *layer = rays->layer;
    const struct bound whole = bound_of(&rays->view, layer->extent, layer->lowest, layer->highest);
    const double last = MIN(rays->view.max_range.radius, 1.2 * whole.farthest);
    for (int share = FIRST_BOX_SHARE; share > 0; share /= BOX_GROWTH) {
        const double distance = last / share;
        hypso_box box = frame_circle_bounds(&layer->frame, rays->view.at, distance);
        /* Past 180 degrees the circle can come upon the layer's other end. */
        if (rays->view.geographic &&
            (box.west + 360 <= layer->extent.east || box.east - 360 >= layer->extent.west))
            box = (hypso_box){layer->extent.west, box.south, layer->extent.east, box.north};
        if (boxes_meet(box, layer->extent))
            TRY(kind_of(layer)->triangles(layer, box, meet_triangles, &caster, error));
        caster.done = box;
        if (rays_are_settled(rays, distance))
            break;
    }
    return HYPSO_OK;
}

hypso_status cast_over_ordered_facets(struct rays *rays, hypso_error *error)
{
    struct facet_order order = {.layer = rays->layer,
                                .view = &rays->view,
                                .arc = ARC_ALL,
                                .reach = rays->view.max_range.outer,
                                .any_order = true,
                                .control = rays->control,
                                .context = rays,
                                .visit = meet_facet,
                                .skips = is_below_rays};
    return kind_of(rays->layer)->ordered_facets(&order, error);
}
