/* The skyline sweep's work one post at a time: for the lines round the eye, whose edges may pass
 * behind it, beside voids, and where more is asked than whether a post is seen. */
#ifndef QUERY_VISIBILITY_GRID_POST_BY_POST_H
#define QUERY_VISIBILITY_GRID_POST_BY_POST_H

#include "query/visibility/grid/sweep.h"

/* Sweeps a line of the stretch that was read but not projected. */
hypso_status sweep_near_line(struct sweep *sweep, struct skyline *skyline, const struct line *line,
                             hypso_error *error);

/* A sight line through a post meets it if any of its edges is whole. These two take in the posts
 * whose edges along their own line end at a void: before the line's posts are judged, and after. */
hypso_status raise_lone_posts_before(struct sweep *sweep, struct skyline *skyline,
                                     const struct line *line, hypso_error *error);
hypso_status raise_edge_ends(struct sweep *sweep, struct skyline *skyline, const struct line *line,
                             hypso_error *error);

/* Marks a post, given the horizon's up / out in its direction. */
hypso_status judge_post_of_line(struct sweep *sweep, const struct line *line, int64_t post,
                                double horizon, hypso_error *error);

#endif
