#include "tools/cli/command.h"

#include <hypso/upkeep.h>

static hypso_status add_verdict(void *layers, const char *layer, const char *damage,
                                hypso_error *error)
{
    json_t *verdict = json_pack("{so sb so*}", "name", json_text(layer), "sound", !damage, "damage",
                                damage ? json_text(damage) : NULL);
    return json_array_append_new(layers, verdict) == 0 ? HYPSO_OK : FAIL_MEMORY(error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    TRY(call_options_done(call, error));
    hypso_check_options options = HYPSO_CHECK_DEFAULTS;
    hypso_check_summary summary = HYPSO_CHECK_SUMMARY_INIT;
    options.layer = call->layer_name;
    options.verdict = add_verdict;
    options.context = json_array();
    options.control = &call->control;
    hypso_status status = call_open_store(call, HYPSO_OPEN_READ, error);
    if (status == HYPSO_OK)
        status = hypso_store_check(call->store, &options, &summary, error);
    if (status == HYPSO_OK)
        return call_report(call,
                           json_pack("{so sb so sI sI sI sI}", "store", json_text(call->store_path),
                                     "sound", true, "layers", options.context, "pages",
                                     (json_int_t)summary.pages, "bytes", (json_int_t)summary.bytes,
                                     "unfinished_bytes", (json_int_t)summary.unfinished_bytes,
                                     "free_bytes", (json_int_t)summary.free_bytes),
                           error);
    hypso_error unprinted;
    if (status == HYPSO_ERROR_DAMAGED)
        call_report(call,
                    json_pack("{so sb so sO}", "store", json_text(call->store_path), "sound", false,
                              "damage", json_text(error->message), "layers", options.context),
                    &unprinted);
    json_decref(options.context);
    return status;
}

const struct command check_command = {
    .name = "check",
    .access = ACCESS_MANUAL,
    .takes_layer = true,
    .usage = "[--layer NAME]",
    .summary = "Verify a store's checksums and structures",
    .details =
        "Reads every page, in one snapshot, so it works beside a writer. Names the first damaged "
        "area of each layer, and then exits with 1.",
    .example = "check poland.hypso",
    .run = run,
};
