/* The files that a load's operands stand for. */
#ifndef TOOLS_IO_INPUTS_INPUTS_H
#define TOOLS_IO_INPUTS_INPUTS_H

#include "tools/io/inputs/input_kind.h"
#include "tools/io/text/format.h"

struct input {
    char *path;
    bool named; /* by the user, and not just found in a folder */
};

/* Starts zeroed. */
struct inputs {
    ARRAY(struct input) files;
    struct text_format lists; /* how to read an @list; may be set beforehand */
    bool has_list;
};

/* Expands files, folders and @lists. A folder gives, in name order and from its subfolders too, the
 * files that may be of the kind. Finding nothing is an error. Free the inputs even then. */
hypso_status inputs_expand(const char *const *operands, size_t count, enum input_kind kind,
                           struct inputs *inputs, hypso_error *error);
void inputs_free(struct inputs *inputs);

/* What an operand most likely holds. */
enum input_kind inputs_guess(const char *operand);

#endif
