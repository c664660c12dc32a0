/* How a table is written, as far as its first lines show. */
#ifndef TOOLS_IO_TEXT_LAYOUT_H
#define TOOLS_IO_TEXT_LAYOUT_H

#include "tools/io/text/headings.h"
#include "tools/io/text/number.h"
#include "tools/io/text/records.h"

struct column {
    char *name;
    struct heading heading;
    size_t numbers; /* rows of the sample that have a number here */
};

/* Starts zeroed. */
struct text_layout {
    char delimiter;
    struct notation notation;
    uint64_t header_line; /* 0 if there is no header */
    uint64_t first_line;  /* where rows may start */
    ARRAY(struct column) columns;
    size_t rows;   /* in the sample */
    bool numbered; /* the first column counts the rows, and the second is not constant */
};

/* Leaves `records` at the first line. Free the layout even if this fails. */
hypso_status layout_detect(struct text_layout *layout, struct records *records,
                           const struct text_format *format, hypso_error *error);
void layout_free(struct text_layout *layout);

/* Judges every delimiter by the sample. */
hypso_status delimiter_detect(struct records *records, char *delimiter, hypso_error *error);

/* Whether a field is a number in any notation. */
bool field_is_number(const struct text_field *field);
/* The current record's numbers, and whether it names an X and a Y. */
size_t record_numbers(const struct records *records);
bool record_names_axes(const struct records *records);

#endif
