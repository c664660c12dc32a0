/* Numbers as people write them, correctly rounded. */
#ifndef TOOLS_IO_TEXT_NUMBER_H
#define TOOLS_IO_TEXT_NUMBER_H

#include "tools/io/base/base.h"

/* Reads a whole text as a finite number with this decimal mark. Thousands may be parted by the
 * other mark, a space or an apostrophe. */
bool number_read(const char *text, char decimal, double *value);

/* Whether a text stands for a missing height, as "", "*" and "NaN" do. */
bool is_void_word(const char *text);

/* What a file has shown of its manner, which settles whether 1,234 is about one or a thousand. */
struct notation {
    char decimal; /* '.', ',' or 0 if it is unknown */
    bool groups;  /* the other mark parts thousands */
    bool strict;  /* and is never a decimal mark */
};

enum number_reading { READ_NUMBER, READ_DOUBTFUL, READ_NO_NUMBER };

enum number_reading notation_read(const struct notation *notation, const char *text, double *value);

#endif
