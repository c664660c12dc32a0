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
    /* Optional: hears of a guess that may matter. */
    void (*note)(void *context, const char *message);
    void *context;
};

void text_note(const struct text_format *format, const char *message, ...)
    __attribute__((format(printf, 2, 3)));

// clang-format off
#define OPTION_ENCODING                                                                            \
    {"encoding", "NAME", "of text files that are not Unicode, such as CP1250 (default: CP1252)"}
#define OPTIONS_TEXT                                                                               \
    {"columns", "X,Y[,Z]", "the columns to read, by header or by number from 1"},                  \
    {"delimiter", "comma|semicolon|tab|space|pipe", "between columns (default: detected)"},        \
    {"decimal", "point|comma", "the decimal mark (default: detected)"},                            \
    {"skip", "N", "lines to pass over before the header or the first row"},                        \
    OPTION_ENCODING
// clang-format on

struct call;

/* Leaves everything to detection, and sends notes to call_note(). */
struct text_format text_format_for(struct call *call);
/* Reads OPTIONS_TEXT, or as many of them as the command has. Notes go to call_note(). */
hypso_status call_text_format(struct call *call, struct text_format *format, hypso_error *error);

#endif
