#include "storage/base/bytes.h"

#include "storage/base/array.h"

uint8_t *buffer_extend(struct buffer *buffer, size_t size)
{
    size_t wanted = buffer->size + size;
    if (buffer->failed || wanted < size ||
        ((wanted > buffer->capacity || !buffer->data) &&
         array_grow(&buffer->data, &buffer->capacity, wanted, 1, NULL) != HYPSO_OK)) {
        buffer->failed = true;
        return NULL;
    }
    buffer->size = wanted;
    return buffer->data + wanted - size;
}

void buffer_free(struct buffer *buffer)
{
    free(buffer->data);
    *buffer = (struct buffer){0};
}

void put_bytes(struct buffer *buffer, const void *data, size_t size)
{
    uint8_t *room = size ? buffer_extend(buffer, size) : NULL;
    if (room)
        memcpy(room, data, size);
}

void put_varint(struct buffer *buffer, uint64_t value)
{
    uint8_t bytes[10];
    size_t size = 0;
    for (; value >= 0x80; value >>= 7)
        bytes[size++] = (uint8_t)(value | 0x80);
    bytes[size++] = (uint8_t)value;
    put_bytes(buffer, bytes, size);
}

void put_blob(struct buffer *buffer, const void *data, size_t size)
{
    put_varint(buffer, size);
    put_bytes(buffer, data, size);
}

void put_text(struct buffer *buffer, const char *text)
{
    put_blob(buffer, text ? text : "", text ? strlen(text) + 1 : 1);
}

uint64_t take_varint(struct scanner *in)
{
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
        uint8_t byte = take_u8(in);
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return value;
    }
    in->failed = true;
    return 0;
}

struct scanner take_blob(struct scanner *in)
{
    size_t size = take_varint(in);
    const uint8_t *data = take_bytes(in, size);
    return (struct scanner){data, data ? size : 0, in->failed};
}

const char *take_text(struct scanner *in)
{
    struct scanner blob = take_blob(in);
    if (blob.left > 0 && blob.at[blob.left - 1] == 0)
        return (const char *)blob.at;
    in->failed = true;
    return "";
}
