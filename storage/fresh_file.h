/* A store's file that gets its name only once it is whole, so that no kill leaves half of one.
 * Private to storage/. */
#ifndef STORAGE_FRESH_FILE_H
#define STORAGE_FRESH_FILE_H

#include <limits.h>
#include <lmdb.h>
#include <stdbool.h>

/* These return 0, or an errno or LMDB result. */
struct fresh_file {
    const char *path; /* borrowed */
    int file;
    MDB_env *environment;
    char temporary[PATH_MAX]; /* empty while it has no name */
};

/* Close it even if this fails. */
int fresh_open(struct fresh_file *fresh, const char *path);
/* Makes it durable under its path. Gives EEXIST if that is taken, unless `replace`. */
int fresh_publish(struct fresh_file *fresh, bool replace);
void fresh_close(struct fresh_file *fresh);

#endif
