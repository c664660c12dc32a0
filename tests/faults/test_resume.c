/* An archive load that is killed goes on from its checkpoint, unless something has changed. */
#include "tests/support/fixture.h"

#include <hypso/upkeep.h>

#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

enum { TILES = 24, SIDE = 40, SLOW_TILE = 8, FATAL_TILE = 20 };

struct archive {
    uint64_t version;
    bool dies;
    size_t reads[TILES];
};

static int16_t height_at(uint64_t version, int64_t column, int64_t row)
{
    return (int16_t)((column * 7 + row * row + (int64_t)version) % 1000);
}

static hypso_status describe(void *context, size_t index, hypso_source *source, hypso_error *error)
{
    (void)error;
    source->lattice = (hypso_lattice){{(double)(index * SIDE), 0}, 1, -1, SIDE, SIDE};
    source->type = HYPSO_INT16;
    source->version = ((struct archive *)context)->version;
    return HYPSO_OK;
}

static hypso_status open_tile(void *context, size_t index, void **handle, hypso_error *error)
{
    (void)error;
    struct archive *archive = context;
    if (archive->dies && index == SLOW_TILE && archive->reads[index] == 0)
        usleep(2100000); /* until a checkpoint is due */
    if (archive->dies && index == FATAL_TILE)
        raise(SIGKILL);
    *handle = &archive->reads[index];
    return HYPSO_OK;
}

static hypso_status read_tile(void *context, void *handle, int64_t column, int64_t row,
                              int64_t columns, int64_t rows, void *samples, hypso_error *error)
{
    (void)error;
    const struct archive *archive = context;
    size_t *reads = handle;
    ++*reads;
    for (int64_t i = 0; i < columns * rows; i++)
        ((int16_t *)samples)[i] =
            height_at(archive->version, (reads - archive->reads) * SIDE + column + i % columns,
                      row + i / columns);
    return HYPSO_OK;
}

static hypso_status load(hypso_store *store, struct archive *archive)
{
    const hypso_sources sources = {sizeof sources, TILES,     archive, describe,
                                   open_tile,      read_tile, NULL};
    return hypso_grid_load(store, &sources, NULL, &failure);
}

static pid_t start_doomed_load(struct fixture *fixture)
{
    fixture_open(fixture, 1, 0);
    hypso_store_close(fixture->store);
    fixture->store = NULL;
    const pid_t child = fork();
    if (child == 0) {
        fixture_reopen(fixture, 1, 0);
        load(fixture->store, &(struct archive){.version = 1, .dies = true});
        _exit(0);
    }
    return child;
}

/* Returns whether the first tile was read again. */
static bool load_again(struct fixture *fixture, pid_t child, uint64_t version)
{
    int ending = 0;
    waitpid(child, &ending, 0);
    assert_true(WIFSIGNALED(ending));
    fixture_reopen(fixture, 1, 0);
    hypso_layer *layer;
    hypso_check_summary report = HYPSO_CHECK_SUMMARY_INIT;
    assert_fails(hypso_layer_open(fixture->store, NULL, &layer, &failure), HYPSO_ERROR_NOT_FOUND,
                 "");
    assert_ok(hypso_store_check(fixture->store, NULL, &report, &failure));
    assert_true(report.unfinished_bytes > 0);

    struct archive archive = {.version = version};
    assert_ok(load(fixture->store, &archive));
    assert_ok(hypso_store_check(fixture->store, NULL, &report, &failure));
    assert_int_equal(report.unfinished_bytes, 0);
    layer = fixture_layer(fixture, NULL);
    for (int64_t column = 0; column < (int64_t)TILES * SIDE; column++) {
        const int64_t row = column * 3 % SIDE;
        const hypso_point post = {(double)column, (double)-row};
        double height;
        assert_ok(hypso_elevations(layer, NULL, &post, 1, &height, &failure));
        assert_near(height, height_at(version, column, row), 0);
    }
    hypso_layer_close(layer);
    fixture_close(fixture);
    return archive.reads[0] > 0;
}

static void a_killed_load_continues_unless_its_sources_changed(void **state)
{
    (void)state;
    struct fixture same;
    struct fixture changed;
    const pid_t first = start_doomed_load(&same);
    const pid_t second = start_doomed_load(&changed);
    assert_false(load_again(&same, first, 1));
    assert_true(load_again(&changed, second, 2));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_killed_load_continues_unless_its_sources_changed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
