#include "tools/io/points/places.h"

#include "tools/io/base/module.h"
#include "tools/io/crs/stated_crs.h"
#include "tools/io/inputs/input_kind.h"
#include "tools/io/text/feature_rows.h"

bool places_are_text(const char *path)
{
    return !input_needs_ogr(path);
}

hypso_status place_file_init(struct place_file *file, const char *path,
                             const hypso_text_options *given, hypso_notes notes, hypso_error *error)
{
    hypso_text_options text = HYPSO_TEXT_DEFAULTS;
    TRY(options_adopt(&text, given, error));
    if (!places_are_text(path) && (text.encoding || text.skip || text.delimiter || text.decimal))
        return FAIL_USAGE(
            error, "%s is not text, so `encoding`, `skip`, `delimiter` and `decimal` do not apply",
            path);
    *file = (struct place_file){
        .path = path,
        .format = {text.encoding, text.columns, text.delimiter, text.decimal, text.skip, notes}};
    return HYPSO_OK;
}

hypso_status places_open(struct places *places, const struct place_file *file,
                         const hypso_layer *layer, enum point_use use, hypso_error *error)
{
    *places = (struct places){.file = file, .layer = layer};
    if (places_are_text(file->path))
        return point_table_open(file->path, &file->format, use, &places->table, error);
    MODULE_IMPORT(open_rows, "gdal", feature_rows_open, error);
    MODULE_IMPORT(open_lines, "gdal", line_rows_open, error);
    struct feature_rows *rows = NULL;
    TRY(file->has_lines ? open_lines(file->path, file->format.notes, &rows, error)
                        : open_rows(file->path, &rows, error));
    return point_table_of_features(file->path, rows, &file->format, use, &places->table, error);
}

void places_close(struct places *places)
{
    point_table_close(places->table);
    transform_close(places->own);
    free(places->own_crs);
}

/* The layers of one file may differ in CRS. */
static hypso_status follow_crs(struct places *places, const char *wkt, hypso_point first,
                               hypso_error *error)
{
    if (places->own_crs && strcmp(places->own_crs, wkt) == 0)
        return HYPSO_OK;
    transform_close(places->own);
    free(places->own_crs);
    places->own = NULL;
    places->own_crs = strdup(wkt);
    if (!places->own_crs)
        return FAIL_MEMORY(error);
    const hypso_crs crs = crs_of(places->layer);
    const hypso_status status =
        crs.kind == HYPSO_CRS_NONE ? HYPSO_OK : transform_open(wkt, &crs, &places->own, error);
    const struct place_file *file = places->file;
    const hypso_box box = {first.x, first.y, first.x, first.y};
    places->own_holds =
        !file->has_crs ||
        (status == HYPSO_OK && stated_crs_holds(places->layer, box, places->own, file->transform,
                                                file->path, &file->format.notes));
    /* A CRS that is overruled need not be usable. */
    return places->own_holds ? status : HYPSO_OK;
}

hypso_status places_next(struct places *places, const struct point_row **row, hypso_point *at,
                         hypso_error *error)
{
    TRY(point_table_next(places->table, row, error));
    if (!*row)
        return HYPSO_OK;
    *at = (hypso_point){(*row)->point.x, (*row)->point.y};
    if ((*row)->crs)
        TRY(follow_crs(places, (*row)->crs, *at, error));
    const bool has_own = (*row)->crs && places->own_holds;
    transform_to_layer(has_own ? places->own : places->file->transform, at, 1, sizeof *at);
    return HYPSO_OK;
}
