#include "query/visibility/grid/field.h"

/* Nearer to a pole, neither the meridians nor the parallels give a usable order. */
#define HIGHEST_LATITUDE 89.5

/* A sight line can leave the extent toward a pole and come back, but only this far round. */
#define MIN_TURN_TO_RETURN 60

static hypso_status find_extent(struct field *field, const hypso_layer *layer, hypso_error *error)
{
    const struct grid *grid = &field->grid;
    const hypso_point at = field->view.at;
    const hypso_box circle = frame_circle_bounds(&layer->frame, at, field->view.max_range.radius);
    field->output = grid_posts_in(grid, circle, 0);
    if (grid->period > 0)
        field->output.east = MIN(field->output.east, field->output.west + grid->period);
    if (fabs(field->eye.x) > 2.0 * GRID_REACH || fabs(field->eye.y) > 2.0 * GRID_REACH ||
        rect_is_empty(field->output)) {
        TRY(error_within(error, hypso_layer_contains(layer, at, error),
                         "no post is within reach of the observer"));
        return FAIL(error, HYPSO_ERROR_OUTSIDE,
                    "no post lies within %.10g m of the observer; "
                    "give a larger radius",
                    field->view.max_range.radius);
    }
    const struct rect output = field->output;
    field->extent = rect_meet(grid_domain(grid), (struct rect){output.west - 1, output.north - 1,
                                                               output.east + 1, output.south + 1});
    if (!field->view.geographic)
        return HYPSO_OK;

    const hypso_point first = grid_point(grid, (double)output.west, (double)output.north);
    const hypso_point last = grid_point(grid, (double)output.east - 1, (double)output.south - 1);
    double highest = MAX(MAX(first.y, -last.y), fabs(at.y));
    if (MAX(last.x - at.x, at.x - first.x) > MIN_TURN_TO_RETURN)
        highest = MAX(circle.north, -circle.south);
    if (highest > HIGHEST_LATITUDE)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "a viewshed on longitude and latitude must stay below %g degrees of latitude; "
                    "give a smaller radius, or load the terrain in a polar projection",
                    HIGHEST_LATITUDE);
    field->latitude_cosine = cos(RADIANS(MIN(highest + grid->step_y, (highest + 90) / 2)));
    const double nearest_equator = MAX(0, MAX(last.y, -first.y) - grid->step_y);
    const double stretch = 1.01 * layer->frame.ellipsoid.semi_major;
    field->cell = (hypso_point){stretch * RADIANS(grid->step_x) * cos(RADIANS(nearest_equator)),
                                stretch * RADIANS(grid->step_y)};
    return HYPSO_OK;
}

static hypso_status make_tables(struct field *field, hypso_error *error)
{
    const struct rect extent = field->extent;
    const int64_t columns = extent.east - extent.west + 2 * FIELD_MARGIN;
    const int64_t rows = extent.south - extent.north + 2 * FIELD_MARGIN;
    field->tables = malloc((size_t)(2 * columns + 4 * rows) * sizeof *field->tables);
    if (!field->tables)
        return FAIL_MEMORY(error);
    double *by_column = field->tables + FIELD_MARGIN, *by_row = by_column + 2 * columns;
    for (int64_t x = -FIELD_MARGIN; x < columns - FIELD_MARGIN; x++) {
        const double longitude = grid_point(&field->grid, (double)(extent.west + x), 0).x;
        by_column[x] = sin(RADIANS(longitude - field->view.at.x));
        by_column[columns + x] = cos(RADIANS(longitude - field->view.at.x));
    }
    for (int64_t y = -FIELD_MARGIN; y < rows - FIELD_MARGIN; y++) {
        const double latitude = grid_point(&field->grid, 0, (double)(extent.north + y)).y;
        const struct parallel_circle circle = view_parallel(&field->view, CLAMP(latitude, -90, 90));
        by_row[y] = circle.sine;
        by_row[rows + y] = circle.cosine;
        by_row[2 * rows + y] = circle.out;
        by_row[3 * rows + y] = circle.up;
    }
    field->turn_sine = by_column;
    field->turn_cosine = by_column + columns;
    field->row_sine = by_row;
    field->row_cosine = by_row + rows;
    field->row_out = by_row + 2 * rows;
    field->row_up = by_row + 3 * rows;
    return HYPSO_OK;
}

/* The ellipsoid's normals miss the eye's vertical by up to e^2 / 2 of their angle from it. */
static double find_skew(const struct field *field, const hypso_layer *layer)
{
    const struct rect with_eye =
        rect_join(field->extent, rect_of_square(llrint(field->eye.x), llrint(field->eye.y), 0));
    const double reach_squared = MIN(field->view.max_range.radius * field->view.max_range.radius,
                                     field_diagonal_squared(field, with_eye));
    const double height =
        fmax(0, MAX(-layer->lowest, layer->highest)) + fabs(field->view.bend) * reach_squared;
    const struct ellipsoid ellipsoid = layer->frame.ellipsoid;
    return eccentricity_squared(ellipsoid) * height / ellipsoid.semi_major;
}

hypso_status field_open(struct field *field, hypso_layer *layer,
                        const hypso_viewshed_options *options, hypso_error *error)
{
    *field = (struct field){.options = *options};
    const struct view *view = &field->view;
    const struct grid *grid = &field->grid;
    TRY(posts_lattice(layer, &field->grid, error));
    TRY(view_open_limited(&field->view, layer, options, error));
    field->eye = grid_position(grid, view->at);
    field->cell = (hypso_point){grid->step_x * view->metres.x, grid->step_y * view->metres.y};
    if (!view->geographic)
        return find_extent(field, layer, error);
    TRY(find_extent(field, layer, error));
    field->skew = find_skew(field, layer);
    return make_tables(field, error);
}

void field_close(struct field *field)
{
    free(field->tables);
}

enum placing field_place(const struct field *field, struct rect rect)
{
    const int64_t column = (rect.west + rect.east) >> 1, row = (rect.north + rect.south) >> 1;
    const double spread = sqrt(
        field_diagonal_squared(field, (struct rect){rect.west, rect.north, column + 1, row + 1}));
    const struct post_base middle = field_base(field, column, row);
    const double distance = sqrt(middle.distance_squared);
    double depth =
        MIN(field->view.max_range.radius - distance,
            field->view.min_range.radius > 0 ? distance - field->view.min_range.radius : INFINITY);
    if (!arc_is_all(field->view.sector)) {
        const hypso_point3 foot = middle.footing.foot;
        depth = fmin(depth, view_depth_in_sector(&field->view, (hypso_point){foot.x, foot.y}));
    }
    depth += IN_THE_PLANE;
    return depth >= spread ? PLACED_INSIDE : depth < -spread ? PLACED_OUTSIDE : PLACED_ACROSS;
}

bool field_looks_between(const struct field *field, hypso_point one, hypso_point other)
{
    if (arc_is_all(field->view.sector))
        return true;
    const double lengths[] = {hypot(one.x, one.y), hypot(other.x, other.y)};
    one = (hypso_point){one.x / lengths[0], one.y / lengths[0]};
    other = (hypso_point){other.x / lengths[1], other.y / lengths[1]};
    /* Every unit vector between the two is within this of the first. */
    const double spread = hypot(other.x - one.x, other.y - one.y) + field->skew + 1e-6;
    return view_depth_in_sector(&field->view, one) >= -spread &&
           view_depth_in_sector(&field->view, other) >= -spread;
}
