/* Choosing among a command's variants, and opening what the chosen one needs. */
#include "tools/cli/cli.h"
#include "tools/cli/query_options.h"

#include <unistd.h>

hypso_status call_open_store(struct call *call, hypso_open_mode mode, hypso_error *error)
{
    if (call_has(call, "immutable")) {
        if (mode != HYPSO_OPEN_READ && mode != HYPSO_OPEN_IMMUTABLE)
            return FAIL_USAGE(error,
                              "--immutable is for reading, and this call writes to the store");
        mode = HYPSO_OPEN_IMMUTABLE;
    }
    call->store_options.mode = mode;
    call->made_store = mode == HYPSO_OPEN_CREATE && access(call->store_path, F_OK) != 0;
    guard_store(call->store_path);
    return hypso_store_open(call->store_path, &call->store_options, &call->store, error);
}

hypso_status call_open_layer(struct call *call, hypso_error *error)
{
    if (call->layer)
        return HYPSO_OK;
    const hypso_surface_options options = call_surface(call, call->layer_name);
    return hypso_surface_open_noted(call->store, &options, call_notes(call), &call->layer, error);
}

static bool is_given(const struct call *call, const char *name)
{
    for (size_t i = 0; i < call->options.count; i++)
        if (strcmp(call->options.items[i].name, name) == 0)
            return true;
    return false;
}

static hypso_status open_for(struct call *call, const struct command *command, hypso_error *error)
{
    if (command->access == ACCESS_MANUAL)
        return HYPSO_OK;
    const bool writes = command->access == ACCESS_WRITE || is_given(call, "into");
    if (!call->store)
        TRY(call_open_store(call,
                            command->access == ACCESS_CREATE ? HYPSO_OPEN_CREATE
                            : writes                         ? HYPSO_OPEN_WRITE
                                                             : HYPSO_OPEN_READ,
                            error));
    return command->kinds ? call_open_layer(call, error) : HYPSO_OK;
}

static bool is_called(const struct call *call, const struct command *command, const char *name)
{
    return strcmp(command->name, name) == 0 &&
           (!command->subword ||
            (call->operand_count > 0 && strcmp(command->subword, call->operands[0]) == 0));
}

static void list_word(char *list, size_t size, const char *word)
{
    if (!strstr(list, word))
        snprintf(list + strlen(list), size - strlen(list), "%s%s", *list ? ", " : "", word);
}

static hypso_status refuse_subword(const char *name, hypso_error *error)
{
    char words[256] = "";
    for (size_t i = 0; COMMANDS[i]; i++)
        if (strcmp(COMMANDS[i]->name, name) == 0 && COMMANDS[i]->subword)
            list_word(words, sizeof words, COMMANDS[i]->subword);
    return FAIL_USAGE(error, "after the store, %s needs one of: %s", name, words);
}

static hypso_status refuse_kind(const hypso_layer_info *layer, const struct command *command,
                                unsigned kinds, hypso_error *error)
{
    char words[256] = "";
    for (unsigned kind = 0; kinds >> kind; kind++)
        if (kinds >> kind & 1)
            list_word(words, sizeof words, hypso_layer_kind_name((hypso_layer_kind)kind));
    const char *reason = kind_reason(kind_reason_for(command, layer->kind));
    return FAIL(error, HYPSO_ERROR_KIND,
                "layer '%s' is of kind %s, and this call of %s works on: %s; choose another with "
                "--layer. %s",
                layer->name, hypso_layer_kind_name(layer->kind), command->name, words,
                reason ? reason : "");
}

static bool works_on(const struct command *command, hypso_layer_kind kind)
{
    return kind < 32 && command->kinds >> kind & 1;
}

hypso_status call_check_kind(struct call *call, hypso_error *error)
{
    const struct command *command = call->command;
    const hypso_layer_info layer = info_of(call->layer);
    return !command->kinds || works_on(command, layer.kind)
               ? HYPSO_OK
               : refuse_kind(&layer, command, command->kinds, error);
}

static hypso_status choose(struct call *call, const char *name, hypso_error *error)
{
    hypso_layer_info layer = HYPSO_LAYER_INFO_INIT;
    const struct command *fallback = NULL;
    const struct command *unclaimed = NULL;
    const struct command *refusing = NULL;
    unsigned other_kinds = 0;
    for (size_t i = 0; COMMANDS[i]; i++) {
        const struct command *command = COMMANDS[i];
        if (!is_called(call, command, name))
            continue;
        if (command->kinds && command->access != ACCESS_MANUAL) {
            TRY(open_for(call, command, error));
            hypso_layer_describe(call->layer, &layer);
            if (!works_on(command, layer.kind)) {
                refusing = command;
                other_kinds |= command->kinds;
                continue;
            }
        }
        call->command = command;
        if (command->claims && command->claims(call))
            return HYPSO_OK;
        *(command->claims ? &unclaimed : &fallback) = command;
    }
    call->command = fallback ? fallback : unclaimed;
    if (call->command)
        return HYPSO_OK;
    return refusing ? refuse_kind(&layer, refusing, other_kinds, error)
                    : refuse_subword(name, error);
}

/* An option that the command has is refused for want of another, which its help tends to name. */
static hypso_status refuse_option(const struct call *call, const char *name, hypso_error *error)
{
    const struct command *command = call->command;
    const struct option_spec *own = option_find(command->options, name);
    const char *subword = command->subword;
    const bool blames_kind = call->layer && !subword;
    return FAIL_USAGE(error, "%s%s does not apply to this call of %s%s%s%s%s%s%s%s",
                      option_dashes(name), name, command->name, subword ? " " : "",
                      subword ? subword : "", blames_kind ? " on a layer of kind " : "",
                      blames_kind ? hypso_layer_kind_name(info_of(call->layer).kind) : "",
                      own ? "; its help says \"" : "", own ? own->help : "", own ? "\"" : "");
}

hypso_status call_options_done(struct call *call, hypso_error *error)
{
    for (size_t i = 0; i < call->options.count; i++) {
        const struct given_option *option = &call->options.items[i];
        if (!option->used && strcmp(option->name, "immutable") != 0)
            return refuse_option(call, option->name, error);
    }
    return HYPSO_OK;
}

static hypso_status check_call(struct call *call, hypso_error *error)
{
    const struct command *command = call->command;
    if (call->operand_count < command->least_operands)
        return FAIL_USAGE(error, "too little is given; call it as: hypso %s STORE %s",
                          command->name, command->usage);
    if (call->operand_count > command->most_operands)
        return FAIL_USAGE(error, "'%s' is one word too many; call it as: hypso %s STORE %s",
                          call->operands[command->most_operands], command->name, command->usage);
    if (call->layer_name && !command->kinds && !command->takes_layer)
        return refuse_option(call, "layer", error);
    for (size_t i = 0; i < call->options.count; i++) {
        const char *name = call->options.items[i].name;
        if (!option_find(COMMON_OPTIONS, name) && !option_find(command->options, name))
            return refuse_option(call, name, error);
    }
    return HYPSO_OK;
}

hypso_status dispatch(struct call *call, const char *name, hypso_error *error)
{
    TRY(choose(call, name, error));
    if (call->command->subword) {
        call->operands++;
        call->operand_count--;
    }
    TRY(check_call(call, error));
    TRY(open_for(call, call->command, error));
    /* Like any other option that does not apply, a level of another kind is a wrong call. */
    const hypso_status status = call->layer ? call_take_level(call, error) : HYPSO_OK;
    TRY(status == HYPSO_ERROR_KIND ? HYPSO_ERROR_ARGUMENT : status);
    progress_start(call);
    TRY(call->command->run(call, error));
    return call_options_done(call, error);
}
