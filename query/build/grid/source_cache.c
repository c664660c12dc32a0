#include "query/build/grid/source_cache.h"

enum { MAX_PIECES = 2048, MAX_IDLE_HANDLES = 32, LEAST_SIDE = 256 };

/* An open file may hold megabytes of its reader's own. */
enum { BYTES_PER_HANDLE = 8 << 20 };

void source_cache_open(struct source_cache *cache, const hypso_sources *sources,
                       const struct placed_source *placed, size_t capacity)
{
    *cache = (struct source_cache){.sources = sources,
                                   .placed = placed,
                                   .capacity = capacity,
                                   .mutex = PTHREAD_MUTEX_INITIALIZER,
                                   .settled = PTHREAD_COND_INITIALIZER};
}

static void close_handle(const struct source_cache *cache, void *handle)
{
    if (cache->sources->close)
        cache->sources->close(cache->sources->context, handle);
}

static struct source_piece *take_out(struct source_cache *cache, size_t index)
{
    struct source_piece **pieces = cache->pieces.items;
    struct source_piece *piece = pieces[index];
    memmove(pieces + index, pieces + index + 1,
            (--cache->pieces.count - index) * sizeof(struct source_piece *));
    return piece;
}

static void drop_piece(struct source_cache *cache, size_t index)
{
    struct source_piece *piece = take_out(cache, index);
    cache->bytes -= piece->bytes;
    free(piece->samples);
    free(piece);
}

void source_cache_close(struct source_cache *cache)
{
    while (cache->pieces.count > 0)
        drop_piece(cache, cache->pieces.count - 1);
    for (size_t i = 0; i < cache->idle.count; i++)
        close_handle(cache, cache->idle.items[i].handle);
    ARRAY_FREE(&cache->pieces);
    ARRAY_FREE(&cache->idle);
}

/* At least `least`, in whole blocks unless those are much larger. */
static int64_t whole_blocks(int64_t least, int64_t block)
{
    return block < 1 || block > 4 * least ? least : (least + block - 1) / block * block;
}

struct rect piece_shape(const hypso_source *source, size_t capacity)
{
    const struct rect whole = {0, 0, source->lattice.columns, source->lattice.rows};
    const int64_t room = (int64_t)(capacity / hypso_sample_size(source->type));
    const bool is_tiled = source->block_columns < whole.east;
    /* Reading a file in one go spares keeping it open. */
    if (whole.east * whole.south <= MIN(room / 32, is_tiled ? 1 << 20 : 16 << 20))
        return whole;
    /* A strip costs its whole width, so take as much as leaves room for some pages' rows. */
    const int64_t width = is_tiled ? whole_blocks(LEAST_SIDE, source->block_columns)
                                   : MAX(room / (8 * (int64_t)PAGE_SIDE), LEAST_SIDE);
    const int64_t height = whole_blocks(is_tiled ? LEAST_SIDE : BLOCK_SIDE, source->block_rows);
    return rect_meet(whole, (struct rect){0, 0, width, height});
}

static bool take_idle_handle(struct source_cache *cache, size_t source, void **handle)
{
    struct idle_handle *idle = cache->idle.items;
    for (size_t i = cache->idle.count; i-- > 0;)
        if (source == SIZE_MAX ? i == 0 : idle[i].source == source) {
            *handle = idle[i].handle;
            memmove(idle + i, idle + i + 1, (--cache->idle.count - i) * sizeof *idle);
            return true;
        }
    return false;
}

/* A file that stays open goes on from where it was, where a new handle would start again. */
static void keep_handle(struct source_cache *cache, size_t source, void *handle)
{
    void *closed = handle;
    bool closes = true;
    pthread_mutex_lock(&cache->mutex);
    if (ARRAY_PUSH(&cache->idle, ((struct idle_handle){source, handle}), NULL) == HYPSO_OK)
        closes =
            cache->idle.count > CLAMP(cache->capacity / BYTES_PER_HANDLE, 4, MAX_IDLE_HANDLES) &&
            take_idle_handle(cache, SIZE_MAX, &closed);
    pthread_mutex_unlock(&cache->mutex);
    if (closes)
        close_handle(cache, closed);
}

static hypso_status read_piece(struct source_cache *cache, struct source_piece *piece,
                               hypso_error *error)
{
    const hypso_sources *sources = cache->sources;
    const hypso_lattice *lattice = &cache->placed[piece->source].source.lattice;
    const int64_t columns = piece->posts.east - piece->posts.west;
    const int64_t rows = piece->posts.south - piece->posts.north;
    piece->samples = malloc(piece->bytes);
    if (!piece->samples)
        return FAIL_MEMORY(error);
    void *handle = NULL;
    pthread_mutex_lock(&cache->mutex);
    const bool is_open = take_idle_handle(cache, piece->source, &handle);
    pthread_mutex_unlock(&cache->mutex);
    if (!is_open && sources->open)
        TRY(sources->open(sources->context, piece->source, &handle, error));
    hypso_status status = sources->read(sources->context, handle, piece->posts.west,
                                        piece->posts.north, columns, rows, piece->samples, error);
    if (status == HYPSO_OK && (columns < lattice->columns || rows < lattice->rows))
        keep_handle(cache, piece->source, handle);
    else
        close_handle(cache, handle);
    return status;
}

/* Its index, or the count of pieces. */
static size_t find_piece(const struct source_cache *cache, size_t source, int64_t column,
                         int64_t row)
{
    for (size_t i = cache->pieces.count; i-- > 0;)
        if (cache->pieces.items[i]->source == source &&
            rect_holds(cache->pieces.items[i]->posts, column, row))
            return i;
    return cache->pieces.count;
}

static hypso_status add_piece(struct source_cache *cache, size_t index, int64_t column, int64_t row,
                              struct source_piece **added, hypso_error *error)
{
    const hypso_source *source = &cache->placed[index].source;
    const struct rect shape = piece_shape(source, cache->capacity);
    const struct rect posts =
        rect_meet(rect_moved(shape, column - column % shape.east, row - row % shape.south),
                  (struct rect){0, 0, source->lattice.columns, source->lattice.rows});
    const size_t bytes = rect_area(posts) * hypso_sample_size(source->type);
    for (size_t i = 0; i < cache->pieces.count && (cache->bytes + bytes > cache->capacity ||
                                                   cache->pieces.count >= MAX_PIECES);)
        if (cache->pieces.items[i]->pins == 0)
            drop_piece(cache, i);
        else
            i++;
    TRY(ARRAY_RESERVE(&cache->pieces, cache->pieces.count + 1, error));
    *added = malloc(sizeof **added);
    if (!*added)
        return FAIL_MEMORY(error);
    **added = (struct source_piece){.source = index, .posts = posts, .bytes = bytes, .pins = 1};
    cache->pieces.items[cache->pieces.count++] = *added;
    cache->bytes += bytes;
    return HYPSO_OK;
}

hypso_status source_cache_pin(struct source_cache *cache, size_t source, int64_t column,
                              int64_t row, struct source_piece **piece, hypso_error *error)
{
    pthread_mutex_lock(&cache->mutex);
    size_t index;
    while ((index = find_piece(cache, source, column, row)) < cache->pieces.count &&
           !cache->pieces.items[index]->ready)
        pthread_cond_wait(&cache->settled, &cache->mutex);
    const bool is_there = index < cache->pieces.count;
    hypso_status status = HYPSO_OK;
    if (is_there) {
        *piece = take_out(cache, index);
        cache->pieces.items[cache->pieces.count++] = *piece;
        (*piece)->pins++;
    } else {
        status = add_piece(cache, source, column, row, piece, error);
    }
    pthread_mutex_unlock(&cache->mutex);
    if (is_there || status != HYPSO_OK)
        return status;
    status = read_piece(cache, *piece, error);
    pthread_mutex_lock(&cache->mutex);
    (*piece)->ready = true;
    if (status != HYPSO_OK)
        drop_piece(cache, find_piece(cache, source, column, row));
    pthread_cond_broadcast(&cache->settled);
    pthread_mutex_unlock(&cache->mutex);
    return status;
}

void source_cache_unpin(struct source_cache *cache, struct source_piece *piece)
{
    pthread_mutex_lock(&cache->mutex);
    piece->pins--;
    pthread_mutex_unlock(&cache->mutex);
}
