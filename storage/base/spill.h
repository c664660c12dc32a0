/* Working memory that moves to a mapped scratch file when it outgrows its share of the heap. */
#ifndef STORAGE_BASE_SPILL_H
#define STORAGE_BASE_SPILL_H

#include "storage/base/status.h"

/* Starts zeroed but for `heap_limit`. */
struct spill {
    void *data;
    uint64_t heap_limit; /* 0 if it never moves */
    size_t size;
    bool is_mapped;
};

/* Makes it at least `size` bytes. What is new is zeros, and `data` may move. */
hypso_status spill_reserve(struct spill *spill, size_t size, hypso_error *error);
void spill_free(struct spill *spill);

#endif
