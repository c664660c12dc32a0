/* The sight line to one post, in doubles, against the edges of one line. */
#ifndef QUERY_VISIBILITY_GRID_EXACT_RAY_H
#define QUERY_VISIBILITY_GRID_EXACT_RAY_H

#include "query/visibility/grid/ray_model.h"

struct exact_ray {
    const struct wing *wing;
    struct post_reader *reader;
    double slant, out; /* the target's */
    double s;          /* terrain above this hides it */
};

hypso_status exact_ray_aim(struct exact_ray *ray, const struct wing *wing,
                           struct post_reader *reader, int64_t line, int64_t across,
                           hypso_error *error);

/* Tests the edges of a model's line `number`, and the rungs into it. The model puts the ray within
 * `slack` posts of where it is. */
hypso_status exact_ray_cross(const struct exact_ray *ray, const struct ray_model *model, int number,
                             double slack, bool *is_hidden, hypso_error *error);

#endif
