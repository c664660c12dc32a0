#include "tools/io/inputs/load.h"

static hypso_status adopt(struct files_load *load, hypso_layer *layer, hypso_error *error)
{
    const hypso_layer_kind kind = load->options.kind;
    hypso_layer_info info = HYPSO_LAYER_INFO_INIT;
    hypso_objects_info objects = HYPSO_OBJECTS_INFO_INIT;
    hypso_layer_describe(layer, &info);
    if (info.kind != kind)
        return FAIL(error, HYPSO_ERROR_KIND,
                    "layer '%s' is of kind %s; load %s into another (`layer`)", info.name,
                    hypso_layer_kind_name(info.kind),
                    kind == HYPSO_LAYER_GRID ? "rasters" : hypso_layer_kind_name(kind));
    load->layer_exists = load->is_settled = true;
    if (kind == HYPSO_LAYER_VECTORS)
        TRY(hypso_objects_describe(layer, &objects, error));
    load->dimensions = objects.dimensions;
    hypso_layer_crs(layer, &load->crs.crs);
    return load->crs.crs.wkt ? crs_parse(load->crs.crs.wkt, &load->crs, error) : HYPSO_OK;
}

hypso_status load_adopt_layer(struct files_load *load, hypso_error *error)
{
    hypso_layer *layer;
    hypso_status status = hypso_layer_open(load->store, load->options.layer, &layer, error);
    if (status != HYPSO_OK)
        return status == HYPSO_ERROR_NOT_FOUND ? HYPSO_OK : status;
    status = adopt(load, layer, error);
    /* An open snapshot would keep the load from using again the space that it frees. */
    hypso_layer_close(layer);
    return status;
}

hypso_status load_state_crs(struct files_load *load, const char *name, const char *text,
                            hypso_error *error)
{
    const char *assigned = load->options.assign_crs;
    text = assigned ? assigned : text;
    if (text && load->stated_text && strcmp(load->stated_text, text) == 0)
        return HYPSO_OK;
    crs_free(&load->stated);
    free(load->stated_text);
    load->stated_text = text ? strdup(text) : NULL;
    if (text && !load->stated_text)
        return FAIL_MEMORY(error);
    const hypso_status status = crs_parse(text ? text : "none", &load->stated, error);
    if (status != HYPSO_OK)
        return assigned ? status
                        : FAIL(error, HYPSO_ERROR_INPUT, "%s: %s; `assign_crs` overrules the file",
                               name, error->message);
    if (text && !load->is_settled)
        TRY(crs_parse(text, &load->crs, error));
    load->is_settled = true;
    return crs_equal(&load->stated.crs, &load->crs.crs, &load->stated_fits, error);
}

hypso_status load_refuse_crs(const struct files_load *load, const char *name, const char *advice,
                             hypso_error *error)
{
    char theirs[128];
    char ours[128];
    crs_label(&load->stated.crs, theirs, sizeof theirs);
    crs_label(&load->crs.crs, ours, sizeof ours);
    return FAIL(error, HYPSO_ERROR_INPUT, "%s has CRS %s, and layer '%s' has %s; %s", name, theirs,
                load->options.layer, ours, advice);
}

const hypso_crs *load_crs(const struct files_load *load)
{
    return load->crs.release ? &load->crs.crs : NULL;
}

double load_z_unit(const struct files_load *load, double files_own)
{
    return load->options.z_unit ? load->options.z_unit
           : files_own          ? files_own
                                : load->stated.z_unit;
}

hypso_status load_refuse_unused(const char *option, bool is_unused, hypso_error *error)
{
    return is_unused ? FAIL_USAGE(error, "`%s` does not apply to this call of load", option)
                     : HYPSO_OK;
}

void load_free(struct files_load *load)
{
    inputs_free(&load->inputs);
    crs_free(&load->crs);
    crs_free(&load->stated);
    free(load->stated_text);
}
