#include "query/build/hierarchy/recipe.h"

#include "query/surface/hierarchy_levels.h"

#include <stdio.h>

static void write_words(const hypso_hierarchy_options *options, hypso_layer *layer)
{
    char *text = layer->recipe;
    const size_t size = sizeof layer->recipe;
#define APPEND(...) (void)snprintf(text + strlen(text), size - strlen(text), __VA_ARGS__)
    APPEND("build hierarchy --method %s", method_name(options->method));
    for (size_t i = 0; i < options->tolerance_count; i++)
        APPEND("%s%.10g", i ? "," : " --tolerances ", options->tolerances[i]);
    if (options->significance != HYPSO_SIGNIFICANCE_TOLERANCE)
        APPEND(" --significance %d", (int)options->significance);
    if (options->lines)
        APPEND(" --lines %s", options->lines);
#undef APPEND
    recipe_word_box(layer, options->box);
}

hypso_status hierarchy_save_recipe(const struct hierarchy_build *build, hypso_layer *layer,
                                   hypso_error *error)
{
    write_words(&build->options, layer);
    struct recipe recipe = {.maker = "hierarchy"};
    put_optional_box(&recipe.settings, build->options.box);
    put_text(&recipe.settings, build->options.lines);
    hypso_status status = build->lines ? recipe_add_input(&recipe, build->lines, error) : HYPSO_OK;
    if (status == HYPSO_OK)
        status = recipe_save(layer, &recipe, error);
    recipe_free(&recipe);
    return status;
}

/* A layer from before there were recipes has only its words, which this cuts up. False if they may
 * have been cut short. */
static bool read_words(char *words, size_t room, hypso_hierarchy_options *options, hypso_box *box)
{
    bool is_whole = strlen(words) + 1 < room;
    char *at = strstr(words, " --bbox ");
    if (at) {
        double *const sides[] = {&box->west, &box->south, &box->east, &box->north};
        *at = '\0';
        at += strlen(" --bbox");
        for (size_t i = 0; i < 4 && is_whole; i++) {
            *sides[i] = strtod(at + 1, &at);
            is_whole = *at == (i < 3 ? ',' : '\0');
        }
        options->box = box;
    }
    at = strstr(words, " --lines ");
    options->lines = at ? at + strlen(" --lines ") : NULL;
    return is_whole;
}

hypso_status hierarchy_refresh(struct refresh *refresh, hypso_error *error)
{
    hypso_hierarchy_options options = HYPSO_HIERARCHY_DEFAULTS;
    hypso_box box;
    char words[sizeof refresh->layer->recipe];
    memcpy(words, refresh->layer->recipe, sizeof words);
    if (*refresh->recipe.maker) {
        options.box = take_optional_box(&refresh->settings, &box);
        options.lines = take_optional_text(&refresh->settings);
        TRY(refresh_settings_done(refresh, error));
    } else if (!read_words(words, sizeof words, &options, &box)) {
        return refresh_refuse(refresh, "the release that made it did not record all its options",
                              error);
    }
    struct hierarchy hierarchy;
    double tolerances[MAX_LEVELS];
    TRY(hierarchy_of_layer(refresh->layer, &hierarchy, error));
    options.source = refresh->source->name;
    options.into = refresh->layer->name;
    options.method = (hypso_hierarchy_method)hierarchy.method;
    options.significance = (hypso_significance)hierarchy.significance;
    options.tolerances = tolerances;
    options.tolerance_count = options.method == HYPSO_HIERARCHY_REFINED ? 0 : hierarchy.level_count;
    for (size_t i = 0; i < options.tolerance_count; i++)
        tolerances[i] = hierarchy.levels[i].tolerance;
    options.control = refresh->options.control;
    options.transformer = refresh->options.transformer;
    return hypso_hierarchy_build(refresh->store, &options, error);
}
