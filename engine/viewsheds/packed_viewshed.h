/* A viewshed's raster as one record: its lattice, then each tile's number and content, in any
 * order. The content is a byte: the value of all its posts, or TILE_MIXED and then a section with
 * the planes of visible and of no-data posts, each row XORed with the one above. */
#ifndef ENGINE_VIEWSHEDS_PACKED_VIEWSHED_H
#define ENGINE_VIEWSHEDS_PACKED_VIEWSHED_H

#include "engine/layer.h"

#include <hypso/control.h>
#include <hypso/raster.h>

struct viewshed_packer {
    struct buffer *record;
    struct compressor *compressor;
    int64_t across;
};

/* A sink that appends to the packer's record. */
hypso_raster_sink viewshed_packer_sink(struct viewshed_packer *packer);

/* `layer` is blamed if the record is malformed. */
hypso_status viewshed_unpack(const hypso_layer *layer, struct scanner record,
                             const hypso_raster_sink *sink, const hypso_control *control,
                             hypso_error *error);

#endif
