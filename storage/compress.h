/* Compression and checksums. */
#ifndef STORAGE_COMPRESS_H
#define STORAGE_COMPRESS_H

#include "storage/base/bytes.h"

/* Working memory for one thread. Starts zeroed. */
struct compressor {
    void *packing, *unpacking;
};

enum compression {
    COMPRESS_NONE,
    COMPRESS_ENTROPY, /* for noise, where looking for repeats costs time and gains nothing */
    COMPRESS_REPEATS
};

void compressor_free(struct compressor *compressor);

/* Unpacking contexts between uses, for any thread to take: making one costs more than unpacking a
 * block. Starts zeroed. */
struct spare_contexts {
    void *_Atomic unpacking[16];
};

/* A new compressor, with a spare context if there is one. */
struct compressor compressor_borrow(struct spare_contexts *spares);
/* Frees it, but for a context that there is room to keep. */
void compressor_return(struct compressor *compressor, struct spare_contexts *spares);
void spare_contexts_free(struct spare_contexts *spares);

/* Appends a section: a varint size, then a zstd frame, or the plain bytes if those are no longer.
 * A failure is recorded in `out`. */
void put_section(struct buffer *out, struct compressor *compressor, enum compression how,
                 const void *data, size_t size);

/* Expands a section of exactly `size` bytes. A malformed one is recorded in `in`, and the status
 * reports only a lack of memory. */
hypso_status take_section(struct scanner *in, struct compressor *compressor, void *data,
                          size_t size, hypso_error *error);

uint64_t checksum(const void *data, size_t size, uint64_t seed);

#endif
