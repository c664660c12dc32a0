/* Describes the command line in other forms than --help, on standard output. */
#ifndef TOOLS_PACKAGING_DESCRIBE_H
#define TOOLS_PACKAGING_DESCRIBE_H

#include "tools/cli/cli.h"

/* How one format writes each part of the manual. */
struct style {
    void (*title)(const char *summary);
    void (*section)(const char *name);
    void (*subsection)(const char *name);
    /* A newline in the text starts a new paragraph. */
    void (*paragraphs)(const char *text);
    void (*code)(const char *line);
    /* `last` ends the list. */
    void (*item)(const char *term, const char *meaning, bool last);
};

extern const struct style MAN_PAGE, MARKDOWN;

void print_manual(const struct style *style);

void print_kinds_page(void);

/* Copies `script`, and adds the tables that it completes from. */
void print_completion(FILE *script);

enum { TEXT_SIZE = 1024 };

/* "window", or "build rqt". */
void command_heading(const struct command *command, char heading[TEXT_SIZE]);

#endif
