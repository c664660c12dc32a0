/* The one way to return errors inside the libraries and the tools. */
#ifndef STORAGE_BASE_STATUS_H
#define STORAGE_BASE_STATUS_H

#include <hypso/error.h>

#include <errno.h>
#include <string.h>

#define TRY(call)                          \
    do {                                   \
        const hypso_status tried = (call); \
        if (tried != HYPSO_OK)             \
            return tried;                  \
    } while (0)

/* Repeats the status so that compilers can see that it is no success. */
#define FAIL(error, status, ...) (hypso_error_set((error), (status), __VA_ARGS__), (status))

#define FAIL_MEMORY(error) FAIL(error, HYPSO_ERROR_MEMORY, "out of memory")
/* A wrong call, for which the command exits with 2. */
#define FAIL_USAGE(error, ...) FAIL(error, HYPSO_ERROR_ARGUMENT, __VA_ARGS__)
/* "cannot VERB PATH: " and what errno says. */
#define FAIL_SYSTEM(error, verb, path) \
    FAIL(error, HYPSO_ERROR_IO, "cannot %s %s: %s", verb, path, strerror(errno))

/* Puts "context: " before the message of a failure, and passes the status on. */
hypso_status error_within(hypso_error *error, hypso_status status, const char *context);

/* Overlays the caller's struct, which starts with its own size and may be NULL or come from an
 * older release, on `defaults`. */
hypso_status options_adopt(void *defaults, const void *given, hypso_error *error);

/* Copies a struct that starts with its size into the caller's, as far as that one reaches. */
void results_deliver(void *callers, const void *ours);

/* Refuses NaN and whatever lies outside [low, high], and gives the range. */
hypso_status require_range(const char *what, double value, double low, double high,
                           hypso_error *error);

#endif
