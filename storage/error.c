#include "storage/base/process_limits.h"

#include <hypso/error.h>

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

hypso_status hypso_error_set(hypso_error *error, hypso_status status, const char *format, ...)
{
    if (!error)
        return status;
    char message[sizeof error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    memcpy(error->message, message, strlen(message) + 1);
    error->status = status;
    error_name_limit(error);
    return status;
}

const char *hypso_version(void)
{
    return HYPSO_VERSION_TEXT;
}
