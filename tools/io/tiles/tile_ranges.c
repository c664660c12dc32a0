/* Which tiles of a zoom a layer has. */
#include "tools/io/tiles/source.h"

/* From 0 to 1 in the direction of the tiling's rows. */
static double row_fraction(enum tile_format format, double latitude)
{
    if (format == TILE_QUANTIZED_MESH)
        return (latitude + 90) / 180;
    return 0.5 - asinh(tan(RADIANS(mercator_latitude(latitude)))) / (2 * M_PI);
}

static uint32_t first_tile(double fraction, uint32_t count)
{
    return (uint32_t)fmin(fmax(floor(fraction * count), 0), count - 1);
}

/* A tile that the layer only touches does not count. */
static uint32_t last_tile(double fraction, uint32_t count, uint32_t first)
{
    return (uint32_t)fmin(fmax(ceil(fraction * count) - 1, first), count - 1);
}

/* One range, or two across 180 degrees. */
static size_t ranges_in_bounds(hypso_box box, enum tile_format format, unsigned zoom,
                               struct tile_range ranges[2])
{
    uint32_t across = tiles_across(format, zoom);
    double south = row_fraction(format, box.south);
    double north = row_fraction(format, box.north);
    struct tile_range *range = &ranges[0];
    range->first_y = first_tile(MIN(south, north), 1U << zoom);
    range->last_y = last_tile(MAX(south, north), 1U << zoom, range->first_y);
    range->first_x = zoom == 0 ? 0 : first_tile((box.west + 180) / 360, across);
    range->last_x = last_tile(zoom == 0 ? 1 : (box.east + 180) / 360, across, range->first_x);
    if (box.east <= 180)
        return 1;
    uint32_t wrapped = last_tile((box.east - 180) / 360, across, 0);
    if (wrapped + 1 >= range->first_x) {
        range->first_x = 0;
        return 1;
    }
    ranges[1] = (struct tile_range){0, range->first_y, wrapped, range->last_y};
    return 2;
}

static double latitude_of(enum tile_format format, double fraction)
{
    if (format == TILE_QUANTIZED_MESH)
        return CLAMP(fraction * 180 - 90, -90, 90);
    return atan(sinh((0.5 - fraction) * 2 * M_PI)) * (180 / M_PI);
}

struct ground_tiles {
    struct tile_source *source;
    struct transform *transform;
    enum tile_format format;
    unsigned zoom;
    struct tile_ranges *ranges;
};

static hypso_status may_have_ground(const struct ground_tiles *search, struct tile_range range,
                                    bool *may_have, hypso_error *error)
{
    /* Within this many degrees a few points outline a box well enough in any projection. */
    enum { STEPS = 4, WIDEST = 10 };
    /* A tile's heights draw on overviews, and so on ground a little beyond it. */
    const double rim = 0.125, rows = 1U << search->zoom;
    const double width = 360.0 / tiles_across(search->format, search->zoom);
    const double west = (range.first_x - rim) * width - 180;
    const double east = (range.last_x + 1 + rim) * width - 180;
    const double from = latitude_of(search->format, (range.first_y - rim) / rows);
    const double to = latitude_of(search->format, (range.last_y + 1 + rim) / rows);
    *may_have = true;
    if (east - west > WIDEST || fabs(to - from) > WIDEST)
        return HYPSO_OK;
    hypso_box box = {INFINITY, INFINITY, -INFINITY, -INFINITY};
    for (int row = 0; row <= STEPS; row++)
        for (int column = 0; column <= STEPS; column++) {
            hypso_point at = {west + (east - west) * column / STEPS,
                              from + (to - from) * row / STEPS};
            transform_to_layer(search->transform, &at, 1, sizeof at);
            if (!isfinite(at.x + at.y))
                return HYPSO_OK;
            box = (hypso_box){MIN(box.west, at.x), MIN(box.south, at.y), MAX(box.east, at.x),
                              MAX(box.north, at.y)};
        }
    const double bulge = MAX(box.east - box.west, box.north - box.south) / 100;
    box = (hypso_box){box.west - bulge, box.south - bulge, box.east + bulge, box.north + bulge};
    return hypso_may_have_ground(search->source->layer, box, may_have, error);
}

static hypso_status add_ground(const struct ground_tiles *search, struct tile_range range,
                               hypso_error *error)
{
    struct tile_ranges *ranges = search->ranges;
    bool may_have;
    TRY(may_have_ground(search, range, &may_have, error));
    if (!may_have)
        return HYPSO_OK;
    if (range.first_x == range.last_x && range.first_y == range.last_y)
        return ARRAY_PUSH(ranges, range, error);
    struct tile_range halves[2] = {range, range};
    if (range.last_x - range.first_x > range.last_y - range.first_y)
        halves[1].first_x = (halves[0].last_x = (range.first_x + range.last_x) / 2) + 1;
    else
        halves[1].first_y = (halves[0].last_y = (range.first_y + range.last_y) / 2) + 1;
    const size_t before = ranges->count;
    TRY(add_ground(search, halves[0], error));
    TRY(add_ground(search, halves[1], error));
    /* Two whole halves are one range again. */
    if (ranges->count == before + 2 && memcmp(ranges->items + before, halves, sizeof halves) == 0) {
        ranges->items[before] = range;
        ranges->count--;
    }
    return HYPSO_OK;
}

hypso_status tile_ranges_add(struct tile_source *source, const struct tile_style *style,
                             unsigned zoom, struct tile_ranges *ranges, hypso_error *error)
{
    struct tile_range whole[2];
    const size_t count = ranges_in_bounds(tiling_bounds(source, style), style->format, zoom, whole);
    struct pooled_transform *pooled = NULL;
    if (style->sparse)
        TRY(transform_borrow(&source->transforms, EPSG_DEGREES, &source->crs, &pooled, error));
    const struct ground_tiles search = {source, pooled ? pooled->transform : NULL, style->format,
                                        zoom, ranges};
    hypso_status status = HYPSO_OK;
    for (size_t i = 0; i < count && status == HYPSO_OK; i++)
        status =
            pooled ? add_ground(&search, whole[i], error) : ARRAY_PUSH(ranges, whole[i], error);
    transform_return(&source->transforms, pooled);
    return status;
}
