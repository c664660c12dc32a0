#include "storage/base/spool.h"

#include "storage/base/array.h"
#include "storage/base/scratch.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

/* Once there is a file, the tail only gathers writes. */
enum { WRITE_BYTES = 1 << 18 };

void spool_init(struct spool *spool, const char *near, size_t memory)
{
    *spool = (struct spool){.near = near, .memory = memory};
}

void spool_clear(struct spool *spool)
{
    if (spool->file)
        close(spool->file - 1);
    buffer_free(&spool->tail);
    spool_init(spool, spool->near, spool->memory);
}

static hypso_status fail_file(const struct spool *spool, const char *verb, hypso_error *error)
{
    return FAIL(error, HYPSO_ERROR_IO, "cannot %s a temporary file beside %s: %s", verb,
                spool->near, strerror(errno));
}

static hypso_status spill(struct spool *spool, hypso_error *error)
{
    if (!spool->file)
        spool->file = scratch_open_beside(spool->near) + 1;
    if (!spool->file)
        return errno == ENOMEM ? FAIL_MEMORY(error) : fail_file(spool, "make", error);
    for (size_t done = 0; done < spool->tail.size;) {
        ssize_t written = pwrite(spool->file - 1, spool->tail.data + done, spool->tail.size - done,
                                 (off_t)(spool->file_size + done));
        if (written < 0 && errno != EINTR)
            return fail_file(spool, "write", error);
        done += (size_t)MAX(written, 0);
    }
    spool->file_size += spool->tail.size;
    spool->tail.size = 0;
    if (spool->tail.capacity > 2 * WRITE_BYTES)
        buffer_free(&spool->tail);
    return HYPSO_OK;
}

hypso_status spool_flush(struct spool *spool, hypso_error *error)
{
    TRY(spill(spool, error));
    buffer_free(&spool->tail);
    return HYPSO_OK;
}

hypso_status spool_extend(struct spool *spool, size_t size, uint8_t **room, hypso_error *error)
{
    size_t most = spool->file ? WRITE_BYTES : MAX(spool->memory, WRITE_BYTES);
    if (spool->tail.size + size > most && spool->tail.size > 0)
        TRY(spill(spool, error));
    *room = buffer_extend(&spool->tail, size);
    return *room ? HYPSO_OK : FAIL_MEMORY(error);
}

hypso_status spool_write(struct spool *spool, const void *data, size_t size, hypso_error *error)
{
    uint8_t *room;
    TRY(spool_extend(spool, size, &room, error));
    if (size)
        memcpy(room, data, size);
    return HYPSO_OK;
}

struct spool_reader spool_reader_of(const struct spool *spool, uint64_t start, uint64_t end,
                                    size_t stride)
{
    if (spool->file || start == end)
        return (struct spool_reader){.spool = spool, .next = start, .end = end, .stride = stride};
    return (struct spool_reader){.spool = spool,
                                 .next = end,
                                 .end = end,
                                 .ready = scanner_of(spool->tail.data + start, end - start)};
}

void spool_reader_free(struct spool_reader *reader)
{
    buffer_free(&reader->fetched);
}

hypso_status spool_copy(const struct spool *spool, uint64_t at, void *into, size_t size,
                        hypso_error *error)
{
    uint8_t *to = into;
    while (size > 0 && at < spool->file_size) {
        ssize_t got = pread(spool->file - 1, to, MIN(size, spool->file_size - at), (off_t)at);
        if (got < 0 && errno == EINTR)
            continue;
        if (got <= 0)
            return fail_file(spool, "read", error);
        at += (size_t)got;
        to += got;
        size -= (size_t)got;
    }
    if (size > 0)
        memcpy(to, spool->tail.data + (at - spool->file_size), size);
    return HYPSO_OK;
}

hypso_status spool_fetch(struct spool_reader *reader, size_t size, hypso_error *error)
{
    struct buffer *fetched = &reader->fetched;
    size_t kept = reader->ready.left;
    size_t more = MIN(MAX(size, reader->stride) - kept, reader->end - reader->next);
    if (kept + more < size)
        return FAIL(error, HYPSO_ERROR_IO, "a temporary file beside %s ends too soon",
                    reader->spool->near);
    if (kept > 0)
        memmove(fetched->data, reader->ready.at, kept);
    fetched->size = kept;
    reader->ready.left = 0;
    uint8_t *room = buffer_extend(fetched, more);
    if (!room)
        return FAIL_MEMORY(error);
    TRY(spool_copy(reader->spool, reader->next, room, more, error));
    reader->next += more;
    reader->ready = scanner_of(fetched->data, fetched->size);
    return HYPSO_OK;
}
