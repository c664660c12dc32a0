/* Output files that appear only once they are whole, and leave nothing behind otherwise. */
#ifndef TOOLS_IO_BASE_OUTPUT_H
#define TOOLS_IO_BASE_OUTPUT_H

#include "storage/base/scratch.h"
#include "tools/io/base/base.h"

struct output {
    const char *path; /* borrowed; NULL for standard output */
    FILE *file;       /* readable and seekable too, unless it is standard output or a device */
    char *temporary;  /* its name meanwhile, where the file system needs one */
    bool direct;
};

/* A NULL path, or "-", is standard output. */
hypso_status output_open(struct output *output, const char *path, hypso_error *error);
/* Puts the file in place if `status` is HYPSO_OK and every write succeeded; else drops it. Accepts
 * a zeroed output. Returns `status`, or its own failure. */
hypso_status output_close(struct output *output, hypso_status status, hypso_error *error);

/* For a writer to call as it goes, so that its work stops once a write has failed. */
static inline hypso_status output_check(FILE *file, const char *path, hypso_error *error)
{
    if (!ferror(file))
        return HYPSO_OK;
    return FAIL_SYSTEM(error, "write",
                       file == stdout ? "standard output"
                       : path         ? path
                                      : "a scratch file");
}

/* For libraries that write by name, perhaps several files: `path` has the final name, in a hidden
 * folder beside the final place. Closing moves all that the folder holds, or deletes it. */
struct staged_output {
    char *folder, *path;
};

hypso_status staged_open(struct staged_output *staged, const char *path, hypso_error *error);
hypso_status staged_close(struct staged_output *staged, hypso_status status, hypso_error *error);

#endif
