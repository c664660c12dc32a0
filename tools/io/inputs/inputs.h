/* The files that a load's operands stand for. */
#ifndef TOOLS_IO_INPUTS_INPUTS_H
#define TOOLS_IO_INPUTS_INPUTS_H

#include "tools/io/inputs/input_kind.h"
#include "tools/io/text/format.h"

struct input {
    char *path; /* one of GDAL's virtual files, if it lies in an archive */
    bool named; /* by the user, and not just found in a folder or an archive */
    uint64_t size;
};

/* Files that were passed over for one reason. Starts zeroed. */
struct passed_files {
    size_t count;
    char first[3][200];
};

void passed_add(struct passed_files *passed, const char *path);
/* If there are any, notes "WHAT: A, B, C and 7 more; ADVICE". The advice may be NULL. */
void passed_note(const struct passed_files *passed, const hypso_notes *notes, const char *what,
                 const char *advice);

/* Starts zeroed, but for the first three, which may be set. */
struct inputs {
    struct text_format lists; /* how to read an @list, and where notes go */
    const char *only;         /* a pattern for the files that are found */
    const hypso_control *control;

    ARRAY(struct input) files;
    bool has_list, has_searched;
    /* Of what was found. The loader of rasters adds to the companions, and notes them. */
    struct passed_files unmatched, other_kinds, companions;
};

/* Expands files, folders, archives and @lists. A folder or an archive gives, in name order and from
 * all that it holds, the files that may be of the kind. Finding nothing is an error. Free the
 * inputs even then. */
hypso_status inputs_expand(const char *const *operands, size_t count, enum input_kind kind,
                           struct inputs *inputs, hypso_error *error);
void inputs_free(struct inputs *inputs);

/* GDAL has a lock for each of gzip, zip and tar, and takes them as the files are nested. Two
 * threads wait for each other for ever if the files are nested in opposite orders. */
bool inputs_need_one_thread(const struct inputs *inputs);

/* What an operand most likely holds. */
enum input_kind inputs_guess(const char *operand);

#endif
