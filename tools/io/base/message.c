/* Respelling the options that a message names. */
#include "tools/io/base/base.h"

struct message_copy {
    char *at, *last;
};

static void put(struct message_copy *copy, const char *text, size_t length)
{
    copy->at = mempcpy(copy->at, text, MIN(length, (size_t)(copy->last - copy->at)));
}

static void put_text(struct message_copy *copy, const char *text)
{
    put(copy, text, strlen(text));
}

static bool ends_word(const char *after)
{
    after += strspn(after, ").,;:?");
    return !*after || *after == ' ' || *after == '\n';
}

/* The length of the user's own text that starts here, or 0. */
static size_t verbatim_length(const char *at, const hypso_spelling *spelling)
{
    for (const char *const *text = spelling->verbatim; text && *text; text++)
        if (strchr(*text, '`') && strncmp(at, *text, strlen(*text)) == 0)
            return strlen(*text);
    for (const char *end = at; (*at == '"' || *at == '\'') && (end = strchr(end + 1, *at));)
        if (ends_word(end + 1))
            return (size_t)(end + 1 - at);
    return 0;
}

/* Returns the length of the option that starts here, or 0. */
static size_t put_option(struct message_copy *copy, const char *at, const hypso_spelling *spelling)
{
    char name[32];
    int length = 0;
    if (sscanf(at, "`%31[a-z0-9_]%n", name, &length) != 1)
        return 0;
    const char *value = at + length;
    const char *end = *value == '=' ? strchrnul(value, '`') : value;
    if (*end != '`' || !ends_word(end + 1) ||
        (spelling->is_option && !spelling->is_option(spelling->context, name)))
        return 0;
    put_text(copy, spelling->before);
    for (char *rest = name; rest;) {
        put_text(copy, strsep(&rest, "_"));
        put_text(copy, rest ? spelling->between_words : "");
    }
    if (end > value) {
        put_text(copy, spelling->before_value);
        put(copy, value + 1, (size_t)(end - value - 1));
    }
    put_text(copy, spelling->after);
    return (size_t)(end + 1 - at);
}

void hypso_message_respell(const char *message, const hypso_spelling *given, char *out, size_t size)
{
    hypso_spelling spelling = HYPSO_SPELLING_DEFAULTS;
    if (size == 0)
        return;
    options_adopt(&spelling, given, NULL);
    struct message_copy copy = {out, out + size - 1};
    for (const char *at = message; *at;) {
        const bool starts_word = at == message || at[-1] == ' ' || at[-1] == '(';
        const size_t kept = starts_word ? verbatim_length(at, &spelling) : 0;
        const size_t option = starts_word && !kept ? put_option(&copy, at, &spelling) : 0;
        if (!option)
            put(&copy, at, MAX(kept, 1));
        at += MAX(kept + option, 1);
    }
    out[copy.at - out] = '\0';
}
