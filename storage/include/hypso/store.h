/* A store: one file of named layers.
 *
 * Open a file once in a process and share the handle: it is safe to use from many threads. Do not
 * carry it across fork(). On a network file system, open it only with HYPSO_OPEN_IMMUTABLE. A
 * reader that cannot write the lock file keeps writers out until it closes the store. */
#ifndef HYPSO_STORE_H
#define HYPSO_STORE_H

#include <hypso/error.h>

typedef struct hypso_store hypso_store;

typedef enum hypso_open_mode {
    HYPSO_OPEN_READ = 0,
    HYPSO_OPEN_WRITE = 1,
    HYPSO_OPEN_CREATE = 2,   /* as WRITE, making the file if there is none */
    HYPSO_OPEN_IMMUTABLE = 3 /* as READ, with no locks: nobody may write to the file meanwhile */
} hypso_open_mode;

typedef struct hypso_store_options {
    size_t size; /* sizeof this struct, as in every struct that may grow */
    hypso_open_mode mode;
    unsigned threads; /* 0: one for each core */
    uint64_t memory;  /* bytes of heap for one operation and its layers' caches; 0: 512 MiB */
    double wait;      /* seconds that a write waits for another writer */
} hypso_store_options;

#define HYPSO_STORE_DEFAULTS                                  \
    {                                                         \
        sizeof(hypso_store_options), HYPSO_OPEN_READ, 0, 0, 0 \
    }

/* Work done through one store handle since it was opened. */
typedef struct hypso_stats {
    size_t size;
    uint64_t retrieves, inserts, deletes; /* of nodes; see docs/benchmarks/costs.md */
    uint64_t pages_read, pages_written;
    uint64_t bytes_read, bytes_written;
    uint64_t posts_decoded;
    uint64_t posts_examined, posts_undecided; /* by viewsheds; see hypso_viewshed_summary */
    uint64_t rewrites; /* those of the inserts that replaced a node of a tree */
} hypso_stats;

#define HYPSO_STATS_INIT                                     \
    {                                                        \
        sizeof(hypso_stats), 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0 \
    }

/* `options` may be NULL, to read with the defaults. */
HYPSO_API hypso_status hypso_store_open(const char *path, const hypso_store_options *options,
                                        hypso_store **store, hypso_error *error);

/* Close the store's layers first. Accepts NULL. */
HYPSO_API void hypso_store_close(hypso_store *store);

/* The options that it was opened with, with the defaults for threads and memory filled in. */
HYPSO_API void hypso_store_settings(const hypso_store *store, hypso_store_options *options);

HYPSO_API void hypso_store_stats(const hypso_store *store, hypso_stats *stats);

/* A number that grows with every finished write, by any process. */
HYPSO_API hypso_status hypso_store_revision(hypso_store *store, uint64_t *revision,
                                            hypso_error *error);

typedef hypso_status hypso_name_fn(void *context, const char *name, hypso_error *error);

/* Calls `visit` with each layer's name, oldest first. */
HYPSO_API hypso_status hypso_store_layers(hypso_store *store, hypso_name_fn *visit, void *context,
                                          hypso_error *error);

#endif
