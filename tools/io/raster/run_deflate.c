/* One block of RFC 1951, in which a run is a literal and matches at distance 1. Its code is chosen
 * in advance, so one pass is enough. */
#include "tools/io/raster/run_deflate.h"

#include "storage/base/array.h"

#include <libdeflate.h>
#include <string.h>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

enum { END_OF_BLOCK = 256, SHORTEST_MATCH = 3, LONGEST_CODE = 15, REPEAT_LENGTH = 16 };
enum { CHUNK = 64 };

struct bit_writer {
    uint8_t *next;
    uint64_t waiting;
    unsigned count;
};

/* Stores 8 bytes each time, of a little-endian machine. */
static inline void put_bits(struct bit_writer *out, uint64_t bits, unsigned count)
{
    out->waiting |= bits << out->count;
    out->count += count;
    memcpy(out->next, &out->waiting, sizeof out->waiting);
    out->next += out->count / 8;
    out->waiting >>= out->count & ~7U;
    out->count &= 7;
}

/* Huffman codes, unlike other fields, go with their highest bit first. */
static uint16_t reversed(unsigned code, unsigned count)
{
    unsigned bits = 0;
    for (unsigned bit = 0; bit < count; bit++)
        bits = bits << 1 | (code >> bit & 1);
    return (uint16_t)bits;
}

/* The lengths make a complete code. */
static unsigned length_of_symbol(unsigned symbol)
{
    if (symbol <= 1)
        return 2;
    if (symbol == 2 || symbol == END_OF_BLOCK)
        return LONGEST_CODE - 1;
    if (symbol < UINT8_MAX)
        return LONGEST_CODE;
    if (symbol == DEFLATE_SYMBOLS - 1)
        return 4;
    return symbol == UINT8_MAX || symbol >= 277 ? 7 : symbol >= 260 ? 6 : 5;
}

/* The lengths 1 to 15 and REPEAT_LENGTH take 4 bits each. */
static void put_length(struct bit_writer *out, unsigned length)
{
    put_bits(out, reversed(length - 1, 4), 4);
}

static void make_header(struct run_code *code)
{
    enum { ZLIB_HEADER = 0x0178, LAST_BLOCK_WITH_ITS_CODE = 5, DISTANCES = 2, MOST_REPEATS = 6 };
    static const uint8_t ORDER[] = {16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                    11, 4,  12, 3, 13, 2, 14, 1, 15};
    struct bit_writer out = {code->header, 0, 0};
    put_bits(&out, ZLIB_HEADER, 16);
    put_bits(&out, LAST_BLOCK_WITH_ITS_CODE, 3);
    put_bits(&out, DEFLATE_SYMBOLS - 257, 5);
    put_bits(&out, DISTANCES - 1, 5);
    put_bits(&out, COUNT_OF(ORDER) - 4, 4);
    for (size_t i = 0; i < COUNT_OF(ORDER); i++)
        put_bits(&out, ORDER[i] >= 1 && ORDER[i] <= REPEAT_LENGTH ? 4 : 0, 3);
    for (unsigned symbol = 0; symbol < DEFLATE_SYMBOLS;) {
        unsigned repeats = 0;
        while (symbol > 0 && repeats < MOST_REPEATS && symbol + repeats < DEFLATE_SYMBOLS &&
               length_of_symbol(symbol + repeats) == length_of_symbol(symbol - 1))
            repeats++;
        put_length(&out, repeats < 3 ? length_of_symbol(symbol) : REPEAT_LENGTH);
        if (repeats >= 3)
            put_bits(&out, repeats - 3, 2);
        symbol += repeats < 3 ? 1 : repeats;
    }
    for (unsigned i = 0; i < DISTANCES; i++)
        put_length(&out, 1);
    code->header_bits = (unsigned)(out.next - code->header) * 8 + out.count;
}

void run_code_init(struct run_code *code)
{
    *code = (struct run_code){0};
    for (unsigned length = 1, next = 0; length <= LONGEST_CODE; length++, next *= 2)
        for (unsigned symbol = 0; symbol < DEFLATE_SYMBOLS; symbol++)
            if (length_of_symbol(symbol) == length)
                code->symbols[symbol] =
                    (struct code_word){reversed(next++, length), (uint16_t)length};
    /* Each ends with distance 1, whose code is one bit of 0. */
    for (unsigned length = SHORTEST_MATCH; length <= DEFLATE_LONGEST_MATCH; length++) {
        const unsigned beyond = length - SHORTEST_MATCH;
        const bool is_longest = length == DEFLATE_LONGEST_MATCH;
        const unsigned extra = beyond < 8 || is_longest ? 0 : 29 - (unsigned)__builtin_clz(beyond);
        const struct code_word word =
            code->symbols[is_longest ? DEFLATE_SYMBOLS - 1 : 257 + 4 * extra + (beyond >> extra)];
        code->matches[length] =
            (struct code_word){(uint16_t)(word.bits | (beyond & ((1U << extra) - 1)) << word.count),
                               (uint16_t)(word.count + extra + 1)};
    }
    make_header(code);
}

static inline void put_run(struct bit_writer *out, const struct run_code *code, uint8_t value,
                           size_t length)
{
    const struct code_word literal = code->symbols[value];
    const struct code_word longest = code->matches[DEFLATE_LONGEST_MATCH];
    size_t repeats = length - 1;
    struct code_word first = literal;
    for (; repeats > DEFLATE_LONGEST_MATCH; repeats -= DEFLATE_LONGEST_MATCH, first = longest)
        put_bits(out, first.bits, first.count);
    /* Too few repeats for a match are literals. The table has no bits for them. */
    const unsigned spelled = repeats < SHORTEST_MATCH ? (unsigned)repeats * literal.count : 0;
    const uint64_t twice = literal.bits | (uint64_t)literal.bits << literal.count;
    const uint64_t rest = code->matches[repeats].bits | (twice & ((UINT64_C(1) << spelled) - 1));
    put_bits(out, first.bits | rest << first.count,
             first.count + code->matches[repeats].count + spelled);
}

/* Bit i tells whether byte i differs from the one before it. */
static inline uint64_t changes_in(const uint8_t *bytes, size_t count)
{
    uint64_t changes = 0;
#ifdef __SSE2__
    if (count >= CHUNK) {
        for (size_t i = 0; i < CHUNK; i += 16) {
            const __m128i same = _mm_cmpeq_epi8(_mm_loadu_si128((const __m128i *)(bytes + i)),
                                                _mm_loadu_si128((const __m128i *)(bytes + i - 1)));
            changes |= (uint64_t)_mm_movemask_epi8(same) << i;
        }
        return ~changes;
    }
#endif
    if (count >= CHUNK && memcmp(bytes, bytes - 1, CHUNK) == 0)
        return 0;
    for (size_t i = 0; i < MIN(count, CHUNK); i++)
        changes |= (uint64_t)(bytes[i] != (bytes - 1)[i]) << i;
    return changes;
}

size_t deflate_runs(const struct run_code *code, const uint8_t *bytes, size_t size, uint8_t *packed,
                    size_t room)
{
    /* What one chunk's literals, the longest run, and the end of the stream can add. */
    const size_t spare = 2 * CHUNK + size / DEFLATE_LONGEST_MATCH + 32;
    if (size == 0 || room < sizeof code->header + spare)
        return 0;
    memcpy(packed, code->header, sizeof code->header);
    struct bit_writer out = {packed + code->header_bits / 8, code->header[code->header_bits / 8],
                             code->header_bits % 8};
    size_t start = 0;
    for (size_t chunk = 1; chunk < size; chunk += CHUNK) {
        for (uint64_t ends = changes_in(bytes + chunk, size - chunk); ends; ends &= ends - 1) {
            const size_t end = chunk + (size_t)__builtin_ctzll(ends);
            put_run(&out, code, bytes[start], end - start);
            start = end;
        }
        if ((size_t)(out.next - packed) > room - spare)
            return 0;
    }
    put_run(&out, code, bytes[start], size - start);
    put_bits(&out, code->symbols[END_OF_BLOCK].bits, code->symbols[END_OF_BLOCK].count);
    put_bits(&out, 0, -out.count & 7);
    put_bits(&out, __builtin_bswap32(libdeflate_adler32(1, bytes, size)), 32);
    return (size_t)(out.next - packed);
}
