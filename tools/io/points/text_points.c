#include "tools/io/points/source.h"
#include "tools/io/text/point_table.h"

/* Follows whether each point is one and the same step along X or Y from the one before. */
struct stepping {
    hypso_point3 last;
    hypso_point step;
    uint64_t points, steps;
};

static void follow_steps(struct stepping *stepping, hypso_point3 point)
{
    const hypso_point step = {point.x - stepping->last.x, point.y - stepping->last.y};
    stepping->steps += (step.x == 0) != (step.y == 0) &&
                       fabs(step.x - stepping->step.x) + fabs(step.y - stepping->step.y) <
                           0.05 * fabs(step.x + step.y);
    stepping->points++;
    stepping->last = point;
    stepping->step = step;
}

static hypso_status pass_rows(struct point_table *table, struct point_sink *sink,
                              hypso_error *error)
{
    struct stepping stepping = {0};
    for (;;) {
        const struct point_row *row;
        uint64_t total;
        TRY(point_table_next(table, &row, error));
        if (!row) {
            sink->gridded_files +=
                stepping.points >= 100 && stepping.steps > stepping.points * 3 / 4;
            return HYPSO_OK;
        }
        follow_steps(&stepping, row->point);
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
    double beside;
    hypso_status status = prj_read(path, options->ignore_crs ? NULL : &crs, &beside, error);
    const double named = point_table_unit(table, point_table_axis(table, 2));
    const struct point_origin origin = {.name = strcmp(path, "-") == 0 ? "standard input" : path,
                                        .record = "line",
                                        .crs = crs,
                                        .in_degrees = point_table_in_degrees(table),
                                        .z_unit = named ? named : beside};
    if (status == HYPSO_OK)
        status = sink->begin(sink, &origin, error);
    if (status == HYPSO_OK)
        status = pass_rows(table, sink, error);
    free(crs);
    point_table_close(table);
    return status;
}
