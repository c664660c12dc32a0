/* What the tile formats share: heights by longitude and latitude. Private to tools/tiles. */
#ifndef TOOLS_IO_TILES_SOURCE_H
#define TOOLS_IO_TILES_SOURCE_H

#include "tools/io/crs/transform_pool.h"
#include "tools/io/tiles/tile.h"

#define WGS84_RADIUS 6378137.0
#define WGS84_FLATTENING (1 / 298.257223563)
#define RADIANS(degrees) ((degrees) * (M_PI / 180))
#define METRES_PER_DEGREE RADIANS(WGS84_RADIUS)

#define MAX_MERCATOR_LATITUDE 85.0511287798066

enum { MESH_CELLS = 64 };

static inline uint32_t tiles_across(enum tile_format format, unsigned zoom)
{
    return (format == TILE_QUANTIZED_MESH ? 2U : 1U) << zoom;
}

static inline double mercator_latitude(double latitude)
{
    return fmin(fmax(latitude, -MAX_MERCATOR_LATITUDE), MAX_MERCATOR_LATITUDE);
}

struct tile_source {
    hypso_layer *layer;
    hypso_crs crs;
    hypso_box bounds;      /* degrees; west is within [-180, 180), and east may pass 180 */
    double post_spacing;   /* metres */
    double finest_spacing; /* of any member, if the layer is a stack */
    struct transform_pool transforms;

    /* A tile that meets voids borrows one of these. */
    pthread_mutex_t lending;
    ARRAY(hypso_holes *) spare_holes;
};

static inline hypso_box tiling_bounds(const struct tile_source *source,
                                      const struct tile_style *style)
{
    return style->box ? *style->box : source->bounds;
}

/* The points where some meridians, from west to east, cross some parallels. */
struct graticule {
    const double *longitudes, *latitudes;
    size_t side;    /* the number of each */
    double spacing; /* metres, the same for all tiles of a zoom */
    bool exact;     /* if not, a point may be misplaced by a fiftieth of the step */
};

/* The making of one tile. */
struct tile_sampler {
    struct tile_source *source;
    const struct tile_style *style;
    struct pooled_transform *pooled;
    bool has_holes;
};

/* Row by row, with NaN for voids. */
hypso_status source_heights(struct tile_sampler *sampler, const struct graticule *graticule,
                            double *heights, hypso_error *error);

/* The formats. */
hypso_status mesh_tile_write(struct tile_sampler *sampler, struct tile_address address, FILE *out,
                             hypso_error *error);
hypso_status image_tile_write(struct tile_sampler *sampler, struct tile_address address, FILE *out,
                              hypso_error *error);

#endif
