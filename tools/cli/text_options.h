/* The options of commands that read tables of points. */
#ifndef TOOLS_CLI_TEXT_OPTIONS_H
#define TOOLS_CLI_TEXT_OPTIONS_H

#include "tools/cli/command.h"
#include "tools/io/points/places.h"

// clang-format off
#define OPTION_ENCODING                                                                            \
    {"encoding", "NAME", "of text files that are not Unicode, such as CP1250 (default: CP1252)"}
#define OPTIONS_TEXT_LAYOUT                                                                        \
    {"delimiter", "comma|semicolon|tab|space|pipe", "between columns (default: detected)"},        \
    {"decimal", "point|comma", "the decimal mark (default: detected)"},                            \
    {"skip", "N", "lines to pass over before the header or the first row"},                        \
    OPTION_ENCODING
#define OPTIONS_TEXT                                                                               \
    {"columns", "X,Y[,Z]", "the columns to read, by header or by number from 1"},                  \
    OPTIONS_TEXT_LAYOUT
#define OPTIONS_POINT_HEIGHTS                                                                      \
    {"points", "FILE", "a text table (- for standard input), or a vector file of points"},         \
    {"o", "FILE", "write .csv or .json, and not to standard output"},                              \
    OPTIONS_TEXT
// clang-format on

/* Reads OPTIONS_TEXT, or as many of them as the command has. */
hypso_status call_text_format(struct call *call, struct text_format *format, hypso_error *error);
/* The same for libhypso-io. Of a file that is not text, only the option `columns` is read. */
hypso_status call_text_options(struct call *call, bool is_text, const char *columns,
                               hypso_text_options *options, hypso_error *error);

#endif
