#include "tools/io/base/base.h"

#include <float.h>
#include <stdarg.h>
#include <strings.h>

void notes_add(const hypso_notes *notes, const char *format, ...)
{
    if (!notes->note)
        return;
    char text[2 * PATH_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    notes->note(notes->context, text);
}

hypso_status control_check(const hypso_control *control, hypso_error *error)
{
    return control_report(control, "working", 0, 0, error);
}

bool is_among(const char *key, const char *words)
{
    size_t length = strlen(key);
    for (const char *at = words; length > 0 && (at = strstr(at, key)); at++)
        if ((at == words || at[-1] == ' ') && (at[length] == ' ' || !at[length]))
            return true;
    return false;
}

bool has_extension(const char *path, const char *extension)
{
    size_t length = strlen(path);
    size_t tail = strlen(extension);
    return length >= tail && strcasecmp(path + length - tail, extension) == 0;
}

/* Gives digits until they can stand for no other double. From 2^-6 up, the fraction fits 60 bits
 * when counted in quarters of its last place, so the arithmetic is exact. */
static size_t format_fraction(double size, char *text)
{
    int exponent;
    const double mantissa = frexp(size, &exponent);
    const int bits = DBL_MANT_DIG + 2 - exponent;
    const uint64_t one = UINT64_C(1) << bits;
    uint64_t rest = (uint64_t)(mantissa * 0x1p55) & (one - 1);
    uint64_t above = 2;
    uint64_t below = mantissa == 0.5 ? 1 : 2;
    size_t length = 0;
    text[length++] = '.';
    do {
        rest *= 10;
        above *= 10;
        below *= 10;
        text[length++] = (char)('0' + (rest >> bits));
        rest &= one - 1;
    } while (rest >= below && rest + above <= one);
    if (rest + above > one && (rest >= below || 2 * rest > one))
        text[length - 1]++;
    text[length] = '\0';
    return length;
}

size_t format_number(double value, char text[NUMBER_TEXT_SIZE])
{
    const double size = fabs(value);
    if (size < 1e9 && rint(value * 1e4) / 1e4 == value)
        return format_rounded(value, 4, text);
    if (size >= 0x1p-6 && size < 1e9) {
        size_t whole = value > -1 && value < 0 ? (size_t)(stpcpy(text, "-0") - text)
                                               : format_rounded(trunc(value), 0, text);
        return whole + format_fraction(size, text + whole);
    }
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
    const uint64_t whole = (uint64_t)(int64_t)scaled / (uint32_t)POWERS[decimals];
    uint32_t fraction = (uint32_t)((uint64_t)(int64_t)scaled % (uint32_t)POWERS[decimals]);
    text[0] = '-';
    size_t length = (value < 0 && scaled > 0) + 1;
    for (uint64_t bound = 10; bound <= whole; bound *= 10)
        length++;
    char *at = text + length;
    for (uint64_t rest = whole; rest > 0 || at == text + length; rest /= 10)
        *--at = (char)('0' + rest % 10);
    if (fraction > 0) {
        text[length++] = '.';
        for (int place = decimals; place-- > 0; fraction /= 10)
            text[length + (size_t)place] = (char)('0' + fraction % 10);
        for (length += (size_t)decimals; text[length - 1] == '0';)
            length--;
    }
    text[length] = '\0';
    return length;
}
