#include "tools/serve/parameters.h"

#include "tools/cli/cli.h"

#include <ctype.h>
#include <strings.h>

static int hex_value(char digit)
{
    return isdigit((unsigned char)digit) ? digit - '0' : tolower((unsigned char)digit) - 'a' + 10;
}

/* A percent sign that starts no escape stands for itself, as in browsers. */
static hypso_status decode(char *text, char plus, hypso_error *error)
{
    char *out = text;
    for (const char *at = text; *at; at++, out++) {
        if (*at == '%' && isxdigit((unsigned char)at[1]) && isxdigit((unsigned char)at[2])) {
            *out = (char)(hex_value(at[1]) * 16 + hex_value(at[2]));
            at += 2;
        } else {
            *out = (char)(*at == '+' ? plus : *at);
        }
        if (!*out)
            return FAIL_USAGE(error, "a request may not hold %%00");
    }
    *out = '\0';
    return HYPSO_OK;
}

hypso_status path_split(char *text, struct url_path *path, hypso_error *error)
{
    path->count = 0;
    if (*text++ != '/')
        return FAIL_USAGE(error, "a path starts with a slash");
    while (text && *text) {
        if (path->count == MAX_SEGMENTS)
            return FAIL(error, HYPSO_ERROR_NOT_FOUND, "there is no such route; see /openapi.json");
        path->segments[path->count] = strsep(&text, "/");
        TRY(decode(path->segments[path->count++], '+', error));
    }
    return HYPSO_OK;
}

hypso_status parameters_add(struct call *call, const char *name, const char *value,
                            hypso_error *error)
{
    if (call->options.count == MAX_PARAMETERS)
        return FAIL_USAGE(error, "a request has at most %d parameters", MAX_PARAMETERS);
    for (size_t i = 0; i < call->options.count; i++)
        if (strcmp(call->options.items[i].name, name) == 0)
            return FAIL_USAGE(error, "'%.100s' is given twice", name);
    return ARRAY_PUSH(&call->options, ((struct given_option){name, value, false}), error);
}

hypso_status parameters_from_form(struct call *call, char *text, hypso_error *error)
{
    while (text) {
        char *value = strsep(&text, "&");
        if (!*value)
            continue;
        char *name = strsep(&value, "=");
        TRY(decode(name, ' ', error));
        if (value)
            TRY(decode(value, ' ', error));
        TRY(parameters_add(call, name, value ? value : "", error));
    }
    return HYPSO_OK;
}

static bool takes_json(const struct call *call, const char *name)
{
    const struct option_spec *spec = option_find(call->command->options, name);
    return spec && spec->value && strcmp(spec->value, "JSON") == 0;
}

/* NULL if memory runs out. */
static json_t *as_string(const json_t *value)
{
    char number[NUMBER_TEXT_SIZE];
    if (json_is_number(value))
        return json_stringn(number, format_number(json_number_value(value), number));
    char *text = json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY);
    json_t *string = json_string(text);
    free(text);
    return string;
}

hypso_status parameters_from_json(struct call *call, const char *text, size_t size, json_t **kept,
                                  hypso_error *error)
{
    json_error_t cause;
    *kept = json_loadb(text, size, JSON_REJECT_DUPLICATES, &cause);
    if (!json_is_object(*kept))
        return FAIL_USAGE(error, "the body is no JSON object%s%s", *kept ? "" : ": ",
                          *kept ? "" : cause.text);
    for (void *at = json_object_iter(*kept); at; at = json_object_iter_next(*kept, at)) {
        const char *name = json_object_iter_key(at);
        const json_t *value = json_object_iter_value(at);
        if (json_is_null(value))
            continue;
        if ((json_is_array(value) || json_is_object(value)) && !takes_json(call, name))
            return FAIL_USAGE(error, "'%.100s' must be a string, as it would be in a URL", name);
        if (!json_is_string(value) && json_object_iter_set_new(*kept, at, as_string(value)) != 0)
            return FAIL_MEMORY(error);
        TRY(parameters_add(call, name, json_string_value(json_object_iter_value(at)), error));
    }
    return HYPSO_OK;
}

hypso_status call_json(struct call *call, const char *name, json_t **json, hypso_error *error)
{
    json_error_t cause;
    TRY(call_require(call, name, error));
    *json = json_loads(call_text(call, name), JSON_REJECT_DUPLICATES, &cause);
    return *json ? HYPSO_OK : FAIL_USAGE(error, "%s must be JSON: %s", name, cause.text);
}

hypso_status call_format(struct call *call, const char *const *formats, const char **format,
                         hypso_error *error)
{
    int index = 0;
    TRY(call_choice(call, "format", formats, &index, error));
    *format = formats[index];
    return HYPSO_OK;
}

static hypso_status refuse_unknown(const struct call *call, const char *name, hypso_error *error)
{
    char all[512] = "";
    for (const struct option_spec *spec = call->command->options; spec && spec->name; spec++)
        snprintf(all + strlen(all), sizeof all - strlen(all), "%s%s", *all ? ", " : "", spec->name);
    return FAIL_USAGE(error, "there is no parameter '%.100s' here; this route takes %s", name,
                      *all ? all : "none");
}

hypso_status parameters_check(struct call *call, hypso_error *error)
{
    size_t kept = 0;
    for (size_t i = 0; i < call->options.count; i++) {
        const struct given_option given = call->options.items[i];
        const struct option_spec *spec = option_find(call->command->options, given.name);
        if (!spec)
            return refuse_unknown(call, given.name, error);
        if (!spec->value && strcmp(given.value, "false") == 0)
            continue;
        if (!spec->value && *given.value && strcmp(given.value, "true") != 0)
            return FAIL_USAGE(error, "%s must be true or false", given.name);
        call->options.items[kept++] = given;
    }
    call->options.count = kept;
    return HYPSO_OK;
}

hypso_status epsg_parse(const char *text, int32_t *code, hypso_error *error)
{
    enum { MAX_DIGITS = 6 };
    const char *digits = strncasecmp(text, "EPSG:", 5) == 0 ? text + 5 : text;
    const size_t length = strspn(digits, "0123456789");
    if (length == 0 || length > MAX_DIGITS || digits[length] || *digits == '0')
        return FAIL_USAGE(error, "crs must be an EPSG code, such as EPSG:4326");
    *code = (int32_t)strtol(digits, NULL, 10);
    return HYPSO_OK;
}
