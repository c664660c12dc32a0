/* Files for what does not fit in memory. */
#ifndef STORAGE_SCRATCH_H
#define STORAGE_SCRATCH_H

/* TMPDIR, or /tmp where that is unset or empty. */
const char *scratch_folder(void);

/* The descriptor of a file with no name, which vanishes however the process ends; or -1 with errno
 * set. */
int scratch_open_in(const char *folder);

#endif
