#include "tools/io/inputs/load.h"

#include <sys/stat.h>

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

static hypso_status note_datums(const struct files_load *load, const char *name, hypso_error *error)
{
    const bool joins =
        load->stated_fits || load->options.resample || load->options.kind == HYPSO_LAYER_VECTORS;
    bool lacks_shift = false;
    if (joins)
        TRY(crs_lacks_shift(&load->stated.crs, &load->crs.crs, &lacks_shift, error));
    char theirs[128];
    char ours[128];
    crs_label(&load->stated.crs, theirs, sizeof theirs);
    crs_label(&load->crs.crs, ours, sizeof ours);
    if (lacks_shift)
        notes_add(
            &load->options.notes,
            "%s has CRS %s, and layer '%s' has %s; no shift between their datums is known, so none "
            "is made, and positions may be off by up to hundreds of metres (`assign_crs` overrules "
            "the file)",
            name, theirs, load->options.layer, ours);
    return HYPSO_OK;
}

static hypso_status compare_stated(struct files_load *load, const char *name, const char *text,
                                   hypso_error *error)
{
    for (size_t i = 0; i < load->compared.count; i++)
        if (strcmp(load->compared.items[i].text, text) == 0) {
            load->stated_fits = load->compared.items[i].fits;
            return HYPSO_OK;
        }
    TRY(crs_equal(&load->stated.crs, &load->crs.crs, &load->stated_fits, error));
    TRY(ARRAY_RESERVE(&load->compared, load->compared.count + 1, error));
    char *copy = strdup(text);
    if (!copy)
        return FAIL_MEMORY(error);
    load->compared.items[load->compared.count++] = (struct compared_crs){copy, load->stated_fits};
    return note_datums(load, name, error);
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
    return compare_stated(load, name, text ? text : "none", error);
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

static bool is_first(bool *noted)
{
    const bool was = *noted;
    *noted = true;
    return !was;
}

static double assume_unit(struct files_load *load, const char *name, struct height_unit own)
{
    const hypso_crs *crs = load->stated_text ? &load->stated.crs : &load->crs.crs;
    if (crs->kind == HYPSO_CRS_GEOGRAPHIC || crs->unit == 1 || !(crs->unit > 0))
        return 1;
    if (is_first(&load->noted_missing_unit))
        notes_add(&load->options.notes,
                  "%s names no unit for its heights, and its X and Y are in units of "
                  "%.7g m; heights are taken to be in %s (`z_unit` overrules this)",
                  name, crs->unit, own.follows_xy ? "those too" : "metres");
    if (!own.follows_xy)
        return 1;
    /* WKT rounds it. */
    return fabs(crs->unit - US_FOOT) < 1e-9 ? US_FOOT : crs->unit;
}

double load_height_scale(struct files_load *load, const char *name, struct height_unit own)
{
    const hypso_notes *notes = &load->options.notes;
    double metres = load->options.z_unit ? load->options.z_unit : own.metres;
    if (!metres && own.text && *own.text) {
        metres = load->stated.z_unit ? load->stated.z_unit : 1;
        if (is_first(&load->noted_unknown_unit))
            notes_add(notes,
                      "%s gives its heights in '%s', which is no unit of length that hypso knows; "
                      "each is taken as %.7g m (`z_unit` overrules this)",
                      name, own.text, metres);
    }
    metres = metres                ? metres
             : load->stated.z_unit ? load->stated.z_unit
                                   : assume_unit(load, name, own);
    const bool is_depth = load->options.assign_crs && load->stated.z_unit
                              ? load->stated.is_depth
                              : own.is_depth || load->stated.is_depth;
    if (is_depth && is_first(&load->noted_depths))
        notes_add(notes,
                  "%s holds depths, which become heights below 0 (`assign_crs` with a vertical CRS "
                  "overrules this)",
                  name);
    return is_depth ? -metres : metres;
}

/* A member of an archive takes the archive's date. */
static int64_t date_of(const char *path)
{
    while (strncmp(path, "/vsi", 4) == 0 && strchr(path + 1, '/')) {
        path = strchr(path + 1, '/') + 1;
        path += *path == '{';
    }
    char part[PATH_MAX];
    struct stat about;
    for (size_t end = MIN(strlen(path), sizeof part - 1); end > 0; end--)
        if (strchr("/}", path[end]) && snprintf(part, end + 1, "%s", path) > 0 &&
            stat(part, &about) == 0)
            return S_ISREG(about.st_mode) || !path[end] ? about.st_mtime : 0;
    return 0;
}

hypso_source_file load_source_file(const struct files_load *load, const char *path,
                                   hypso_box footprint)
{
    return (hypso_source_file){.size = sizeof(hypso_source_file),
                               .path = path,
                               .footprint = footprint,
                               .modified = date_of(path),
                               .loaded = load->started};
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
    for (size_t i = 0; i < load->compared.count; i++)
        free(load->compared.items[i].text);
    free(load->compared.items);
}
