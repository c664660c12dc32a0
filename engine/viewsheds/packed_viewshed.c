#include "engine/viewsheds/packed_viewshed.h"

#include "engine/raster_tiles.h"
#include "engine/viewsheds/bit_planes.h"
#include "storage/budget.h"

enum { TILE_MIXED = 2, VISIBLE_PLANE = 0, NO_DATA_PLANE = 1, PLANES = 2 };

static hypso_status pack_lattice(void *context, const hypso_raster_info *info, hypso_error *error)
{
    struct viewshed_packer *packer = context;
    packer->across = (info->lattice.columns + HYPSO_TILE_SIDE - 1) / HYPSO_TILE_SIDE;
    put_bytes(packer->record, &info->lattice, sizeof info->lattice);
    return buffer_status(packer->record, error);
}

static hypso_status pack_tile(void *context, const hypso_tile *tile, hypso_error *error)
{
    const struct viewshed_packer *packer = context;
    put_varint(packer->record, (uint64_t)(tile->row / HYPSO_TILE_SIDE * packer->across +
                                          tile->column / HYPSO_TILE_SIDE));
    put_u8(packer->record, tile->uniform ? *(const uint8_t *)tile->samples : TILE_MIXED);
    if (!tile->uniform) {
        struct plane planes[PLANES];
        planes_of_tile(tile, &planes[VISIBLE_PLANE], &planes[NO_DATA_PLANE]);
        for (size_t plane = 0; plane < PLANES; plane++)
            for (size_t i = PLANE_WORDS - 1; i >= ROW_WORDS; i--)
                planes[plane].words[i] ^= planes[plane].words[i - ROW_WORDS];
        put_section(packer->record, packer->compressor, COMPRESS_REPEATS, planes, sizeof planes);
    }
    return buffer_status(packer->record, error);
}

hypso_raster_sink viewshed_packer_sink(struct viewshed_packer *packer)
{
    return (hypso_raster_sink){
        sizeof(hypso_raster_sink), packer, pack_lattice, NULL, pack_tile, false};
}

struct unpacker {
    const hypso_layer *layer;
    struct scanner *tiles; /* each one's content, row by row */
    int64_t across;
    struct compressor *compressors;
};

static hypso_status malformed(const hypso_layer *layer, hypso_error *error)
{
    return layer_damaged(layer, "a viewshed is malformed", error);
}

static bool index_tiles(struct scanner in, struct scanner *tiles, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t number = take_varint(&in);
        const struct scanner start = in;
        uint8_t value = take_u8(&in);
        if (value == TILE_MIXED)
            take_blob(&in);
        if (in.failed || number >= count || tiles[number].at ||
            (value > TILE_MIXED && value != HYPSO_NO_DATA))
            return false;
        tiles[number] = scanner_of(start.at, start.left - in.left);
    }
    return scanner_done(&in);
}

static hypso_status unpack_tile(void *context, hypso_tile *tile, void *samples, unsigned worker,
                                hypso_error *error)
{
    const struct unpacker *unpacker = context;
    struct scanner in = unpacker->tiles[tile->row / HYPSO_TILE_SIDE * unpacker->across +
                                        tile->column / HYPSO_TILE_SIDE];
    uint8_t value = take_u8(&in);
    tile->uniform = value != TILE_MIXED;
    if (tile->uniform) {
        memset(samples, value, HYPSO_TILE_POSTS);
        return HYPSO_OK;
    }
    struct plane planes[PLANES];
    TRY(take_section(&in, &unpacker->compressors[worker], planes, sizeof planes, error));
    if (!scanner_done(&in))
        return malformed(unpacker->layer, error);
    for (size_t plane = 0; plane < PLANES; plane++)
        for (size_t i = ROW_WORDS; i < PLANE_WORDS; i++)
            planes[plane].words[i] ^= planes[plane].words[i - ROW_WORDS];
    planes_to_samples(&planes[VISIBLE_PLANE], &planes[NO_DATA_PLANE], samples);
    return HYPSO_OK;
}

static hypso_status stream_tiles(struct unpacker *unpacker, hypso_lattice lattice,
                                 const hypso_raster_sink *sink, const hypso_control *control,
                                 hypso_error *error)
{
    unsigned threads = budget_threads(control, unpacker->layer->store, thread_of_raster(1));
    unpacker->compressors = calloc(threads, sizeof *unpacker->compressors);
    if (!unpacker->compressors)
        return FAIL_MEMORY(error);
    struct tile_stream stream;
    hypso_status status =
        tile_stream_open(&stream, sink, lattice, HYPSO_UINT8, HYPSO_NO_DATA, threads, error);
    stream.control = control;
    stream.stage = "viewshed";
    if (status == HYPSO_OK)
        status = tile_stream_run(&stream, NULL, 0, unpack_tile, unpacker, error);
    tile_stream_close(&stream);
    for (unsigned i = 0; i < threads; i++)
        compressor_free(&unpacker->compressors[i]);
    free(unpacker->compressors);
    return status;
}

static bool is_sound(hypso_lattice lattice)
{
    return lattice.columns > 0 && lattice.columns <= UINT32_MAX && lattice.rows > 0 &&
           lattice.rows <= UINT32_MAX && lattice.step_x > 0 && lattice.step_y < 0 &&
           isfinite(lattice.origin.x + lattice.origin.y + lattice.step_x + lattice.step_y);
}

hypso_status viewshed_unpack(const hypso_layer *layer, struct scanner record,
                             const hypso_raster_sink *sink, const hypso_control *control,
                             hypso_error *error)
{
    hypso_lattice lattice;
    take_into(&record, &lattice, sizeof lattice);
    if (!is_sound(lattice))
        return malformed(layer, error);
    struct unpacker unpacker = {
        .layer = layer, .across = (lattice.columns + HYPSO_TILE_SIDE - 1) / HYPSO_TILE_SIDE};
    size_t count =
        (size_t)(unpacker.across * ((lattice.rows + HYPSO_TILE_SIDE - 1) / HYPSO_TILE_SIDE));
    if (count > record.left / 2)
        return malformed(layer, error);
    unpacker.tiles = calloc(count, sizeof *unpacker.tiles);
    if (!unpacker.tiles)
        return FAIL_MEMORY(error);
    hypso_status status = index_tiles(record, unpacker.tiles, count)
                              ? stream_tiles(&unpacker, lattice, sink, control, error)
                              : malformed(layer, error);
    free(unpacker.tiles);
    return status;
}
