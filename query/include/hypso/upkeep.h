/* Keeping a store: verifying it, copying it, and giving space back. */
#ifndef HYPSO_UPKEEP_H
#define HYPSO_UPKEEP_H

#include <hypso/control.h>
#include <hypso/store.h>

/* Hears of each layer in turn. `damage` is NULL if the layer is sound, and else says where the
 * first damage in it lies. */
typedef hypso_status hypso_verdict_fn(void *context, const char *layer, const char *damage,
                                      hypso_error *error);

typedef struct hypso_check_options {
    size_t size;
    const char *layer;         /* NULL: every layer */
    hypso_verdict_fn *verdict; /* may be NULL */
    void *context;
    const hypso_control *control;
} hypso_check_options;

#define HYPSO_CHECK_DEFAULTS                                \
    {                                                       \
        sizeof(hypso_check_options), NULL, NULL, NULL, NULL \
    }

typedef struct hypso_check_summary {
    size_t size;
    uint64_t layers, pages, bytes; /* that were checked */
    uint64_t unfinished_bytes;     /* of a write that is under way or was interrupted */
    uint64_t free_bytes;           /* within the file, for later writes */
} hypso_check_summary;

#define HYPSO_CHECK_SUMMARY_INIT                   \
    {                                              \
        sizeof(hypso_check_summary), 0, 0, 0, 0, 0 \
    }

/* Verifies the file's index, every checksum and each layer's invariants, in one snapshot, so it
 * works beside a writer. Goes on past a damaged layer, and then fails with HYPSO_ERROR_DAMAGED and
 * the first damage. `options` and `summary` may be NULL. */
HYPSO_API hypso_status hypso_store_check(hypso_store *store, const hypso_check_options *options,
                                         hypso_check_summary *summary, hypso_error *error);

typedef struct hypso_backup_options {
    size_t size;
    bool replace; /* a file at `path`, if nobody has it open */
    const hypso_control *control;
} hypso_backup_options;

#define HYPSO_BACKUP_DEFAULTS                     \
    {                                             \
        sizeof(hypso_backup_options), false, NULL \
    }

/* Copies the layers as they are now to a new store with no free space, which appears at `path`
 * only when it is whole and every checksum holds. Works beside a writer. `options` may be NULL. */
HYPSO_API hypso_status hypso_store_backup(hypso_store *store, const char *path,
                                          const hypso_backup_options *options, hypso_error *error);

/* Replaces the store's file by such a copy, and so forgets an interrupted job. Fails with
 * HYPSO_ERROR_BUSY if it stays open anywhere, this process included, for longer than the options'
 * `wait`. Their `mode` is not read. `options`, `control` and `stats` may be NULL. */
HYPSO_API hypso_status hypso_store_compact(const char *path, const hypso_store_options *options,
                                           const hypso_control *control, hypso_stats *stats,
                                           hypso_error *error);

/* Deletes a layer, even a damaged one; layers that were built from it stay. Its space serves later
 * writes, and goes back to the file system as holes unless a reader still holds it. */
HYPSO_API hypso_status hypso_store_drop(hypso_store *store, const char *layer, hypso_error *error);

/* For the child of a fork(), which may neither use nor close the handles that it inherits. This
 * gives up its share of the parent's locks, which would otherwise outlast the parent's closing.
 * Forget the store and its layers afterwards, and open the file anew. Accepts NULL. */
HYPSO_API void hypso_store_abandon(hypso_store *store);

#endif
