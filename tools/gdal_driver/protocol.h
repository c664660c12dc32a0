/* What the driver and its reader say to each other. Both come from one build.
 *
 * The driver starts the reader with the words of `enum reader_word`, and with a socket as standard
 * input. The reader first sends a description, and then answers one request at a time. An answer is
 * a series of messages that ends with MESSAGE_DONE or MESSAGE_ERROR.
 *
 * Tiles go through slots of shared memory, because copying them through the socket would take half
 * as long again as decoding them. The reader fills the slots in turn, and the driver gives each
 * back with one byte. */
#ifndef TOOLS_GDAL_DRIVER_PROTOCOL_H
#define TOOLS_GDAL_DRIVER_PROTOCOL_H

#include <stdint.h>

#define READER_PROTOCOL "2"

enum {
    READER_SLOT_FILE = 3, /* the descriptor of the shared memory, which the reader gives its size */
    READER_SLOTS = 4,
    READER_SLOT_SIZE = 516 << 10, /* holds a tile of doubles */
    READER_ALL_SLOTS = READER_SLOTS * READER_SLOT_SIZE
};

/* After the program's name. A word that is not given is empty. */
enum reader_word {
    WORD_PROTOCOL,
    WORD_STORE,
    WORD_LAYER,    /* without one, the description lists the store's layers */
    WORD_VIEWSHED, /* its id; without one, the description lists the layer's viewsheds */
    WORD_AS,       /* "raster" or "features" */
    WORD_RESOLUTION,
    WORD_LATTICE,
    WORD_LEVEL,
    WORD_IMMUTABLE,
    WORD_THREADS,
    READER_WORDS
};

enum reader_request_kind {
    REQUEST_POSTS,    /* gives tiles in the raster's type */
    REQUEST_OVERVIEW, /* gives one tile of doubles, with NaN for voids */
    REQUEST_FEATURES, /* gives a batch of those that may meet `box` */
    REQUEST_MORE,     /* gives the next batch, which is empty after the last */
    REQUEST_FEATURE   /* gives a batch that holds `id`, if there is such a feature */
};

/* Any request but REQUEST_MORE ends a search for features. */
struct reader_request {
    int64_t kind;
    int64_t column, row, columns, rows;
    int64_t overview_columns, overview_rows; /* of the whole overview, which spans the raster */
    double west, south, east, north;
    int64_t id;
};

enum reader_message_kind {
    MESSAGE_DONE,
    MESSAGE_ERROR, /* text */
    MESSAGE_NOTE,  /* text */
    MESSAGE_DATA,  /* a description in JSON, or a batch of features */
    MESSAGE_TILES  /* one or more, in the next slot */
};

struct reader_message {
    uint64_t kind, size; /* so many bytes follow, or lie in the slot */
};

/* The rows of its samples follow, with no padding between them. Its place counts from the
 * request's. */
struct reader_tile {
    int64_t column, row, columns, rows;
};

/* With its samples, and the padding that aligns the next tile. */
static inline uint64_t reader_tile_size(const struct reader_tile *tile, uint64_t sample_size)
{
    return sizeof *tile +
           ((uint64_t)tile->columns * (uint64_t)tile->rows * sample_size + 7) / 8 * 8;
}

/* Well-known binary follows, and then the attributes as JSON. */
struct reader_feature {
    uint64_t geometry_size, attribute_size;
    int64_t id;
};

#endif
