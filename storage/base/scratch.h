/* Files for what does not fit in memory. */
#ifndef STORAGE_BASE_SCRATCH_H
#define STORAGE_BASE_SCRATCH_H

#include "storage/base/status.h"

#include <stdio.h>

/* TMPDIR, or /tmp where that is unset or empty. */
const char *scratch_folder(void);

/* The descriptor of a file with no name, which vanishes however the process ends; or -1 with errno
 * set. */
int scratch_open_in(const char *folder);
/* The same beside the file `near`, or in the scratch folder if that fails or `near` is NULL. */
int scratch_open_beside(const char *near);
/* The same as a stream. Close it with fclose(). */
hypso_status scratch_open(const char *near, FILE **file, hypso_error *error);

#endif
