/* A tile leaves two records: its samples, and its statistics with the errors of its checks. */
#include "engine/grid/samples.h"
#include "query/visibility/batch/raster.h"
#include "query/visibility/post_maps/post_map.h"
#include "storage/base/hash_map.h"

struct map_statistics {
    uint64_t posts, in_obstacles;
    double lowest, highest, sum;
};

static const struct map_statistics NO_POSTS = {0, 0, INFINITY, -INFINITY, 0};

/* As a share of the exact area, or of one cell if nothing is seen. */
static hypso_status check_post(struct batch_piece *piece, int64_t column, int64_t row, double value,
                               double *share, hypso_error *error)
{
    const hypso_batch *batch = piece->batch;
    const struct post_map *map = batch->own;
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    options.observer = grid_point(&batch->area.grid, (double)column, (double)row);
    options.height = map->options.height;
    options.target_height = map->options.target_height;
    options.radius = map->options.radius;
    options.refraction = map->options.refraction;
    options.flat = map->options.flat;
    options.control = piece->control;
    hypso_viewshed_summary exact = HYPSO_VIEWSHED_SUMMARY_INIT;
    TRY(batch->layer->stack
            ? hypso_viewshed(batch->layer, &options, NULL, &exact, error)
            : sweep_set_run(&piece->sweeps, &options, (struct viewshed_output){0}, &exact, error));
    *share = (value * 1e6 - exact.visible_area) /
             fmax(exact.visible_area, study_post_area(&batch->area, column, row));
    return HYPSO_OK;
}

/* Each check picks at random among its equal share of the map's posts. */
static hypso_status check_tile(struct batch_piece *piece, struct rect tile, const double *values,
                               uint64_t posts, struct buffer *record, hypso_error *error)
{
    const struct post_map *map = piece->batch->own;
    const uint64_t all = map->posts, checks = MIN(map->options.checks, all);
    const uint64_t first = map->tiles.items[piece->number].posts_before;
    const int64_t columns = tile.east - tile.west;
    int64_t place = -1;
    for (uint64_t i = first * checks / all, passed = first; i < checks; i++) {
        const uint64_t from = i * all / checks, to = (i + 1) * all / checks;
        const uint64_t chosen = from + hash_word(i + 1) % (to - from);
        if (chosen >= first + posts)
            break;
        if (chosen < first)
            continue;
        while (passed <= chosen)
            passed += !isnan(values[++place]);
        double share;
        TRY(check_post(piece, tile.west + place % columns, tile.north + place / columns,
                       values[place], &share, error));
        put_f64(record, share);
    }
    /* The next tile's window needs the memory. */
    sweep_set_close(&piece->sweeps);
    return HYPSO_OK;
}

static hypso_status record_tile(struct batch_piece *piece, struct rect tile, double *values,
                                struct buffer *record, hypso_error *error)
{
    const struct post_map *map = piece->batch->own;
    const size_t count = rect_area(tile);
    struct map_statistics found = NO_POSTS;
    TRY(post_map_cast_tile(piece, tile, values, &found.in_obstacles, error));
    for (size_t i = 0; i < count; i++) {
        if (isnan(values[i]))
            continue;
        found.posts++;
        found.lowest = MIN(found.lowest, values[i]);
        found.highest = MAX(found.highest, values[i]);
        found.sum += values[i];
    }
    put_bytes(record, &found, sizeof found);
    if (map->options.kind == HYPSO_POST_MAP_TOTAL)
        TRY(check_tile(piece, tile, values, found.posts, record, error));
    TRY(piece_put_record(piece, TABLE_OBSERVERS, piece->number, record, error));

    const hypso_sample_type type = post_map_type(map);
    void *samples = values + count;
    samples_from_doubles(type, values, count, post_map_nodata(map), samples);
    put_bytes(record, samples, count * hypso_sample_size(type));
    return piece_put_record(piece, TABLE_RASTERS, piece->number, record, error);
}

hypso_status post_map_compute(struct batch_piece *piece, hypso_error *error)
{
    const struct post_map *map = piece->batch->own;
    const struct rect tile = post_map_tile(piece->batch, map->tiles.items[piece->number].number);
    double *values = malloc(rect_area(tile) * (sizeof(double) + sizeof(float)));
    struct buffer record = {0};
    const hypso_status status =
        values ? record_tile(piece, tile, values, &record, error) : FAIL_MEMORY(error);
    buffer_free(&record);
    free(values);
    return status;
}

struct map_gathering {
    struct map_statistics all;
    ARRAY(double) errors;
};

static hypso_status gather_tile(void *context, size_t number, struct scanner *in,
                                hypso_error *error)
{
    (void)number;
    struct map_gathering *gathering = context;
    const struct map_statistics all = gathering->all;
    struct map_statistics tile = NO_POSTS;
    take_into(in, &tile, sizeof tile);
    gathering->all = (struct map_statistics){
        all.posts + tile.posts, all.in_obstacles + tile.in_obstacles, MIN(all.lowest, tile.lowest),
        MAX(all.highest, tile.highest), all.sum + tile.sum};
    while (in->left > 0 && !in->failed) {
        const double share = take_f64(in);
        TRY(ARRAY_PUSH(&gathering->errors, share, error));
    }
    return HYPSO_OK;
}

static void summarize(struct map_gathering *gathering, hypso_post_map_summary *summary)
{
    const struct map_statistics all = gathering->all;
    summary->posts = all.posts;
    summary->in_obstacles = all.in_obstacles;
    summary->lowest = all.lowest;
    summary->highest = all.highest;
    summary->mean = all.sum / (double)all.posts;
    double *errors = gathering->errors.items;
    const size_t count = summary->checked = gathering->errors.count;
    if (count == 0)
        return;
    ARRAY_SORT(&gathering->errors, compare_f64);
    summary->bias = errors[count / 2];
    for (size_t i = 0; i < count; i++)
        errors[i] = fabs(errors[i]);
    ARRAY_SORT(&gathering->errors, compare_f64);
    summary->median_error = errors[count / 2];
    summary->error_90 = errors[count * 9 / 10];
}

/* A tile that is not listed has no data, so it is painted over. */
static hypso_status paint_tile(const hypso_batch *batch, uint64_t number,
                               struct batch_canvas *canvas, hypso_error *error)
{
    const struct post_map *map = batch->own;
    const struct map_tile *found =
        bsearch(&number, map->tiles.items, map->tiles.count, sizeof *found, compare_u64);
    if (!found)
        return HYPSO_OK;
    const struct rect tile = post_map_tile(batch, number), part = rect_meet(tile, canvas->rect);
    const size_t size = hypso_sample_size(post_map_type(map));
    struct page_bytes record;
    TRY(record_get(batch->merger.work, TABLE_RASTERS, (uint64_t)(found - map->tiles.items), &record,
                   error));
    const bool is_whole = record.size == rect_area(tile) * size;
    for (int64_t row = part.north; is_whole && row < part.south; row++) {
        const int64_t from = (row - tile.north) * (tile.east - tile.west) + part.west - tile.west;
        const int64_t to =
            (row - canvas->rect.north) * (int64_t)canvas->stride + part.west - canvas->rect.west;
        memcpy((uint8_t *)canvas->samples + (size_t)to * size,
               (const uint8_t *)record.data + (size_t)from * size,
               (size_t)(part.east - part.west) * size);
    }
    free(record.copy);
    canvas->is_blank = false;
    return is_whole ? HYPSO_OK : layer_damaged(batch->merger.work, "a tile is malformed", error);
}

static hypso_status paint_map(void *context, struct batch_canvas *canvas, hypso_error *error)
{
    const hypso_batch *batch = context;
    const struct post_map *map = batch->own;
    const struct rect rect =
        rect_moved(canvas->rect, -batch->area.posts.west, -batch->area.posts.north);
    for (int64_t y = rect.north / map->tile.rows; y * map->tile.rows < rect.south; y++)
        for (int64_t x = rect.west / map->tile.columns; x * map->tile.columns < rect.east; x++)
            TRY(paint_tile(batch, (uint64_t)(y * map->across + x), canvas, error));
    return HYPSO_OK;
}

hypso_status post_map_deliver(hypso_batch *batch, hypso_error *error)
{
    struct post_map *map = batch->own;
    struct map_gathering gathering = {.all = NO_POSTS};
    const hypso_status status =
        records_visit(batch->merger.work, map->tiles.count, NULL, gather_tile, &gathering, error);
    if (status == HYPSO_OK)
        summarize(&gathering, &map->summary);
    ARRAY_FREE(&gathering.errors);
    TRY(status);
    const struct batch_raster raster = {.batch = batch,
                                        .posts = batch->area.posts,
                                        .type = post_map_type(map),
                                        .nodata = post_map_nodata(map),
                                        .stage = "writing",
                                        .paint = paint_map,
                                        .context = batch};
    return batch_raster_deliver(&raster, error);
}
