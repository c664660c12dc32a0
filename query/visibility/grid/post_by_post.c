#include "query/visibility/grid/post_by_post.h"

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
            TRY(judge_post(sweep, line, post, piece_at(skyline_seek(skyline, t), t), error));
    }
    for (int64_t post = range.first; post < range.last; post++)
        TRY(raise_near_edge(wing, skyline, post_of(sweep, line, post).at,
                            post_of(sweep, line, post + 1).at, false, error));
    return raise_edge_ends(sweep, skyline, line, error);
}

/* The least height that lifts a post to a slope, within the pitch limits. */
static double required_height(const struct wing_post *post, double slope, double low, double high)
{
    const double ground = post->at.up / post->at.out;
    slope = MAX(slope, low);
    if (MAX(slope, ground) > high + GRAZING)
        return INFINITY;
    if (ground >= slope - GRAZING)
        return 0;
    const double gain = post->rise_up - slope * post->rise_out;
    return gain > 0 ? (slope * post->at.out - post->at.up) / gain : INFINITY;
}

/* A height that was rounded down would not be seen. */
static float rounded_up(double height)
{
    const float nearest = (float)height;
    return nearest < height ? nearest * (1 + 0x1p-23F) : nearest;
}

static hypso_status mark(struct sweep *sweep, const struct field *field, int64_t column,
                         int64_t row, bool by_columns, bool seen, double value, hypso_error *error)
{
    if (seen)
        TRY(marks_see(sweep->marks, by_columns, by_columns ? column : row,
                      by_columns ? row : column, 1, error));
    if (field->options.output == HYPSO_OUTPUT_REQUIRED_HEIGHT)
        return marks_put(sweep->marks, column, row, rounded_up(value), error);
    return seen && field->options.output == HYPSO_OUTPUT_ANGLE
               ? marks_put(sweep->marks, column, row, (float)DEGREES(atan(value)), error)
               : HYPSO_OK;
}

hypso_status judge_post(struct sweep *sweep, const struct line *line, int64_t post, double horizon,
                        hypso_error *error)
{
    const struct wing *wing = sweep->wing;
    const struct field *field = wing->field;
    const struct wing_post at = post_of(sweep, line, post);
    const double raised = field->view.target_height, slant = at.at.across / at.at.out;
    const double s = (at.at.up + raised * at.rise_up) / (at.at.out + raised * at.rise_out);
    const double range = sqrt(1 + slant * slant);
    const double low = field->view.slope_low * range, high = field->view.slope_high * range;
    const bool seen = s >= MAX(horizon, low) - GRAZING && s <= high + GRAZING;
    const double value = field->options.output == HYPSO_OUTPUT_REQUIRED_HEIGHT
                             ? required_height(&at, horizon, low, high)
                             : s / range;
    const int64_t across = sweep->stretch.origin + post;
    return mark(sweep, field, wing->by_columns ? line->number : across,
                wing->by_columns ? across : line->number, wing->by_columns, seen, value, error);
}

hypso_status judge_own_post(struct sweep *sweep, const struct field *field, hypso_error *error)
{
    const int64_t column = llrint(field->eye.x), row = llrint(field->eye.y);
    if (rect_is_empty(rect_meet(field->output, rect_of_square(column, row, 0))) ||
        field_base(field, column, row).distance_squared > 4 * AT_THE_EYE * AT_THE_EYE)
        return HYPSO_OK;
    double ground;
    TRY(posts_read_one(&sweep->reader, column, row, &ground, error));
    const double up = ground + field->view.target_height - field->view.eye;
    const double slope = up == 0 ? 0 : copysign(INFINITY, up);
    const bool seen = slope >= field->view.slope_low && slope <= field->view.slope_high;
    /* Below the lowest pitch, the target must reach the eye. */
    const double required = isfinite(field->view.slope_low) ? fmax(field->view.eye - ground, 0) : 0;
    const bool wants_height = field->options.output == HYPSO_OUTPUT_REQUIRED_HEIGHT;
    return mark(sweep, field, column, row, false, seen, wants_height ? required : slope, error);
}
