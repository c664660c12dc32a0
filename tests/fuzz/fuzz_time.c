/* Instants and days, as sunlight takes them. */
#include "query/visibility/post_maps/sun.h"
#include "tests/fuzz/fuzz.h"

#include <math.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = strndup((const char *)data, size);
    double instant, day;
    hypso_error error;
    if (parse_instant(text, &instant, &error) == HYPSO_OK) {
        const hypso_sun sun = sun_at(instant, (hypso_point){(double)size, 45});
        REQUIRE(sun.azimuth >= 0 && sun.azimuth <= 360 && fabs(sun.apparent_elevation) < 70);
        text[strlen("2026-06-21")] = 0;
        REQUIRE(parse_day(text, &day, &error) == HYPSO_OK);
        REQUIRE(instant > day - 15 * 3600 && instant < day + 39 * 3600);
    }
    if (parse_day(text, &day, &error) == HYPSO_OK)
        REQUIRE(fmod(day, SECONDS_PER_DAY) == 0);
    free(text);
    return 0;
}
