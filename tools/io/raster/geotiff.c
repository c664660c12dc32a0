#include "tools/io/raster/geotiff.h"

#include "tools/io/raster/colour.h"
#include "tools/io/raster/run_deflate.h"
#include "tools/io/raster/tiff_file.h"

#include <libdeflate.h>

enum {
    TAG_COLUMNS = 256,
    TAG_ROWS = 257,
    TAG_BITS = 258,
    TAG_COMPRESSION = 259,
    TAG_PHOTOMETRIC = 262,
    TAG_SAMPLES = 277,
    TAG_PLANAR = 284,
    TAG_PREDICTOR = 317,
    TAG_COLOUR_TABLE = 320,
    TAG_TILE_COLUMNS = 322,
    TAG_TILE_ROWS = 323,
    TAG_SAMPLE_FORMAT = 339,
    TAG_PIXEL_SCALE = 33550,
    TAG_TIE_POINTS = 33922,
    TAG_GEO_KEYS = 34735,
    TAG_METADATA = 42112,
    TAG_NO_DATA = 42113
};
enum { KEY_MODEL = 1024, KEY_RASTER = 1025, KEY_GEOGRAPHIC = 2048, KEY_PROJECTED = 3072 };
enum { UNIFORM_TILES_KEPT = 2, MAX_UNIFORM_BYTES = 2048 };
/* Runs are used where they shrink a tile of one or two bytes, or of wider samples, this many times.
 */
enum { RUN_RATIO_OF_NARROW = 4, RUN_RATIO = 48 };
/* GDAL reads a tile that is left out as no data, but some readers refuse it. So only a raster of
 * more tiles than this leaves out those that have no data. */
enum { MOST_DENSE_TILES = 4096 };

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
    struct tiff_file tiff;
    hypso_crs crs;
    hypso_raster_info info;
    size_t sample_size, across;
    struct tiff_slot *slots;
    struct run_code run_code;
    struct uniform_tile uniform[UNIFORM_TILES_KEPT];
    bool is_written[MOST_DENSE_TILES];
};

static hypso_status begin(void *context, const hypso_raster_info *info, hypso_error *error)
{
    struct geotiff *out = context;
    out->info = *info;
    out->sample_size = hypso_sample_size(info->type);
    const double across = ceil((double)info->lattice.columns / HYPSO_TILE_SIDE);
    const double tiles = across * ceil((double)info->lattice.rows / HYPSO_TILE_SIDE);
    if (tiles > 0x1p24)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "%s would be past the limit of 10^12 posts; ask for a smaller area",
                    out->tiff.name);
    out->across = (size_t)across;
    out->tiff.tile_count = (size_t)tiles;
    run_code_init(&out->run_code, out->sample_size == 2 ? RUNS_OF_STEPS : RUNS_OF_BYTES);
    out->slots = calloc(info->slots, sizeof *out->slots);
    return out->slots ? HYPSO_OK : FAIL_MEMORY(error);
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
    const size_t most =
        tile->uniform ? 0 : bytes / (out->sample_size <= 2 ? RUN_RATIO_OF_NARROW : RUN_RATIO);
    slot->size = out->sample_size == 2
                     ? deflate_steps(&out->run_code, (const uint16_t *)samples, HYPSO_TILE_POSTS,
                                     slot->packed, most)
                     : deflate_runs(&out->run_code, samples, bytes, slot->packed, most);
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
    const size_t number = (size_t)(tile->row / HYPSO_TILE_SIDE) * out->across +
                          (size_t)(tile->column / HYPSO_TILE_SIDE);
    if (number < MOST_DENSE_TILES)
        out->is_written[number] = true;
    return tiff_put_tile(&out->tiff, number, slot->bytes, slot->size, error);
}

hypso_status geotiff_open(FILE *file, const char *name, const hypso_crs *crs,
                          struct geotiff **geotiff, hypso_raster_sink *sink, hypso_error *error)
{
    *geotiff = malloc(sizeof **geotiff);
    if (!*geotiff)
        return FAIL_MEMORY(error);
    **geotiff = (struct geotiff){.tiff = {.file = file, .name = name}, .crs = *crs};
    *sink = (hypso_raster_sink){sizeof *sink, *geotiff, begin, prepare, write_tile, true};
    return HYPSO_OK;
}

/* In its lowest bytes. */
static uint64_t bits_of_nodata(const hypso_raster_info *info)
{
    uint64_t bits = 0;
    if (info->type == HYPSO_FLOAT64)
        memcpy(&bits, &info->nodata, sizeof(double));
    else if (info->type == HYPSO_FLOAT32)
        memcpy(&bits, &(float){(float)info->nodata}, sizeof(float));
    else
        bits = (uint64_t)(int64_t)info->nodata;
    return bits;
}

static hypso_status write_missing_tiles(struct geotiff *out, hypso_error *error)
{
    const size_t count = out->tiff.tile_count;
    if (count > MOST_DENSE_TILES || out->tiff.tiles.count == count)
        return HYPSO_OK;
    uint8_t *voids = malloc(HYPSO_TILE_POSTS * out->sample_size);
    if (!voids)
        return FAIL_MEMORY(error);
    const uint64_t nodata = bits_of_nodata(&out->info);
    for (size_t i = 0; i < HYPSO_TILE_POSTS; i++)
        memcpy(voids + i * out->sample_size, &nodata, out->sample_size);
    hypso_tile tile = {.size = sizeof tile, .samples = voids, .uniform = true};
    hypso_status status = HYPSO_OK;
    for (size_t number = 0; number < count && status == HYPSO_OK; number++) {
        tile.column = (int64_t)(number % out->across) * HYPSO_TILE_SIDE;
        tile.row = (int64_t)(number / out->across) * HYPSO_TILE_SIDE;
        status = out->is_written[number] ? HYPSO_OK : write_tile(out, &tile, error);
    }
    free(voids);
    return status;
}

#define SHORT_FIELD(tag, value) ((struct tiff_field){tag, TIFF_SHORT, 1, &(uint16_t){value}})
#define LONG_FIELD(tag, value) ((struct tiff_field){tag, TIFF_LONG, 1, &(uint32_t){value}})

enum { TABLE_COLOURS = 256 };

/* All the reds, then the greens and the blues. Returns how many that is, or 0 for no table. */
static size_t make_colour_table(const struct geotiff *out, const struct caption *caption,
                                uint16_t table[3 * TABLE_COLOURS])
{
    hypso_legend legend = HYPSO_LEGEND_INIT;
    if (!caption || out->info.type != HYPSO_UINT8 ||
        (caption->content != HYPSO_CONTENT_VISIBILITY &&
         caption->content != HYPSO_CONTENT_SUNLIT) ||
        hypso_legend_make(caption->content, 0, 1, &legend, NULL) != HYPSO_OK)
        return 0;
    for (unsigned value = 0; value < TABLE_COLOURS; value++) {
        const uint32_t colour =
            colour_over(value < legend.count ? legend.entries[value].colour : 0, 0xffffff);
        for (unsigned i = 0; i < 3; i++)
            table[i * TABLE_COLOURS + value] = (uint16_t)(257 * (colour >> (16 - 8 * i) & 0xff));
    }
    return 3 * TABLE_COLOURS;
}

static hypso_status write_directory(struct geotiff *out, const struct caption *caption,
                                    const char *metadata, hypso_error *error)
{
    enum { DEFLATE = 8, BLACK_IS_ZERO = 1, PALETTE = 3, INTERLEAVED = 1 };
    enum { UNSIGNED = 1, SIGNED = 2, FLOATING = 3 };
    enum { NO_PREDICTOR = 1, PREDICT_INTEGERS = 2, PREDICT_FLOATS = 3 };
    const hypso_sample_type type = out->info.type;
    const bool is_float = type >= HYPSO_FLOAT32;
    const bool is_signed = type == HYPSO_INT16 || type == HYPSO_INT32;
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
    const bool has_keys = out->crs.kind != HYPSO_CRS_NONE && geotiff_holds_crs(&out->crs);
    char nodata[NUMBER_TEXT_SIZE] = "nan";
    if (!isnan(out->info.nodata))
        format_number(out->info.nodata, nodata);
    const bool marks_voids = !isnan(out->info.nodata) || is_float;
    uint16_t table[3 * TABLE_COLOURS];
    const size_t table_size = make_colour_table(out, caption, table);
    const struct tiff_field fields[] = {
        LONG_FIELD(TAG_COLUMNS, (uint32_t)lattice->columns),
        LONG_FIELD(TAG_ROWS, (uint32_t)lattice->rows),
        SHORT_FIELD(TAG_BITS, (uint16_t)(8 * out->sample_size)),
        SHORT_FIELD(TAG_COMPRESSION, DEFLATE),
        SHORT_FIELD(TAG_PHOTOMETRIC, table_size ? PALETTE : BLACK_IS_ZERO),
        SHORT_FIELD(TAG_SAMPLES, 1),
        SHORT_FIELD(TAG_PLANAR, INTERLEAVED),
        SHORT_FIELD(TAG_PREDICTOR, is_float              ? PREDICT_FLOATS
                                   : type == HYPSO_UINT8 ? NO_PREDICTOR
                                                         : PREDICT_INTEGERS),
        {TAG_COLOUR_TABLE, TIFF_SHORT, table_size, table},
        SHORT_FIELD(TAG_TILE_COLUMNS, HYPSO_TILE_SIDE),
        SHORT_FIELD(TAG_TILE_ROWS, HYPSO_TILE_SIDE),
        SHORT_FIELD(TAG_SAMPLE_FORMAT, is_float    ? FLOATING
                                       : is_signed ? SIGNED
                                                   : UNSIGNED),
        {TAG_PIXEL_SCALE, TIFF_DOUBLE, COUNT_OF(scale), scale},
        {TAG_TIE_POINTS, TIFF_DOUBLE, COUNT_OF(tie), tie},
        {TAG_GEO_KEYS, TIFF_SHORT, has_keys ? sizeof keys / sizeof(uint16_t) : 0, keys},
        {TAG_METADATA, TIFF_ASCII, metadata ? strlen(metadata) + 1 : 0, metadata},
        {TAG_NO_DATA, TIFF_ASCII, marks_voids ? strlen(nodata) + 1 : 0, nodata},
    };
    return tiff_finish(&out->tiff, fields, COUNT_OF(fields), error);
}

hypso_status geotiff_close(struct geotiff *out, const struct caption *caption, hypso_status status,
                           hypso_error *error)
{
    if (status == HYPSO_OK && !out->slots)
        status = FAIL(error, HYPSO_ERROR_ARGUMENT, "there is no raster for %s", out->tiff.name);
    if (status == HYPSO_OK)
        status = write_missing_tiles(out, error);
    char *metadata = NULL;
    if (status == HYPSO_OK && caption)
        status = caption_metadata(caption, &metadata, error);
    if (status == HYPSO_OK)
        status = write_directory(out, caption, metadata, error);
    free(metadata);
    for (size_t i = 0; out->slots && i < out->info.slots; i++) {
        libdeflate_free_compressor(out->slots[i].compressor);
        free(out->slots[i].predicted);
        free(out->slots[i].packed);
    }
    ARRAY_FREE(&out->tiff.tiles);
    free(out->slots);
    free(out);
    return status;
}
