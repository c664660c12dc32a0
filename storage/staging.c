#include "storage/staging.h"

#include "storage/compress.h"

#include <errno.h>

enum { BUCKETS = 1 << 13 };

static struct staged_page **link_to(const struct staging *staging, const struct page_name *name)
{
    struct staged_page **link = &staging->buckets[checksum(name, sizeof *name, 0) % BUCKETS];
    while (*link && memcmp(&(*link)->name, name, sizeof *name) != 0)
        link = &(*link)->next;
    return link;
}

const struct staged_page *staging_find(const struct staging *staging, const struct page_name *name)
{
    return staging->buckets ? *link_to(staging, name) : NULL;
}

hypso_status staging_put(struct staging *staging, const struct page_name *name, const void *data,
                         size_t size, size_t guarded, hypso_error *error)
{
    if (!staging->buckets)
        staging->buckets = calloc(BUCKETS, sizeof(struct staged_page *));
    struct staged_page *page = staging->buckets ? malloc(sizeof *page + size) : NULL;
    if (!page)
        return FAIL_MEMORY(error);
    *page = (struct staged_page){.name = *name, .size = size, .guarded = guarded};
    if (size)
        memcpy(page->data, data, size);
    struct staged_page **link = link_to(staging, name);
    if (*link) {
        page->next = (*link)->next;
        staging->count--;
        staging->bytes -= sizeof *page + (*link)->size;
        free(*link);
    }
    *link = page;
    staging->count++;
    staging->bytes += sizeof *page + size;
    return HYPSO_OK;
}

static int compare_names(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct page_name));
}

int staging_write(const struct staging *staging, MDB_txn *writing, MDB_dbi table,
                  uint32_t generation, uint64_t batch)
{
    if (staging->count == 0)
        return 0;
    struct page_name *names = malloc(staging->count * sizeof *names);
    if (!names)
        return ENOMEM;
    size_t count = 0;
    for (size_t i = 0; i < BUCKETS; i++)
        for (const struct staged_page *page = staging->buckets[i]; page; page = page->next)
            names[count++] = page->name;
    qsort(names, count, sizeof *names, compare_names);

    uint8_t key[PAGE_KEY_SIZE] = {TAG_JOURNAL};
    big_endian_write(key + 1, JOURNAL_KEY_SIZE - 1, batch);
    size_t size = count * sizeof *names;
    int result = record_put(writing, table, (MDB_val){JOURNAL_KEY_SIZE, key}, names, size, size);
    for (size_t i = 0; result == 0 && i < count; i++) {
        const struct staged_page *page = staging_find(staging, &names[i]);
        result = record_put(writing, table, page_key_of(&page->name, generation, key), page->data,
                            page->size, page->guarded);
    }
    free(names);
    return result;
}

void staging_clear(struct staging *staging)
{
    for (size_t i = 0; staging->buckets && i < BUCKETS; i++)
        while (staging->buckets[i]) {
            struct staged_page *page = staging->buckets[i];
            staging->buckets[i] = page->next;
            free(page);
        }
    free(staging->buckets);
    *staging = (struct staging){0};
}
