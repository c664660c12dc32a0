/* A grid as one eye sees it: the posts that matter, and where they lie. */
#ifndef QUERY_VISIBILITY_GRID_FIELD_H
#define QUERY_VISIBILITY_GRID_FIELD_H

#include "query/surface/post_source.h"
#include "query/visibility/model/section.h"

#include <hypso/visibility.h>

/* The tables below reach this many posts past the extent, for tracks and vector overruns. */
enum { FIELD_MARGIN = 128 };

/* The ellipsoid in floats, for the filter. A post that is x above the eye's altitude, once
 * refraction has raised it, lies from_axis + x * from_axis_rate from the axis, and likewise north
 * and up. Those two are for the eye's meridian. The squared chord grows by chord_rate * versine. */
struct globe_tables {
    const float *sine, *versine; /* by column: of the longitude less the eye's */
    const float *from_axis, *north, *up, *from_axis_rate, *north_rate, *up_rate;
    const float *chord_squared, *chord_rate;
    float eye_sine, eye_cosine;
    float raise[3]; /* the refraction's, in powers of the squared chord */
};

struct field {
    struct view view;
    struct grid grid;
    hypso_viewshed_options options;
    struct rect output; /* the posts of the result */
    struct rect extent; /* those that can cast a shadow on them */
    hypso_point eye;    /* as a fractional column and row */
    hypso_point cell;   /* metres; the most that a cell of the extent measures */
    double tallest;     /* no height is farther from 0 */

    /* On longitude and latitude only. Index the tables from the extent's first column and row. */
    double latitude_cosine; /* the least that a sight line meets */
    double skew;            /* radians: the most that height turns a post from its foot's azimuth */
    double narrowing;       /* out is at least this share of what whole cells would give */
    double reach_squared;   /* no post is farther */
    double *tables;
    const double *turn_sine, *turn_cosine;
    const double *row_sine, *row_cosine, *row_out, *row_up, *row_area;
    struct globe_tables floats;
};

/* The options are whole and in range. Close the field even if this fails. */
hypso_status field_open(struct field *field, hypso_layer *layer,
                        const hypso_viewshed_options *options, hypso_error *error);
void field_close(struct field *field);

static inline bool field_needs_every_target(const struct field *field)
{
    return field->options.output == HYPSO_OUTPUT_REQUIRED_HEIGHT;
}

/* Whether a post that clears the horizon needs only its bit set. */
static inline bool field_is_plain(const struct field *field)
{
    return field->options.output == HYPSO_OUTPUT_VISIBLE && field->view.slope_low == -INFINITY &&
           field->view.slope_high == INFINITY;
}

/* A post of height z lies at foot + (z + raise) * normal, less the eye's altitude. */
struct post_base {
    struct footing footing;
    double distance_squared, raise;
};

static inline struct footing field_footing(const struct field *field, int64_t column, int64_t row)
{
    if (!field->view.geographic)
        return (struct footing){{((double)column - field->eye.x) * field->cell.x,
                                 (field->eye.y - (double)row) * field->cell.y, 0},
                                {0, 0, 1}};
    const int64_t x = column - field->extent.west, y = row - field->extent.north;
    const struct parallel_circle circle = {field->row_sine[y], field->row_cosine[y],
                                           field->row_out[y], field->row_up[y]};
    return view_footing(&field->view, circle, field->turn_sine[x], field->turn_cosine[x]);
}

static inline struct post_base field_base(const struct field *field, int64_t column, int64_t row)
{
    struct footing footing = field_footing(field, column, row);
    const hypso_point3 foot = footing.foot;
    const double squared = field->view.geographic ? foot_distance_squared(&field->view, foot)
                                                  : foot.x * foot.x + foot.y * foot.y;
    if (field->view.flat)
        footing = (struct footing){{foot.x, foot.y, 0}, {0, 0, 1}};
    return (struct post_base){footing, squared, field->view.bend * squared};
}

/* In square metres. */
static inline double field_cell_area(const struct field *field, int64_t row)
{
    return field->view.geographic ? field->row_area[row - field->extent.north]
                                  : field->cell.x * field->cell.y;
}

/* The square of a length that no two posts of the rectangle are farther apart than. */
static inline double field_diagonal_squared(const struct field *field, struct rect rect)
{
    const double width = (double)(rect.east - rect.west - 1) * field->cell.x;
    const double height = (double)(rect.south - rect.north - 1) * field->cell.y;
    return width * width + height * height;
}

static inline bool field_reaches(const struct field *field, int64_t column, int64_t row)
{
    const double reach = field->view.max_range.radius + IN_THE_PLANE;
    return field_base(field, column, row).distance_squared <= reach * reach;
}

enum placing { PLACED_OUTSIDE, PLACED_INSIDE, PLACED_ACROSS };

/* Where posts lie against the radii and the azimuths. One post is never PLACED_ACROSS. */
enum placing field_place(const struct field *field, struct rect rect);

/* Whether any azimuth asked for lies between two local directions, less than 180 degrees apart. */
bool field_looks_between(const struct field *field, hypso_point one, hypso_point other);

#endif
