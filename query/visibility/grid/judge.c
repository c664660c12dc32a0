#include "query/visibility/grid/judge.h"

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

static hypso_status mark(struct sweep *sweep, const struct field *field, int64_t column,
                         int64_t row, bool by_columns, bool seen, double value, hypso_error *error)
{
    if (seen)
        TRY(marks_see(sweep->marks, by_columns, by_columns ? column : row,
                      by_columns ? row : column, 1, error));
    if (field->options.output == HYPSO_OUTPUT_REQUIRED_HEIGHT)
        return marks_put(sweep->marks, column, row, height_rounded_up(value), error);
    return seen && field->options.output == HYPSO_OUTPUT_ANGLE
               ? marks_put(sweep->marks, column, row, (float)DEGREES(atan(value)), error)
               : HYPSO_OK;
}

hypso_status judge_post(struct sweep *sweep, int64_t line, int64_t across, double ground,
                        double top, double horizon, hypso_error *error)
{
    const struct wing *wing = sweep->wing;
    const struct field *field = wing->field;
    if (isnan(ground))
        return HYPSO_OK;
    const struct wing_post at = wing_post(wing, line, across, ground);
    const double slant = at.at.across / at.at.out;
    const double s = target_slope(field, &at);
    const double range = sqrt(1 + slant * slant);
    const double low = field->view.slope_low * range, high = field->view.slope_high * range;
    const bool seen = s >= MAX(horizon, low) - GRAZING && s <= high + GRAZING &&
                      !view_buries(&field->view, ground, top);
    double value = field->options.output == HYPSO_OUTPUT_REQUIRED_HEIGHT
                       ? required_height(&at, horizon, low, high)
                       : s / range;
    const double depth = top - ground;
    if (field->options.output == HYPSO_OUTPUT_REQUIRED_HEIGHT && depth > value + LEAST_OBSTACLE)
        value =
            (at.at.up + depth * at.rise_up) / (at.at.out + depth * at.rise_out) <= high + GRAZING
                ? depth
                : INFINITY;
    return mark(sweep, field, wing->by_columns ? line : across, wing->by_columns ? across : line,
                wing->by_columns, seen, value, error);
}

hypso_status judge_own_post(struct sweep *sweep, const struct field *field, hypso_error *error)
{
    const int64_t column = llrint(field->eye.x), row = llrint(field->eye.y);
    if (rect_is_empty(rect_meet(field->output, rect_of_square(column, row, 0))) ||
        field_base(field, column, row).distance_squared > 4 * AT_THE_EYE * AT_THE_EYE)
        return HYPSO_OK;
    double ground;
    TRY(posts_read_one(&sweep->reader, column, row, &ground, error));
    double top = ground;
    TRY(posts_raise(&sweep->reader, rect_of_square(column, row, 0), &top, 1, false, error));
    const double up = ground + field->view.target_height - field->view.eye;
    const double slope = up == 0 ? 0 : copysign(INFINITY, up);
    const bool seen = slope >= field->view.slope_low && slope <= field->view.slope_high &&
                      !view_buries(&field->view, ground, top);
    /* Below the lowest pitch, the target must reach the eye. */
    const double required = fmax(
        isfinite(field->view.slope_low) ? fmax(field->view.eye, top) - ground : top - ground, 0);
    const bool wants_height = field->options.output == HYPSO_OUTPUT_REQUIRED_HEIGHT;
    return mark(sweep, field, column, row, false, seen, wants_height ? required : slope, error);
}
