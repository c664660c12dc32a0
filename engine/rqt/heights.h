/* A lossless code for the few heights of one node, which lie close together. */
#ifndef ENGINE_RQT_HEIGHTS_H
#define ENGINE_RQT_HEIGHTS_H

#include "storage/base/bytes.h"

/* How a height becomes an integer: by its value, or by its bits as a float or a double. */
enum height_coding { HEIGHTS_WHOLE, HEIGHTS_FLOAT, HEIGHTS_DOUBLE, HEIGHT_CODINGS };

enum { MAX_HEIGHTS = 9, MAX_HEIGHT_BYTES = 10 };

/* Writes the first height, then the others' differences from it, in the shortest coding that loses
 * nothing but the sign of zero. Returns the end of what it wrote. */
uint8_t *heights_encode(const double *heights, size_t count, enum height_coding *coding,
                        uint8_t *out);

/* False unless the bytes are exactly `count` heights. */
bool heights_decode(const uint8_t *data, size_t size, enum height_coding coding, double *heights,
                    size_t count);

#endif
