#include "engine/grid/grid.h"
#include "query/surface/grid_squares.h"
#include "query/surface/kind.h"
#include "query/upkeep/checks.h"
#include "query/visibility/rays/horizon_rays.h"
#include "query/visibility/rays/sight_line.h"

static hypso_status grid_facts(hypso_layer *layer, struct facts *facts, hypso_error *error)
{
    struct grid grid;
    TRY(grid_of_layer(layer, &grid, error));
    const hypso_lattice lattice = grid_lattice(&grid, grid.posts, 0);
    fact_number(facts, "columns", (double)lattice.columns);
    fact_number(facts, "rows", (double)lattice.rows);
    fact_number(facts, "step_x", grid.step_x);
    fact_number(facts, "step_y", grid.step_y);
    fact_text(facts, "type", hypso_sample_name(grid.type));
    if (grid.rounds)
        fact_number(facts, "precision", grid.scale);
    fact_number(facts, "valid_posts", (double)grid.valid_posts);
    fact_number(facts, "voids",
                (double)(lattice.columns * lattice.rows) - (double)grid.valid_posts);
    fact_number(facts, "stored_overviews", (double)grid.top_zoom / ZOOM_STEP);
    return HYPSO_OK;
}

static hypso_status give_posts(hypso_layer *layer, struct post_source *source, hypso_error *error)
{
    source->overlay = layer->overlay;
    source->ground = layer->overlay ? layer->overlay->ground : layer;
    TRY(grid_of_layer(layer, &source->grid, error));
    if (layer->overlay)
        source->grid.posts = layer->overlay->posts;
    return HYPSO_OK;
}

const struct kind grid_kind = {
    .id = HYPSO_LAYER_GRID,
    .facts = grid_facts,
    .check = grid_check,
    .posts = give_posts,
    .triangles = grid_triangles,
    .lattice = posts_lattice,
    .sight_line = grid_los,
    .horizon = cast_over_grid,
};
