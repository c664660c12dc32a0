/* A grid's heights are stored row by row, as runs of adjacent posts, so that holes take no space.
 * The offset of each row, and of the end of the last, follows them. */
#include "tools/io/text/text_grid.h"

#include "storage/base/scratch.h"

struct post_run {
    uint32_t column, count; /* the floats follow */
};

enum { LONGEST_RUN = 4096 };

struct run_writer {
    struct spool *spool;
    ARRAY(uint64_t) row_starts;
    struct post_run run;
    float heights[LONGEST_RUN];
};

void text_grids_init(struct text_grids *all, uint64_t memory, unsigned threads)
{
    *all = (struct text_grids){.memory = memory / 2 / threads, .lock = PTHREAD_MUTEX_INITIALIZER};
    snprintf(all->near, sizeof all->near, "%s/text-grids", scratch_folder());
    spool_init(&all->heights, all->near, memory / 32);
}

void text_grids_free(struct text_grids *all)
{
    spool_clear(&all->heights);
}

void text_posts_init(struct text_posts *posts, const struct text_grids *all)
{
    *posts = (struct text_posts){0};
    sorter_init(&posts->sorter, all->near, all->memory / 2, sizeof(float));
}

static hypso_status end_run(struct run_writer *writer, hypso_error *error)
{
    if (writer->run.count == 0)
        return HYPSO_OK;
    TRY(spool_write(writer->spool, &writer->run, sizeof writer->run, error));
    TRY(spool_write(writer->spool, writer->heights, writer->run.count * sizeof(float), error));
    writer->run.count = 0;
    return HYPSO_OK;
}

static hypso_status start_row(struct run_writer *writer, uint64_t row, hypso_error *error)
{
    TRY(end_run(writer, error));
    while (writer->row_starts.count <= row)
        TRY(ARRAY_PUSH(&writer->row_starts, spool_size(writer->spool), error));
    return HYPSO_OK;
}

/* `post` is the first, which the sorter has given already. */
static hypso_status write_runs(struct run_writer *writer, struct text_posts *posts,
                               struct sorted post, struct text_grid *grid, hypso_error *error)
{
    for (uint64_t last = 0; post.data;) {
        const bool repeats = posts->kept > 0 && post.key == last;
        const bool is_beside = posts->kept > 0 && post.key == last + 1;
        if (!repeats && (!is_beside || writer->run.count == LONGEST_RUN)) {
            TRY(start_row(writer, post.key >> 32, error));
            writer->run.column = (uint32_t)post.key;
        }
        writer->run.count += !repeats;
        memcpy(&writer->heights[writer->run.count - 1], post.data, sizeof(float));
        const float height = writer->heights[writer->run.count - 1];
        grid->needs_floats |= !isnan(height) && !(height >= INT16_MIN && height <= INT16_MAX &&
                                                  height == rintf(height));
        grid->has_least_short |= height == INT16_MIN;
        grid->repeats += repeats;
        posts->kept += !repeats;
        posts->beside += is_beside;
        last = post.key;
        TRY(sorter_next(&posts->sorter, &post, error));
    }
    TRY(start_row(writer, (uint64_t)grid->lattice.rows, error));
    grid->row_starts = spool_size(writer->spool);
    return spool_write(writer->spool, writer->row_starts.items,
                       writer->row_starts.count * sizeof(uint64_t), error);
}

hypso_status text_posts_finish(struct text_posts *posts, struct text_grids *all,
                               struct text_grid *grid, hypso_status status, hypso_error *error)
{
    struct run_writer writer = {.spool = &all->heights};
    struct sorted first;
    /* This sorts, which needs no lock. */
    if (status == HYPSO_OK)
        status = sorter_next(&posts->sorter, &first, error);
    if (status == HYPSO_OK) {
        pthread_mutex_lock(&all->lock);
        status = write_runs(&writer, posts, first, grid, error);
        pthread_mutex_unlock(&all->lock);
    }
    grid->all = all;
    ARRAY_FREE(&writer.row_starts);
    sorter_clear(&posts->sorter);
    return status;
}

bool text_grid_shows_steps(const struct text_grid *grid)
{
    return grid->lattice.columns > 2 && grid->lattice.rows > 2;
}

/* Returns how many of the new steps make an old one. */
static int64_t take_step(double *step, int64_t *count, double wanted)
{
    const double steps = *count == 1 ? 1 : *step / wanted;
    if (*count > 2 || !(steps > 0.5 && steps < TEXT_GRID_SIDE_LIMIT) ||
        fabs(steps - round(steps)) > 0.05)
        return 1;
    *step = wanted;
    *count = (*count - 1) * llround(steps) + 1;
    return llround(steps);
}

hypso_status text_grid_place(struct text_grid *grid, const hypso_lattice *others,
                             hypso_source *source, hypso_error *error)
{
    hypso_lattice lattice = grid->lattice;
    grid->spread_x = grid->spread_y = 1;
    if (others) {
        grid->spread_x = take_step(&lattice.step_x, &lattice.columns, fabs(others->step_x));
        grid->spread_y = take_step(&lattice.step_y, &lattice.rows, -fabs(others->step_y));
    }
    if (lattice.step_x == 0 && lattice.step_y == 0)
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "%s has one point, which shows no spacing; load it together with its "
                    "neighbours, or with `as=points`",
                    source->name);
    lattice.step_x = lattice.step_x != 0 ? lattice.step_x : -lattice.step_y;
    lattice.step_y = lattice.step_y != 0 ? lattice.step_y : -lattice.step_x;
    source->lattice = lattice;
    source->block_columns = lattice.columns;
    source->block_rows = 1;
    return HYPSO_OK;
}

static hypso_status read_row(const struct text_grid *grid, struct spool_reader *reader,
                             int64_t column, int64_t columns, float *heights, hypso_error *error)
{
    while (!spool_reader_done(reader)) {
        const uint8_t *bytes;
        struct post_run run;
        TRY(spool_read(reader, sizeof run, &bytes, error));
        memcpy(&run, bytes, sizeof run);
        if (run.column * grid->spread_x >= column + columns)
            break;
        TRY(spool_read(reader, run.count * sizeof *heights, &bytes, error));
        for (int64_t i = 0; i < run.count; i++) {
            const int64_t at = (run.column + i) * grid->spread_x - column;
            if (at >= 0 && at < columns)
                memcpy(&heights[at], bytes + (size_t)i * sizeof *heights, sizeof *heights);
        }
    }
    return HYPSO_OK;
}

hypso_status text_grid_read(const struct text_grid *grid, int64_t column, int64_t row,
                            int64_t columns, int64_t rows, float *heights, hypso_error *error)
{
    const struct spool *spool = &grid->all->heights;
    for (int64_t i = 0; i < columns * rows; i++)
        heights[i] = NAN;
    for (int64_t y = row; y < row + rows; y++, heights += columns) {
        if (y % grid->spread_y != 0)
            continue;
        uint64_t ends[2];
        TRY(spool_copy(spool, grid->row_starts + (uint64_t)(y / grid->spread_y) * sizeof *ends,
                       ends, sizeof ends, error));
        struct spool_reader reader = spool_reader_of(spool, ends[0], ends[1], 1 << 16);
        const hypso_status status = read_row(grid, &reader, column, columns, heights, error);
        spool_reader_free(&reader);
        TRY(status);
    }
    return HYPSO_OK;
}
