/* How a table is written, as far as its first lines show. */
#ifndef TOOLS_IO_TEXT_LAYOUT_H
#define TOOLS_IO_TEXT_LAYOUT_H

#include "tools/io/text/headings.h"
#include "tools/io/text/number.h"
#include "tools/io/text/records.h"

/* Numbers that can be read in one way only, by their decimal mark: first point, then comma. */
struct evidence {
    size_t decimals[2];
    bool groups[2];
};

struct column {
    char *name;
    struct heading heading;
    bool is_used;
    /* In the rows of the sample. */
    size_t numbers, words;
    bool has_commas; /* within a number */
    struct evidence evidence;
};

/* Starts zeroed. */
struct text_layout {
    char delimiter;
    char decimal; /* as the user gave it; else 0 */
    struct notation notation;
    uint64_t header_line; /* 0 if there is no header */
    uint64_t first_line;  /* where rows may start */
    ARRAY(struct column) columns;
    size_t rows; /* in the sample */
    bool guessed_axes;
    bool numbered; /* the first column counts the rows, and the second is not constant */
};

/* Leaves `records` at the first line. Free the layout even if this fails. */
hypso_status layout_detect(struct text_layout *layout, struct records *records,
                           const struct text_format *format, hypso_error *error);
hypso_status layout_add_column(struct text_layout *layout, const char *name, hypso_error *error);
/* Marks a column as one whose numbers are read, and settles the notation anew. */
void layout_use(struct text_layout *layout, int column);
void layout_free(struct text_layout *layout);

/* Judges every delimiter by the sample. */
hypso_status delimiter_detect(struct records *records, char *delimiter, hypso_error *error);

/* Whether a field is a number in any notation. */
bool field_is_number(const struct text_field *field);
/* The current record's numbers, and whether it names an X and a Y. */
size_t record_numbers(const struct records *records);
bool record_names_axes(const struct records *records);

#endif
