/* Lines split into fields. The first lines are kept, so that they can be tried in several ways. */
#ifndef TOOLS_IO_TEXT_RECORDS_H
#define TOOLS_IO_TEXT_RECORDS_H

#include "tools/io/text/lines.h"

enum { COLUMN_LIMIT = 4096 };

#define REMARK_MARKS "#>%/`"

/* UTF-8, without quotes or surrounding blanks, and ending in a zero. */
struct text_field {
    const char *text;
    size_t length;
};

struct records {
    struct line_reader *lines;
    char delimiter;
    bool sampling; /* end with the kept lines */

    /* The current record, less the empty fields at its end. `count` is 0 at the end. */
    ARRAY(struct text_field) fields;
    size_t written; /* fields, with those empty ones */
    uint64_t line;
    bool remark; /* it begins with one of REMARK_MARKS */

    ARRAY(struct text_line) sample;
    size_t replayed;
    ARRAY(char) text;
};

/* `records` starts zeroed. Close it even if this fails. */
hypso_status records_open(struct records *records, const char *path,
                          const struct text_format *format, hypso_error *error);
void records_close(struct records *records);

/* Back to the first line, which works only while `sampling`. */
void records_rewind(struct records *records, char delimiter);
/* Passes over records that are empty. */
hypso_status records_next(struct records *records, hypso_error *error);

/* Fails with "PATH, line N: " and the message. */
#define FAIL_RECORD(records, error, status, message, ...)                        \
    FAIL(error, status, "%s, line %llu: " message, lines_name((records)->lines), \
         (unsigned long long)(records)->line, __VA_ARGS__)

#endif
