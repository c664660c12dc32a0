/* Each ray goes outward in stretches. One that the grid's maxima show to lie below the ray is
 * skipped unread, and the next is twice as long; any other is halved, and walked once it is short. */
#include "query/horizon/rays.h"

#include "engine/grid/grid_bounds.h"
#include "engine/parallel.h"
#include "engine/predicates/predicates.h"
#include "engine/region.h"
#include "query/horizon/grid_ray.h"

enum { SHORTEST_STRETCH_CELLS = 16, RAYS_PER_TASK = 32, BLOCKS_KEPT = 256, BYTES_PER_BLOCK = 1 << 15 };

struct worker {
    struct grid_reader reader;
    uint64_t examined;
};

struct casting {
    struct rays *rays;
    struct worker *workers;
    size_t blocks; /* that each keeps decoded */
    double cell;   /* metres */
    double first, last;
};

/* The point of the map that lies about `distance` along a ray. */
static hypso_point place_at(const struct rays *rays, const struct ray *ray, double distance)
{
    const struct view *view = &rays->view;
    double out = distance, up = 0;
    if (view->geographic) {
        const double earth = view->frame->ellipsoid.semi_major;
        out = earth * sin(distance / earth);
        up = earth * (cos(distance / earth) - 1) - view->eye;
    }
    return xy_of(
        view_world(view, (hypso_point3){ray->direction.x * out, ray->direction.y * out, up}));
}

/* The altitude of the ray's present sight line over a point. */
static double altitude_over(const struct view *view, const struct ray *ray, hypso_point place)
{
    const hypso_point3 foot = view_local(view, (hypso_point3){place.x, place.y, 0});
    const hypso_point3 vertical = view_vertical(view, place);
    const hypso_point way = ray->direction;
    const double gain = vertical.z - ray->slope * (vertical.x * way.x + vertical.y * way.y);
    const double lack = ray->slope * (foot.x * way.x + foot.y * way.y) - foot.z;
    return gain > 0.1 ? lack / gain : NAN;
}

/* `places` are the start, the middle and the end of a stretch. */
static double lowest_altitude(const struct casting *casting, const struct ray *ray,
                              const hypso_point places[3])
{
    const struct view *view = &casting->rays->view;
    const double first = altitude_over(view, ray, places[0]);
    const double middle = altitude_over(view, ray, places[1]);
    const double last = altitude_over(view, ray, places[2]);
    if (!isfinite(first + middle + last))
        return -INFINITY;
    /* The line curves one way only, so it stays above its ends or above its chords prolonged. Where
     * refraction lifts the posts, a grid line also rises above the surface through them. */
    const double lowest = MIN(MIN(first, last), 2 * middle - MAX(first, last));
    return lowest - 1e-6 - 64 * fabs(view->bend) * casting->cell * casting->cell;
}

static hypso_status stretch_may_show(const struct casting *casting, struct grid_reader *reader,
                                     const struct ray *ray, const hypso_point places[3],
                                     bool *may_show, hypso_error *error)
{
    /* On the ellipsoid the path bends, but by less than its middle lies off its chord. */
    const hypso_point bulge = {2 * places[1].x - (places[0].x + places[2].x) / 2,
                               2 * places[1].y - (places[0].y + places[2].y) / 2};
    hypso_box box = box_including(box_including(BOX_EMPTY, places[0]), places[2]);
    box = box_including(box, bulge);
    const struct grid *grid = &reader->grid;
    const double margin = casting->rays->view.geographic ? 2 : 1;
    const double shift = layer_near(reader->layer, places[1]).x - places[1].x;
    box = (hypso_box){box.west + shift - margin * grid->step_x, box.south - margin * grid->step_y,
                      box.east + shift + margin * grid->step_x, box.north + margin * grid->step_y};
    const struct rect posts = grid_posts_in(grid, box, 0);
    *may_show = false;
    if (rect_is_empty(posts))
        return HYPSO_OK;
    return grid_may_reach(reader, posts, lowest_altitude(casting, ray, places), may_show, error);
}

static bool is_in_range(const struct rays *rays, struct crossing crossing)
{
    return crossing.out <= rays->range.inner ||
           view_distance_squared(&rays->view, xy_of(crossing.world)) <=
               rays->range.radius * rays->range.radius;
}

/* Meets every crossing up to `end`, from a walk that stands at `start` or before it. */
static hypso_status walk_stretch(const struct rays *rays, struct worker *worker, struct ray *ray,
                                 struct grid_ray *walk, hypso_point start, hypso_point end,
                                 hypso_error *error)
{
    const struct grid *grid = &worker->reader.grid;
    const struct frame *frame = rays->view.frame;
    const hypso_point way = {(frame_x_near(frame, end.x, start.x) - start.x) /
                                 (grid->step_x * grid->step_x),
                             (end.y - start.y) / (grid->step_y * grid->step_y)};
    while (!grid_ray_is_lost(walk)) {
        const struct crossing crossing = grid_ray_crossing(walk);
        const double x = frame_x_near(frame, crossing.world.x, end.x);
        if ((x - end.x) * way.x + (crossing.world.y - end.y) * way.y > 0)
            break;
        if (crossing.up > ray->slope * crossing.out && is_in_range(rays, crossing))
            ray_meet(ray, crossing);
        worker->examined++;
        TRY(grid_ray_advance(walk, error));
    }
    return HYPSO_OK;
}

static hypso_status cast_ray(const struct casting *casting, struct worker *worker, struct ray *ray,
                             hypso_error *error)
{
    const struct rays *rays = casting->rays;
    struct grid_ray walk = {&worker->reader, &rays->view, ray->direction, {0}, {0}};
    const double shortest = SHORTEST_STRETCH_CELLS * casting->cell;
    double distance = casting->first, length = shortest;
    hypso_point places[3] = {place_at(rays, ray, distance)};
    bool is_walking = false;
    while (distance < casting->last) {
        const double end = MIN(distance + length, casting->last);
        places[1] = place_at(rays, ray, (distance + end) / 2);
        places[2] = place_at(rays, ray, end);
        bool may_show;
        TRY(stretch_may_show(casting, &worker->reader, ray, places, &may_show, error));
        if (may_show && length > shortest) {
            length /= 2;
            continue;
        }
        if (may_show && (!is_walking || grid_ray_is_lost(&walk)))
            TRY(grid_ray_seek(&walk, layer_near(rays->layer, places[0]), error));
        if (may_show)
            TRY(walk_stretch(rays, worker, ray, &walk, places[0], places[2], error));
        else
            length *= 2;
        is_walking = may_show;
        distance = end;
        places[0] = places[2];
    }
    return HYPSO_OK;
}

static hypso_status cast_some(void *context, size_t task, unsigned index, hypso_error *error)
{
    const struct casting *casting = context;
    struct rays *rays = casting->rays;
    struct worker *worker = &casting->workers[index];
    if (!worker->reader.layer)
        TRY(grid_reader_open(&worker->reader, rays->layer, casting->blocks, error));
    for (size_t i = task * RAYS_PER_TASK; i < MIN((task + 1) * RAYS_PER_TASK, rays->count); i++)
        TRY(cast_ray(casting, worker, &rays->items[i], error));
    return HYPSO_OK;
}

static hypso_status plan(struct casting *casting, hypso_error *error)
{
    const struct rays *rays = casting->rays;
    const struct view *view = &rays->view;
    struct grid grid;
    TRY(grid_of_layer(rays->layer, &grid, error));
    /* Near a pole the columns crowd, and a stretch takes in more of them. */
    const double tall = grid.step_y * view->metres.y, wide = grid.step_x * view->metres.x;
    casting->cell = MAX(MIN(tall, wide), MAX(tall, wide) / 8);
    const struct bound whole = bound_of(view, rays->layer->extent, 0, 0);
    const double slack = view->geographic ? 1.02 : 1;
    casting->first = whole.nearest / slack;
    casting->last = MIN(rays->range.radius, whole.farthest * (view->geographic ? 1.2 : 1)) * slack +
                    casting->cell;
    return HYPSO_OK;
}

hypso_status cast_over_grid(struct rays *rays, hypso_error *error)
{
    struct casting casting = {.rays = rays};
    TRY(plan(&casting, error));
    const hypso_store *store = rays->layer->store;
    const size_t tasks = (rays->count + RAYS_PER_TASK - 1) / RAYS_PER_TASK;
    const unsigned threads = (unsigned)MIN(control_threads(rays->control, store), tasks);
    casting.blocks = CLAMP(store->options.memory / 4 / threads / BYTES_PER_BLOCK, 8, BLOCKS_KEPT);
    casting.workers = calloc(threads, sizeof *casting.workers);
    if (!casting.workers)
        return FAIL_MEMORY(error);
    const struct parallel job = {.count = tasks,
                                 .threads = threads,
                                 .context = &casting,
                                 .work = cast_some,
                                 .control = rays->control,
                                 .stage = "casting rays"};
    hypso_status status = parallel_run(&job, error);
    for (unsigned i = 0; i < threads; i++) {
        rays->examined += casting.workers[i].examined;
        grid_reader_close(&casting.workers[i].reader);
    }
    free(casting.workers);
    return status;
}
