#include "tools/io/text/number.h"

#include <strings.h>

enum { MAX_DIGITS = 19, LONGEST = 400 };

__extension__ typedef unsigned __int128 uint128;

static bool is_digit(char letter)
{
    return letter >= '0' && letter <= '9';
}

/* digits / 10^places, rounded once. */
static double divide(uint64_t digits, int places)
{
    static const double POWERS[] = {1,    1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,
                                    1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19};
    if (digits <= UINT64_C(1) << 53)
        return (double)digits / POWERS[places];
    uint64_t divisor = (uint64_t)POWERS[places];
    int shift = 63 + __builtin_clzll(digits) - __builtin_clzll(divisor);
    uint128 dividend = (uint128)digits << shift;
    uint64_t quotient = (uint64_t)(dividend / divisor);
    /* The quotient has 63 bits or more, so its last can stand for the remainder. */
    quotient |= (uint128)quotient * divisor != dividend;
    return ldexp((double)quotient, -shift);
}

/* The common case: a sign, digits and one mark. */
static bool read_plain(const char *text, char decimal, double *value)
{
    const char *start = text + (*text == '-');
    const char *at = start;
    uint64_t digits = 0;
    for (; is_digit(*at); at++)
        digits = digits * 10 + (uint64_t)(*at - '0');
    ptrdiff_t whole = at - start;
    at += *at == decimal;
    const char *fraction = at;
    for (; is_digit(*at); at++)
        digits = digits * 10 + (uint64_t)(*at - '0');
    ptrdiff_t places = at - fraction;
    if (*at || whole + places == 0 || whole + places > MAX_DIGITS)
        return false;
    double size = divide(digits, (int)places);
    *value = *text == '-' ? -size : size;
    return true;
}

static bool take(const char **text, const char *prefix)
{
    size_t length = strlen(prefix);
    if (strncmp(*text, prefix, length) != 0)
        return false;
    *text += length;
    return true;
}

static size_t copy_digits(const char **text, char **out)
{
    size_t count = 0;
    for (; is_digit(**text); count++)
        *(*out)++ = *(*text)++;
    return count;
}

static bool take_group_mark(const char **text, char decimal)
{
    return take(text, decimal == '.' ? "," : ".") || take(text, " ") || take(text, "'") ||
           take(text, "\u00A0") || take(text, "\u202F") || take(text, "\u2009") ||
           take(text, "\u2019");
}

/* Rewrites a number for strtod(), which alone would also take "nan" and hexadecimals. */
static bool rewrite(const char *text, char decimal, char *out)
{
    if (take(&text, "-") || take(&text, "\u2212") || take(&text, "\u2013"))
        *out++ = '-';
    else
        take(&text, "+");
    bool may_group = *text != '0';
    size_t digits = copy_digits(&text, &out);
    const char *first = text;
    for (const char *mark = text;
         may_group && digits >= 1 && digits <= 3 && take_group_mark(&text, decimal); mark = text)
        if (strncmp(mark, first, (size_t)(text - mark)) != 0 || copy_digits(&text, &out) != 3)
            return false;
    if (*text == decimal) {
        text++;
        *out++ = '.';
        digits += copy_digits(&text, &out);
    }
    if (*text && strchr("eEdD", *text) && (*text == 'e' || *text == 'E' || !is_digit(text[1]))) {
        *out++ = 'e';
        if (*++text == '-' || *text == '+')
            *out++ = *text++;
        if (copy_digits(&text, &out) == 0)
            return false;
    }
    take(&text, "\u00B0");
    *out = '\0';
    return digits > 0 && !*text;
}

bool number_read(const char *text, char decimal, double *value)
{
    if (read_plain(text, decimal, value))
        return true;
    char plain[LONGEST];
    if (strnlen(text, LONGEST) == LONGEST || !rewrite(text, decimal, plain))
        return false;
    double number = strtod(plain, NULL);
    if (isfinite(number))
        *value = number;
    return isfinite(number);
}

bool is_void_word(const char *text)
{
    static const char *const WORDS[] = {"",    "*",    "nan",  "-nan",  "na",
                                        "n/a", "#n/a", "null", "nodata"};
    for (size_t i = 0; i < COUNT_OF(WORDS); i++)
        if (strcasecmp(text, WORDS[i]) == 0)
            return true;
    return false;
}

enum number_reading notation_read(const struct notation *notation, const char *text, double *value)
{
    char usual = notation->decimal ? notation->decimal : '.';
    char other = usual == '.' ? ',' : '.';
    if (read_plain(text, usual, value))
        return READ_NUMBER;
    double first = 0;
    double second = 0;
    bool as_usual = number_read(text, usual, &first);
    /* As the plain number above, one such as +1.234 or 1.234e2 is in no doubt. */
    bool otherwise = !notation->strict && (!as_usual || strchr(text, other)) &&
                     number_read(text, other, &second);
    if (!as_usual && !otherwise)
        return READ_NO_NUMBER;
    if (as_usual && otherwise && first != second && !notation->groups)
        return READ_DOUBTFUL;
    *value = as_usual ? first : second;
    return READ_NUMBER;
}
