/* Lossless coding of one block; see docs/internals/format.md. */
#ifndef ENGINE_GRID_BLOCK_CODEC_H
#define ENGINE_GRID_BLOCK_CODEC_H

#include "engine/grid/block.h"

/* Appends the block, which must have a valid post. Its voids are overwritten. */
void block_encode(struct block *block, const struct block_summary *summary,
                  struct compressor *compressor, struct buffer *out);

/* A malformed block is recorded in `in`. */
hypso_status block_decode(struct scanner *in, enum cpu_level level, struct compressor *compressor,
                          struct block *block, hypso_error *error);

#endif
