#include "engine/recipe.h"

#include <hypso/refresh.h>

static hypso_status find_change(hypso_layer *layer, const char **changed, hypso_error *error);

static hypso_status find_change_through(hypso_layer *layer, const struct recipe_input *input,
                                        const char **changed, hypso_error *error)
{
    const struct catalog_entry *now = catalog_find(txn_catalog(layer->txn), input->name);
    if (!now)
        return HYPSO_OK;
    if (recipe_input_changed(input, txn_catalog(layer->txn))) {
        *changed = now->name;
        return HYPSO_OK;
    }
    /* Revisions fall along the way, so it ends. */
    if (input->revision >= layer->revision)
        return layer_damaged(layer, "it is older than its source", error);
    hypso_layer *unchanged;
    TRY(layer_attach(layer->txn, input->name, &unchanged, error));
    const hypso_status status = find_change(unchanged, changed, error);
    hypso_layer_close(unchanged);
    return status;
}

static hypso_status find_change(hypso_layer *layer, const char **changed, hypso_error *error)
{
    struct recipe recipe;
    hypso_status status = recipe_read_inputs(layer, &recipe, error);
    for (size_t i = 0; status == HYPSO_OK && !*changed && i < recipe.inputs.count; i++)
        status = find_change_through(layer, &recipe.inputs.items[i], changed, error);
    recipe_free(&recipe);
    return status;
}

hypso_status hypso_layer_staleness(hypso_layer *layer, hypso_staleness *staleness,
                                   hypso_error *error)
{
    hypso_staleness found = HYPSO_STALENESS_INIT;
    TRY(find_change(layer, &found.changed, error));
    results_deliver(staleness, &found);
    return HYPSO_OK;
}
