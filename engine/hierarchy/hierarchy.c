#include "engine/hierarchy/hierarchy.h"

void hierarchy_describe(const struct hierarchy *hierarchy, hypso_layer *layer)
{
    struct buffer *out = &layer->header;
    out->size = 0;
    put_u8(out, hierarchy->method);
    put_u8(out, hierarchy->significance);
    put_u8(out, hierarchy->is_tree);
    put_u8(out, hierarchy->on_lattice);
    if (hierarchy->on_lattice) {
        put_bytes(out, &hierarchy->grid.anchor, sizeof hierarchy->grid.anchor);
        put_f64(out, hierarchy->grid.step_x);
        put_f64(out, hierarchy->grid.step_y);
        put_bytes(out, &hierarchy->grid.posts, sizeof hierarchy->grid.posts);
    }
    put_u8(out, (uint8_t)hierarchy->level_count);
    put_bytes(out, hierarchy->levels, hierarchy->level_count * sizeof *hierarchy->levels);
}

static bool take_lattice(struct scanner *in, struct grid *grid)
{
    take_into(in, &grid->anchor, sizeof grid->anchor);
    grid->step_x = take_f64(in);
    grid->step_y = take_f64(in);
    take_into(in, &grid->posts, sizeof grid->posts);
    struct rect posts = grid->posts;
    return isfinite(grid->anchor.x + grid->anchor.y + grid->step_x + grid->step_y) &&
           grid->step_x > 0 && grid->step_y > 0 && !rect_is_empty(posts) &&
           MIN(posts.west, posts.north) >= -GRID_REACH &&
           MAX(posts.east, posts.south) <= GRID_REACH;
}

static bool level_is_sound(const struct level_summary *level)
{
    return level->pages > 0 && level->pages <= level->triangles &&
           level->pages >> (INDEX_BITS * MAX_INDEX_TIERS) == 0 && level->error >= 0 &&
           level->reach >= 0 && level->span >= 0 && level->travel >= 0;
}

hypso_status hierarchy_of_layer(const hypso_layer *layer, struct hierarchy *hierarchy,
                                hypso_error *error)
{
    TRY(layer_require_kind(layer, HYPSO_LAYER_HIERARCHY, error));
    struct scanner in = layer_header(layer);
    hierarchy->method = take_u8(&in);
    hierarchy->significance = take_u8(&in);
    hierarchy->is_tree = take_u8(&in);
    hierarchy->on_lattice = take_u8(&in);
    hierarchy->grid = (struct grid){0};
    bool sound = !hierarchy->on_lattice || take_lattice(&in, &hierarchy->grid);
    hierarchy->level_count = take_u8(&in);
    sound &= hierarchy->level_count > 0 && hierarchy->level_count <= MAX_LEVELS;
    for (unsigned i = 0; sound && i < hierarchy->level_count; i++) {
        take_into(&in, &hierarchy->levels[i], sizeof *hierarchy->levels);
        sound = level_is_sound(&hierarchy->levels[i]);
    }
    sound &= layer->levels_hidden < hierarchy->level_count;
    return sound && !in.failed ? HYPSO_OK : layer_damaged(layer, "its header is malformed", error);
}

hypso_triangle hierarchy_world_triangle(const struct hierarchy *hierarchy,
                                        const hypso_triangle *model)
{
    hypso_triangle world;
    for (int i = 0; i < 3; i++)
        world.corners[i] = hierarchy_world(hierarchy, model->corners[i]);
    return world;
}

hypso_box hierarchy_world_box(const struct hierarchy *hierarchy, hypso_box model)
{
    hypso_point low = hierarchy_world_xy(hierarchy, (hypso_point){model.west, model.south});
    hypso_point high = hierarchy_world_xy(hierarchy, (hypso_point){model.east, model.north});
    return (hypso_box){low.x, low.y, high.x, high.y};
}

hypso_point hierarchy_model(const struct hierarchy *hierarchy, hypso_point world)
{
    if (!hierarchy->on_lattice)
        return world;
    hypso_point position = grid_position(&hierarchy->grid, world);
    return (hypso_point){position.x, -position.y};
}

hypso_box hierarchy_model_box(const struct hierarchy *hierarchy, hypso_box world)
{
    hypso_point low = hierarchy_model(hierarchy, (hypso_point){world.west, world.south});
    hypso_point high = hierarchy_model(hierarchy, (hypso_point){world.east, world.north});
    return (hypso_box){low.x, low.y, high.x, high.y};
}
