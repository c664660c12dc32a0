#include "query/visibility/grid/wedge.h"

struct wedge wedge_start(const struct wing *wing, double t0, double t1)
{
    struct wedge wedge = {.floor = -INFINITY,
                          .line = wing->start,
                          .left = wing->lines,
                          .stride = STRETCH_LINES,
                          .enclosing = wing_eye_span(wing)};
    wedge_narrow(&wedge, wing, t0, t1);
    return wedge;
}

void wedge_narrow(struct wedge *wedge, const struct wing *wing, double t0, double t1)
{
    wedge->t0 = t0;
    wedge->t1 = t1;
    wedge->enclosing = wing_enclose(wing, wedge->line - wing->way, t0, t1, wedge->enclosing);
    if (!field_looks_between(wing->field, wing_direction(wing, t0), wing_direction(wing, t1)))
        wedge->left = 0;
}

/* Stretches end where the store's squares of peaks do, which makes their bounds tight. */
int64_t wedge_stretch(const struct wedge *wedge, const struct wing *wing)
{
    const int64_t past_square = (wing->way > 0 ? wedge->line : ~wedge->line) & (STRETCH_LINES - 1);
    return MIN(wedge->stride - past_square, MIN(wedge->left, wing->most_lines));
}

/* Passes the next stretch if the summaries show that all of it is hidden. */
static hypso_status try_to_skip(struct wedge *wedge, const struct wing *wing,
                                struct post_reader *reader, bool *skipped, int64_t *width,
                                hypso_error *error)
{
    const struct field *field = wing->field;
    const int64_t lines = wedge_stretch(wedge, wing);
    const int64_t last = wedge->line + (lines - 1) * wing->way;
    /* One line more, so that the edges into the next stretch start from ground known to be low. */
    const struct post_span beyond = wing_enclose(wing, last + wing->way, wedge->t0, wedge->t1,
                                                 wedge_ahead(wedge, wing, lines + 1));
    const struct post_span posts =
        wing_allow_for_drift(wing, span_join(wedge->enclosing, beyond), lines + 1);
    const int64_t first = wedge->behind_is_low ? wedge->line : wedge->line - wing->way;
    const struct rect rect = rect_meet(field->extent, wing_rect(wing, first, last, posts));
    bool may_show = !rect_is_empty(rect);
    if (may_show) {
        const double floor =
            field_needs_every_target(field) ? -INFINITY : wedge->floor - 2 * GRAZING;
        const double height = wing_height_to_show(wing, rect, floor) - field->view.target_height;
        may_show = height < INFINITY;
        if (may_show)
            TRY(posts_may_reach(reader, rect, height, &may_show, error));
    }
    *width = beyond.last - beyond.first;
    *skipped = !may_show;
    if (*skipped) {
        wedge->enclosing = wing_enclose(wing, last, wedge->t0, wedge->t1, beyond);
        wedge->behind_is_low = true;
        wedge_advance(wedge, wing, lines);
    }
    return HYPSO_OK;
}

hypso_status wedge_skip_hidden(struct wedge *wedge, const struct wing *wing,
                               struct post_reader *reader, int64_t *width, hypso_error *error)
{
    while (wedge->left > 0) {
        bool skipped;
        TRY(try_to_skip(wedge, wing, reader, &skipped, width, error));
        if (skipped) {
            wedge->stride = wedge->stride < wedge->left ? 2 * wedge->stride : wedge->stride;
            while (wedge->stride / 2 > MAX(wing->most_lines, STRETCH_LINES))
                wedge->stride /= 2;
        } else if (wedge->stride > STRETCH_LINES) {
            wedge->stride /= 2;
        } else {
            break;
        }
    }
    return HYPSO_OK;
}
