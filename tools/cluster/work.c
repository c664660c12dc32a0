#include "tools/cli/query_options.h"
#include "tools/cluster/ranks.h"
#include "tools/io/base/module.h"

#include <hypso/batch.h>

static hypso_status join_cluster(struct cluster *cluster, hypso_error *error)
{
    __typeof__(cluster_join) *join = NULL;
    hypso_status status = module_find("mpi", "cluster_join", &join, error);
    if (status != HYPSO_OK)
        return FAIL(error, status, "--mpi needs a hypso built with MPI (-Dmpi=enabled): %s",
                    error->message);
    return join(cluster, error);
}

static hypso_status open_layer(const struct work *work, struct call *call,
                               const struct cluster *cluster, hypso_error *error)
{
    const char *copy = cluster->leave ? call_text(call, "copy") : NULL;
    if (work->writes_store && call_has(call, "immutable"))
        return FAIL_USAGE(error, "--into writes to the store, so it cannot be --immutable; on a "
                                 "cluster, give the other ranks a copy to read with --copy FILE");
    hypso_open_mode mode =
        work->writes_store && cluster->rank == 0 ? HYPSO_OPEN_WRITE : HYPSO_OPEN_READ;
    if (copy && cluster->rank > 0) {
        call_has(call, "immutable");
        call->store_path = copy;
        mode = HYPSO_OPEN_IMMUTABLE;
    }
    TRY(call_open_store(call, mode, error));
    TRY(call_open_layer(call, error));
    TRY(call_check_kind(call, error));
    return call_take_level(call, error);
}

static hypso_status plan(struct work *work, struct call *call, const struct cluster *cluster,
                         hypso_error *error)
{
    const hypso_batch_output defaults = HYPSO_BATCH_OUTPUT_DEFAULTS;
    work->checkpoint_seconds = defaults.checkpoint_seconds;
    TRY(call_number(call, "checkpoint", &work->checkpoint_seconds, error));
    if (work->checkpoint_seconds < 0)
        return FAIL_USAGE(error, "--checkpoint must be 0 or more");
    for (size_t i = 0; cluster->size > 1 && i < call->options.count; i++) {
        const struct given_option *option = &call->options.items[i];
        if (strcmp(option->value, "-") == 0 && strcmp(option->name, "o") != 0)
            return FAIL_USAGE(error, "every rank reads --%s, so it must be a file", option->name);
    }
    TRY(open_layer(work, call, cluster, error));
    TRY(work->plan(work, call, error));
    const unsigned threads = work->workers * work->threads_each;
    if (threads <= call->store_options.threads / 2)
        call_note(call, "--memory has room for %u of the %u threads; give more to use the rest",
                  threads, call->store_options.threads);
    return HYPSO_OK;
}

hypso_status work_run(struct work *work, struct call *call, hypso_error *error)
{
    struct cluster cluster = {.size = 1};
    if (call_has(call, "mpi"))
        TRY(join_cluster(&cluster, error));
    call->quiet |= cluster.rank > 0;
    hypso_status status = plan(work, call, &cluster, error);
    if (cluster.rank == 0) {
        status = lead_ranks(work, call, &cluster, status, error);
    } else {
        follow_first_rank(work, call, &cluster, status, error);
        /* The first rank reports every failure, and any option that does not apply. */
        for (size_t i = 0; i < call->options.count; i++)
            call->options.items[i].used = true;
        status = HYPSO_OK;
    }
    if (cluster.leave)
        cluster.leave();
    return status;
}
