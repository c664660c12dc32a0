#include "tools/io/raster/geotiff.h"

#include "tools/io/raster/run_deflate.h"

#include <libdeflate.h>
#include <tiffio.h>

enum { TAG_PIXEL_SCALE = 33550, TAG_TIE_POINTS = 33922, TAG_GEO_KEYS = 34735, TAG_NO_DATA = 42113 };
enum { KEY_MODEL = 1024, KEY_RASTER = 1025, KEY_GEOGRAPHIC = 2048, KEY_PROJECTED = 3072 };
enum { UNIFORM_TILES_KEPT = 2, MAX_UNIFORM_BYTES = 2048 };
/* Runs are used where they shrink a tile this many times. */
enum { SPARSE_RATIO = 48 };

struct uniform_tile {
    uint64_t sample;
    size_t size;
    uint8_t bytes[MAX_UNIFORM_BYTES];
};

struct tiff_slot {
    struct libdeflate_compressor *compressor;
    uint8_t *predicted, *packed;
    const uint8_t *bytes;
    size_t size;
};

struct geotiff {
    FILE *file;
    const char *name;
    off_t position, end;
    int failure; /* an errno */
    hypso_crs crs;
    TIFF *tiff;
    hypso_raster_info info;
    size_t sample_size;
    struct tiff_slot *slots;
    struct uniform_tile uniform[UNIFORM_TILES_KEPT];
};

static tmsize_t read_bytes(thandle_t handle, void *data, tmsize_t size)
{
    struct geotiff *out = handle;
    fflush(out->file);
    size_t got = fread(data, 1, (size_t)size, out->file);
    out->position += (off_t)got;
    fseeko(out->file, out->position, SEEK_SET);
    return (tmsize_t)got;
}

static tmsize_t write_bytes(thandle_t handle, void *data, tmsize_t size)
{
    struct geotiff *out = handle;
    size_t put = fwrite(data, 1, (size_t)size, out->file);
    out->failure = put == (size_t)size ? out->failure : errno;
    out->position += (off_t)put;
    out->end = MAX(out->end, out->position);
    return (tmsize_t)put;
}

/* libtiff seeks before every tile, and a real seek would flush the stream each time. */
static toff_t seek(thandle_t handle, toff_t offset, int whence)
{
    struct geotiff *out = handle;
    off_t to = (off_t)offset + (whence == SEEK_END   ? out->end
                                : whence == SEEK_CUR ? out->position
                                                     : 0);
    if (to != out->position && fseeko(out->file, to, SEEK_SET) != 0) {
        out->failure = errno;
        return (toff_t)-1;
    }
    return (toff_t)(out->position = to);
}

static toff_t size_of(thandle_t handle)
{
    return (toff_t)((struct geotiff *)handle)->end;
}

static int leave_open(thandle_t handle)
{
    (void)handle;
    return 0;
}

static int keep_quiet(TIFF *tiff, void *context, const char *part, const char *format,
                      va_list arguments)
{
    (void)tiff, (void)context, (void)part, (void)format, (void)arguments;
    return 1;
}

static hypso_status refuse(const struct geotiff *out, hypso_error *error)
{
    return FAIL(error, HYPSO_ERROR_IO, "cannot write %s: %s", out->name,
                strerror(out->failure ? out->failure : ENOMEM));
}

static bool set_place(const struct geotiff *out)
{
    static const TIFFFieldInfo FIELDS[] = {
        {TAG_PIXEL_SCALE, -1, -1, TIFF_DOUBLE, FIELD_CUSTOM, true, true, "ModelPixelScale"},
        {TAG_TIE_POINTS, -1, -1, TIFF_DOUBLE, FIELD_CUSTOM, true, true, "ModelTiepoint"},
        {TAG_GEO_KEYS, -1, -1, TIFF_SHORT, FIELD_CUSTOM, true, true, "GeoKeyDirectory"},
        {TAG_NO_DATA, -1, -1, TIFF_ASCII, FIELD_CUSTOM, true, false, "GDALNoDataValue"},
    };
    const hypso_lattice *lattice = &out->info.lattice;
    const double scale[] = {lattice->step_x, -lattice->step_y, 0};
    const double tie[] = {
        0, 0, 0, lattice->origin.x - lattice->step_x / 2, lattice->origin.y - lattice->step_y / 2,
        0};
    const bool projected = out->crs.kind == HYPSO_CRS_PROJECTED;
    const uint16_t keys[][4] = {
        {1, 1, 0, 3},
        {KEY_MODEL, 0, 1, projected ? 1 : 2},
        {KEY_RASTER, 0, 1, 1},
        {projected ? KEY_PROJECTED : KEY_GEOGRAPHIC, 0, 1, (uint16_t)out->crs.epsg}};
    char nodata[NUMBER_TEXT_SIZE] = "nan";
    if (!isnan(out->info.nodata))
        format_number(out->info.nodata, nodata);
    const bool marks_voids = !isnan(out->info.nodata) || out->info.type >= HYPSO_FLOAT32;
    return TIFFMergeFieldInfo(out->tiff, FIELDS, COUNT_OF(FIELDS)) == 0 &&
           TIFFSetField(out->tiff, TAG_PIXEL_SCALE, 3, scale) &&
           TIFFSetField(out->tiff, TAG_TIE_POINTS, 6, tie) &&
           (!marks_voids || TIFFSetField(out->tiff, TAG_NO_DATA, nodata)) &&
           (out->crs.kind == HYPSO_CRS_NONE || !geotiff_holds_crs(&out->crs) ||
            TIFFSetField(out->tiff, TAG_GEO_KEYS, 16, keys));
}

static bool set_layout(const struct geotiff *out)
{
    const hypso_sample_type type = out->info.type;
    const bool is_float = type >= HYPSO_FLOAT32;
    const bool is_signed = type == HYPSO_INT16 || type == HYPSO_INT32;
    const uint32_t fields[][2] = {
        {TIFFTAG_IMAGEWIDTH, (uint32_t)out->info.lattice.columns},
        {TIFFTAG_IMAGELENGTH, (uint32_t)out->info.lattice.rows},
        {TIFFTAG_TILEWIDTH, HYPSO_TILE_SIDE},
        {TIFFTAG_TILELENGTH, HYPSO_TILE_SIDE},
        {TIFFTAG_SAMPLESPERPIXEL, 1},
        {TIFFTAG_BITSPERSAMPLE, 8 * (uint32_t)out->sample_size},
        {TIFFTAG_SAMPLEFORMAT, is_float    ? SAMPLEFORMAT_IEEEFP
                               : is_signed ? SAMPLEFORMAT_INT
                                           : SAMPLEFORMAT_UINT},
        {TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG},
        {TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK},
        {TIFFTAG_COMPRESSION, COMPRESSION_ADOBE_DEFLATE},
        {TIFFTAG_PREDICTOR, is_float              ? PREDICTOR_FLOATINGPOINT
                            : type == HYPSO_UINT8 ? PREDICTOR_NONE
                                                  : PREDICTOR_HORIZONTAL},
    };
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        if (!TIFFSetField(out->tiff, fields[i][0], fields[i][1]))
            return false;
    return true;
}

static hypso_status begin(void *context, const hypso_raster_info *info, hypso_error *error)
{
    struct geotiff *out = context;
    out->info = *info;
    out->sample_size = hypso_sample_size(info->type);
    const double tiles = ceil((double)info->lattice.columns / HYPSO_TILE_SIDE) *
                         ceil((double)info->lattice.rows / HYPSO_TILE_SIDE);
    if (tiles > 0x1p24)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "%s would be past the limit of 10^12 posts; ask for a smaller area", out->name);
    out->slots = calloc(info->slots, sizeof *out->slots);
    TIFFOpenOptions *options = out->slots ? TIFFOpenOptionsAlloc() : NULL;
    if (!options)
        return FAIL_MEMORY(error);
    TIFFOpenOptionsSetErrorHandlerExtR(options, keep_quiet, NULL);
    TIFFOpenOptionsSetWarningHandlerExtR(options, keep_quiet, NULL);
    const bool may_pass_4_gb = tiles * HYPSO_TILE_POSTS * (double)out->sample_size > 4e9;
    out->tiff = TIFFClientOpenExt(out->name, may_pass_4_gb ? "wl8" : "wl", out, read_bytes,
                                  write_bytes, seek, leave_open, size_of, NULL, NULL, options);
    TIFFOpenOptionsFree(options);
    return out->tiff && set_layout(out) && set_place(out) ? HYPSO_OK : refuse(out, error);
}

#define SUBTRACT_LEFT(type, from, to, count)                                                       \
    do {                                                                                           \
        ((type *)(to))[0] = ((const type *)(from))[0];                                             \
        for (size_t i = 1; i < (count); i++)                                                       \
            ((type *)(to))[i] = (type)(((const type *)(from))[i] - ((const type *)(from))[i - 1]); \
    } while (0)

/* TIFF's predictors: differences along a row, of floats after sorting their bytes into planes. */
static void predict_row(const struct geotiff *out, const uint8_t *restrict row,
                        uint8_t *restrict to)
{
    const size_t size = out->sample_size;
    if (out->info.type >= HYPSO_FLOAT32) {
        uint8_t planes[HYPSO_TILE_SIDE * sizeof(double)] = {0};
        for (size_t byte = 0; byte < size; byte++)
            for (size_t x = 0; x < HYPSO_TILE_SIDE; x++)
                planes[byte * HYPSO_TILE_SIDE + x] = row[x * size + size - 1 - byte];
        SUBTRACT_LEFT(uint8_t, planes, to, HYPSO_TILE_SIDE * size);
    } else if (size == sizeof(uint16_t)) {
        SUBTRACT_LEFT(uint16_t, row, to, HYPSO_TILE_SIDE);
    } else {
        SUBTRACT_LEFT(uint32_t, row, to, HYPSO_TILE_SIDE);
    }
}

static hypso_status pack(const struct geotiff *out, struct tiff_slot *slot, const hypso_tile *tile,
                         hypso_error *error)
{
    const uint8_t *samples = tile->samples;
    const size_t row_bytes = HYPSO_TILE_SIDE * out->sample_size;
    const size_t bytes = row_bytes * HYPSO_TILE_SIDE;
    const size_t room = libdeflate_zlib_compress_bound(NULL, bytes);
    slot->predicted = slot->predicted ? slot->predicted : malloc(bytes);
    slot->packed = slot->packed ? slot->packed : malloc(room);
    if (!slot->predicted || !slot->packed)
        return FAIL_MEMORY(error);
    if (out->sample_size > 1) {
        for (size_t at = 0; at < bytes; at += row_bytes)
            predict_row(out, samples + at, slot->predicted + at);
        samples = slot->predicted;
    }
    slot->bytes = slot->packed;
    /* A uniform tile is packed once and written many times, so its size matters more. */
    slot->size =
        tile->uniform ? 0 : deflate_runs(samples, bytes, slot->packed, bytes / SPARSE_RATIO);
    if (slot->size > 0)
        return HYPSO_OK;
    if (!slot->compressor)
        slot->compressor = libdeflate_alloc_compressor(1);
    if (!slot->compressor)
        return FAIL_MEMORY(error);
    slot->size = libdeflate_zlib_compress(slot->compressor, samples, bytes, slot->packed, room);
    return HYPSO_OK;
}

static hypso_status prepare(void *context, const hypso_tile *tile, hypso_error *error)
{
    const struct geotiff *out = context;
    return tile->uniform ? HYPSO_OK : pack(out, &out->slots[tile->slot], tile, error);
}

/* Done in turn with the writing, so that all slots share what is known without a lock. */
static hypso_status pack_uniform(struct geotiff *out, struct tiff_slot *slot,
                                 const hypso_tile *tile, hypso_error *error)
{
    uint64_t sample = 0;
    memcpy(&sample, tile->samples, out->sample_size);
    struct uniform_tile *known = &out->uniform[sample != 0];
    if (known->size > 0 && known->sample == sample) {
        slot->bytes = known->bytes;
        slot->size = known->size;
        return HYPSO_OK;
    }
    TRY(pack(out, slot, tile, error));
    if (slot->size <= MAX_UNIFORM_BYTES) {
        known->sample = sample;
        known->size = slot->size;
        memcpy(known->bytes, slot->bytes, slot->size);
    }
    return HYPSO_OK;
}

static hypso_status write_tile(void *context, const hypso_tile *tile, hypso_error *error)
{
    struct geotiff *out = context;
    struct tiff_slot *slot = &out->slots[tile->slot];
    if (tile->uniform)
        TRY(pack_uniform(out, slot, tile, error));
    uint32_t number = TIFFComputeTile(out->tiff, (uint32_t)tile->column, (uint32_t)tile->row, 0, 0);
    if (TIFFWriteRawTile(out->tiff, number, (void *)slot->bytes, (tmsize_t)slot->size) < 0)
        return refuse(out, error);
    return HYPSO_OK;
}

hypso_status geotiff_open(FILE *file, const char *name, const hypso_crs *crs,
                          struct geotiff **geotiff, hypso_raster_sink *sink, hypso_error *error)
{
    *geotiff = malloc(sizeof **geotiff);
    if (!*geotiff)
        return FAIL_MEMORY(error);
    **geotiff = (struct geotiff){.file = file, .name = name, .crs = *crs};
    *sink = (hypso_raster_sink){sizeof *sink, *geotiff, begin, prepare, write_tile};
    return HYPSO_OK;
}

hypso_status geotiff_close(struct geotiff *out, hypso_status status, hypso_error *error)
{
    if (status == HYPSO_OK &&
        (!out->tiff || !TIFFFlush(out->tiff) || seek(out, 0, SEEK_END) == (toff_t)-1))
        status = refuse(out, error);
    if (out->tiff)
        TIFFClose(out->tiff);
    for (size_t i = 0; out->slots && i < out->info.slots; i++) {
        libdeflate_free_compressor(out->slots[i].compressor);
        free(out->slots[i].predicted);
        free(out->slots[i].packed);
    }
    free(out->slots);
    free(out);
    return status;
}
