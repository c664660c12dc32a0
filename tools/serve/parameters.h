/* Taking a request's path, query and body apart. All work in place, on text that they may change
 * and that must outlast the results. */
#ifndef TOOLS_SERVE_PARAMETERS_H
#define TOOLS_SERVE_PARAMETERS_H

#include "tools/cli/command.h"

enum { MAX_SEGMENTS = 8, MAX_PARAMETERS = 64 };

struct url_path {
    char *segments[MAX_SEGMENTS];
    size_t count;
};

/* Splits at slashes and then decodes, so that a name may hold %2F. A last slash is dropped. */
hypso_status path_split(char *text, struct url_path *path, hypso_error *error);

/* These add to the call's options, and refuse a name that comes twice. */
hypso_status parameters_add(struct call *call, const char *name, const char *value,
                            hypso_error *error);
/* From "a=1&b=2". */
hypso_status parameters_from_form(struct call *call, char *text, hypso_error *error);
/* From an object of strings, numbers and booleans. A parameter whose form is "JSON" may also be a
 * list or an object. Release `kept`, which then owns the texts. */
hypso_status parameters_from_json(struct call *call, const char *text, size_t size, json_t **kept,
                                  hypso_error *error);

/* A required parameter of that form. Release `json`. */
hypso_status call_json(struct call *call, const char *name, json_t **json, hypso_error *error);

#define FORMATS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* The parameter `format`, which is one of FORMATS(), and by default the first. */
hypso_status call_format(struct call *call, const char *const *formats, const char **format,
                         hypso_error *error);

/* Refuses all that `call->command` does not list. A flag is "true" or "false". */
hypso_status parameters_check(struct call *call, hypso_error *error);

/* From "EPSG:2180" or "2180", and from nothing else: PROJ takes other texts for files to read. */
hypso_status epsg_parse(const char *text, int32_t *code, hypso_error *error);

#endif
