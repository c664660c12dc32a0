/* The list of a store's layers. It is one record, so that one commit publishes a write. */
#ifndef STORAGE_CATALOG_H
#define STORAGE_CATALOG_H

#include "storage/base/array.h"
#include "storage/base/bytes.h"
#include "storage/store.h"

enum { MAX_LAYER_NAME = 255 };

/* A store has the lowest version that can describe it, so that older releases open it if they can.
 */
enum {
    FORMAT_FIRST = 1,
    FORMAT_SOURCE_FILES = 2,
    FORMAT_TIN_ADDITIONS = 3,
    FORMAT_VERSION = FORMAT_TIN_ADDITIONS
};

struct catalog_entry {
    char name[MAX_LAYER_NAME + 1];
    uint32_t id;               /* never used again, and the first part of its pages' keys */
    uint32_t revision;         /* the generation that last changed it */
    uint64_t pages, bytes;     /* what it has stored */
    struct buffer description; /* the engine's business */
};

struct catalog {
    uint32_t format;
    uint32_t generation; /* pages of later generations are unpublished */
    uint32_t next_id;
    /* Oldest first. A layer that is written afresh takes a new id, so the ids are in no order. */
    ARRAY(struct catalog_entry) entries;
};

static inline void catalog_require_format(struct catalog *catalog, uint32_t format)
{
    catalog->format = MAX(catalog->format, format);
}

void catalog_encode(const struct catalog *catalog, struct buffer *out);
/* `catalog` starts zeroed, and must be freed even after a failure. */
hypso_status catalog_decode(const hypso_store *store, struct scanner in, struct catalog *catalog,
                            hypso_error *error);
void catalog_free(struct catalog *catalog);

/* NULL if there is none. An entry moves when another is added or removed. */
struct catalog_entry *catalog_find(const struct catalog *catalog, const char *name);
struct catalog_entry *catalog_find_id(const struct catalog *catalog, uint32_t id);

/* Refuses a name that is in use, empty, too long, not UTF-8, or that holds control characters. */
hypso_status catalog_add(struct catalog *catalog, const char *name, struct catalog_entry **entry,
                         hypso_error *error);
/* The layer's pages are deleted once the write is published. */
void catalog_remove(struct catalog *catalog, struct catalog_entry *entry);

#endif
