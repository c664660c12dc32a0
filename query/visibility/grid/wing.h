/* One of the four wings round an eye. Its lines are the columns or the rows that its sight lines
 * cross in order, and `across` counts the posts of a line, to the east or to the south. */
#ifndef QUERY_VISIBILITY_GRID_WING_H
#define QUERY_VISIBILITY_GRID_WING_H

#include "query/visibility/grid/field.h"

/* Inclusive. */
struct post_span {
    int64_t first, last;
};

struct wing {
    const struct field *field;
    unsigned which; /* as in bearing.h */
    double hand;    /* 1 if the posts of a line are counted to the left, and -1 if to the right */
    bool by_columns;
    int64_t way;            /* 1 or -1: from one line to the next */
    int64_t behind;         /* the line through the eye, or the last before it */
    int64_t start;          /* the first to sweep */
    int64_t lines;          /* from there to the end of the extent */
    int64_t most_lines;     /* in one stretch */
    struct post_span posts; /* of the extent, along a line */
    double eye_line, eye_across, cell_out, cell_across;
    double widest; /* the greatest across / out */
    double shift;  /* t = across / out + shift, which is positive throughout */
    double slack;  /* in t: how far a post can lie from its foot, and rounding */
};

void wing_open(struct wing *wing, const struct field *field, unsigned which);

static inline double wing_cells_out(const struct wing *wing, int64_t line)
{
    return ((double)line - wing->eye_line) * (double)wing->way;
}

struct wing_point {
    double out, across, up;
};

static inline struct wing_point wing_turn(const struct wing *wing, hypso_point3 local)
{
    const hypso_point turned = in_wing(wing->which, local.x, local.y);
    return (struct wing_point){turned.x, wing->hand * turned.y, local.z};
}

/* The local direction of a sight line. */
static inline hypso_point wing_direction(const struct wing *wing, double t)
{
    return from_wing(wing->which, 1, wing->hand * (t - wing->shift));
}

static inline struct post_base wing_base(const struct wing *wing, int64_t line, int64_t across)
{
    return field_base(wing->field, wing->by_columns ? line : across,
                      wing->by_columns ? across : line);
}

static inline struct wing_point wing_raise(const struct wing *wing, const struct post_base *base,
                                           double height)
{
    const struct wing_point foot = wing_turn(wing, base->footing.foot);
    const struct wing_point normal = wing_turn(wing, base->footing.normal);
    const double above = height + base->raise;
    return (struct wing_point){foot.out + above * normal.out, foot.across + above * normal.across,
                               foot.up + above * normal.up - wing->field->view.eye};
}

/* A post from the eye. */
static inline struct wing_point wing_place(const struct wing *wing, int64_t line, int64_t across,
                                           double height)
{
    const struct view *view = &wing->field->view;
    if (view->geographic) {
        const struct post_base base = wing_base(wing, line, across);
        return wing_raise(wing, &base, height);
    }
    const double out = wing_cells_out(wing, line) * wing->cell_out;
    const double aside = ((double)across - wing->eye_across) * wing->cell_across;
    return (struct wing_point){out, aside,
                               height + view->bend * (out * out + aside * aside) - view->eye};
}

/* The same, and what a metre of target height adds without changing its azimuth. */
struct wing_post {
    struct wing_point at;
    double rise_out, rise_up;
};

struct wing_post wing_post(const struct wing *wing, int64_t line, int64_t across, double height);

/* Within this of a post's t, a sight line passes through the post. */
static inline double wing_post_width(const struct wing *wing, double out)
{
    return IN_THE_PLANE / out + 4e-15 * wing->shift;
}

/* The posts of a line that enclose the wedge from t0 to t1, whatever their heights. They may lie
 * just past the extent. `nearby` is the answer for a line nearer to the eye, or wing_eye_span(). */
struct post_span wing_enclose(const struct wing *wing, int64_t line, double t0, double t1,
                              struct post_span nearby);
struct post_span wing_eye_span(const struct wing *wing);

static inline struct post_span span_join(struct post_span a, struct post_span b)
{
    return (struct post_span){MIN(a.first, b.first), MAX(a.last, b.last)};
}

/* Widens what encloses a wedge at both ends of a stretch, to enclose it all along. */
struct post_span wing_allow_for_drift(const struct wing *wing, struct post_span posts,
                                      int64_t lines);

/* The posts of the lines from `near` to `far`, both included. */
static inline struct rect wing_rect(const struct wing *wing, int64_t near, int64_t far,
                                    struct post_span posts)
{
    const int64_t low = MIN(near, far), high = MAX(near, far) + 1;
    return wing->by_columns ? (struct rect){low, posts.first, high, posts.last + 1}
                            : (struct rect){posts.first, low, posts.last + 1, high};
}

/* The ground of a rectangle, line by line. */
static inline hypso_status wing_read(const struct wing *wing, struct post_reader *reader,
                                     struct rect rect, double *heights, size_t stride,
                                     hypso_error *error)
{
    return (wing->by_columns ? posts_read_transposed : posts_read)(reader, rect, heights, stride,
                                                                   error);
}

/* A height below which every post of the rectangle has up / out < `slope`. It is infinite if they
 * all lie beyond the radius. */
double wing_height_to_show(const struct wing *wing, struct rect rect, double slope);

#endif
