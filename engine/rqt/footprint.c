#include "engine/rqt/footprint.h"

#include <stdio.h>

struct footprint footprint_of_grid(const struct grid *grid, int64_t steps, unsigned least_bits)
{
    struct footprint footprint = {
        .grid = {.anchor = grid->anchor,
                 .step_x = grid->step_x,
                 .step_y = grid->step_y,
                 .posts = grid->posts,
                 .scale = grid->scale,
                 .offset = grid->offset},
        .bits = least_bits,
    };
    while ((int64_t)1 << footprint.bits < steps)
        footprint.bits++;
    return footprint;
}

void footprint_encode(const struct footprint *footprint, struct buffer *out)
{
    const struct grid *grid = &footprint->grid;
    put_bytes(out, &grid->anchor, sizeof grid->anchor);
    put_f64(out, grid->step_x);
    put_f64(out, grid->step_y);
    put_bytes(out, &grid->posts, sizeof grid->posts);
    put_f64(out, grid->scale);
    put_f64(out, grid->offset);
    put_u8(out, (uint8_t)footprint->bits);
}

static bool is_sound(const struct footprint *footprint)
{
    const struct grid *grid = &footprint->grid;
    const struct rect posts = grid->posts;
    if (footprint->bits > GRID_BITS || rect_is_empty(posts) ||
        MIN(posts.west, posts.north) < -GRID_REACH || MAX(posts.east, posts.south) > GRID_REACH)
        return false;
    int64_t steps = MAX(posts.east - posts.west, posts.south - posts.north) - 1;
    return steps <= (int64_t)1 << footprint->bits && grid->step_x > 0 && grid->step_y > 0 &&
           grid->scale > 0 && isfinite(grid->step_x + grid->step_y + grid->scale) &&
           isfinite(grid->anchor.x + grid->anchor.y + grid->offset);
}

struct footprint footprint_decode(struct scanner *in)
{
    struct footprint footprint = {0};
    struct grid *grid = &footprint.grid;
    take_into(in, &grid->anchor, sizeof grid->anchor);
    grid->step_x = take_f64(in);
    grid->step_y = take_f64(in);
    take_into(in, &grid->posts, sizeof grid->posts);
    grid->scale = take_f64(in);
    grid->offset = take_f64(in);
    footprint.bits = take_u8(in);
    in->failed |= !is_sound(&footprint);
    return footprint;
}

bool footprint_position(const struct footprint *footprint, const hypso_layer *layer,
                        hypso_point point, hypso_point *position)
{
    const struct rect posts = footprint->grid.posts;
    *position = grid_position(&footprint->grid, layer_near(layer, point));
    return position->x >= (double)posts.west && position->x <= (double)(posts.east - 1) &&
           position->y >= (double)posts.north && position->y <= (double)(posts.south - 1);
}

hypso_status footprint_damaged(const struct footprint *footprint, const hypso_layer *layer,
                               struct code code, const char *what, hypso_error *error)
{
    const struct square square = footprint_square(footprint, code);
    hypso_point first = grid_point(&footprint->grid, (double)square.column, (double)square.row);
    hypso_point last = grid_point(&footprint->grid, (double)(square.column + square.side),
                                  (double)(square.row + square.side));
    char text[256];
    snprintf(text, sizeof text, "%s, in the area %.10g,%.10g,%.10g,%.10g", what, first.x, last.y,
             last.x, first.y);
    return layer_damaged(layer, text, error);
}
