#include "tools/io/points/source.h"
#include "tools/io/text/point_table.h"

static hypso_status pass_rows(struct point_table *table, struct point_sink *sink,
                              hypso_error *error)
{
    for (;;) {
        const struct point_row *row;
        uint64_t total;
        TRY(point_table_next(table, &row, error));
        if (!row)
            return HYPSO_OK;
        point_table_progress(table, &sink->done, &total);
        TRY(sink->add(sink, row->point, row->line, error));
    }
}

hypso_status text_points_read(const char *path, const struct source_options *options,
                              struct point_sink *sink, hypso_error *error)
{
    struct point_table *table;
    char *crs = NULL;
    TRY(point_table_open(path, &options->text, POINTS_XYZ, &table, error));
    hypso_status status = options->ignore_crs ? HYPSO_OK : prj_read(path, &crs, error);
    const struct point_origin origin = {.name = strcmp(path, "-") == 0 ? "standard input" : path,
                                        .record = "line",
                                        .crs = crs,
                                        .in_degrees = point_table_in_degrees(table),
                                        .z_unit =
                                            point_table_unit(table, point_table_axis(table, 2))};
    if (status == HYPSO_OK)
        status = sink->begin(sink, &origin, error);
    if (status == HYPSO_OK)
        status = pass_rows(table, sink, error);
    free(crs);
    point_table_close(table);
    return status;
}
