/* What all of tools/ shares: the public library, and its manner of returning errors. */
#ifndef TOOLS_COMMON_BASE_H
#define TOOLS_COMMON_BASE_H

#include <hypso/hypso.h>

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define TRY(call)                            \
    do {                                     \
        const hypso_status outcome = (call); \
        if (outcome)                         \
            return outcome;                  \
    } while (0)

#define FAIL(error, status, ...) (hypso_error_set(error, status, __VA_ARGS__), status)
#define FAIL_MEMORY(error) FAIL(error, HYPSO_ERROR_MEMORY, "out of memory")
/* A wrong call, for which the command exits with 2. */
#define FAIL_USAGE(error, ...) FAIL(error, HYPSO_ERROR_ARGUMENT, __VA_ARGS__)
/* "cannot VERB PATH: " and what errno says. */
#define FAIL_SYSTEM(error, verb, path) \
    FAIL(error, HYPSO_ERROR_IO, "cannot %s %s: %s", verb, path, strerror(errno))

#define COUNT_OF(items) (sizeof(items) / sizeof((items)[0]))

#define FOOT 0.3048
#define US_FOOT (1200.0 / 3937)

#include <sys/param.h> /* MIN and MAX */

/* A growable list. Starts zeroed; free its `items`. */
#define LIST(type)               \
    struct {                     \
        __typeof__(type) *items; \
        size_t count, capacity;  \
    }

#define LIST_RESERVE(list, wanted, error) \
    list_reserve(&(list)->items, &(list)->capacity, wanted, sizeof *(list)->items, error)

#define LIST_PUSH(list, item, error)              \
    (LIST_RESERVE(list, (list)->count + 1, error) \
         ? HYPSO_ERROR_MEMORY                     \
         : ((list)->items[(list)->count] = (item), (list)->count++, HYPSO_OK))

hypso_status list_reserve(void *items, size_t *capacity, size_t wanted, size_t item_size,
                          hypso_error *error);

/* Whether a path ends in an extension such as ".tif", in any case. */
bool has_extension(const char *path, const char *extension);

enum { NUMBER_TEXT_SIZE = 32 };

/* The shortest text that reads back as the same double. Returns its length. */
size_t format_number(double value, char text[NUMBER_TEXT_SIZE]);
/* Rounded to at most `decimals` (up to 9) places, without trailing zeros. Much faster. */
size_t format_rounded(double value, int decimals, char text[NUMBER_TEXT_SIZE]);

#endif
