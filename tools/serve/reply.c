#include "tools/serve/reply.h"

#include "tools/io/base/json.h"

const char *media_type_of(const char *format)
{
    static const char *const TYPES[][2] = {{"json", MEDIA_JSON},
                                           {"geojson", MEDIA_GEOJSON},
                                           {"csv", "text/csv"},
                                           {"tif", "image/tiff"},
                                           {"png", "image/png"},
                                           {"svg", "image/svg+xml"},
                                           {"html", "text/html; charset=utf-8"},
                                           {"css", "text/css; charset=utf-8"},
                                           {"js", "text/javascript; charset=utf-8"},
                                           {"mjs", "text/javascript; charset=utf-8"}};
    for (size_t i = 0; i < COUNT_OF(TYPES); i++)
        if (strcmp(format, TYPES[i][0]) == 0)
            return TYPES[i][1];
    return "text/plain";
}

void reply_clear(struct reply *reply)
{
    if (reply->owns_data)
        free((char *)reply->data);
    if (reply->file)
        fclose(reply->file);
    for (size_t i = 0; i < reply->headers.count; i++)
        free(reply->headers.items[i].value);
    free(reply->headers.items);
    *reply = (struct reply){0};
}

hypso_status reply_add_header(struct reply *reply, const char *name, const char *value,
                              hypso_error *error)
{
    TRY(ARRAY_RESERVE(&reply->headers, reply->headers.count + 1, error));
    char *copy = strdup(value);
    if (!copy)
        return FAIL_MEMORY(error);
    reply->headers.items[reply->headers.count++] = (struct reply_header){name, copy};
    return HYPSO_OK;
}

void reply_with_constant(struct reply *reply, const char *media_type, const char *data, size_t size)
{
    reply->code = HTTP_OK;
    reply->media_type = media_type;
    reply->data = data;
    reply->size = size;
}

void reply_with_bytes(struct reply *reply, const char *media_type, char *data, size_t size)
{
    reply_with_constant(reply, media_type, data, size);
    reply->owns_data = true;
}

hypso_status reply_with_json(struct reply *reply, json_t *json, hypso_error *error)
{
    char *text = json_dumps(json, JSON_COMPACT | JSON_REAL_PRECISION(15));
    json_decref(json);
    if (!text)
        return FAIL_MEMORY(error);
    reply_with_bytes(reply, MEDIA_JSON, text, strlen(text));
    return HYPSO_OK;
}

hypso_status reply_add_summary(struct reply *reply, json_t *summary, hypso_error *error)
{
    char *text = json_dumps(summary, JSON_COMPACT | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(15));
    json_decref(summary);
    const hypso_status status =
        text ? reply_add_header(reply, "Hypso-Summary", text, error) : FAIL_MEMORY(error);
    free(text);
    return status;
}

void reply_with_refusal(struct reply *reply, unsigned code, bool as_google, const char *cause,
                        const char *reason)
{
    static const char NO_MEMORY[] = "{\"status\":\"SERVER_ERROR\",\"error\":\"out of memory\"}";
    const char *status = code < HTTP_SERVER_ERROR ? "INVALID_REQUEST"
                         : as_google              ? "UNKNOWN_ERROR"
                                                  : "SERVER_ERROR";
    json_t *json = as_google ? json_pack("{so s[] ss}", "error_message", json_text(reason),
                                         "results", "status", status)
                             : json_pack("{so ss}", "error", json_text(reason), "status", status);
    reply_clear(reply);
    if (reply_with_json(reply, json, NULL) != HYPSO_OK)
        reply_with_constant(reply, MEDIA_JSON, NO_MEMORY, sizeof NO_MEMORY - 1);
    reply->code = code;
    reply_add_header(reply, "Hypso-Error", cause, NULL);
    if (code == HTTP_UNAVAILABLE)
        reply_add_header(reply, "Retry-After", "1", NULL);
}
