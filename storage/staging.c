#include "storage/staging.h"

/* A page's bookkeeping, in the table too. */
enum { OVERHEAD = sizeof(struct staged_page) + sizeof(struct staged_entry) };

const struct staged_page *staging_find(const struct staging *staging, const struct page_name *name)
{
    const struct staged_entry *entry =
        HASH_FIND(&staging->pages, &(struct staged_key){.name = *name});
    return entry ? entry->value : NULL;
}

hypso_status staging_put(struct staging *staging, const struct page_name *name, const void *data,
                         size_t size, size_t guarded, hypso_error *error)
{
    TRY(HASH_RESERVE(&staging->pages, 1, error));
    struct staged_page *page = malloc(sizeof *page + size);
    if (!page)
        return FAIL_MEMORY(error);
    *page = (struct staged_page){size, guarded};
    if (size)
        memcpy(page->data, data, size);
    struct staged_entry *entry = HASH_ADD(&staging->pages, &(struct staged_key){.name = *name});
    staging->bytes += entry->value ? size - entry->value->size : size + OVERHEAD;
    free(entry->value);
    entry->value = page;
    return HYPSO_OK;
}

static int compare_names(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct page_name));
}

int staging_write(const struct staging *staging, MDB_txn *writing, uint32_t generation,
                  uint64_t batch)
{
    if (staging->pages.table.count == 0)
        return 0;
    struct page_name *names = malloc(staging->pages.table.count * sizeof *names);
    if (!names)
        return ENOMEM;
    size_t count = 0;
    for (size_t i = 0; i < staging->pages.table.capacity; i++)
        if (staging->pages.entries[i].value)
            names[count++] = staging->pages.entries[i].key.name;
    qsort(names, count, sizeof *names, compare_names);

    uint8_t key[PAGE_KEY_SIZE] = {TAG_JOURNAL};
    big_endian_write(key + 1, JOURNAL_KEY_SIZE - 1, batch);
    size_t size = count * sizeof *names;
    int result = record_put(writing, (MDB_val){JOURNAL_KEY_SIZE, key}, names, size, size);
    for (size_t i = 0; result == 0 && i < count; i++) {
        const struct staged_page *page = staging_find(staging, &names[i]);
        result = record_put(writing, page_key_of(&names[i], generation, key), page->data,
                            page->size, page->guarded);
    }
    free(names);
    return result;
}

void staging_clear(struct staging *staging)
{
    for (size_t i = 0; i < staging->pages.table.capacity; i++)
        free(staging->pages.entries[i].value);
    HASH_FREE(&staging->pages);
    staging->bytes = 0;
}
