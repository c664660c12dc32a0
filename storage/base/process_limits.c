#include "storage/base/process_limits.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

/* What failed has given back what it took, so a limit this near counts as reached. */
enum { NEAR_FILES = 6, NEAR_BYTES = 80 << 20 };

/* 0 if there is none. */
static unsigned long long limit_on(int resource)
{
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY ? limit.rlim_cur : 0;
}

bool address_space_is_limited(void)
{
    return limit_on(RLIMIT_AS) != 0;
}

/* The system gives out the lowest free descriptor. */
static bool lacks_files(unsigned long long limit)
{
    int lowest = open("/", O_PATH | O_CLOEXEC);
    if (lowest < 0)
        return errno == EMFILE;
    close(lowest);
    return (unsigned long long)lowest + NEAR_FILES >= limit;
}

static bool lacks_address_space(unsigned long long limit)
{
    char pages[32] = "";
    int file = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
    if (file >= 0) {
        (void)!read(file, pages, sizeof pages - 1);
        close(file);
    }
    return strtoull(pages, NULL, 10) * (unsigned)getpagesize() + NEAR_BYTES >= limit;
}

static bool tells_of_memory(const hypso_error *error)
{
    return error->status == HYPSO_ERROR_MEMORY || strcasestr(error->message, "cannot allocate") ||
           strcasestr(error->message, "out of memory") || strstr(error->message, "bad_alloc") ||
           strstr(error->message, "failed to map") || strstr(error->message, "cannot map");
}

static void describe_limit(const hypso_error *error, char *text, size_t room)
{
    const unsigned long long files = limit_on(RLIMIT_NOFILE), bytes = limit_on(RLIMIT_AS);
    if (files && (strstr(error->message, strerror(EMFILE)) || lacks_files(files)))
        snprintf(text, room, "; this process may open only %llu files: raise 'ulimit -n'", files);
    else if (bytes && (tells_of_memory(error) || lacks_address_space(bytes)))
        snprintf(text, room, "; this process has only %llu KiB of address space: raise 'ulimit -v'",
                 bytes >> 10);
    else if (limit_on(RLIMIT_DATA) && tells_of_memory(error))
        snprintf(text, room, "; this process has only %llu KiB for its data: raise 'ulimit -d'",
                 limit_on(RLIMIT_DATA) >> 10);
    else if (limit_on(RLIMIT_FSIZE) && (strstr(error->message, strerror(EFBIG)) ||
                                        strstr(error->message, "is the disk full?")))
        snprintf(text, room, "; this process may write files of only %llu KiB: raise 'ulimit -f'",
                 limit_on(RLIMIT_FSIZE) >> 10);
    else if (strstr(error->message, "thread") && strstr(error->message, strerror(EAGAIN)))
        snprintf(text, room, "; use fewer threads, or raise 'ulimit -%c'", bytes ? 'v' : 'u');
}

/* A long message gives up its end. */
static void append_limit(hypso_error *error)
{
    char limit[120] = "";
    describe_limit(error, limit, sizeof limit);
    const size_t size = strlen(limit) + 1;
    memcpy(error->message + strnlen(error->message, sizeof error->message - size), limit, size);
}

void error_name_limit(hypso_error *error)
{
    const hypso_status status = error->status;
    const int cause = errno;
    if ((status == HYPSO_ERROR_MEMORY || status == HYPSO_ERROR_IO || status == HYPSO_ERROR_INPUT ||
         status == HYPSO_ERROR_ARGUMENT || status == HYPSO_ERROR_LIMIT) &&
        !strstr(error->message, "ulimit"))
        append_limit(error);
    errno = cause;
}
