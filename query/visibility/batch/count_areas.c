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

/* A count's place among the sums is one more than it, so that no data wraps round to place 0. */
ALWAYS_INLINE uint32_t place_of(const void *samples, bool is_short, size_t index)
{
    return is_short ? (uint16_t)(((const uint16_t *)samples)[index] + 1)
                    : ((const uint32_t *)samples)[index] + 1;
}

ALWAYS_INLINE hypso_status add_row(struct count_areas *areas, const void *samples, bool is_short,
                                   size_t columns, double each, double repeats, hypso_error *error)
{
    uint32_t least = UINT32_MAX, most = 0;
    for (size_t i = 0; i < columns; i++) {
        least = MIN(least, place_of(samples, is_short, i));
        most = MAX(most, place_of(samples, is_short, i));
    }
    while (areas->sums.count <= most)
        TRY(ARRAY_PUSH(&areas->sums, (struct count_sums){0}, error));
    if (least == most) {
        repeats *= (double)columns;
        columns = 1;
    }
    struct count_sums *sums = areas->sums.items;
    for (size_t i = 0; i < columns; i++) {
        struct count_sum *sum = &sums[place_of(samples, is_short, i)].turns[i % SUM_TURNS];
        *sum = (struct count_sum){sum->posts + repeats, sum->area + repeats * each};
    }
    return HYPSO_OK;
}

/* Tiles are written in one order whatever the threads, so the sums round alike. */
static hypso_status write_tile(void *context, const hypso_tile *tile, hypso_error *error)
{
    struct count_areas *areas = context;
    const size_t size = hypso_sample_size(areas->info.type),
                 columns = tile->uniform ? 1 : tile->columns;
    const double repeats = tile->uniform ? tile->columns : 1;
    for (size_t row = 0; row < tile->rows; row++) {
        const char *samples =
            (const char *)tile->samples + (tile->uniform ? 0 : row * HYPSO_TILE_SIDE * size);
        const double each =
            study_post_area(areas->area, areas->posts.west + tile->column + tile->columns / 2,
                            areas->posts.north + tile->row + (int64_t)row);
        TRY(size == 2 ? add_row(areas, samples, true, columns, each, repeats, error)
                      : add_row(areas, samples, false, columns, each, repeats, error));
    }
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
    /* The count 0 is always reported. */
    TRY(ARRAY_PUSH(&areas->sums, (struct count_sums){0}, error));
    return ARRAY_PUSH(&areas->sums, (struct count_sums){0}, error);
}

hypso_status count_areas_close(struct count_areas *areas, hypso_status status,
                               const hypso_batch_output *output, hypso_error *error)
{
    /* The first turn gathers all, and the second then takes the area of this count and those above.
     */
    double at_least = 0;
    for (size_t i = areas->sums.count; i-- > 1;) {
        struct count_sum *turns = areas->sums.items[i].turns;
        for (size_t turn = 1; turn < SUM_TURNS; turn++)
            turns[0] = (struct count_sum){turns[0].posts + turns[turn].posts,
                                          turns[0].area + turns[turn].area};
        turns[1].area = at_least += turns[0].area;
    }
    for (size_t i = 1; status == HYPSO_OK && i < areas->sums.count; i++) {
        const struct count_sum *turns = areas->sums.items[i].turns;
        const hypso_count_area area = {.size = sizeof area,
                                       .count = i - 1,
                                       .posts = (uint64_t)turns[0].posts,
                                       .area = turns[0].area,
                                       .area_at_least = turns[1].area};
        status = output->count_area(output->context, &area, error);
    }
    ARRAY_FREE(&areas->sums);
    return status;
}
