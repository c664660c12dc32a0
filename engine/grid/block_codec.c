#include "engine/grid/block_codec.h"

#include "engine/grid/block_kernels.h"
#include "storage/base/array.h"

/* How values become the integers that are predicted. */
enum mapping {
    MAP_CONSTANT_SHORT,
    MAP_SHORT,
    MAP_DECIMAL_FLOAT,  /* the float nearest to word / 10^digits */
    MAP_DECIMAL_DOUBLE, /* the same for doubles; with no digits, any integer */
    MAP_FLOAT_BITS,
    MAP_DOUBLE_BITS,
    MAPPINGS
};

enum { HAS_VOIDS = 0x80, ESCAPE = UINT8_MAX, MASK_BYTES = BLOCK_POSTS / 8 };

static const double POWERS_OF_TEN[] = {1, 10, 100, 1000};

/* Writes which posts are voids, and gives each its neighbour's value, which costs least. */
static void put_voids(struct block *block, double lowest, struct compressor *compressor,
                      struct buffer *out)
{
    uint8_t mask[MASK_BYTES] = {0};
    for (size_t i = 0; i < BLOCK_POSTS; i++) {
        if (!isnan(block_value(block, i)))
            continue;
        mask[i / 8] |= (uint8_t)(1U << i % 8);
        size_t neighbour = i >= BLOCK_SIDE ? i - BLOCK_SIDE : i - 1;
        if (block->is_short)
            block->shorts[i] = (int16_t)(i ? block->shorts[neighbour] : lowest);
        else
            block->doubles[i] = i ? block->doubles[neighbour] : lowest;
    }
    put_section(out, compressor, COMPRESS_REPEATS, mask, sizeof mask);
}

static void apply_voids(const uint8_t *mask, struct block *block)
{
    for (size_t byte = 0; byte < MASK_BYTES; byte++)
        for (unsigned bits = mask[byte]; bits; bits &= bits - 1) {
            size_t post = byte * 8 + (size_t)__builtin_ctz(bits);
            if (block->is_short)
                block->shorts[post] = VOID_SHORT;
            else
                block->doubles[post] = NAN;
        }
}

/* Huffman coding cannot go under a bit a byte, so mostly flat ground needs matches. */
static void put_plane(const uint8_t *plane, bool may_be_noise, struct compressor *compressor,
                      struct buffer *out)
{
    uint16_t zeros = 0;
    for (size_t i = 0; i < BLOCK_POSTS; i++)
        zeros += plane[i] == 0;
    /* Noise has about 16 zeros, and trying to compress it only takes time. */
    if (may_be_noise && zeros > 8 && zeros < 24) {
        put_section(out, compressor, COMPRESS_NONE, plane, BLOCK_POSTS);
        return;
    }
    put_section(out, compressor, zeros > BLOCK_POSTS * 3 / 5 ? COMPRESS_REPEATS : COMPRESS_ENTROPY,
                plane, BLOCK_POSTS);
}

static void put_shorts(const int16_t *posts, struct compressor *compressor, struct buffer *out)
{
    uint16_t residuals[BLOCK_POSTS];
    for (size_t y = 0; y < BLOCK_SIDE; y++) {
        const int16_t *row = posts + y * BLOCK_SIDE;
        uint16_t rise[BLOCK_SIDE + 1] = {0};
        for (size_t x = 0; x < BLOCK_SIDE; x++)
            rise[x + 1] = (uint16_t)(row[x] - (y ? (row - BLOCK_SIDE)[x] : posts[0]));
        for (size_t x = 0; x < BLOCK_SIDE; x++) {
            int16_t residual = (int16_t)(uint16_t)(rise[x + 1] - rise[x]);
            residuals[y * BLOCK_SIDE + x] = (uint16_t)((uint16_t)residual << 1 ^ residual >> 15);
        }
    }
    uint8_t plane[BLOCK_POSTS];
    for (size_t i = 0; i < BLOCK_POSTS; i++)
        plane[i] = (uint8_t)MIN(residuals[i], ESCAPE);
    put_plane(plane, false, compressor, out);
    for (const uint8_t *at = plane; (at = memchr(at, ESCAPE, (size_t)(plane + BLOCK_POSTS - at)));
         at++)
        put_varint(out, residuals[at - plane] - ESCAPE);
}

static hypso_status take_shorts(struct scanner *in, enum cpu_level level, uint16_t base,
                                struct compressor *compressor, int16_t *posts, hypso_error *error)
{
    uint8_t plane[BLOCK_POSTS];
    TRY(take_section(in, compressor, plane, sizeof plane, error));
    if (in->failed)
        return HYPSO_OK;
    uint16_t residuals[BLOCK_POSTS];
    for (size_t i = 0; i < BLOCK_POSTS; i++)
        residuals[i] = plane[i];
    for (const uint8_t *at = plane; (at = memchr(at, ESCAPE, (size_t)(plane + BLOCK_POSTS - at)));
         at++)
        residuals[at - plane] += (uint16_t)take_varint(in);
    restore_shorts(level, residuals, base, posts);
    return HYPSO_OK;
}

/* Orders a float's bits as its values are ordered. Its own inverse. */
static int64_t ordered(int64_t bits, int64_t magnitude_mask)
{
    return bits < 0 ? bits ^ magnitude_mask : bits;
}

ALWAYS_INLINE double value_of_word(enum mapping mapping, unsigned digits, int64_t word)
{
    if (mapping == MAP_DECIMAL_FLOAT)
        return (float)((double)word / POWERS_OF_TEN[digits]);
    if (mapping == MAP_DECIMAL_DOUBLE)
        return (double)word / POWERS_OF_TEN[digits];
    if (mapping == MAP_FLOAT_BITS) {
        int32_t bits = (int32_t)ordered((int32_t)word, INT32_MAX);
        float value;
        memcpy(&value, &bits, sizeof value);
        return value;
    }
    int64_t bits = ordered(word, INT64_MAX);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

ALWAYS_INLINE int64_t word_of_value(enum mapping mapping, unsigned digits, double value)
{
    if (mapping == MAP_DOUBLE_BITS) {
        int64_t bits;
        memcpy(&bits, &value, sizeof bits);
        return ordered(bits, INT64_MAX);
    }
    double scaled = value * POWERS_OF_TEN[digits];
    return fabs(scaled) < 0x1p52 ? (int64_t)(scaled + copysign(0.5, scaled)) : 0;
}

/* True if every value comes back bit for bit. */
ALWAYS_INLINE bool try_mapping(enum mapping mapping, unsigned digits, const double *values,
                               uint64_t *words)
{
    for (size_t i = 0; i < BLOCK_POSTS; i++) {
        int64_t word = word_of_value(mapping, digits, values[i]);
        double back = value_of_word(mapping, digits, word);
        if (back != values[i] || !signbit(back) != !signbit(values[i]))
            return false;
        words[i] = (uint64_t)word;
    }
    return true;
}

/* The same for MAP_FLOAT_BITS, the usual case, in a loop that vectorizes. */
static bool try_float_bits(const double *restrict values, uint64_t *restrict words)
{
    uint64_t differences = 0;
    for (size_t i = 0; i < BLOCK_POSTS; i++) {
        const float narrow = (float)values[i];
        int32_t bits;
        memcpy(&bits, &narrow, sizeof bits);
        differences |= bits_of_double(narrow) ^ bits_of_double(values[i]);
        words[i] = (uint64_t)(int64_t)(bits ^ (bits >> 31 & INT32_MAX));
    }
    return differences == 0;
}

/* Replaces each word with its residual, and returns all of their bits together. */
static uint64_t predict_words(uint64_t *words)
{
    uint64_t above[BLOCK_SIDE];
    uint64_t all_bits = 0;
    for (size_t x = 0; x < BLOCK_SIDE; x++)
        above[x] = words[0];
    for (uint64_t *row = words; row < words + BLOCK_POSTS; row += BLOCK_SIDE) {
        uint64_t rise[BLOCK_SIDE + 1];
        rise[0] = 0;
        for (size_t x = 0; x < BLOCK_SIDE; x++) {
            rise[x + 1] = row[x] - above[x];
            above[x] = row[x];
        }
        for (size_t x = 0; x < BLOCK_SIDE; x++)
            all_bits |= row[x] = zigzag((int64_t)(rise[x + 1] - rise[x]));
    }
    return all_bits;
}

/* Surveyed heights are often whole centimetres, whose floats look like noise in the low bits. */
static enum mapping choose_mapping(const double *values, unsigned *digits, uint64_t *words)
{
    for (*digits = 0; *digits < COUNT_OF(POWERS_OF_TEN); ++*digits) {
        if (try_mapping(MAP_DECIMAL_DOUBLE, *digits, values, words))
            return MAP_DECIMAL_DOUBLE;
        if (try_mapping(MAP_DECIMAL_FLOAT, *digits, values, words))
            return MAP_DECIMAL_FLOAT;
    }
    *digits = 0;
    if (try_float_bits(values, words))
        return MAP_FLOAT_BITS;
    try_mapping(MAP_DOUBLE_BITS, 0, values, words);
    return MAP_DOUBLE_BITS;
}

static enum mapping put_doubles(const double *values, struct compressor *compressor,
                                struct buffer *out)
{
    uint64_t words[BLOCK_POSTS];
    unsigned digits;
    enum mapping mapping = choose_mapping(values, &digits, words);
    const uint64_t base = words[0];
    const uint64_t all_bits = predict_words(words);
    unsigned planes = all_bits ? (unsigned)(71 - __builtin_clzll(all_bits)) / 8 : 0;
    put_u8(out, (uint8_t)(digits << 4 | planes));
    put_varint(out, zigzag((int64_t)base));
    for (unsigned byte = 0; byte < planes; byte++) {
        uint8_t plane[BLOCK_POSTS];
        for (size_t i = 0; i < BLOCK_POSTS; i++)
            plane[i] = (uint8_t)(words[i] >> 8 * byte);
        put_plane(plane, mapping >= MAP_FLOAT_BITS && byte == 0 && planes > 2, compressor, out);
    }
    return mapping;
}

ALWAYS_INLINE void map_words(enum mapping mapping, unsigned digits, const uint64_t *words,
                             double *values)
{
    for (size_t i = 0; i < BLOCK_POSTS; i++)
        values[i] = value_of_word(mapping, digits, (int64_t)words[i]);
}

static hypso_status take_doubles(struct scanner *in, enum cpu_level level, enum mapping mapping,
                                 struct compressor *compressor, double *values, hypso_error *error)
{
    unsigned layout = take_u8(in);
    unsigned digits = layout >> 4;
    unsigned planes = layout & 15;
    uint64_t base = (uint64_t)unzigzag(take_varint(in));
    in->failed |= digits >= COUNT_OF(POWERS_OF_TEN) || planes > 8;
    uint64_t words[BLOCK_POSTS] = {0};
    for (unsigned byte = 0; byte < planes && !in->failed; byte++) {
        uint8_t plane[BLOCK_POSTS];
        TRY(take_section(in, compressor, plane, sizeof plane, error));
        if (!in->failed)
            for (size_t i = 0; i < BLOCK_POSTS; i++)
                words[i] |= (uint64_t)plane[i] << 8 * byte;
    }
    if (in->failed)
        return HYPSO_OK;
    restore_words(level, words, base);
    /* The common case gets a loop of its own. */
    if (mapping == MAP_FLOAT_BITS)
        map_words(MAP_FLOAT_BITS, 0, words, values);
    else
        map_words(mapping, digits, words, values);
    return HYPSO_OK;
}

void block_encode(struct block *block, const struct block_summary *summary,
                  struct compressor *compressor, struct buffer *out)
{
    size_t start = out->size;
    put_u8(out, 0);
    bool has_voids = summary->valid < BLOCK_POSTS;
    if (has_voids)
        put_voids(block, summary->lowest, compressor, out);
    enum mapping mapping = summary->lowest == summary->highest ? MAP_CONSTANT_SHORT : MAP_SHORT;
    if (block->is_short)
        put_u16(out, (uint16_t)block->shorts[0]);
    if (!block->is_short)
        mapping = put_doubles(block->doubles, compressor, out);
    else if (mapping == MAP_SHORT)
        put_shorts(block->shorts, compressor, out);
    if (!out->failed)
        out->data[start] = (uint8_t)(mapping | (has_voids ? HAS_VOIDS : 0));
}

hypso_status block_decode(struct scanner *in, enum cpu_level level, struct compressor *compressor,
                          struct block *block, hypso_error *error)
{
    unsigned first = take_u8(in);
    enum mapping mapping = first & ~(unsigned)HAS_VOIDS;
    in->failed |= mapping >= MAPPINGS;
    uint8_t mask[MASK_BYTES];
    if (first & HAS_VOIDS)
        TRY(take_section(in, compressor, mask, sizeof mask, error));
    block->is_short = mapping <= MAP_SHORT;
    uint16_t base = block->is_short ? take_u16(in) : 0;
    if (mapping == MAP_CONSTANT_SHORT)
        for (size_t i = 0; i < BLOCK_POSTS; i++)
            block->shorts[i] = (int16_t)base;
    else if (mapping == MAP_SHORT)
        TRY(take_shorts(in, level, base, compressor, block->shorts, error));
    else
        TRY(take_doubles(in, level, mapping, compressor, block->doubles, error));
    if ((first & HAS_VOIDS) && !in->failed)
        apply_voids(mask, block);
    return HYPSO_OK;
}
