/* The command line's side of struct text_format. */
#include "tools/cli/command.h"
#include "tools/io/text/format.h"

static void pass_note(void *call, const char *message)
{
    call_note(call, "%s", message);
}

struct text_format text_format_for(struct call *call)
{
    return (struct text_format){.note = pass_note, .context = call};
}

/* Takes the character itself as well as its name. */
static hypso_status read_character(struct call *call, const char *option, const char *const *names,
                                   const char *characters, char *character, hypso_error *error)
{
    const char *text = call_text(call, option);
    if (!text)
        return HYPSO_OK;
    if (text[0] && !text[1] && strchr(characters, text[0])) {
        *character = text[0];
        return HYPSO_OK;
    }
    int index = 0;
    TRY(call_choice(call, option, names, &index, error));
    *character = characters[index];
    return HYPSO_OK;
}

hypso_status call_text_format(struct call *call, struct text_format *format, hypso_error *error)
{
    static const char *const DELIMITERS[] = {"comma", "semicolon", "tab", "space", "pipe", NULL};
    static const char *const DECIMALS[] = {"point", "comma", NULL};
    int64_t skip = 0;
    TRY(call_integer(call, "skip", 0, INT32_MAX, &skip, error));
    *format = text_format_for(call);
    format->encoding = call_text(call, "encoding");
    format->columns = call_text(call, "columns");
    format->skip = (uint64_t)skip;
    TRY(read_character(call, "delimiter", DELIMITERS, ",;\t |", &format->delimiter, error));
    return read_character(call, "decimal", DECIMALS, ".,", &format->decimal, error);
}
