/* Tiles, made as they are asked for: /layers/{layer}/tiles/{format}/... */
#include "tools/serve/routes/routes.h"

#include <ctype.h>
#include <inttypes.h>

static hypso_status open_tiles(struct request *request, struct tile_style *style,
                               struct tile_source **source, hypso_error *error)
{
    int fills = request->service->settings.fills_holes;
    TRY(call_choice(&request->call, "voids", TILE_VOIDS_NAMES, &fills, error));
    *style = (struct tile_style){.holes = fills ? HOLES_FILLED : HOLES_IGNORED};
    if (!tile_format_named(request->path.segments[3], &style->format))
        return FAIL(error, HYPSO_ERROR_NOT_FOUND,
                    "the tile formats are quantized-mesh, terrarium, terrain-rgb and hillshade");
    return layer_cache_tiles(&request->service->layers, request->cached, source, error);
}

/* Cesium resolves a relative address, but not every client of TileJSON does. */
static void find_prefix(struct request *request, char *prefix, size_t size)
{
    const char *host = request->header(request, "Host");
    const char *scheme = request->header(request, "X-Forwarded-Proto");
    char name[1024];
    size_t length = 0;
    for (const char *at = request->cached->info.name; *at && length + 4 < sizeof name; at++)
        length += (size_t)sprintf(name + length, isalnum((unsigned char)*at) ? "%c" : "%%%02X",
                                  (unsigned char)*at);
    if (host && *host && !host[strspn(host, "abcdefghijklmnopqrstuvwxyz0123456789.-_:[]")])
        snprintf(prefix, size, "http%s://%.300s/layers/%s/tiles/%s/",
                 scheme && strcmp(scheme, "https") == 0 ? "s" : "", host, name,
                 request->path.segments[3]);
}

hypso_status answer_tile_set(struct request *request, hypso_error *error)
{
    struct tile_style style;
    struct tile_source *source;
    char prefix[1500] = "";
    TRY(open_tiles(request, &style, &source, error));
    style.normals = style.format == TILE_QUANTIZED_MESH;
    if (style.format != TILE_QUANTIZED_MESH)
        find_prefix(request, prefix, sizeof prefix);
    /* The tiles' addresses pass on what was asked here. */
    char query[16] = "";
    if (call_has(&request->call, "voids"))
        snprintf(query, sizeof query, "?voids=%s", TILE_VOIDS_NAMES[style.holes == HOLES_FILLED]);
    const unsigned last_zoom = tile_finest_zoom(source, style.format);
    return reply_with_json(&request->reply,
                           tile_layer_json(source, &style, 0, last_zoom, prefix, query), error);
}

static bool read_index(const char *text, const char *ending, uint32_t *index)
{
    const size_t digits = strspn(text, "0123456789");
    *index = (uint32_t)strtoul(text, NULL, 10);
    return digits > 0 && digits < 10 && strcmp(text + digits, ending) == 0;
}

static bool mentions(const char *text, const char *word)
{
    return text && strstr(text, word);
}

static bool takes_gzip(const char *encodings)
{
    const char *gzip = encodings ? strstr(encodings, "gzip") : NULL;
    const char *weight = gzip ? gzip + 4 + strspn(gzip + 4, "; ") : NULL;
    return gzip && (strncmp(weight, "q=", 2) != 0 || strtod(weight + 2, NULL) > 0);
}

hypso_status answer_tile(struct request *request, hypso_error *error)
{
    struct reply *reply = &request->reply;
    char *const *segments = request->path.segments;
    struct tile_style style;
    struct tile_source *source;
    struct tile_address address;
    TRY(open_tiles(request, &style, &source, error));
    if (!read_index(segments[4], "", &address.zoom) || !read_index(segments[5], "", &address.x) ||
        !read_index(segments[6], tile_extension(style.format), &address.y))
        return FAIL(error, HYPSO_ERROR_NOT_FOUND, "a tile's address is {z}/{x}/{y}%s",
                    tile_extension(style.format));
    if (style.format == TILE_QUANTIZED_MESH) {
        style.gzip = takes_gzip(request->header(request, "Accept-Encoding"));
        style.normals = mentions(request->header(request, "Accept"), "octvertexnormals") ||
                        mentions(call_text(&request->call, "extensions"), "octvertexnormals");
        TRY(reply_add_header(reply, "Vary", "Accept, Accept-Encoding", error));
    }
    char tag[64];
    snprintf(tag, sizeof tag, "\"%" PRIx64 "-%" PRIx64 "-%d%d%d\"", request->service->started,
             request->cached->info.revision, style.gzip, style.normals, (int)style.holes);
    TRY(reply_add_header(reply, "ETag", tag, error));
    TRY(reply_add_header(reply, "Cache-Control", "no-cache", error));
    if (mentions(request->header(request, "If-None-Match"), tag)) {
        reply->code = HTTP_NOT_MODIFIED;
        return HYPSO_OK;
    }
    struct made_tile tile;
    TRY(tile_make(source, &style, address, &tile, error));
    reply_with_bytes(reply, tile_media_type(style.format), tile.data, tile.size);
    return style.gzip ? reply_add_header(reply, "Content-Encoding", "gzip", error) : HYPSO_OK;
}
