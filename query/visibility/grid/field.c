#include "query/visibility/grid/field.h"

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
    field->narrowing = 0.5 * field->latitude_cosine / cos(RADIANS(nearest_equator));
    const double stretch = 1.01 * layer->frame.ellipsoid.semi_major;
    field->cell = (hypso_point){stretch * RADIANS(grid->step_x) * cos(RADIANS(nearest_equator)),
                                stretch * RADIANS(grid->step_y)};
    return HYPSO_OK;
}

/* From the tables in doubles, which have `columns` and `rows` entries with their margins. */
static void make_float_tables(struct field *field, float *by_column, int64_t columns, int64_t rows)
{
    const struct view *view = &field->view;
    float *by_row = by_column + 2 * columns;
    for (int64_t x = -FIELD_MARGIN; x < columns - FIELD_MARGIN; x++) {
        by_column[x] = (float)field->turn_sine[x];
        by_column[columns + x] = (float)(1 - field->turn_cosine[x]);
    }
    /* With a flat earth, posts stand upright on the feet's places in the eye's plane. */
    const double curved = !view->flat, eye = curved * view->eye;
    for (int64_t y = -FIELD_MARGIN; y < rows - FIELD_MARGIN; y++) {
        const double sine = field->row_sine[y], cosine = field->row_cosine[y];
        const double out = field->row_out[y] - view->foot_out,
                     up = field->row_up[y] - view->foot_up;
        const hypso_point3 foot = view_turned(view, out, 0, up);
        const hypso_point3 normal = view_turned(view, cosine, 0, sine);
        by_row[y] = (float)(field->row_out[y] + eye * cosine);
        by_row[rows + y] = (float)(foot.y + eye * normal.y);
        by_row[2 * rows + y] = (float)(curved * foot.z + eye * (normal.z - 1));
        by_row[3 * rows + y] = (float)(curved * cosine);
        by_row[4 * rows + y] = (float)(curved * normal.y);
        by_row[5 * rows + y] = view->flat ? 1 : (float)normal.z;
        by_row[6 * rows + y] = (float)(out * out + up * up);
        by_row[7 * rows + y] = (float)(2 * field->row_out[y] * view->foot_out);
    }
    field->floats =
        (struct globe_tables){by_column,
                              by_column + columns,
                              by_row,
                              by_row + rows,
                              by_row + 2 * rows,
                              by_row + 3 * rows,
                              by_row + 4 * rows,
                              by_row + 5 * rows,
                              by_row + 6 * rows,
                              by_row + 7 * rows,
                              (float)view->sine,
                              (float)(curved * view->cosine),
                              {(float)view->bend, (float)(view->bend * view->curvature / 12),
                               (float)(view->bend * view->curvature * view->curvature / 90)}};
}

static double meridian_radius(struct ellipsoid ellipsoid, double sine)
{
    const double e2 = eccentricity_squared(ellipsoid), w2 = 1 - e2 * sine * sine;
    return ellipsoid.semi_major * (1 - e2) / (w2 * sqrt(w2));
}

static hypso_status make_tables(struct field *field, hypso_error *error)
{
    const struct rect extent = field->extent;
    const int64_t columns = extent.east - extent.west + 2 * FIELD_MARGIN;
    const int64_t rows = extent.south - extent.north + 2 * FIELD_MARGIN;
    const bool has_floats = !field_needs_every_target(field);
    const size_t doubles = (size_t)(2 * columns + 5 * rows);
    field->tables = malloc(doubles * sizeof(double) +
                           (size_t)(has_floats * (2 * columns + 8 * rows)) * sizeof(float));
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
        by_row[4 * rows + y] = circle.out *
                               meridian_radius(field->view.frame->ellipsoid, circle.sine) *
                               RADIANS(field->grid.step_x) * RADIANS(field->grid.step_y);
    }
    field->turn_sine = by_column;
    field->turn_cosine = by_column + columns;
    field->row_sine = by_row;
    field->row_cosine = by_row + rows;
    field->row_out = by_row + 2 * rows;
    field->row_up = by_row + 3 * rows;
    field->row_area = by_row + 4 * rows;
    if (has_floats)
        make_float_tables(field, (float *)(field->tables + doubles) + FIELD_MARGIN, columns, rows);
    return HYPSO_OK;
}

/* The ellipsoid's normals miss the eye's vertical by up to e^2 / 2 of their angle from it. */
static void find_skew(struct field *field, const hypso_layer *layer)
{
    const struct rect with_eye =
        rect_join(field->extent, rect_of_square(llrint(field->eye.x), llrint(field->eye.y), 0));
    const double radius = field->view.max_range.radius;
    field->reach_squared = MIN(radius * radius, field_diagonal_squared(field, with_eye));
    const double height = field->tallest + fabs(field->view.bend) * field->reach_squared;
    const struct ellipsoid ellipsoid = layer->frame.ellipsoid;
    field->skew = eccentricity_squared(ellipsoid) * height / ellipsoid.semi_major;
}

hypso_status field_open(struct field *field, hypso_layer *layer,
                        const hypso_viewshed_options *options, hypso_error *error)
{
    *field = (struct field){.options = *options,
                            .tallest = fmax(0, MAX(-layer->lowest, layer->highest))};
    const struct view *view = &field->view;
    const struct grid *grid = &field->grid;
    TRY(posts_lattice(layer, &field->grid, error));
    TRY(view_open_limited(&field->view, layer, options, error));
    field->eye = grid_position(grid, view->at);
    field->cell = (hypso_point){grid->step_x * view->metres.x, grid->step_y * view->metres.y};
    if (!view->geographic)
        return find_extent(field, layer, error);
    TRY(find_extent(field, layer, error));
    find_skew(field, layer);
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
