#include "query/visibility/rays/grid_ray.h"

enum { STEPS_BACK = 3, MAX_STEPS_ASIDE = 1000 };

/* A post among four voids lies on no line of the terrain, so it counts as a void too. */
static hypso_status drop_if_alone(struct post_reader *reader, int64_t column, int64_t row,
                                  double *height, hypso_error *error)
{
    static const int STEPS[] = {1, 0, -1, 0, 1};
    double neighbour = NAN;
    for (unsigned i = 0; i < 4 && isnan(neighbour); i++)
        TRY(posts_read_one(reader, column + STEPS[i], row + STEPS[i + 1], &neighbour, error));
    *height = isnan(neighbour) ? NAN : *height;
    return HYPSO_OK;
}

static hypso_status read_post(struct grid_ray *ray, int64_t column, int64_t row,
                              struct ray_post *post, hypso_error *error)
{
    double height;
    TRY(posts_read_one(ray->reader, column, row, &height, error));
    const hypso_point at = grid_point(&ray->reader->grid, (double)column, (double)row);
    const hypso_point3 local =
        view_local(ray->view, (hypso_point3){at.x, at.y, isnan(height) ? 0 : height});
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
static hypso_status cross_cell(struct grid_ray *ray, int64_t way, hypso_error *error)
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
