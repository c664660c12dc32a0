#include "query/visibility/grid/post_by_post.h"

#include "query/visibility/grid/judge.h"

static double height_of(const struct sweep *sweep, const struct line *line, int64_t post)
{
    return sweep->stretch.heights[(int64_t)line->offset + post];
}

static bool is_valid(const struct sweep *sweep, const struct line *line, int64_t post)
{
    return !isnan(height_of(sweep, line, post));
}

static struct wing_post post_of(const struct sweep *sweep, const struct line *line, int64_t post)
{
    return wing_post(sweep->wing, line->number, sweep->stretch.origin + post,
                     height_of(sweep, line, post));
}

static hypso_status raise_post(struct sweep *sweep, struct skyline *skyline,
                               const struct line *line, int64_t post, hypso_error *error)
{
    const struct wing_point at = post_of(sweep, line, post).at;
    if (at.out <= AT_THE_EYE)
        return HYPSO_OK;
    const double t = at.across / at.out + sweep->wing->shift, s = at.up / at.out;
    const double width = wing_post_width(sweep->wing, at.out);
    bool raised;
    if (t + width <= skyline_start(skyline) || t - width >= skyline_end(skyline))
        return HYPSO_OK;
    return skyline_raise_edge(skyline, t - width, s, t + width, s, &raised, error);
}

hypso_status raise_lone_posts_before(struct sweep *sweep, struct skyline *skyline,
                                     const struct line *line, hypso_error *error)
{
    const struct line *before = line - 1;
    for (int64_t post = before->enclosing.first; post <= before->enclosing.last; post++)
        if (is_valid(sweep, before, post) && !is_valid(sweep, before, post - 1) &&
            !is_valid(sweep, before, post + 1) && is_valid(sweep, line, post))
            TRY(raise_post(sweep, skyline, before, post, error));
    return HYPSO_OK;
}

hypso_status raise_edge_ends(struct sweep *sweep, struct skyline *skyline, const struct line *line,
                             hypso_error *error)
{
    for (int64_t post = line->enclosing.first; post <= line->enclosing.last; post++) {
        const int edges = is_valid(sweep, line, post - 1) + is_valid(sweep, line, post + 1);
        if (is_valid(sweep, line, post) &&
            (edges == 1 || (edges == 0 && is_valid(sweep, line - 1, post))))
            TRY(raise_post(sweep, skyline, line, post, error));
    }
    return HYPSO_OK;
}

static struct wing_point between(struct wing_point a, struct wing_point b, double share)
{
    return (struct wing_point){a.out + (b.out - a.out) * share,
                               a.across + (b.across - a.across) * share,
                               a.up + (b.up - a.up) * share};
}

/* Keeps the part of an edge where a linear measure, given at its ends, is positive. */
static bool clip(struct wing_point ends[2], double first, double last)
{
    if (first < 0 && last > 0)
        ends[0] = between(ends[0], ends[1], first / (first - last));
    else if (last < 0 && first > 0)
        ends[1] = between(ends[1], ends[0], last / (last - first));
    return first > 0 || last > 0;
}

/* If `stops_short`, the edge leaves the sight line through its far end free. */
static hypso_status raise_near_edge(const struct wing *wing, struct skyline *skyline,
                                    struct wing_point near, struct wing_point far, bool stops_short,
                                    hypso_error *error)
{
    const double aside = fabs(near.out * far.across - near.across * far.out);
    const double far_length = sqrt(far.out * far.out + far.across * far.across);
    const double near_length = sqrt(near.out * near.out + near.across * near.across);
    if (!(aside > IN_THE_PLANE * MAX(far_length, near_length)))
        return HYPSO_OK;
    struct wing_point ends[] = {
        near, stops_short ? between(far, near, IN_THE_PLANE * far_length / aside) : far};
    const double margin = wing->widest / 4;
    const double low = skyline_start(skyline) - wing->shift - margin;
    const double high = skyline_end(skyline) - wing->shift + margin;
    if (!clip(ends, ends[0].out - AT_THE_EYE, ends[1].out - AT_THE_EYE) ||
        !clip(ends, ends[0].across - low * ends[0].out, ends[1].across - low * ends[1].out) ||
        !clip(ends, high * ends[0].out - ends[0].across, high * ends[1].out - ends[1].across))
        return HYPSO_OK;
    double t[2], s[2];
    for (size_t i = 0; i < 2; i++) {
        t[i] = ends[i].across / ends[i].out + wing->shift;
        s[i] = ends[i].up / ends[i].out;
    }
    const bool swap = t[1] < t[0];
    bool raised;
    return t[0] == t[1]
               ? HYPSO_OK
               : skyline_raise_edge(skyline, t[swap], s[swap], t[!swap], s[!swap], &raised, error);
}

hypso_status sweep_near_line(struct sweep *sweep, struct skyline *skyline, const struct line *line,
                             hypso_error *error)
{
    const struct wing *wing = sweep->wing;
    const struct post_span range = line->projected;
    TRY(raise_lone_posts_before(sweep, skyline, line, error));
    for (int64_t post = range.first; post <= range.last; post++)
        TRY(raise_near_edge(wing, skyline, post_of(sweep, line - 1, post).at,
                            post_of(sweep, line, post).at, true, error));
    for (int64_t post = range.first; post <= range.last; post++) {
        const struct wing_point at = post_of(sweep, line, post).at;
        const double t = at.across / at.out + wing->shift;
        if (is_valid(sweep, line, post) && at.out > 0 &&
            at.out * at.out + at.across * at.across > AT_THE_EYE * AT_THE_EYE &&
            t >= skyline_start(skyline) && t < skyline_end(skyline))
            TRY(judge_post_of_line(sweep, line, post, piece_at(skyline_seek(skyline, t), t),
                                   error));
    }
    for (int64_t post = range.first; post < range.last; post++)
        TRY(raise_near_edge(wing, skyline, post_of(sweep, line, post).at,
                            post_of(sweep, line, post + 1).at, false, error));
    return raise_edge_ends(sweep, skyline, line, error);
}

hypso_status judge_post_of_line(struct sweep *sweep, const struct line *line, int64_t post,
                                double horizon, hypso_error *error)
{
    return judge_post(sweep, line->number, sweep->stretch.origin + post,
                      (sweep->stretch.ground
                           ? sweep->stretch.ground
                           : sweep->stretch.heights)[(int64_t)line->offset + post],
                      height_of(sweep, line, post), horizon, error);
}
