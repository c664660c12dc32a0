#include "query/build/grid/seams.h"

enum { SIDE = 4, NEAR_POSTS = SIDE * SIDE, MAX_SHEETS = 4 };

struct seam_post {
    hypso_point offset; /* from the point, in the layer's units */
    double value, weight;
    uint32_t source;
};

struct seam_posts {
    struct seam_post all[MAX_SHEETS * NEAR_POSTS];
    size_t count, sheets;
};

/* NaN if a post that has any weight is void. */
static double interpolate(const struct sheet_window *window, hypso_point at)
{
    const hypso_point part = {at.x - floor(at.x), at.y - floor(at.y)};
    const double *first = window->values.items + SIDE + 1;
    double sum = 0;
    double total = 0;
    for (size_t i = 0; i < 4; i++) {
        const double weight = (i % 2 ? part.x : 1 - part.x) * (i / 2 ? part.y : 1 - part.y);
        if (weight > GRID_SNAP) {
            sum += weight * first[i / 2 * SIDE + i % 2];
            total += weight;
        }
    }
    return sum / total;
}

static hypso_status add_neighbours(struct seam_reader *reader, const struct sheet *sheet,
                                   hypso_point at, struct seam_posts *near, hypso_error *error)
{
    const struct sheet_window *window = &reader->window;
    struct seam_post *added = near->all + near->count;
    hypso_point points[1 + NEAR_POSTS] = {at};
    size_t count = 0;
    for (int64_t y = window->posts.north; y < window->posts.south; y++)
        for (int64_t x = window->posts.west; x < window->posts.east; x++) {
            const size_t index = sheet_window_index(window, x, y);
            if (isnan(window->values.items[index]))
                continue;
            const double cells = hypot((double)x - at.x, (double)y - at.y) + 0.1;
            added[count] = (struct seam_post){.value = window->values.items[index],
                                              .weight = 1 / (cells * cells * cells * cells),
                                              .source = sheet_window_source(window, index)};
            points[++count] = (hypso_point){(double)x, (double)y};
        }
    if (count == 0)
        return HYPSO_OK;
    TRY(sheet_to_layer(reader->mover, sheet, points, 1 + count, error));
    for (size_t i = 0; i < count; i++)
        added[i].offset =
            (hypso_point){points[1 + i].x - points[0].x, points[1 + i].y - points[0].y};
    near->count += count;
    near->sheets++;
    return HYPSO_OK;
}

/* True if no line through the point has all of the posts on one side. */
static bool surround(const struct seam_posts *near)
{
    for (size_t i = 0; i < near->count; i++) {
        const hypso_point a = near->all[i].offset;
        bool has_left = a.x == 0 && a.y == 0;
        for (size_t k = 0; k < near->count && !has_left; k++)
            has_left = a.x * near->all[k].offset.y > a.y * near->all[k].offset.x;
        if (!has_left)
            return false;
    }
    return true;
}

/* Weighted least squares. */
static struct seam_height fit_plane(const struct seam_posts *near)
{
    const struct seam_post *nearest = near->all;
    const struct seam_post *end = near->all + near->count;
    hypso_point3 mean = {0, 0, 0};
    double total = 0;
    for (const struct seam_post *one = near->all; one < end; one++) {
        mean =
            (hypso_point3){mean.x + one->weight * one->offset.x,
                           mean.y + one->weight * one->offset.y, mean.z + one->weight * one->value};
        total += one->weight;
        nearest = one->weight > nearest->weight ? one : nearest;
    }
    mean = (hypso_point3){mean.x / total, mean.y / total, mean.z / total};
    hypso_point3 with_x = {0, 0, 0};
    hypso_point3 with_y = {0, 0, 0};
    for (const struct seam_post *one = near->all; one < end; one++) {
        const hypso_point3 off = {one->offset.x - mean.x, one->offset.y - mean.y,
                                  one->value - mean.z};
        const double x = one->weight * off.x;
        const double y = one->weight * off.y;
        with_x = (hypso_point3){with_x.x + x * off.x, with_x.y + x * off.y, with_x.z + x * off.z};
        with_y = (hypso_point3){with_y.x + y * off.x, with_y.y + y * off.y, with_y.z + y * off.z};
    }
    const hypso_point slope =
        solve_pair((hypso_point){with_x.x, with_y.x}, (hypso_point){with_x.y, with_y.y},
                   (hypso_point){with_x.z, with_y.z});
    const double value = mean.z - slope.x * mean.x - slope.y * mean.y;
    return (struct seam_height){isfinite(value) ? value : mean.z, nearest->value, nearest->source};
}

/* Reads the posts round the point. `at` is NaN if the sheet has none of them. */
static hypso_status read_round(struct seam_reader *reader, const struct sheet_sources *part,
                               hypso_point point, hypso_point *at, hypso_error *error)
{
    TRY(layer_to_sheet(reader->mover, part->sheet, &point, 1, error));
    *at = (hypso_point){NAN, NAN};
    if (!(fabs(point.x) + fabs(point.y) < FARTHEST_POSITION))
        return HYPSO_OK;
    const struct rect posts = rect_moved((struct rect){-1, -1, SIDE - 1, SIDE - 1},
                                         (int64_t)floor(point.x), (int64_t)floor(point.y));
    if (!mosaic_meets(reader->mosaic, part, posts))
        return HYPSO_OK;
    *at = point;
    return mosaic_read(reader->mosaic, part, posts, &reader->window, error);
}

static hypso_status find_bilinear(struct seam_reader *reader, hypso_point point,
                                  struct seam_height *height, hypso_error *error)
{
    const struct sheet_window *window = &reader->window;
    for (struct sheet_sources part = {0};
         mosaic_next_sheet(reader->mosaic, &reader->found, &part);) {
        hypso_point at;
        TRY(read_round(reader, &part, point, &at, error));
        const double value = isnan(at.x) ? NAN : interpolate(window, at);
        if (isnan(value))
            continue;
        const size_t nearest = sheet_window_index(window, nearest_post(at.x), nearest_post(at.y));
        if (isnan(height->value) || sheet_window_source(window, nearest) > height->source)
            *height = (struct seam_height){value, window->values.items[nearest],
                                           sheet_window_source(window, nearest)};
    }
    return HYPSO_OK;
}

hypso_status seam_height_at(struct seam_reader *reader, hypso_point point,
                            struct seam_height *height, hypso_error *error)
{
    *height = (struct seam_height){NAN, NAN, 0};
    const candidates *found = &reader->found;
    if (!isfinite(point.x + point.y))
        return HYPSO_OK;
    TRY(mosaic_find(reader->mosaic, box_around(point, point), &reader->found, error));
    if (found->count == 0 || found->items[0].sheet == found->items[found->count - 1].sheet)
        return HYPSO_OK;
    TRY(find_bilinear(reader, point, height, error));
    if (!isnan(height->value))
        return HYPSO_OK;
    struct seam_posts near;
    near.count = near.sheets = 0;
    for (struct sheet_sources part = {0};
         near.sheets < MAX_SHEETS && mosaic_next_sheet(reader->mosaic, found, &part);) {
        hypso_point at;
        TRY(read_round(reader, &part, point, &at, error));
        if (!isnan(at.x))
            TRY(add_neighbours(reader, part.sheet, at, &near, error));
    }
    if (near.sheets > 1 && surround(&near))
        *height = fit_plane(&near);
    return HYPSO_OK;
}

void seam_reader_free(struct seam_reader *reader)
{
    ARRAY_FREE(&reader->found);
    sheet_window_free(&reader->window);
}
