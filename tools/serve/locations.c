#include "tools/serve/locations.h"

#include <geodesic.h>

static hypso_status add_location(location_list *list, size_t most, double latitude,
                                 double longitude, hypso_error *error)
{
    if (list->count == most)
        return FAIL(error, HYPSO_ERROR_LIMIT, "too many locations; the limit is %zu", most);
    if (!(fabs(latitude) <= 90 && fabs(longitude) <= 180))
        return FAIL_USAGE(error,
                          "location %zu is %g,%g; the latitude comes first and lies between -90 "
                          "and 90, and the longitude between -180 and 180",
                          list->count + 1, latitude, longitude);
    return ARRAY_PUSH(list, ((hypso_point){longitude, latitude}), error);
}

/* Moves past a number and the spaces after it. */
static bool take_number(const char **at, double *value)
{
    char *end;
    *value = strtod(*at, &end);
    const bool found = end != *at;
    *at = end + strspn(end, " \t\r\n");
    return found;
}

static hypso_status parse_pairs(const char *at, size_t most, location_list *list,
                                hypso_error *error)
{
    for (at += strspn(at, "|"); *at; at += strspn(at, "|")) {
        const char *start = at;
        double latitude;
        double longitude;
        if (!take_number(&at, &latitude) || *at++ != ',' || !take_number(&at, &longitude) ||
            (*at && *at != '|'))
            return FAIL_USAGE(error, "location %zu is '%.*s'; give it as lat,lon", list->count + 1,
                              (int)MIN(strcspn(start, "|"), 60), start);
        TRY(add_location(list, most, latitude, longitude, error));
    }
    return HYPSO_OK;
}

/* A zigzagged step, in groups of five bits from the lowest. Each letter is 63 more than its group,
 * and 32 more again if another follows. */
static bool add_step(const char **at, int64_t *sum)
{
    enum { OFFSET = 63, BITS = 5, MORE = 1 << BITS, MAX_BITS = 35 };
    uint64_t code = 0;
    for (unsigned shift = 0; shift < MAX_BITS; shift += BITS) {
        const int group = (unsigned char)**at - OFFSET;
        if (group < 0 || group >= 2 * MORE)
            return false;
        ++*at;
        code |= (uint64_t)(group % MORE) << shift;
        if (group < MORE) {
            *sum += code & 1 ? -(int64_t)(code >> 1) - 1 : (int64_t)(code >> 1);
            return true;
        }
    }
    return false;
}

static hypso_status parse_polyline(const char *text, size_t most, location_list *list,
                                   hypso_error *error)
{
    int64_t latitude = 0;
    int64_t longitude = 0;
    for (const char *at = text; *at;) {
        if (!add_step(&at, &latitude) || !add_step(&at, &longitude))
            return FAIL_USAGE(error,
                              "the locations are not lat,lon|lat,lon, and as a polyline they "
                              "break off at character %td",
                              at - text + 1);
        TRY(add_location(list, most, (double)latitude / 1e5, (double)longitude / 1e5, error));
    }
    return HYPSO_OK;
}

hypso_status locations_parse(const char *text, size_t most, location_list *list, hypso_error *error)
{
    if (strncmp(text, "enc:", 4) == 0)
        TRY(parse_polyline(text + 4, most, list, error));
    else if (strchr(text, ','))
        TRY(parse_pairs(text, most, list, error));
    else
        TRY(parse_polyline(text, most, list, error));
    return list->count ? HYPSO_OK
                       : FAIL_USAGE(error, "no locations are given; add locations=lat,lon|lat,lon");
}

static struct geod_geodesicline leg_from(const struct geod_geodesic *earth,
                                         const hypso_point *start)
{
    struct geod_geodesicline leg;
    geod_inverseline(&leg, earth, start[0].y, start[0].x, start[1].y, start[1].x, 0);
    return leg;
}

hypso_status locations_resample(location_list *list, size_t samples, double flattening,
                                hypso_error *error)
{
    if (list->count < 2)
        return FAIL_USAGE(error, "samples needs a path of at least two locations");
    hypso_point *points = calloc(samples, sizeof *points);
    if (!points)
        return FAIL_MEMORY(error);
    struct geod_geodesic earth;
    geod_init(&earth, 1, flattening);
    const hypso_point *start = list->items;
    const hypso_point *last = start + list->count - 1;
    double length = 0;
    for (const hypso_point *corner = start; corner < last; corner++)
        length += leg_from(&earth, corner).s13;

    struct geod_geodesicline leg = leg_from(&earth, start);
    double passed = 0;
    for (size_t i = 1; i + 1 < samples; i++) {
        const double along = length * (double)i / (double)(samples - 1);
        while (along > passed + leg.s13 && start + 1 < last) {
            passed += leg.s13;
            leg = leg_from(&earth, ++start);
        }
        geod_position(&leg, along - passed, &points[i].y, &points[i].x, NULL);
    }
    points[0] = list->items[0];
    points[samples - 1] = *last;
    free(list->items);
    *list = (location_list){points, samples, samples};
    return HYPSO_OK;
}
