#include "query/surface/kind.h"

#include "engine/grid/grid.h"

#include <hypso/grid.h>

const struct kind *kind_of(const hypso_layer *layer)
{
    static const struct kind unknown = {0};
    static const struct kind *const kinds[] = {&grid_kind,      &rqt_kind,       &patches_kind,
                                               &vectors_kind,   &points_kind,    &tin_kind,
                                               &hierarchy_kind, &viewsheds_kind, NULL};
    if (layer->stack)
        return &stack_kind;
    for (size_t i = 0; kinds[i]; i++)
        if (kinds[i]->id == layer->kind)
            return kinds[i];
    return &unknown;
}

hypso_status kind_lacks(const hypso_layer *layer, const char *what, hypso_error *error)
{
    return FAIL(error, HYPSO_ERROR_KIND, "layer '%s' is of kind %s, which has no %s", layer->name,
                hypso_layer_kind_name(layer->kind), what);
}

static void state_fact(struct facts *facts, const char *name, const char *text, double number)
{
    const hypso_fact fact = {sizeof fact, name, text, number, facts->list, facts->index};
    if (facts->status == HYPSO_OK)
        facts->status = facts->visit(facts->context, &fact, facts->error);
}

void fact_number(struct facts *facts, const char *name, double number)
{
    state_fact(facts, name, NULL, number);
}

void fact_text(struct facts *facts, const char *name, const char *text)
{
    state_fact(facts, name, text, NAN);
}

hypso_status hypso_layer_facts(hypso_layer *layer, hypso_fact_fn *visit, void *context,
                               hypso_error *error)
{
    struct facts facts = {.visit = visit, .context = context, .error = error};
    if (kind_of(layer)->facts)
        TRY(kind_of(layer)->facts(layer, &facts, error));
    return facts.status;
}

hypso_status hypso_layer_lattice(hypso_layer *layer, hypso_lattice *lattice, hypso_error *error)
{
    if (!kind_of(layer)->lattice)
        return kind_lacks(layer, "lattice of posts", error);
    struct grid grid;
    TRY(kind_of(layer)->lattice(layer, &grid, error));
    *lattice = grid_lattice(&grid, grid.posts, 0);
    return HYPSO_OK;
}
