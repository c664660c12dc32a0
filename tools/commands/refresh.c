#include "tools/cli/command.h"

static hypso_status list_layer(void *layers, const hypso_refreshed *refreshed, hypso_error *error)
{
    static const char *const WORKS[] = {[HYPSO_REFRESH_NONE] = "none",
                                        [HYPSO_REFRESH_LOCAL] = "local",
                                        [HYPSO_REFRESH_REBUILT] = "rebuilt"};
    json_t *layer =
        json_pack("{so ss}", "name", json_text(refreshed->layer), "work", WORKS[refreshed->work]);
    return json_array_append_new(layers, layer) == 0 ? HYPSO_OK : FAIL_MEMORY(error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    if (call->operand_count > 0 && call->layer_name)
        return FAIL_USAGE(error, "name the layer once; call it as: hypso refresh STORE LAYER");
    hypso_refresh_options options = HYPSO_REFRESH_DEFAULTS;
    options.layer = call->operand_count > 0 ? call->operands[0] : call->layer_name;
    options.rebuild = call_has(call, "rebuild");
    options.control = &call->control;
    TRY(call_options_done(call, error));
    json_t *layers = json_array();
    options.visit = list_layer;
    options.context = layers;
    hypso_status status = hypso_refresh_noted(call->store, &options, call_notes(call), error);
    if (status == HYPSO_OK && json_array_size(layers) == 0)
        call_note(call, "no layer is stale");
    if (status == HYPSO_OK)
        status = call_report(call, json_pack("{sO}", "layers", layers), error);
    for (size_t i = 0; status != HYPSO_OK && i < json_array_size(layers); i++)
        call_note(call, "layer '%s' was refreshed",
                  json_string_value(json_object_get(json_array_get(layers, i), "name")));
    json_decref(layers);
    return status;
}

const struct command refresh_command = {
    .name = "refresh",
    .access = ACCESS_WRITE,
    .takes_layer = true,
    .most_operands = 1,
    .usage = "[LAYER] [--rebuild]",
    .summary = "Bring derived layers up to date with their sources",
    .details =
        "A layer is stale once a layer that it was made from has changed. This refreshes LAYER, "
        "after any stale layer that it is made from; without LAYER, every stale layer. Each "
        "changes all or nothing.\n\n"
        "A restricted quadtree, patches and a grid's TIN are redone only where the grid changed. "
        "Other layers are made again with the options that they were first made with.",
    .example = "refresh poland.hypso mesh",
    .options =
        (const struct option_spec[]){
            {"rebuild", NULL, "make LAYER anew, even if it is not stale or was edited"},
            OPTIONS_END},
    .run = run,
};
