#include "tests/storage/pages.h"

#include <sys/wait.h>

enum { LARGEST = 40000 };

static struct page_key key_of(struct txn *txn, unsigned page)
{
    const struct catalog_entry *layer = catalog_find(txn_catalog(txn), "pages");
    return (struct page_key){{page, 16}, layer ? layer->id : 0, 0};
}

static size_t fill(uint8_t *data, unsigned page, unsigned version)
{
    size_t size = page % 4 == 3 ? 2100 + page * 977 % (LARGEST - 2100) : 8 + page * 131 % 600;
    memset(data, (int)(page + version), size);
    memcpy(data, &version, sizeof version);
    return size;
}

hypso_status put_version(struct txn *txn, unsigned page, unsigned version)
{
    uint8_t data[LARGEST];
    size_t size = fill(data, page, version);
    return version ? txn_put(txn, key_of(txn, page), data, size, size, &failure)
                   : txn_put(txn, key_of(txn, page), NULL, 0, 0, &failure);
}

hypso_status get_version(struct txn *txn, unsigned page, unsigned *version)
{
    struct page_bytes found;
    hypso_error error;
    *version = 0;
    TRY(txn_get(txn, key_of(txn, page), &found, &error));
    if (!found.data)
        return HYPSO_OK;
    uint8_t data[LARGEST];
    memcpy(version, found.data, sizeof *version);
    if (found.size != fill(data, page, *version) || memcmp(data, found.data, found.size) != 0)
        abort();
    free(found.copy);
    return HYPSO_OK;
}

hypso_status begin_pages(hypso_store *store, uint64_t job, struct txn **txn)
{
    TRY(txn_begin_write(store, job, txn, &failure));
    struct catalog_entry *layer;
    if (catalog_find(txn_catalog(*txn), "pages"))
        return HYPSO_OK;
    return catalog_add(txn_catalog(*txn), "pages", &layer, &failure);
}

hypso_status write_pages(hypso_store *store, unsigned count, unsigned version)
{
    struct txn *txn;
    hypso_status status = begin_pages(store, 0, &txn);
    for (unsigned page = 0; status == HYPSO_OK && page < count; page++)
        status = put_version(txn, page, version);
    return txn_end(txn, status, &failure);
}

void assert_pages(hypso_store *store, unsigned count, unsigned version)
{
    struct txn *txn;
    assert_ok(txn_begin_read(store, &txn, &failure));
    for (unsigned page = 0; page < count; page++) {
        unsigned found;
        assert_ok(get_version(txn, page, &found));
        assert_int_equal(found, version);
    }
    txn_end(txn, HYPSO_OK, NULL);
}

hypso_status verify_store(hypso_store *store, uint64_t *unpublished)
{
    struct txn *txn;
    struct scan_progress progress = {0};
    uint64_t unused;
    TRY(scan_begin(store, &txn, &failure));
    const struct catalog *catalog = txn_catalog(txn);
    hypso_status status = scan_rest(txn, unpublished, &unused, &failure);
    for (size_t i = 0; status == HYPSO_OK && i < catalog->entries.count; i++)
        status = scan_layer(txn, &catalog->entries.items[i], &progress, NULL, NULL, &failure);
    return txn_end(txn, status, &failure);
}

hypso_status open_as(const char *path, hypso_open_mode mode, double wait, hypso_store **store)
{
    hypso_store_options options = {sizeof options, mode, 1, 8 << 20, wait};
    return hypso_store_open(path, &options, store, &failure);
}

void release_store(struct fixture *fixture)
{
    hypso_store_close(fixture->store);
    fixture->store = NULL;
}

int outcome_of(pid_t child)
{
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
}
