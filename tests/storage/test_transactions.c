/* Writes, snapshots and space, within one process. */
#include "storage/scan.h"
#include "tests/storage/pages.h"

#include <hypso/upkeep.h>

#include <pthread.h>
#include <stdio.h>
#include <sys/stat.h>

enum { PAGES = 200, SMALL_MEMORY = 8 << 20 };

struct model {
    unsigned versions[PAGES];
};

static void assert_sees(struct txn *txn, const struct model *model)
{
    for (unsigned page = 0; page < PAGES; page++) {
        unsigned version;
        assert_ok(get_version(txn, page, &version));
        assert_int_equal(version, model->versions[page]);
    }
}

static void change_some(struct txn *txn, struct model *model, uint64_t *seed)
{
    for (int64_t left = random_below(seed, 300); left > 0; left--) {
        unsigned page = (unsigned)random_below(seed, PAGES);
        model->versions[page] = random_below(seed, 4) ? (unsigned)random_bits(seed) : 0;
        assert_ok(put_version(txn, page, model->versions[page]));
    }
}

static void assert_tidy(hypso_store *store)
{
    uint64_t unpublished;
    assert_ok(verify_store(store, &unpublished));
    assert_int_equal(unpublished, 0);
}

static void random_writes_match_a_model(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 1, SMALL_MEMORY);
    uint64_t seed = 7;
    struct model published = {0};
    struct model held[3];
    struct txn *readers[3] = {0};
    for (int round = 0; round < 60; round++) {
        struct txn *txn;
        struct model next = published;
        assert_ok(begin_pages(fixture.store, 0, &txn));
        change_some(txn, &next, &seed);
        assert_sees(txn, &next);

        int64_t slot = random_below(&seed, 3);
        if (readers[slot])
            assert_sees(readers[slot], &held[slot]);
        txn_end(readers[slot], HYPSO_OK, NULL);
        assert_ok(txn_begin_read(fixture.store, &readers[slot], &failure));
        held[slot] = published;

        hypso_status ending = random_below(&seed, 4) ? HYPSO_OK : HYPSO_ERROR_INPUT;
        assert_int_equal(txn_end(txn, ending, &failure), ending);
        published = ending ? published : next;
        assert_tidy(fixture.store);
    }
    for (int slot = 0; slot < 3; slot++)
        txn_end(readers[slot], HYPSO_OK, NULL);
    fixture_close(&fixture);
}

static void a_job_resumes_from_its_checkpoint_alone(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 1, SMALL_MEMORY);
    assert_ok(write_pages(fixture.store, PAGES, 0));
    uint64_t seed = 3;
    struct model saved = {0};
    struct txn *txn;
    for (unsigned round = 0; round < 5; round++) {
        assert_ok(begin_pages(fixture.store, 42, &txn));
        struct scanner resumed = txn_resumed_state(txn);
        assert_int_equal(take_u32(&resumed), round);
        assert_sees(txn, &saved);
        change_some(txn, &saved, &seed);
        assert_ok(txn_checkpoint(txn, &(unsigned){round + 1}, sizeof round, &failure));
        struct model lost = saved;
        change_some(txn, &lost, &seed);
        txn_end(txn, HYPSO_ERROR_CANCELLED, &failure);
        assert_pages(fixture.store, PAGES, 0);
    }
    assert_ok(begin_pages(fixture.store, 43, &txn));
    assert_int_equal(txn_resumed_state(txn).left, 0);
    assert_sees(txn, &(struct model){0});
    assert_ok(txn_end(txn, HYPSO_OK, &failure));
    assert_tidy(fixture.store);
    fixture_close(&fixture);
}

static struct stat about(const char *path)
{
    struct stat file;
    assert_int_equal(stat(path, &file), 0);
    return file;
}

static void space_is_used_again_and_given_back(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 1, SMALL_MEMORY);
    assert_ok(write_pages(fixture.store, 800, 1));
    off_t once = about(fixture.path).st_size;
    for (unsigned version = 2; version < 10; version++)
        assert_ok(write_pages(fixture.store, 800, version));
    assert_true(about(fixture.path).st_size < 3 * once);

    assert_fails(hypso_store_compact(fixture.path, NULL, NULL, NULL, &failure), HYPSO_ERROR_BUSY,
                 "already open");
    release_store(&fixture);
    chmod(fixture.path, 0640);
    assert_ok(hypso_store_compact(fixture.path, NULL, NULL, NULL, &failure));
    assert_true(about(fixture.path).st_size <= once);
    assert_int_equal(about(fixture.path).st_mode & 0777, 0640);
    fixture_reopen(&fixture, 1, SMALL_MEMORY);
    assert_pages(fixture.store, 800, 9);

    assert_fails(hypso_store_drop(fixture.store, "other", &failure), HYPSO_ERROR_NOT_FOUND,
                 "pages");
    assert_ok(hypso_store_drop(fixture.store, "pages", &failure));
    assert_tidy(fixture.store);
    assert_true(about(fixture.path).st_blocks * 512 < once / 4);
    fixture_close(&fixture);
}

/* The public call would take these pages for a layer with a damaged description. */
static hypso_status back_up(hypso_store *store, const char *path, bool replace)
{
    struct scan_progress progress = {0};
    return store_backup(store, path, replace, NULL, &progress, &failure);
}

static void a_backup_holds_what_was_published(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 1, SMALL_MEMORY);
    char path[400];
    snprintf(path, sizeof path, "%s/copy.hypso", fixture.folder);
    assert_ok(back_up(fixture.store, path, false));
    assert_ok(write_pages(fixture.store, PAGES, 1));
    struct txn *txn;
    assert_ok(begin_pages(fixture.store, 0, &txn));
    for (unsigned page = 0; page < PAGES; page++)
        assert_ok(put_version(txn, page, 2));

    assert_fails(back_up(fixture.store, path, false), HYPSO_ERROR_EXISTS, "copy.hypso");
    assert_fails(back_up(fixture.store, fixture.path, true), HYPSO_ERROR_ARGUMENT, "itself");
    assert_ok(back_up(fixture.store, path, true));
    assert_ok(txn_end(txn, HYPSO_OK, &failure));

    hypso_store *copy;
    assert_ok(open_as(path, HYPSO_OPEN_WRITE, 0, &copy));
    assert_fails(back_up(fixture.store, path, true), HYPSO_ERROR_BUSY, "open");
    assert_pages(copy, PAGES, 1);
    assert_tidy(copy);
    assert_ok(write_pages(copy, PAGES, 3));
    hypso_store_close(copy);
    fixture_close(&fixture);
}

struct watch {
    hypso_store *store;
    atomic_bool done;
    atomic_int torn, seen;
};

static void *watch_for_torn_states(void *context)
{
    struct watch *watch = context;
    do {
        struct txn *txn;
        unsigned first = 0;
        watch->torn += txn_begin_read(watch->store, &txn, NULL) != HYPSO_OK;
        for (unsigned page = 0, version; txn && page < PAGES; page++) {
            watch->torn += get_version(txn, page, &version) != HYPSO_OK;
            first = page ? first : version;
            watch->torn += version != first;
        }
        txn_end(txn, HYPSO_OK, NULL);
        watch->seen++;
    } while (!watch->done);
    return NULL;
}

static void threads_never_see_half_a_write(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 1, SMALL_MEMORY);
    struct watch watch = {.store = fixture.store};
    pthread_t threads[2];
    for (int i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, watch_for_torn_states, &watch);
    for (unsigned version = 1; version <= 10; version++)
        assert_ok(write_pages(fixture.store, PAGES, version));
    watch.done = true;
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    assert_true(watch.seen >= 2);
    assert_int_equal(watch.torn, 0);
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_writes_match_a_model),
        cmocka_unit_test(a_job_resumes_from_its_checkpoint_alone),
        cmocka_unit_test(space_is_used_again_and_given_back),
        cmocka_unit_test(a_backup_holds_what_was_published),
        cmocka_unit_test(threads_never_see_half_a_write),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
