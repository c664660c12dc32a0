/* Reading the values of options. */
#include "tools/cli/cli.h"

#include <ctype.h>
#include <strings.h>

const struct option_spec COMMON_OPTIONS[] = {
    {"layer", "NAME",
     "the layer, or a stack of grids as A,B; by default 'terrain', or the only one"},
    {"json", NULL, "print the result as one JSON value"},
    {"stats", NULL, "end standard error with the I/O counters, as JSON"},
    {"threads", "N", "the most threads to use; --memory may allow fewer (default: all cores)"},
    {"memory", "SIZE", "the most heap to use, such as 256M (default: 512M)"},
    {"wait", "SECONDS", "how long a write waits for another writer (default: 0)"},
    {"immutable", NULL, "read without locks a copy that nobody writes to"},
    {"quiet", NULL, "print no progress, notes or summaries"},
    OPTIONS_END,
};

const struct option_spec *option_find(const struct option_spec *options, const char *name)
{
    for (; options && options->name; options++)
        if (strcmp(options->name, name) == 0)
            return options;
    return NULL;
}

const char *option_dashes(const char *name)
{
    return name[1] ? "--" : "-";
}

const char *call_text(struct call *call, const char *name)
{
    for (size_t i = 0; i < call->options.count; i++)
        if (strcmp(call->options.items[i].name, name) == 0) {
            call->options.items[i].used = true;
            return call->options.items[i].value;
        }
    return NULL;
}

hypso_status call_texts(struct call *call, const char *name, size_t most, const char **values,
                        size_t *count, hypso_error *error)
{
    *count = 0;
    for (size_t i = 0; i < call->options.count; i++) {
        struct given_option *option = &call->options.items[i];
        if (strcmp(option->name, name) != 0)
            continue;
        if (*count == most)
            return FAIL_USAGE(error, "--%s can be given at most %zu times", name, most);
        option->used = true;
        values[(*count)++] = option->value;
    }
    return HYPSO_OK;
}

bool call_has(struct call *call, const char *name)
{
    return call_text(call, name) != NULL;
}

/* What the help shows for the option's value. */
static const char *placeholder(const struct call *call, const char *name)
{
    const struct option_spec *spec = option_find(COMMON_OPTIONS, name);
    if (!spec && call->command)
        spec = option_find(call->command->options, name);
    return spec && spec->value ? spec->value : "";
}

hypso_status call_require(struct call *call, const char *name, hypso_error *error)
{
    if (call_has(call, name))
        return HYPSO_OK;
    return FAIL_USAGE(error, "%s needs %s%s %s", call->command->name, option_dashes(name), name,
                      placeholder(call, name));
}

hypso_status call_numbers(struct call *call, const char *name, size_t least, size_t most,
                          double *values, size_t *count, hypso_error *error)
{
    const char *text = call_text(call, name);
    if (!text)
        return HYPSO_OK;
    size_t found = 0;
    for (const char *at = text; found < most;) {
        char *end;
        values[found] = strtod(at, &end);
        if (end == at || !isfinite(values[found++]))
            break;
        end += strspn(end, " ");
        if (!*end && found >= least) {
            if (count)
                *count = found;
            return HYPSO_OK;
        }
        if (*end != ',')
            break;
        at = end + 1;
    }
    if (most == 1)
        return FAIL_USAGE(error, "--%s is '%s'; it must be a number", name, text);
    char amount[64];
    snprintf(amount, sizeof amount, least == most ? "%zu" : "%zu to %zu", least, most);
    return FAIL_USAGE(error, "--%s is '%s'; it must be %s numbers between commas: %s", name, text,
                      amount, placeholder(call, name));
}

hypso_status call_number(struct call *call, const char *name, double *value, hypso_error *error)
{
    return call_numbers(call, name, 1, 1, value, NULL, error);
}

hypso_status call_integer(struct call *call, const char *name, int64_t low, int64_t high,
                          int64_t *value, hypso_error *error)
{
    const char *text = call_text(call, name);
    if (!text)
        return HYPSO_OK;
    char *end;
    errno = 0;
    long long parsed = strtoll(text, &end, 10);
    if (end == text || *end || errno || parsed < low || parsed > high)
        return FAIL_USAGE(error, "--%s is '%s'; it must be a whole number from %lld to %lld", name,
                          text, (long long)low, (long long)high);
    *value = parsed;
    return HYPSO_OK;
}

hypso_status call_choice(struct call *call, const char *name, const char *const *choices,
                         int *index, hypso_error *error)
{
    const char *text = call_text(call, name);
    char all[256] = "";
    for (int i = 0; text && choices[i]; i++) {
        if (strcmp(text, choices[i]) == 0) {
            *index = i;
            return HYPSO_OK;
        }
        snprintf(all + strlen(all), sizeof all - strlen(all), "%s%s", i ? ", " : "", choices[i]);
    }
    return text ? FAIL_USAGE(error, "--%s is '%s'; it must be one of: %s", name, text, all)
                : HYPSO_OK;
}

/* NaN if the text is no size. */
static double parse_size(const char *text)
{
    static const char UNITS[] = "KMGT";
    char *end;
    double bytes = strtod(text, &end);
    const char *unit = *end ? strchr(UNITS, toupper((unsigned char)*end)) : NULL;
    if (unit) {
        bytes = ldexp(bytes, 10 * (int)(unit - UNITS + 1));
        end += 1 + (end[1] == 'i');
    }
    return *end && strcasecmp(end, "B") != 0 ? NAN : bytes;
}

hypso_status call_size(struct call *call, const char *name, const char *least, const char *most,
                       uint64_t *bytes, hypso_error *error)
{
    const char *text = call_text(call, name);
    if (!text)
        return HYPSO_OK;
    const double size = parse_size(text);
    if (!(size >= parse_size(least) && size <= parse_size(most)))
        return FAIL_USAGE(error, "--%s is '%s'; it must be a size from %s to %s", name, text, least,
                          most);
    *bytes = (uint64_t)size;
    return HYPSO_OK;
}
