#include "query/surface/surface.h"

#include <hypso/resample.h>

enum { PATCH_POSTS = 1 << 16, READER_BLOCKS = 64 };

/* Reads a grid one patch of an overview at a time. */
struct resampler {
    struct post_reader reader;
    unsigned zoom;
    hypso_point *positions; /* fractional columns and rows of the overview; NaN outside */
    double *patch;
};

static void locate(struct resampler *resampler, const hypso_point *points, size_t count)
{
    const hypso_layer *layer = resampler->reader.layer;
    const hypso_box box = layer->extent;
    double shrink = ldexp(1, -(int)resampler->zoom);
    double middle = (1 / shrink - 1) / 2;
    for (size_t i = 0; i < count; i++) {
        hypso_point at = layer_near(layer, points[i]);
        bool inside =
            at.x >= box.west && at.x <= box.east && at.y >= box.south && at.y <= box.north;
        at = inside ? grid_position(&resampler->reader.grid, at) : (hypso_point){NAN, NAN};
        resampler->positions[i] = (hypso_point){(at.x - middle) * shrink, (at.y - middle) * shrink};
    }
}

static struct rect posts_around(const hypso_point *positions, size_t count)
{
    hypso_box box = {INFINITY, INFINITY, -INFINITY, -INFINITY};
    for (size_t i = 0; i < count; i++)
        if (!isnan(positions[i].x))
            box = (hypso_box){MIN(box.west, positions[i].x), MIN(box.south, positions[i].y),
                              MAX(box.east, positions[i].x), MAX(box.north, positions[i].y)};
    if (box.west > box.east)
        return (struct rect){0, 0, 0, 0};
    return (struct rect){(int64_t)floor(box.west), (int64_t)floor(box.south),
                         (int64_t)floor(box.east) + 2, (int64_t)floor(box.north) + 2};
}

/* Void posts pass their weight to the others, unless the nearest post is one of them. */
static double blend(const double *patch, struct rect rect, hypso_point position)
{
    if (isnan(position.x))
        return NAN;
    double column = floor(position.x);
    double row = floor(position.y);
    double x = position.x - column;
    double y = position.y - row;
    int64_t stride = rect.east - rect.west;
    const double *first =
        patch + ((int64_t)row - rect.north) * stride + (int64_t)column - rect.west;
    const double posts[4] = {first[0], first[1], first[stride], first[stride + 1]};
    return isnan(posts[(x > 0.5) + 2 * (y > 0.5)]) ? NAN : blend_corners(posts, x, y);
}

/* Halves the list until its points share a patch that is worth reading whole. */
static hypso_status resample_run(struct resampler *resampler, const hypso_point *positions,
                                 size_t count, double *heights, hypso_error *error)
{
    enum { POSTS_PER_POINT = 32 };
    const struct rect rect = posts_around(positions, count);
    size_t stride = (size_t)(rect.east - rect.west);
    if (stride * (size_t)(rect.south - rect.north) > MIN(count * POSTS_PER_POINT, PATCH_POSTS)) {
        size_t half = count / 2;
        TRY(resample_run(resampler, positions, half, heights, error));
        return resample_run(resampler, positions + half, count - half, heights + half, error);
    }
    if (!rect_is_empty(rect))
        TRY(posts_read_overview(&resampler->reader, resampler->zoom, rect, resampler->patch, stride,
                                error));
    for (size_t i = 0; i < count; i++)
        heights[i] = blend(resampler->patch, rect, positions[i]);
    return HYPSO_OK;
}

static hypso_status resample_grid(hypso_layer *layer, double spacing, const hypso_point *points,
                                  size_t count, double *heights, hypso_error *error)
{
    enum { POINTS_AT_ONCE = 1 << 14 };
    struct resampler resampler = {.positions = malloc(POINTS_AT_ONCE * sizeof(hypso_point)),
                                  .patch = malloc(PATCH_POSTS * sizeof(double))};
    hypso_status status = resampler.positions && resampler.patch
                              ? post_reader_open(&resampler.reader, layer, READER_BLOCKS, error)
                              : FAIL_MEMORY(error);
    /* Judged at the layer's middle, so that the overview is the same for every point. */
    const hypso_box box = layer->extent;
    const hypso_point middle = {(box.west + box.east) / 2, (box.south + box.north) / 2};
    if (status == HYPSO_OK)
        resampler.zoom = posts_zoom_for(layer, &resampler.reader.grid, middle, spacing);
    for (size_t done = 0; status == HYPSO_OK && done < count; done += POINTS_AT_ONCE) {
        size_t some = MIN(count - done, POINTS_AT_ONCE);
        locate(&resampler, points + done, some);
        status = resample_run(&resampler, resampler.positions, some, heights + done, error);
    }
    post_reader_close(&resampler.reader);
    free(resampler.positions);
    free(resampler.patch);
    return status;
}

/* The points that have no height yet. */
struct open_points {
    hypso_point *points;
    size_t *places;
    double *heights;
};

static hypso_status resample_member(hypso_layer *layer, size_t member, double spacing,
                                    const hypso_point *points, size_t count, double *heights,
                                    struct open_points space, hypso_error *error)
{
    size_t open = 0;
    for (size_t i = 0; i < count; i++)
        if (isnan(heights[i]) && member_may_meet(layer, member, box_around(points[i], points[i]))) {
            space.points[open] = points[i];
            space.places[open++] = i;
        }
    if (open == 0)
        return HYPSO_OK;
    TRY(hypso_surface_move(layer, member, false, space.points, open, error));
    TRY(resample_grid(hypso_surface_member(layer, member), spacing, space.points, open,
                      space.heights, error));
    for (size_t i = 0; i < open; i++)
        heights[space.places[i]] = space.heights[i];
    return HYPSO_OK;
}

static hypso_status resample_stack(hypso_layer *layer, double spacing, const hypso_point *points,
                                   size_t count, double *heights, hypso_error *error)
{
    const size_t room = CLAMP(count, 1, PATCH_POSTS);
    const struct open_points space = {malloc(room * sizeof *space.points),
                                      malloc(room * sizeof *space.places),
                                      malloc(room * sizeof *space.heights)};
    hypso_status status =
        space.points && space.places && space.heights ? HYPSO_OK : FAIL_MEMORY(error);
    for (size_t i = 0; i < count; i++)
        heights[i] = NAN;
    for (size_t done = 0; done < count; done += room)
        for (size_t i = 0; status == HYPSO_OK && i < member_count(layer); i++)
            status = resample_member(layer, i, spacing, points + done, MIN(count - done, room),
                                     heights + done, space, error);
    free(space.points);
    free(space.places);
    free(space.heights);
    return status;
}

hypso_status hypso_resample(hypso_layer *layer, double spacing, const hypso_point *points,
                            size_t count, double *heights, hypso_error *error)
{
    TRY(require_range("the spacing", spacing, 0, INFINITY, error));
    if (layer_has_posts(layer))
        return resample_grid(layer, spacing, points, count, heights, error);
    if (layer->stack)
        return resample_stack(layer, spacing, points, count, heights, error);
    struct surface surface;
    hypso_status status = surface_open(&surface, layer, HYPSO_INTERPOLATION_BILINEAR, error);
    for (size_t i = 0; status == HYPSO_OK && i < count; i++)
        status = surface_height(&surface, points[i], &heights[i], error);
    surface_close(&surface);
    return status;
}
