#include "engine/page_cache.h"

void page_cache_init(struct page_cache *cache, struct txn *txn, size_t capacity)
{
    *cache = (struct page_cache){.txn = txn, .capacity = capacity};
    pthread_mutex_init(&cache->mutex, NULL);
    pthread_cond_init(&cache->loaded, NULL);
}

static void free_page(struct cached_page *page)
{
    if (page->content)
        page->type->release(page->content);
    free(page);
}

void page_cache_free(struct page_cache *cache)
{
    for (size_t i = 0; i < cache->pages.table.capacity; i++)
        if (cache->pages.entries[i].value)
            free_page(cache->pages.entries[i].value);
    HASH_FREE(&cache->pages);
    for (size_t i = 0; i < cache->idle_compressors.count; i++)
        compressor_free(&cache->idle_compressors.items[i]);
    ARRAY_FREE(&cache->idle_compressors);
    compressor_free(&cache->writing_compressor);
    buffer_free(&cache->written);
    pthread_cond_destroy(&cache->loaded);
    pthread_mutex_destroy(&cache->mutex);
}

static struct cache_key cache_key_of(struct page_key key)
{
    return (struct cache_key){{(uint64_t)key.code.morton, (uint64_t)(key.code.morton >> 64),
                               key.code.level << 8 | key.tree}};
}

static void leave_queue(struct page_cache *cache, struct cached_page *page)
{
    *(page->newer ? &page->newer->older : &cache->newest) = page->older;
    *(page->older ? &page->older->newer : &cache->oldest) = page->newer;
}

static void join_queue(struct page_cache *cache, struct cached_page *page)
{
    page->newer = NULL;
    page->older = cache->newest;
    *(cache->newest ? &cache->newest->newer : &cache->oldest) = page;
    cache->newest = page;
}

static hypso_status write_back(struct page_cache *cache, struct cached_page *page,
                               hypso_error *error)
{
    if (!page->dirty)
        return HYPSO_OK;
    struct buffer *out = &cache->written;
    out->size = 0;
    page->type->encode(page, &cache->writing_compressor, out);
    TRY(buffer_status(out, error));
    TRY(txn_put(cache->txn, page->key, out->data, out->size, out->size, error));
    page->dirty = false;
    return HYPSO_OK;
}

static void remove_page(struct page_cache *cache, struct cached_page *page)
{
    const struct cache_key key = cache_key_of(page->key);
    HASH_REMOVE(&cache->pages, HASH_FIND(&cache->pages, &key));
    cache->bytes -= sizeof *page + page->bytes;
    free_page(page);
}

static hypso_status shrink_to(struct page_cache *cache, size_t bytes, hypso_error *error)
{
    for (struct cached_page *page = cache->oldest; page && cache->bytes > bytes;) {
        struct cached_page *newer = page->newer;
        TRY(write_back(cache, page, error));
        leave_queue(cache, page);
        remove_page(cache, page);
        page = newer;
    }
    return HYPSO_OK;
}

/* Lets go of the mutex meanwhile, so that threads decode side by side. */
static hypso_status load(struct page_cache *cache, struct cached_page *page, const void *context,
                         hypso_error *error)
{
    struct compressor compressor = {0};
    if (cache->idle_compressors.count > 0)
        compressor = cache->idle_compressors.items[--cache->idle_compressors.count];
    pthread_mutex_unlock(&cache->mutex);
    struct page_bytes stored;
    hypso_status status = txn_get(cache->txn, page->key, &stored, error);
    if (status == HYPSO_OK)
        status = page->type->decode(page, &stored, context, &compressor, error);
    free(stored.copy);
    pthread_mutex_lock(&cache->mutex);
    if (ARRAY_PUSH(&cache->idle_compressors, compressor, NULL) != HYPSO_OK)
        compressor_free(&compressor);
    cache->bytes += sizeof *page + page->bytes;
    page->loading = false;
    pthread_cond_broadcast(&cache->loaded);
    return status;
}

static hypso_status pin_locked(struct page_cache *cache, struct page_key key,
                               const struct page_type *type, const void *context,
                               struct cached_page **pinned, hypso_error *error)
{
    /* Before a hit too, since cached pages grow as they are changed. */
    TRY(shrink_to(cache, cache->capacity, error));
    const struct cache_key sought = cache_key_of(key);
    const struct cache_entry *entry;
    while ((entry = HASH_FIND(&cache->pages, &sought)) && entry->value->loading)
        pthread_cond_wait(&cache->loaded, &cache->mutex);
    struct cached_page *page = entry ? entry->value : NULL;
    if (page) {
        if (page->pins++ == 0)
            leave_queue(cache, page);
        *pinned = page;
        return HYPSO_OK;
    }
    TRY(HASH_RESERVE(&cache->pages, 1, error));
    page = malloc(sizeof *page);
    if (!page)
        return FAIL_MEMORY(error);
    *page = (struct cached_page){.key = key, .type = type, .pins = 1, .loading = true};
    HASH_ADD(&cache->pages, &sought)->value = page;
    hypso_status status = load(cache, page, context, error);
    if (status == HYPSO_OK)
        *pinned = page;
    else
        remove_page(cache, page);
    return status;
}

hypso_status page_cache_pin(struct page_cache *cache, struct page_key key,
                            const struct page_type *type, const void *context,
                            struct cached_page **page, hypso_error *error)
{
    *page = NULL;
    pthread_mutex_lock(&cache->mutex);
    hypso_status status = pin_locked(cache, key, type, context, page, error);
    pthread_mutex_unlock(&cache->mutex);
    return status;
}

void page_cache_unpin(struct page_cache *cache, struct cached_page *page)
{
    if (!page)
        return;
    pthread_mutex_lock(&cache->mutex);
    if (--page->pins == 0)
        join_queue(cache, page);
    pthread_mutex_unlock(&cache->mutex);
}

void page_cache_changed(struct page_cache *cache, struct cached_page *page, size_t bytes)
{
    if (page->dirty && page->bytes == bytes)
        return;
    pthread_mutex_lock(&cache->mutex);
    cache->bytes += bytes - page->bytes;
    page->bytes = bytes;
    page->dirty = true;
    pthread_mutex_unlock(&cache->mutex);
}

hypso_status page_cache_flush(struct page_cache *cache, hypso_error *error)
{
    hypso_status status = HYPSO_OK;
    pthread_mutex_lock(&cache->mutex);
    for (size_t i = 0; i < cache->pages.table.capacity && status == HYPSO_OK; i++)
        if (cache->pages.entries[i].value)
            status = write_back(cache, cache->pages.entries[i].value, error);
    pthread_mutex_unlock(&cache->mutex);
    return status;
}

hypso_status page_cache_empty(struct page_cache *cache, hypso_error *error)
{
    pthread_mutex_lock(&cache->mutex);
    hypso_status status = shrink_to(cache, 0, error);
    pthread_mutex_unlock(&cache->mutex);
    return status;
}
