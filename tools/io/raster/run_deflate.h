/* Deflate in one pass for two kinds of data: bytes that are mostly long runs of 0 and 1, as a
 * viewshed's are, and steps of 16 bits that are mostly 0 or small, as those between counts are. */
#ifndef TOOLS_IO_RASTER_RUN_DEFLATE_H
#define TOOLS_IO_RASTER_RUN_DEFLATE_H

#include <stddef.h>
#include <stdint.h>

enum {
    DEFLATE_SYMBOLS = 286,
    DEFLATE_LONGEST_MATCH = 258,
    MOST_ZERO_STEPS = DEFLATE_LONGEST_MATCH / 2
};

enum run_data { RUNS_OF_BYTES, RUNS_OF_STEPS };

/* A Huffman code that suits one kind, ready to be written lowest bit first. */
struct run_code {
    struct code_word {
        uint16_t bits, count;
    } symbols[DEFLATE_SYMBOLS], matches[DEFLATE_LONGEST_MATCH + 1];
    /* Steps of 0, by whether the byte before them is 0 too: the bits, and their count below those.
     */
    uint32_t zero_steps[2][MOST_ZERO_STEPS + 1];
    uint8_t header[96];
    unsigned header_bits;
};

void run_code_init(struct run_code *code, enum run_data data);

/* These write a zlib stream and return its size, or 0 if it may need more than `room` bytes. */
size_t deflate_runs(const struct run_code *code, const uint8_t *bytes, size_t size, uint8_t *packed,
                    size_t room);
/* It gives up early if the first steps take far more than their share of the room. */
size_t deflate_steps(const struct run_code *code, const uint16_t *steps, size_t count,
                     uint8_t *packed, size_t room);

#endif
