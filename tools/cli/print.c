/* Results, as JSON or as text. */
#include "tools/cli/cli.h"

#include <ctype.h>
#include <stdarg.h>

static bool is_nested(const json_t *value)
{
    return json_is_object(value) ||
           (json_is_array(value) && json_is_object(json_array_get(value, 0)));
}

static void print_plain(const json_t *value)
{
    char number[NUMBER_TEXT_SIZE];
    if (json_is_real(value)) {
        double real = json_real_value(value);
        if (fabs(real) >= 1)
            format_rounded(real, fabs(real) > 360 ? 4 : 7, number);
        else
            snprintf(number, sizeof number, "%.9g", real);
        fputs(number, stdout);
    } else if (json_is_integer(value)) {
        printf("%" JSON_INTEGER_FORMAT, json_integer_value(value));
    } else if (json_is_array(value)) {
        for (size_t i = 0; i < json_array_size(value); i++) {
            fputs(i ? ", " : "", stdout);
            print_plain(json_array_get(value, i));
        }
    } else {
        fputs(json_is_string(value) ? json_string_value(value)
              : json_is_null(value) ? "none"
              : json_is_true(value) ? "yes"
                                    : "no",
              stdout);
    }
}

static void print_nested(json_t *value, int indent, bool is_item)
{
    for (size_t i = 0; i < json_array_size(value); i++)
        print_nested(json_array_get(value, i), indent + 2, true);
    for (void *at = json_object_iter(value); at;
         at = json_object_iter_next(value, at), is_item = false) {
        json_t *member = json_object_iter_value(at);
        printf("%*s", indent, is_item ? "- " : "");
        for (const char *letter = json_object_iter_key(at); *letter; letter++)
            putchar(*letter == '_' ? ' ' : *letter);
        fputs(is_nested(member) ? ":\n" : ": ", stdout);
        if (is_nested(member)) {
            print_nested(member, indent + 2 * json_is_object(member), false);
        } else {
            print_plain(member);
            putchar('\n');
        }
    }
}

hypso_status call_print(struct call *call, json_t *result, hypso_error *error)
{
    if (!result)
        return FAIL_MEMORY(error);
    progress_end();
    bool whole = true;
    if (call->json)
        whole = json_dumpf(result, stdout, JSON_ENCODE_ANY | JSON_REAL_PRECISION(15)) == 0;
    else if (is_nested(result))
        print_nested(result, 0, false);
    else
        print_plain(result);
    if (call->json || !is_nested(result))
        putchar('\n');
    json_decref(result);
    return whole ? HYPSO_OK : FAIL_SYSTEM(error, "write", "standard output");
}

hypso_status call_report(struct call *call, json_t *summary, hypso_error *error)
{
    if (!summary || call->json || !call->quiet)
        return call_print(call, summary, error);
    json_decref(summary);
    return HYPSO_OK;
}

hypso_status call_report_file(struct call *call, const char *path, json_t *summary,
                              hypso_error *error)
{
    if (!is_standard_output(path))
        return call_report(call, json_joined(json_pack("{so}", "output", json_text(path)), summary),
                           error);
    json_decref(summary);
    return HYPSO_OK;
}

hypso_status call_report_layer(struct call *call, const char *name, hypso_error *error)
{
    json_t *summary;
    TRY(layer_to_json(call->store, name, &summary, error));
    return call_report(call, summary, error);
}

static bool is_option(void *context, const char *name)
{
    (void)context;
    char dashed[64];
    snprintf(dashed, sizeof dashed, "%s", name);
    for (char *at = dashed; (at = strchr(at, '_'));)
        *at = '-';
    bool is_known = option_find(COMMON_OPTIONS, dashed);
    for (size_t i = 0; COMMANDS[i]; i++)
        is_known |= option_find(COMMANDS[i]->options, dashed) != NULL;
    return is_known;
}

void print_message(const struct call *call, const char *message)
{
    char text[2 * PATH_MAX];
    hypso_spelling spelling = HYPSO_SPELLING_DEFAULTS;
    spelling.is_option = is_option;
    spelling.verbatim = call->words;
    hypso_message_respell(message, &spelling, text, sizeof text);
    progress_end();
    fprintf(stderr, "hypso: %s\n", text);
}

/* As a shell would need it. */
static void print_word(const char *word)
{
    bool is_plain = *word;
    for (const char *at = word; *at; at++)
        is_plain &= isalnum((unsigned char)*at) || strchr("_-+=.,:/@%", *at);
    fputs(is_plain ? " " : " '", stderr);
    for (size_t length; *word; word += length) {
        length = *word == '\'' ? 1 : strcspn(word, "'");
        if (*word == '\'')
            fputs("'\\''", stderr);
        else
            fwrite(word, 1, length, stderr);
    }
    fputs(is_plain ? "" : "'", stderr);
}

void print_remedy(const struct call *call, const char *name)
{
    const char *const *word = call->words;
    fprintf(stderr, "Try:\n  hypso %s", name);
    for (; *word && strcmp(*word, "--") != 0; word++)
        print_word(*word);
    fprintf(stderr, " %s", call->remedy);
    for (; *word; word++)
        print_word(*word);
    putc('\n', stderr);
}

void call_note(struct call *call, const char *format, ...)
{
    if (call->quiet)
        return;
    char message[2 * PATH_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    print_message(call, message);
}

static void pass_note(void *call, const char *message)
{
    call_note(call, "%s", message);
}

hypso_notes call_notes(struct call *call)
{
    return (hypso_notes){pass_note, call};
}
