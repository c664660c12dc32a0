#include "storage/lmdb_file.h"
#include "storage/records.h"

#include <errno.h>
#include <unistd.h>

enum { LARGE_VALUE = 1, DEEPEST = 31, LONGEST_KEY = 511 };

struct lmdb_audit {
    const hypso_store *store;
    const struct lmdb_meta *meta;
    bool thorough;
    size_t page_size;
    uint8_t *claimed; /* a bit for each page */
    uint8_t *path;    /* a page for each level */
    hypso_error *error;

    /* Of the table in hand. */
    int table;
    uint64_t entries;
    uint8_t last_key[LONGEST_KEY];
    size_t last_key_size;
    bool last_is_bound; /* it came from a branch, so the next may equal it */
};

struct lmdb_node {
    uint64_t number; /* the child's page, or the value's size */
    unsigned flags;
    struct scanner key, value;
    size_t size;
};

static hypso_status refuse(const struct lmdb_audit *audit, uint64_t page, const char *what)
{
    return FAIL(audit->error, HYPSO_ERROR_DAMAGED,
                "%s is damaged: the page of its %s at byte %llu %s; restore it from a backup",
                audit->store->path, audit->table == LMDB_MAIN_TABLE ? "index" : "free list",
                (unsigned long long)(page * audit->page_size), what);
}

static hypso_status read_bytes(const struct lmdb_audit *audit, uint64_t offset, void *data,
                               size_t size)
{
    ssize_t got = pread(audit->store->file, data, size, (off_t)offset);
    if (got < 0)
        return store_status(audit->store, errno, audit->error);
    return (size_t)got == size ? HYPSO_OK
                               : FAIL_DAMAGED(audit->error, audit->store, "the file is truncated");
}

/* Every page has one owner: a tree, a value or the free list. */
static hypso_status claim(struct lmdb_audit *audit, uint64_t first, uint64_t count, uint64_t from)
{
    uint64_t last = audit->meta->last_page;
    if (first < LMDB_META_PAGES || first > last || count > last - first + 1)
        return refuse(audit, from, "points outside the file");
    for (uint64_t page = first; page < first + count; page++) {
        if (audit->claimed[page / 8] >> page % 8 & 1)
            return refuse(audit, from, "points to a page that has another use");
        audit->claimed[page / 8] |= (uint8_t)(1U << page % 8);
    }
    return HYPSO_OK;
}

static bool follows(struct lmdb_audit *audit, struct scanner key, bool is_bound)
{
    int order;
    if (audit->table == LMDB_FREE_TABLE) {
        struct scanner copy = key;
        struct scanner before = scanner_of(audit->last_key, audit->last_key_size);
        uint64_t transaction = take_u64(&copy);
        uint64_t earlier = take_u64(&before);
        if (!scanner_done(&copy) || transaction > audit->meta->transaction)
            return false;
        order = COMPARE(transaction, earlier);
    } else {
        order = memcmp(key.at, audit->last_key, MIN(key.left, audit->last_key_size));
        order = order ? order : COMPARE(key.left, audit->last_key_size);
    }
    bool in_order = order > 0 || (order == 0 && audit->last_is_bound);
    memcpy(audit->last_key, key.at, key.left);
    audit->last_key_size = key.left;
    audit->last_is_bound = is_bound;
    return in_order;
}

/* A count, then that many page numbers, falling. */
static hypso_status claim_free_pages(struct lmdb_audit *audit, uint64_t offset, uint64_t size,
                                     uint64_t from)
{
    uint64_t numbers[512];
    uint64_t count = 0;
    TRY(read_bytes(audit, offset, &count, sizeof count));
    if (count >= size / sizeof count)
        return refuse(audit, from, "has a wrong count");
    uint64_t previous = UINT64_MAX;
    for (uint64_t done = 0; done < count; done += COUNT_OF(numbers)) {
        size_t some = MIN(count - done, COUNT_OF(numbers));
        TRY(read_bytes(audit, offset + (done + 1) * sizeof count, numbers, some * sizeof count));
        for (size_t i = 0; i < some; previous = numbers[i++])
            TRY(numbers[i] < previous ? claim(audit, numbers[i], 1, from)
                                      : refuse(audit, from, "is out of order"));
    }
    return HYPSO_OK;
}

/* `offset` is where the node's own value lies in the file. */
static hypso_status audit_value(struct lmdb_audit *audit, struct lmdb_node *node, uint64_t offset,
                                uint64_t from)
{
    if (node->flags == LARGE_VALUE) {
        uint64_t first = take_u64(&node->value);
        uint64_t span = lmdb_span(node->number, audit->page_size);
        TRY(claim(audit, first, span, from));
        offset = first * audit->page_size + sizeof(struct lmdb_page);
        if (audit->thorough || node->key.left != PAGE_KEY_SIZE) {
            struct lmdb_page page;
            TRY(read_bytes(audit, first * audit->page_size, &page, sizeof page));
            if (page.number != first || page.flags != LMDB_OVERFLOW || page.span < span)
                return refuse(audit, from, "points to a value with a wrong header");
            /* The free list's records may shrink in place. */
            if (page.span > span)
                TRY(claim(audit, first + span, page.span - span, from));
        }
    }
    audit->entries++;
    return audit->table == LMDB_FREE_TABLE ? claim_free_pages(audit, offset, node->number, from)
                                           : HYPSO_OK;
}

static bool read_node(const struct lmdb_audit *audit, const uint8_t *bytes,
                      const struct lmdb_page *page, size_t index, struct lmdb_node *node)
{
    uint16_t start;
    memcpy(&start, bytes + sizeof *page + 2 * index, sizeof start);
    if (start < page->upper || start > audit->page_size || start % 2 != 0)
        return false;
    struct scanner in = scanner_of(bytes + start, audit->page_size - start);
    node->number = take_u32(&in);
    node->flags = take_u16(&in);
    size_t key_size = take_u16(&in);
    size_t value_size = page->flags == LMDB_BRANCH   ? 0
                        : node->flags == LARGE_VALUE ? 8
                                                     : node->number;
    node->key = scanner_of(take_bytes(&in, key_size), key_size);
    node->value = scanner_of(take_bytes(&in, value_size), value_size);
    node->size = (8 + key_size + value_size + 1) / 2 * 2;
    return !in.failed && key_size <= LONGEST_KEY &&
           (page->flags == LMDB_BRANCH || node->flags <= LARGE_VALUE);
}

static hypso_status audit_page(struct lmdb_audit *audit, uint64_t number, unsigned level,
                               uint64_t from)
{
    uint8_t *bytes = audit->path + level * audit->page_size;
    bool is_leaf = level + 1 == audit->meta->tables[audit->table].depth;
    struct lmdb_page page;
    TRY(claim(audit, number, 1, from));
    TRY(read_bytes(audit, number * audit->page_size, bytes, audit->page_size));
    memcpy(&page, bytes, sizeof page);
    if (page.number != number || page.flags != (is_leaf ? LMDB_LEAF : LMDB_BRANCH) ||
        page.lower % 2 != 0 || page.lower <= sizeof page || page.lower > page.upper ||
        page.upper > audit->page_size)
        return refuse(audit, number, "has a wrong header");
    size_t used = 0;
    for (size_t i = 0; i < (page.lower - sizeof page) / 2; i++) {
        struct lmdb_node node;
        if (!read_node(audit, bytes, &page, i, &node))
            return refuse(audit, number, "has a malformed entry");
        if ((is_leaf || i > 0) && !follows(audit, node.key, !is_leaf))
            return refuse(audit, number, "is out of order");
        used += node.size;
        if (is_leaf)
            TRY(audit_value(audit, &node,
                            number * audit->page_size + (uint64_t)(node.value.at - bytes), number));
        else
            TRY(audit_page(audit, node.number | (uint64_t)node.flags << 32, level + 1, number));
    }
    return used == audit->page_size - page.upper ? HYPSO_OK
                                                 : refuse(audit, number, "does not add up");
}

static hypso_status audit_table(struct lmdb_audit *audit, int table)
{
    const struct lmdb_table *stated = &audit->meta->tables[table];
    uint64_t meta_page = audit->meta->transaction % 2;
    audit->table = table;
    audit->entries = 0;
    audit->last_key_size = 0;
    audit->last_is_bound = true;
    if (stated->depth > DEEPEST || (stated->depth == 0) != (stated->root == UINT64_MAX))
        return refuse(audit, meta_page, "has a wrong depth");
    if (stated->depth > 0)
        TRY(audit_page(audit, stated->root, 0, meta_page));
    return audit->entries == stated->entries ? HYPSO_OK
                                             : refuse(audit, meta_page, "has a wrong count");
}

hypso_status lmdb_audit(const hypso_store *store, const struct lmdb_meta *meta, bool thorough,
                        hypso_error *error)
{
    struct lmdb_audit audit = {.store = store, .meta = meta, .thorough = thorough, .error = error};
    audit.page_size = meta->tables[LMDB_FREE_TABLE].page_size;
    audit.claimed = calloc(meta->last_page / 8 + 1, 1);
    audit.path = malloc(DEEPEST * audit.page_size);
    hypso_status status =
        audit.claimed && audit.path ? audit_table(&audit, LMDB_MAIN_TABLE) : FAIL_MEMORY(error);
    if (status == HYPSO_OK)
        status = audit_table(&audit, LMDB_FREE_TABLE);
    free(audit.claimed);
    free(audit.path);
    return status;
}
