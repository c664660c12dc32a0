/* The lines of a text file as UTF-8, however it was saved. Streams, so pipes work. */
#ifndef TOOLS_IO_TEXT_LINES_H
#define TOOLS_IO_TEXT_LINES_H

#include "tools/io/text/format.h"

enum { LINE_LIMIT = 1 << 20 }; /* bytes */

struct line_reader;

/* `text` ends in a zero in place of LF, CRLF or CR. The caller may change it, and it lasts until
 * the next line is read. */
struct text_line {
    char *text; /* NULL after the last line */
    size_t length;
    uint64_t number; /* from 1 */
};

/* "-" is standard input. `format` may be NULL; only its encoding and note are used. `path` is
 * borrowed. */
hypso_status lines_open(const char *path, const struct text_format *format,
                        struct line_reader **reader, hypso_error *error);
/* Accepts NULL. */
void lines_close(struct line_reader *reader);

hypso_status lines_next(struct line_reader *reader, struct text_line *line, hypso_error *error);
/* For lists: the next line that is neither blank nor a # comment, without the blanks and quotes
 * around it. */
hypso_status lines_next_item(struct line_reader *reader, struct text_line *line,
                             hypso_error *error);

/* The path, as messages give it. */
const char *lines_name(const struct line_reader *reader);
/* Bytes of the file that were read, and its size, which is 0 for a pipe. */
void lines_progress(const struct line_reader *reader, uint64_t *done, uint64_t *total);

/* Narrows a text past spaces, tabs and no-break spaces. Returns its new start. */
static inline char *trim_blanks(char *start, char **end)
{
    for (;;) {
        ptrdiff_t length = *end - start;
        if (length >= 1 && (*start == ' ' || *start == '\t'))
            start++;
        else if (length >= 1 && ((*end)[-1] == ' ' || (*end)[-1] == '\t'))
            --*end;
        else if (length >= 2 && memcmp(start, "\xC2\xA0", 2) == 0)
            start += 2;
        else if (length >= 2 && memcmp(*end - 2, "\xC2\xA0", 2) == 0)
            *end -= 2;
        else
            return start;
    }
}

#endif
