/* Stores under the limits of a process, and with the wrong LMDB. */
#include "tests/storage/pages.h"

#include <fcntl.h>
#include <lmdb.h>
#include <malloc.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

enum { STORES = 1000 };

static int pretended_major;

/* Takes the place of the library's. */
char *mdb_version(int *major, int *minor, int *patch)
{
    *major = pretended_major;
    *minor = pretended_major ? 0 : MDB_VERSION_MINOR;
    *patch = pretended_major ? 1 : MDB_VERSION_PATCH;
    return NULL;
}

/* No test here cuts the power, so none needs to wait for the disk. */
int fdatasync(int file)
{
    return file < 0;
}

int fsync(int file)
{
    return fdatasync(file);
}

static rlim_t address_space(void)
{
    char pages[32] = "";
    int file = open("/proc/self/statm", O_RDONLY);
    assert_true(read(file, pages, sizeof pages - 1) > 0);
    close(file);
    return strtoul(pages, NULL, 10) * (rlim_t)getpagesize();
}

/* Gives the limit that it replaces. */
static rlim_t set_limit(int resource, rlim_t value)
{
    struct rlimit limit;
    assert_int_equal(getrlimit(resource, &limit), 0);
    const rlim_t old = limit.rlim_cur;
    limit.rlim_cur = MIN(value, limit.rlim_max);
    assert_int_equal(setrlimit(resource, &limit), 0);
    return old;
}

static hypso_status open_numbered(const struct fixture *fixture, int number, hypso_store **store)
{
    char path[400];
    snprintf(path, sizeof path, "%s/%d.hypso", fixture->folder, number);
    return open_as(path, HYPSO_OPEN_CREATE, 0, store);
}

static void a_thousand_stores_are_open_at_once(void **state)
{
    (void)state;
    const rlim_t files = set_limit(RLIMIT_NOFILE, 6 * STORES);
    if (set_limit(RLIMIT_NOFILE, 6 * STORES) < 6 * STORES)
        skip();
    struct fixture fixture;
    static hypso_store *stores[STORES];
    fixture_open(&fixture, 1, 0);
    mallopt(M_PERTURB, 0); /* or Meson has every untouched allocation filled */
    const rlim_t before = address_space();
    for (int i = 0; i < STORES; i++)
        assert_ok(open_numbered(&fixture, i, &stores[i]));
    assert_true(address_space() - before < (rlim_t)STORES * (24 << 20));
    for (int i = 0; i < STORES; i += 37) {
        assert_ok(write_pages(stores[i], 8, 1));
        assert_pages(stores[i], 8, 1);
    }
    for (int i = 0; i < STORES; i++)
        hypso_store_close(stores[i]);
    fixture_close(&fixture);
    set_limit(RLIMIT_NOFILE, files);
}

static void too_few_files_are_named_at_every_step(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 1, 0);
    const int lowest = dup(0);
    close(lowest);
    hypso_store *store = NULL;
    for (rlim_t spare = 0; !store; spare++) {
        const rlim_t old = set_limit(RLIMIT_NOFILE, (rlim_t)lowest + spare);
        hypso_status status = open_numbered(&fixture, (int)spare, &store);
        set_limit(RLIMIT_NOFILE, old);
        if (spare < 5 || (spare < 9 && status != HYPSO_OK))
            assert_fails(status, HYPSO_ERROR_IO, "ulimit -n");
        else
            assert_ok(status);
    }
    hypso_store_close(store);
    fixture_close(&fixture);
}

static void a_store_that_outgrows_the_address_space_stays_whole(void **state)
{
    (void)state;
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
    skip(); /* the sanitizers die when a map is refused */
#endif
    for (int holds_snapshot = 0; holds_snapshot < 2; holds_snapshot++) {
        struct fixture fixture;
        struct txn *snapshot = NULL;
        fixture_open(&fixture, 1, 8 << 20);
        assert_ok(write_pages(fixture.store, 100, 1));
        if (holds_snapshot)
            assert_ok(txn_begin_read(fixture.store, &snapshot, &failure));
        const rlim_t old = set_limit(RLIMIT_AS, address_space() + (8 << 20));
        hypso_status status = write_pages(fixture.store, 4000, 2);
        set_limit(RLIMIT_AS, old);
        assert_fails(status, HYPSO_ERROR_MEMORY, "ulimit -v");
        txn_end(snapshot, HYPSO_OK, NULL);
        assert_pages(fixture.store, 100, 1);
        assert_ok(write_pages(fixture.store, 4000, 2));
        assert_pages(fixture.store, 4000, 2);
        fixture_close(&fixture);
    }
}

static void a_commit_that_fills_the_map_is_repeated(void **state)
{
    (void)state;
    struct fixture fixture;
    struct txn *txn;
    static const uint8_t data[2100]; /* takes a whole page of LMDB's, which is twice its size */
    fixture_open(&fixture, 1, 0);
    const size_t room = fixture.store->write_room = 4096;
    assert_ok(begin_pages(fixture.store, 0, &txn));
    const uint32_t layer = catalog_find(txn_catalog(txn), "pages")->id;
    for (unsigned page = 0; page < 7000; page++)
        assert_ok(txn_put(txn, (struct page_key){{page, 16}, layer, 0}, data, sizeof data,
                          sizeof data, &failure));
    assert_ok(txn_end(txn, HYPSO_OK, &failure));
    assert_true(fixture.store->write_room > room || fixture.store->page_size > 4096);
    uint64_t unpublished;
    assert_ok(verify_store(fixture.store, &unpublished));
    assert_int_equal(unpublished, 0);
    fixture_close(&fixture);
}

static void lmdb_1_0_is_refused_with_the_cause(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 1, 0);
    release_store(&fixture);
    pretended_major = 1;
    hypso_status status = open_as(fixture.path, HYPSO_OPEN_READ, 0, &fixture.store);
    pretended_major = 0;
    assert_fails(status, HYPSO_ERROR_FORMAT, "LMDB 1.0.1, which has another file format");

    /* The start of a file of its own: a page header of 24 bytes, the mark and data version 3. */
    const uint32_t start[2048] = {[4] = 8 << 16, [6] = 0xBEEFC0DE, [7] = 3};
    int file = open(fixture.path, O_WRONLY | O_TRUNC);
    assert_int_equal(write(file, start, sizeof start), sizeof start);
    close(file);
    assert_fails(open_as(fixture.path, HYPSO_OPEN_READ, 0, &fixture.store), HYPSO_ERROR_FORMAT,
                 "written with LMDB 1.0");
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_thousand_stores_are_open_at_once),
        cmocka_unit_test(too_few_files_are_named_at_every_step),
        cmocka_unit_test(a_store_that_outgrows_the_address_space_stays_whole),
        cmocka_unit_test(a_commit_that_fills_the_map_is_repeated),
        cmocka_unit_test(lmdb_1_0_is_refused_with_the_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
