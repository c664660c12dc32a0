/* Sorting the words of a call. */
#include "tools/cli/cli.h"

#include "tools/configuration.h"

#include <sched.h>

#define DECLARE(name) extern const struct command name##_command;
#define ADDRESS(name) &name##_command,

EACH_COMMAND(DECLARE)

const struct command *const COMMANDS[] = {EACH_COMMAND(ADDRESS) NULL};

const struct command *command_find(const char *name)
{
    for (size_t i = 0; COMMANDS[i]; i++)
        if (strcmp(COMMANDS[i]->name, name) == 0)
            return COMMANDS[i];
    return NULL;
}

static const struct option_spec *find_in_any_variant(const char *command, const char *name)
{
    const struct option_spec *found = option_find(COMMON_OPTIONS, name);
    for (size_t i = 0; !found && COMMANDS[i]; i++)
        if (strcmp(COMMANDS[i]->name, command) == 0)
            found = option_find(COMMANDS[i]->options, name);
    return found;
}

/* Takes words[*at], and the next one if that is its value. */
static hypso_status take_option(struct call *call, const char *command, char **words, size_t count,
                                size_t *at, hypso_error *error)
{
    char *word = words[*at];
    char *value = strchr(word, '=');
    if (value)
        *value++ = '\0';
    const char *name = word + 1 + (word[1] == '-');
    const struct option_spec *spec = find_in_any_variant(command, name);
    if (!spec) {
        const char *guess = option_guess(command, name);
        return guess ? FAIL_USAGE(error, "%s has no option %s; did you mean %s%s?", command, word,
                                  option_dashes(guess), guess)
                     : FAIL_USAGE(error, "%s has no option %s", command, word);
    }
    if (value && !spec->value)
        return FAIL_USAGE(error, "%s takes no value", word);
    if (!value && spec->value) {
        if (*at + 1 == count || strncmp(words[*at + 1], "--", 2) == 0)
            return FAIL_USAGE(error, "%s needs a value: %s %s", word, word, spec->value);
        value = words[++*at];
    }
    const bool repeats = spec->value && has_extension(spec->value, "...");
    for (size_t i = 0; !repeats && i < call->options.count; i++)
        if (strcmp(call->options.items[i].name, spec->name) == 0)
            return FAIL_USAGE(error, "%s is given twice", word);
    const struct given_option given = {spec->name, value ? value : "", false};
    return ARRAY_PUSH(&call->options, given, error);
}

static hypso_status read_common_options(struct call *call, hypso_error *error)
{
    enum { MAX_THREADS_GIVEN = 256 };
    cpu_set_t cores;
    int64_t threads = sched_getaffinity(0, sizeof cores, &cores) == 0
                          ? MIN(CPU_COUNT(&cores), MAX_THREADS_GIVEN)
                          : 1;
    TRY(call_integer(call, "threads", 1, MAX_THREADS_GIVEN, &threads, error));
    call->store_options.threads = (unsigned)threads;
    TRY(call_number(call, "wait", &call->store_options.wait, error));
    if (call->store_options.wait < 0)
        return FAIL_USAGE(error, "--wait must be 0 or more seconds");
    call->json = call_has(call, "json");
    call->quiet = call_has(call, "quiet");
    call->layer_name = call_text(call, "layer");
    call_has(call, "stats");
    call->store_options.memory = 512 << 20;
    return call_size(call, "memory", "8M", "1024T", &call->store_options.memory, error);
}

hypso_status parse_arguments(struct call *call, const char *name, char **words, size_t count,
                             hypso_error *error)
{
    size_t kept = 0;
    bool options_end = false;
    for (size_t at = 0; at < count; at++) {
        char *word = words[at];
        if (options_end || word[0] != '-' || !word[1])
            words[kept++] = word;
        else if (strcmp(word, "--") == 0)
            options_end = true;
        else
            TRY(take_option(call, name, words, count, &at, error));
    }
    if (kept == 0)
        return FAIL_USAGE(error, "which store? Call it as: hypso %s STORE %s", name,
                          command_find(name)->usage);
    call->store_path = words[0];
    call->operands = words + 1;
    call->operand_count = kept - 1;
    return read_common_options(call, error);
}
