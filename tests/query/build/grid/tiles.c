#include "tests/query/build/grid/tiles.h"

#include <stdio.h>

struct test_tile *add_tile(struct test_tiles *tiles, const hypso_raster *raster, struct rect posts,
                           int zone)
{
    assert_true(tiles->count < COUNT_OF(tiles->all));
    struct test_tile *tile = &tiles->all[tiles->count++];
    *tile = (struct test_tile){
        .raster = raster, .posts = posts, .zone = zone, .crs = HYPSO_CRS_DEFAULTS};
    tile->crs.kind = HYPSO_CRS_PROJECTED;
    tile->crs.epsg = zone;
    snprintf(tile->path, sizeof tile->path, "tile%zu", tiles->count);
    return tile;
}

struct test_tile *add_whole(struct test_tiles *tiles, const hypso_raster *raster, int zone)
{
    return add_tile(tiles, raster,
                    (struct rect){0, 0, raster->lattice.columns, raster->lattice.rows}, zone);
}

static hypso_point turned(hypso_point point, double angle)
{
    return (hypso_point){point.x * cos(angle) - point.y * sin(angle),
                         point.x * sin(angle) + point.y * cos(angle)};
}

hypso_point zone_of_point(int zone, hypso_point point)
{
    point.x += zone * 2 * sin(point.y / 400);
    return turned(point, 0.07 * zone);
}

hypso_point point_of_zone(int zone, hypso_point point)
{
    point = turned(point, -0.07 * zone);
    point.x -= zone * 2 * sin(point.y / 400);
    return point;
}

static hypso_status open_zone(void *context, const hypso_crs *from, const hypso_crs *to,
                              void **handle, hypso_error *error)
{
    (void)context, (void)to;
    int *zone = *handle = malloc(sizeof *zone);
    if (!zone)
        return FAIL_MEMORY(error);
    *zone = from->epsg;
    return HYPSO_OK;
}

static void move_points(void *context, void *handle, bool back, hypso_point *points, size_t count)
{
    (void)context;
    for (size_t i = 0; i < count; i++)
        points[i] = (back ? zone_of_point : point_of_zone)(*(int *)handle, points[i]);
}

static void close_zone(void *context, void *handle)
{
    (void)context;
    free(handle);
}

hypso_point post_point(const hypso_lattice *lattice, int64_t column, int64_t row)
{
    return (hypso_point){lattice->origin.x + (double)column * lattice->step_x,
                         lattice->origin.y + (double)row * lattice->step_y};
}

static hypso_status describe(void *context, size_t index, hypso_source *source, hypso_error *error)
{
    (void)error;
    struct test_tile *tile = &((struct test_tiles *)context)->all[index];
    const hypso_lattice *whole = &tile->raster->lattice;
    const struct rect posts = tile->posts;
    source->lattice = (hypso_lattice){post_point(whole, tile->flips_x ? posts.east - 1 : posts.west,
                                                 tile->flips_y ? posts.south - 1 : posts.north),
                                      tile->flips_x ? -whole->step_x : whole->step_x,
                                      tile->flips_y ? -whole->step_y : whole->step_y,
                                      posts.east - posts.west, posts.south - posts.north};
    source->name = tile->path;
    source->path = tile->has_no_path ? NULL : tile->path;
    source->modified = 1000 + (int64_t)index;
    source->crs = tile->zone ? &tile->crs : NULL;
    source->block_columns = tile->block_columns;
    source->version = 1;
    return HYPSO_OK;
}

static hypso_status open_tile(void *context, size_t index, void **handle, hypso_error *error)
{
    (void)error;
    *handle = &((struct test_tiles *)context)->all[index];
    return HYPSO_OK;
}

static hypso_status read_tile(void *context, void *handle, int64_t column, int64_t row,
                              int64_t columns, int64_t rows, void *samples, hypso_error *error)
{
    (void)context, (void)error;
    struct test_tile *tile = handle;
    const struct rect posts = tile->posts;
    double *out = samples;
    tile->posts_read += (uint64_t)(columns * rows);
    for (int64_t y = row; y < row + rows; y++)
        for (int64_t x = column; x < column + columns; x++)
            *out++ = hypso_raster_value(tile->raster,
                                        tile->flips_x ? posts.east - 1 - x : posts.west + x,
                                        tile->flips_y ? posts.south - 1 - y : posts.north + y);
    return HYPSO_OK;
}

hypso_status load_tiles(struct fixture *fixture, struct test_tiles *tiles,
                        hypso_load_options options)
{
    const hypso_sources sources = {sizeof sources, tiles->count, tiles, describe,
                                   open_tile,      read_tile,    NULL};
    const hypso_transformer transformer = {sizeof transformer, NULL, open_zone, move_points,
                                           close_zone};
    hypso_crs crs = HYPSO_CRS_DEFAULTS;
    crs.kind = HYPSO_CRS_PROJECTED;
    options.crs = &crs;
    options.transformer = &transformer;
    return hypso_grid_load(fixture->store, &sources, &options, &failure);
}

hypso_raster read_layer(struct fixture *fixture, const char *name)
{
    hypso_layer *layer = fixture_layer(fixture, name);
    hypso_raster raster;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    hypso_raster_collect(&raster, &sink);
    assert_ok(hypso_window(layer, NULL, &sink, &failure));
    hypso_layer_close(layer);
    return raster;
}

void assert_same_posts(const hypso_raster *a, const hypso_raster *b)
{
    assert_memory_equal(&a->lattice, &b->lattice, sizeof a->lattice);
    for (int64_t row = 0; row < a->lattice.rows; row++)
        for (int64_t column = 0; column < a->lattice.columns; column++)
            assert_near(hypso_raster_value(a, column, row), hypso_raster_value(b, column, row), 0);
}
