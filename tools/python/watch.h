/* Following long work from another thread. A callback in Python would make every thread of the
 * work wait for the interpreter's lock. */
#ifndef TOOLS_PYTHON_WATCH_H
#define TOOLS_PYTHON_WATCH_H

#include <hypso/io.h>

typedef struct watch_state {
    char stage[64]; /* empty until there is something to report */
    uint64_t done, total;
} watch_state;

struct watch;

/* NULL if memory runs out. Release it with free(). */
HYPSO_API struct watch *watch_open(hypso_control *control);
HYPSO_API watch_state watch_read(struct watch *watch);
HYPSO_API void watch_cancel(struct watch *watch);

#endif
