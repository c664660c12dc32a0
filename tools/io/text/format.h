/* What a user can say of a text file, where the file itself leaves doubt. */
#ifndef TOOLS_IO_TEXT_FORMAT_H
#define TOOLS_IO_TEXT_FORMAT_H

#include "tools/io/base/base.h"

/* Starts zeroed, which leaves everything to detection. */
struct text_format {
    const char *encoding; /* any name that iconv knows */
    const char *columns;  /* "X,Y[,Z][,NAME=COLUMN...]", by header or by number from 1 */
    char delimiter;       /* ' ' stands for any run of blanks */
    char decimal;         /* '.' or ',' */
    uint64_t skip;        /* lines to pass over first */
    hypso_notes notes;
};

#endif
