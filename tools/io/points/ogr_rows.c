/* Rows from any file of points that OGR reads. */
#include "tools/io/base/gdal_support.h"
#include "tools/io/text/feature_rows.h"

#include <cpl_string.h>

struct ogr_rows {
    struct feature_rows rows; /* first, so that one converts to the other */
    const char *path;
    GDALDatasetH file;
    char **names;
    ARRAY(struct text_field) fields;
    char (*numbers)[NUMBER_TEXT_SIZE]; /* one for each field */
    char place[600];

    int next_layer;
    OGRLayerH layer;
    char *wkt;
    int id_column;      /* that takes the features' own numbers; else NO_COLUMN */
    ARRAY(int) columns; /* for each of the layer's attributes */
    uint64_t count;
    char **texts; /* of the feature */
    OGRFeatureH feature;
};

/* A file of several layers may hold tables, lines and polygons beside its points. */
static bool may_hold_points(GDALDatasetH file, OGRLayerH layer)
{
    const OGRwkbGeometryType type = wkbFlatten(OGR_L_GetGeomType(layer));
    return GDALDatasetGetLayerCount(file) == 1 || type == wkbPoint || type == wkbMultiPoint ||
           type == wkbUnknown;
}

/* OGR turns a whole-number id into the feature's number. For GeoJSON it does not say so, and
 * otherwise counts from 0. */
static bool has_own_numbers(GDALDatasetH file, OGRLayerH layer)
{
    if (strcasecmp(OGR_L_GetFIDColumn(layer), "id") == 0)
        return true;
    bool differs = false;
    OGRFeatureH feature;
    if (strcmp(GDALGetDriverShortName(GDALGetDatasetDriver(file)), "GeoJSON") == 0)
        for (GIntBig count = 0; !differs && (feature = OGR_L_GetNextFeature(layer)); count++) {
            differs = OGR_F_GetFID(feature) != count;
            OGR_F_Destroy(feature);
        }
    OGR_L_ResetReading(layer);
    return differs;
}

/* Adds the column if it is new. An attribute called x or y is not the coordinate. */
static hypso_status column_named(struct ogr_rows *rows, const char *name, int *column,
                                 hypso_error *error)
{
    *column = 2 + CSLFindString(rows->names + 2, name);
    if (*column >= 2)
        return HYPSO_OK;
    *column = CSLCount(rows->names);
    if (*column == COLUMN_LIMIT)
        return FAIL(error, HYPSO_ERROR_LIMIT, "%s has more than the limit of %d columns",
                    rows->path, COLUMN_LIMIT);
    rows->names = CSLAddString(rows->names, name);
    return HYPSO_OK;
}

static hypso_status map_columns(struct ogr_rows *rows, OGRLayerH layer, hypso_error *error)
{
    OGRFeatureDefnH fields = OGR_L_GetLayerDefn(layer);
    rows->id_column = NO_COLUMN;
    rows->columns.count = 0;
    if (has_own_numbers(rows->file, layer))
        TRY(column_named(rows, "id", &rows->id_column, error));
    for (int i = 0; i < OGR_FD_GetFieldCount(fields); i++) {
        int column;
        TRY(column_named(rows, OGR_Fld_GetNameRef(OGR_FD_GetFieldDefn(fields, i)), &column, error));
        TRY(ARRAY_PUSH(&rows->columns, column, error));
    }
    return HYPSO_OK;
}

/* Leaves no layer after the last. */
static hypso_status enter_layer(struct ogr_rows *rows, hypso_error *error)
{
    while (!rows->layer && rows->next_layer < GDALDatasetGetLayerCount(rows->file)) {
        OGRLayerH layer = GDALDatasetGetLayer(rows->file, rows->next_layer++);
        rows->layer = may_hold_points(rows->file, layer) ? layer : NULL;
    }
    free(rows->wkt);
    rows->wkt = NULL;
    rows->count = 0;
    if (!rows->layer)
        return HYPSO_OK;
    OGRSpatialReferenceH system = OGR_L_GetSpatialRef(rows->layer);
    if (system && (OSRIsGeographic(system) || OSRIsProjected(system)))
        TRY(gdal_wkt(system, &rows->wkt, error));
    return map_columns(rows, rows->layer, error);
}

static hypso_status read_point(OGRFeatureH feature, hypso_point3 *point, hypso_error *error)
{
    OGRGeometryH shape = OGR_F_GetGeometryRef(feature);
    if (shape && wkbFlatten(OGR_G_GetGeometryType(shape)) == wkbMultiPoint &&
        OGR_G_GetGeometryCount(shape) == 1)
        shape = OGR_G_GetGeometryRef(shape, 0);
    if (!shape || OGR_G_IsEmpty(shape))
        return FAIL(error, HYPSO_ERROR_INPUT, "it has no geometry");
    if (wkbFlatten(OGR_G_GetGeometryType(shape)) != wkbPoint)
        return FAIL(error, HYPSO_ERROR_INPUT, "it must be one point, and this is a %s",
                    OGR_G_GetGeometryName(shape));
    *point = (hypso_point3){OGR_G_GetX(shape, 0), OGR_G_GetY(shape, 0), 0};
    return isfinite(point->x) && isfinite(point->y)
               ? HYPSO_OK
               : FAIL(error, HYPSO_ERROR_INPUT, "its point is not finite");
}

static void put_text(struct ogr_rows *rows, int column, const char *text)
{
    rows->fields.items[column] = (struct text_field){text, strlen(text)};
}

static void put_number(struct ogr_rows *rows, int column, double number)
{
    format_number(number, rows->numbers[column]);
    put_text(rows, column, rows->numbers[column]);
}

/* OGR writes numbers and dates into one buffer, so each text is copied. */
static void put_attribute(struct ogr_rows *rows, int field)
{
    const int column = rows->columns.items[field];
    const OGRFieldType type = OGR_Fld_GetType(OGR_F_GetFieldDefnRef(rows->feature, field));
    if (!OGR_F_IsFieldSetAndNotNull(rows->feature, field))
        return;
    if (type == OFTReal) {
        put_number(rows, column, OGR_F_GetFieldAsDouble(rows->feature, field));
        return;
    }
    rows->texts = CSLAddString(rows->texts, OGR_F_GetFieldAsString(rows->feature, field));
    put_text(rows, column, rows->texts[CSLCount(rows->texts) - 1]);
}

static hypso_status fill_row(struct ogr_rows *rows, struct point_row *row, hypso_error *error)
{
    TRY(read_point(rows->feature, &row->point, error));
    for (size_t column = 0; column < rows->rows.width; column++)
        put_text(rows, (int)column, "");
    put_number(rows, 0, row->point.x);
    put_number(rows, 1, row->point.y);
    if (rows->id_column != NO_COLUMN) {
        char *id = rows->numbers[rows->id_column];
        snprintf(id, NUMBER_TEXT_SIZE, "%lld", (long long)OGR_F_GetFID(rows->feature));
        put_text(rows, rows->id_column, id);
    }
    for (size_t field = 0; field < rows->columns.count; field++)
        put_attribute(rows, (int)field);
    row->line = rows->count;
    row->fields = rows->fields.items;
    row->crs = rows->wkt;
    return HYPSO_OK;
}

static void drop_feature(struct ogr_rows *rows)
{
    OGR_F_Destroy(rows->feature);
    CSLDestroy(rows->texts);
    rows->feature = NULL;
    rows->texts = NULL;
}

static hypso_status next_row(struct feature_rows *base, struct point_row *row, hypso_error *error)
{
    GDAL_SCOPE();
    struct ogr_rows *rows = (struct ogr_rows *)base;
    *row = (struct point_row){0};
    for (drop_feature(rows); !rows->feature; rows->layer = rows->feature ? rows->layer : NULL) {
        if (!rows->layer)
            TRY(enter_layer(rows, error));
        if (!rows->layer)
            return HYPSO_OK;
        snprintf(rows->place, sizeof rows->place, "%s, feature %llu of '%s'", rows->path,
                 (unsigned long long)++rows->count, OGR_L_GetName(rows->layer));
        CPLErrorReset();
        rows->feature = OGR_L_GetNextFeature(rows->layer);
        if (!rows->feature && CPLGetLastErrorType() >= CE_Failure)
            return FAIL(error, HYPSO_ERROR_INPUT, "%s: %s", rows->place, CPLGetLastErrorMsg());
    }
    return error_within(error, fill_row(rows, row, error), rows->place);
}

static void close_rows(struct feature_rows *base)
{
    GDAL_SCOPE();
    struct ogr_rows *rows = (struct ogr_rows *)base;
    drop_feature(rows);
    if (rows->file)
        GDALClose(rows->file);
    CSLDestroy(rows->names);
    free(rows->fields.items);
    free(rows->numbers);
    free(rows->wkt);
    free(rows->columns.items);
    free(rows);
}

static hypso_status find_columns(struct ogr_rows *rows, hypso_error *error)
{
    rows->file = GDALOpenEx(rows->path, GDAL_OF_VECTOR | GDAL_OF_VERBOSE_ERROR, NULL, NULL, NULL);
    if (!rows->file)
        return gdal_failure("read points from", rows->path, error);
    rows->names = CSLAddString(CSLAddString(NULL, "x"), "y");
    for (int i = 0; i < GDALDatasetGetLayerCount(rows->file); i++)
        if (may_hold_points(rows->file, GDALDatasetGetLayer(rows->file, i)))
            TRY(map_columns(rows, GDALDatasetGetLayer(rows->file, i), error));
    rows->rows.names = (const char *const *)rows->names;
    rows->rows.width = (size_t)CSLCount(rows->names);
    rows->numbers = calloc(rows->rows.width, sizeof *rows->numbers);
    return rows->numbers ? ARRAY_RESERVE(&rows->fields, rows->rows.width, error)
                         : FAIL_MEMORY(error);
}

hypso_status feature_rows_open(const char *path, struct feature_rows **opened, hypso_error *error)
{
    GDAL_SCOPE();
    struct ogr_rows *rows = calloc(1, sizeof *rows);
    if (!rows)
        return FAIL_MEMORY(error);
    rows->rows = (struct feature_rows){.place = rows->place, .next = next_row, .close = close_rows};
    rows->path = path;
    const hypso_status status = find_columns(rows, error);
    if (status == HYPSO_OK)
        *opened = &rows->rows;
    else
        close_rows(&rows->rows);
    return status;
}
