#include "tests/support/fixture.h"

#include "storage/base/parallel.h"

#include <stdatomic.h>

enum { WINDOW = 5 };

struct run {
    size_t slots[WINDOW], finished, failing;
    atomic_bool busy[4];
};

static hypso_status work(void *context, size_t task, unsigned worker, hypso_error *error)
{
    struct run *run = context;
    if (atomic_exchange(&run->busy[worker], true))
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "two tasks share a worker");
    run->slots[task % WINDOW] = task;
    run->busy[worker] = false;
    return task >= run->failing ? FAIL(error, HYPSO_ERROR_INPUT, "task %zu", task) : HYPSO_OK;
}

static hypso_status finish(void *context, size_t task, hypso_error *error)
{
    struct run *run = context;
    if (task != run->finished++ || run->slots[task % WINDOW] != task)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "out of order");
    return HYPSO_OK;
}

static bool stop_at_ten(void *context, const char *stage, uint64_t done, uint64_t total)
{
    (void)context, (void)stage, (void)total;
    return done < 10;
}

static void tasks_finish_in_order_and_the_first_failure_wins(void **state)
{
    (void)state;
    struct run run = {.failing = SIZE_MAX};
    struct parallel job = {.count = 2000,
                           .threads = 4,
                           .context = &run,
                           .work = work,
                           .finish = finish,
                           .window = WINDOW};
    assert_ok(parallel_run(&job, &failure));
    assert_int_equal(run.finished, 2000);
    run = (struct run){.failing = 777};
    assert_fails(parallel_run(&job, &failure), HYPSO_ERROR_INPUT, "task 777");
    run = (struct run){.failing = SIZE_MAX};
    job.control = &(hypso_control){sizeof(hypso_control), 0, stop_at_ten, NULL};
    assert_fails(parallel_run(&job, &failure), HYPSO_ERROR_CANCELLED, "stopped");
    assert_int_equal(run.finished, 10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tasks_finish_in_order_and_the_first_failure_wins)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
