#include "query/objects/window_recipe.h"

hypso_status window_save_recipe(hypso_layer *layer, const hypso_objects_window_options *given,
                                hypso_error *error)
{
    hypso_objects_window_options options = HYPSO_OBJECTS_WINDOW_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    struct recipe recipe = {.maker = "window"};
    struct buffer *out = &recipe.settings;
    put_region(out, &options.region);
    put_u8(out, (uint8_t)options.mode);
    put_u8(out, options.types != NULL);
    put_u8(out, options.limits != NULL);
    for (unsigned axis = 2; options.limits && axis < HYPSO_MOST_DIMENSIONS; axis++) {
        put_f64(out, options.limits->low[axis]);
        put_f64(out, options.limits->high[axis]);
    }
    const hypso_status status = recipe_save(layer, &recipe, error);
    recipe_free(&recipe);
    return status;
}

static hypso_status cut_again(struct refresh *refresh, hypso_region region, hypso_error *error)
{
    struct scanner *in = &refresh->settings;
    hypso_objects_window_options options = HYPSO_OBJECTS_WINDOW_DEFAULTS;
    hypso_bounds limits = {0};
    options.region = region;
    options.mode = (hypso_window_mode)take_u8(in);
    const bool had_types = take_u8(in);
    options.limits = take_u8(in) ? &limits : NULL;
    for (unsigned axis = 2; options.limits && axis < HYPSO_MOST_DIMENSIONS; axis++) {
        limits.low[axis] = take_f64(in);
        limits.high[axis] = take_f64(in);
    }
    TRY(refresh_settings_done(refresh, error));
    if (had_types)
        return refresh_refuse(refresh, "it was cut with a program's own types of objects", error);
    options.control = refresh->options.control;
    return hypso_objects_window_into(refresh->source, &options, refresh->layer->name, error);
}

hypso_status window_refresh(struct refresh *refresh, hypso_error *error)
{
    struct owned_region window;
    hypso_status status = take_region(&refresh->settings, &window, error);
    if (status == HYPSO_OK)
        status = cut_again(refresh, window.region, error);
    owned_region_free(&window);
    return status;
}
