/* The sun's place in the sky. Times are seconds of UTC since 1970. */
#ifndef QUERY_VISIBILITY_POST_MAPS_SUN_H
#define QUERY_VISIBILITY_POST_MAPS_SUN_H

#include <hypso/sun.h>

enum { SECONDS_PER_DAY = 86400 };

hypso_status parse_instant(const char *text, double *time, hypso_error *error);
/* Gives the day's start at Greenwich. */
hypso_status parse_day(const char *text, double *time, hypso_error *error);

hypso_sun sun_at(double time, hypso_point place);

#endif
