#include "tools/io/text/format.h"

#include <stdarg.h>

void text_note(const struct text_format *format, const char *message, ...)
{
    if (!format->note)
        return;
    char text[1024];
    va_list arguments;
    va_start(arguments, message);
    vsnprintf(text, sizeof text, message, arguments);
    va_end(arguments);
    format->note(format->context, text);
}
