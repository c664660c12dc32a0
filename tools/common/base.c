#include "tools/common/base.h"

#include <strings.h>

hypso_status list_reserve(void *items, size_t *capacity, size_t wanted, size_t item_size,
                          hypso_error *error)
{
    if (wanted <= *capacity)
        return HYPSO_OK;
    void *old;
    memcpy(&old, items, sizeof old);
    size_t room = MAX(wanted, *capacity * 2 + 8);
    void *larger = reallocarray(old, room, item_size);
    if (!larger)
        return FAIL_MEMORY(error);
    memcpy(items, &larger, sizeof larger);
    *capacity = room;
    return HYPSO_OK;
}

bool has_extension(const char *path, const char *extension)
{
    size_t length = strlen(path);
    size_t tail = strlen(extension);
    return length >= tail && strcasecmp(path + length - tail, extension) == 0;
}

size_t format_number(double value, char text[NUMBER_TEXT_SIZE])
{
    if (fabs(value) < 1e9 && rint(value * 1e4) / 1e4 == value)
        return format_rounded(value, 4, text);
    int length = 0;
    for (int digits = 15; digits <= 17; digits++) {
        length = snprintf(text, NUMBER_TEXT_SIZE, "%.*g", digits, value);
        if (strtod(text, NULL) == value)
            break;
    }
    return (size_t)length;
}

size_t format_rounded(double value, int decimals, char text[NUMBER_TEXT_SIZE])
{
    static const double POWERS[] = {1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9};
    double scaled = rint(fabs(value) * POWERS[decimals]);
    if (!(scaled < 9e15))
        return (size_t)snprintf(text, NUMBER_TEXT_SIZE, "%.17g", value);
    uint64_t digits = (uint64_t)scaled;
    for (; decimals > 0 && digits % 10 == 0; decimals--)
        digits /= 10;
    char backwards[NUMBER_TEXT_SIZE];
    size_t length = 0;
    for (int place = 0; digits > 0 || place <= decimals; place++, digits /= 10) {
        if (place == decimals && place > 0)
            backwards[length++] = '.';
        backwards[length++] = (char)('0' + digits % 10);
    }
    if (value < 0 && scaled > 0)
        backwards[length++] = '-';
    for (size_t i = 0; i < length; i++)
        text[i] = backwards[length - 1 - i];
    text[length] = '\0';
    return length;
}
