#include "query/build/rqt/derive.h"

enum {
    LARGEST_BLOCK_BITS = 9,
    /* One page. Pages that planning had made would grow in the cache, which evicts only on a miss.
     */
    SMALLEST_BLOCK_BITS = 7,
    /* Inserting keeps up with about this many, so more do not repay smaller blocks. */
    USEFUL_WORKERS = 4,
    /* A worker's heights, states, decoded blocks and two batches, at their worst. */
    WORKER_BYTES_PER_POST = 96,
    WORKER_BYTES_FIXED = 2 << 20,
    PAGES_UNDER_A_BLOCK = 4,
    SURVEY_SIDE = 32
};

static uint64_t worker_bytes(const struct derivation *job)
{
    hypso_layer_info source = HYPSO_LAYER_INFO_INIT;
    hypso_layer_describe(job->source, &source);
    return WORKER_BYTES_FIXED + ((uint64_t)WORKER_BYTES_PER_POST << 2 * job->block_bits) +
           PAGES_UNDER_A_BLOCK * source.bytes / MAX(source.pages, 1);
}

/* Workers get 3/8 of the budget, the new layer's pages 1/4 and the source's 1/8. */
static void share_memory(struct derivation *job, const hypso_store *store)
{
    uint64_t for_workers = store->options.memory / 8 * 3;
    unsigned wanted = control_threads(job->control, store);
    if (job->block_bits == 0) {
        job->block_bits = LARGEST_BLOCK_BITS;
        while (job->block_bits > SMALLEST_BLOCK_BITS &&
               worker_bytes(job) * MIN(wanted, USEFUL_WORKERS) > for_workers)
            job->block_bits--;
    }
    job->threads = (unsigned)CLAMP(for_workers / worker_bytes(job), 1, wanted);
    job->source->cache.capacity = store->options.memory / 8;
}

static hypso_status open_layers(struct txn *txn, struct derivation *job, hypso_error *error)
{
    TRY(layer_attach(txn, job->source_name, &job->source, error));
    TRY(posts_lattice(job->source, &job->grid, error));
    job->tolerance = job->metres / job->grid.scale;
    while (job->tolerance * job->grid.scale > job->metres)
        job->tolerance = nextafter(job->tolerance, 0);
    share_memory(job, txn_store(txn));
    return layer_create(txn, job->layer_name, job->kind, job->source, &job->layer, error);
}

hypso_status derive_layer(hypso_store *store, struct derivation *job, derive_fn *build,
                          void *context, hypso_error *error)
{
    if (!job->layer_name)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the new layer needs a name");
    if (!(job->metres >= 0 && isfinite(job->metres)))
        return FAIL(error, HYPSO_ERROR_ARGUMENT,
                    "the tolerance must be a number of metres, 0 or more, not %g", job->metres);
    struct txn *txn;
    TRY(txn_begin_write(store, 0, &txn, error));
    hypso_status status = open_layers(txn, job, error);
    if (status == HYPSO_OK)
        status = build(job, context, error);
    status = layer_finish(job->layer, status, error);
    hypso_layer_close(job->source);
    return txn_end(txn, status, error);
}

hypso_status source_open(struct post_reader *reader, const struct derivation *job,
                         hypso_error *error)
{
    /* Enough for the grid's blocks on a border to be decoded once for both sides. */
    size_t blocks = MAX((size_t)2 << 2 * job->block_bits >> 2 * BLOCK_BITS, 16);
    TRY(post_reader_open(reader, job->source, blocks, error));
    post_reader_unscale(reader);
    return HYPSO_OK;
}

static hypso_status survey_posts(struct post_reader *reader, struct rect posts, int64_t reach,
                                 struct survey *survey, hypso_error *error)
{
    double heights[(SURVEY_SIDE + 1) * (SURVEY_SIDE + 1)];
    TRY(source_read(reader, posts, heights, error));
    int64_t columns = posts.east - posts.west;
    for (int64_t y = 0; y + reach < posts.south - posts.north; y++)
        for (int64_t x = 0; x + reach < columns; x++) {
            const double *north = &heights[y * columns + x];
            const double *south = north + reach * columns;
            bool is_void =
                isnan(north[0]) || isnan(north[reach]) || isnan(south[0]) || isnan(south[reach]);
            survey->has_void |= is_void;
            survey->has_ground |= !is_void;
        }
    return HYPSO_OK;
}

static hypso_status survey_square(struct post_reader *reader, struct square square, int64_t reach,
                                  struct survey *survey, hypso_error *error)
{
    const struct rect whole = {square.column, square.row, square.column + square.side + reach,
                               square.row + square.side + reach};
    const struct rect posts = rect_meet(whole, reader->grid.posts);
    survey->has_void |= posts.east < whole.east || posts.south < whole.south;
    if ((survey->has_ground && survey->has_void) || posts.east - posts.west <= reach ||
        posts.south - posts.north <= reach)
        return HYPSO_OK;
    enum coverage coverage;
    TRY(posts_coverage(reader, posts, &coverage, error));
    post_reader_release(reader);
    survey->has_ground |= coverage == COVERAGE_FULL;
    survey->has_void |= coverage == COVERAGE_NONE;
    if (coverage != COVERAGE_MIXED)
        return HYPSO_OK;
    if (square.side <= SURVEY_SIDE)
        return survey_posts(reader, posts, reach, survey, error);
    int64_t half = square.side / 2;
    for (int child = 0; child < 4; child++) {
        const struct square quarter = {square.column + child % 2 * half,
                                       square.row + child / 2 * half, half};
        TRY(survey_square(reader, quarter, reach, survey, error));
    }
    return HYPSO_OK;
}

hypso_status source_survey(struct post_reader *reader, struct square square, enum ground_unit unit,
                           struct survey *survey, hypso_error *error)
{
    *survey = (struct survey){false, false};
    return survey_square(reader, square, unit == UNIT_CELL, survey, error);
}
