/* The sun on an ellipse with mean elements, and the two largest corrections: aberration, and the
 * 18.6-year term of nutation. That is good to about 0.01°. */
#include "query/visibility/post_maps/sun.h"

#include "engine/geometry/geodesic.h"
#include "storage/base/status.h"

#include <math.h>
#include <time.h>

enum { FIRST_YEAR = 1800, LAST_YEAR = 2200, NOON_OF_J2000 = 946728000 };

/* Takes a number of exactly `digits` digits, up to `most`. */
static bool take_digits(const char **text, int digits, int most, int *value)
{
    *value = 0;
    for (; digits > 0; digits--, ++*text) {
        if (**text < '0' || **text > '9')
            return false;
        *value = *value * 10 + (**text - '0');
    }
    return *value <= most;
}

static bool take_one_of(const char **text, const char *letters)
{
    const bool is_there = **text && strchr(letters, **text);
    *text += is_there;
    return is_there;
}

static bool take_day(const char **text, double *time)
{
    int year, month, day;
    if (!take_digits(text, 4, LAST_YEAR, &year) || year < FIRST_YEAR || !take_one_of(text, "-") ||
        !take_digits(text, 2, 12, &month) || !take_one_of(text, "-") ||
        !take_digits(text, 2, 31, &day))
        return false;
    struct tm fields = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};
    *time = (double)timegm(&fields);
    /* A day that does not exist has moved into another month. */
    return fields.tm_mon == month - 1;
}

static bool take_clock(const char **text, double *time)
{
    int hour, minute, second;
    if (!take_digits(text, 2, 23, &hour) || !take_one_of(text, ":") ||
        !take_digits(text, 2, 59, &minute))
        return false;
    *time += hour * 3600 + minute * 60;
    if (!take_one_of(text, ":"))
        return true;
    if (!take_digits(text, 2, 60, &second))
        return false;
    *time += second;
    /* In a second the sun moves by less than its position is known. */
    if (take_one_of(text, "."))
        *text += strspn(*text, "0123456789");
    return true;
}

static bool take_zone(const char **text, double *time)
{
    if (take_one_of(text, "Zz"))
        return true;
    const int sign = **text == '-' ? -1 : 1;
    int hour, minute = 0;
    if (!take_one_of(text, "+-") || !take_digits(text, 2, 14, &hour) ||
        ((take_one_of(text, ":") || **text) && !take_digits(text, 2, 59, &minute)))
        return false;
    *time -= sign * (hour * 3600 + minute * 60);
    return true;
}

hypso_status parse_instant(const char *text, double *time, hypso_error *error)
{
    const char *rest = text;
    const bool has_clock =
        take_day(&rest, time) && take_one_of(&rest, "Tt ") && take_clock(&rest, time);
    if (has_clock && !*rest)
        return FAIL_USAGE(error,
                          "the time '%.40s' names no zone; end it with Z for UTC, or with an "
                          "offset such as +02:00",
                          text);
    if (!has_clock || !take_zone(&rest, time) || *rest)
        return FAIL_USAGE(error,
                          "'%.40s' is no time of the years %d to %d; write it as "
                          "2026-06-21T14:00+02:00",
                          text, FIRST_YEAR, LAST_YEAR);
    return HYPSO_OK;
}

hypso_status parse_day(const char *text, double *time, hypso_error *error)
{
    const char *rest = text;
    if (!take_day(&rest, time) || *rest)
        return FAIL_USAGE(error, "'%.40s' is no date of the years %d to %d; write it as 2026-06-21",
                          text, FIRST_YEAR, LAST_YEAR);
    return HYPSO_OK;
}

/* Sæmundsson's formula, for 1010 hPa and 10 °C. It fails from 2° below level. */
static double refraction_at(double elevation)
{
    elevation = fmax(elevation, -1);
    return fmax(1.02 / 60 / tan(RADIANS(elevation + 10.3 / (elevation + 5.11))), 0);
}

hypso_sun sun_at(double time, hypso_point place)
{
    const double days = (time - NOON_OF_J2000) / SECONDS_PER_DAY, centuries = days / 36525;
    const double anomaly = RADIANS(357.52911 + 35999.05029 * centuries);
    const double node = RADIANS(125.04 - 1934.136 * centuries);
    const double nutation = -0.00478 * sin(node), aberration = -0.00569;
    const double centre = (1.914602 - 0.004817 * centuries) * sin(anomaly) +
                          0.019993 * sin(2 * anomaly) + 0.000289 * sin(3 * anomaly);
    const double longitude = RADIANS(280.46646 + (36000.76983 + 0.0003032 * centuries) * centuries +
                                     centre + aberration + nutation);
    const double tilt = RADIANS(23.439291 - 0.0130042 * centuries + 0.00256 * cos(node));
    const double sidereal =
        RADIANS(280.46061837 + 360.98564736629 * days + 0.000387933 * centuries * centuries +
                nutation * cos(tilt) + place.x);

    /* Toward the sun: in the equator's frame, then in the meridian's, then in the horizon's. */
    const double x = cos(longitude), y = sin(longitude) * cos(tilt), z = sin(longitude) * sin(tilt);
    const double out = x * cos(sidereal) + y * sin(sidereal);
    const double east = y * cos(sidereal) - x * sin(sidereal);
    const double sine = sin(RADIANS(place.y)), cosine = cos(RADIANS(place.y));
    const double north = z * cosine - out * sine;
    const double parallax = 4.26e-5; /* the Earth's radius over the sun's distance */
    const double up = z * sine + out * cosine - parallax;
    const double elevation = DEGREES(atan2(up, sqrt(east * east + north * north)));
    return (hypso_sun){sizeof(hypso_sun), 180 + DEGREES(atan2(-east, -north)), elevation,
                       elevation + refraction_at(elevation)};
}

hypso_status hypso_sun_position(const char *time, hypso_point place, hypso_sun *sun,
                                hypso_error *error)
{
    double seconds;
    TRY(parse_instant(time ? time : "", &seconds, error));
    TRY(require_range("the longitude", place.x, -360, 360, error));
    TRY(require_range("the latitude", place.y, -90, 90, error));
    const hypso_sun ours = sun_at(seconds, place);
    results_deliver(sun, &ours);
    return HYPSO_OK;
}
