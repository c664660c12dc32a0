/* The commands that copy a store or give its space back. */
#include "tools/cli/cli.h"

#include <hypso/upkeep.h>

#include <sys/stat.h>

struct space {
    json_int_t bytes, on_disk; /* the second leaves out holes */
};

static hypso_status measure(const char *path, struct space *space, hypso_error *error)
{
    struct stat about;
    if (stat(path, &about) != 0)
        return FAIL_SYSTEM(error, "read", path);
    *space = (struct space){about.st_size, about.st_blocks * 512};
    return HYPSO_OK;
}

static hypso_status run_backup(struct call *call, hypso_error *error)
{
    hypso_backup_options options = HYPSO_BACKUP_DEFAULTS;
    const char *copy = call->operands[0];
    struct space space;
    options.replace = call_has(call, "replace");
    options.control = &call->control;
    TRY(call_options_done(call, error));
    hypso_status status = hypso_store_backup(call->store, copy, &options, error);
    if (status == HYPSO_ERROR_EXISTS && !options.replace)
        return FAIL(error, status, "%s exists; choose another name, or give --replace", copy);
    TRY(status);
    TRY(measure(copy, &space, error));
    return call_report(call, json_pack("{so sI}", "copy", json_text(copy), "bytes", space.bytes),
                       error);
}

static hypso_status run_compact(struct call *call, hypso_error *error)
{
    struct space before = {0, 0};
    struct space after;
    if (call_has(call, "immutable"))
        return FAIL_USAGE(error, "--immutable is for reading, and compact replaces the store");
    TRY(call_options_done(call, error));
    guard_store(call->store_path);
    measure(call->store_path, &before, error); /* the library says better why there is no store */
    TRY(hypso_store_compact(call->store_path, &call->store_options, &call->control, &call->stats,
                            error));
    TRY(measure(call->store_path, &after, error));
    return call_report(call,
                       json_pack("{so sI sI}", "store", json_text(call->store_path), "bytes_before",
                                 before.bytes, "bytes", after.bytes),
                       error);
}

static hypso_status run_drop(struct call *call, hypso_error *error)
{
    struct space before;
    struct space after;
    if ((call->operand_count > 0) == (call->layer_name != NULL))
        return FAIL_USAGE(error, "name one layer; call it as: hypso drop STORE LAYER");
    const char *layer = call->layer_name ? call->layer_name : call->operands[0];
    TRY(call_options_done(call, error));
    TRY(measure(call->store_path, &before, error));
    TRY(hypso_store_drop(call->store, layer, error));
    TRY(measure(call->store_path, &after, error));
    return call_report(call,
                       json_pack("{so sI}", "dropped", json_text(layer), "bytes_returned",
                                 MAX(before.on_disk - after.on_disk, 0)),
                       error);
}

const struct command backup_command = {
    .name = "backup",
    .least_operands = 1,
    .most_operands = 1,
    .usage = "COPY [--replace]",
    .summary = "Copy a store, even while it is being written",
    .details = "The copy holds one snapshot, verified and with no free space. It gets its name "
               "only once it is whole.",
    .example = "backup poland.hypso /backups/poland.hypso",
    .options =
        (const struct option_spec[]){{"replace", NULL, "replace COPY if it exists"}, OPTIONS_END},
    .run = run_backup,
};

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
    .run = run_compact,
};

const struct command drop_command = {
    .name = "drop",
    .access = ACCESS_WRITE,
    .takes_layer = true,
    .most_operands = 1,
    .usage = "(LAYER | --layer LAYER)",
    .summary = "Delete a layer",
    .details =
        "Its space serves later writes, and goes back to the file system as holes in the file. "
        "Layers that were built from it stay.",
    .example = "drop poland.hypso draft",
    .run = run_drop,
};
