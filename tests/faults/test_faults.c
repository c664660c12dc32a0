/* Whatever goes wrong in a write, the store then opens, passes its check, holds the old state or
 * the new one, and takes the same write again with nothing left over.
 *
 * Where a write has more points of failure than a budget allows, they are sampled evenly.
 * HYPSO_FAULT_POINTS raises the budget, and HYPSO_FAULT_WRITE picks one write by name. */
#include "storage/compress.h"
#include "storage/scan.h"
#include "tests/faults/inject.h"
#include "tests/faults/refreshes.h"
#include "tests/support/fixture.h"

#include <hypso/upkeep.h>

#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#ifdef __SANITIZE_ADDRESS__
enum { USUAL_POINTS = 6 };
#else
enum { USUAL_POINTS = 15 };
#endif

struct trial {
    struct fixture fixture; /* with its store closed */
    char copy[320];
    struct buffer base;
    const struct write *write; /* NULL for the writes that make a file */
    hypso_status (*make_file)(const struct trial *trial, hypso_error *error);
    uint64_t old_state, new_state;
};

static hypso_status open_store(const char *path, hypso_store **store, hypso_error *error)
{
    const hypso_store_options options = {sizeof options, HYPSO_OPEN_CREATE, 1, 8 << 20, 0};
    return hypso_store_open(path, &options, store, error);
}

static hypso_status perform(const struct trial *trial, hypso_error *error)
{
    if (trial->make_file)
        return trial->make_file(trial, error);
    hypso_store *store;
    TRY(open_store(trial->fixture.path, &store, error));
    hypso_status status = trial->write->run(store, error);
    hypso_store_close(store);
    return status;
}

/* Leaves out the generation, which depends on how often the write was tried. */
static hypso_status digest_page(void *digest, struct scanner key, struct scanner value,
                                hypso_error *error)
{
    (void)error;
    take_bytes(&value, 12);
    uint64_t sum = checksum(key.at, key.left - 4, *(uint64_t *)digest);
    *(uint64_t *)digest = checksum(value.at, value.left, sum);
    return HYPSO_OK;
}

/* A digest of the layers, or 0 if there are none. */
static uint64_t state_of(const char *path, bool must_be_tidy)
{
    if (access(path, F_OK) != 0)
        return 0;
    hypso_store *store;
    struct txn *txn;
    struct scan_progress progress = {0};
    uint64_t digest = 0;
    uint64_t unpublished;
    uint64_t unused;
    assert_ok(hypso_store_open(path, NULL, &store, &failure));
    assert_ok(scan_begin(store, &txn, &failure));
    for (size_t i = 0; i < txn_catalog(txn)->entries.count; i++) {
        const struct catalog_entry *entry = &txn_catalog(txn)->entries.items[i];
        digest = checksum(entry->description.data, entry->description.size, digest);
        assert_ok(scan_layer(txn, entry, &progress, digest_page, &digest, &failure));
    }
    assert_ok(scan_rest(txn, &unpublished, &unused, &failure));
    assert_true(unpublished == 0 || !must_be_tidy);
    txn_end(txn, HYPSO_OK, NULL);
    hypso_store_close(store);
    return digest;
}

/* Since states are compared byte for byte, this need only be done once for each. */
static uint64_t checked_state_of(const char *path)
{
    hypso_store *store;
    assert_ok(open_store(path, &store, &failure));
    assert_ok(hypso_store_check(store, NULL, NULL, &failure));
    hypso_store_close(store);
    return state_of(path, true);
}

static void restore(const struct trial *trial)
{
    unlink(trial->copy);
    unlink(trial->fixture.path);
    if (trial->base.size == 0)
        return;
    int file = open(trial->fixture.path, O_WRONLY | O_CREAT, 0666);
    assert_int_equal(write(file, trial->base.data, trial->base.size), trial->base.size);
    close(file);
}

static void assert_no_litter(const struct trial *trial)
{
    DIR *folder = opendir(trial->fixture.folder);
    for (const struct dirent *entry; (entry = readdir(folder));)
        if (entry->d_name[0] != '.' && !strstr("test.hypso-lock copy.hypso-lock", entry->d_name))
            fail_msg("%s was left behind", entry->d_name);
    closedir(folder);
}

/* A killed write counts as cancelled. */
static hypso_status suffer(const struct trial *trial, enum fault fault, long nth,
                           hypso_error *error)
{
    pid_t child = fault == FAULT_KILL ? fork() : 0;
    if (child == 0) {
        fault_arm(fault, nth);
        hypso_status status = perform(trial, error);
        fault_disarm();
        if (fault == FAULT_KILL)
            _exit(0);
        return status;
    }
    int ending = 0;
    waitpid(child, &ending, 0);
    assert_true(WIFSIGNALED(ending) && WTERMSIG(ending) == SIGKILL);
    return hypso_error_set(error, HYPSO_ERROR_CANCELLED, "killed");
}

static void try_fault(const struct trial *trial, const char *name, enum fault fault, long nth)
{
    hypso_status expected = fault == FAULT_KILL        ? HYPSO_ERROR_CANCELLED
                            : fault <= FAULT_NO_MEMORY ? HYPSO_ERROR_MEMORY
                                                       : HYPSO_ERROR_IO;
    hypso_error error = {HYPSO_OK, ""};
    restore(trial);
    hypso_status status = suffer(trial, fault, nth, &error);
    uint64_t state = state_of(trial->fixture.path, false);
    bool is_new = state == trial->new_state;
    bool is_old = state == trial->old_state;
    bool right = status == HYPSO_OK ? is_new
                                    : status == expected && error.status == status &&
                                          (is_old || (is_new && fault == FAULT_KILL));
    if (!right)
        fail_msg("%s, call %ld: status %d (%s), and the %s state", name, nth, status, error.message,
                 is_old   ? "old"
                 : is_new ? "new"
                          : "wrong");
    if (access(trial->copy, F_OK) == 0)
        assert_true(state_of(trial->copy, true) == trial->old_state);
    assert_no_litter(trial);
    /* Trying again is most of the cost, and memory leaves the file much as a full disk does. */
    if (is_new || (fault <= FAULT_NO_MEMORY && nth % 8 != 0))
        return;
    assert_ok(perform(trial, &failure));
    assert_true(state_of(trial->fixture.path, true) == trial->new_state);
}

static void try_all_points(struct trial *trial, const char *name, enum fault fault)
{
    const char *only = getenv("HYPSO_FAULT_WRITE");
    const char *asked = getenv("HYPSO_FAULT_POINTS");
    long budget = asked ? strtol(asked, NULL, 10) : USUAL_POINTS;
    if (only && strcmp(only, name) != 0)
        return;
    restore(trial);
    trial->old_state = state_of(trial->fixture.path, true);
    fault_arm(fault, 0);
    hypso_status status = perform(trial, &failure);
    long points = fault_disarm();
    assert_ok(status);
    assert_true(points > 0);
    trial->new_state = checked_state_of(trial->fixture.path);
    assert_true((trial->new_state == trial->old_state) == (trial->make_file != NULL));
    budget = MIN(points, fault == FAULT_MEMORY ? 4 * budget : budget / 3);
    for (long i = 1; i <= budget; i++)
        try_fault(trial, name, fault, i * points / budget);
    if (asked)
        print_message("%s: %ld of %ld points\n", name, budget, points);
}

static void keep_as_base(struct trial *trial)
{
    restore(trial);
    assert_ok(perform(trial, &failure));
    int file = open(trial->fixture.path, O_RDONLY);
    size_t size = (size_t)lseek(file, 0, SEEK_END);
    trial->base.size = 0;
    assert_int_equal(pread(file, buffer_extend(&trial->base, size), size, 0), size);
    close(file);
}

static hypso_status compact(const struct trial *trial, hypso_error *error)
{
    return hypso_store_compact(trial->fixture.path, NULL, NULL, NULL, error);
}

static hypso_status backup(const struct trial *trial, hypso_error *error)
{
    hypso_store *store;
    TRY(open_store(trial->fixture.path, &store, error));
    hypso_status status = hypso_store_backup(store, trial->copy, NULL, error);
    hypso_store_close(store);
    return status;
}

static void every_write_survives(void **state)
{
    enum fault fault = *(const enum fault *)*state;
    struct trial trial = {0};
    fixture_open(&trial.fixture, 1, 0);
    hypso_store_close(trial.fixture.store);
    trial.fixture.store = NULL;
    snprintf(trial.copy, sizeof trial.copy, "%s/copy.hypso", trial.fixture.folder);
    for (trial.write = WRITES; trial.write->name; trial.write++) {
        try_all_points(&trial, trial.write->name, fault);
        if (trial.write->in_base)
            keep_as_base(&trial);
    }
    trial.make_file = backup;
    try_all_points(&trial, "backup", fault);
    trial.make_file = compact;
    try_all_points(&trial, "compact", fault);
    trial.make_file = NULL;
    trial.base.size = 0;
    trial.write = &(const struct write){.run = make_stale_layers};
    keep_as_base(&trial);
    for (trial.write = REFRESHES; trial.write->name; trial.write++)
        try_all_points(&trial, trial.write->name, fault);
    buffer_free(&trial.base);
    fixture_close(&trial.fixture);
}

#define FAULT_TEST(which)                                       \
    {                                                           \
#which, every_write_survives, NULL, NULL, &(enum fault) \
        {                                                       \
            which                                               \
        }                                                       \
    }

int main(void)
{
    const struct CMUnitTest tests[] = {
        FAULT_TEST(FAULT_MEMORY),      FAULT_TEST(FAULT_NO_MEMORY), FAULT_TEST(FAULT_DISK_FULL),
        FAULT_TEST(FAULT_FAILED_SYNC), FAULT_TEST(FAULT_KILL),
    };
    if (access("/dev/shm", W_OK) == 0)
        setenv("TMPDIR", "/dev/shm", 1);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
