/* One store and several processes. */
#include "tests/storage/pages.h"

#include <hypso/upkeep.h>

#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PAGES = 200, VERSIONS = 4 };

struct other {
    pid_t id;
    int tell, hear;
};

typedef bool part_fn(const char *path, struct other *parent);

/* Tells the other side to go on, and waits for it. False if it has gone. */
static bool take_turns(const struct other *other)
{
    char token = 0;
    return write(other->tell, &token, 1) == 1 && read(other->hear, &token, 1) == 1;
}

/* Runs `part` in a new process, up to its first turn. No store may be open here meanwhile. */
static struct other start(part_fn *part, const char *path)
{
    int down[2];
    int up[2];
    assert_int_equal(pipe(down) | pipe(up), 0);
    pid_t id = fork();
    close(id ? down[0] : down[1]);
    close(id ? up[1] : up[0]);
    if (id == 0)
        _exit(part(path, &(struct other){0, up[1], down[0]}) ? 0 : 1);
    char token;
    assert_int_equal(read(up[0], &token, 1), 1);
    return (struct other){id, down[1], up[0]};
}

static int finish(struct other *other)
{
    close(other->tell);
    close(other->hear);
    return outcome_of(other->id);
}

static void prepare(struct fixture *fixture)
{
    fixture_open(fixture, 1, 8 << 20);
    assert_ok(write_pages(fixture->store, PAGES, 1));
    release_store(fixture);
}

static bool write_slowly(const char *path, struct other *parent)
{
    hypso_store *store;
    struct txn *txn;
    if (open_as(path, HYPSO_OPEN_WRITE, 0, &store) || begin_pages(store, 0, &txn))
        return false;
    for (unsigned page = 0; page < PAGES; page++)
        put_version(txn, page, 2);
    take_turns(parent);
    usleep(50000);
    return txn_end(txn, HYPSO_OK, NULL) == HYPSO_OK;
}

static bool read_across_a_turn(const char *path, struct other *parent)
{
    hypso_store *store;
    struct txn *txn;
    if (open_as(path, HYPSO_OPEN_READ, 0, &store) || txn_begin_read(store, &txn, NULL))
        return false;
    take_turns(parent);
    for (unsigned page = 0, version; page < PAGES; page++)
        if (get_version(txn, page, &version) != HYPSO_OK || version != 1)
            return false;
    return true;
}

static void a_second_writer_names_the_first_or_waits(void **state)
{
    (void)state;
    struct fixture fixture;
    prepare(&fixture);
    struct other writer = start(write_slowly, fixture.path);
    char words[40];
    snprintf(words, sizeof words, "process %d is writing", writer.id);
    fixture_reopen(&fixture, 1, 0);
    assert_fails(write_pages(fixture.store, 1, 3), HYPSO_ERROR_BUSY, words);
    assert_pages(fixture.store, PAGES, 1);
    release_store(&fixture);

    assert_ok(open_as(fixture.path, HYPSO_OPEN_WRITE, 60, &fixture.store));
    assert_int_equal(write(writer.tell, "", 1), 1);
    assert_ok(write_pages(fixture.store, 0, 0));
    assert_pages(fixture.store, PAGES, 2);
    assert_int_equal(finish(&writer), 0);
    fixture_close(&fixture);
}

static void a_dead_writer_leaves_no_lock_and_no_pages(void **state)
{
    (void)state;
    struct fixture fixture;
    prepare(&fixture);
    struct other writer = start(write_slowly, fixture.path);
    fixture_reopen(&fixture, 1, 0);
    kill(writer.id, SIGKILL);
    assert_int_equal(finish(&writer), -SIGKILL);
    uint64_t unpublished;
    assert_ok(verify_store(fixture.store, &unpublished));
    assert_true(unpublished > 0);
    assert_ok(write_pages(fixture.store, 0, 0));
    assert_ok(verify_store(fixture.store, &unpublished));
    assert_int_equal(unpublished, 0);
    assert_pages(fixture.store, PAGES, 1);
    fixture_close(&fixture);
}

static void a_reader_keeps_its_snapshot_and_stops_compaction(void **state)
{
    (void)state;
    struct fixture fixture;
    prepare(&fixture);
    struct other reader = start(read_across_a_turn, fixture.path);
    char words[40];
    snprintf(words, sizeof words, "process %d has", reader.id);
    assert_fails(hypso_store_compact(fixture.path, NULL, NULL, NULL, &failure), HYPSO_ERROR_BUSY,
                 words);
    /* Through a link, which must lead to the same lock file. */
    char link[400];
    snprintf(link, sizeof link, "%s/link.hypso", fixture.folder);
    assert_int_equal(symlink(fixture.path, link), 0);
    assert_ok(open_as(link, HYPSO_OPEN_WRITE, 0, &fixture.store));
    for (unsigned version = 2; version < 5; version++)
        assert_ok(write_pages(fixture.store, PAGES, version));
    assert_ok(hypso_store_drop(fixture.store, "pages", &failure));
    assert_int_equal(finish(&reader), 0);
    fixture_close(&fixture);
}

static void a_dead_reader_holds_no_space(void **state)
{
    (void)state;
    struct fixture fixture;
    struct stat before;
    struct stat after;
    prepare(&fixture);
    struct other reader = start(read_across_a_turn, fixture.path);
    fixture_reopen(&fixture, 1, 8 << 20);
    kill(reader.id, SIGKILL);
    assert_int_equal(finish(&reader), -SIGKILL);
    stat(fixture.path, &before);
    for (unsigned version = 2; version < 12; version++)
        assert_ok(write_pages(fixture.store, PAGES, version));
    stat(fixture.path, &after);
    assert_true(after.st_size < 4 * before.st_size);
    fixture_close(&fixture);
}

static void a_store_may_be_replaced_under_a_reader(void **state)
{
    (void)state;
    struct fixture fixture;
    prepare(&fixture);
    struct other reader = start(read_across_a_turn, fixture.path);
    unlink(fixture.path);
    assert_ok(open_as(fixture.path, HYPSO_OPEN_CREATE, 0, &fixture.store));
    assert_ok(write_pages(fixture.store, PAGES, 2));
    assert_pages(fixture.store, PAGES, 2);
    assert_int_equal(finish(&reader), 0);
    fixture_close(&fixture);
}

static void a_reader_with_no_lock_file_keeps_writers_out(void **state)
{
    (void)state;
    struct fixture fixture;
    prepare(&fixture);
    /* A folder in its place cannot be written, even by root. */
    char lock[400];
    snprintf(lock, sizeof lock, "%s-lock", fixture.path);
    assert_int_equal(unlink(lock) | mkdir(lock, 0777), 0);
    assert_fails(open_as(fixture.path, HYPSO_OPEN_WRITE, 0, &fixture.store), HYPSO_ERROR_IO,
                 "lock file");
    struct other reader = start(read_across_a_turn, fixture.path);
    rmdir(lock);
    fixture_reopen(&fixture, 1, 0);
    assert_fails(write_pages(fixture.store, PAGES, 2), HYPSO_ERROR_BUSY, "is reading");
    assert_int_equal(finish(&reader), 0);
    assert_ok(write_pages(fixture.store, PAGES, 2));
    fixture_close(&fixture);
}

static void path_beside(const struct fixture *fixture, const char *name, char path[400])
{
    snprintf(path, 400, "%s/%s", fixture->folder, name);
}

enum second_name { MOVED, LINKED, LOCK_FILE_DELETED, SECOND_NAMES };

/* Gives a path that leads to the store, but not to the lock file that is in use. */
static void make_second_name(const struct fixture *fixture, enum second_name how, char path[400])
{
    path_beside(fixture, how == LOCK_FILE_DELETED ? "test.hypso-lock" : "second.hypso", path);
    assert_int_equal(how == MOVED    ? rename(fixture->path, path)
                     : how == LINKED ? link(fixture->path, path)
                                     : unlink(path),
                     0);
    if (how == LOCK_FILE_DELETED)
        path_beside(fixture, "test.hypso", path);
}

static void no_write_passes_a_reader_under_another_name(void **state)
{
    (void)state;
    for (enum second_name how = 0; how < SECOND_NAMES; how++) {
        struct fixture fixture;
        char path[400], words[60];
        prepare(&fixture);
        struct other reader = start(read_across_a_turn, fixture.path);
        make_second_name(&fixture, how, path);
        assert_ok(open_as(path, HYPSO_OPEN_WRITE, 0, &fixture.store));
        assert_pages(fixture.store, PAGES, 1);
        snprintf(words, sizeof words, "process %d has", reader.id);
        assert_fails(hypso_store_drop(fixture.store, "pages", &failure), HYPSO_ERROR_BUSY, words);
        assert_fails(write_pages(fixture.store, PAGES, 2), HYPSO_ERROR_BUSY, "another name");
        assert_int_equal(finish(&reader), 0);
        assert_ok(write_pages(fixture.store, PAGES, 2));
        assert_pages(fixture.store, PAGES, 2);
        fixture_close(&fixture);
    }
}

static void no_reader_joins_a_write_under_another_name(void **state)
{
    (void)state;
    for (enum second_name how = 0; how < SECOND_NAMES; how++) {
        struct fixture fixture;
        char path[400];
        prepare(&fixture);
        struct other writer = start(write_slowly, fixture.path);
        make_second_name(&fixture, how, path);
        assert_fails(open_as(path, HYPSO_OPEN_READ, 0, &fixture.store), HYPSO_ERROR_BUSY,
                     "another name");
        assert_int_equal(finish(&writer), 0);
        assert_ok(open_as(path, HYPSO_OPEN_READ, 0, &fixture.store));
        assert_pages(fixture.store, PAGES, 2);
        fixture_close(&fixture);
    }
}

/* Each turn rewrites every page and adds as many again, so the store outgrows any map. */
static bool grow_by_turns(const char *path, struct other *parent)
{
    for (unsigned version = 2; take_turns(parent); version++) {
        hypso_store *store;
        if (open_as(path, HYPSO_OPEN_WRITE, 0, &store) != HYPSO_OK ||
            write_pages(store, PAGES << (MIN(version, VERSIONS) - 1), version) != HYPSO_OK)
            return false;
        hypso_store_close(store);
    }
    return true;
}

static void assert_snapshot(struct txn *snapshot, unsigned version)
{
    for (unsigned page = 0; page < (unsigned)PAGES << (version - 1); page++) {
        unsigned found;
        assert_ok(get_version(snapshot, page, &found));
        assert_int_equal(found, version);
    }
}

static void snapshots_outlive_the_growth_of_the_store(void **state)
{
    (void)state;
    for (int is_own_write = 0; is_own_write < 2; is_own_write++) {
        struct fixture fixture;
        struct txn *snapshots[VERSIONS + 1];
        prepare(&fixture);
        struct other writer = start(grow_by_turns, fixture.path);
        assert_ok(open_as(fixture.path, is_own_write ? HYPSO_OPEN_WRITE : HYPSO_OPEN_READ, 0,
                          &fixture.store));
        for (unsigned version = 1; version <= VERSIONS; version++) {
            if (version > 1 && is_own_write)
                assert_ok(write_pages(fixture.store, PAGES << (version - 1), version));
            else if (version > 1)
                assert_true(take_turns(&writer));
            assert_ok(txn_begin_read(fixture.store, &snapshots[version], &failure));
        }
        /* The other process must still know of these readers, or it would use their pages. */
        assert_true(take_turns(&writer) && take_turns(&writer));
        for (unsigned version = 1; version <= VERSIONS; version++) {
            assert_snapshot(snapshots[version], version);
            txn_end(snapshots[version], HYPSO_OK, NULL);
        }
        assert_int_equal(finish(&writer), 0);
        fixture_close(&fixture);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_second_writer_names_the_first_or_waits),
        cmocka_unit_test(a_dead_writer_leaves_no_lock_and_no_pages),
        cmocka_unit_test(a_reader_keeps_its_snapshot_and_stops_compaction),
        cmocka_unit_test(a_dead_reader_holds_no_space),
        cmocka_unit_test(a_store_may_be_replaced_under_a_reader),
        cmocka_unit_test(a_reader_with_no_lock_file_keeps_writers_out),
        cmocka_unit_test(no_write_passes_a_reader_under_another_name),
        cmocka_unit_test(no_reader_joins_a_write_under_another_name),
        cmocka_unit_test(snapshots_outlive_the_growth_of_the_store),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
