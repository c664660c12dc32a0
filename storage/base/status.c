#include "storage/base/status.h"

hypso_status error_within(hypso_error *error, hypso_status status, const char *context)
{
    if (status != HYPSO_OK && error)
        hypso_error_set(error, status, "%s: %s", context, error->message);
    return status;
}

static size_t declared_size(const void *sized)
{
    size_t size;
    memcpy(&size, sized, sizeof size);
    return size;
}

static void copy_fields(void *to, const void *from, size_t size)
{
    memcpy((char *)to + sizeof size, (const char *)from + sizeof size, size - sizeof size);
}

hypso_status options_adopt(void *defaults, const void *given, hypso_error *error)
{
    if (!given)
        return HYPSO_OK;
    size_t size = declared_size(given);
    if (size < sizeof size || size > declared_size(defaults))
        return FAIL(error, HYPSO_ERROR_ARGUMENT,
                    "a struct gives its size as %zu; start it from its DEFAULTS macro, with "
                    "headers no newer than the library",
                    size);
    copy_fields(defaults, given, size);
    return HYPSO_OK;
}

void results_deliver(void *callers, const void *ours)
{
    if (!callers)
        return;
    size_t theirs = declared_size(callers);
    size_t size = theirs < declared_size(ours) ? theirs : declared_size(ours);
    if (size >= sizeof size)
        copy_fields(callers, ours, size);
}

hypso_status require_range(const char *what, double value, double low, double high,
                           hypso_error *error)
{
    if (value >= low && value <= high)
        return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_ARGUMENT, "%s is %.10g; it must be from %.10g to %.10g", what,
                value, low, high);
}
