#include "tools/io/text/csv.h"

#include "tools/io/text/number.h"

bool csv_is_formula(const char *text)
{
    if (*text == '\t' || *text == '\r')
        return true;
    while (*text == ' ')
        text++;
    double value;
    if (*text == '+' || *text == '-')
        return !number_read(text, '.', &value);
    return *text == '=' || *text == '@';
}

/* Semicolons and tabs too, since a spreadsheet may split there and find a formula after them. */
static bool needs_quotes(const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (text[i] == ',' || text[i] == '"' || text[i] == ';' || (unsigned char)text[i] < ' ')
            return true;
    return length > 0 && (text[0] == ' ' || text[length - 1] == ' ');
}

size_t csv_encode(const char *text, size_t length, char *encoded)
{
    bool quoted = needs_quotes(text, length);
    char *out = encoded;
    if (quoted)
        *out++ = '"';
    if (csv_is_formula(text))
        *out++ = '\'';
    if (!quoted)
        return (size_t)((char *)mempcpy(out, text, length) - encoded);
    for (size_t i = 0; i < length; i++) {
        if (text[i] == '"')
            *out++ = '"';
        *out++ = text[i];
    }
    *out++ = '"';
    return (size_t)(out - encoded);
}

void csv_put(FILE *file, const char *text)
{
    bool quoted = needs_quotes(text, strlen(text));
    if (quoted)
        putc('"', file);
    if (csv_is_formula(text))
        putc('\'', file);
    for (; *text; text++) {
        if (*text == '"')
            putc('"', file);
        putc(*text, file);
    }
    if (quoted)
        putc('"', file);
}
