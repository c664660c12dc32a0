#include "query/surface/post_source.h"

#include "query/surface/kind.h"

bool layer_has_posts(const hypso_layer *layer)
{
    return kind_of(layer)->posts != NULL;
}

static hypso_status source_of(hypso_layer *layer, struct post_source *source, hypso_error *error)
{
    *source = (struct post_source){0};
    return layer_has_posts(layer) ? kind_of(layer)->posts(layer, source, error)
                                  : layer_require_kind(layer, HYPSO_LAYER_GRID, error);
}

hypso_status posts_lattice(hypso_layer *layer, struct grid *grid, hypso_error *error)
{
    struct post_source source;
    TRY(source_of(layer, &source, error));
    *grid = source.grid;
    return HYPSO_OK;
}

hypso_status post_reader_open(struct post_reader *reader, hypso_layer *layer, size_t blocks,
                              hypso_error *error)
{
    struct post_source source;
    *reader = (struct post_reader){.layer = layer};
    TRY(source_of(layer, &source, error));
    reader->grid = source.grid;
    reader->overlay = source.overlay;
    TRY(grid_reader_open(&reader->ground, source.ground, blocks, error));
    const size_t count = source.overlay ? source.overlay->obstacle_count : 0;
    reader->has_holes = source.overlay && source.overlay->hole_count > 0;
    if (count == 0)
        return HYPSO_OK;
    reader->obstacles = calloc(count, sizeof *reader->obstacles);
    if (!reader->obstacles)
        return FAIL_MEMORY(error);
    reader->has_obstacles = true;
    for (size_t i = 0; i < count; i++)
        TRY(grid_reader_open(&reader->obstacles[i], source.overlay->obstacles[i].layer,
                             blocks / count, error));
    return HYPSO_OK;
}

void post_reader_close(struct post_reader *reader)
{
    grid_reader_close(&reader->ground);
    for (size_t i = 0; reader->obstacles && i < reader->overlay->obstacle_count; i++)
        grid_reader_close(&reader->obstacles[i]);
    free(reader->obstacles);
    free(reader->cut_block);
    ARRAY_FREE(&reader->space);
    *reader = (struct post_reader){0};
}

void post_reader_unscale(struct post_reader *reader)
{
    reader->ground.scale = 1;
    reader->ground.offset = 0;
    reader->ground.grid.period = reader->grid.period = 0;
}

unsigned posts_zoom_for(const hypso_layer *layer, const struct grid *grid, hypso_point at,
                        double spacing)
{
    const hypso_point metres = frame_metres_per_unit(&layer->frame, at);
    const double step = fmax(grid->step_x * metres.x, grid->step_y * metres.y);
    unsigned zoom = 0;
    while (zoom < MAX_ZOOM && ldexp(step, (int)zoom + 1) <= spacing * 1.001)
        zoom++;
    return zoom;
}
