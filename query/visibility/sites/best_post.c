/* The highest post of a cell is often on a slope, at the cell's rim. So the highest posts of its
 * ninths compete, each with the area that a few rays see in an overview. */
#include "query/visibility/sites/best_post.h"

enum {
    PARTS = 3,
    RAYS = 32,
    MAX_RAY_STEPS = 64,
    MIN_OVERVIEW_REACH = 32,
    KEPT_BLOCKS = 32,
    FRACTION_BITS = 24
};

hypso_status post_finder_open(struct post_finder *finder, const hypso_batch *batch,
                              const struct region *area, hypso_error *error)
{
    *finder = (struct post_finder){.batch = batch, .area = area};
    TRY(post_reader_open(&finder->posts, raster_layer(batch->layer), KEPT_BLOCKS, error));
    return post_reader_open(&finder->overview, raster_layer(batch->layer), KEPT_BLOCKS, error);
}

void post_finder_close(struct post_finder *finder)
{
    post_reader_close(&finder->posts);
    post_reader_close(&finder->overview);
    spans_free(&finder->spans);
}

struct summit {
    int64_t column, row;
    double height;
};

/* Of those in the area where the eye is above the obstacles. The rectangle is at most a block. */
static hypso_status climb_block(struct post_finder *finder, struct rect rect, double eye_height,
                                struct summit *summit, hypso_error *error)
{
    const struct grid *grid = &finder->posts.grid;
    double heights[BLOCK_POSTS];
    TRY(posts_read(&finder->posts, rect, heights, BLOCK_SIDE, error));
    for (int64_t row = rect.north; row < rect.south; row++) {
        bool has_spans = false;
        for (int64_t column = rect.west; column < rect.east; column++) {
            const double height = heights[(row - rect.north) * BLOCK_SIDE + column - rect.west];
            if (!(height > summit->height))
                continue;
            const hypso_point at = grid_point(grid, (double)column, (double)row);
            if (!has_spans)
                TRY(region_spans(finder->area, at.y, 0, &finder->spans, error));
            has_spans = true;
            double top = height;
            if (finder->posts.has_obstacles)
                TRY(posts_read_top(&finder->posts, column, row, &top, error));
            if (top <= height + eye_height && spans_hold(&finder->spans, at.x))
                *summit = (struct summit){column, row, height};
        }
    }
    return HYPSO_OK;
}

static hypso_status climb(struct post_finder *finder, struct rect rect, double eye_height,
                          struct summit *summit, hypso_error *error)
{
    bool may_reach = !rect_is_empty(rect);
    if (may_reach && isfinite(summit->height))
        TRY(posts_may_reach(&finder->posts, rect, summit->height, &may_reach, error));
    if (!may_reach)
        return HYPSO_OK;
    if (MAX(rect.east - rect.west, rect.south - rect.north) <= BLOCK_SIDE)
        return climb_block(finder, rect, eye_height, summit, error);
    struct rect other = rect;
    if (rect.east - rect.west > rect.south - rect.north)
        rect.east = other.west = (rect.west + rect.east) / 2;
    else
        rect.south = other.north = (rect.north + rect.south) / 2;
    TRY(climb(finder, rect, eye_height, summit, error));
    return climb(finder, other, eye_height, summit, error);
}

/* The rays that all posts of one cell cast. */
struct ray_fan {
    int64_t east[RAYS], south[RAYS]; /* a step, in the overview's posts with FRACTION_BITS */
    int steps;
    double drop, target_height; /* the first at one step */
};

static struct ray_fan fan_for(struct post_finder *finder, const hypso_observer *observer,
                              hypso_point spacing)
{
    const hypso_batch_options *options = &finder->batch->options;
    const struct frame *frame = &finder->batch->layer->frame;
    const struct grid *grid = &finder->posts.grid;
    const double across = hypot((double)(grid->posts.east - grid->posts.west) * spacing.x,
                                (double)(grid->posts.south - grid->posts.north) * spacing.y);
    const double radius = fmin(observer->radius, across);
    const double posts = radius / fmax(spacing.x, spacing.y);
    unsigned zoom = 0;
    while (zoom < grid->top_zoom && ldexp(posts, -(int)(zoom + ZOOM_STEP)) >= MIN_OVERVIEW_REACH)
        zoom += ZOOM_STEP;
    if (zoom != finder->overview.ground.zoom)
        grid_reader_zoom(&finder->overview.ground, zoom);
    struct ray_fan fan = {.steps = (int)CLAMP(ldexp(posts, -(int)zoom), 1, MAX_RAY_STEPS)};
    const double step = radius / fan.steps, length = ldexp(step, FRACTION_BITS - (int)zoom);
    fan.target_height =
        isnan(observer->target_height) ? options->target_height : observer->target_height;
    if (!options->flat && frame->kind != HYPSO_CRS_NONE)
        fan.drop = step * step * (1 - options->refraction) / (2 * frame->ellipsoid.semi_major);
    for (int ray = 0; ray < RAYS; ray++) {
        fan.east[ray] = (int64_t)(length * sin(2 * M_PI * ray / RAYS) / spacing.x);
        fan.south[ray] = (int64_t)(length * cos(2 * M_PI * ray / RAYS) / spacing.y);
    }
    return fan;
}

/* In no unit: each sample that is seen stands for an area that grows with its distance. */
static hypso_status estimate_view(struct post_finder *finder, const struct ray_fan *fan,
                                  struct summit summit, double eye_height, int64_t *area,
                                  hypso_error *error)
{
    struct grid_reader *overview = &finder->overview.ground;
    const int64_t half = (int64_t)1 << (FRACTION_BITS - 1 - overview->zoom);
    const double altitude = summit.height + eye_height;
    int64_t sum = 0;
    for (int ray = 0; ray < RAYS; ray++) {
        int64_t x = (2 * summit.column + 1) * half, y = (2 * summit.row + 1) * half;
        double horizon = -INFINITY;
        for (int64_t i = 1; i <= fan->steps; i++) {
            x += fan->east[ray];
            y += fan->south[ray];
            double height;
            TRY(grid_post(overview, x >> FRACTION_BITS, y >> FRACTION_BITS, &height, error));
            const double each = 1 / (double)i;
            const double slope = (height - altitude) * each - fan->drop * (double)i;
            /* Without a branch, which could not be foreseen. */
            sum += i * (slope + fan->target_height * each >= horizon);
            horizon = MAX(slope, horizon);
        }
    }
    *area = sum;
    return HYPSO_OK;
}

/* The first line of posts at or past a border of the cell's parts. */
static int64_t part_border(double middle, double width, int part)
{
    return (int64_t)ceil(middle + width * ((double)part / PARTS - 0.5) - GRID_SNAP);
}

hypso_status move_to_best_post(struct post_finder *finder, double cell, hypso_observer *observer,
                               hypso_error *error)
{
    const hypso_layer *layer = finder->batch->layer;
    const struct grid *grid = &finder->posts.grid;
    const hypso_point metres = frame_metres_per_unit(&layer->frame, observer->at);
    const hypso_point spacing = {metres.x * grid->step_x, metres.y * grid->step_y};
    const hypso_point middle = grid_position(grid, layer_near(layer, observer->at));
    const struct ray_fan fan = fan_for(finder, observer, spacing);
    int64_t most = -1;
    for (int y = 0; y < PARTS; y++)
        for (int x = 0; x < PARTS; x++) {
            const struct rect part = {part_border(middle.x, cell / spacing.x, x),
                                      part_border(middle.y, cell / spacing.y, y),
                                      part_border(middle.x, cell / spacing.x, x + 1),
                                      part_border(middle.y, cell / spacing.y, y + 1)};
            struct summit summit = {.height = -INFINITY};
            TRY(climb(finder, rect_meet(part, grid->posts), observer->height, &summit, error));
            int64_t area = -1;
            if (isfinite(summit.height))
                TRY(estimate_view(finder, &fan, summit, observer->height, &area, error));
            if (area > most)
                observer->at = grid_point(grid, (double)summit.column, (double)summit.row);
            most = MAX(most, area);
        }
    return HYPSO_OK;
}
