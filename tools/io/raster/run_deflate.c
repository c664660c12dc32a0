/* One block of RFC 1951, in which a run is a literal and matches at distance 1. Its code is chosen
 * in advance, so one pass is enough. */
#include "tools/io/raster/run_deflate.h"

#include "storage/base/array.h"

#include <libdeflate.h>
#include <stdbool.h>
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

/* Either set of lengths makes a complete code. */
static unsigned length_among_bytes(unsigned symbol)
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

static unsigned length_among_steps(unsigned symbol)
{
    static const uint8_t BY_SIZE[] = {2, 2, 4, 6, 7, 8, 9, 9, 9, 14, 14, 14, 14, 14, 14, 14, 14};
    if (symbol > END_OF_BLOCK)
        return symbol == DEFLATE_SYMBOLS - 1 ? 8 : 6 + (symbol - END_OF_BLOCK + 3) / 8;
    const unsigned size = MIN(symbol, 256 - symbol);
    /* A step down has a high byte of 255 besides. */
    if (symbol == 1)
        return 3;
    return symbol != END_OF_BLOCK && size < COUNT_OF(BY_SIZE) ? BY_SIZE[size] : LONGEST_CODE;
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
               code->symbols[symbol + repeats].count == code->symbols[symbol - 1].count)
            repeats++;
        put_length(&out, repeats < 3 ? code->symbols[symbol].count : REPEAT_LENGTH);
        if (repeats >= 3)
            put_bits(&out, repeats - 3, 2);
        symbol += repeats < 3 ? 1 : repeats;
    }
    for (unsigned i = 0; i < DISTANCES; i++)
        put_length(&out, 1);
    code->header_bits = (unsigned)(out.next - code->header) * 8 + out.count;
}

/* A match must follow a byte of 0, and be three bytes long. */
static void make_zero_steps(struct run_code *code)
{
    for (unsigned follows_zero = 0; follows_zero < 2; follows_zero++)
        for (unsigned steps = 1; steps <= MOST_ZERO_STEPS; steps++) {
            const unsigned literals = steps == 1 ? 2 : !follows_zero;
            const struct code_word zero = code->symbols[0],
                                   match = code->matches[2 * steps - literals];
            uint32_t bits = match.bits;
            for (unsigned i = 0; i < literals; i++)
                bits = bits << zero.count | zero.bits;
            code->zero_steps[follows_zero][steps] =
                bits << 8 | (match.count + literals * zero.count);
        }
}

void run_code_init(struct run_code *code, enum run_data data)
{
    *code = (struct run_code){0};
    uint8_t lengths[DEFLATE_SYMBOLS];
    for (unsigned symbol = 0; symbol < DEFLATE_SYMBOLS; symbol++)
        lengths[symbol] =
            (uint8_t)(data == RUNS_OF_BYTES ? length_among_bytes : length_among_steps)(symbol);
    for (unsigned length = 1, next = 0; length <= LONGEST_CODE; length++, next *= 2)
        for (unsigned symbol = 0; symbol < DEFLATE_SYMBOLS; symbol++)
            if (lengths[symbol] == length)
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
    make_zero_steps(code);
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

static struct bit_writer start_stream(const struct run_code *code, uint8_t *packed)
{
    memcpy(packed, code->header, sizeof code->header);
    return (struct bit_writer){packed + code->header_bits / 8, code->header[code->header_bits / 8],
                               code->header_bits % 8};
}

static const uint8_t *end_stream(struct bit_writer out, const struct run_code *code,
                                 const void *bytes, size_t size)
{
    put_bits(&out, code->symbols[END_OF_BLOCK].bits, code->symbols[END_OF_BLOCK].count);
    put_bits(&out, 0, -out.count & 7);
    put_bits(&out, __builtin_bswap32(libdeflate_adler32(1, bytes, size)), 32);
    return out.next;
}

size_t deflate_runs(const struct run_code *code, const uint8_t *bytes, size_t size, uint8_t *packed,
                    size_t room)
{
    /* What one chunk's literals, the longest run, and the end of the stream can add. */
    const size_t spare = 2 * CHUNK + size / DEFLATE_LONGEST_MATCH + 32;
    if (size == 0 || room < sizeof code->header + spare)
        return 0;
    struct bit_writer out = start_stream(code, packed);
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
    return (size_t)(end_stream(out, code, bytes, size) - packed);
}

/* Bit i tells whether step i is not 0. */
static inline uint64_t steps_in(const uint16_t *steps, size_t count)
{
    uint64_t found = 0;
#ifdef __SSE2__
    if (count >= CHUNK) {
        for (size_t i = 0; i < CHUNK; i += 16) {
            const __m128i bytes =
                _mm_packs_epi16(_mm_loadu_si128((const __m128i *)(steps + i)),
                                _mm_loadu_si128((const __m128i *)(steps + i + 8)));
            found |= (uint64_t)_mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_setzero_si128())) << i;
        }
        return ~found;
    }
#endif
    for (size_t i = 0; i < MIN(count, CHUNK); i++)
        found |= (uint64_t)(steps[i] != 0) << i;
    return found;
}

/* Writes all but the last MOST_ZERO_STEPS or fewer, and gives their entry of `zero_steps`. */
static inline uint32_t put_zero_steps(struct bit_writer *out, const struct run_code *code,
                                      size_t count, bool follows_zero)
{
    for (; count > MOST_ZERO_STEPS; count -= MOST_ZERO_STEPS, follows_zero = true) {
        const uint32_t most = code->zero_steps[follows_zero][MOST_ZERO_STEPS];
        put_bits(out, most >> 8, most & 0xff);
    }
    return code->zero_steps[follows_zero][count];
}

size_t deflate_steps(const struct run_code *code, const uint16_t *steps, size_t count,
                     uint8_t *packed, size_t room)
{
    const size_t spare = 5 * CHUNK + 2 * count / MOST_ZERO_STEPS + 32;
    if (count == 0 || room < sizeof code->header + spare)
        return 0;
    struct bit_writer out = start_stream(code, packed);
    const size_t room_of_chunk = room * CHUNK / count;
    size_t start = 0, share = room / 8;
    bool follows_zero = false;
    for (size_t chunk = 0; chunk < count; chunk += CHUNK) {
        for (uint64_t left = steps_in(steps + chunk, count - chunk); left; left &= left - 1) {
            const size_t at = chunk + (size_t)__builtin_ctzll(left);
            const uint32_t zeros = put_zero_steps(&out, code, at - start, follows_zero);
            const struct code_word low = code->symbols[steps[at] & 0xff],
                                   high = code->symbols[steps[at] >> 8];
            follows_zero = steps[at] <= UINT8_MAX;
            put_bits(&out,
                     zeros >> 8 | (uint64_t)(low.bits | (uint32_t)high.bits << low.count)
                                      << (zeros & 0xff),
                     (zeros & 0xff) + low.count + high.count);
            start = at + 1;
        }
        share += room_of_chunk;
        if ((size_t)(out.next - packed) > MIN(share, room - spare))
            return 0;
    }
    const uint32_t zeros = put_zero_steps(&out, code, count - start, follows_zero);
    put_bits(&out, zeros >> 8, zeros & 0xff);
    return (size_t)(end_stream(out, code, steps, count * sizeof *steps) - packed);
}
