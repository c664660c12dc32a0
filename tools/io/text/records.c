#include "tools/io/text/records.h"

enum { SAMPLE_LINES = 1000, SAMPLE_BYTES = 1 << 20 };

static hypso_status keep_line(struct records *records, struct text_line line, hypso_error *error)
{
    TRY(ARRAY_RESERVE(&records->sample, records->sample.count + 1, error));
    line.text = strdup(line.text);
    if (!line.text)
        return FAIL_MEMORY(error);
    records->sample.items[records->sample.count++] = line;
    return HYPSO_OK;
}

hypso_status records_open(struct records *records, const char *path,
                          const struct text_format *format, hypso_error *error)
{
    TRY(lines_open(path, format, &records->lines, error));
    records->sampling = true;
    for (size_t bytes = 0; records->sample.count < SAMPLE_LINES && bytes < SAMPLE_BYTES;) {
        struct text_line line;
        TRY(lines_next(records->lines, &line, error));
        if (!line.text)
            break;
        if (line.number <= format->skip)
            continue;
        TRY(keep_line(records, line, error));
        bytes += line.length;
    }
    return HYPSO_OK;
}

void records_close(struct records *records)
{
    for (size_t i = 0; i < records->sample.count; i++)
        free(records->sample.items[i].text);
    free(records->sample.items);
    free(records->fields.items);
    free(records->text.items);
    lines_close(records->lines);
}

void records_rewind(struct records *records, char delimiter)
{
    records->delimiter = delimiter;
    records->replayed = 0;
}

static hypso_status next_line(struct records *records, struct text_line *line, hypso_error *error)
{
    if (records->replayed < records->sample.count)
        *line = records->sample.items[records->replayed++];
    else if (records->sampling)
        *line = (struct text_line){0};
    else
        return lines_next(records->lines, line, error);
    return HYPSO_OK;
}

static bool is_blank(char letter)
{
    return letter == ' ' || letter == '\t';
}

static bool parts_fields(char letter, char delimiter)
{
    return letter == delimiter || (delimiter == ' ' && letter == '\t');
}

enum quoting { FIELD_START, UNQUOTED, QUOTED };

/* A quote opens only at the start of a field, so 5" and 49°13'48" need no care. */
static enum quoting follow_quotes(const char *text, char delimiter, enum quoting state)
{
    for (; *text; text++) {
        if (state == QUOTED && *text == '"' && text[1] == '"')
            text++;
        else if (state == QUOTED)
            state = *text == '"' ? UNQUOTED : QUOTED;
        else if (parts_fields(*text, delimiter))
            state = FIELD_START;
        else if (state == FIELD_START && !is_blank(*text))
            state = *text == '"' ? QUOTED : UNQUOTED;
    }
    return state;
}

static hypso_status append(struct records *records, const struct text_line *line,
                           hypso_error *error)
{
    if (records->text.count + line->length + 2 > records->text.capacity)
        TRY(ARRAY_RESERVE(&records->text, records->text.count + line->length + 2, error));
    memcpy(records->text.items + records->text.count, line->text, line->length + 1);
    records->text.count += line->length;
    return HYPSO_OK;
}

/* Adds the lines that a quoted field runs on to. */
static hypso_status close_quotes(struct records *records, hypso_error *error)
{
    enum quoting state = follow_quotes(records->text.items, records->delimiter, FIELD_START);
    while (state == QUOTED) {
        struct text_line line;
        TRY(next_line(records, &line, error));
        if (!line.text || records->text.count + line.length > LINE_LIMIT)
            return records->sampling ? HYPSO_OK
                                     : FAIL_RECORD(records, error, HYPSO_ERROR_INPUT, "%s",
                                                   "a quote opens here and is never closed");
        records->text.items[records->text.count++] = '\n';
        TRY(append(records, &line, error));
        state = follow_quotes(line.text, records->delimiter, QUOTED);
    }
    return HYPSO_OK;
}

/* Takes one field, in place. Returns where the next starts, or NULL. */
static char *take_field(char *at, char delimiter, struct text_field *field)
{
    while (is_blank(*at) && (*at != delimiter || delimiter == ' '))
        at++;
    char *start = at;
    char *end = at;
    if (*at == '"') {
        for (at++; *at && (*at != '"' || *++at == '"'); at++)
            *end++ = *at;
        while (*at && !parts_fields(*at, delimiter))
            *end++ = *at++;
    } else {
        while (*at && !parts_fields(*at, delimiter))
            at++;
        end = at;
    }
    char *next = *at ? at + 1 : NULL;
    start = trim_blanks(start, &end);
    *end = '\0';
    *field = (struct text_field){start, (size_t)(end - start)};
    return next;
}

static hypso_status split(struct records *records, hypso_error *error)
{
    records->written = 0;
    for (char *at = records->text.items; at; records->written++) {
        if (records->written == COLUMN_LIMIT)
            return records->sampling || records->remark
                       ? HYPSO_OK
                       : FAIL_RECORD(records, error, HYPSO_ERROR_LIMIT,
                                     "more than the limit of %d columns", COLUMN_LIMIT);
        if (records->written == records->fields.capacity)
            TRY(ARRAY_RESERVE(&records->fields, records->written + 1, error));
        struct text_field *field = &records->fields.items[records->written];
        at = take_field(at, records->delimiter, field);
        if (field->length > 0)
            records->fields.count = records->written + 1;
    }
    return HYPSO_OK;
}

/* What a spreadsheet leaves in a cell is a bad value, and no comment. */
static bool is_cell_error(const char *text)
{
    static const char *const ERRORS[] = {"#N/A",  "#VALUE!", "#REF!", "#DIV/0!",
                                         "#NUM!", "#NAME?",  "#NULL!"};
    for (size_t i = 0; i < COUNT_OF(ERRORS); i++)
        if (strncmp(text, ERRORS[i], strlen(ERRORS[i])) == 0)
            return true;
    return false;
}

/* Comments, GMT's segment headers, and the fences of text copied from Markdown. */
static bool is_remark(const char *text)
{
    while (is_blank(*text))
        text++;
    return (*text == '#' && !is_cell_error(text)) || *text == '>' || *text == '%' ||
           (*text == '/' && text[1] == '/') || (*text == '`' && strncmp(text, "```", 3) == 0);
}

hypso_status records_next(struct records *records, hypso_error *error)
{
    for (records->fields.count = 0; records->fields.count == 0;) {
        struct text_line line;
        TRY(next_line(records, &line, error));
        if (!line.text)
            break;
        records->line = line.number;
        records->remark = is_remark(line.text);
        records->text.count = 0;
        TRY(append(records, &line, error));
        if (!records->remark && memchr(line.text, '"', line.length))
            TRY(close_quotes(records, error));
        TRY(split(records, error));
    }
    return HYPSO_OK;
}
