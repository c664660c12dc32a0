#include "tools/io/results/number_table.h"

#include "tools/io/base/output.h"

#include <inttypes.h>

/* A list of them ends with a NULL name. */
struct number_column {
    const char *name;
    int decimals;
};

static const struct number_column PROFILE[] = {
    {"distance", 3}, {"x", 8}, {"y", 8}, {"elevation", 6}, {0}};
static const struct number_column POSTS[] = {{"x", 9}, {"y", 9}, {"elevation", 6}, {0}};

/* Not before the first row: a query that fails at once must print nothing. */
static void put_start(const struct number_table *table, const struct number_column *columns)
{
    if (table->json)
        putc('[', table->file);
    for (; !table->json && columns->name; columns++)
        fprintf(table->file, "%s%c", columns->name, columns[1].name ? ',' : '\n');
}

static void put_row(struct number_table *table, const struct number_column *columns,
                    const double *values)
{
    char row[COUNT_OF(PROFILE) * 2 * NUMBER_TEXT_SIZE];
    char *out = stpcpy(row, !table->json ? "" : table->rows ? ",\n{" : "{");
    if (table->rows++ == 0)
        put_start(table, columns);
    for (; columns->name; columns++, values++) {
        if (table->json)
            out = stpcpy(stpcpy(stpcpy(out, "\""), columns->name), "\":");
        out = isfinite(*values) ? out + format_rounded(*values, columns->decimals, out)
                                : stpcpy(out, table->json ? "null" : "nodata");
        out = stpcpy(out, columns[1].name ? "," : table->json ? "}" : "\n");
    }
    fwrite(row, 1, (size_t)(out - row), table->file);
}

static hypso_status put_end(const struct number_table *table, const struct number_column *columns,
                            hypso_error *error)
{
    if (table->rows == 0)
        put_start(table, columns);
    fputs(table->json ? "]\n" : "", table->file);
    return output_check(table->file, table->path, error);
}

struct profile_rows {
    struct number_table *table;
    struct transform *transform;
    uint64_t max_rows;
};

static hypso_status put_sample(void *context, double distance, hypso_point3 point,
                               hypso_error *error)
{
    const struct profile_rows *rows = context;
    if (rows->table->rows == rows->max_rows)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "the line passes more posts than the limit of %" PRIu64 "; give samples",
                    rows->max_rows);
    transform_from_layer(rows->transform, &point, 1, sizeof point);
    put_row(rows->table, PROFILE, (const double[]){distance, point.x, point.y, point.z});
    return output_check(rows->table->file, rows->table->path, error);
}

hypso_status profile_write(struct number_table *table, hypso_layer *layer,
                           const hypso_profile_options *options, struct transform *transform,
                           uint64_t max_rows, hypso_error *error)
{
    struct profile_rows rows = {table, transform, max_rows};
    TRY(hypso_profile(layer, options, put_sample, &rows, error));
    return put_end(table, PROFILE, error);
}

static hypso_status begin_posts(void *context, const hypso_raster_info *info, hypso_error *error)
{
    (void)error;
    ((struct number_table *)context)->raster = *info;
    return HYPSO_OK;
}

static hypso_status put_posts(void *context, const hypso_tile *tile, hypso_error *error)
{
    struct number_table *table = context;
    const hypso_lattice *lattice = &table->raster.lattice;
    const hypso_raster posts = {{.columns = HYPSO_TILE_SIDE, .rows = HYPSO_TILE_SIDE},
                                table->raster.type,
                                table->raster.nodata,
                                (void *)tile->samples};
    for (int64_t row = 0; row < tile->rows; row++)
        for (int64_t column = 0; column < tile->columns; column++) {
            const double post[] = {lattice->origin.x +
                                       (double)(tile->column + column) * lattice->step_x,
                                   lattice->origin.y + (double)(tile->row + row) * lattice->step_y,
                                   hypso_raster_value(&posts, column, row)};
            if (!isnan(post[2]))
                put_row(table, POSTS, post);
        }
    return output_check(table->file, table->path, error);
}

hypso_status posts_write(struct number_table *table, hypso_layer *layer,
                         const hypso_window_options *options, hypso_error *error)
{
    const hypso_raster_sink sink = {sizeof sink, table, begin_posts, NULL, put_posts, true};
    TRY(hypso_window(layer, options, &sink, error));
    return put_end(table, POSTS, error);
}
