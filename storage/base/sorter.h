/* The one external sorter: add records, then take them back in order, within a memory budget.
 *
 * Records come out by their 64-bit keys, then by `compare`, then in the order they were added. */
#ifndef STORAGE_BASE_SORTER_H
#define STORAGE_BASE_SORTER_H

#include "storage/base/array.h"
#include "storage/base/key_sort.h"
#include "storage/base/spool.h"

/* Lent until the next call on the sorter. It is aligned as far as the size of every record is a
 * multiple, up to 8. */
struct sorted {
    uint64_t key;
    const void *data; /* NULL after the last record */
    size_t size;
};

typedef int sorter_compare_fn(const void *a, const void *b);

struct sorter {
    size_t memory;
    size_t record_size;         /* 0 if it varies */
    sorter_compare_fn *compare; /* optional, for records with equal keys */
    uint64_t count;

    /* The rest is the sorter's own. */
    struct buffer records;
    ARRAY(struct keyed) order;
    size_t taken;
    bool taking;
    struct spool runs;
    ARRAY(uint64_t) run_ends;
    ARRAY(struct sorted_run) merging;
    ARRAY(struct sorted_run *) heap;
};

/* Spills beside `near`, and takes no memory until it is used. */
void sorter_init(struct sorter *sorter, const char *near, size_t memory, size_t record_size);
/* Leaves it empty and usable. Accepts a zeroed sorter. */
void sorter_clear(struct sorter *sorter);

hypso_status sorter_add(struct sorter *sorter, uint64_t key, const void *data, size_t size,
                        hypso_error *error);
/* Nothing may be added after the first call. */
hypso_status sorter_next(struct sorter *sorter, struct sorted *record, hypso_error *error);

#endif
