#include "query/visibility/grid/exact_ray.h"

#include "query/visibility/grid/judge.h"

/* The posts of two lines that a ray can pass between; see MAX_DRIFT. */
enum { WINDOW = 16 };

hypso_status exact_ray_aim(struct exact_ray *ray, const struct wing *wing,
                           struct post_reader *reader, int64_t line, int64_t across,
                           hypso_error *error)
{
    double height;
    TRY(posts_read_one(reader, wing->by_columns ? line : across, wing->by_columns ? across : line,
                       &height, error));
    const struct wing_post post = wing_post(wing, line, across, height);
    *ray = (struct exact_ray){wing, reader, post.at.across / post.at.out, post.at.out,
                              target_slope(wing->field, &post) + GRAZING};
    return HYPSO_OK;
}

/* A post, and how far it lies beside the ray. */
struct sided_post {
    double side, out, up;
};

static inline struct sided_post side_of(const struct exact_ray *ray, int64_t line, int64_t across,
                                        double height)
{
    const struct wing_point at = wing_place(ray->wing, line, across, height);
    const double side = at.across - ray->slant * at.out;
    const bool is_on_ray = fabs(side) <= IN_THE_PLANE + 4e-15 * ray->wing->shift * at.out;
    return (struct sided_post){is_on_ray ? 0 : side, at.out, at.up};
}

static inline bool hides(const struct exact_ray *ray, double out, double up)
{
    return up > ray->s * out && out < ray->out - AT_THE_EYE;
}

static inline bool edge_hides(const struct exact_ray *ray, struct sided_post a, struct sided_post b)
{
    if (!(a.side * b.side <= 0) || isnan(a.up + b.up))
        return false;
    if (a.side == 0 || b.side == 0)
        return (a.side == 0 && hides(ray, a.out, a.up)) || (b.side == 0 && hides(ray, b.out, b.up));
    const double share = a.side / (a.side - b.side);
    return hides(ray, a.out + share * (b.out - a.out), a.up + share * (b.up - a.up));
}

hypso_status exact_ray_cross(const struct exact_ray *ray, const struct ray_model *model, int number,
                             double slack, bool *is_hidden, hypso_error *error)
{
    const struct wing *wing = ray->wing;
    const double bin = (ray->slant - model->first) / model->width;
    const int64_t line = model->line + number * wing->way;
    const double at = ray_model_at(model, number, bin), was = ray_model_at(model, number - 1, bin);
    const struct post_span own = {whole_below(at - slack), whole_below(at + slack) + 1};
    const struct post_span rungs = {whole_below(MIN(at, was) - slack) + 1,
                                    whole_below(MAX(at, was) + slack)};
    const struct post_span all = span_join(own, rungs);
    const int64_t first = model->post + all.first;
    double heights[2][WINDOW];
    const struct rect rect =
        wing_rect(wing, line - wing->way, line, (struct post_span){first, model->post + all.last});
    TRY(wing_read(wing, ray->reader, rect, heights[0], WINDOW, error));
    TRY(posts_raise(ray->reader, rect, heights[0], WINDOW, wing->by_columns, error));
    const double *before = heights[wing->way < 0], *own_heights = heights[wing->way > 0];
    struct sided_post last = {NAN, NAN, NAN};
    for (int64_t post = all.first, i = 0; post <= all.last && !*is_hidden; post++, i++) {
        const struct sided_post here = side_of(ray, line, first + i, own_heights[i]);
        *is_hidden = edge_hides(ray, last, here) ||
                     (post >= rungs.first && post <= rungs.last &&
                      edge_hides(ray, side_of(ray, line - wing->way, first + i, before[i]), here));
        last = here;
    }
    return HYPSO_OK;
}
