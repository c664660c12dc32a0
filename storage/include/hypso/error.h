/* How every hypso function reports failure. */
#ifndef HYPSO_ERROR_H
#define HYPSO_ERROR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#define HYPSO_API extern "C" __attribute__((visibility("default")))
#else
#define HYPSO_API __attribute__((visibility("default")))
#endif

typedef enum hypso_status {
    HYPSO_OK = 0,
    HYPSO_ERROR_ARGUMENT = 1,  /* the call itself is wrong */
    HYPSO_ERROR_MEMORY = 2,    /* an allocation failed */
    HYPSO_ERROR_IO = 3,        /* the system refused a read or a write */
    HYPSO_ERROR_DAMAGED = 4,   /* the store fails a checksum or an invariant */
    HYPSO_ERROR_FORMAT = 5,    /* not a store, or one from a newer release */
    HYPSO_ERROR_NOT_FOUND = 6, /* no such store, layer or object */
    HYPSO_ERROR_EXISTS = 7,    /* the name is in use */
    HYPSO_ERROR_BUSY = 8,      /* somebody else holds the store */
    HYPSO_ERROR_INPUT = 9,     /* the data given cannot be used */
    HYPSO_ERROR_OUTSIDE = 10,  /* a coordinate is off the layer, or on a void */
    HYPSO_ERROR_KIND = 11,     /* this kind of layer cannot do that */
    HYPSO_ERROR_LIMIT = 12,    /* past a documented limit or the memory budget */
    HYPSO_ERROR_CANCELLED = 13 /* a callback asked to stop */
} hypso_status;

/* Filled in when a call fails. Public functions accept NULL in its place. */
typedef struct hypso_error {
    hypso_status status;
    char message[1020];
} hypso_error;

/* Fills `error` and returns `status`, for callbacks that must fail. The arguments may include
 * error->message itself, to add context to it. */
HYPSO_API hypso_status hypso_error_set(hypso_error *error, hypso_status status, const char *format,
                                       ...) __attribute__((format(printf, 3, 4)));

/* The library's release, such as "1.0.0". */
HYPSO_API const char *hypso_version(void);

#endif
