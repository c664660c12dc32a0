/* Records that are written once and read back in the same order. They stay in memory while they
 * fit, and otherwise go to a nameless file beside another, which no crash can leave behind. */
#ifndef STORAGE_BASE_SPOOL_H
#define STORAGE_BASE_SPOOL_H

#include "storage/base/bytes.h"

struct spool {
    const char *near; /* borrowed: the file beside which it spills */
    size_t memory;
    int file; /* 0 until it is needed, and then the descriptor plus one */
    uint64_t file_size;
    struct buffer tail; /* what follows the file's bytes */
};

/* Reads a stretch of a spool that is no longer being written. */
struct spool_reader {
    const struct spool *spool;
    uint64_t next, end; /* of what is still to be fetched */
    size_t stride;
    struct buffer fetched;
    struct scanner ready;
};

void spool_init(struct spool *spool, const char *near, size_t memory);
/* Leaves it empty and usable. Accepts a zeroed spool. */
void spool_clear(struct spool *spool);

static inline uint64_t spool_size(const struct spool *spool)
{
    return spool->file_size + spool->tail.size;
}

/* Adds `size` bytes, for the caller to fill before the next call. */
hypso_status spool_extend(struct spool *spool, size_t size, uint8_t **room, hypso_error *error);
hypso_status spool_write(struct spool *spool, const void *data, size_t size, hypso_error *error);

/* Moves all of it to the file, so that it takes no memory. */
hypso_status spool_flush(struct spool *spool, hypso_error *error);

/* Copies bytes that were written. Threads may do so side by side. */
hypso_status spool_copy(const struct spool *spool, uint64_t at, void *into, size_t size,
                        hypso_error *error);

/* Fetches `stride` bytes at a time. */
struct spool_reader spool_reader_of(const struct spool *spool, uint64_t start, uint64_t end,
                                    size_t stride);
void spool_reader_free(struct spool_reader *reader);
hypso_status spool_fetch(struct spool_reader *reader, size_t size, hypso_error *error);

static inline bool spool_reader_done(const struct spool_reader *reader)
{
    return reader->ready.left == 0 && reader->next == reader->end;
}

/* Lends the next `size` bytes, not aligned, until the next call. */
static inline hypso_status spool_read(struct spool_reader *reader, size_t size,
                                      const uint8_t **data, hypso_error *error)
{
    if (reader->ready.left < size)
        TRY(spool_fetch(reader, size, error));
    *data = take_bytes(&reader->ready, size);
    return HYPSO_OK;
}

#endif
