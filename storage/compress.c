#include "storage/compress.h"

#include "storage/base/array.h"

#include <stdatomic.h>

#define ZSTD_STATIC_LINKING_ONLY /* for the name of one parameter; only stable calls are made */
#include <zstd.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

/* So fast a level that zstd gives up matching at once. */
enum { LEVEL_WITHOUT_MATCHES = -1000, MAX_SIZE_FIELD = 10, WORTH_COMPRESSING = 48 };

void compressor_free(struct compressor *compressor)
{
    ZSTD_freeCCtx(compressor->packing);
    ZSTD_freeDCtx(compressor->unpacking);
    *compressor = (struct compressor){0};
}

struct compressor compressor_borrow(struct spare_contexts *spares)
{
    void *found = NULL;
    for (size_t i = 0; i < COUNT_OF(spares->unpacking) && !found; i++)
        if (spares->unpacking[i])
            found = atomic_exchange(&spares->unpacking[i], NULL);
    return (struct compressor){.unpacking = found};
}

void compressor_return(struct compressor *compressor, struct spare_contexts *spares)
{
    for (size_t i = 0; i < COUNT_OF(spares->unpacking) && compressor->unpacking; i++)
        compressor->unpacking = atomic_exchange(&spares->unpacking[i], compressor->unpacking);
    compressor_free(compressor);
}

void spare_contexts_free(struct spare_contexts *spares)
{
    for (size_t i = 0; i < COUNT_OF(spares->unpacking); i++)
        ZSTD_freeDCtx(atomic_exchange(&spares->unpacking[i], NULL));
}

/* Returns the frame's size, or 0 if memory ran out. */
static size_t pack(struct compressor *compressor, enum compression how, void *frame,
                   size_t capacity, const void *data, size_t size)
{
    if (!compressor->packing)
        compressor->packing = ZSTD_createCCtx();
    ZSTD_CCtx *context = compressor->packing;
    if (!context)
        return 0;
    ZSTD_CCtx_reset(context, ZSTD_reset_session_only);
    /* Negative levels skip entropy coding unless it is forced on. */
    bool forced = !ZSTD_isError(
        ZSTD_CCtx_setParameter(context, ZSTD_c_literalCompressionMode, ZSTD_ps_enable));
    ZSTD_CCtx_setParameter(context, ZSTD_c_compressionLevel,
                           forced && how == COMPRESS_ENTROPY ? LEVEL_WITHOUT_MATCHES : 1);
    ZSTD_CCtx_setParameter(context, ZSTD_c_contentSizeFlag, 0);
    size_t packed = ZSTD_compress2(context, frame, capacity, data, size);
    return ZSTD_isError(packed) ? 0 : packed;
}

void put_section(struct buffer *out, struct compressor *compressor, enum compression how,
                 const void *data, size_t size)
{
    if (how == COMPRESS_NONE || size < WORTH_COMPRESSING) {
        put_blob(out, data, size);
        return;
    }
    size_t start = out->size;
    size_t capacity = ZSTD_compressBound(size);
    uint8_t *room = buffer_extend(out, MAX_SIZE_FIELD + capacity);
    size_t packed = room ? pack(compressor, how, room + MAX_SIZE_FIELD, capacity, data, size) : 0;
    out->size = start;
    if (packed == 0) {
        out->failed = true;
    } else if (packed >= size) {
        put_blob(out, data, size);
    } else {
        put_varint(out, packed);
        memmove(out->data + out->size, room + MAX_SIZE_FIELD, packed);
        out->size += packed;
    }
}

hypso_status take_section(struct scanner *in, struct compressor *compressor, void *data,
                          size_t size, hypso_error *error)
{
    struct scanner stored = take_blob(in);
    if (in->failed)
        return HYPSO_OK;
    if (stored.left == size) {
        if (size)
            memcpy(data, stored.at, size);
        return HYPSO_OK;
    }
    if (!compressor->unpacking)
        compressor->unpacking = ZSTD_createDCtx();
    if (!compressor->unpacking)
        return FAIL_MEMORY(error);
    if (ZSTD_decompressDCtx(compressor->unpacking, data, size, stored.at, stored.left) != size)
        in->failed = true;
    return HYPSO_OK;
}

uint64_t checksum(const void *data, size_t size, uint64_t seed)
{
    return XXH3_64bits_withSeed(data, size, seed);
}
