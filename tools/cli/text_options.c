#include "tools/cli/text_options.h"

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

static hypso_status call_text_layout(struct call *call, struct text_format *format,
                                     hypso_error *error)
{
    static const char *const DELIMITERS[] = {"comma", "semicolon", "tab", "space", "pipe", NULL};
    static const char *const DECIMALS[] = {"point", "comma", NULL};
    int64_t skip = 0;
    TRY(call_integer(call, "skip", 0, INT32_MAX, &skip, error));
    *format = (struct text_format){.notes = call_notes(call)};
    format->encoding = call_text(call, "encoding");
    format->skip = (uint64_t)skip;
    TRY(read_character(call, "delimiter", DELIMITERS, ",;\t |", &format->delimiter, error));
    return read_character(call, "decimal", DECIMALS, ".,", &format->decimal, error);
}

hypso_status call_text_format(struct call *call, struct text_format *format, hypso_error *error)
{
    TRY(call_text_layout(call, format, error));
    format->columns = call_text(call, "columns");
    return HYPSO_OK;
}

hypso_status call_text_options(struct call *call, bool is_text, const char *columns,
                               hypso_text_options *options, hypso_error *error)
{
    struct text_format format = {0};
    if (is_text)
        TRY(call_text_layout(call, &format, error));
    *options = (hypso_text_options){sizeof *options, format.encoding,  call_text(call, columns),
                                    format.skip,     format.delimiter, format.decimal};
    return HYPSO_OK;
}
