/* The files that a load's operands stand for. */
#ifndef TOOLS_COMMON_INPUTS_H
#define TOOLS_COMMON_INPUTS_H

#include "tools/common/base.h"

enum input_kind { INPUT_RASTER, INPUT_POINTS, INPUT_VECTORS, INPUT_SIDECAR };

/* The choices of --as, in the order of enum input_kind and ending in NULL. */
extern const char *const INPUT_KIND_NAMES[];

struct input {
    char *path;
    bool named; /* by the user, and not just found in a folder */
};

/* Starts zeroed. */
struct inputs {
    LIST(struct input) files;
};

/* By its extension. What is unknown is a raster, since GDAL reads so many. */
enum input_kind input_kind_of(const char *path);

/* Expands files, folders and @lists. A folder gives, in name order and from its subfolders too, the
 * files that may be of the kind. Finding nothing is an error. Free the inputs even then. */
hypso_status inputs_expand(char *const *operands, size_t count, enum input_kind kind,
                           struct inputs *inputs, hypso_error *error);
void inputs_free(struct inputs *inputs);

/* What `load` should take its operands for: `as` if that is not NULL, or else a guess. */
enum input_kind inputs_guess(const char *as, char *const *operands, size_t count);

#endif
