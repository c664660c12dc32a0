/* Deflate for bytes that are mostly long runs of 0 and 1, as a viewshed's are. */
#ifndef TOOLS_IO_RASTER_RUN_DEFLATE_H
#define TOOLS_IO_RASTER_RUN_DEFLATE_H

#include <stddef.h>
#include <stdint.h>

enum { DEFLATE_SYMBOLS = 286, DEFLATE_LONGEST_MATCH = 258 };

/* A Huffman code that suits such bytes, ready to be written lowest bit first. */
struct run_code {
    struct code_word {
        uint16_t bits, count;
    } symbols[DEFLATE_SYMBOLS], matches[DEFLATE_LONGEST_MATCH + 1];
    uint8_t header[96];
    unsigned header_bits;
};

void run_code_init(struct run_code *code);

/* Writes a zlib stream and returns its size, or 0 if it may need more than `room` bytes. */
size_t deflate_runs(const struct run_code *code, const uint8_t *bytes, size_t size, uint8_t *packed,
                    size_t room);

#endif
