/* Gridded XYZ. The lattice follows from the distinct values of X and of Y, so the points wait until
 * all of those are known. */
#include "storage/base/hash_map.h"
#include "tools/io/text/axis_fit.h"
#include "tools/io/text/point_table.h"
#include "tools/io/text/text_grid.h"

enum { CHECK_EVERY = 1 << 16, FEW_POINTS = 16 };

struct seen_coordinate {
    uint64_t key, value;
};

struct xyz_parser {
    const char *path;
    struct text_grids *all;
    struct text_grid *grid;
    struct spool points;
    HASH_MAP(struct seen_coordinate) seen[2];
    struct axis_fit fits[2];
};

static hypso_status refuse_scattered(const struct xyz_parser *parser, hypso_error *error)
{
    parser->grid->is_no_grid = true;
    return FAIL(
        error, HYPSO_ERROR_INPUT,
        "the points of %s are not those of an upright, even grid of up to 2^20 posts across; "
        "load them with `as=points`, and make a grid of them with 'hypso build STORE grid'",
        parser->path);
}

static hypso_status see(struct xyz_parser *parser, int axis, double value, hypso_error *error)
{
    const uint64_t key = double_as_key(value);
    TRY(HASH_RESERVE(&parser->seen[axis], 1, error));
    HASH_ADD(&parser->seen[axis], &key)->value = 1;
    return parser->seen[axis].table.count <= TEXT_GRID_SIDE_LIMIT ? HYPSO_OK
                                                                  : refuse_scattered(parser, error);
}

static hypso_status gather_points(struct xyz_parser *parser, struct point_table *table,
                                  hypso_error *error)
{
    for (uint64_t count = 0;; count++) {
        const struct point_row *row;
        TRY(point_table_next(table, &row, error));
        if (!row)
            return count ? HYPSO_OK
                         : FAIL(error, HYPSO_ERROR_INPUT, "%s has no points", parser->path);
        parser->grid->is_no_grid = false;
        if (count % CHECK_EVERY == 0)
            TRY(control_check(parser->all->control, error));
        TRY(see(parser, 0, row->point.x, error));
        /* Negated, since rows count from the north. */
        TRY(see(parser, 1, -row->point.y, error));
        TRY(spool_write(&parser->points, &row->point, sizeof row->point, error));
    }
}

static int compare_doubles(const void *a, const void *b)
{
    return COMPARE(*(const double *)a, *(const double *)b);
}

static hypso_status fit_axis(struct xyz_parser *parser, int axis, hypso_error *error)
{
    double *values = malloc(parser->seen[axis].table.count * sizeof *values);
    if (!values)
        return FAIL_MEMORY(error);
    size_t count = 0;
    for (size_t i = 0; i < parser->seen[axis].table.capacity; i++)
        if (parser->seen[axis].entries[i].value)
            memcpy(&values[count++], &parser->seen[axis].entries[i].key, sizeof *values);
    qsort(values, count, sizeof *values, compare_doubles);
    const bool fits = axis_fit(values, count, TEXT_GRID_SIDE_LIMIT, &parser->fits[axis]);
    free(values);
    return fits ? HYPSO_OK : refuse_scattered(parser, error);
}

static int64_t line_of(const struct axis_fit *fit, double value)
{
    const double line = fit->count > 1 ? (value - fit->first) / fit->step + 0.5 : 0;
    return (int64_t)CLAMP(line, 0, (double)(fit->count - 1));
}

static hypso_status place_points(const struct xyz_parser *parser, struct spool_reader *reader,
                                 struct text_posts *posts, hypso_error *error)
{
    while (!spool_reader_done(reader)) {
        const uint8_t *bytes;
        hypso_point3 point;
        TRY(spool_read(reader, sizeof point, &bytes, error));
        memcpy(&point, bytes, sizeof point);
        TRY(text_posts_add(posts, line_of(&parser->fits[0], point.x),
                           line_of(&parser->fits[1], -point.y), point.z, error));
    }
    return HYPSO_OK;
}

static hypso_status parse_table(struct xyz_parser *parser, struct point_table *table,
                                struct text_grid *grid, hypso_error *error)
{
    TRY(gather_points(parser, table, error));
    TRY(fit_axis(parser, 0, error));
    TRY(fit_axis(parser, 1, error));
    const struct axis_fit x = parser->fits[0], y = parser->fits[1];
    grid->lattice = (hypso_lattice){{x.first, 0 - y.first}, x.step, -y.step, x.count, y.count};
    grid->in_degrees = point_table_in_degrees(table);
    grid->z_unit = point_table_unit(table, point_table_axis(table, 2));

    struct text_posts posts;
    text_posts_init(&posts, parser->all);
    struct spool_reader reader =
        spool_reader_of(&parser->points, 0, spool_size(&parser->points), 1 << 16);
    const hypso_status status = place_points(parser, &reader, &posts, error);
    spool_reader_free(&reader);
    TRY(text_posts_finish(&posts, parser->all, grid, status, error));
    /* Scattered points lie on the lattice of their last decimal, but hardly side by side. */
    const bool is_sparse = (double)posts.kept < 0.5 * (double)x.count * (double)y.count;
    return posts.kept > FEW_POINTS && is_sparse && posts.beside < posts.kept / 4
               ? refuse_scattered(parser, error)
               : HYPSO_OK;
}

hypso_status xyz_grid_parse(struct text_grids *all, const char *path, struct text_grid *grid,
                            hypso_error *error)
{
    struct xyz_parser parser = {.path = path, .all = all, .grid = grid};
    spool_init(&parser.points, all->near, all->memory / 4);
    parser.seen[0].table.memory.heap_limit = parser.seen[1].table.memory.heap_limit =
        all->memory / 16;
    struct point_table *table;
    /* Until its first point is read. */
    grid->is_no_grid = true;
    TRY(point_table_open(path, &all->format, POINTS_GRID, &table, error));
    grid->guessed_columns = point_table_guessed_axes(table);
    const hypso_status status = parse_table(&parser, table, grid, error);
    point_table_close(table);
    spool_clear(&parser.points);
    HASH_FREE(&parser.seen[0]);
    HASH_FREE(&parser.seen[1]);
    return status;
}
