/* The determinants in integers. Doubles are integers times a power of two, so after scaling nothing
 * is rounded. Near points fit machine words; the rest take numbers as long as they need. */
#include "engine/geometry/predicates.h"

#include "storage/base/array.h"
#include "storage/base/bytes.h"

#include <string.h>

__extension__ typedef __int128 int128;
__extension__ typedef unsigned __int128 uint128;

enum {
    FRACTION_BITS = 52,
    EXPONENT_BIAS = 1023,
    WORD_BITS = 61, /* so that a sum of two products of words leaves room in an int128 */
    /* Doubles span 2,098 bits, or 33 limbs, and the in-circle determinant is of degree four. */
    MAX_LIMBS = 4 * 34
};

static int biased_exponent(double value)
{
    return (int)(bits_of_double(value) >> FRACTION_BITS & 0x7ff);
}

static bool subtracts_exactly(double a, double b, double *difference)
{
    *difference = a - b;
    double b_taken = a - *difference;
    return (a - (*difference + b_taken)) + (b_taken - b) == 0;
}

/* The X and Y of `count` points relative to `origin`, all scaled alike. False if they do not fit.
 */
static inline bool words_from(const hypso_point *points, int count, hypso_point origin,
                              int64_t *words)
{
    double offsets[6];
    bool exact = true;
    int top = 0;
    for (int i = 0; i < count; i++) {
        exact &= subtracts_exactly(points[i].x, origin.x, &offsets[2 * i]);
        exact &= subtracts_exactly(points[i].y, origin.y, &offsets[2 * i + 1]);
    }
    for (int i = 0; i < 2 * count; i++)
        top = MAX(top, biased_exponent(offsets[i]));
    int shift = WORD_BITS - 1 - (top - EXPONENT_BIAS);
    if (!exact || shift < 0 || shift > EXPONENT_BIAS)
        return false;

    uint64_t scale_bits = (uint64_t)(shift + EXPONENT_BIAS) << FRACTION_BITS;
    double scale;
    memcpy(&scale, &scale_bits, sizeof scale);
    for (int i = 0; i < 2 * count; i++) {
        words[i] = (int64_t)(offsets[i] * scale);
        exact &= (double)words[i] == offsets[i] * scale;
    }
    return exact;
}

static int128 word_cross(const int64_t *a, const int64_t *b)
{
    return (int128)a[0] * b[1] - (int128)a[1] * b[0];
}

static int word_in_circle(const int64_t *words)
{
    const int128 mask = ((int128)1 << 62) - 1;
    int128 high = 0, middle = 0, low = 0; /* digits of base 2^62 */
    for (int i = 0; i < 3; i++) {
        const int64_t *point = &words[2 * i];
        int128 lift = (int128)point[0] * point[0] + (int128)point[1] * point[1];
        int128 cross = word_cross(&words[2 * ((i + 1) % 3)], &words[2 * ((i + 2) % 3)]);
        int64_t lift_high = (int64_t)(lift >> 62), lift_low = (int64_t)(lift & mask);
        int64_t cross_high = (int64_t)(cross >> 62), cross_low = (int64_t)(cross & mask);
        high += (int128)lift_high * cross_high;
        middle += (int128)lift_high * cross_low + (int128)lift_low * cross_high;
        low += (int128)lift_low * cross_low;
    }
    middle += low >> 62;
    high += middle >> 62;
    return high ? COMPARE(high, 0) : ((middle | low) & mask) != 0;
}

struct big_integer {
    int sign, count; /* the highest of `count` limbs is not zero */
    uint64_t limbs[MAX_LIMBS];
};

static void big_trim(struct big_integer *number)
{
    while (number->count && !number->limbs[number->count - 1])
        number->count--;
    if (!number->count)
        number->sign = 0;
}

/* `unit` is a biased exponent from 1 to the value's own. */
static void big_from(struct big_integer *number, double value, int unit)
{
    int exponent = biased_exponent(value);
    uint64_t fraction = bits_of_double(value) & (((uint64_t)1 << FRACTION_BITS) - 1);
    uint128 digits = fraction | (uint64_t)(exponent > 0) << FRACTION_BITS;
    int shift = digits ? MAX(exponent, 1) - unit : 0;
    digits <<= shift % 64;
    number->sign = value < 0 ? -1 : 1;
    number->count = shift / 64 + 2;
    memset(number->limbs, 0, (size_t)(shift / 64) * sizeof(uint64_t));
    number->limbs[shift / 64] = (uint64_t)digits;
    number->limbs[shift / 64 + 1] = (uint64_t)(digits >> 64);
    big_trim(number);
}

static bool big_is_smaller(const struct big_integer *a, const struct big_integer *b)
{
    if (a->count != b->count)
        return a->count < b->count;
    int at = a->count;
    while (at > 0 && a->limbs[at - 1] == b->limbs[at - 1])
        at--;
    return at > 0 && a->limbs[at - 1] < b->limbs[at - 1];
}

/* sum += sign * term */
static void big_add(struct big_integer *sum, int sign, const struct big_integer *term)
{
    sign *= term->sign;
    bool swap = big_is_smaller(sum, term), adds = sign == sum->sign;
    const struct big_integer *large = swap ? term : sum, *small = swap ? sum : term;
    int128 carry = 0;
    for (int i = 0; i < large->count; i++) {
        int128 limb = i < small->count ? small->limbs[i] : 0;
        carry += large->limbs[i] + (adds ? limb : -limb);
        sum->limbs[i] = (uint64_t)carry;
        carry >>= 64;
    }
    sum->limbs[large->count] = (uint64_t)carry;
    sum->count = large->count + 1;
    sum->sign = swap ? sign : sum->sign;
    big_trim(sum);
}

static void big_multiply(struct big_integer *product, const struct big_integer *a,
                         const struct big_integer *b)
{
    product->sign = a->sign * b->sign;
    product->count = a->count + b->count;
    memset(product->limbs, 0, (size_t)product->count * sizeof(uint64_t));
    for (int i = 0; i < a->count; i++) {
        uint128 carry = 0;
        for (int j = 0; j < b->count; j++) {
            carry += (uint128)a->limbs[i] * b->limbs[j] + product->limbs[i + j];
            product->limbs[i + j] = (uint64_t)carry;
            carry >>= 64;
        }
        product->limbs[i + b->count] = (uint64_t)carry;
    }
    big_trim(product);
}

/* sum += sign * a * b */
static void big_add_product(struct big_integer *sum, int sign, const struct big_integer *a,
                            const struct big_integer *b)
{
    struct big_integer product;
    big_multiply(&product, a, b);
    big_add(sum, sign, &product);
}

static int lower_unit(int unit, double value)
{
    return value == 0 ? unit : MIN(unit, MAX(biased_exponent(value), 1));
}

/* As words_from(), without its limits. */
static void bigs_from(const hypso_point *points, int count, hypso_point origin,
                      struct big_integer *bigs)
{
    int unit = lower_unit(lower_unit(2 * EXPONENT_BIAS + 1, origin.x), origin.y);
    for (int i = 0; i < count; i++)
        unit = lower_unit(lower_unit(unit, points[i].x), points[i].y);
    struct big_integer origin_x, origin_y;
    big_from(&origin_x, origin.x, unit);
    big_from(&origin_y, origin.y, unit);
    for (int i = 0; i < count; i++) {
        big_from(&bigs[2 * i], points[i].x, unit);
        big_from(&bigs[2 * i + 1], points[i].y, unit);
        big_add(&bigs[2 * i], -1, &origin_x);
        big_add(&bigs[2 * i + 1], -1, &origin_y);
    }
}

static void big_cross(struct big_integer *cross, const struct big_integer *a,
                      const struct big_integer *b)
{
    big_multiply(cross, &a[0], &b[1]);
    big_add_product(cross, -1, &a[1], &b[0]);
}

static int big_orientation(const hypso_point *points, hypso_point origin)
{
    struct big_integer bigs[4], cross;
    bigs_from(points, 2, origin, bigs);
    big_cross(&cross, &bigs[0], &bigs[2]);
    return cross.sign;
}

static int big_in_circle(const hypso_point *points, hypso_point origin)
{
    struct big_integer bigs[6], lift, cross, sum;
    bigs_from(points, 3, origin, bigs);
    sum.sign = sum.count = 0;
    for (int i = 0; i < 3; i++) {
        big_multiply(&lift, &bigs[2 * i], &bigs[2 * i]);
        big_add_product(&lift, 1, &bigs[2 * i + 1], &bigs[2 * i + 1]);
        big_cross(&cross, &bigs[2 * ((i + 1) % 3)], &bigs[2 * ((i + 2) % 3)]);
        big_add_product(&sum, 1, &lift, &cross);
    }
    return sum.sign;
}

int orientation_exact(hypso_point a, hypso_point b, hypso_point c)
{
    if (((a.x == c.x || b.y == c.y) && (a.y == c.y || b.x == c.x)) || points_equal(a, b))
        return 0;
    const hypso_point points[] = {a, b};
    int64_t words[4];
    if (!words_from(points, 2, c, words))
        return big_orientation(points, c);
    int128 cross = word_cross(&words[0], &words[2]);
    return COMPARE(cross, 0);
}

/* Whether a and c are opposite corners of a rectangle along the axes, and b and d the others. */
static inline bool is_rectangle(hypso_point a, hypso_point b, hypso_point c, hypso_point d)
{
    return (a.x == b.x && b.y == c.y && c.x == d.x && d.y == a.y) ||
           (a.y == b.y && b.x == c.x && c.y == d.y && d.x == a.x);
}

int in_circle_exact(hypso_point a, hypso_point b, hypso_point c, hypso_point d)
{
    /* Gridded input brings a rectangle for each cell. */
    if (is_rectangle(a, b, c, d) || is_rectangle(b, c, a, d) || is_rectangle(c, a, b, d))
        return 0;
    const hypso_point points[] = {a, b, c};
    int64_t words[6];
    return words_from(points, 3, d, words) ? word_in_circle(words) : big_in_circle(points, d);
}
