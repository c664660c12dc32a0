#include "query/visibility/grid/wing.h"

/* Wings overlap by this share of their width, so that rounding loses no post between two. */
#define OVERLAP 1e-9

/* In radians: over so short a stretch, the bounds on a great circle's drift hold. */
#define LONGEST_TURN 0.05

/* The greatest east / north of the north and south wings: the cells' diagonal. By Clairaut's rule,
 * a great circle that starts within the limit here is still crossing parallels at the last. */
static double widest_toward_poles(const struct field *field)
{
    const hypso_point metres = field->view.metres;
    const double diagonal = field->grid.step_x * metres.x / (field->grid.step_y * metres.y);
    if (!field->view.geographic)
        return diagonal;
    const double sine = 0.85 * MIN(field->latitude_cosine / field->view.cosine, 1);
    return MIN(diagonal, sine / sqrt(1 - sine * sine));
}

void wing_open(struct wing *wing, const struct field *field, unsigned which)
{
    const bool by_columns = which == WING_EAST || which == WING_WEST;
    const struct post_span columns = {field->extent.west, field->extent.east - 1};
    const struct post_span rows = {field->extent.north, field->extent.south - 1};
    const struct post_span lines = by_columns ? columns : rows;
    const double widest = widest_toward_poles(field);
    *wing = (struct wing){.field = field,
                          .which = which,
                          .hand = which >= WING_WEST ? 1 : -1,
                          .by_columns = by_columns,
                          .way = which == WING_EAST || which == WING_SOUTH ? 1 : -1,
                          .most_lines = INT32_MAX,
                          .posts = by_columns ? rows : columns,
                          .eye_line = by_columns ? field->eye.x : field->eye.y,
                          .eye_across = by_columns ? field->eye.y : field->eye.x,
                          .cell_out = by_columns ? field->cell.x : field->cell.y,
                          .cell_across = by_columns ? field->cell.y : field->cell.x,
                          .widest = (by_columns ? 1 / widest : widest) * (1 + OVERLAP)};
    wing->shift = 1.5 * wing->widest;
    wing->slack = field->skew * (1 + wing->widest * wing->widest);
    if (wing->way > 0) {
        wing->behind = (int64_t)floor(wing->eye_line);
        wing->start = MAX(wing->behind, lines.first);
        wing->lines = lines.last - wing->start + 1;
    } else {
        wing->behind = (int64_t)ceil(wing->eye_line);
        wing->start = MIN(wing->behind, lines.last);
        wing->lines = wing->start - lines.first + 1;
    }
    if (field->view.geographic) {
        const double turn = by_columns ? RADIANS(field->grid.step_x)
                                       : RADIANS(field->grid.step_y) / field->latitude_cosine;
        wing->most_lines = (int64_t)CLAMP(LONGEST_TURN / turn, 1, INT32_MAX);
    }
}

struct wing_post wing_post(const struct wing *wing, int64_t line, int64_t across, double height)
{
    if (!wing->field->view.geographic)
        return (struct wing_post){wing_place(wing, line, across, height), 0, 1};
    const struct post_base base = wing_base(wing, line, across);
    const struct wing_point at = wing_raise(wing, &base, height);
    const struct wing_point normal = wing_turn(wing, base.footing.normal);
    const double outward = normal.out * at.out + normal.across * at.across;
    return (struct wing_post){at, outward * at.out / (at.out * at.out + at.across * at.across),
                              normal.up};
}

static inline bool foot_is_past(const struct wing *wing, int64_t line, int64_t across, double slant)
{
    const struct footing footing = field_footing(wing->field, wing->by_columns ? line : across,
                                                 wing->by_columns ? across : line);
    const struct wing_point foot = wing_turn(wing, footing.foot);
    return foot.across - slant * foot.out > 0;
}

/* The last post of a line that is not past a great circle. It gallops from `guess`, since the
 * circle meets a parallel again far away. */
static inline int64_t track(const struct wing *wing, int64_t line, double slant, int64_t guess,
                            struct post_span limits)
{
    int64_t low = CLAMP(guess, limits.first, limits.last), high = low + 1;
    for (int64_t step = 1; low > limits.first && foot_is_past(wing, line, low, slant); step *= 2) {
        high = low;
        low = MAX(low - step, limits.first);
    }
    for (int64_t step = 1; high <= limits.last && !foot_is_past(wing, line, high, slant);
         step *= 2) {
        low = high;
        high = MIN(high + step, limits.last + 1);
    }
    while (high - low > 1) {
        const int64_t middle = low + (high - low) / 2;
        if (foot_is_past(wing, line, middle, slant))
            high = middle;
        else
            low = middle;
    }
    return low;
}

struct post_span wing_enclose(const struct wing *wing, int64_t line, double t0, double t1,
                              struct post_span nearby)
{
    /* Far enough out that a wedge beside the extent stays clear of it, drift and all. */
    const struct post_span limits = {wing->posts.first - 4, wing->posts.last + 3};
    const double cells_out = wing_cells_out(wing, line);
    const double slack =
        wing->slack + 4 * wing_post_width(wing, MAX(cells_out, 1) * wing->cell_out);
    const double slants[] = {t0 - wing->shift - slack, t1 - wing->shift + slack};
    int64_t ends[2];
    if (wing->field->view.geographic) {
        ends[0] = track(wing, line, slants[0], nearby.first, limits);
        ends[1] = track(wing, line, slants[1], nearby.last - 1, limits);
    } else {
        for (size_t i = 0; i < 2; i++) {
            const double across = wing->eye_across - (double)limits.first +
                                  slants[i] * (cells_out * wing->cell_out / wing->cell_across);
            ends[i] =
                limits.first + (int64_t)CLAMP(across, 0, (double)(limits.last - limits.first));
        }
    }
    return (struct post_span){MIN(ends[0], ends[1]), MAX(ends[0], ends[1]) + 1};
}

struct post_span wing_eye_span(const struct wing *wing)
{
    const int64_t across = (int64_t)floor(wing->eye_across);
    const int64_t first = CLAMP(across, wing->posts.first - 2, wing->posts.last + 1);
    return (struct post_span){first, first + 1};
}

struct post_span wing_allow_for_drift(const struct wing *wing, struct post_span posts,
                                      int64_t lines)
{
    const struct field *field = wing->field;
    if (!field->view.geographic || !wing->by_columns)
        return posts;
    /* Between two meridians, a great circle bulges by at most a sixteenth of their angle squared.
     */
    const double turn = RADIANS(field->grid.step_x) * (double)lines;
    const int64_t rows = 1 + (int64_t)(turn * turn / 14 / RADIANS(field->grid.step_y));
    return (struct post_span){posts.first - rows, posts.last + rows};
}

/* How far the height that reaches a slope can sag between a rectangle's corners, for each square
 * metre of its diagonal. `lean` is the least of the divisors in wing_height_to_show(). */
static double sag(const struct field *field, double slope, double lean)
{
    const struct view *view = &field->view;
    if (!view->geographic)
        return fabs(view->bend) / 4;
    const double earth = view->frame->ellipsoid.semi_major, steepness = fabs(slope);
    const double off_course = 2 * steepness / field->latitude_cosine;
    const double curving = view->flat ? 0 : 1 + 2 * (steepness + 1) * (steepness + 1);
    return fabs(view->bend) / 2 + (1 + fabs(view->eye) / earth) * (curving + off_course) /
                                      (6 * earth * lean * lean * lean);
}

double wing_height_to_show(const struct wing *wing, struct rect rect, double slope)
{
    const struct field *field = wing->field;
    const double diagonal_squared = field_diagonal_squared(field, rect);
    double lowest = INFINITY, nearest = INFINITY, lean = 1;
    for (unsigned corner = 0; corner < 4; corner++) {
        const struct post_base base = field_base(field, corner & 1 ? rect.east - 1 : rect.west,
                                                 corner & 2 ? rect.south - 1 : rect.north);
        const struct wing_point foot = wing_turn(wing, base.footing.foot);
        const struct wing_point normal = wing_turn(wing, base.footing.normal);
        const double divisor = normal.up - slope * normal.out;
        const double height = (field->view.eye + slope * foot.out - foot.up) / divisor - base.raise;
        lowest = MIN(lowest, height);
        nearest = MIN(nearest, base.distance_squared);
        lean = MIN(lean, divisor);
    }
    /* An edge between two posts beyond the radius can still pass inside it. */
    const double reach = field->view.max_range.radius + field->cell.x + field->cell.y;
    if (nearest - diagonal_squared / 2 > reach * reach)
        return INFINITY;
    if (slope == -INFINITY || !(lean > 0.25))
        return -INFINITY;
    return lowest - diagonal_squared * sag(field, slope, lean) - 1e-12 * fabs(lowest);
}
