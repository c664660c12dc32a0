#include "tools/io/points/loader.h"

#include "tools/io/base/module.h"

enum { BATCH = 1024 };

struct point_loader {
    struct point_sink sink; /* first, so that one converts to the other */
    struct call *call;
    const struct point_request *request;
    hypso_points_load *load;
    uint64_t bytes_before, bytes_in_all;

    bool is_settled;
    struct named_crs settled; /* the layer's */
    /* The latest that a file stated. The tiles of a survey share one, so it is parsed once. */
    struct named_crs stated;
    char *stated_text;

    const char *name, *record;
    double z_unit;
    bool noted_unit;

    uint64_t kept;
    size_t waiting;
    hypso_point3 batch[BATCH];
};

/* A layer that exists settles the CRS. */
static hypso_status adopt_layer(struct point_loader *loader, hypso_error *error)
{
    hypso_layer *layer;
    hypso_status status =
        hypso_layer_open(loader->call->store, loader->request->layer, &layer, error);
    if (status != HYPSO_OK)
        return status == HYPSO_ERROR_NOT_FOUND ? HYPSO_OK : status;
    hypso_layer_info info = HYPSO_LAYER_INFO_INIT;
    hypso_layer_describe(layer, &info);
    hypso_layer_crs(layer, &loader->settled.crs);
    loader->is_settled = true;
    if (info.kind != HYPSO_LAYER_POINTS)
        status = FAIL(error, HYPSO_ERROR_KIND,
                      "layer '%s' is of kind %s; load points into another (--layer)", info.name,
                      hypso_layer_kind_name(info.kind));
    else if (loader->settled.crs.wkt)
        status = crs_parse(loader->settled.crs.wkt, &loader->settled, error);
    hypso_layer_close(layer);
    return status;
}

static hypso_status parse_stated(struct point_loader *loader, const char *text, hypso_error *error)
{
    if (loader->stated_text && strcmp(loader->stated_text, text) == 0)
        return HYPSO_OK;
    crs_free(&loader->stated);
    free(loader->stated_text);
    loader->stated_text = strdup(text);
    if (!loader->stated_text)
        return FAIL_MEMORY(error);
    hypso_status status = crs_parse(text, &loader->stated, error);
    if (status == HYPSO_OK || loader->request->assigned_crs)
        return status;
    return FAIL(error, HYPSO_ERROR_INPUT, "%s: %s; --assign-crs overrules the file", loader->name,
                error->message);
}

/* Gives NULL if nothing says what the CRS is. */
static hypso_status find_stated(struct point_loader *loader, const struct point_origin *origin,
                                const struct named_crs **stated, hypso_error *error)
{
    const char *text = loader->request->assigned_crs ? loader->request->assigned_crs : origin->crs;
    char *from_keys = NULL;
    if (!text && origin->keys) {
        MODULE_IMPORT(convert, "gdal", geo_keys_wkt, error);
        if (convert(origin->keys, &from_keys, error) != HYPSO_OK)
            return FAIL(error, HYPSO_ERROR_INPUT, "%s: %s", origin->name, error->message);
        text = from_keys;
    }
    if (!text && origin->in_degrees && loader->settled.crs.kind != HYPSO_CRS_GEOGRAPHIC)
        text = "EPSG:4326";
    *stated = text ? &loader->stated : NULL;
    hypso_status status = text ? parse_stated(loader, text, error) : HYPSO_OK;
    free(from_keys);
    return status;
}

static hypso_status require_same_crs(const struct point_loader *loader, const hypso_crs *stated,
                                     hypso_error *error)
{
    bool same;
    TRY(crs_equal(stated, &loader->settled.crs, &same, error));
    if (same)
        return HYPSO_OK;
    char theirs[128];
    char ours[128];
    crs_label(stated, theirs, sizeof theirs);
    crs_label(&loader->settled.crs, ours, sizeof ours);
    return FAIL(error, HYPSO_ERROR_INPUT,
                "%s has CRS %s, and layer '%s' has %s; load it into another layer (--layer)%s",
                loader->name, theirs, loader->request->layer, ours,
                loader->request->assigned_crs ? "" : ", or overrule the files (--assign-crs)");
}

static double choose_z_unit(struct point_loader *loader, const struct point_origin *origin,
                            const struct named_crs *stated)
{
    const double named[] = {loader->request->z_unit, origin->z_unit, stated ? stated->z_unit : 0};
    for (size_t i = 0; i < COUNT_OF(named); i++)
        if (named[i] > 0)
            return named[i];
    const hypso_crs *crs = stated ? &stated->crs : &loader->settled.crs;
    if (crs->kind == HYPSO_CRS_GEOGRAPHIC || crs->unit == 1 || !(crs->unit > 0))
        return 1;
    if (!loader->noted_unit)
        call_note(loader->call,
                  "%s names no unit for its heights, and its X and Y are in units of "
                  "%.7g m; heights are taken to be in %s (--z-unit overrules this)",
                  origin->name, crs->unit, origin->z_follows_xy ? "those too" : "metres");
    loader->noted_unit = true;
    if (!origin->z_follows_xy)
        return 1;
    /* WKT rounds it. */
    return fabs(crs->unit - US_FOOT) < 1e-9 ? US_FOOT : crs->unit;
}

static hypso_status open_load(struct point_loader *loader, hypso_error *error)
{
    hypso_points_options options = HYPSO_POINTS_DEFAULTS;
    options.layer = loader->request->layer;
    options.crs = loader->settled.release ? &loader->settled.crs : NULL;
    options.threshold = loader->request->threshold;
    options.repeats = loader->request->repeats;
    options.control = &loader->call->control;
    return hypso_points_open(loader->call->store, &options, &loader->load, error);
}

static hypso_status begin(struct point_sink *sink, const struct point_origin *origin,
                          hypso_error *error)
{
    struct point_loader *loader = (struct point_loader *)sink;
    const struct named_crs *stated = NULL;
    loader->name = origin->name;
    loader->record = origin->record;
    TRY(find_stated(loader, origin, &stated, error));
    if (stated && loader->is_settled)
        TRY(require_same_crs(loader, &stated->crs, error));
    else if (stated)
        TRY(crs_parse(loader->stated_text, &loader->settled, error));
    loader->is_settled = true;
    loader->z_unit = choose_z_unit(loader, origin, stated);
    return loader->load ? HYPSO_OK : open_load(loader, error);
}

static hypso_status flush(struct point_loader *loader, hypso_error *error)
{
    const hypso_control *control = &loader->call->control;
    if (!control->progress(control->context, "reading points",
                           loader->bytes_before + loader->sink.done, loader->bytes_in_all))
        return FAIL(error, HYPSO_ERROR_CANCELLED, "stopped; the store is as it was");
    const size_t count = loader->waiting;
    loader->waiting = 0;
    loader->kept += count;
    hypso_status status =
        count ? hypso_points_add(loader->load, loader->batch, count, error) : HYPSO_OK;
    if (status == HYPSO_ERROR_INPUT)
        return FAIL(error, status, "%s: %s", loader->name, error->message);
    return status;
}

static hypso_status add(struct point_sink *sink, hypso_point3 point, uint64_t record,
                        hypso_error *error)
{
    struct point_loader *loader = (struct point_loader *)sink;
    if (point.z == loader->request->nodata) {
        sink->left_out++;
        return HYPSO_OK;
    }
    if (loader->settled.crs.kind == HYPSO_CRS_GEOGRAPHIC &&
        (fabs(point.y) > 90 || fabs(point.x) > 360))
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "%s, %s %llu: %.12g,%.12g is no longitude and latitude; %s", loader->name,
                    loader->record, (unsigned long long)record, point.x, point.y,
                    fabs(point.x) <= 90 && fabs(point.y) <= 360
                        ? "if they are swapped, give their order with --columns"
                        : "give the file's real CRS with --assign-crs");
    point.z *= loader->z_unit;
    loader->batch[loader->waiting++] = point;
    return loader->waiting == BATCH ? flush(loader, error) : HYPSO_OK;
}

static hypso_status read_files(struct point_loader *loader, const struct point_file *files,
                               size_t count, hypso_error *error)
{
    TRY(adopt_layer(loader, error));
    for (size_t i = 0; i < count; i++)
        loader->bytes_in_all += files[i].size;
    for (size_t i = 0; i < count; i++) {
        loader->sink.done = 0;
        TRY(files[i].read(files[i].path, &loader->request->source, &loader->sink, error));
        TRY(flush(loader, error));
        loader->bytes_before += files[i].size;
    }
    if (loader->kept > 0)
        return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_INPUT, "%s%s no points to load%s", files[0].path,
                count > 1 ? " and the other files have" : " has",
                loader->sink.left_out ? ": all are withheld, of other --classes, or at --nodata"
                                      : "");
}

hypso_status point_files_load(struct call *call, const struct point_request *request,
                              const struct point_file *files, size_t count,
                              hypso_points_summary *summary, uint64_t *left_out, hypso_error *error)
{
    struct point_loader loader = {.sink = {.begin = begin, .add = add},
                                  .call = call,
                                  .request = request,
                                  .settled = {.crs = HYPSO_CRS_DEFAULTS}};
    hypso_status status = read_files(&loader, files, count, error);
    status = hypso_points_close(loader.load, status, summary, error);
    *left_out = loader.sink.left_out;
    crs_free(&loader.settled);
    crs_free(&loader.stated);
    free(loader.stated_text);
    return status;
}
