#undef _FORTIFY_SOURCE
#include "tests/faults/inject.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

static _Atomic enum fault armed;
static atomic_long calls, target;

void fault_arm(enum fault fault, long nth)
{
    calls = 0;
    target = nth;
    armed = fault;
}

long fault_disarm(void)
{
    armed = FAULT_NONE;
    return calls;
}

/* Negative before the Nth call, 0 at it, and positive after it. */
static long count_call(void)
{
    long call = ++calls;
    return target ? call - target : -1;
}

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define REAL(name) __interceptor_##name
#else
#define REAL(name) __libc_##name
#endif

void *REAL(malloc)(size_t size);
void *REAL(calloc)(size_t count, size_t size);
void *REAL(realloc)(void *old, size_t size);
void *REAL(memalign)(size_t alignment, size_t size);

/* The sanitizers allocate before they are ready to watch anything. */
#define UNWATCHED __attribute__((no_sanitize("address", "thread", "undefined")))

static UNWATCHED bool memory_runs_out(void)
{
    if (armed != FAULT_MEMORY && armed != FAULT_NO_MEMORY)
        return false;
    long past = count_call();
    if (past < 0 || (past > 0 && armed == FAULT_MEMORY))
        return false;
    errno = ENOMEM;
    return true;
}

UNWATCHED void *malloc(size_t size)
{
    return memory_runs_out() ? NULL : REAL(malloc)(size);
}

UNWATCHED void *calloc(size_t count, size_t size)
{
    return memory_runs_out() ? NULL : REAL(calloc)(count, size);
}

UNWATCHED void *realloc(void *old, size_t size)
{
    return memory_runs_out() ? NULL : REAL(realloc)(old, size);
}

UNWATCHED void *reallocarray(void *old, size_t count, size_t size)
{
    size_t total;
    return __builtin_mul_overflow(count, size, &total) ? NULL : realloc(old, total);
}

UNWATCHED void *aligned_alloc(size_t alignment, size_t size)
{
    return memory_runs_out() ? NULL : REAL(memalign)(alignment, size);
}

enum fate { GOES_THROUGH, IS_CUT, FAILS };

static enum fate fate_of_write(int file)
{
    if (file <= STDERR_FILENO || (armed != FAULT_DISK_FULL && armed != FAULT_KILL))
        return GOES_THROUGH;
    long past = count_call();
    return past < 0 ? GOES_THROUGH : past == 0 ? IS_CUT : FAILS;
}

/* A write is cut between pages, as the kernel cuts it. */
static size_t part_of(size_t size, enum fate fate)
{
    return fate == GOES_THROUGH ? size : fate == IS_CUT ? size / 2 / 4096 * 4096 : 0;
}

static ssize_t conclude(enum fate fate, ssize_t written)
{
    if (fate != GOES_THROUGH && armed == FAULT_KILL)
        raise(SIGKILL);
    if (fate == GOES_THROUGH || written > 0)
        return written;
    errno = ENOSPC;
    return -1;
}

ssize_t write(int file, const void *data, size_t size)
{
    enum fate fate = fate_of_write(file);
    return conclude(fate, syscall(SYS_write, file, data, part_of(size, fate)));
}

/* Meson asks for 64-bit offsets, which makes this pwrite64. */
ssize_t pwrite(int file, const void *data, size_t size, off_t offset)
{
    enum fate fate = fate_of_write(file);
    return conclude(fate, syscall(SYS_pwrite64, file, data, part_of(size, fate), offset));
}

ssize_t plain_pwrite(int file, const void *data, size_t size, off_t offset) __asm__("pwrite");
ssize_t plain_pwrite(int file, const void *data, size_t size, off_t offset)
{
    return pwrite(file, data, size, offset);
}

ssize_t writev(int file, const struct iovec *pieces, int count)
{
    enum fate fate = fate_of_write(file);
    int some = fate == GOES_THROUGH ? count : fate == IS_CUT ? count / 2 : 0;
    return conclude(fate, syscall(SYS_writev, file, pieces, some));
}

/* No test here cuts the power, so none needs to wait for the disk. */
int fdatasync(int file)
{
    if (armed == FAULT_KILL)
        conclude(fate_of_write(file), 0);
    if (armed != FAULT_FAILED_SYNC || count_call() != 0)
        return 0;
    errno = EIO;
    return -1;
}

int fsync(int file)
{
    return fdatasync(file);
}
