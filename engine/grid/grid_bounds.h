/* Questions about a rectangle of posts that the summaries answer without decoding any. The reader
 * must be at zoom 0. */
#ifndef ENGINE_GRID_GRID_BOUNDS_H
#define ENGINE_GRID_GRID_BOUNDS_H

#include "engine/grid/grid_reader.h"

/* Sets `may_reach` to false only if every post of the rectangle is void or lower than `height`. */
hypso_status grid_may_reach(struct grid_reader *reader, struct rect rect, double height,
                            bool *may_reach, hypso_error *error);

/* Raises `highest`, if need be, so that no post of the rectangle is higher. */
hypso_status grid_bound(struct grid_reader *reader, struct rect rect, double *highest,
                        hypso_error *error);

enum coverage { COVERAGE_NONE = 1, COVERAGE_FULL = 2, COVERAGE_MIXED = 3 };

/* Whether the posts are all void or all valid. COVERAGE_MIXED also stands for "cannot tell". */
hypso_status grid_coverage(struct grid_reader *reader, struct rect rect, enum coverage *coverage,
                           hypso_error *error);

#endif
