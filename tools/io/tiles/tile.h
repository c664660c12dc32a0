/* Map tiles of any surface that has a CRS, made in memory. Every function here but open and close
 * may run on many threads at once. */
#ifndef TOOLS_IO_TILES_TILE_H
#define TOOLS_IO_TILES_TILE_H

#include "tools/io/base/base.h"

#include <jansson.h>

/* Quantized mesh is tiled in longitude and latitude, with two roots and rows from the south. The
 * others are PNGs of 256 pixels in Web Mercator, with rows from the north. */
enum tile_format { TILE_QUANTIZED_MESH, TILE_TERRARIUM, TILE_TERRAIN_RGB, TILE_HILLSHADE };

enum { MAX_TILE_ZOOM = HYPSO_MAX_TILE_ZOOM, TILE_PIXELS = 256 };

/* "quantized-mesh", "terrarium", "terrain-rgb", "hillshade" and NULL. */
extern const char *const TILE_FORMAT_NAMES[];

/* "zero", "fill" and NULL. */
extern const char *const TILE_VOIDS_NAMES[];

/* False if there is none of that name. */
bool tile_format_named(const char *name, enum tile_format *format);

/* ".terrain" or ".png". */
const char *tile_extension(enum tile_format format);
const char *tile_media_type(enum tile_format format);

struct tile_address {
    unsigned zoom;
    uint32_t x, y;
};

/* All zeros are the defaults. */
struct tile_style {
    enum tile_format format;
    double fill; /* the height of voids; a hillshade leaves them transparent */
    enum tile_holes { HOLES_IGNORED, HOLES_FOUND, HOLES_FILLED } holes; /* see <hypso/holes.h> */
    const hypso_box *box; /* NULL, or from tile_box_in_degrees(): the tiling has only these tiles */
    bool sparse;          /* the tiling has only the tiles that may have ground */
    /* The rest is for quantized mesh. */
    double tolerance; /* metres; 0: a quarter of what Cesium assumes at the tile's level */
    bool normals;     /* add the octvertexnormals extension */
    bool gzip;
};

struct tile_source;

/* The layer must outlast the source. `geoid` is NULL, or a grid that PROJ reads, whose heights are
 * added to a quantized mesh's. HYPSO_ERROR_KIND if the layer has no CRS. */
hypso_status tile_source_open(hypso_layer *layer, const char *geoid, struct tile_source **source,
                              hypso_error *error);
/* Accepts NULL. */
void tile_source_close(struct tile_source *source);

/* The part of the layer's bounds that a box meets. `crs` is the box's; NULL for the layer's. */
hypso_status tile_box_in_degrees(struct tile_source *source, hypso_box box, const char *crs,
                                 hypso_box *degrees, hypso_error *error);

/* The first zoom whose samples are as close as the layer's posts. */
unsigned tile_native_zoom(const struct tile_source *source, enum tile_format format);
/* The same for the finest member of a stack. */
unsigned tile_finest_zoom(const struct tile_source *source, enum tile_format format);

/* Ends included. */
struct tile_range {
    uint32_t first_x, first_y, last_x, last_y;
};

struct tile_ranges {
    struct tile_range *items;
    size_t count, capacity;
};

/* Appends the tiles of a zoom that meet the layer's box, or if the style is sparse, its ground.
 * Both roots of a quantized mesh always count. */
hypso_status tile_ranges_add(struct tile_source *source, const struct tile_style *style,
                             unsigned zoom, struct tile_ranges *ranges, hypso_error *error);

struct made_tile {
    char *data;
    size_t size;
    bool has_holes; /* false if the style ignores them */
};

/* Any tile of the world; one off the layer is all void. HYPSO_ERROR_NOT_FOUND if the tiling has no
 * such address. free() `data`, which is NULL after a failure. */
hypso_status tile_make(struct tile_source *source, const struct tile_style *style,
                       struct tile_address address, struct made_tile *tile, hypso_error *error);

/* Replaces the bytes, which come from malloc(). */
hypso_status tile_gzip(char **data, size_t *size, hypso_error *error);

/* layer.json: Cesium's for a quantized mesh, and TileJSON for the others. Its tiles' URL is
 * `prefix`, which may be "", and then "{z}/{x}/{y}", the extension and `query`. NULL if memory runs
 * out. */
json_t *tile_layer_json(struct tile_source *source, const struct tile_style *style,
                        unsigned first_zoom, unsigned last_zoom, const char *prefix,
                        const char *query);

#endif
