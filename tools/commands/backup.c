#include "tools/cli/command.h"

#include <hypso/upkeep.h>

#include <sys/stat.h>

static hypso_status run(struct call *call, hypso_error *error)
{
    hypso_backup_options options = HYPSO_BACKUP_DEFAULTS;
    const char *copy = call->operands[0];
    struct stat space;
    options.replace = call_has(call, "replace");
    options.control = &call->control;
    TRY(call_options_done(call, error));
    hypso_status status = hypso_store_backup(call->store, copy, &options, error);
    if (status == HYPSO_ERROR_EXISTS && !options.replace)
        return FAIL(error, status, "%s exists; choose another name, or give --replace", copy);
    TRY(status);
    if (stat(copy, &space) != 0)
        return FAIL_SYSTEM(error, "read", copy);
    return call_report(
        call, json_pack("{so sI}", "copy", json_text(copy), "bytes", (json_int_t)space.st_size),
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
    .run = run,
};
