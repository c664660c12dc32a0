/* Bringing derived layers up to date: sources first, and each by its maker. */
#include "query/build/refresh.h"

#include "query/build/hierarchy/recipe.h"
#include "query/build/patches/build.h"
#include "query/build/rasterize/recipe.h"
#include "query/build/rqt/build.h"
#include "query/build/tin/refresh.h"
#include "query/objects/window_recipe.h"
#include "query/visibility/batch/recipe.h"
#include "query/visibility/post_maps/recipe.h"

/* A maker's name is part of the format. */
static const struct maker {
    const char *name;
    hypso_layer_kind kind; /* of the layers that it also answers for if they have no recipe */
    refresh_fn *refresh;
} MAKERS[] = {
    {"rqt", HYPSO_LAYER_RQT, rqt_refresh},
    {"patches", HYPSO_LAYER_PATCHES, patches_refresh},
    {"tin", HYPSO_LAYER_TIN, tin_refresh},
    {"hierarchy", HYPSO_LAYER_HIERARCHY, hierarchy_refresh},
    {"grid", HYPSO_LAYER_GRID, rasterize_refresh},
    {"window", 0, window_refresh},
    {"viewsheds", HYPSO_LAYER_VIEWSHEDS, viewsheds_refresh},
    {"cumulative", 0, cumulative_refresh},
    {"total", 0, post_map_refresh},
    {"sky-view", 0, post_map_refresh},
    {"sunlight", 0, post_map_refresh},
};

struct refresh_call {
    hypso_store *store;
    hypso_refresh_options options;
    /* Of the first layer that cannot be made again. It does not hold up the others. */
    hypso_error refusal;
    bool has_refused;
};

/* A layer, and those that wait for it. */
struct dependency {
    const char *name;
    const struct dependency *dependant;
};

static hypso_status refresh_layer(struct refresh_call *call, const struct dependency *layer,
                                  hypso_error *error);

static const struct maker *maker_of(const struct refresh *refresh)
{
    const char *name = refresh->recipe.maker;
    for (size_t i = 0; i < COUNT_OF(MAKERS); i++)
        if (*name ? strcmp(MAKERS[i].name, name) == 0 : MAKERS[i].kind == refresh->layer->kind)
            return &MAKERS[i];
    return NULL;
}

static hypso_status check_recipe(const struct refresh *refresh, const struct dependency *waiting,
                                 hypso_error *error)
{
    const hypso_layer *layer = refresh->layer;
    if (refresh->recipe.edited && !refresh->options.rebuild)
        return refresh_refuse_edited(refresh, error);
    if (!maker_of(refresh) || !layer->source_id)
        return refresh_refuse(refresh,
                              *refresh->recipe.maker ? "this release cannot make such a layer again"
                                                     : "it has no record of how it was made",
                              error);
    for (; waiting; waiting = waiting->dependant)
        if (strcmp(waiting->name, layer->name) == 0)
            return FAIL(error, HYPSO_ERROR_INPUT,
                        "layer '%s' cannot be refreshed: its source's name has gone to a layer "
                        "that was made from it",
                        layer->name);
    for (size_t i = 0; i < refresh->recipe.inputs.count; i++) {
        const char *name = refresh->recipe.inputs.items[i].name;
        if (!catalog_find(txn_catalog(layer->txn), name))
            return FAIL(error, HYPSO_ERROR_KIND,
                        "layer '%s' cannot be refreshed: it was made from '%s', which is gone; "
                        "load or build a layer of that name",
                        layer->name, name);
    }
    return HYPSO_OK;
}

/* Refreshes the inputs, and opens the layer again to see them so. Sets `have_changed`. */
static hypso_status refresh_inputs(struct refresh_call *call, struct refresh *refresh,
                                   const struct dependency *self, bool *have_changed,
                                   hypso_error *error)
{
    const struct recipe *recipe = &refresh->recipe;
    hypso_layer_close(refresh->layer);
    refresh->layer = NULL;
    for (size_t i = 0; i < recipe->inputs.count; i++)
        TRY(refresh_layer(call, &(struct dependency){recipe->inputs.items[i].name, self}, error));
    TRY(hypso_layer_open(call->store, self->name, &refresh->layer, error));
    struct txn *snapshot = refresh->layer->txn;
    *have_changed = false;
    for (size_t i = 0; i < recipe->inputs.count; i++)
        *have_changed |= recipe_input_changed(&recipe->inputs.items[i], txn_catalog(snapshot));
    return layer_attach(snapshot, refresh->layer->source, &refresh->source, error);
}

static hypso_status bring_up_to_date(struct refresh_call *call, struct refresh *refresh,
                                     const struct dependency *self, hypso_error *error)
{
    hypso_staleness staleness = HYPSO_STALENESS_INIT;
    TRY(hypso_layer_open(call->store, self->name, &refresh->layer, error));
    if (refresh->options.layer && !refresh->layer->source_id)
        return FAIL(error, HYPSO_ERROR_KIND,
                    "layer '%s' records no layer that it was made from, so it cannot be refreshed",
                    self->name);
    TRY(hypso_layer_staleness(refresh->layer, &staleness, error));
    if (!staleness.changed && !refresh->options.rebuild)
        return HYPSO_OK;
    TRY(recipe_read_inputs(refresh->layer, &refresh->recipe, error));
    TRY(check_recipe(refresh, self->dependant, error));
    bool have_changed;
    TRY(refresh_inputs(call, refresh, self, &have_changed, error));
    if (!have_changed && !refresh->options.rebuild)
        return HYPSO_OK;
    TRY(recipe_read_settings(refresh->layer, &refresh->recipe, error));
    refresh->settings = scanner_of(refresh->recipe.settings.data, refresh->recipe.settings.size);
    refresh->work = HYPSO_REFRESH_REBUILT;
    call->store->replaceable = refresh->layer->id;
    const hypso_status status = maker_of(refresh)->refresh(refresh, error);
    call->store->replaceable = 0;
    return status;
}

static hypso_status refresh_layer(struct refresh_call *call, const struct dependency *layer,
                                  hypso_error *error)
{
    struct refresh refresh = {.store = call->store, .options = call->options};
    if (layer->dependant) {
        refresh.options.layer = NULL;
        refresh.options.rebuild = false;
    }
    const hypso_status status = bring_up_to_date(call, &refresh, layer, error);
    grid_changes_free(&refresh.changes);
    recipe_free(&refresh.recipe);
    hypso_layer_close(refresh.source);
    hypso_layer_close(refresh.layer);
    if (status == HYPSO_ERROR_KIND) {
        if (!call->has_refused)
            call->refusal = *error;
        call->has_refused = true;
        return HYPSO_OK;
    }
    const bool is_asked_for = refresh.options.layer && !call->has_refused;
    if (status != HYPSO_OK || !call->options.visit ||
        (refresh.work == HYPSO_REFRESH_NONE && !is_asked_for))
        return status;
    const hypso_refreshed done = {sizeof done, layer->name, refresh.work,
                                  *refresh.note ? refresh.note : NULL};
    return call->options.visit(call->options.context, &done, error);
}

static hypso_status keep_name(void *names, const char *name, hypso_error *error)
{
    put_text(names, name);
    return buffer_status(names, error);
}

static hypso_status refresh_all(struct refresh_call *call, hypso_error *error)
{
    /* The names are copied, since a snapshot would keep what is replaced from being freed. */
    struct buffer names = {0};
    hypso_status status = hypso_store_layers(call->store, keep_name, &names, error);
    for (struct scanner in = scanner_of(names.data, names.size); status == HYPSO_OK && in.left;)
        status = refresh_layer(call, &(struct dependency){take_text(&in), NULL}, error);
    buffer_free(&names);
    return status;
}

hypso_status hypso_refresh(hypso_store *store, const hypso_refresh_options *options,
                           hypso_error *error)
{
    struct refresh_call call = {.store = store, .options = HYPSO_REFRESH_DEFAULTS};
    hypso_error unheard;
    error = error ? error : &unheard;
    TRY(options_adopt(&call.options, options, error));
    const struct dependency named = {call.options.layer, NULL};
    if (call.options.rebuild && !named.name)
        return FAIL_USAGE(error, "`rebuild` needs the name of a layer");
    TRY(txn_hold_writer(store, error));
    const hypso_status status =
        named.name ? refresh_layer(&call, &named, error) : refresh_all(&call, error);
    txn_release_writer(store);
    if (status != HYPSO_OK || !call.has_refused)
        return status;
    *error = call.refusal;
    return HYPSO_ERROR_KIND;
}
