#include "tools/io/points/loader.h"

#include "tools/io/base/module.h"
#include "tools/io/points/source.h"

#include <sys/stat.h>

const char *const REPEAT_RULES[] = {
    [HYPSO_REPEAT_LAST] = "last",     [HYPSO_REPEAT_FIRST] = "first",
    [HYPSO_REPEAT_LOWEST] = "lowest", [HYPSO_REPEAT_HIGHEST] = "highest",
    [HYPSO_REPEAT_MEAN] = "mean",     NULL};

enum { BATCH = 1024 };

struct point_file {
    const char *path;
    uint64_t size;
    source_fn *read;
};

struct point_loader {
    struct point_sink sink; /* first, so that one converts to the other */
    struct files_load *load;
    ARRAY(struct point_file) files;
    bool uses[POINT_READERS];
    hypso_points_load *points;
    uint64_t bytes_before, bytes_in_all;

    const char *name, *record;
    double z_unit;

    uint64_t kept;
    hypso_box footprint; /* of the file in hand */
    size_t waiting;
    hypso_point3 batch[BATCH];
};

static enum point_reader reader_of(const struct input *input)
{
    const char *path = input->path;
    if (input_has_extension(path, ".las .laz") || (input->named && input_starts_with(path, "LASF")))
        return READER_LAS;
    return input_needs_ogr(path) ? READER_OGR : READER_TEXT;
}

static hypso_status add_file(struct point_loader *loader, const char *path,
                             enum point_reader reader, hypso_error *error)
{
    struct stat about;
    struct point_file file = {path, stat(path, &about) == 0 ? (uint64_t)about.st_size : 0,
                              reader == READER_LAS ? las_read : text_points_read};
    if (reader == READER_OGR) {
        MODULE_IMPORT(read, "gdal", ogr_points_read, error);
        file.read = read;
    }
    loader->uses[reader] = true;
    loader->bytes_in_all += file.size;
    return ARRAY_PUSH(&loader->files, file, error);
}

static hypso_status choose_files(struct point_loader *loader, hypso_error *error)
{
    const size_t count = loader->load->inputs.files.count;
    const struct input *inputs = loader->load->inputs.files.items;
    enum point_reader of_folders = POINT_READERS;
    for (size_t i = 0; i < count; i++)
        if (!inputs[i].named)
            of_folders = MIN(of_folders, reader_of(&inputs[i]));
    const char *passed = NULL;
    for (size_t i = 0; i < count; i++) {
        const enum point_reader reader = reader_of(&inputs[i]);
        if (inputs[i].named || reader == of_folders)
            TRY(add_file(loader, inputs[i].path, reader, error));
        else if (!passed)
            passed = inputs[i].path;
    }
    if (passed)
        notes_add(&loader->load->options.notes,
                  "files beside the %s files are left out unless they are named: %zu, such as %s",
                  of_folders == READER_LAS ? "LAS" : "text", count - loader->files.count, passed);
    return HYPSO_OK;
}

hypso_status point_options_check(const hypso_files_options *options, const bool uses[POINT_READERS],
                                 bool has_list, hypso_error *error)
{
    const bool no_text = !uses[READER_TEXT];
    TRY(load_refuse_unused("classes", options->class_count && !uses[READER_LAS], error));
    TRY(load_refuse_unused("z_field", options->z_field && !uses[READER_OGR], error));
    TRY(load_refuse_unused("encoding", options->encoding && no_text && !has_list, error));
    TRY(load_refuse_unused("columns", options->columns && no_text, error));
    TRY(load_refuse_unused("delimiter", options->delimiter && no_text, error));
    TRY(load_refuse_unused("decimal", options->decimal && no_text, error));
    return load_refuse_unused("skip", options->skip && no_text, error);
}

/* A file that states no CRS is taken to be in the layer's. */
static hypso_status state_crs(struct files_load *load, const struct point_origin *origin,
                              hypso_error *error)
{
    const char *text = origin->crs;
    char *from_keys = NULL;
    if (!text && origin->keys && !load->options.assign_crs) {
        MODULE_IMPORT(convert, "gdal", geo_keys_wkt, error);
        if (convert(origin->keys, &from_keys, error) != HYPSO_OK)
            return FAIL(error, HYPSO_ERROR_INPUT, "%s: %s", origin->name, error->message);
        text = from_keys;
    }
    if (!text && origin->in_degrees && load->crs.crs.kind != HYPSO_CRS_GEOGRAPHIC)
        text = "EPSG:4326";
    hypso_status status = load_state_crs(load, origin->name, text, error);
    free(from_keys);
    if (status != HYPSO_OK || !load->stated_text || load->stated_fits)
        return status;
    return load_refuse_crs(
        load, origin->name,
        load->options.assign_crs
            ? "load it into another layer (`layer`)"
            : "load it into another layer (`layer`), or overrule the files (`assign_crs`)",
        error);
}

static hypso_status begin(struct point_sink *sink, const struct point_origin *origin,
                          hypso_error *error)
{
    struct point_loader *loader = (struct point_loader *)sink;
    struct files_load *load = loader->load;
    loader->name = origin->name;
    loader->record = origin->record;
    TRY(state_crs(load, origin, error));
    loader->z_unit = load_height_scale(load, origin->name,
                                       (struct height_unit){origin->z_unit, origin->unit_text,
                                                            .follows_xy = origin->z_follows_xy});
    hypso_points_options options = HYPSO_POINTS_DEFAULTS;
    options.layer = load->options.layer;
    options.crs = load_crs(load);
    options.threshold = load->options.threshold;
    options.repeats = load->options.repeats;
    options.control = load->options.control;
    return loader->points ? HYPSO_OK
                          : hypso_points_open(load->store, &options, &loader->points, error);
}

static hypso_status flush(struct point_loader *loader, hypso_error *error)
{
    if (control_report(loader->load->options.control, "reading points",
                       loader->bytes_before + loader->sink.done, loader->bytes_in_all,
                       error) != HYPSO_OK)
        return FAIL(error, HYPSO_ERROR_CANCELLED, "stopped; the store is as it was");
    const size_t count = loader->waiting;
    loader->waiting = 0;
    loader->kept += count;
    hypso_status status =
        count ? hypso_points_add(loader->points, loader->batch, count, error) : HYPSO_OK;
    if (status == HYPSO_ERROR_INPUT)
        return FAIL(error, status, "%s: %s", loader->name, error->message);
    return status;
}

static hypso_status add(struct point_sink *sink, hypso_point3 point, uint64_t record,
                        hypso_error *error)
{
    struct point_loader *loader = (struct point_loader *)sink;
    if (point.z == loader->load->options.nodata) {
        sink->left_out++;
        return HYPSO_OK;
    }
    if (loader->load->crs.crs.kind == HYPSO_CRS_GEOGRAPHIC &&
        (fabs(point.y) > 90 || fabs(point.x) > 360))
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "%s, %s %llu: %.12g,%.12g is no longitude and latitude; %s", loader->name,
                    loader->record, (unsigned long long)record, point.x, point.y,
                    fabs(point.x) <= 90 && fabs(point.y) <= 360
                        ? "if they are swapped, give their order with `columns`"
                        : "give the file's real CRS with `assign_crs`");
    point.z = point.z * loader->z_unit + 0.0; /* a depth of 0 is not a height of -0 */
    loader->footprint = footprint_with(loader->footprint, point.x, point.y);
    loader->batch[loader->waiting++] = point;
    return loader->waiting == BATCH ? flush(loader, error) : HYPSO_OK;
}

static hypso_status read_files(struct point_loader *loader, hypso_error *error)
{
    const hypso_files_options *given = &loader->load->options;
    struct source_options options = {.text = {given->encoding, given->columns, given->delimiter,
                                              given->decimal, given->skip, given->notes},
                                     .z_field = given->z_field,
                                     .ignore_crs = given->assign_crs != NULL};
    memset(options.classes, given->class_count == 0, sizeof options.classes);
    for (size_t i = 0; i < given->class_count; i++)
        options.classes[given->classes[i]] = true;
    TRY(choose_files(loader, error));
    TRY(point_options_check(given, loader->uses, loader->load->inputs.has_list, error));
    const struct point_file *files = loader->files.items;
    const size_t count = loader->files.count;
    for (size_t i = 0; i < count; i++) {
        loader->sink.done = 0;
        loader->footprint = NO_FOOTPRINT;
        TRY(files[i].read(files[i].path, &options, &loader->sink, error));
        TRY(flush(loader, error));
        const hypso_source_file listed =
            load_source_file(loader->load, files[i].path, loader->footprint);
        if (isfinite(listed.footprint.west))
            TRY(hypso_points_list_file(loader->points, &listed, error));
        loader->bytes_before += files[i].size;
    }
    if (loader->kept > 0)
        return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_INPUT, "%s%s no points to load%s", files[0].path,
                count > 1 ? " and the other files have" : " has",
                loader->sink.left_out ? ": all are withheld, of other `classes`, or at `nodata`"
                                      : "");
}

static hypso_status note_missing_crs(const struct files_load *load, hypso_error *error)
{
    hypso_layer *layer;
    hypso_layer_info info = HYPSO_LAYER_INFO_INIT;
    TRY(hypso_layer_open(load->store, load->options.layer, &layer, error));
    hypso_layer_describe(layer, &info);
    hypso_layer_close(layer);
    const hypso_box box = info.extent;
    if (load->crs.crs.kind == HYPSO_CRS_NONE && box.west >= -180 && box.east <= 360 &&
        box.south >= -90 && box.north <= 90)
        notes_add(&load->options.notes,
                  "with no CRS, X and Y are metres; if they are degrees, drop the layer and "
                  "load it with `assign_crs=EPSG:4326`");
    return HYPSO_OK;
}

hypso_status points_load(struct files_load *load, hypso_error *error)
{
    struct point_loader loader = {.sink = {.begin = begin, .add = add}, .load = load};
    hypso_points_summary points = HYPSO_POINTS_SUMMARY_INIT;
    const hypso_status status = read_files(&loader, error);
    free(loader.files.items);
    TRY(hypso_points_close(loader.points, status, &points, error));
    load->summary.files = loader.files.count;
    load->summary.read = points.given;
    load->summary.left_out = loader.sink.left_out;
    load->summary.repeats = points.repeats;
    load->summary.repeated_positions = points.repeated_positions;
    if (points.repeats > 0)
        notes_add(
            &load->options.notes,
            "%llu points repeat a position; the %s height of each position is kept (`repeats`)",
            (unsigned long long)points.repeats, REPEAT_RULES[load->options.repeats]);
    if (loader.sink.gridded_files == loader.files.count)
        notes_add(&load->options.notes,
                  "the points lie on a grid; for viewsheds and rasters, and to save space, "
                  "drop the layer and load them with `as=grid`");
    return note_missing_crs(load, error);
}
