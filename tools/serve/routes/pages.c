/* The routes that read no layer. */
#include "tools/serve/embedded.h"
#include "tools/serve/routes/routes.h"

hypso_status answer_health(struct request *request, hypso_error *error)
{
    static const char WELL[] = "{\"status\":\"OK\"}";
    if (request->service->draining)
        return FAIL(error, HYPSO_ERROR_BUSY, "the server is stopping");
    reply_with_constant(&request->reply, MEDIA_JSON, WELL, sizeof WELL - 1);
    return HYPSO_OK;
}

hypso_status answer_metrics(struct request *request, hypso_error *error)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return FAIL_MEMORY(error);
    metrics_write(request->service, out);
    const bool whole = fclose(out) == 0;
    reply_with_bytes(&request->reply, "text/plain; version=0.0.4", text, size);
    return whole ? HYPSO_OK : FAIL_MEMORY(error);
}

static struct asset find_asset(const struct service *service, const char *name)
{
    for (const struct embedded_file *file = EMBEDDED_FILES; file->name; file++)
        if (strcmp(file->name, name) == 0)
            return (struct asset){(const char *)file->data, file->size};
    return strcmp(name, "leaflet.js") == 0    ? service->leaflet_script
           : strcmp(name, "leaflet.css") == 0 ? service->leaflet_style
                                              : (struct asset){0};
}

static hypso_status send_asset(struct request *request, const char *name, hypso_error *error)
{
    const struct asset asset = find_asset(request->service, name);
    if (!asset.data)
        return FAIL(error, HYPSO_ERROR_NOT_FOUND, "the map has no such file");
    reply_with_constant(&request->reply, media_type_of(strrchr(name, '.') + 1), asset.data,
                        asset.size);
    return reply_add_header(&request->reply, "Content-Security-Policy",
                            "default-src 'self'; img-src 'self' blob: data:; base-uri 'none'",
                            error);
}

hypso_status answer_openapi(struct request *request, hypso_error *error)
{
    return send_asset(request, "openapi.json", error);
}

hypso_status answer_map(struct request *request, hypso_error *error)
{
    return send_asset(request, "index.html", error);
}

hypso_status answer_asset(struct request *request, hypso_error *error)
{
    return send_asset(request, request->path.segments[1], error);
}
