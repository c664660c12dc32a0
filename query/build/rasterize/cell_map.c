#include "query/build/rasterize/cell_map.h"

#include "query/surface/stack.h"

#include <hypso/grid.h>

/* A box is moved to another CRS as this many points across. */
enum { SAMPLES_ACROSS = 9, SAMPLES = SAMPLES_ACROSS * SAMPLES_ACROSS };
/* Of its size: how far a moved box may bulge between those points. */
static const double BULGE = 0.002;

hypso_status cell_map_open(struct cell_map *map, hypso_error *error)
{
    const struct frame *from = &map->source->frame, *to = &map->target->frame;
    map->handle = NULL;
    if (from->kind == HYPSO_CRS_NONE || from == to)
        return HYPSO_OK;
    if (to->kind == HYPSO_CRS_NONE)
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "layer '%s' has no CRS, so layer '%s' cannot be placed on its lattice",
                    map->target->name, map->source->name);
    const bool same_text = from->wkt && to->wkt && *from->wkt && strcmp(from->wkt, to->wkt) == 0;
    if (same_text || (from->epsg && from->epsg == to->epsg))
        return HYPSO_OK;
    if (!map->transformer.open || !map->transformer.move)
        return FAIL_USAGE(error,
                          "layers '%s' and '%s' may differ in CRS, so a transformer is needed",
                          map->source->name, map->target->name);
    hypso_crs crs[2] = {HYPSO_CRS_DEFAULTS, HYPSO_CRS_DEFAULTS};
    frame_to_crs(from, &crs[0]);
    frame_to_crs(to, &crs[1]);
    return map->transformer.open(map->transformer.context, &crs[0], &crs[1], &map->handle, error);
}

void cell_map_close(struct cell_map *map)
{
    layers_disconnect(&map->transformer, map->handle);
    map->handle = NULL;
}

static void to_target(const struct cell_map *map, hypso_point *points, size_t count)
{
    if (map->handle)
        map->transformer.move(map->transformer.context, map->handle, false, points, count);
    for (size_t i = 0; i < count; i++)
        points[i].x = frame_x_near(&map->target->frame, points[i].x, map->meridian);
}

void to_cells(const struct cell_map *map, hypso_point *points, size_t count)
{
    const struct grid *grid = &map->grid;
    to_target(map, points, count);
    /* What lies on an edge but for rounding goes to the cell east or south of it. */
    for (size_t i = 0; i < count; i++)
        points[i] = (hypso_point){(points[i].x - grid->anchor.x) / grid->step_x + 0.5 + GRID_SNAP,
                                  (grid->anchor.y - points[i].y) / grid->step_y + 0.5 + GRID_SNAP};
}

void from_cells(const struct cell_map *map, hypso_point *points, size_t count)
{
    for (size_t i = 0; i < count; i++)
        points[i] = grid_point(&map->grid, points[i].x - 0.5, points[i].y - 0.5);
    if (map->handle)
        map->transformer.move(map->transformer.context, map->handle, true, points, count);
    /* Whole turns only, so that a box at the source's edge does not wrap round. */
    const double turns = frame_is_geographic(&map->source->frame) && !map->handle
                             ? round((box_middle(map->source->extent).x - map->meridian) / 360)
                             : 0;
    for (size_t i = 0; i < count; i++)
        points[i] = map->handle ? layer_near(map->source, points[i])
                                : (hypso_point){points[i].x + 360 * turns, points[i].y};
}

typedef void mover_fn(const struct cell_map *map, hypso_point *points, size_t count);

/* False if a part of the box cannot be moved. */
static bool move_box(const struct cell_map *map, mover_fn *move, hypso_box *box)
{
    hypso_point points[SAMPLES];
    for (size_t i = 0; i < SAMPLES; i++) {
        const size_t row = i / SAMPLES_ACROSS;
        const double x = (double)(i % SAMPLES_ACROSS) / (SAMPLES_ACROSS - 1);
        const double y = (double)row / (SAMPLES_ACROSS - 1);
        points[i] = (hypso_point){box->west * (1 - x) + box->east * x,
                                  box->south * (1 - y) + box->north * y};
    }
    move(map, points, SAMPLES);
    *box = BOX_EMPTY;
    for (size_t i = 0; i < SAMPLES; i++) {
        if (!isfinite(points[i].x + points[i].y))
            return false;
        *box = box_including(*box, points[i]);
    }
    if (map->handle)
        *box = box_widened(*box, BULGE * fmax(box->east - box->west, box->north - box->south));
    return true;
}

hypso_box cells_in_source(const struct cell_map *map, struct rect cells)
{
    hypso_box box = {(double)cells.west - 1, (double)cells.north - 1, (double)cells.east + 1,
                     (double)cells.south + 1};
    return move_box(map, from_cells, &box) ? box_overlap(box, map->source->extent)
                                           : map->source->extent;
}

static hypso_status choose_steps(struct cell_map *map, double resolution, hypso_error *error)
{
    hypso_lattice lattice;
    if (resolution == 0) {
        TRY(hypso_layer_lattice(map->target, &lattice, error));
        map->grid = grid_of_lattice(lattice);
        return HYPSO_OK;
    }
    TRY(require_range("the resolution", resolution, 1e-6, 1e9, error));
    const hypso_point metres =
        frame_metres_per_unit(&map->source->frame, box_middle(map->source->extent));
    const hypso_point step = {resolution / metres.x, resolution / metres.y};
    map->grid =
        (struct grid){.anchor = {step.x / 2, -step.y / 2}, .step_x = step.x, .step_y = step.y};
    return HYPSO_OK;
}

hypso_status cell_map_plan(struct cell_map *map, double resolution, hypso_error *error)
{
    const hypso_box extent = map->source->extent;
    TRY(choose_steps(map, resolution, error));
    hypso_point middle = box_middle(extent);
    map->meridian = box_middle(map->target->extent).x;
    to_target(map, &middle, 1);
    map->meridian = middle.x;

    hypso_box cells = extent;
    if (!move_box(map, to_cells, &cells))
        return FAIL(error, HYPSO_ERROR_INPUT, "layer '%s' reaches outside the CRS of layer '%s'",
                    map->source->name, map->target->name);
    const hypso_point first = {floor(cells.west), floor(cells.south)};
    const double columns = floor(cells.east) - first.x + 1, rows = floor(cells.north) - first.y + 1;
    if (!(fmax(columns, rows) < (double)GRID_REACH))
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "the grid would be more than 2^30 posts across; give a coarser `resolution`");
    map->grid.anchor = grid_point(&map->grid, first.x, first.y);
    map->grid.posts = (struct rect){0, 0, (int64_t)columns, (int64_t)rows};
    map->cell_width =
        fmax(extent.east - extent.west, extent.north - extent.south) / fmax(columns, rows);
    return HYPSO_OK;
}
