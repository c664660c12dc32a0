/* Columns of numbers, packed without loss into as few bits as their range needs. */
#ifndef ENGINE_POINTS_COLUMN_H
#define ENGINE_POINTS_COLUMN_H

#include "storage/base/bytes.h"

/* Must follow the last column, so that every number can be read with one load. */
enum { COLUMN_PADDING = 8 };

void column_put_integers(struct buffer *out, const uint64_t *values, size_t count);
/* `stride` counts doubles. `scratch` has room for 2 * count. */
void column_put_reals(struct buffer *out, const double *values, size_t stride, size_t count,
                      uint64_t *scratch);

/* A malformed column is recorded in `in`. */
void column_take_integers(struct scanner *in, uint64_t *values, size_t count);
void column_take_reals(struct scanner *in, double *values, size_t stride, size_t count);

#endif
