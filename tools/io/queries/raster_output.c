/* The public way to write a raster, and to describe it. */
#include "tools/io/queries/raster_output.h"

#include "tools/io/map/map_sheet.h"
#include "tools/io/raster/raster_file.h"
#include "tools/io/vector/cell_polygons.h"

static hypso_status open_writer(hypso_raster_file *file, const char *path,
                                const hypso_raster_file_options *given, hypso_raster_sink *sink,
                                hypso_error *error)
{
    hypso_layer *layer = file->layer;
    hypso_raster_file_options options = HYPSO_RASTER_FILE_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    TRY(options_adopt(&file->control, options.control, error));
    TRY(caption_init(&file->caption, &options, error));
    file->tap.check = options.check;
    file->tap.context = options.context;
    if (options.observer)
        caption_mark(&file->caption, HYPSO_MARK_OBSERVER, *options.observer, NULL);
    if (options.map)
        return map_sheet_open(&(struct map_target){path, layer, &file->caption, options.width,
                                                   &file->control, options.notes},
                              &file->map, sink, error);
    if (options.width > 0 || has_extension(path, ".svg"))
        return FAIL_USAGE(error, "%s is for a finished map; add `map`",
                          options.width > 0 ? "`width`" : "an .svg");
    if (options.title && !is_tiff_path(path))
        return FAIL_USAGE(error, "only a .tif or a finished map (`map`) has a `title`");
    if (options.content == HYPSO_CONTENT_VISIBILITY && names_vector_file(path))
        return cell_polygons_open(
            (struct feature_target){path, layer, .control = &file->control, .notes = options.notes},
            &file->polygons, sink, error);
    const struct raster_target target = {
        path, layer, options.content, options.observer, &file->control, &file->caption};
    return raster_file_open(&target, &file->raster, sink, error);
}

hypso_status hypso_raster_file_open(const char *path, hypso_layer *layer,
                                    const hypso_raster_file_options *options,
                                    hypso_raster_file **file, hypso_raster_sink *sink,
                                    hypso_error *error)
{
    *file = malloc(sizeof **file);
    if (!*file)
        return FAIL_MEMORY(error);
    **file = (hypso_raster_file){layer, .control = HYPSO_CONTROL_DEFAULTS,
                                 .tap.next = HYPSO_RASTER_SINK_DEFAULTS};
    const hypso_status status = open_writer(*file, path, options, &(*file)->tap.next, error);
    if (status == HYPSO_OK) {
        const hypso_raster_sink made = raster_tap_sink(&(*file)->tap);
        results_deliver(sink, &made);
    } else {
        hypso_raster_file_close(*file, status, error);
        *file = NULL;
    }
    return status;
}

hypso_status hypso_raster_file_close(hypso_raster_file *file, hypso_status status,
                                     hypso_error *error)
{
    hypso_error unheard;
    if (!file)
        return status;
    error = error ? error : &unheard;
    caption_surface(&file->caption, file->layer);
    if (status == HYPSO_OK)
        status = caption_status(&file->caption, error);
    status = raster_file_close(file->raster, status, error);
    status = map_sheet_close(file->map, status, error);
    status = cell_polygons_close(file->polygons, status, error);
    caption_free(&file->caption);
    free(file);
    return status;
}

void hypso_raster_file_text(hypso_raster_file *file, const char *name, const char *text)
{
    if (file)
        caption_text(&file->caption, name, text, NULL);
}

void hypso_raster_file_number(hypso_raster_file *file, const char *name, double value,
                              const char *unit)
{
    if (file)
        caption_number(&file->caption, name, value, unit);
}

void hypso_raster_file_curvature(hypso_raster_file *file, double refraction, bool flat)
{
    if (file)
        caption_curvature(&file->caption, refraction,
                          flat || crs_of(file->layer).kind == HYPSO_CRS_NONE);
}

void hypso_raster_file_mark(hypso_raster_file *file, hypso_mark_kind kind, hypso_point at,
                            const char *label)
{
    if (file && file->map)
        caption_mark(&file->caption, kind, at, label);
}

void hypso_raster_file_line(hypso_raster_file *file, hypso_line_kind kind,
                            const hypso_point *points, size_t count)
{
    if (file && file->map)
        caption_line(&file->caption, kind, points, count);
}

void hypso_raster_file_boundary(hypso_raster_file *file, const hypso_region *region)
{
    if (region && region->shape == HYPSO_SHAPE_BOX) {
        const hypso_box box = region->box;
        const hypso_point ring[] = {{box.west, box.south},
                                    {box.east, box.south},
                                    {box.east, box.north},
                                    {box.west, box.north},
                                    {box.west, box.south}};
        hypso_raster_file_line(file, HYPSO_LINE_BOUNDARY, ring, COUNT_OF(ring));
    }
    if (!region || region->shape != HYPSO_SHAPE_POLYGON)
        return;
    const hypso_polygon polygon = region->polygon;
    for (size_t ring = 0, first = 0; ring < polygon.ring_count; first = polygon.ring_ends[ring++]) {
        const size_t end = polygon.ring_ends[ring];
        if (end <= first)
            continue;
        const hypso_point closing[] = {polygon.points[end - 1], polygon.points[first]};
        hypso_raster_file_line(file, HYPSO_LINE_BOUNDARY, polygon.points + first, end - first);
        hypso_raster_file_line(file, HYPSO_LINE_BOUNDARY, closing, COUNT_OF(closing));
    }
}

void hypso_raster_file_viewshed(hypso_raster_file *file, const hypso_viewshed_options *given,
                                const hypso_viewshed_summary *summary)
{
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    if (!file || file->caption.status != HYPSO_OK)
        return;
    struct caption *caption = &file->caption;
    caption->status = options_adopt(&options, given, &caption->failure);
    if (caption->marks.count == 0)
        caption_mark(caption, HYPSO_MARK_OBSERVER, options.observer, NULL);
    const bool has_verdicts = options.output != HYPSO_OUTPUT_REQUIRED_HEIGHT;
    if (summary && has_verdicts)
        caption_number(caption, "visible_area", summary->visible_area / 1e6, "km²");
    caption_place(caption, "observer", file->layer, options.observer);
    caption_number(caption, "eye_height", isnan(options.altitude) ? options.height : NAN, "m");
    caption_number(caption, "eye_altitude", summary ? summary->eye : options.altitude, "m");
    caption_number(caption, "target_height", has_verdicts ? options.target_height : NAN, "m");
    caption_number(caption, "radius", options.radius, "m");
    caption_number(caption, "min_radius", options.min_radius > 0 ? options.min_radius : NAN, "m");
    if (options.azimuth_to - options.azimuth_from != 360)
        caption_angles(caption, "azimuth", options.azimuth_from, options.azimuth_to);
    if (options.pitch_high - options.pitch_low != 180)
        caption_angles(caption, "pitch", options.pitch_low, options.pitch_high);
    hypso_raster_file_curvature(file, options.refraction, options.flat);
}

static void caption_source(hypso_raster_file *file)
{
    const hypso_layer_info info = info_of(file->layer);
    if (info.source && *info.source) {
        caption_text(&file->caption, "source", info.source, NULL);
        caption_text(&file->caption, "made_by", info.recipe, NULL);
    }
}

void raster_output_stored(hypso_raster_file *file, const hypso_observer *observer,
                          const hypso_viewshed_summary *seen)
{
    struct caption *caption = &file->caption;
    caption_number(caption, "visible_area", seen->visible_area / 1e6, "km²");
    caption_text(caption, "id", observer->id, NULL);
    caption_place(caption, "observer", file->layer, observer->at);
    caption_number(caption, "eye_height", isnan(observer->altitude) ? observer->height : NAN, "m");
    caption_number(caption, "eye_altitude", seen->eye, "m");
    caption_number(caption, "radius", observer->radius, "m");
    caption_source(file);
}

void hypso_raster_file_window(hypso_raster_file *file, const hypso_window_options *options)
{
    if (!file)
        return;
    caption_source(file);
    const hypso_region *region = options ? &options->region : NULL;
    if (region && region->shape == HYPSO_SHAPE_CIRCLE) {
        caption_place(&file->caption, "centre", file->layer, region->centre);
        caption_number(&file->caption, "radius", region->radius, "m");
    }
    if (region && region->shape == HYPSO_SHAPE_POLYGON)
        hypso_raster_file_boundary(file, region);
}
