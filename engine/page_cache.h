/* A bounded cache of decoded pages, shared by the threads that use one layer. */
#ifndef ENGINE_PAGE_CACHE_H
#define ENGINE_PAGE_CACHE_H

#include "storage/base/hash_map.h"
#include "storage/compress.h"
#include "storage/txn.h"

#include <pthread.h>

struct cached_page;

struct page_type {
    /* Sets the page's `content` and `bytes`; stored->data is NULL if the store has no such page.
     * May take over stored->copy, by setting it to NULL. */
    hypso_status (*decode)(struct cached_page *page, struct page_bytes *stored, const void *context,
                           struct compressor *compressor, hypso_error *error);
    /* Leaves `out` empty to erase the page. NULL for pages that are never changed in the cache. */
    void (*encode)(const struct cached_page *page, struct compressor *compressor,
                   struct buffer *out);
    void (*release)(void *content);
};

struct cached_page {
    struct page_key key;
    void *content;
    size_t bytes;

    /* The rest is the cache's own. */
    const struct page_type *type;
    struct cached_page *newer, *older;
    unsigned pins;
    bool loading, dirty;
};

struct cache_entry {
    struct cache_key {
        uint64_t words[3];
    } key;
    struct cached_page *value;
};

struct page_cache {
    struct txn *txn;
    size_t capacity; /* bytes; only pinned pages can exceed it */
    size_t bytes;
    pthread_mutex_t mutex;
    pthread_cond_t loaded;
    HASH_MAP(struct cache_entry) pages;
    struct cached_page *newest, *oldest; /* the unpinned pages */
    ARRAY(struct compressor) idle_compressors;
    struct compressor writing_compressor;
    struct buffer written;
};

void page_cache_init(struct page_cache *cache, struct txn *txn, size_t capacity);
/* Drops changes that were not flushed. */
void page_cache_free(struct page_cache *cache);

/* Reads and decodes the page unless it is cached. It stays in memory until it is unpinned. */
hypso_status page_cache_pin(struct page_cache *cache, struct page_key key,
                            const struct page_type *type, const void *context,
                            struct cached_page **page, hypso_error *error);
/* Accepts NULL. */
void page_cache_unpin(struct page_cache *cache, struct cached_page *page);

/* Notes that a pinned page was changed, and now takes `bytes` of memory. */
void page_cache_changed(struct page_cache *cache, struct cached_page *page, size_t bytes);

/* Writes every changed page. */
hypso_status page_cache_flush(struct page_cache *cache, hypso_error *error);
/* Writes and drops the unpinned pages, for whoever goes on to put pages past the cache. */
hypso_status page_cache_empty(struct page_cache *cache, hypso_error *error);

#endif
