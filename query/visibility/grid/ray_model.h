/* Where a wedge's rays cross the lines of one stretch, as a polynomial. On a plane it is exact. On
 * longitude and latitude it is a fit, whose error the projection measures at every post. */
#ifndef QUERY_VISIBILITY_GRID_RAY_MODEL_H
#define QUERY_VISIBILITY_GRID_RAY_MODEL_H

#include "query/visibility/grid/wedge.h"

/* Ray j, of slant `first` + j * `width`, crosses line i at post `post` + the sum of
 * terms[p][q] * j^p * i^q. Line 0 is the wing's line `line`. */
struct ray_model {
    double first, width;
    int64_t line, post;
    int lines; /* after line 0 */
    double terms[3][3];
};

/* For the `lines` that the wedge comes to next. The fit is best for posts of about this `height`.
 * `course` keeps a longer fit for the next call; it starts zeroed for each wedge. */
void ray_model_fit(struct ray_model *model, struct ray_model *course, const struct wing *wing,
                   const struct wedge *wedge, int lines, double first, double width, double height);

static inline double ray_model_term(const struct ray_model *model, size_t power, double line)
{
    const double *terms = model->terms[power];
    return terms[0] + line * (terms[1] + line * terms[2]);
}

/* In posts from model->post. */
static inline double ray_model_at(const struct ray_model *model, double line, double ray)
{
    return ray_model_term(model, 0, line) +
           ray * (ray_model_term(model, 1, line) + ray * ray_model_term(model, 2, line));
}

/* Rounds down, without the call that floor() is on some processors. */
static inline int64_t whole_below(double place)
{
    const int64_t whole = (int64_t)place;
    return whole - (place < (double)whole);
}

/* From one line to the next, ray j moves by `first` + j * `growth` posts, give or take `spread`. */
struct ray_drift {
    double first, growth, spread;
};

struct ray_drift ray_model_drift(const struct ray_model *model, int rays);

/* The least and the most posts in one bin. */
void ray_model_steps(const struct ray_model *model, int rays, double *least, double *most);

#endif
