#include "query/build/refresh.h"

#include "engine/hierarchy/hierarchy.h"
#include "query/surface/stack.h"

#include <stdio.h>

hypso_status refresh_changes(struct refresh *refresh, bool *is_known, hypso_error *error)
{
    const hypso_layer *layer = refresh->layer;
    hypso_layer *source = refresh->source;
    *is_known = false;
    if (refresh->options.rebuild || source->kind != HYPSO_LAYER_GRID)
        return HYPSO_OK;
    for (size_t i = 0; i < refresh->recipe.inputs.count; i++) {
        const struct recipe_input *input = &refresh->recipe.inputs.items[i];
        const struct catalog_entry *now = catalog_find(txn_catalog(layer->txn), input->name);
        if (now->id != input->id || (i > 0 && now->revision != input->revision)) {
            snprintf(refresh->note, sizeof refresh->note, "it is rebuilt whole, as '%.160s' %s",
                     input->name, now->id != input->id ? "was made anew" : "has changed");
            return HYPSO_OK;
        }
    }
    *is_known = true;
    return grid_changes_since(source, layer->source_revision, &refresh->changes, error);
}

hypso_status refresh_begin(struct refresh *refresh, hypso_layer **layer, hypso_error *error)
{
    *layer = NULL;
    struct txn *txn;
    TRY(txn_begin_write(refresh->store, 0, &txn, error));
    const hypso_status status = layer_attach(txn, refresh->layer->name, layer, error);
    if (status != HYPSO_OK)
        return txn_end(txn, status, error);
    (*layer)->source_revision = refresh->source->revision;
    return frame_copy(&(*layer)->frame, &refresh->source->frame, error);
}

hypso_status refresh_end(struct refresh *refresh, hypso_layer *layer, hypso_status status,
                         hypso_error *error)
{
    if (!layer)
        return status;
    struct txn *txn = layer->txn;
    refresh->work = HYPSO_REFRESH_LOCAL;
    refresh->recipe.inputs.items[0].revision = refresh->source->revision;
    if (status == HYPSO_OK && *refresh->recipe.maker)
        status = recipe_save(layer, &refresh->recipe, error);
    return txn_end(txn, layer_finish(layer, status, error), error);
}

hypso_status refresh_settings_done(const struct refresh *refresh, hypso_error *error)
{
    if (refresh->settings.failed)
        return layer_damaged(refresh->layer, "its recipe is malformed", error);
    if (refresh->settings.left > 0)
        return refresh_refuse(refresh, "a later release made it, with options that this one lacks",
                              error);
    return HYPSO_OK;
}

hypso_status refresh_refuse(const struct refresh *refresh, const char *why, hypso_error *error)
{
    return FAIL(error, HYPSO_ERROR_KIND,
                "layer '%s' cannot be refreshed: %s; drop it and make it again",
                refresh->layer->name, why);
}

hypso_status refresh_refuse_edited(const struct refresh *refresh, hypso_error *error)
{
    return FAIL(error, HYPSO_ERROR_KIND,
                "layer '%s' was edited after it was made, and a refresh would lose that; to make "
                "it anew all the same, refresh it by name with `rebuild`",
                refresh->layer->name);
}

static void put_name(struct buffer *list, const hypso_layer *layer)
{
    if (list->size > 0)
        put_u8(list, ',');
    put_bytes(list, layer->name, strlen(layer->name));
}

/* Frees the list. */
static void put_names(struct buffer *out, struct buffer *list)
{
    put_u8(list, 0);
    out->failed |= list->failed;
    put_blob(out, list->data, list->size);
    buffer_free(list);
}

hypso_status recipe_put_surface(struct recipe *recipe, hypso_layer *surface, hypso_error *error)
{
    struct buffer *out = &recipe->settings;
    struct buffer members = {0}, obstacles = {0};
    bool are_heights = false;
    hypso_status status = HYPSO_OK;
    hypso_layer *member, *tops;
    for (size_t i = 0; status == HYPSO_OK && (member = hypso_surface_member(surface, i)); i++) {
        put_name(&members, member);
        are_heights |= member->overlay && member->overlay->are_heights;
        status = recipe_add_input(recipe, member, error);
    }
    /* The parts are in the order in which they were named, which says which obstacle counts. */
    for (size_t part = 0; status == HYPSO_OK && part < surface->parts.count; part++) {
        bool stands = false;
        for (size_t i = 0; (member = hypso_surface_member(surface, i)); i++)
            for (size_t k = 0; (tops = hypso_surface_obstacles(member, k)); k++)
                stands |= tops == surface->parts.items[part];
        if (stands) {
            put_name(&obstacles, surface->parts.items[part]);
            status = recipe_add_input(recipe, surface->parts.items[part], error);
        }
    }
    put_names(out, &members);
    put_text(out, lattice_member(surface)->name);
    put_names(out, &obstacles);
    put_u8(out, are_heights);
    put_u8(out, (uint8_t)surface->levels_hidden);
    return status;
}

hypso_status refresh_open_surface(struct refresh *refresh, hypso_layer **surface,
                                  hypso_error *error)
{
    struct scanner *in = &refresh->settings;
    hypso_surface_options options = HYPSO_SURFACE_DEFAULTS;
    *surface = NULL;
    options.transformer = refresh->options.transformer;
    options.layer = take_text(in);
    options.lattice = take_text(in);
    const char *obstacles = take_optional_text(in);
    *(take_u8(in) ? &options.obstacle_heights : &options.obstacles) = obstacles;
    const unsigned levels_hidden = take_u8(in);
    if (in->failed)
        return refresh_settings_done(refresh, error);
    TRY(hypso_surface_open(refresh->store, &options, surface, error));
    if (levels_hidden == 0)
        return HYPSO_OK;
    /* A refined hierarchy that was made again may have fewer levels. */
    struct hierarchy hierarchy;
    TRY(hierarchy_of_layer(*surface, &hierarchy, error));
    (*surface)->levels_hidden = MIN(levels_hidden, hierarchy_finest(&hierarchy));
    return HYPSO_OK;
}
