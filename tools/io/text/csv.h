/* The one way to put a user's text into CSV. */
#ifndef TOOLS_IO_TEXT_CSV_H
#define TOOLS_IO_TEXT_CSV_H

#include "tools/io/base/base.h"

/* Writes one field, quoted if it needs to be. Text that a spreadsheet would run as a formula gets
 * an apostrophe before it; a signed number does not. */
void csv_put(FILE *file, const char *text);

/* The same into memory, for a text that ends in a zero. Returns the length, and adds no zero. */
#define CSV_ROOM(length) (2 * (length) + 3)
size_t csv_encode(const char *text, size_t length, char *encoded);

/* Whether text starts as a formula does, for writers that leave the quoting to a library. */
bool csv_is_formula(const char *text);

#endif
