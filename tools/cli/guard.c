/* LMDB trusts its own pages, so a damaged file can make it read outside its map. */
#include "tools/cli/cli.h"

#include <signal.h>
#include <unistd.h>

static char message[PATH_MAX + 200];

static void report_damage(int number)
{
    (void)number;
    ssize_t written = write(STDERR_FILENO, message, strlen(message));
    (void)written;
    _exit(EXIT_FAILURE);
}

void guard_store(const char *path)
{
    snprintf(message, sizeof message,
             "hypso: %s is damaged: its index points outside the file; restore it from a backup\n",
             path);
    signal(SIGBUS, report_damage);
}
