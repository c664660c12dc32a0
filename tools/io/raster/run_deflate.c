/* One block in the fixed codes of RFC 1951, in which a run is a match at distance 1. */
#include "tools/io/raster/run_deflate.h"

#include <libdeflate.h>
#include <string.h>

enum { END_OF_BLOCK = 256, SHORTEST_MATCH = 3, LONGEST_MATCH = 258, DISTANCE_BITS = 5 };
/* What one symbol, the end of the block and the checksum can add. */
enum { SPARE_BYTES = 12 };

struct bit_writer {
    uint8_t *next;
    uint32_t waiting;
    unsigned count;
};

static void put_bits(struct bit_writer *out, uint32_t bits, unsigned count)
{
    out->waiting |= bits << out->count;
    for (out->count += count; out->count >= 8; out->count -= 8, out->waiting >>= 8)
        *out->next++ = (uint8_t)out->waiting;
}

/* Huffman codes, unlike other fields, go with their highest bit first. */
static inline void put_code(struct bit_writer *out, uint32_t code, unsigned count)
{
    uint32_t reversed = 0;
    for (unsigned bit = 0; bit < count; bit++)
        reversed = reversed << 1 | (code >> bit & 1);
    put_bits(out, reversed, count);
}

static inline void put_symbol(struct bit_writer *out, unsigned symbol)
{
    if (symbol < 144)
        put_code(out, 0x30 + symbol, 8);
    else if (symbol < 256)
        put_code(out, 0x190 + symbol - 144, 9);
    else if (symbol < 280)
        put_code(out, symbol - 256, 7);
    else
        put_code(out, 0xc0 + symbol - 280, 8);
}

static void put_match(struct bit_writer *out, unsigned length)
{
    const unsigned beyond = length - SHORTEST_MATCH;
    if (length == LONGEST_MATCH) {
        put_symbol(out, 285);
    } else {
        const unsigned extra_bits = beyond < 8 ? 0 : 29 - (unsigned)__builtin_clz(beyond);
        put_symbol(out, 257 + 4 * extra_bits + (beyond >> extra_bits));
        put_bits(out, beyond & ((1U << extra_bits) - 1), extra_bits);
    }
    put_bits(out, 0, DISTANCE_BITS);
}

/* How many of the `most` bytes from `first` equal the one before it. */
static unsigned count_repeats(const uint8_t *first, unsigned most)
{
    unsigned count = 0;
    while (count + 8 <= most && memcmp(first + count, first + count - 1, 8) == 0)
        count += 8;
    while (count < most && first[count] == first[-1])
        count++;
    return count;
}

size_t deflate_runs(const uint8_t *bytes, size_t size, uint8_t *packed, size_t room)
{
    enum { ZLIB_HEADER = 0x0178, LAST_BLOCK_IN_FIXED_CODES = 3 };
    if (room < SPARE_BYTES)
        return 0;
    struct bit_writer out = {packed, 0, 0};
    put_bits(&out, ZLIB_HEADER, 16);
    put_bits(&out, LAST_BLOCK_IN_FIXED_CODES, 3);
    for (size_t at = 0; at < size;) {
        if ((size_t)(out.next - packed) > room - SPARE_BYTES)
            return 0;
        const unsigned most = size - at < LONGEST_MATCH ? (unsigned)(size - at) : LONGEST_MATCH;
        const unsigned repeats = at > 0 ? count_repeats(bytes + at, most) : 0;
        if (repeats >= SHORTEST_MATCH) {
            put_match(&out, repeats);
            at += repeats;
        } else {
            put_symbol(&out, bytes[at++]);
        }
    }
    put_symbol(&out, END_OF_BLOCK);
    put_bits(&out, 0, -out.count & 7);
    const uint32_t sum = libdeflate_adler32(1, bytes, size);
    for (int shift = 24; shift >= 0; shift -= 8)
        put_bits(&out, sum >> shift & 0xff, 8);
    return (size_t)(out.next - packed);
}
