/* LMDB trusts its own pages, so a damaged file can make it read outside its map or fail one of its
 * assertions. That becomes an error. Any other crash stays a crash, so as not to blame the file. */
#include "tools/cli/cli.h"

#include <link.h>
#include <signal.h>
#include <unistd.h>
#include <unwind.h>

static const int SIGNALS[] = {SIGBUS, SIGSEGV, SIGABRT, SIGFPE};
static struct sigaction earlier[COUNT_OF(SIGNALS)];
static uintptr_t lmdb_start, lmdb_end;
static char message[2 * PATH_MAX + 200];

static int find_lmdb(struct dl_phdr_info *object, size_t size, void *context)
{
    (void)size, (void)context;
    for (int i = 0; strstr(object->dlpi_name, "liblmdb") && i < object->dlpi_phnum; i++)
        if (object->dlpi_phdr[i].p_type == PT_LOAD && object->dlpi_phdr[i].p_flags & PF_X) {
            lmdb_start = object->dlpi_addr + object->dlpi_phdr[i].p_vaddr;
            lmdb_end = lmdb_start + object->dlpi_phdr[i].p_memsz;
        }
    return lmdb_end != 0;
}

static _Unwind_Reason_Code look_for_lmdb(struct _Unwind_Context *frame, void *found)
{
    const uintptr_t at = _Unwind_GetIP(frame);
    *(bool *)found = at >= lmdb_start && at < lmdb_end;
    return *(bool *)found ? _URC_END_OF_STACK : _URC_NO_REASON;
}

static void on_signal(int number, siginfo_t *about, void *context)
{
    (void)context;
    /* The kernel's SIGBUS means a mapped page that the file lacks, or that the disk cannot read. */
    bool is_damage = number == SIGBUS && about->si_code == BUS_ADRERR;
    if (!is_damage)
        _Unwind_Backtrace(look_for_lmdb, &is_damage);
    if (is_damage) {
        const ssize_t written = write(STDERR_FILENO, message, strlen(message));
        (void)written;
        _exit(EXIT_FAILURE);
    }
    for (size_t i = 0; i < COUNT_OF(SIGNALS); i++)
        sigaction(SIGNALS[i], &earlier[i], NULL);
    /* A fault comes again by itself, with its address; a signal that was sent does not. */
    if (about->si_code <= 0)
        raise(number);
}

void guard_store(const char *path)
{
    const bool is_first = !message[0];
    snprintf(message, sizeof message,
             "hypso: %s is damaged: its index leads outside the file, or the file was cut short "
             "while in use; run 'hypso check' on it, and restore it from a backup\n",
             path);
    if (!is_first)
        return;
    dl_iterate_phdr(find_lmdb, NULL);
    const struct sigaction action = {.sa_sigaction = on_signal,
                                     .sa_flags = SA_SIGINFO | SA_ONSTACK};
    for (size_t i = 0; i < COUNT_OF(SIGNALS); i++)
        sigaction(SIGNALS[i], &action, &earlier[i]);
}
