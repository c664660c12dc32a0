#include "storage/base/sorter.h"

#include "storage/base/heap.h"

enum { MIN_MEMORY = 1 << 16, MIN_STRIDE = 1 << 14, MAX_STRIDE = 1 << 18, PREFETCH = 16 };

/* In a run, a record is its key, its size as eight bytes if that varies, and its data. */
struct sorted_run {
    struct spool_reader reader;
    struct sorted head;
    sorter_compare_fn *compare;
};

void sorter_init(struct sorter *sorter, const char *near, size_t memory, size_t record_size)
{
    *sorter = (struct sorter){.memory = MAX(memory, MIN_MEMORY), .record_size = record_size};
    spool_init(&sorter->runs, near, 0);
}

static void stop_merging(struct sorter *sorter)
{
    for (size_t i = 0; i < sorter->merging.count; i++)
        spool_reader_free(&sorter->merging.items[i].reader);
    ARRAY_FREE(&sorter->merging);
    ARRAY_FREE(&sorter->heap);
    sorter->taken = 0;
}

void sorter_clear(struct sorter *sorter)
{
    stop_merging(sorter);
    buffer_free(&sorter->records);
    ARRAY_FREE(&sorter->order);
    ARRAY_FREE(&sorter->run_ends);
    spool_clear(&sorter->runs);
    sorter->count = 0;
    sorter->taking = false;
}

static size_t size_field(const struct sorter *sorter)
{
    return sorter->record_size ? 0 : sizeof(uint64_t);
}

static struct sorted held_record(const struct sorter *sorter, size_t rank)
{
    const struct keyed *order = sorter->order.items;
    if (rank + PREFETCH < sorter->order.count) {
        const uint8_t *ahead = sorter->records.data + order[rank + PREFETCH].value;
        __builtin_prefetch(ahead);
        __builtin_prefetch(ahead + sorter->record_size);
    }
    const uint8_t *at = sorter->records.data + order[rank].value;
    return (struct sorted){order[rank].key, at + size_field(sorter),
                           sorter->record_size ? sorter->record_size : load_u64(at)};
}

static int compare_held(const void *a, const void *b, void *context)
{
    const struct sorter *sorter = context;
    uint64_t first = ((const struct keyed *)a)->value;
    uint64_t second = ((const struct keyed *)b)->value;
    const uint8_t *records = sorter->records.data + size_field(sorter);
    int order = sorter->compare(records + first, records + second);
    return order ? order : COMPARE(first, second);
}

static hypso_status sort_held(struct sorter *sorter, hypso_error *error)
{
    struct keyed *order = sorter->order.items;
    size_t count = sorter->order.count;
    if (count < 2)
        return HYPSO_OK;
    struct keyed *spare = malloc(count * sizeof *spare);
    if (!spare)
        return FAIL_MEMORY(error);
    key_sort(order, spare, count);
    free(spare);
    for (size_t start = 0, end = 0; sorter->compare && start < count; start = end) {
        while (end < count && order[end].key == order[start].key)
            end++;
        if (end - start > 1)
            qsort_r(order + start, end - start, sizeof *order, compare_held, sorter);
    }
    return HYPSO_OK;
}

static hypso_status write_record(const struct sorter *sorter, struct spool *spool,
                                 struct sorted record, hypso_error *error)
{
    const uint64_t fields[2] = {record.key, record.size};
    size_t prefix = sizeof *fields + size_field(sorter);
    uint8_t *room;
    TRY(spool_extend(spool, prefix + record.size, &room, error));
    memcpy(room, fields, prefix);
    memcpy(room + prefix, record.data, record.size);
    return HYPSO_OK;
}

static hypso_status write_run(struct sorter *sorter, hypso_error *error)
{
    TRY(sort_held(sorter, error));
    for (size_t i = 0; i < sorter->order.count; i++)
        TRY(write_record(sorter, &sorter->runs, held_record(sorter, i), error));
    sorter->order.count = sorter->records.size = 0;
    return ARRAY_PUSH(&sorter->run_ends, spool_size(&sorter->runs), error);
}

hypso_status sorter_add(struct sorter *sorter, uint64_t key, const void *data, size_t size,
                        hypso_error *error)
{
    size_t held = sorter->records.size + 2 * sorter->order.count * sizeof(struct keyed);
    if (held + size > sorter->memory && sorter->order.count > 0)
        TRY(write_run(sorter, error));
    const struct keyed place = {key, sorter->records.size};
    if (!sorter->record_size)
        put_u64(&sorter->records, size);
    put_bytes(&sorter->records, data, size);
    TRY(buffer_status(&sorter->records, error));
    sorter->count++;
    return ARRAY_PUSH(&sorter->order, place, error);
}

static hypso_status advance(const struct sorter *sorter, struct sorted_run *run, hypso_error *error)
{
    run->head.data = NULL;
    if (spool_reader_done(&run->reader))
        return HYPSO_OK;
    const uint8_t *bytes;
    TRY(spool_read(&run->reader, sizeof(uint64_t) + size_field(sorter), &bytes, error));
    run->head.key = load_u64(bytes);
    run->head.size = sorter->record_size ? sorter->record_size : load_u64(bytes + sizeof(uint64_t));
    TRY(spool_read(&run->reader, run->head.size, &bytes, error));
    run->head.data = bytes;
    return HYPSO_OK;
}

static inline bool comes_before(const void *first, const void *second)
{
    const struct sorted_run *a = *(struct sorted_run *const *)first;
    const struct sorted_run *b = *(struct sorted_run *const *)second;
    if (a->head.key != b->head.key)
        return a->head.key < b->head.key;
    int order = a->compare ? a->compare(a->head.data, b->head.data) : 0;
    return order ? order < 0 : a < b;
}

static hypso_status start_merging(struct sorter *sorter, size_t first, size_t count,
                                  hypso_error *error)
{
    stop_merging(sorter);
    TRY(ARRAY_RESERVE(&sorter->merging, count, error));
    size_t stride = MIN(sorter->memory / count / 8 * 8, MAX_STRIDE);
    const uint64_t *ends = sorter->run_ends.items;
    for (size_t i = first; i < first + count; i++) {
        struct sorted_run *run = &sorter->merging.items[sorter->merging.count++];
        run->reader = spool_reader_of(&sorter->runs, i ? ends[i - 1] : 0, ends[i], stride);
        run->compare = sorter->compare;
        TRY(advance(sorter, run, error));
        TRY(HEAP_PUSH(&sorter->heap, &run, comes_before, error));
    }
    return HYPSO_OK;
}

static hypso_status next_merged(struct sorter *sorter, struct sorted *record, hypso_error *error)
{
    struct sorted_run **heap = sorter->heap.items;
    /* The last record was on loan until now. */
    if (sorter->taken++ > 0 && sorter->heap.count > 0) {
        struct sorted_run *top = heap[0];
        TRY(advance(sorter, top, error));
        if (top->head.data)
            HEAP_REPLACE_TOP(&sorter->heap, &top, comes_before);
        else
            HEAP_REMOVE_TOP(&sorter->heap, comes_before);
    }
    *record = sorter->heap.count > 0 ? heap[0]->head : (struct sorted){0};
    return HYPSO_OK;
}

static hypso_status merge_into(struct sorter *sorter, size_t first, size_t count,
                               struct spool *merged, hypso_error *error)
{
    TRY(start_merging(sorter, first, count, error));
    for (;;) {
        struct sorted record;
        TRY(next_merged(sorter, &record, error));
        if (!record.data)
            return HYPSO_OK;
        TRY(write_record(sorter, merged, record, error));
    }
}

/* Merges the runs `fan_in` at a time. A merged run is as long as its parts together. */
static hypso_status shorten_run_list(struct sorter *sorter, size_t fan_in, hypso_error *error)
{
    struct spool merged;
    spool_init(&merged, sorter->runs.near, 0);
    size_t runs = sorter->run_ends.count;
    hypso_status status = HYPSO_OK;
    for (size_t first = 0; first < runs && status == HYPSO_OK; first += fan_in)
        status = merge_into(sorter, first, MIN(fan_in, runs - first), &merged, error);
    stop_merging(sorter);
    spool_clear(&sorter->runs);
    sorter->runs = merged;
    uint64_t *ends = sorter->run_ends.items;
    sorter->run_ends.count = 0;
    for (size_t first = 0; first < runs; first += fan_in)
        ends[sorter->run_ends.count++] = ends[MIN(first + fan_in, runs) - 1];
    return status;
}

static hypso_status start_taking(struct sorter *sorter, hypso_error *error)
{
    sorter->taking = true;
    if (sorter->run_ends.count == 0)
        return sort_held(sorter, error);
    TRY(write_run(sorter, error));
    buffer_free(&sorter->records);
    ARRAY_FREE(&sorter->order);
    size_t fan_in = sorter->memory / MIN_STRIDE;
    while (sorter->run_ends.count > fan_in)
        TRY(shorten_run_list(sorter, fan_in, error));
    return start_merging(sorter, 0, sorter->run_ends.count, error);
}

hypso_status sorter_next(struct sorter *sorter, struct sorted *record, hypso_error *error)
{
    if (!sorter->taking)
        TRY(start_taking(sorter, error));
    if (sorter->run_ends.count > 0)
        return next_merged(sorter, record, error);
    bool is_left = sorter->taken < sorter->order.count;
    *record = is_left ? held_record(sorter, sorter->taken++) : (struct sorted){0};
    return HYPSO_OK;
}
