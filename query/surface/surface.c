#include "query/surface/surface.h"

#include <hypso/grid.h>

enum { BLOCKS_KEPT = 32 };

hypso_status surface_open(struct surface *surface, hypso_layer *layer,
                          hypso_interpolation interpolation, hypso_error *error)
{
    *surface = (struct surface){
        .layer = layer, .interpolation = interpolation, .member_blocks = BLOCKS_KEPT};
    if ((unsigned)interpolation > HYPSO_INTERPOLATION_CUBIC)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "there is no interpolation %d",
                    (int)interpolation);
    if (layer_has_posts(layer))
        return post_reader_open(&surface->reader, layer, BLOCKS_KEPT, error);
    if (layer->stack) {
        surface->members = calloc(member_count(layer), sizeof *surface->members);
        return surface->members ? HYPSO_OK : FAIL_MEMORY(error);
    }
    if (!kind_of(layer)->sampler_open)
        return kind_lacks(layer, "surface", error);
    if (interpolation != HYPSO_INTERPOLATION_BILINEAR)
        return kind_lacks(layer, "posts to interpolate between", error);
    return kind_of(layer)->sampler_open(layer, &surface->sampler, error);
}

void surface_close(struct surface *surface)
{
    post_reader_close(&surface->reader);
    for (size_t i = 0; surface->members && i < member_count(surface->layer); i++)
        surface_close(&surface->members[i]);
    free(surface->members);
    if (surface->sampler)
        kind_of(surface->layer)->sampler_close(surface->sampler);
    *surface = (struct surface){0};
}

/* An end with no weight may be void. */
static double blend(double from, double to, double part)
{
    return part == 0 ? from : from + (to - from) * part;
}

static double catmull_rom(const double *four, double t)
{
    if (t == 0)
        return four[1];
    double square = 2 * four[0] - 5 * four[1] + 4 * four[2] - four[3];
    double cube = 3 * (four[1] - four[2]) + four[3] - four[0];
    return four[1] + t / 2 * (four[2] - four[0] + t * (square + t * cube));
}

/* The cell's posts, row by row. Those past `wide` and `high` are not needed. */
static hypso_status read_cell(struct post_reader *reader, int64_t column, int64_t row, bool wide,
                              bool high, double *posts, hypso_error *error)
{
    enum { LAST = BLOCK_SIDE - 1 };
    const struct rect stored = reader->grid.posts;
    if ((column & LAST) == LAST || (row & LAST) == LAST || column < stored.west ||
        column + 1 >= stored.east)
        return posts_read(reader, (struct rect){column, row, column + 1 + wide, row + 1 + high},
                          posts, 2, error);
    const struct block *block;
    TRY(posts_borrow_block(reader, 0, column >> BLOCK_BITS, row >> BLOCK_BITS, &block, error));
    size_t first = (size_t)((row & LAST) * BLOCK_SIDE + (column & LAST));
    for (size_t i = 0; i < 4; i++)
        posts[i] =
            block ? block_value(block, first + i / 2 * BLOCK_SIDE + i % 2) * reader->grid.scale +
                        reader->grid.offset
                  : NAN;
    return HYPSO_OK;
}

/* Within the outer half cell, the border's height continues. False for a position beyond that. */
static inline bool clamp_to_posts(const struct grid *grid, hypso_point position, hypso_point *at)
{
    const struct rect domain = grid_domain(grid);
    *at = (hypso_point){CLAMP(position.x, (double)domain.west, (double)(domain.east - 1)),
                        CLAMP(position.y, (double)domain.north, (double)(domain.south - 1))};
    return fabs(at->x - position.x) <= 0.5 + GRID_SNAP &&
           fabs(at->y - position.y) <= 0.5 + GRID_SNAP;
}

/* At a fractional column and row. */
static hypso_status interpolate(struct post_reader *reader, hypso_point position,
                                hypso_interpolation interpolation, double *height,
                                hypso_error *error)
{
    hypso_point at;
    *height = NAN;
    if (!clamp_to_posts(&reader->grid, position, &at))
        return HYPSO_OK;
    if (interpolation == HYPSO_INTERPOLATION_NEAREST)
        return posts_read_one(reader, (int64_t)floor(at.x + 0.5), (int64_t)floor(at.y + 0.5),
                              height, error);
    const int64_t column = (int64_t)floor(at.x);
    const int64_t row = (int64_t)floor(at.y);
    const hypso_point part = {at.x - (double)column, at.y - (double)row};
    double posts[16] = {0};
    if (interpolation == HYPSO_INTERPOLATION_CUBIC) {
        TRY(posts_read(reader, (struct rect){column - 1, row - 1, column + 3, row + 3}, posts, 4,
                       error));
        double lines[4];
        for (size_t i = 0; i < 4; i++)
            lines[i] = catmull_rom(posts + 4 * i, part.x);
        *height = catmull_rom(lines, part.y);
        if (!isnan(*height))
            return HYPSO_OK;
    }
    TRY(read_cell(reader, column, row, part.x > 0, part.y > 0, posts, error));
    *height = blend(blend(posts[0], posts[1], part.x), blend(posts[2], posts[3], part.x), part.y);
    return HYPSO_OK;
}

hypso_status surface_member(struct surface *surface, size_t index, struct surface **member,
                            hypso_error *error)
{
    *member = &surface->members[index];
    if ((*member)->layer)
        return HYPSO_OK;
    **member = (struct surface){.layer = hypso_surface_member(surface->layer, index),
                                .interpolation = surface->interpolation};
    const hypso_status status =
        post_reader_open(&(*member)->reader, (*member)->layer, surface->member_blocks, error);
    if (status != HYPSO_OK)
        surface_close(*member);
    return status;
}

/* The height of the first of `count` members that has ground at a point, which is then moved to
 * that member's coordinates. `height` starts as NaN. */
static hypso_status stack_height(struct surface *surface, size_t count, hypso_point *point,
                                 double *height, hypso_error *error)
{
    for (size_t i = 0; i < count; i++) {
        if (!member_may_meet(surface->layer, i, box_around(*point, *point)))
            continue;
        struct surface *member;
        hypso_point own = *point;
        TRY(surface_member(surface, i, &member, error));
        TRY(hypso_surface_move(surface->layer, i, false, &own, 1, error));
        TRY(surface_height(member, own, height, error));
        if (!isnan(*height)) {
            surface->in_force = i;
            *point = own;
            break;
        }
    }
    return HYPSO_OK;
}

hypso_status surface_in_force(struct surface *surface, size_t member, hypso_point point,
                              bool *in_force, hypso_error *error)
{
    double height = NAN;
    if (member > 0) {
        TRY(hypso_surface_move(surface->layer, member, true, &point, 1, error));
        TRY(stack_height(surface, member, &point, &height, error));
    }
    *in_force = isnan(height);
    return HYPSO_OK;
}

hypso_status surface_height(struct surface *surface, hypso_point point, double *height,
                            hypso_error *error)
{
    *height = NAN;
    if (!isfinite(point.x + point.y))
        return HYPSO_OK;
    point = layer_near(surface->layer, point);
    if (surface->members)
        return stack_height(surface, member_count(surface->layer), &point, height, error);
    if (!surface->reader.layer)
        return kind_of(surface->layer)->sample(surface->sampler, point, height, error);
    return interpolate(&surface->reader, grid_position(&surface->reader.grid, point),
                       surface->interpolation, height, error);
}

hypso_status surface_top(struct surface *surface, hypso_point point, double *height,
                         hypso_error *error)
{
    *height = NAN;
    if (surface->members) {
        TRY(stack_height(surface, member_count(surface->layer), &point, height, error));
        return isnan(*height)
                   ? HYPSO_OK
                   : surface_top(&surface->members[surface->in_force], point, height, error);
    }
    struct post_reader *reader = &surface->reader;
    if (!reader->has_obstacles)
        return surface_height(surface, point, height, error);
    hypso_point at;
    if (!clamp_to_posts(&reader->grid,
                        grid_position(&reader->grid, layer_near(surface->layer, point)), &at))
        return HYPSO_OK;
    const int64_t column = (int64_t)floor(at.x), row = (int64_t)floor(at.y);
    const hypso_point part = {at.x - (double)column, at.y - (double)row};
    double posts[4];
    TRY(posts_read_tops(reader, (struct rect){column, row, column + 2, row + 2}, posts, 2, error));
    *height = blend(blend(posts[0], posts[1], part.x), blend(posts[2], posts[3], part.x), part.y);
    return HYPSO_OK;
}

bool hypso_surface_has_obstacles(hypso_layer *layer)
{
    bool found = false;
    for (size_t i = 0; i < member_count(layer); i++)
        found |= hypso_surface_obstacles(hypso_surface_member(layer, i), 0) != NULL;
    return found;
}

static hypso_status spaced_lattice(const hypso_layer *layer, double resolution,
                                   hypso_lattice *lattice, hypso_error *error)
{
    TRY(require_range("the resolution", resolution, 1e-6, 1e9, error));
    const hypso_box extent = layer->extent;
    const hypso_point metres = frame_metres_per_unit(&layer->frame, box_middle(extent));
    const double step_x = resolution / metres.x;
    const double step_y = resolution / metres.y;
    /* Posts stand on multiples of the step, so that rasters of different boxes line up. */
    const hypso_point first = {floor(extent.west / step_x), ceil(extent.north / step_y)};
    const double columns = ceil(extent.east / step_x) - first.x + 1;
    const double rows = first.y - floor(extent.south / step_y) + 1;
    if (!(fmax(columns, rows) < (double)GRID_REACH))
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "at a resolution of %g m, the layer is more than 2^30 posts across",
                    resolution);
    *lattice = (hypso_lattice){
        {first.x * step_x, first.y * step_y}, step_x, -step_y, (int64_t)columns, (int64_t)rows};
    return HYPSO_OK;
}

hypso_status surface_lattice(hypso_layer *layer, hypso_box box, double resolution,
                             hypso_lattice *lattice, hypso_error *error)
{
    hypso_lattice whole;
    if (resolution != 0) {
        TRY(spaced_lattice(layer, resolution, &whole, error));
    } else {
        hypso_status status = hypso_layer_lattice(layer, &whole, error);
        if (status == HYPSO_ERROR_KIND)
            return FAIL(error, HYPSO_ERROR_ARGUMENT,
                        "layer '%s' has no lattice of its own; give a resolution (`resolution`)",
                        layer->name);
        TRY(status);
    }
    const struct grid grid = grid_of_lattice(whole);
    const struct rect posts = grid_posts_in(&grid, box, 0);
    *lattice = grid_lattice(&grid, rect_is_empty(posts) ? (struct rect){0} : posts, 0);
    return HYPSO_OK;
}

hypso_status surface_region(const hypso_layer *layer, const hypso_region *given,
                            struct region *region, hypso_error *error)
{
    if (!kind_of(layer)->triangles)
        return kind_lacks(layer, "triangles", error);
    TRY(region_resolve(layer, given, region, error));
    const hypso_box box = region->bounds;
    const hypso_box all = layer->extent;
    if (boxes_meet(box, all)) {
        /* A box may be infinite. The margin leaves room for a grid that goes all round. */
        double margin = (all.east - all.west) + (all.north - all.south);
        if (region->shape != HYPSO_SHAPE_BOX)
            return HYPSO_OK;
        /* Such a grid's last cell ends past its extent. */
        if (region_girdles(layer, box) && box.west <= all.west && box.east >= all.east)
            region->bounds.east = INFINITY;
        region->bounds = box_overlap(region->bounds, box_widened(all, margin));
        return HYPSO_OK;
    }
    const hypso_point middle = box_middle(box);
    return error_within(error, hypso_layer_contains(layer, middle, error),
                        "the area asked for misses the layer");
}

hypso_status surface_box(hypso_layer *layer, const hypso_box *box, struct region *region,
                         hypso_error *error)
{
    const hypso_region asked = {.shape = HYPSO_SHAPE_BOX, .box = box ? *box : layer->extent};
    TRY(surface_region(layer, box ? &asked : NULL, region, error));
    return region_require_joined(layer, region->bounds, 0, error);
}
