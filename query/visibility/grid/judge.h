/* The verdict on one post, where more is asked than whether it clears the horizon. */
#ifndef QUERY_VISIBILITY_GRID_JUDGE_H
#define QUERY_VISIBILITY_GRID_JUDGE_H

#include "query/visibility/grid/sweep.h"

/* The up / out of the target on a post. */
static inline double target_slope(const struct field *field, const struct wing_post *post)
{
    const double raised = field->view.target_height;
    return (post->at.up + raised * post->rise_up) / (post->at.out + raised * post->rise_out);
}

/* Marks a post of the sweep's wing, given the horizon's up / out in its direction. `top` is that of
 * the obstacle on it, or else the ground. */
hypso_status judge_post(struct sweep *sweep, int64_t line, int64_t across, double ground,
                        double top, double horizon, hypso_error *error);

/* Marks the post that the eye stands over, if there is one: no wing holds it. */
hypso_status judge_own_post(struct sweep *sweep, const struct field *field, hypso_error *error);

#endif
