/* The vertices of a vector file's lines, as rows. */
#include "tools/io/base/gdal_support.h"
#include "tools/io/text/feature_rows.h"

struct line_vertex {
    hypso_point3 point;
    uint64_t line;
};

struct ogr_lines {
    struct feature_rows rows; /* first, so that one converts to the other */
    const char *path;
    hypso_notes notes;
    GDALDatasetH file;
    char place[600];

    int next_layer;
    OGRLayerH layer;
    char *wkt;
    uint64_t features;
    ARRAY(struct line_vertex) vertices; /* of the feature */
    size_t next;
    uint64_t lines;
    size_t polygons; /* points go untold, since a GPX file has one for each vertex */
};

static hypso_status gather_lines(struct ogr_lines *lines, OGRGeometryH shape, hypso_error *error)
{
    const OGRwkbGeometryType type = wkbFlatten(OGR_G_GetGeometryType(shape));
    if (type == wkbMultiLineString || type == wkbGeometryCollection)
        for (int i = 0; i < OGR_G_GetGeometryCount(shape); i++)
            TRY(gather_lines(lines, OGR_G_GetGeometryRef(shape, i), error));
    lines->polygons += type == wkbPolygon || type == wkbMultiPolygon;
    if (type != wkbLineString)
        return HYPSO_OK;
    lines->lines++;
    for (int i = 0; i < OGR_G_GetPointCount(shape); i++) {
        const struct line_vertex vertex = {{OGR_G_GetX(shape, i), OGR_G_GetY(shape, i), 0},
                                           lines->lines};
        if (!isfinite(vertex.point.x + vertex.point.y))
            return FAIL(error, HYPSO_ERROR_INPUT, "%s: a vertex is not finite", lines->place);
        TRY(ARRAY_PUSH(&lines->vertices, vertex, error));
    }
    return HYPSO_OK;
}

static hypso_status enter_layer(struct ogr_lines *lines, hypso_error *error)
{
    lines->layer = GDALDatasetGetLayer(lines->file, lines->next_layer++);
    lines->features = 0;
    free(lines->wkt);
    lines->wkt = NULL;
    OGRSpatialReferenceH system = lines->layer ? OGR_L_GetSpatialRef(lines->layer) : NULL;
    return system && (OSRIsGeographic(system) || OSRIsProjected(system))
               ? gdal_wkt(system, &lines->wkt, error)
               : HYPSO_OK;
}

static hypso_status read_feature(struct ogr_lines *lines, hypso_error *error)
{
    snprintf(lines->place, sizeof lines->place, "%s, feature %llu of '%s'", lines->path,
             (unsigned long long)++lines->features, OGR_L_GetName(lines->layer));
    CPLErrorReset();
    OGRFeatureH feature = OGR_L_GetNextFeature(lines->layer);
    if (!feature && CPLGetLastErrorType() >= CE_Failure)
        return FAIL(error, HYPSO_ERROR_INPUT, "%s: %s", lines->place, CPLGetLastErrorMsg());
    lines->layer = feature ? lines->layer : NULL;
    OGRGeometryH shape = feature ? OGR_F_GetGeometryRef(feature) : NULL;
    shape = shape ? OGR_G_GetLinearGeometry(shape, 0, NULL) : NULL;
    const hypso_status status = shape ? gather_lines(lines, shape, error) : HYPSO_OK;
    OGR_G_DestroyGeometry(shape);
    OGR_F_Destroy(feature);
    return status;
}

static hypso_status next_vertex(struct feature_rows *base, struct point_row *row,
                                hypso_error *error)
{
    static const struct text_field NO_FIELDS[] = {{"", 0}, {"", 0}};
    GDAL_SCOPE();
    struct ogr_lines *lines = (struct ogr_lines *)base;
    *row = (struct point_row){0};
    while (lines->next == lines->vertices.count) {
        lines->next = lines->vertices.count = 0;
        if (!lines->layer && lines->next_layer == GDALDatasetGetLayerCount(lines->file)) {
            if (lines->polygons > 0)
                notes_add(&lines->notes,
                          "%s: only its lines count, and %zu of its shapes are polygons",
                          lines->path, lines->polygons);
            return HYPSO_OK;
        }
        TRY((lines->layer ? read_feature : enter_layer)(lines, error));
    }
    const struct line_vertex *vertex = &lines->vertices.items[lines->next++];
    *row = (struct point_row){vertex->line, vertex->point, NO_FIELDS, lines->wkt};
    return HYPSO_OK;
}

static void close_lines(struct feature_rows *base)
{
    GDAL_SCOPE();
    struct ogr_lines *lines = (struct ogr_lines *)base;
    GDALClose(lines->file);
    free(lines->wkt);
    free(lines->vertices.items);
    free(lines);
}

hypso_status line_rows_open(const char *path, hypso_notes notes, struct feature_rows **rows,
                            hypso_error *error)
{
    static const char *const NAMES[] = {"x", "y"};
    GDAL_SCOPE();
    GDALDatasetH file = GDALOpenEx(path, GDAL_OF_VECTOR | GDAL_OF_VERBOSE_ERROR, NULL, NULL, NULL);
    if (!file)
        return gdal_failure("read lines from", path, error);
    struct ogr_lines *lines = malloc(sizeof *lines);
    if (!lines) {
        GDALClose(file);
        return FAIL_MEMORY(error);
    }
    *lines = (struct ogr_lines){.rows = {NAMES, 2, lines->place, next_vertex, close_lines},
                                .path = path,
                                .notes = notes,
                                .file = file};
    *rows = &lines->rows;
    return HYPSO_OK;
}
