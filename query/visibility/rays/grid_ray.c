#include "query/visibility/rays/grid_ray.h"

#include "engine/geometry/predicates.h"

enum { STEPS_BACK = 3, MAX_STEPS_ASIDE = 1000 };

/* A post among four voids lies on no line of the terrain, so it counts as a void too. */
static hypso_status drop_if_alone(struct post_reader *reader, int64_t column, int64_t row,
                                  double *height, hypso_error *error)
{
    static const int STEPS[] = {1, 0, -1, 0, 1};
    double neighbour = NAN;
    for (unsigned i = 0; i < 4 && isnan(neighbour); i++)
        TRY(posts_read_top(reader, column + STEPS[i], row + STEPS[i + 1], &neighbour, error));
    *height = isnan(neighbour) ? NAN : *height;
    return HYPSO_OK;
}

static inline hypso_point3 local_of_post(const struct grid_ray *ray, int64_t column, int64_t row,
                                         hypso_point3 post)
{
    const struct view *view = ray->view;
    if (!view->geographic)
        return view_local_on_plane(view, post);
    if (!ray->sines)
        return view_local(view, post);
    struct known_parallel *parallel = &ray->sines->parallels[row & (CACHED_SINES - 1)];
    if (parallel->row != row || (parallel->circle.cosine == 0 && parallel->circle.sine == 0))
        *parallel = (struct known_parallel){row, view_parallel(view, post.y)};
    struct known_meridian *meridian = &ray->sines->meridians[column & (CACHED_SINES - 1)];
    if (meridian->column != column || meridian->from != view->at.x ||
        (meridian->cosine == 0 && meridian->sine == 0)) {
        const double turn = view_turn_to(view, post.x);
        *meridian = (struct known_meridian){column, sin(turn), cos(turn), view->at.x};
    }
    return view_local_over(
        view, view_footing(view, parallel->circle, meridian->sine, meridian->cosine), post.z);
}

ALWAYS_INLINE hypso_status read_post(struct grid_ray *ray, int64_t column, int64_t row,
                                     struct ray_post *post, hypso_error *error)
{
    double height;
    TRY(posts_read_top(ray->reader, column, row, &height, error));
    const hypso_point at = grid_point(&ray->reader->grid, (double)column, (double)row);
    const hypso_point3 local =
        local_of_post(ray, column, row, (hypso_point3){at.x, at.y, isnan(height) ? 0 : height});
    const double left = ray->direction.x * local.y - ray->direction.y * local.x;
    if (fabs(left) <= IN_THE_PLANE && !isnan(height))
        TRY(drop_if_alone(ray->reader, column, row, &height, error));
    *post = (struct ray_post){column,
                              row,
                              fabs(left) > IN_THE_PLANE ? left : 0,
                              {ray->direction.x * local.x + ray->direction.y * local.y,
                               isnan(height) ? NAN : local.z,
                               {at.x, at.y, height}}};
    return HYPSO_OK;
}

/* Goes through the cell beyond the line, or with a `way` of -1 the one before it. */
ALWAYS_INLINE hypso_status cross_cell(struct grid_ray *ray, int64_t way, hypso_error *error)
{
    const int64_t east = way * (ray->right.row - ray->left.row);
    const int64_t south = way * (ray->left.column - ray->right.column);
    struct ray_post left, right;
    TRY(read_post(ray, ray->right.column + east, ray->right.row + south, &right, error));
    if (right.left > 0) {
        ray->left = right;
        return HYPSO_OK;
    }
    TRY(read_post(ray, ray->left.column + east, ray->left.row + south, &left, error));
    ray->right = left.left > 0 ? right : left;
    ray->left = left.left > 0 ? left : ray->left;
    return HYPSO_OK;
}

hypso_status grid_ray_advance(struct grid_ray *ray, hypso_error *error)
{
    return cross_cell(ray, 1, error);
}

hypso_status grid_ray_seek(struct grid_ray *ray, hypso_point point, hypso_error *error)
{
    const hypso_point position = grid_position(&ray->reader->grid, point);
    const int64_t column = llrint(position.x), row = llrint(position.y);
    struct ray_post here, east, south;
    TRY(read_post(ray, column, row, &here, error));
    TRY(read_post(ray, column + 1, row, &east, error));
    TRY(read_post(ray, column, row + 1, &south, error));
    /* Goes toward the ray along the axis that cuts it the more squarely. */
    const bool along_row = fabs(east.left - here.left) > fabs(south.left - here.left);
    const bool starts_left = here.left > 0;
    const int64_t step = ((along_row ? east : south).left > here.left) == starts_left ? -1 : 1;
    struct ray_post next = here;
    for (unsigned i = 0; i < MAX_STEPS_ASIDE && (next.left > 0) == starts_left; i++) {
        here = next;
        TRY(read_post(ray, here.column + step * along_row, here.row + step * !along_row, &next,
                      error));
    }
    ray->left = starts_left ? here : next;
    ray->right = starts_left ? next : here;
    for (unsigned i = 0; i < STEPS_BACK && !grid_ray_is_lost(ray); i++)
        TRY(cross_cell(ray, -1, error));
    return HYPSO_OK;
}

struct crossing grid_ray_crossing(const struct grid_ray *ray)
{
    if (ray->right.left == 0)
        return ray->right.place;
    return crossing_between(ray->left.place, ray->right.place,
                            ray->left.left / (ray->left.left - ray->right.left));
}

static inline bool is_past(const struct frame *frame, struct crossing place, hypso_point end,
                           hypso_point way)
{
    const hypso_point3 at = place.world;
    return (frame_x_near(frame, at.x, end.x) - end.x) * way.x + (at.y - end.y) * way.y > 0;
}

/* By more than the rounding of a crossing between it and its neighbour. */
static inline bool is_well_below(const struct ray_post *post, double slope)
{
    return post->place.up + 1e-12 * fabs(post->place.up) + 1e-6 < slope * post->place.out;
}

hypso_status grid_ray_walk(struct grid_ray *ray, struct grid_cast *cast, hypso_point start,
                           hypso_point end, hypso_error *error)
{
    const struct grid *grid = &cast->reader->grid;
    const struct frame *frame = cast->view->frame;
    const hypso_point way = {(frame_x_near(frame, end.x, start.x) - start.x) /
                                 (grid->step_x * grid->step_x),
                             (end.y - start.y) / (grid->step_y * grid->step_y)};
    while (!grid_ray_is_lost(ray)) {
        /* Most crossings need not be found. */
        if (is_past(frame, ray->left.place, end, way) ||
            is_past(frame, ray->right.place, end, way) || !is_well_below(&ray->left, cast->slope) ||
            !is_well_below(&ray->right, cast->slope)) {
            const struct crossing crossing = grid_ray_crossing(ray);
            if (is_past(frame, crossing, end, way))
                break;
            bool counts = crossing.out > AT_THE_EYE && crossing.up > cast->slope * crossing.out;
            if (counts && cast->member > 0)
                TRY(surface_in_force(cast->stack, cast->member, xy_of(crossing.world), &counts,
                                     error));
            if (counts)
                cast->slope = cast->meet(cast->context, crossing);
        }
        cast->examined++;
        TRY(cross_cell(ray, 1, error));
    }
    return HYPSO_OK;
}
