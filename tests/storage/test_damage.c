/* Files that are no store, or no longer a whole one. HYPSO_FLIPS sets how many bits are flipped. */
#include "storage/lmdb_file.h"
#include "storage/records.h"
#include "tests/storage/pages.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

enum { PAGES = 48, LATEST = 3 };

struct image {
    uint8_t *bytes;
    size_t size, page_size;
};

static void save(const char *path, const void *bytes, size_t size)
{
    int file = open(path, O_WRONLY | O_CREAT, 0666);
    assert_int_equal(write(file, bytes, size), size);
    assert_int_equal(ftruncate(file, (off_t)size), 0);
    close(file);
}

/* Written several times under a reader, so that past versions lie intact on free pages. */
static struct image prepare(struct fixture *fixture)
{
    struct txn *reader;
    fixture_open(fixture, 1, 8 << 20);
    assert_ok(txn_begin_read(fixture->store, &reader, &failure));
    for (unsigned version = 1; version <= LATEST; version++)
        assert_ok(write_pages(fixture->store, PAGES, version));
    txn_end(reader, HYPSO_OK, NULL);
    int file = fixture->store->file;
    struct image image = {NULL, (size_t)lseek(file, 0, SEEK_END), fixture->store->page_size};
    image.bytes = malloc(image.size);
    assert_int_equal(pread(file, image.bytes, image.size, 0), image.size);
    release_store(fixture);
    return image;
}

static void a_truncated_file_is_refused_at_once(void **state)
{
    (void)state;
    struct fixture fixture;
    struct image image = prepare(&fixture);
    for (size_t size = image.size - 1; size > 20; size = size * 7 / 8) {
        assert_int_equal(truncate(fixture.path, (off_t)size), 0);
        assert_fails(open_as(fixture.path, HYPSO_OPEN_CREATE, 0, &fixture.store),
                     HYPSO_ERROR_DAMAGED, "truncated");
    }
    free(image.bytes);
    fixture_close(&fixture);
}

static void put_raw(const char *path, const char *key, const void *data, size_t size)
{
    MDB_env *environment;
    MDB_txn *writing;
    MDB_dbi table;
    assert_int_equal(mdb_env_create(&environment), 0);
    assert_int_equal(mdb_env_open(environment, path, MDB_NOSUBDIR | MDB_NOLOCK, 0666), 0);
    assert_int_equal(mdb_txn_begin(environment, NULL, 0, &writing), 0);
    assert_int_equal(mdb_dbi_open(writing, NULL, 0, &table), 0);
    assert_int_equal(record_put(writing, (MDB_val){1, (void *)key}, data, size, size), 0);
    assert_int_equal(mdb_txn_commit(writing), 0);
    mdb_env_close(environment);
}

static void other_files_are_named_and_left_alone(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 1, 0);
    hypso_store *store;
    char path[400];
    char lock[420];
    snprintf(path, sizeof path, "%s/other", fixture.folder);
    snprintf(lock, sizeof lock, "%s-lock", path);
    assert_fails(open_as(path, HYPSO_OPEN_READ, 0, &store), HYPSO_ERROR_NOT_FOUND, "other");
    assert_fails(open_as(fixture.folder, HYPSO_OPEN_READ, 0, &store), HYPSO_ERROR_FORMAT, "folder");
    save(path, "", 0);
    assert_fails(open_as(path, HYPSO_OPEN_READ, 0, &store), HYPSO_ERROR_FORMAT, "empty");
    static const char TIFF[20000] = "II*";
    save(path, TIFF, sizeof TIFF);
    assert_fails(open_as(path, HYPSO_OPEN_CREATE, 0, &store), HYPSO_ERROR_FORMAT,
                 "other is not a hypso store");
    assert_int_not_equal(access(lock, F_OK), 0);

    unlink(path);
    put_raw(path, "k", "somebody else's", 15);
    assert_fails(open_as(path, HYPSO_OPEN_CREATE, 0, &store), HYPSO_ERROR_FORMAT, "not a hypso");
    put_raw(path, "C", &(uint32_t){FORMAT_VERSION + 1}, 4);
    assert_fails(open_as(path, HYPSO_OPEN_CREATE, 0, &store), HYPSO_ERROR_FORMAT, "upgrade");
    fixture_close(&fixture);
}

enum verdict { HARMLESS, NOTICED, WRONG_ANSWER, CHECK_MISSED, WRITE_SPREAD };

/* The command's guard reports the signals that LMDB raises as it reads. */
static void leave_as_noticed(int signal)
{
    (void)signal;
    _exit(NOTICED);
}

static void catch_signals(void (*handler)(int))
{
    const int signals[] = {SIGSEGV, SIGBUS, SIGABRT, SIGFPE};
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        signal(signals[i], handler);
}

/* A missing page counts as noticed, since every layer knows which pages it must have. */
static enum verdict read_all(hypso_store *store, unsigned expected)
{
    struct txn *txn;
    if (txn_begin_read(store, &txn, NULL) != HYPSO_OK)
        return NOTICED;
    enum verdict verdict = catalog_find(txn_catalog(txn), "pages") ? HARMLESS : WRONG_ANSWER;
    for (unsigned page = 0, version; verdict != WRONG_ANSWER && page < PAGES; page++) {
        if (get_version(txn, page, &version) != HYPSO_OK || version == 0)
            verdict = NOTICED;
        else if (version != expected)
            verdict = WRONG_ANSWER;
    }
    txn_end(txn, HYPSO_OK, NULL);
    return verdict;
}

static enum verdict judge(const char *path)
{
    hypso_store *store;
    uint64_t unpublished;
    close(STDERR_FILENO);
    catch_signals(leave_as_noticed);
    if (open_as(path, HYPSO_OPEN_WRITE, 0, &store) != HYPSO_OK)
        return NOTICED;
    catch_signals(SIG_DFL);
    bool sound = verify_store(store, &unpublished) == HYPSO_OK;
    catch_signals(sound ? SIG_DFL : leave_as_noticed);
    enum verdict verdict = read_all(store, LATEST);
    if (verdict != HARMLESS)
        return verdict == NOTICED && sound ? CHECK_MISSED : verdict;
    catch_signals(SIG_DFL);
    if (write_pages(store, PAGES, LATEST + 1) != HYPSO_OK)
        return sound ? CHECK_MISSED : read_all(store, LATEST) == HARMLESS ? NOTICED : WRITE_SPREAD;
    if (read_all(store, LATEST + 1) != HARMLESS)
        return WRITE_SPREAD;
    return !sound ? NOTICED : verify_store(store, &unpublished) ? WRITE_SPREAD : HARMLESS;
}

/* A header, an offset or the start of a node, on a page that LMDB wrote. */
static size_t pick_byte(const struct image *image, uint64_t *seed)
{
    for (;;) {
        size_t number = (size_t)random_below(seed, (int64_t)(image->size / image->page_size));
        const uint8_t *bytes = image->bytes + number * image->page_size;
        struct lmdb_page page;
        memcpy(&page, bytes, sizeof page);
        size_t start = number * image->page_size;
        if (page.number != number || (page.flags == LMDB_OVERFLOW && random_below(seed, 8)))
            continue;
        if (number < LMDB_META_PAGES)
            return start + (size_t)random_below(seed, sizeof(struct lmdb_meta));
        if (page.flags == LMDB_OVERFLOW || random_below(seed, 4) == 0)
            return start +
                   (size_t)random_below(seed, page.flags == LMDB_OVERFLOW ? 32 : page.lower);
        uint16_t node;
        memcpy(&node, bytes + 16 + 2 * random_below(seed, (page.lower - 16) / 2), sizeof node);
        return MIN(start + node + (size_t)random_below(seed, 48), image->size - 1);
    }
}

static void a_flipped_bit_is_harmless_or_noticed(void **state)
{
    (void)state;
    struct fixture fixture;
    struct image image = prepare(&fixture);
    const char *asked = getenv("HYPSO_FLIPS");
    long noticed = 0;
    uint64_t seed = 11;
    for (long left = asked ? strtol(asked, NULL, 10) : 300; left > 0; left--) {
        size_t at = pick_byte(&image, &seed);
        int bit = (int)random_below(&seed, 8);
        image.bytes[at] ^= (uint8_t)(1 << bit);
        save(fixture.path, image.bytes, image.size);
        image.bytes[at] ^= (uint8_t)(1 << bit);
        pid_t child = fork();
        if (child == 0)
            _exit((int)judge(fixture.path));
        int verdict = outcome_of(child);
        if (verdict != HARMLESS && verdict != NOTICED)
            fail_msg("bit %d of byte %zu gave verdict %d", bit, at, verdict);
        noticed += verdict == NOTICED;
    }
    assert_true(noticed > 20);
    free(image.bytes);
    fixture_close(&fixture);
}

/* Points the root, in both headers, at every other page in turn. */
static void a_stale_page_never_answers(void **state)
{
    (void)state;
    struct fixture fixture;
    struct image image = prepare(&fixture);
    size_t stale = 0;
    for (uint64_t root = LMDB_META_PAGES; root < image.size / image.page_size; root++) {
        struct lmdb_page page;
        memcpy(&page, image.bytes + root * image.page_size, sizeof page);
        if (page.number != root || page.flags != LMDB_BRANCH)
            continue;
        for (size_t meta = 0; meta < LMDB_META_PAGES; meta++)
            memcpy(image.bytes + meta * image.page_size +
                       offsetof(struct lmdb_meta, tables[LMDB_MAIN_TABLE].root),
                   &root, sizeof root);
        save(fixture.path, image.bytes, image.size);
        if (open_as(fixture.path, HYPSO_OPEN_READ, 0, &fixture.store) == HYPSO_OK)
            assert_int_not_equal(read_all(fixture.store, LATEST), WRONG_ANSWER);
        else
            stale += strstr(failure.message, "free pages") != NULL;
        release_store(&fixture);
    }
    assert_true(stale > 0);
    free(image.bytes);
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_truncated_file_is_refused_at_once),
        cmocka_unit_test(other_files_are_named_and_left_alone),
        cmocka_unit_test(a_flipped_bit_is_harmless_or_noticed),
        cmocka_unit_test(a_stale_page_never_answers),
    };
    /* Hundreds of commits need not each wait for a disk. */
    if (access("/dev/shm", W_OK) == 0)
        setenv("TMPDIR", "/dev/shm", 1);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
