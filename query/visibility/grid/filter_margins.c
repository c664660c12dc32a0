#include "query/visibility/grid/filter_margins.h"

/* The relative error of one operation on floats. */
#define ROUNDING 0x1p-24

/* What raising, halving and evaluating the bounds adds to a slope's roundings. */
enum { BOUNDS_ROUNDINGS = 24 };

/* In bins. A ray is followed only if it lies half a bin inside its wedge. */
#define MAX_SIDEWAYS 0.125

bool margins_hold(const struct wing *wing)
{
    const struct field *field = wing->field;
    const struct view *view = &field->view;
    const double cell =
        MIN(field->grid.step_x * view->metres.x, field->grid.step_y * view->metres.y);
    const double height = fabs(view->eye) + field->tallest;
    if (!(cell >= 10 * AT_THE_EYE && cell <= 1e7 && height <= 1e12 &&
          wing->widest * wing->cell_out <= MAX_DRIFT * wing->cell_across))
        return false;
    if (!view->geographic)
        return true;
    const double turn =
        RADIANS(field->grid.step_x) *
        MAX(field->eye.x - (double)field->extent.west, (double)field->extent.east - field->eye.x);
    return height + fabs(view->bend) * field->reach_squared <=
               view->frame->ellipsoid.semi_major / 8 &&
           turn <= 1 && (wing->by_columns || turn * wing->widest <= 0.22);
}

/* The roundings in one projected slope. */
static double slope_roundings(const struct field *field)
{
    return field->view.geographic ? 20 : 8;
}

double relative_margin(const struct field *field)
{
    return (2 * slope_roundings(field) + 8 + BOUNDS_ROUNDINGS) * ROUNDING;
}

bool margins_settle(struct filter_stretch *stretch, struct horizon_bounds *bounds,
                    double narrowest_bin)
{
    const struct wing *wing = stretch->wing;
    const struct field *field = wing->field;
    const struct view *view = &field->view;
    const struct ray_model *rays = &stretch->rays;
    const double slant = MAX(fabs(rays->first), fabs(rays->first + BINS * rays->width));
    const double roundings = slope_roundings(field) * ROUNDING, reach = 1 + stretch->pad;
    const double cells_out = wing_cells_out(wing, rays->line);
    const double near = cells_out * wing->cell_out * (view->geographic ? field->narrowing : 1);
    const double far = (cells_out + rays->lines) * wing->cell_out;
    /* The exact model works in doubles, and so has a little rounding of its own. */
    const double noise = 1e-15 * (fabs(view->eye) + field->tallest) + (view->geographic ? 2e-8 : 0);

    const double in_bins = (roundings * reach + 12 * ROUNDING) / narrowest_bin +
                           8 * ROUNDING * BINS + stretch->misplaced;
    double in_slant = 4 * wing_post_width(wing, near);
    double drop = fabs(view->bend), relative = relative_margin(field);
    if (view->geographic) {
        const double earth = view->frame->ellipsoid.semi_major;
        in_slant +=
            16 * ROUNDING * (slant + (wing->by_columns ? far / (earth * view->cosine) : 0)) +
            noise * (1 + slant) / near;
        drop += view->flat ? 0 : 0.75 / earth;
    }
    const double sideways = in_bins + in_slant / rays->width;
    const double slip = sideways * stretch->widest_bin;
    const double widest = slant + (reach + 1) * wing->cell_across / near;
    /* An obstacle's height may cancel ground that lies below the eye. */
    const double of_adding = 2 * roundings * stretch->tallest;
    const double upward =
        (view->geographic ? 16 : 12) * ROUNDING * drop * far * (1 + widest * widest) +
        (noise + of_adding) / near + 4e-12;
    bounds->sideways = MAX(bounds->sideways, sideways);
    bounds->upward = MAX(bounds->upward, upward);
    if (stretch->highest >= stretch->lowest)
        bounds->dip = MAX(bounds->dip, slip * ((double)stretch->highest - stretch->lowest));

    /* A raised target keeps its ground's azimuth, which the projection leaves out. */
    const double raised = view->target_height;
    const double of_raising = 2 * roundings * raised / near;
    relative +=
        view->geographic ? raised * (1 + slant) * (1e-2 / view->frame->ellipsoid.semi_major) : 0;
    stretch->relative = (float)(relative - BOUNDS_ROUNDINGS * ROUNDING);
    stretch->absolute = (float)(bounds->upward + upward + of_raising);
    stretch->margin =
        stretch->absolute + (float)relative * MAX(MAX(stretch->highest, -stretch->lowest), 0);
    stretch->own_sideways = (float)sideways;
    stretch->sideways = (float)(bounds->sideways + sideways);
    stretch->near_post = (float)(2 * slip);
    stretch->drift.spread += 4 * slip;
    for (size_t strip = 0; strip < STRIPS; strip++)
        stretch->floors[strip] = (float)(safe_floor(bounds, relative, bounds->floors[strip]) -
                                         upward - of_raising - 2 * GRAZING);
    return bounds->sideways <= MAX_SIDEWAYS && slip <= 1.0 / 32;
}
