#include "query/build/rasterize/recipe.h"

#include "engine/source_files.h"
#include "query/surface/stack.h"

#include <stdio.h>

hypso_status rasterize_recipe(const hypso_grid_build_options *options, hypso_layer *source,
                              struct recipe *recipe, hypso_error *error)
{
    *recipe = (struct recipe){.maker = "grid"};
    struct buffer *out = &recipe->settings;
    put_f64(out, options->resolution);
    put_text(out, options->like);
    put_u8(out, (uint8_t)options->rule);
    put_u8(out, options->height != NULL);
    put_text(out, options->field);
    put_f64(out, options->precision);
    put_f64(out, options->fill_voids);
    put_text(out, source->stack ? options->source : NULL);
    for (size_t i = 0; source->stack && i < member_count(source); i++)
        TRY(recipe_add_input(recipe, hypso_surface_member(source, i), error));
    return HYPSO_OK;
}

const char *rasterize_words(hypso_cell_rule rule)
{
    static const char *const WORDS[] = {[HYPSO_CELL_USUAL] = "build grid",
                                        [HYPSO_CELL_HIGHEST] = "build grid, highest",
                                        [HYPSO_CELL_LOWEST] = "build grid, lowest",
                                        [HYPSO_CELL_MEAN] = "build grid, mean"};
    return WORDS[rule];
}

static hypso_status read_settings(struct refresh *refresh, hypso_grid_build_options *options,
                                  hypso_error *error)
{
    struct scanner *in = &refresh->settings;
    options->resolution = take_f64(in);
    options->like = take_optional_text(in);
    options->rule = (hypso_cell_rule)take_u8(in);
    const bool had_function = take_u8(in);
    options->field = take_optional_text(in);
    options->precision = take_f64(in);
    options->fill_voids = take_f64(in);
    options->source = take_optional_text(in);
    TRY(refresh_settings_done(refresh, error));
    /* The grid has that lattice itself. */
    if (options->like && !catalog_find(txn_catalog(refresh->layer->txn), options->like))
        options->like = refresh->layer->name;
    if (!had_function)
        return HYPSO_OK;
    if (!options->field)
        return refresh_refuse(refresh, "its heights came from a program's own function", error);
    options->height = refresh->options.height;
    options->height_context = (void *)options->field;
    return options->height ? HYPSO_OK
                           : FAIL_USAGE(error, "layer '%s' needs a `height` that reads \"%s\"",
                                        refresh->layer->name, options->field);
}

/* A grid from before there were recipes shows its lattice, its precision and its rule. */
static hypso_status infer_settings(struct refresh *refresh, hypso_grid_build_options *options,
                                   hypso_error *error)
{
    const hypso_layer *layer = refresh->layer;
    if (refresh->source->kind == HYPSO_LAYER_VECTORS)
        return refresh_refuse(
            refresh, "the release that made it did not record where its heights came from", error);
    if (layer_has_tree(layer, TREE_SOURCE_FILES) && !refresh->options.rebuild)
        return refresh_refuse_edited(refresh, error);
    struct grid grid;
    TRY(grid_of_layer(layer, &grid, error));
    options->like = layer->name;
    options->precision = grid.rounds ? grid.scale : 0;
    for (hypso_cell_rule rule = 0; rule <= HYPSO_CELL_MEAN; rule++)
        if (strcmp(layer->recipe, rasterize_words(rule)) == 0)
            options->rule = rule;
    snprintf(refresh->note, sizeof refresh->note,
             "the release that made it did not record `fill_voids`, so no voids are filled now; "
             "if they were, build it again with that");
    return HYPSO_OK;
}

hypso_status rasterize_refresh(struct refresh *refresh, hypso_error *error)
{
    hypso_grid_build_options options = HYPSO_GRID_BUILD_DEFAULTS;
    TRY((*refresh->recipe.maker ? read_settings : infer_settings)(refresh, &options, error));
    options.source = options.source ? options.source : refresh->source->name;
    options.into = refresh->layer->name;
    options.transformer = refresh->options.transformer;
    options.control = refresh->options.control;
    return hypso_grid_build(refresh->store, &options, NULL, error);
}
