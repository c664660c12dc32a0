/* Many of GDAL's drivers do not report a write that fails. So they write through a file system of
 * hypso's own, which lies beneath them and sees every failure. */
#ifndef TOOLS_IO_BASE_GDAL_WATCH_H
#define TOOLS_IO_BASE_GDAL_WATCH_H

#include "tools/io/base/gdal_support.h"

struct gdal_watch {
    char path[PATH_MAX + 32]; /* the one that it was started with, as GDAL is to know it */

    /* The rest is the watch's own. */
    char folder[PATH_MAX], target[PATH_MAX + 32];
    int failure; /* the first, as an errno */
    struct watched_file *files;
    struct gdal_watch *next;
};

/* Watches the folder of `path`, which also takes the temporary files of this thread's GDAL. Nobody
 * else may use that folder. */
hypso_status gdal_watch_start(struct gdal_watch *watch, const char *path, hypso_error *error);
/* What to tell the driver, for it to make the file `path` in that folder. */
const char *gdal_watch_target(struct gdal_watch *watch, GDALDriverH driver, const char *path);
/* After the dataset is closed. Returns a failed write, as one to the file `name`, or else `status`.
 */
hypso_status gdal_watch_end(struct gdal_watch *watch, const char *name, hypso_status status,
                            hypso_error *error);

/* False for drivers whose libraries open files themselves. Read back what they wrote. */
bool gdal_can_watch(GDALDriverH driver);

#endif
