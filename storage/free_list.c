#include "storage/free_list.h"

#include "storage/lmdb_file.h"
#include "storage/map.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

/* Shorter runs stay allocated, which lets a small commit succeed on a full disk. */
enum { MIN_HOLE = 8, SEARCHES_BEFORE_BITMAP = 4096 };

/* The pages that one transaction freed, falling. */
struct freed {
    uint64_t transaction, count;
    const uint8_t *numbers; /* NULL after the last record */
};

static uint64_t freed_page(const struct freed *freed, uint64_t index)
{
    return load_u64(freed->numbers + index * sizeof(uint64_t));
}

static int read_freed(MDB_cursor *cursor, MDB_cursor_op which, struct freed *freed)
{
    MDB_val key;
    MDB_val value;
    *freed = (struct freed){0};
    int result = mdb_cursor_get(cursor, &key, &value, which);
    if (result != 0)
        return result == MDB_NOTFOUND ? 0 : result;
    struct scanner id = scanner_of(key.mv_data, key.mv_size);
    struct scanner in = scanner_of(value.mv_data, value.mv_size);
    uint64_t count = take_u64(&in);
    if (in.failed || count > in.left / sizeof count)
        return MDB_CORRUPTED;
    *freed = (struct freed){take_u64(&id), count, in.at};
    return 0;
}

static bool freed_holds(const struct freed *freed, uint64_t page)
{
    uint64_t low = 0;
    for (uint64_t high = freed->count; low < high;) {
        uint64_t middle = (low + high) / 2;
        if (freed_page(freed, middle) > page)
            low = middle + 1;
        else
            high = middle;
    }
    return low < freed->count && freed_page(freed, low) == page;
}

void free_list_close(struct free_list *list)
{
    if (list->cursor)
        mdb_cursor_close(list->cursor);
    free(list->bitmap);
    *list = (struct free_list){0};
}

static int make_bitmap(struct free_list *list, MDB_txn *snapshot)
{
    list->page_count = map_last_page(mdb_txn_env(snapshot)) + 1;
    uint8_t *bitmap = calloc(list->page_count / 8 + 1, 1);
    struct freed freed;
    int result = bitmap ? read_freed(list->cursor, MDB_FIRST, &freed) : ENOMEM;
    for (; result == 0 && freed.numbers; result = read_freed(list->cursor, MDB_NEXT, &freed))
        for (uint64_t i = 0; i < freed.count; i++) {
            uint64_t page = freed_page(&freed, i);
            if (page < list->page_count)
                bitmap[page / 8] |= (uint8_t)(1U << page % 8);
        }
    if (result == 0)
        list->bitmap = bitmap;
    else
        free(bitmap);
    return result;
}

/* Fails with MDB_CORRUPTED if either page is free. */
static int require_in_use(struct free_list *list, const uint64_t pages[2])
{
    if (list->bitmap) {
        for (int i = 0; i < 2; i++)
            if (pages[i] >= list->page_count || list->bitmap[pages[i] / 8] >> pages[i] % 8 & 1)
                return MDB_CORRUPTED;
        return 0;
    }
    struct freed freed;
    int result = read_freed(list->cursor, MDB_FIRST, &freed);
    for (; result == 0 && freed.numbers; result = read_freed(list->cursor, MDB_NEXT, &freed)) {
        list->searched++;
        if (freed_holds(&freed, pages[0]) || freed_holds(&freed, pages[1]))
            return MDB_CORRUPTED;
    }
    return result;
}

hypso_status free_list_refuse_stale(struct free_list *list, const hypso_store *store,
                                    MDB_txn *snapshot, MDB_val key, MDB_val value,
                                    hypso_error *error)
{
    /* The map is aligned to the system's pages, and a file from elsewhere may have larger ones. */
    if (store->page_size > (size_t)getpagesize())
        return HYPSO_OK;
    const uint8_t *leaf = (const uint8_t *)key.mv_data - (uintptr_t)key.mv_data % store->page_size;
    uint64_t pages[2] = {0, record_own_page(key, value)};
    memcpy(&pages[0], leaf, sizeof pages[0]);

    int result = list->cursor ? 0 : mdb_cursor_open(snapshot, LMDB_FREE_TABLE, &list->cursor);
    if (result == 0 && !list->bitmap && list->searched > SEARCHES_BEFORE_BITMAP)
        result = make_bitmap(list, snapshot);
    if (result == 0)
        result = require_in_use(list, pages);
    if (result == MDB_CORRUPTED)
        return FAIL_DAMAGED(error, store, "its index and its list of free pages disagree");
    return store_status(store, result, error);
}

hypso_status free_list_bytes(const hypso_store *store, MDB_txn *snapshot, uint64_t *bytes,
                             hypso_error *error)
{
    MDB_cursor *cursor;
    struct freed freed;
    *bytes = 0;
    TRY(store_status(store, mdb_cursor_open(snapshot, LMDB_FREE_TABLE, &cursor), error));
    int result = read_freed(cursor, MDB_FIRST, &freed);
    for (; result == 0 && freed.numbers; result = read_freed(cursor, MDB_NEXT, &freed))
        *bytes += freed.count * store->page_size;
    mdb_cursor_close(cursor);
    return store_status(store, result, error);
}

/* LMDB tells of its readers only as lines of "process thread transaction". */
static int note_reader(const char *line, void *oldest)
{
    const char *last = strrchr(line, ' ');
    char *end = NULL;
    uint64_t transaction = last ? strtoull(last + 1, &end, 10) : 0;
    if (last && end > last + 1)
        *(uint64_t *)oldest = MIN(*(uint64_t *)oldest, transaction);
    return 0;
}

static void punch_runs(const hypso_store *store, const struct freed *freed)
{
    for (uint64_t first = 0, i = 0; i < freed->count; i++) {
        if (i + 1 < freed->count && freed_page(freed, i + 1) + 1 == freed_page(freed, i))
            continue;
        if (i + 1 - first >= MIN_HOLE)
            (void)!fallocate(store->file, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                             (off_t)(freed_page(freed, i) * store->page_size),
                             (off_t)((i + 1 - first) * store->page_size));
        first = i + 1;
    }
}

/* These are exactly the pages that LMDB's next commit would feel free to overwrite. */
void free_list_punch(hypso_store *store)
{
    MDB_txn *snapshot;
    MDB_cursor *cursor;
    if (map_begin_read(store, &snapshot) != 0)
        return;
    uint64_t oldest = mdb_txn_id(snapshot);
    if (mdb_reader_list(mdb_txn_env(snapshot), note_reader, &oldest) >= 0 &&
        mdb_cursor_open(snapshot, LMDB_FREE_TABLE, &cursor) == 0) {
        struct freed freed;
        read_freed(cursor, MDB_FIRST, &freed);
        for (; freed.numbers && freed.transaction < oldest; read_freed(cursor, MDB_NEXT, &freed))
            punch_runs(store, &freed);
        mdb_cursor_close(cursor);
    }
    map_abort(snapshot);
}
