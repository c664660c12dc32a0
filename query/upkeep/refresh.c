/* Bringing derived layers up to date: sources first, and each by its maker. */
#include "query/build/refresh.h"

#include "query/build/tin/refresh.h"

#include <stdio.h>

/* A maker's name is part of the format. */
static const struct maker {
    const char *name;
    hypso_layer_kind kind; /* of the layers that it also answers for if they have no recipe */
    refresh_fn *refresh;
} MAKERS[] = {
    {"tin", HYPSO_LAYER_TIN, tin_refresh},
};

/* The layers that wait for the one in hand. */
struct dependant {
    const char *name;
    const struct dependant *next;
};

static hypso_status refresh_named(hypso_store *store, hypso_refresh_options options,
                                  const struct dependant *waiting, bool is_asked_for,
                                  hypso_error *error);

static const struct maker *maker_of(const struct refresh *refresh)
{
    const char *name = refresh->recipe.maker;
    for (size_t i = 0; i < COUNT_OF(MAKERS); i++)
        if (*name ? strcmp(MAKERS[i].name, name) == 0 : MAKERS[i].kind == refresh->layer->kind)
            return &MAKERS[i];
    return NULL;
}

static hypso_status check_recipe(const struct refresh *refresh, const struct dependant *waiting,
                                 hypso_error *error)
{
    const hypso_layer *layer = refresh->layer;
    if (!layer->source_id)
        return refresh_refuse(refresh, "its recipe names no source", error);
    if (refresh->recipe.edited)
        return refresh_refuse(refresh, "it was edited after it was made, and that would be lost",
                              error);
    if (!maker_of(refresh))
        return refresh_refuse(refresh,
                              *refresh->recipe.maker ? "this release cannot make such a layer"
                                                     : "it does not record how it was made",
                              error);
    for (; waiting; waiting = waiting->next)
        if (strcmp(waiting->name, layer->name) == 0)
            return refresh_refuse(refresh, "it would be made from itself", error);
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

/* Refreshes the inputs, and opens the layer again to see them so. */
static hypso_status refresh_inputs(struct refresh *refresh, const struct dependant *waiting,
                                   hypso_error *error)
{
    const struct dependant self = {refresh->options.layer, waiting};
    hypso_refresh_options options = refresh->options;
    options.rebuild = false;
    hypso_layer_close(refresh->layer);
    refresh->layer = NULL;
    for (size_t i = 0; i < refresh->recipe.inputs.count; i++) {
        options.layer = refresh->recipe.inputs.items[i].name;
        TRY(refresh_named(refresh->store, options, &self, false, error));
    }
    TRY(hypso_layer_open(refresh->store, self.name, &refresh->layer, error));
    return layer_attach(refresh->layer->txn, refresh->layer->source, &refresh->source, error);
}

static hypso_status bring_up_to_date(struct refresh *refresh, const struct dependant *waiting,
                                     bool is_asked_for, hypso_error *error)
{
    hypso_staleness staleness = HYPSO_STALENESS_INIT;
    TRY(hypso_layer_open(refresh->store, refresh->options.layer, &refresh->layer, error));
    if (is_asked_for && !refresh->layer->source_id)
        return FAIL(error, HYPSO_ERROR_KIND,
                    "layer '%s' records no layer that it was made from, so there is nothing to "
                    "refresh it by; name a layer that was built from it",
                    refresh->layer->name);
    TRY(hypso_layer_staleness(refresh->layer, &staleness, error));
    if (!staleness.changed && !refresh->options.rebuild)
        return HYPSO_OK;
    TRY(recipe_read_inputs(refresh->layer, &refresh->recipe, error));
    TRY(recipe_read_settings(refresh->layer, &refresh->recipe, error));
    TRY(check_recipe(refresh, waiting, error));
    TRY(refresh_inputs(refresh, waiting, error));
    refresh->settings = scanner_of(refresh->recipe.settings.data, refresh->recipe.settings.size);
    refresh->work = HYPSO_REFRESH_REBUILT;
    refresh->store->replaceable = refresh->layer->id;
    const hypso_status status = maker_of(refresh)->refresh(refresh, error);
    refresh->store->replaceable = 0;
    return status;
}

static hypso_status refresh_named(hypso_store *store, hypso_refresh_options options,
                                  const struct dependant *waiting, bool is_asked_for,
                                  hypso_error *error)
{
    struct refresh refresh = {.store = store, .options = options};
    const hypso_status status = bring_up_to_date(&refresh, waiting, is_asked_for, error);
    grid_changes_free(&refresh.changes);
    recipe_free(&refresh.recipe);
    hypso_layer_close(refresh.source);
    hypso_layer_close(refresh.layer);
    if (status != HYPSO_OK || !options.visit ||
        (refresh.work == HYPSO_REFRESH_NONE && !is_asked_for))
        return status;
    const hypso_refreshed done = {sizeof done, options.layer, refresh.work,
                                  *refresh.note ? refresh.note : NULL};
    return options.visit(options.context, &done, error);
}

/* A layer that cannot be made again does not hold up the others. */
static hypso_status refresh_all(hypso_store *store, hypso_refresh_options options,
                                hypso_error *error)
{
    /* The names are copied, since a snapshot would keep what is replaced from being freed. */
    struct buffer names = {0};
    struct txn *txn;
    TRY(txn_begin_read(store, &txn, error));
    for (size_t i = 0; i < txn_catalog(txn)->entries.count; i++)
        put_text(&names, txn_catalog(txn)->entries.items[i].name);
    hypso_status status = txn_end(txn, buffer_status(&names, error), error);
    hypso_status refusal = HYPSO_OK;
    for (struct scanner in = scanner_of(names.data, names.size); status == HYPSO_OK && in.left;) {
        options.layer = take_text(&in);
        status = refresh_named(store, options, NULL, false, error);
        if (status == HYPSO_ERROR_KIND) {
            refusal = status;
            status = HYPSO_OK;
        }
    }
    buffer_free(&names);
    return status == HYPSO_OK ? refusal : status;
}

hypso_status hypso_refresh(hypso_store *store, const hypso_refresh_options *given,
                           hypso_error *error)
{
    hypso_refresh_options options = HYPSO_REFRESH_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    if (options.rebuild && !options.layer)
        return FAIL_USAGE(error, "`rebuild` needs the name of a layer");
    TRY(txn_hold_writer(store, error));
    const hypso_status status = options.layer ? refresh_named(store, options, NULL, true, error)
                                              : refresh_all(store, options, error);
    txn_release_writer(store);
    return status;
}
