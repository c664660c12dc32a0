/* Values are written as they lie in a little-endian machine's memory. */
#include "tools/io/raster/tiff_file.h"

#include "storage/base/bytes.h"

enum { TAG_TILE_OFFSETS = 324, TAG_TILE_SIZES = 325 };
enum { HEADER_BYTES = 16, MOST_FIELD_BYTES = 1 << 18, SHORTEST_HOLE = 4096 };

static hypso_status put(struct tiff_file *tiff, const void *bytes, size_t size, hypso_error *error)
{
    tiff->position += size;
    return fwrite(bytes, 1, size, tiff->file) == size ? HYPSO_OK
                                                      : FAIL_SYSTEM(error, "write", tiff->name);
}

static hypso_status seek(struct tiff_file *tiff, uint64_t position, hypso_error *error)
{
    tiff->position = position;
    return fseeko(tiff->file, (off_t)position, SEEK_SET) == 0
               ? HYPSO_OK
               : FAIL_SYSTEM(error, "write", tiff->name);
}

/* A seek flushes the stream, so short gaps are written. */
static hypso_status put_zeros_to(struct tiff_file *tiff, uint64_t position, hypso_error *error)
{
    static const uint8_t ZEROS[SHORTEST_HOLE];
    return position - tiff->position > sizeof ZEROS
               ? seek(tiff, position, error)
               : put(tiff, ZEROS, position - tiff->position, error);
}

hypso_status tiff_put_tile(struct tiff_file *tiff, size_t number, const void *bytes, size_t size,
                           hypso_error *error)
{
    if (tiff->position == 0)
        TRY(put_zeros_to(tiff, HEADER_BYTES, error));
    const struct tiff_tile tile = {(uint32_t)number, (uint32_t)size, tiff->position};
    TRY(ARRAY_PUSH(&tiff->tiles, tile, error));
    return put(tiff, bytes, size, error);
}

static size_t bytes_of(const struct tiff_field *field)
{
    return field->count * (field->type == TIFF_ASCII   ? 1
                           : field->type == TIFF_SHORT ? 2
                           : field->type == TIFF_LONG  ? 4
                                                       : 8);
}

static uint64_t value_of_tile(const struct tiff_tile *tile, const struct tiff_field *field)
{
    return field->tag == TAG_TILE_OFFSETS ? tile->offset : tile->size;
}

static hypso_status put_values(struct tiff_file *tiff, const struct tiff_field *field,
                               hypso_error *error)
{
    if (field->values)
        return put(tiff, field->values, bytes_of(field), error);
    const uint64_t start = tiff->position, width = bytes_of(field) / field->count;
    for (size_t i = 0; i < tiff->tiles.count; i++) {
        const uint64_t value = value_of_tile(&tiff->tiles.items[i], field);
        TRY(put_zeros_to(tiff, start + tiff->tiles.items[i].number * width, error));
        TRY(put(tiff, &value, width, error));
    }
    return put_zeros_to(tiff, start + bytes_of(field), error);
}

static hypso_status align(struct tiff_file *tiff, hypso_error *error)
{
    return put_zeros_to(tiff, MAX((tiff->position + 7) / 8 * 8, HEADER_BYTES), error);
}

/* Values that do not fit in an entry's `word` bytes go to the file at once. */
static hypso_status add_entry(struct tiff_file *tiff, const struct tiff_field *field, size_t word,
                              struct buffer *entries, hypso_error *error)
{
    uint64_t value = 0;
    const uint64_t count = field->count;
    if (bytes_of(field) > word) {
        TRY(align(tiff, error));
        value = tiff->position;
        TRY(put_values(tiff, field, error));
    } else if (field->values) {
        memcpy(&value, field->values, bytes_of(field));
    } else {
        for (size_t i = 0; i < tiff->tiles.count; i++)
            value |= value_of_tile(&tiff->tiles.items[i], field)
                     << 32 * tiff->tiles.items[i].number;
    }
    put_u16(entries, field->tag);
    put_u16(entries, (uint16_t)field->type);
    put_bytes(entries, &count, word);
    put_bytes(entries, &value, word);
    return buffer_status(entries, error);
}

static int by_number(const void *a, const void *b)
{
    return COMPARE(((const struct tiff_tile *)a)->number, ((const struct tiff_tile *)b)->number);
}

/* The entries go in the order of their tags, as `fields` do. */
static hypso_status put_directory(struct tiff_file *tiff, const struct tiff_field *fields,
                                  size_t count, struct buffer *entries, hypso_error *error)
{
    const bool is_big = tiff->position + 8 * tiff->tile_count + MOST_FIELD_BYTES > UINT32_MAX;
    const size_t word = is_big ? 8 : 4;
    const struct tiff_field places[] = {
        {TAG_TILE_OFFSETS, is_big ? TIFF_LONG8 : TIFF_LONG, tiff->tile_count, NULL},
        {TAG_TILE_SIZES, TIFF_LONG, tiff->tile_count, NULL}};
    for (size_t i = 0, place = 0; i < count || place < COUNT_OF(places);) {
        const bool is_place =
            place < COUNT_OF(places) && (i == count || places[place].tag < fields[i].tag);
        const struct tiff_field *field = is_place ? &places[place++] : &fields[i++];
        if (field->count > 0)
            TRY(add_entry(tiff, field, word, entries, error));
    }
    TRY(align(tiff, error));
    const uint64_t start = tiff->position, entry_count = entries->size / (4 + 2 * word), next = 0;
    TRY(put(tiff, &entry_count, is_big ? 8 : 2, error));
    TRY(put(tiff, entries->data, entries->size, error));
    TRY(put(tiff, &next, word, error));
    const uint64_t end = tiff->position;
    TRY(seek(tiff, 0, error));
    TRY(put(tiff, is_big ? "II+\0\10\0\0" : "II*", word, error));
    TRY(put(tiff, &start, word, error));
    /* A stream in memory ends where it is left. */
    return seek(tiff, end, error);
}

hypso_status tiff_finish(struct tiff_file *tiff, const struct tiff_field *fields, size_t count,
                         hypso_error *error)
{
    if (tiff->tiles.count > 1)
        qsort(tiff->tiles.items, tiff->tiles.count, sizeof *tiff->tiles.items, by_number);
    struct buffer entries = {0};
    hypso_status status = put_directory(tiff, fields, count, &entries, error);
    buffer_free(&entries);
    return status;
}
