/* Writing and reading little-endian records. Both sides remember a failure, so that a codec checks
 * once, at its end. */
#ifndef STORAGE_BASE_BYTES_H
#define STORAGE_BASE_BYTES_H

#include "storage/base/status.h"

#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "records are copied as they lie");

/* Starts zeroed. */
struct buffer {
    uint8_t *data;
    size_t size, capacity;
    bool failed;
};

/* Adds `size` bytes for the caller to fill. Returns NULL when memory runs out. */
uint8_t *buffer_extend(struct buffer *buffer, size_t size);
void buffer_free(struct buffer *buffer);

static inline hypso_status buffer_status(const struct buffer *buffer, hypso_error *error)
{
    return buffer->failed ? FAIL_MEMORY(error) : HYPSO_OK;
}

void put_bytes(struct buffer *buffer, const void *data, size_t size);
void put_varint(struct buffer *buffer, uint64_t value);
/* A varint size, then the bytes. */
void put_blob(struct buffer *buffer, const void *data, size_t size);
/* A blob that includes the terminating zero. NULL is written as "". */
void put_text(struct buffer *buffer, const char *text);

/* Reads past the end give zeros and set `failed`. */
struct scanner {
    const uint8_t *at;
    size_t left;
    bool failed;
};

static inline struct scanner scanner_of(const void *data, size_t size)
{
    return (struct scanner){data, size, false};
}

/* True if everything was read and nothing was missing. */
static inline bool scanner_done(const struct scanner *in)
{
    return !in->failed && in->left == 0;
}

/* Borrows the next `size` bytes, or returns NULL. */
static inline const uint8_t *take_bytes(struct scanner *in, size_t size)
{
    if (size > in->left || !in->at) {
        in->failed |= size > 0;
        in->left = 0;
        return NULL;
    }
    in->at += size;
    in->left -= size;
    return in->at - size;
}

static inline void take_into(struct scanner *in, void *data, size_t size)
{
    const uint8_t *bytes = take_bytes(in, size);
    if (bytes)
        memcpy(data, bytes, size);
    else
        memset(data, 0, size);
}

uint64_t take_varint(struct scanner *in);
struct scanner take_blob(struct scanner *in);
/* Borrowed, and never NULL. */
const char *take_text(struct scanner *in);

#define BYTES_SCALAR(name, type)                                     \
    static inline void put_##name(struct buffer *buffer, type value) \
    {                                                                \
        put_bytes(buffer, &value, sizeof value);                     \
    }                                                                \
    static inline type take_##name(struct scanner *in)               \
    {                                                                \
        type value;                                                  \
        take_into(in, &value, sizeof value);                         \
        return value;                                                \
    }

BYTES_SCALAR(u8, uint8_t)
BYTES_SCALAR(u16, uint16_t)
BYTES_SCALAR(u32, uint32_t)
BYTES_SCALAR(u64, uint64_t)
BYTES_SCALAR(i64, int64_t)
BYTES_SCALAR(f32, float)
BYTES_SCALAR(f64, double)

/* From any address, aligned or not. */
static inline uint64_t load_u64(const void *bytes)
{
    uint64_t value;
    memcpy(&value, bytes, sizeof value);
    return value;
}

static inline uint64_t bits_of_double(double value)
{
    return load_u64(&value);
}

static inline double double_of_bits(uint64_t bits)
{
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Interleaves signs, so that small magnitudes become small numbers. */
static inline uint64_t zigzag(int64_t value)
{
    return ((uint64_t)value << 1) ^ (uint64_t)(value >> 63);
}

static inline int64_t unzigzag(uint64_t value)
{
    return (int64_t)((value >> 1) ^ (0 - (value & 1)));
}

#endif
