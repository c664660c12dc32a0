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

/* A point of the ray's track, at no height. */
struct track_point {
    hypso_point at;
    double out, up;    /* in the local frame */
    double lean, rise; /* what a metre of height adds to those */
};

/* The track is where the ray's plane cuts the ellipsoid. A chord that dips by half of the arc meets
 * it there, in closed form. */
static struct track_point place_on_ellipsoid(const struct grid_cast *cast, double distance)
{
    const struct view *view = cast->view;
    const hypso_point way = cast->direction;
    const double stretch = 1 / (1 - eccentricity_squared(view->frame->ellipsoid));
    const double dip = tan(distance / (2 * view->frame->ellipsoid.semi_major));
    /* The chord and its end, along the axes of the eye's meridian: out, east, and to the pole. */
    const hypso_point3 chord = {-dip * view->cosine - way.y * view->sine, way.x,
                                -dip * view->sine + way.y * view->cosine};
    const double to_axis = view->foot_out * view->cosine + view->foot_up * stretch * view->sine;
    const double out = 2 * dip * to_axis / (1 + dip * dip + (stretch - 1) * chord.z * chord.z);
    const hypso_point3 end = {view->foot_out + out * chord.x, out * chord.y,
                              (view->foot_up + out * chord.z) * stretch};
    const double from_axis = sqrt(end.x * end.x + end.y * end.y);
    const double scale = 1 / sqrt(from_axis * from_axis + end.z * end.z);
    const struct footing footing = {{out * way.x, out * way.y, -out * dip},
                                    view_turned(view, end.x * scale, end.y * scale, end.z * scale)};
    const hypso_point3 local = view_local_over(view, footing, 0);
    const hypso_point3 vertical = view->flat ? (hypso_point3){0, 0, 1} : footing.normal;
    return (struct track_point){
        {view->at.x + DEGREES(atan2(end.y, end.x)), DEGREES(atan2(end.z, from_axis))},
        local.x * way.x + local.y * way.y,
        local.z,
        vertical.x * way.x + vertical.y * way.y,
        vertical.z};
}

/* The place that lies about `distance` along the ray. */
static struct track_point place_at(const struct grid_cast *cast, double distance)
{
    const struct view *view = cast->view;
    if (view->geographic)
        return place_on_ellipsoid(cast, distance);
    const hypso_point at = {view->at.x + cast->direction.x * distance / view->metres.x,
                            view->at.y + cast->direction.y * distance / view->metres.y};
    return (struct track_point){at, distance, view->bend * distance * distance - view->eye, 0, 1};
}

/* The altitude of the ray's present sight line over a place. */
static double altitude_over(const struct grid_cast *cast, const struct track_point *place)
{
    const double gain = place->rise - cast->slope * place->lean;
    return gain > 0.1 ? (cast->slope * place->out - place->up) / gain : NAN;
}

/* `places` are the start, the middle and the end of a stretch. */
static double lowest_altitude(const struct grid_cast *cast, const struct track_point places[3])
{
    const double first = altitude_over(cast, &places[0]);
    const double middle = altitude_over(cast, &places[1]);
    const double last = altitude_over(cast, &places[2]);
    if (!isfinite(first + middle + last))
        return -INFINITY;
    /* The line curves one way only, so it stays above its ends or above its chords prolonged. Where
     * refraction lifts the posts, a grid line also rises above the surface through them. */
    const double lowest = MIN(MIN(first, last), 2 * middle - MAX(first, last));
    return lowest - 1e-6 - 64 * fabs(cast->view->bend) * cell_size(cast) * cell_size(cast);
}

static hypso_status stretch_may_show(const struct grid_cast *cast,
                                     const struct track_point places[3], bool *may_show,
                                     hypso_error *error)
{
    /* On the ellipsoid the path bends, but by less than its middle lies off its chord. */
    const hypso_point first = places[0].at, middle = places[1].at, last = places[2].at;
    const hypso_point bulge = {2 * middle.x - (first.x + last.x) / 2,
                               2 * middle.y - (first.y + last.y) / 2};
    hypso_box box = box_including(box_including(BOX_EMPTY, first), last);
    box = box_including(box, bulge);
    struct post_reader *reader = cast->reader;
    const struct grid *grid = &reader->grid;
    const double margin = cast->view->geographic ? 2 : 1;
    const double shift = layer_near(reader->layer, middle).x - middle.x;
    box = (hypso_box){box.west + shift - margin * grid->step_x, box.south - margin * grid->step_y,
                      box.east + shift + margin * grid->step_x, box.north + margin * grid->step_y};
    const struct rect posts = grid_posts_in(grid, box, 0);
    *may_show = false;
    if (rect_is_empty(posts))
        return HYPSO_OK;
    return posts_may_reach(reader, posts, lowest_altitude(cast, places), may_show, error);
}

hypso_status grid_cast_run(struct grid_cast *cast, hypso_error *error)
{
    struct grid_ray walk = {cast->reader, cast->view, cast->direction, .sines = cast->sines};
    const double shortest = SHORTEST_STRETCH_CELLS * cell_size(cast);
    /* Stretches are measured on a sphere, which is not quite the ellipsoid. */
    const double last =
        cast->reach * (cast->view->geographic
                           ? 1.003 / (1 - eccentricity_squared(cast->view->frame->ellipsoid))
                           : 1) +
        cell_size(cast);
    if (!(last / shortest < MAX_STRETCHES))
        return FAIL(error, HYPSO_ERROR_LIMIT, "the observer is too far from layer '%s'",
                    cast->reader->layer->name);
    double distance = cast->start, length = shortest;
    struct track_point places[3] = {place_at(cast, distance)};
    bool is_walking = false;
    while (distance < last) {
        /* A sliver of a stretch would have no direction to walk in. */
        const double end =
            distance + length + cell_size(cast) / 2 < last ? distance + length : last;
        places[1] = place_at(cast, (distance + end) / 2);
        places[2] = place_at(cast, end);
        bool may_show;
        TRY(stretch_may_show(cast, places, &may_show, error));
        if (may_show && length > shortest) {
            length /= 2;
            continue;
        }
        if (may_show && (!is_walking || grid_ray_is_lost(&walk)))
            TRY(grid_ray_seek(&walk, layer_near(cast->reader->layer, places[0].at), error));
        if (may_show)
            TRY(grid_ray_walk(&walk, cast, places[0].at, places[2].at, error));
        else
            length *= 2;
        is_walking = may_show;
        distance = end;
        places[0] = places[2];
    }
    return HYPSO_OK;
}
