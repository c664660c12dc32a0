#include "tools/io/points/observers.h"

#include "tools/io/base/module.h"
#include "tools/io/text/point_table.h"

#include <inttypes.h>

hypso_status observer_add(const struct observers *observers, hypso_observer observer,
                          struct transform *transform, hypso_batch *batch, hypso_error *error)
{
    if (isnan(observer.height)) {
        observer.height = observers->model.height;
        if (isnan(observer.altitude))
            observer.altitude = observers->model.altitude;
    }
    const hypso_point given = observer.at;
    transform_to_layer(transform, &observer.at, 1, sizeof observer.at);
    if (isnan(observer.at.x))
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "%.10g,%.10g cannot be moved into the layer's CRS; say what CRS it is in with "
                    "`crs`",
                    given.x, given.y);
    if (observer.height < 0)
        return FAIL(error, HYPSO_ERROR_INPUT, "the height must be 0 or more, and is %g",
                    observer.height);
    if (observer.id && !*observer.id)
        observer.id = NULL;
    hypso_status status = hypso_batch_add(batch, &observer, error);
    /* The file is at fault, not the call. */
    return status == HYPSO_ERROR_ARGUMENT ? HYPSO_ERROR_INPUT : status;
}

static hypso_status add_rows(const struct observers *observers, struct point_table *table,
                             hypso_batch *batch, hypso_error *error)
{
    int id = point_table_column(table, "id");
    int height = point_table_column(table, "height");
    int altitude = point_table_column(table, "altitude");
    int radius = point_table_column(table, "radius");
    for (;;) {
        const struct point_row *row;
        TRY(point_table_next(table, &row, error));
        if (!row)
            return HYPSO_OK;
        hypso_observer observer = observer_blank(observers);
        observer.at = (hypso_point){row->point.x, row->point.y};
        observer.id = id == NO_COLUMN ? NULL : row->fields[id].text;
        TRY(point_table_metres(table, height, &observer.height, error));
        TRY(point_table_metres(table, altitude, &observer.altitude, error));
        TRY(point_table_metres(table, radius, &observer.radius, error));
        hypso_status status = observer_add(observers, observer, observers->transform, batch, error);
        if (status != HYPSO_OK)
            return FAIL(error, status, "%s, line %" PRIu64 ": %s", observers->path, row->line,
                        error->message);
    }
}

static hypso_status add_file(const struct observers *observers, hypso_layer *layer,
                             hypso_batch *batch, hypso_error *error)
{
    if (input_needs_ogr(observers->path)) {
        MODULE_IMPORT(add_features, "gdal", observers_add_features, error);
        return add_features(observers, layer, batch, error);
    }
    struct point_table *table;
    TRY(point_table_open(observers->path, &observers->format, POINTS_NAMED, &table, error));
    hypso_status status = add_rows(observers, table, batch, error);
    point_table_close(table);
    return status;
}

hypso_status observers_add(const struct observers *observers, hypso_layer *layer,
                           hypso_batch *batch, hypso_error *error)
{
    TRY(observers->path ? add_file(observers, layer, batch, error)
                        : hypso_batch_add_lattice(batch, &observers->region, observers->spacing,
                                                  &observers->model, error));
    hypso_status status = hypso_batch_prepare(batch, NULL, error);
    if (status != HYPSO_ERROR_INPUT)
        return status;
    if (observers->path)
        return FAIL(error, status, "%s has no observers", observers->path);
    return FAIL(error, status, "no point of the lattice has ground; give a smaller `spacing`");
}
