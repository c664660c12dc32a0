#include "tools/io/text/lines.h"

#include "tools/io/text/decoder.h"

struct line_reader {
    struct text_format format;
    ARRAY(char) text; /* with a zero after its `count` bytes */
    ARRAY(char) mended;
    size_t start;
    uint64_t number;
    bool ended, after_return, beyond_ascii, noted;
    struct decoder decoder;
};

hypso_status lines_open(const char *path, const struct text_format *format,
                        struct line_reader **reader, hypso_error *error)
{
    struct line_reader *made = *reader = calloc(1, sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    if (format)
        made->format = *format;
    hypso_status status = decoder_open(&made->decoder, path, made->format.encoding, error);
    if (status) {
        lines_close(made);
        *reader = NULL;
    }
    return status;
}

void lines_close(struct line_reader *reader)
{
    if (!reader)
        return;
    decoder_close(&reader->decoder);
    free(reader->text.items);
    free(reader->mended.items);
    free(reader);
}

/* Fixed-width exports pad with zeros, and DOS ends a file with Ctrl-Z. */
static bool blank_padding(char *text, size_t size)
{
    char all = 0;
    for (size_t i = 0; i < size; i++) {
        all |= text[i];
        text[i] = text[i] == 0 || text[i] == 26 ? ' ' : text[i];
    }
    return all & 0x80;
}

static hypso_status refill(struct line_reader *reader, hypso_error *error)
{
    size_t kept = reader->text.count - reader->start;
    TRY(ARRAY_RESERVE(&reader->text, kept + DECODER_CHUNK + 1, error));
    char *text = reader->text.items;
    memmove(text, text + reader->start, kept);
    reader->start = 0;
    reader->text.count = kept;
    text[kept] = '\0';
    size_t size = 0;
    TRY(decoder_read(&reader->decoder, reader->number + 1, text + kept, &size, error));
    reader->beyond_ascii |= blank_padding(text + kept, size);
    reader->ended = size == 0;
    reader->text.count += size;
    text[reader->text.count] = '\0';
    return HYPSO_OK;
}

static hypso_status mend(struct line_reader *reader, struct text_line *line, hypso_error *error)
{
    /* Files that were joined keep their byte-order marks. */
    if (strncmp(line->text, "\xEF\xBB\xBF", 3) == 0) {
        line->text += 3;
        line->length -= 3;
    }
    if (utf8_is_valid(line->text, line->length))
        return HYPSO_OK;
    TRY(ARRAY_RESERVE(&reader->mended, 3 * line->length + 1, error));
    line->length = utf8_mend(line->text, line->length, reader->mended.items);
    line->text = reader->mended.items;
    line->text[line->length] = '\0';
    if (!reader->noted)
        notes_add(&reader->format.notes,
                  "%s, line %llu: this is not UTF-8, so it is read as CP1252; if letters come out "
                  "wrong, name the code page with `encoding`",
                  lines_name(reader), (unsigned long long)line->number);
    reader->noted = true;
    return HYPSO_OK;
}

/* Reads on until a whole line lies at `start`, or the file ends. */
static hypso_status find_line_end(struct line_reader *reader, size_t *length, hypso_error *error)
{
    for (*length = 0;;) {
        if (reader->after_return && reader->start < reader->text.count) {
            reader->start += reader->text.items[reader->start] == '\n';
            reader->after_return = false;
        }
        if (reader->start < reader->text.count)
            *length += strcspn(reader->text.items + reader->start + *length, "\r\n");
        if (*length > LINE_LIMIT)
            return FAIL(error, HYPSO_ERROR_LIMIT,
                        "%s, line %llu: longer than the limit of %d bytes", lines_name(reader),
                        (unsigned long long)reader->number + 1, LINE_LIMIT);
        if (reader->start + *length < reader->text.count || reader->ended)
            return HYPSO_OK;
        TRY(refill(reader, error));
    }
}

hypso_status lines_next(struct line_reader *reader, struct text_line *line, hypso_error *error)
{
    size_t length;
    *line = (struct text_line){NULL, 0, reader->number};
    TRY(find_line_end(reader, &length, error));
    if (reader->start == reader->text.count)
        return HYPSO_OK;
    *line = (struct text_line){reader->text.items + reader->start, length, ++reader->number};
    reader->after_return = line->text[length] == '\r';
    reader->start = MIN(reader->start + length + 1, reader->text.count);
    line->text[length] = '\0';
    return reader->beyond_ascii ? mend(reader, line, error) : HYPSO_OK;
}

hypso_status lines_next_item(struct line_reader *reader, struct text_line *line, hypso_error *error)
{
    for (;;) {
        TRY(lines_next(reader, line, error));
        if (!line->text)
            return HYPSO_OK;
        char *end = line->text + line->length;
        char *start = trim_blanks(line->text, &end);
        if (*start == '#')
            continue;
        if (end - start >= 2 && (*start == '"' || *start == '\'') && end[-1] == *start) {
            start++;
            end--;
        }
        *end = '\0';
        *line = (struct text_line){start, (size_t)(end - start), line->number};
        if (line->length > 0)
            return HYPSO_OK;
    }
}

const char *lines_name(const struct line_reader *reader)
{
    return reader->decoder.path;
}

void lines_progress(const struct line_reader *reader, uint64_t *done, uint64_t *total)
{
    *done = reader->decoder.done;
    *total = reader->decoder.file.size;
}
