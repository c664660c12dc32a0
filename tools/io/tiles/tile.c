/* The two tilings, and what describes them. */
#include "tools/io/base/json.h"
#include "tools/io/tiles/source.h"

#define ZLIB_CONST
#include <zlib.h>

const char *const TILE_FORMAT_NAMES[] = {"quantized-mesh", "terrarium", "terrain-rgb", "hillshade",
                                         NULL};

const char *const TILE_VOIDS_NAMES[] = {"zero", "fill", NULL};

bool tile_format_named(const char *name, enum tile_format *format)
{
    for (size_t i = 0; TILE_FORMAT_NAMES[i]; i++)
        if (strcmp(TILE_FORMAT_NAMES[i], name) == 0) {
            *format = (enum tile_format)i;
            return true;
        }
    return false;
}

const char *tile_extension(enum tile_format format)
{
    return format == TILE_QUANTIZED_MESH ? ".terrain" : ".png";
}

const char *tile_media_type(enum tile_format format)
{
    return format == TILE_QUANTIZED_MESH ? "application/vnd.quantized-mesh" : "image/png";
}

static unsigned zoom_for(const struct tile_source *source, enum tile_format format, double spacing)
{
    double latitude = (source->bounds.south + source->bounds.north) / 2;
    double degrees = format == TILE_QUANTIZED_MESH ? 180.0 / MESH_CELLS
                                                   : 360 * cos(RADIANS(latitude)) / TILE_PIXELS;
    double zoom = ceil(log2(degrees * METRES_PER_DEGREE / spacing));
    return (unsigned)fmin(fmax(zoom, 0), MAX_TILE_ZOOM);
}

unsigned tile_native_zoom(const struct tile_source *source, enum tile_format format)
{
    return zoom_for(source, format, source->post_spacing);
}

unsigned tile_finest_zoom(const struct tile_source *source, enum tile_format format)
{
    return zoom_for(source, format, source->finest_spacing);
}

hypso_status tile_gzip(char **data, size_t *size, hypso_error *error)
{
    enum { GZIP_WINDOW = MAX_WBITS + 16, MEMORY_LEVEL = 8 };
    z_stream stream = {.next_in = (const Bytef *)*data, .avail_in = (uInt)*size};
    if (deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, GZIP_WINDOW, MEMORY_LEVEL,
                     Z_DEFAULT_STRATEGY) != Z_OK)
        return FAIL_MEMORY(error);
    stream.avail_out = (uInt)deflateBound(&stream, *size);
    char *packed = malloc(stream.avail_out);
    stream.next_out = (Bytef *)packed;
    bool whole = packed && deflate(&stream, Z_FINISH) == Z_STREAM_END;
    free(*data);
    *data = packed;
    *size = stream.total_out;
    deflateEnd(&stream);
    return whole ? HYPSO_OK : FAIL_MEMORY(error);
}

static hypso_status write_tile(struct tile_source *source, const struct tile_style *style,
                               struct tile_address address, FILE *out, bool *has_holes,
                               hypso_error *error)
{
    struct tile_sampler sampler = {source, style, NULL, false};
    TRY(transform_borrow(&source->transforms, EPSG_DEGREES, &source->crs, &sampler.pooled, error));
    hypso_status status = style->format == TILE_QUANTIZED_MESH
                              ? mesh_tile_write(&sampler, address, out, error)
                              : image_tile_write(&sampler, address, out, error);
    transform_return(&source->transforms, sampler.pooled);
    *has_holes = sampler.has_holes;
    return status == HYPSO_OK && ferror(out) ? FAIL_MEMORY(error) : status;
}

hypso_status tile_make(struct tile_source *source, const struct tile_style *style,
                       struct tile_address address, struct made_tile *tile, hypso_error *error)
{
    *tile = (struct made_tile){0};
    if (address.zoom > MAX_TILE_ZOOM || address.x >= tiles_across(style->format, address.zoom) ||
        address.y >= 1U << address.zoom)
        return FAIL(error, HYPSO_ERROR_NOT_FOUND, "there is no tile %u/%u/%u", address.zoom,
                    address.x, address.y);
    FILE *out = open_memstream(&tile->data, &tile->size);
    if (!out)
        return FAIL_MEMORY(error);
    hypso_status status = write_tile(source, style, address, out, &tile->has_holes, error);
    if ((fclose(out) != 0 || !tile->data) && status == HYPSO_OK)
        status = FAIL_MEMORY(error);
    if (status == HYPSO_OK && style->gzip && style->format == TILE_QUANTIZED_MESH)
        status = tile_gzip(&tile->data, &tile->size, error);
    if (status != HYPSO_OK) {
        free(tile->data);
        tile->data = NULL;
    }
    return status;
}

static json_t *available_tiles(struct tile_source *source, const struct tile_style *style,
                               unsigned first_zoom, unsigned last_zoom)
{
    json_t *levels = json_array();
    int failed = 0;
    for (unsigned zoom = 0; zoom <= last_zoom; zoom++) {
        struct tile_ranges ranges = {0};
        failed |=
            zoom >= first_zoom && tile_ranges_add(source, style, zoom, &ranges, NULL) != HYPSO_OK;
        json_t *level = json_array();
        for (size_t i = 0; i < ranges.count; i++) {
            const struct tile_range *range = &ranges.items[i];
            failed |= json_array_append_new(
                level, json_pack("{sisisisi}", "startX", (int)range->first_x, "startY",
                                 (int)range->first_y, "endX", (int)range->last_x, "endY",
                                 (int)range->last_y));
        }
        ARRAY_FREE(&ranges);
        failed |= json_array_append_new(levels, level);
    }
    if (!failed)
        return levels;
    json_decref(levels);
    return NULL;
}

static json_t *mesh_members(struct tile_source *source, const struct tile_style *style,
                            unsigned first_zoom, unsigned last_zoom)
{
    return json_pack("{sssssss[s*]so}", "format", "quantized-mesh-1.0", "scheme", "tms",
                     "projection", "EPSG:4326", "extensions",
                     style->normals ? "octvertexnormals" : NULL, "available",
                     available_tiles(source, style, first_zoom, last_zoom));
}

static json_t *image_members(enum tile_format format)
{
    const char *encoding = format == TILE_TERRARIUM     ? "terrarium"
                           : format == TILE_TERRAIN_RGB ? "mapbox"
                                                        : NULL;
    return json_pack("{sssssiss*}", "format", "png", "scheme", "xyz", "tileSize", TILE_PIXELS,
                     "encoding", encoding);
}

json_t *tile_layer_json(struct tile_source *source, const struct tile_style *style,
                        unsigned first_zoom, unsigned last_zoom, const char *prefix,
                        const char *query)
{
    const hypso_layer_info info = info_of(source->layer);
    bool is_mesh = style->format == TILE_QUANTIZED_MESH;
    hypso_box box = tiling_bounds(source, style);
    /* TileJSON's bounds may not cross 180 degrees. */
    if (box.east > 180)
        box = (hypso_box){-180, box.south, 180, box.north};
    if (!is_mesh)
        box = (hypso_box){box.west, mercator_latitude(box.south), box.east,
                          mercator_latitude(box.north)};
    json_t *json = json_pack(
        "{sssssss[s+++]s[ffff]sisi}", "tilejson", "2.1.0", "name", info.name, "version", "1.0.0",
        "tiles", prefix, "{z}/{x}/{y}", tile_extension(style->format), query, "bounds", box.west,
        box.south, box.east, box.north, "minzoom", (int)first_zoom, "maxzoom", (int)last_zoom);
    return json_joined(json, is_mesh ? mesh_members(source, style, first_zoom, last_zoom)
                                     : image_members(style->format));
}
