#include "query/visibility/batch/count_areas.h"

static hypso_status begin(void *context, const hypso_raster_info *info, hypso_error *error)
{
    struct count_areas *areas = context;
    areas->info = *info;
    return areas->next.begin ? areas->next.begin(areas->next.context, info, error) : HYPSO_OK;
}

static hypso_status prepare(void *context, const hypso_tile *tile, hypso_error *error)
{
    const struct count_areas *areas = context;
    return areas->next.prepare(areas->next.context, tile, error);
}

static hypso_status reach_count(struct count_areas *areas, uint32_t count, hypso_error *error)
{
    while (areas->counts.count <= count) {
        const hypso_count_area none = {.size = sizeof none, .count = areas->counts.count};
        TRY(ARRAY_PUSH(&areas->counts, none, error));
    }
    return HYPSO_OK;
}

static uint32_t count_at(const hypso_tile *tile, bool is_short, size_t index)
{
    return is_short ? ((const uint16_t *)tile->samples)[index]
                    : ((const uint32_t *)tile->samples)[index];
}

/* Most counts are 0, so those are passed over a word at a time. */
static hypso_status add_row(struct count_areas *areas, const hypso_tile *tile, size_t row,
                            hypso_error *error)
{
    const bool is_short = areas->info.type == HYPSO_UINT16;
    const uint32_t nodata = is_short ? UINT16_MAX : UINT32_MAX;
    const size_t size = is_short ? 2 : 4, in_word = sizeof(uint64_t) / size;
    const double each =
        study_post_area(areas->area, areas->posts.west + tile->column + tile->columns / 2,
                        areas->posts.north + tile->row + (int64_t)row);
    const size_t first = tile->uniform ? 0 : row * HYPSO_TILE_SIDE;
    const size_t end = first + (tile->uniform ? 1 : tile->columns);
    const size_t weight = tile->uniform ? tile->columns : 1;
    size_t zeros = tile->columns;
    for (size_t start = first; start < end; start += in_word) {
        if (!tile->uniform && load_u64((const char *)tile->samples + start * size) == 0)
            continue;
        for (size_t at = start; at < MIN(start + in_word, end); at++) {
            const uint32_t count = count_at(tile, is_short, at);
            zeros -= count ? weight : 0;
            if (count == 0 || count == nodata)
                continue;
            TRY(reach_count(areas, count, error));
            areas->counts.items[count].posts += weight;
            areas->counts.items[count].area += (double)weight * each;
        }
    }
    areas->counts.items[0].posts += zeros;
    areas->counts.items[0].area += (double)zeros * each;
    return HYPSO_OK;
}

/* Tiles are written in one order whatever the threads, so the sums round alike. */
static hypso_status write_tile(void *context, const hypso_tile *tile, hypso_error *error)
{
    struct count_areas *areas = context;
    for (size_t row = 0; row < tile->rows; row++)
        TRY(add_row(areas, tile, row, error));
    return areas->next.write ? areas->next.write(areas->next.context, tile, error) : HYPSO_OK;
}

hypso_status count_areas_open(struct count_areas *areas, const struct study_area *area,
                              struct rect posts, const hypso_raster_sink *next,
                              hypso_raster_sink *sink, hypso_error *error)
{
    *areas = (struct count_areas){area, posts, .next = HYPSO_RASTER_SINK_DEFAULTS};
    TRY(options_adopt(&areas->next, next, error));
    *sink = (hypso_raster_sink){sizeof *sink, areas,
                                begin,        areas->next.prepare ? prepare : NULL,
                                write_tile,   areas->next.sparse || !areas->next.write};
    return reach_count(areas, 0, error);
}

hypso_status count_areas_close(struct count_areas *areas, hypso_status status,
                               const hypso_batch_output *output, hypso_error *error)
{
    double sum = 0;
    for (size_t i = areas->counts.count; i-- > 0;)
        areas->counts.items[i].area_at_least = sum += areas->counts.items[i].area;
    for (size_t i = 0; status == HYPSO_OK && i < areas->counts.count; i++)
        status = output->count_area(output->context, &areas->counts.items[i], error);
    ARRAY_FREE(&areas->counts);
    return status;
}
