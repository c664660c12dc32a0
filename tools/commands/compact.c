#include "tools/cli/cli.h"

#include <hypso/upkeep.h>

#include <sys/stat.h>

static hypso_status run(struct call *call, hypso_error *error)
{
    struct stat before = {0};
    struct stat after;
    if (call_has(call, "immutable"))
        return FAIL_USAGE(error, "--immutable is for reading, and compact replaces the store");
    TRY(call_options_done(call, error));
    guard_store(call->store_path);
    stat(call->store_path, &before); /* the library says better why there is no store */
    TRY(hypso_store_compact(call->store_path, &call->store_options, &call->control, &call->stats,
                            error));
    if (stat(call->store_path, &after) != 0)
        return FAIL_SYSTEM(error, "read", call->store_path);
    return call_report(call,
                       json_pack("{so sI sI}", "store", json_text(call->store_path), "bytes_before",
                                 (json_int_t)before.st_size, "bytes", (json_int_t)after.st_size),
                       error);
}

const struct command compact_command = {
    .name = "compact",
    .access = ACCESS_MANUAL,
    .usage = "",
    .summary = "Shrink a store's file to what its layers need",
    .details =
        "Writes a tight copy beside the store and renames it, so the disk needs room for that "
        "copy. Nobody else may have the store open. An interrupted load can no longer be "
        "continued.",
    .example = "compact poland.hypso",
    .run = run,
};
