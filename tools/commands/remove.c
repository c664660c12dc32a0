#include "tools/cli/command.h"

struct ids {
    ARRAY(uint64_t) list;
};

static hypso_status read_ids(const char *text, struct ids *ids, hypso_error *error)
{
    for (const char *at = text;; at++) {
        at += strspn(at, " ");
        char *end = NULL;
        errno = 0;
        long long id = *at >= '0' && *at <= '9' ? strtoll(at, &end, 10) : 0;
        const char *next = end ? end + strspn(end, " ") : NULL;
        if (!next || errno || (*next && *next != ','))
            return FAIL_USAGE(error, "--ids has '%.*s'; it must be whole numbers between commas",
                              (int)MIN(strcspn(at, ","), 40), at);
        TRY(ARRAY_PUSH(&ids->list, (uint64_t)id, error));
        if (!*(at = next))
            return HYPSO_OK;
    }
}

static hypso_status remove_ids(struct call *call, const char *layer, struct ids *ids,
                               hypso_error *error)
{
    TRY(call_require(call, "ids", error));
    TRY(read_ids(call_text(call, "ids"), ids, error));
    TRY(call_options_done(call, error));
    hypso_editor_options options = HYPSO_EDITOR_DEFAULTS;
    options.layer = layer;
    options.create = false;
    options.control = &call->control;
    hypso_editor *editor;
    TRY(hypso_editor_open(call->store, &options, &editor, error));
    return hypso_editor_close(
        editor, hypso_editor_remove(editor, ids->list.items, ids->list.count, error), error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    const hypso_layer_info layer = info_of(call->layer);
    struct ids ids = {0};
    hypso_status status = remove_ids(call, layer.name, &ids, error);
    free(ids.list.items);
    TRY(status);
    return call_report_layer(call, layer.name, error);
}

const struct command remove_command = {
    .name = "remove",
    .kinds = KIND(POINTS) | KIND(VECTORS),
    .access = ACCESS_WRITE,
    .usage = "--layer LAYER --ids A,B,...",
    .summary = "Delete objects from a points or vectors layer",
    .details =
        "If an id is unknown, nothing is deleted. window and nearest give the ids. Blocks that "
        "fall below the threshold are merged.",
    .example = "remove andorra.hypso --layer roads --ids 17,204",
    .options =
        (const struct option_spec[]){{"ids", "A,B,...", "the objects to delete"}, OPTIONS_END},
    .run = run,
};
