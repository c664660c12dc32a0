#include "tools/cli/command.h"

#include <hypso/upkeep.h>

#include <sys/stat.h>

static hypso_status run(struct call *call, hypso_error *error)
{
    struct stat before;
    struct stat after;
    if ((call->operand_count > 0) == (call->layer_name != NULL))
        return FAIL_USAGE(error, "name one layer; call it as: hypso drop STORE LAYER");
    const char *layer = call->layer_name ? call->layer_name : call->operands[0];
    TRY(call_options_done(call, error));
    if (stat(call->store_path, &before) != 0)
        return FAIL_SYSTEM(error, "read", call->store_path);
    TRY(hypso_store_drop(call->store, layer, error));
    if (stat(call->store_path, &after) != 0)
        return FAIL_SYSTEM(error, "read", call->store_path);
    return call_report(call,
                       json_pack("{so sI}", "dropped", json_text(layer), "bytes_returned",
                                 (json_int_t)MAX(before.st_blocks - after.st_blocks, 0) * 512),
                       error);
}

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
    .run = run,
};
