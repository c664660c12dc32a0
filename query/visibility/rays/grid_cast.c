/* The ray goes outward in stretches. One that the grid's maxima show to lie below it is skipped
 * unread, and the next is twice as long; any other is halved, and walked once it is short. */
#include "query/visibility/rays/grid_ray.h"

#include "engine/geometry/predicates.h"
#include "engine/region.h"

enum { SHORTEST_STRETCH_CELLS = 16 };

/* Beyond this many stretches, rounding would lose the rows and columns. */
#define MAX_STRETCHES 1e10

/* Metres. Near a pole the columns crowd, and a stretch takes in more of them. */
static double cell_size(const struct grid_cast *cast)
{
    const double tall = cast->reader->grid.step_y * cast->view->metres.y;
    const double wide = cast->reader->grid.step_x * cast->view->metres.x;
    return MAX(MIN(tall, wide), MAX(tall, wide) / 8);
}

/* The point of the map that lies about `distance` along a ray. */
static hypso_point place_at(const struct grid_cast *cast, double distance)
{
    const struct view *view = cast->view;
    double out = distance, up = 0;
    if (view->geographic) {
        const double earth = view->frame->ellipsoid.semi_major;
        out = earth * sin(distance / earth);
        up = earth * (cos(distance / earth) - 1) - view->eye;
    }
    return xy_of(
        view_world(view, (hypso_point3){cast->direction.x * out, cast->direction.y * out, up}));
}

/* The altitude of the ray's present sight line over a point. */
static double altitude_over(const struct grid_cast *cast, hypso_point place)
{
    const struct view *view = cast->view;
    const hypso_point3 foot = view_local(view, (hypso_point3){place.x, place.y, 0});
    const hypso_point3 vertical = view_vertical(view, place);
    const hypso_point way = cast->direction;
    const double gain = vertical.z - cast->slope * (vertical.x * way.x + vertical.y * way.y);
    const double lack = cast->slope * (foot.x * way.x + foot.y * way.y) - foot.z;
    return gain > 0.1 ? lack / gain : NAN;
}

/* `places` are the start, the middle and the end of a stretch. */
static double lowest_altitude(const struct grid_cast *cast, const hypso_point places[3])
{
    const double first = altitude_over(cast, places[0]);
    const double middle = altitude_over(cast, places[1]);
    const double last = altitude_over(cast, places[2]);
    if (!isfinite(first + middle + last))
        return -INFINITY;
    /* The line curves one way only, so it stays above its ends or above its chords prolonged. Where
     * refraction lifts the posts, a grid line also rises above the surface through them. */
    const double lowest = MIN(MIN(first, last), 2 * middle - MAX(first, last));
    return lowest - 1e-6 - 64 * fabs(cast->view->bend) * cell_size(cast) * cell_size(cast);
}

static hypso_status stretch_may_show(const struct grid_cast *cast, const hypso_point places[3],
                                     bool *may_show, hypso_error *error)
{
    /* On the ellipsoid the path bends, but by less than its middle lies off its chord. */
    const hypso_point bulge = {2 * places[1].x - (places[0].x + places[2].x) / 2,
                               2 * places[1].y - (places[0].y + places[2].y) / 2};
    hypso_box box = box_including(box_including(BOX_EMPTY, places[0]), places[2]);
    box = box_including(box, bulge);
    struct post_reader *reader = cast->reader;
    const struct grid *grid = &reader->grid;
    const double margin = cast->view->geographic ? 2 : 1;
    const double shift = layer_near(reader->layer, places[1]).x - places[1].x;
    box = (hypso_box){box.west + shift - margin * grid->step_x, box.south - margin * grid->step_y,
                      box.east + shift + margin * grid->step_x, box.north + margin * grid->step_y};
    const struct rect posts = grid_posts_in(grid, box, 0);
    *may_show = false;
    if (rect_is_empty(posts))
        return HYPSO_OK;
    return posts_may_reach(reader, posts, lowest_altitude(cast, places), may_show, error);
}

/* Meets every crossing up to `end`, from a walk that stands at `start` or before it. */
static hypso_status walk_stretch(struct grid_cast *cast, struct grid_ray *walk, hypso_point start,
                                 hypso_point end, hypso_error *error)
{
    const struct grid *grid = &cast->reader->grid;
    const struct frame *frame = cast->view->frame;
    const hypso_point way = {(frame_x_near(frame, end.x, start.x) - start.x) /
                                 (grid->step_x * grid->step_x),
                             (end.y - start.y) / (grid->step_y * grid->step_y)};
    while (!grid_ray_is_lost(walk)) {
        const struct crossing crossing = grid_ray_crossing(walk);
        const double x = frame_x_near(frame, crossing.world.x, end.x);
        if ((x - end.x) * way.x + (crossing.world.y - end.y) * way.y > 0)
            break;
        if (crossing.out > AT_THE_EYE && crossing.up > cast->slope * crossing.out)
            cast->slope = cast->meet(cast->context, crossing);
        cast->examined++;
        TRY(grid_ray_advance(walk, error));
    }
    return HYPSO_OK;
}

hypso_status grid_cast_run(struct grid_cast *cast, hypso_error *error)
{
    struct grid_ray walk = {cast->reader, cast->view, cast->direction, {0}, {0}};
    const double shortest = SHORTEST_STRETCH_CELLS * cell_size(cast);
    /* Stretches are measured on a sphere, which is not quite the ellipsoid. */
    const double last = cast->reach * (cast->view->geographic ? 1.01 : 1) + cell_size(cast);
    if (!(last / shortest < MAX_STRETCHES))
        return FAIL(error, HYPSO_ERROR_LIMIT, "the observer is too far from layer '%s'",
                    cast->reader->layer->name);
    double distance = 0, length = shortest;
    hypso_point places[3] = {cast->view->at};
    bool is_walking = false;
    while (distance < last) {
        const double end = MIN(distance + length, last);
        places[1] = place_at(cast, (distance + end) / 2);
        places[2] = place_at(cast, end);
        bool may_show;
        TRY(stretch_may_show(cast, places, &may_show, error));
        if (may_show && length > shortest) {
            length /= 2;
            continue;
        }
        if (may_show && (!is_walking || grid_ray_is_lost(&walk)))
            TRY(grid_ray_seek(&walk, layer_near(cast->reader->layer, places[0]), error));
        if (may_show)
            TRY(walk_stretch(cast, &walk, places[0], places[2], error));
        else
            length *= 2;
        is_walking = may_show;
        distance = end;
        places[0] = places[2];
    }
    return HYPSO_OK;
}
