/* What the sweep has found and not yet handed out, by tile of the result. A tile takes no memory
 * until something in it is marked, and any number of threads may mark at once. */
#ifndef QUERY_VISIBILITY_GRID_MARKS_H
#define QUERY_VISIBILITY_GRID_MARKS_H

#include "engine/grid/grid.h"
#include "engine/viewsheds/bit_planes.h"
#include "storage/base/block_pool.h"

enum { TILE_BITS = 8 };

/* A wing that goes by columns marks a plane that is stored by columns. */
enum { SEEN_BY_ROWS, SEEN_BY_COLUMNS, MARKED_VALUES, MARK_PLANES };

struct marks {
    struct rect rect;
    int64_t across, down; /* tiles */
    bool is_shared;       /* between threads */
    void *_Atomic (*tiles)[MARK_PLANES];
    _Atomic size_t planes; /* that are not yet released */
    struct block_pool bits, values;
};

/* Values past `memory` bytes wait in scratch files, as do bits. Close them even if this fails. */
hypso_status marks_open(struct marks *marks, struct rect rect, bool is_shared, uint64_t memory,
                        hypso_error *error);
void marks_close(struct marks *marks);

/* Marks as seen the posts first + i of a row or a column, for each bit i. Posts outside the
 * rectangle are dropped, here and below. */
hypso_status marks_see(struct marks *marks, bool is_column, int64_t line, int64_t first,
                       uint64_t bits, hypso_error *error);
/* Of two values for one post, the same one stays whichever comes first. */
hypso_status marks_put(struct marks *marks, int64_t column, int64_t row, float value,
                       hypso_error *error);

/* These read one tile, when no thread marks it any more. False if nothing there is marked. */
bool marks_seen(const struct marks *marks, size_t tile, struct plane *seen);
/* NaN where no value was put. */
bool marks_values(const struct marks *marks, size_t tile, float *values);
static inline bool marks_any(const struct marks *marks, size_t tile)
{
    return marks->tiles[tile][SEEN_BY_ROWS] || marks->tiles[tile][SEEN_BY_COLUMNS] ||
           marks->tiles[tile][MARKED_VALUES];
}
void marks_release(struct marks *marks, size_t tile);

#endif
