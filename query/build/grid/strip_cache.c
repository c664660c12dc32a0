#include "query/build/grid/strip_cache.h"

#include "storage/base/array.h"

/* A piece is narrow if this many of it fit in a row. */
enum { BAND_ROWS = 64, NARROW = 4, READ_BYTES = 1 << 18 };

struct strip_shape {
    int64_t columns, rows; /* 0 unless the source is in strips */
    int64_t sample_size;
};

struct strip_reader {
    size_t source;
    void *handle;
};

static hypso_status describe_source(void *context, size_t index, hypso_source *source,
                                    hypso_error *error)
{
    const struct strip_cache *cache = context;
    TRY(cache->inner.describe(cache->inner.context, index, source, error));
    if (source->block_columns >= source->lattice.columns)
        cache->shapes[index] = (struct strip_shape){source->lattice.columns, source->lattice.rows,
                                                    (int64_t)hypso_sample_size(source->type)};
    return HYPSO_OK;
}

static hypso_status open_source(void *context, size_t index, void **handle, hypso_error *error)
{
    const hypso_sources *inner = &((const struct strip_cache *)context)->inner;
    struct strip_reader *reader = calloc(1, sizeof *reader);
    if (!reader)
        return FAIL_MEMORY(error);
    reader->source = index;
    hypso_status status =
        inner->open ? inner->open(inner->context, index, &reader->handle, error) : HYPSO_OK;
    if (status == HYPSO_OK)
        *handle = reader;
    else
        free(reader);
    return status;
}

static void close_source(void *context, void *handle)
{
    const hypso_sources *inner = &((const struct strip_cache *)context)->inner;
    if (inner->close)
        inner->close(inner->context, ((struct strip_reader *)handle)->handle);
    free(handle);
}

/* NULL if the band is not there and either `may_add` is false or all are in use. */
static struct strip_band *pin_band(struct strip_cache *cache, size_t source, int64_t first_row,
                                   bool may_add)
{
    struct strip_band *found = NULL, *oldest = NULL;
    pthread_mutex_lock(&cache->mutex);
    for (struct strip_band *band = cache->bands; band < cache->bands + STRIP_BANDS; band++) {
        if (band->last_used && band->source == source && band->first_row == first_row)
            found = band;
        if (band->users == 0 && (!oldest || band->last_used < oldest->last_used))
            oldest = band;
    }
    if (!found && may_add && oldest) {
        found = oldest;
        found->source = source;
        found->first_row = first_row;
        found->is_filled = false;
    }
    if (found) {
        found->users++;
        found->last_used = ++cache->clock;
    }
    pthread_mutex_unlock(&cache->mutex);
    return found;
}

static hypso_status fill_band(const struct strip_cache *cache, struct strip_band *band,
                              void *handle, hypso_error *error)
{
    const struct strip_shape shape = cache->shapes[band->source];
    const int64_t row_bytes = shape.columns * shape.sample_size;
    const int64_t end = MIN(band->first_row + BAND_ROWS, shape.rows);
    spool_clear(&band->samples);
    for (int64_t row = band->first_row, rows; row < end; row += rows) {
        rows = CLAMP(READ_BYTES / row_bytes, 1, end - row);
        uint8_t *room;
        TRY(spool_extend(&band->samples, (size_t)(rows * row_bytes), &room, error));
        TRY(cache->inner.read(cache->inner.context, handle, 0, row, shape.columns, rows, room,
                              error));
    }
    TRY(spool_flush(&band->samples, error));
    band->is_filled = true;
    return HYPSO_OK;
}

/* For rows within one band. A piece at either end is narrow by chance, and so adds no band. */
static hypso_status read_in_band(struct strip_cache *cache, const struct strip_reader *reader,
                                 int64_t column, int64_t row, int64_t columns, int64_t rows,
                                 uint8_t *samples, hypso_error *error)
{
    const struct strip_shape shape = cache->shapes[reader->source];
    struct strip_band *band = pin_band(cache, reader->source, row - row % BAND_ROWS,
                                       column > 0 && column + columns < shape.columns);
    if (!band)
        return cache->inner.read(cache->inner.context, reader->handle, column, row, columns, rows,
                                 samples, error);
    pthread_mutex_lock(&band->filling);
    hypso_status status =
        band->is_filled ? HYPSO_OK : fill_band(cache, band, reader->handle, error);
    pthread_mutex_unlock(&band->filling);
    const int64_t size = columns * shape.sample_size;
    for (int64_t y = 0; y < rows && status == HYPSO_OK; y++) {
        const int64_t first = (row % BAND_ROWS + y) * shape.columns + column;
        status = spool_copy(&band->samples, (uint64_t)(first * shape.sample_size),
                            samples + y * size, (size_t)size, error);
    }
    pthread_mutex_lock(&cache->mutex);
    band->users--;
    pthread_mutex_unlock(&cache->mutex);
    return status;
}

static hypso_status read_source(void *context, void *handle, int64_t column, int64_t row,
                                int64_t columns, int64_t rows, void *samples, hypso_error *error)
{
    struct strip_cache *cache = context;
    const struct strip_reader *reader = handle;
    const struct strip_shape shape = cache->shapes[reader->source];
    if (columns * NARROW > shape.columns)
        return cache->inner.read(cache->inner.context, reader->handle, column, row, columns, rows,
                                 samples, error);
    for (int64_t done = 0, some; done < rows; done += some) {
        some = MIN(rows - done, BAND_ROWS - (row + done) % BAND_ROWS);
        TRY(read_in_band(cache, reader, column, row + done, columns, some,
                         (uint8_t *)samples + done * columns * shape.sample_size, error));
    }
    return HYPSO_OK;
}

hypso_status strip_cache_open(struct strip_cache *cache, hypso_sources *sources, const char *near,
                              hypso_error *error)
{
    *cache = (struct strip_cache){.inner = *sources,
                                  .shapes = calloc(sources->count, sizeof *cache->shapes),
                                  .mutex = PTHREAD_MUTEX_INITIALIZER};
    for (size_t i = 0; i < STRIP_BANDS; i++) {
        pthread_mutex_init(&cache->bands[i].filling, NULL);
        spool_init(&cache->bands[i].samples, near, 0);
    }
    /* The load refuses such sources. */
    if (sources->count == 0 || !sources->describe || !sources->read)
        return HYPSO_OK;
    sources->context = cache;
    sources->describe = describe_source;
    sources->open = open_source;
    sources->read = read_source;
    sources->close = close_source;
    return cache->shapes ? HYPSO_OK : FAIL_MEMORY(error);
}

void strip_cache_close(struct strip_cache *cache)
{
    for (size_t i = 0; i < STRIP_BANDS; i++) {
        spool_clear(&cache->bands[i].samples);
        pthread_mutex_destroy(&cache->bands[i].filling);
    }
    pthread_mutex_destroy(&cache->mutex);
    free(cache->shapes);
}
