#include "query/visibility/sites/cover.h"

#include "storage/base/parallel.h"

/* Fetching a view costs as much as weighing this many words. */
enum { FETCH_WORDS = 256 };

void put_view_tile(struct buffer *view, uint64_t number, const uint64_t *words, size_t count)
{
    uint64_t bits[PLANE_WORDS];
    uint16_t indices[PLANE_WORDS];
    size_t used = 0;
    for (size_t i = 0; i < count; i++) {
        bits[used] = words[i];
        indices[used] = (uint16_t)i;
        used += words[i] != 0;
    }
    if (used == 0)
        return;
    put_u64(view, number);
    put_u16(view, (uint16_t)used);
    put_bytes(view, bits, used * sizeof *bits);
    put_bytes(view, indices, used * sizeof *indices);
}

struct view_tile {
    uint64_t number;
    size_t count;
    const uint8_t *bits, *indices;
};

static bool take_view_tile(struct scanner *in, struct view_tile *tile)
{
    if (in->left == 0)
        return false;
    tile->number = take_u64(in);
    tile->count = take_u16(in);
    tile->bits = take_bytes(in, tile->count * sizeof(uint64_t));
    tile->indices = take_bytes(in, tile->count * sizeof(uint16_t));
    return !in->failed;
}

typedef hypso_status view_tile_fn(struct cover *cover, void *context, const struct view_tile *tile,
                                  hypso_error *error);

static hypso_status visit_view(struct cover *cover, size_t candidate, view_tile_fn *visit,
                               void *context, hypso_error *error)
{
    struct page_bytes record;
    TRY(record_get(cover->work, TABLE_OBSERVERS, candidate, &record, error));
    cover->work_done += FETCH_WORDS + record.size / (sizeof(uint64_t) + sizeof(uint16_t));
    struct scanner in = scanner_of(record.data, record.size);
    take_into(&in, &cover->positions[candidate], sizeof *cover->positions);
    hypso_status status = HYPSO_OK;
    for (struct view_tile tile; status == HYPSO_OK && take_view_tile(&in, &tile);)
        status = visit(cover, context, &tile, error);
    free(record.copy);
    if (status == HYPSO_OK && !scanner_done(&in))
        return layer_damaged(cover->work, "a candidate's view is malformed", error);
    return status;
}

static size_t tile_bytes(const struct cover *cover)
{
    return (2 * cover->tile_words + cover->tile_weights) * sizeof(uint64_t);
}

static uint64_t *unseen_bits(const struct cover *cover, size_t index)
{
    return (uint64_t *)((uint8_t *)cover->tiles.data + index * tile_bytes(cover));
}

static uint64_t weigh_places(uint64_t bits, const uint64_t *weights)
{
    uint64_t sum = 0;
    for (; bits; bits &= bits - 1)
        sum += weights[__builtin_ctzll(bits)];
    return sum;
}

ALWAYS_INLINE uint64_t apply_words(const struct view_tile *tile, uint64_t *unseen, size_t words,
                                   enum view_use use)
{
    const uint64_t *wanted = unseen + words, *weights = wanted + words;
    uint64_t sum = 0;
    for (size_t i = 0; i < tile->count; i++) {
        uint16_t index;
        memcpy(&index, tile->indices + i * sizeof index, sizeof index);
        const size_t at = index % words;
        const uint64_t bits = load_u64(tile->bits + i * sizeof bits) &
                              (use == VIEW_UNMARK ? wanted[at] & ~unseen[at] : unseen[at]);
        if (use != VIEW_WEIGH)
            unseen[at] ^= bits;
        sum += words == 1 ? weigh_places(bits, weights)
                          : (uint64_t)__builtin_popcountll(bits) * weights[at / ROW_WORDS];
    }
    return sum;
}

ALWAYS_INLINE uint64_t apply_posts(const struct view_tile *tile, uint64_t *unseen,
                                   enum view_use use)
{
    return use == VIEW_WEIGH  ? apply_words(tile, unseen, PLANE_WORDS, VIEW_WEIGH)
           : use == VIEW_MARK ? apply_words(tile, unseen, PLANE_WORDS, VIEW_MARK)
                              : apply_words(tile, unseen, PLANE_WORDS, VIEW_UNMARK);
}

#if CPU_X86
/* For the instruction that counts bits. */
TARGET_AVX2 static uint64_t apply_posts_avx2(const struct view_tile *tile, uint64_t *unseen,
                                             enum view_use use)
{
    return apply_posts(tile, unseen, use);
}
#endif

static uint64_t apply_posts_portable(const struct view_tile *tile, uint64_t *unseen,
                                     enum view_use use)
{
    return apply_posts(tile, unseen, use);
}

static uint64_t apply_tile(const struct cover *cover, size_t index, const struct view_tile *tile,
                           enum view_use use)
{
    uint64_t *unseen = unseen_bits(cover, index);
    if (cover->has_places)
        return apply_words(tile, unseen, 1, use);
    return CPU_CHOOSE(cover->cpu, apply_posts_portable, apply_posts_avx2)(tile, unseen, use);
}

/* The tile count if no view has the tile. */
static size_t index_of(struct cover *cover, uint64_t number)
{
    const struct tile_index *entry = HASH_FIND(&cover->indices, &number);
    return entry ? entry->value - 1 : cover->tile_count;
}

struct view_sum {
    enum view_use use;
    uint64_t weight, *by_tile;
};

static hypso_status add_tile(struct cover *cover, void *context, const struct view_tile *tile,
                             hypso_error *error)
{
    (void)error;
    struct view_sum *sum = context;
    const size_t index = index_of(cover, tile->number);
    const uint64_t weight = apply_tile(cover, index, tile, sum->use);
    sum->weight += weight;
    if (sum->by_tile)
        sum->by_tile[index] += weight;
    return HYPSO_OK;
}

hypso_status cover_apply(struct cover *cover, size_t candidate, enum view_use use, uint64_t *weight,
                         uint64_t *by_tile, hypso_error *error)
{
    struct view_sum sum = {.use = use};
    sum.by_tile = by_tile;
    TRY(visit_view(cover, candidate, add_tile, &sum, error));
    *weight = sum.weight;
    return HYPSO_OK;
}

static hypso_status note_tile(struct cover *cover, void *sightings, const struct view_tile *tile,
                              hypso_error *error)
{
    TRY(HASH_RESERVE(&cover->indices, 1, error));
    struct tile_index *entry = HASH_ADD(&cover->indices, &tile->number);
    if (!entry->value)
        entry->value = ++cover->tile_count;
    ++*(size_t *)sightings;
    return HYPSO_OK;
}

hypso_status cover_open(struct cover *cover, hypso_error *error)
{
    const uint64_t memory = cover->work->store->options.memory;
    cover->cpu = cpu_level();
    cover->tile_words = cover->has_places ? 1 : PLANE_WORDS;
    cover->tile_weights = cover->has_places ? TILE_PLACES : HYPSO_TILE_SIDE;
    cover->tiles.heap_limit = memory / 4;
    cover->sightings.heap_limit = memory / 8;
    cover->by_tile.heap_limit = cover->indices.table.memory.heap_limit = memory / 16;
    cover->positions = calloc(cover->candidates, sizeof *cover->positions);
    cover->sizes = calloc(cover->candidates, sizeof *cover->sizes);
    cover->candidate_starts = calloc(cover->candidates + 1, sizeof *cover->candidate_starts);
    if (!cover->positions || !cover->sizes || !cover->candidate_starts)
        return FAIL_MEMORY(error);
    size_t sightings = 0;
    for (size_t i = 0; i < cover->candidates; i++) {
        TRY(visit_view(cover, i, note_tile, &sightings, error));
        TRY(control_report(cover->control, "views", i + 1, 2 * cover->candidates, error));
    }
    cover->view_words = cover->work_done;
    TRY(spill_reserve(&cover->tiles, cover->tile_count * tile_bytes(cover), error));
    TRY(spill_reserve(&cover->sightings, sightings * sizeof(struct sighting), error));
    return spill_reserve(&cover->by_tile, sightings * sizeof(size_t), error);
}

void cover_want(struct cover *cover, uint64_t number, const uint64_t *bits, const uint64_t *weights)
{
    const size_t words = cover->tile_words;
    for (size_t i = 0; i < words; i++)
        cover->total += cover->has_places ? weigh_places(bits[i], weights)
                        : bits[i] == UINT64_MAX
                            ? 64 * weights[i / ROW_WORDS]
                            : (uint64_t)__builtin_popcountll(bits[i]) * weights[i / ROW_WORDS];
    const size_t index = index_of(cover, number);
    if (index == cover->tile_count)
        return;
    uint64_t *unseen = unseen_bits(cover, index);
    memcpy(unseen, bits, words * sizeof *bits);
    memcpy(unseen + words, bits, words * sizeof *bits);
    memcpy(unseen + 2 * words, weights, cover->tile_weights * sizeof *weights);
}

/* A candidate's sightings end where the next one's start. */
static hypso_status add_sighting(struct cover *cover, void *context, const struct view_tile *tile,
                                 hypso_error *error)
{
    (void)error;
    const size_t candidate = *(const size_t *)context, index = index_of(cover, tile->number);
    const uint64_t weight = apply_tile(cover, index, tile, VIEW_WEIGH);
    if (weight == 0)
        return HYPSO_OK;
    ((struct sighting *)cover->sightings.data)[cover->candidate_starts[candidate + 1]++] =
        (struct sighting){(uint32_t)candidate, (uint32_t)index, weight};
    cover->sizes[candidate] += weight;
    cover->tile_starts[index]++;
    return HYPSO_OK;
}

hypso_status cover_index(struct cover *cover, hypso_error *error)
{
    const size_t count = cover->candidates;
    cover->tile_starts = calloc(cover->tile_count + 1, sizeof *cover->tile_starts);
    if (!cover->tile_starts)
        return FAIL_MEMORY(error);
    for (size_t i = 0; i < count; i++) {
        cover->candidate_starts[i + 1] = cover->candidate_starts[i];
        TRY(visit_view(cover, i, add_sighting, &i, error));
        TRY(control_report(cover->control, "views", count + i + 1, 2 * count, error));
    }
    for (size_t tile = 0; tile < cover->tile_count; tile++)
        cover->tile_starts[tile + 1] += cover->tile_starts[tile];
    for (size_t i = cover->candidate_starts[count]; i-- > 0;)
        ((size_t *)cover->by_tile.data)[--cover->tile_starts[cover_sighting(cover, i)->tile]] = i;
    for (size_t i = 0; i < count; i++) {
        uint64_t weight;
        TRY(cover_apply(cover, i, VIEW_MARK, &weight, NULL, error));
        cover->reachable += weight;
    }
    cover_clear(cover);
    return HYPSO_OK;
}

void cover_clear(struct cover *cover)
{
    for (size_t tile = 0; tile < cover->tile_count; tile++) {
        uint64_t *unseen = unseen_bits(cover, tile);
        memcpy(unseen, unseen + cover->tile_words, cover->tile_words * sizeof *unseen);
    }
}

void cover_drop_tiles(struct cover *cover)
{
    HASH_FREE(&cover->indices);
    spill_free(&cover->tiles);
    spill_free(&cover->sightings);
    spill_free(&cover->by_tile);
}

void cover_close(struct cover *cover)
{
    cover_drop_tiles(cover);
    free(cover->candidate_starts);
    free(cover->tile_starts);
    free(cover->positions);
    free(cover->sizes);
}
