/* What a stack does. Its heights come from struct surface, which asks the members in turn. */
#include "query/surface/stack.h"
#include "query/surface/surface.h"
#include "query/visibility/rays/horizon_rays.h"
#include "query/visibility/rays/sight_line.h"

static hypso_status state_facts(hypso_layer *layer, struct facts *facts, hypso_error *error)
{
    (void)error;
    fact_text(facts, "lattice", lattice_member(layer)->name);
    facts->list = "members";
    for (facts->index = 0; facts->index < member_count(layer); facts->index++)
        fact_text(facts, "name", hypso_surface_member(layer, facts->index)->name);
    return HYPSO_OK;
}

static hypso_status give_lattice(hypso_layer *layer, struct grid *grid, hypso_error *error)
{
    return posts_lattice(raster_layer(layer), grid, error);
}

/* A member in another CRS is known only by its footprint. */
static hypso_status may_have_ground(hypso_layer *layer, hypso_box box, bool *may_have,
                                    hypso_error *error)
{
    *may_have = false;
    for (size_t i = 0; i < member_count(layer) && !*may_have; i++) {
        const struct stack_member *member = &layer->stack->members[i];
        *may_have = member_may_meet(layer, i, box);
        if (*may_have && !member->moves)
            TRY(hypso_may_have_ground(member->layer, box, may_have, error));
    }
    return HYPSO_OK;
}

const struct kind stack_kind = {
    .id = HYPSO_LAYER_STACK,
    .facts = state_facts,
    .lattice = give_lattice,
    .triangles = sampled_triangles,
    .may_have_ground = may_have_ground,
    .sight_line = grid_los,
    .horizon = cast_over_stack,
};
