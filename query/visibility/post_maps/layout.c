/* Cutting a map into tiles and patches. Their sizes follow from the layer and the options alone.
 * The budget only decides how much ground is held at once, which changes no value. */
#include "query/visibility/batch/raster.h"
#include "query/visibility/post_maps/post_map.h"
#include "query/visibility/post_maps/stencil.h"
#include "query/visibility/post_maps/window.h"
#include "storage/budget.h"

enum {
    TILES_WANTED = 16,
    MIN_TILE_ROWS = 32,
    PATCH_SIDE = 64,
    MAX_PATCHES = 2048,
    /* Beyond this, skipping whole legs unread saves more than loading them again costs. */
    MAX_WINDOW_BYTES = 96 << 20,
    /* A tile's observers, patches and values; its readers; and the results that wait. */
    TILE_BYTES = 5 << 20
};

/* A patch has one true north, one scale and one sun: those of its middle. Across 5 km the first and
 * the last turn by about ±0.025°. Only the scale matters to the total viewshed. */
#define PATCH_METRES 5000.0
#define TOTAL_PATCH_METRES 20000.0
/* In degrees, the share by which the scale may change from a patch's first row to its last. */
#define PATCH_SCALE_CHANGE 2e-4
/* Along a parallel only the sun's declination changes, from one local time to the same. */
#define PATCH_DEGREES 10.0

static int64_t posts_within(double length, double spacing, int64_t most)
{
    while (most > 1 && (double)(most - 1) * spacing > length)
        most /= 2;
    return most;
}

static struct post_size choose_patch(const hypso_batch *batch)
{
    const struct post_map *map = batch->own;
    const hypso_layer *layer = batch->layer;
    const struct frame *frame = &layer->frame;
    const struct grid *grid = &batch->area.grid;
    const bool is_total = map->options.kind == HYPSO_POST_MAP_TOTAL;
    const double metres = frame->kind == HYPSO_CRS_NONE ? INFINITY
                          : is_total                    ? TOTAL_PATCH_METRES
                                                        : PATCH_METRES;
    if (!frame_is_geographic(frame))
        return (struct post_size){posts_within(metres, grid->step_x * frame->unit, PATCH_SIDE),
                                  posts_within(metres, grid->step_y * frame->unit, PATCH_SIDE)};
    const double degrees = DEGREES(metres / frame->ellipsoid.semi_major);
    const double latitude = fmax(fabs(grid_point(grid, 0, (double)batch->area.posts.north).y),
                                 fabs(grid_point(grid, 0, (double)batch->area.posts.south - 1).y));
    const double true_to_scale =
        DEGREES(PATCH_SCALE_CHANGE * (metres / PATCH_METRES) / tan(RADIANS(latitude)));
    return (struct post_size){
        posts_within(map->sun == SUN_AT_INSTANT ? degrees : PATCH_DEGREES, grid->step_x,
                     HYPSO_TILE_SIDE),
        posts_within(fmin(degrees, true_to_scale), grid->step_y, MIN_TILE_ROWS)};
}

static int64_t parts_of(int64_t length, int64_t part)
{
    return (length + part - 1) / part;
}

static struct post_size choose_tile(struct post_size patch, struct rect posts)
{
    struct post_size tile;
    tile.columns = MIN(HYPSO_TILE_SIDE, patch.columns * MAX_LANES);
    tile.rows = MIN(tile.columns, MAX_PATCHES / (tile.columns / patch.columns) * patch.rows);
    const int64_t across = parts_of(posts.east - posts.west, tile.columns);
    while (tile.rows > MIN_TILE_ROWS &&
           across * parts_of(posts.south - posts.north, tile.rows) < TILES_WANTED)
        tile.rows /= 2;
    return tile;
}

struct rect post_map_tile(const hypso_batch *batch, uint64_t number)
{
    const struct post_map *map = batch->own;
    const struct rect all = batch->area.posts;
    const int64_t west = all.west + (int64_t)number % map->across * map->tile.columns;
    const int64_t north = all.north + (int64_t)number / map->across * map->tile.rows;
    return rect_meet(all,
                     (struct rect){west, north, west + map->tile.columns, north + map->tile.rows});
}

static hypso_status list_tiles(const hypso_batch *batch, struct cell_list *tiles,
                               hypso_error *error)
{
    const struct post_map *map = batch->own;
    const struct rect all = batch->area.posts;
    const int64_t strips = map->tile.columns / map->tile.rows;
    const int64_t down = parts_of(all.south - all.north, map->tile.rows);
    struct cell_list squares = {0};
    hypso_status status =
        squares_with_ground(&batch->area, all, map->tile.columns, NULL, &squares, error);
    for (size_t i = 0; status == HYPSO_OK && i < squares.count; i++) {
        const int64_t x = (int64_t)squares.items[i] % map->across;
        const int64_t first = (int64_t)squares.items[i] / map->across * strips;
        for (int64_t y = first; status == HYPSO_OK && y < MIN(first + strips, down); y++)
            status = ARRAY_PUSH(tiles, (uint64_t)(y * map->across + x), error);
    }
    ARRAY_FREE(&squares);
    ARRAY_SORT(tiles, compare_u64);
    return status;
}

static hypso_status count_tile(const hypso_batch *batch, struct study_reader *reader,
                               uint64_t number, hypso_error *error)
{
    struct post_map *map = batch->own;
    const struct map_tile tile = {number, map->posts};
    struct plane marks;
    TRY(study_reader_mark(reader, post_map_tile(batch, number), &marks, error));
    for (size_t i = 0; i < PLANE_WORDS; i++)
        map->posts += (uint64_t)__builtin_popcountll(marks.words[i]);
    return map->posts > tile.posts_before ? ARRAY_PUSH(&map->tiles, tile, error) : HYPSO_OK;
}

static hypso_status find_tiles(const hypso_batch *batch, hypso_error *error)
{
    struct post_map *map = batch->own;
    struct cell_list listed = {0};
    struct study_reader reader;
    map->tiles.count = map->posts = 0;
    hypso_status status = study_reader_open(&reader, &batch->area, error);
    if (status == HYPSO_OK)
        status = list_tiles(batch, &listed, error);
    for (size_t i = 0; status == HYPSO_OK && i < listed.count; i++)
        status = count_tile(batch, &reader, listed.items[i], error);
    study_reader_close(&reader);
    ARRAY_FREE(&listed);
    if (status == HYPSO_OK && map->posts == 0)
        return FAIL(error, HYPSO_ERROR_OUTSIDE, "layer '%s' has no ground in the area of study",
                    batch->layer->name);
    return status;
}

static hypso_box circle_at_corner(const hypso_batch *batch, struct rect posts, unsigned corner,
                                  hypso_point *at)
{
    const struct post_map *map = batch->own;
    *at = grid_point(&batch->area.grid, (double)(corner & 1 ? posts.east - 1 : posts.west),
                     (double)(corner & 2 ? posts.south - 1 : posts.north));
    return frame_circle_bounds(&batch->layer->frame, *at, map->options.radius);
}

/* How many whole posts the radius reaches from any of some posts, times a margin. */
static struct post_size reach_from(const hypso_batch *batch, struct rect posts, double margin)
{
    const struct grid *grid = &batch->area.grid;
    double columns = 0, rows = 0;
    for (unsigned corner = 0; corner < 4; corner++) {
        hypso_point at;
        const hypso_box box = circle_at_corner(batch, posts, corner, &at);
        columns = fmax(columns, (box.east - at.x) / grid->step_x);
        rows = fmax(rows, fmax(box.north - at.y, at.y - box.south) / grid->step_y);
    }
    return (struct post_size){(int64_t)fmin(margin * columns, GRID_REACH),
                              (int64_t)fmin(margin * rows, GRID_REACH)};
}

static struct rect rect_around(struct rect posts, struct post_size by)
{
    return (struct rect){posts.west - by.columns, posts.north - by.rows, posts.east + by.columns,
                         posts.south + by.rows};
}

static double share_near_edge(const hypso_batch *batch)
{
    const struct rect posts = batch->area.posts;
    const struct post_size reach = reach_from(batch, posts, 1);
    const struct rect inner = rect_around(grid_domain(&batch->area.grid),
                                          (struct post_size){-reach.columns, -reach.rows});
    return 1 - (double)rect_area(rect_meet(posts, inner)) / (double)rect_area(posts);
}

static double window_bytes(const struct post_map *map, struct post_size size)
{
    const unsigned planes = map->options.kind == HYPSO_POST_MAP_TOTAL ? 3 : 2;
    return (double)ray_window_stride(size.columns) * (double)size.rows * planes * sizeof(float);
}

struct window_plan post_map_window(const hypso_batch *batch, struct rect tile)
{
    enum { AROUND_LEG = LEG_POSTS + CEILING_SIDE + 2 * WINDOW_SLACK + 4 };
    const struct post_map *map = batch->own;
    /* A projection's scale counts as true until it is off by 1%. */
    const struct post_size radius = reach_from(batch, tile, 1.02);
    tile.east += MAX_LANES; /* for the lanes that hold no observer */
    const struct rect reach = rect_widened(rect_around(tile, radius), CEILING_SIDE);
    const struct post_size legs = {tile.east - tile.west + AROUND_LEG,
                                   tile.south - tile.north + AROUND_LEG};
    const struct post_size whole = {MAX(reach.east - reach.west, legs.columns),
                                    MAX(reach.south - reach.north, legs.rows)};
    const bool is_whole =
        map->rounds > 1 &&
        window_bytes(map, whole) <= fmax((double)map->window_limit, window_bytes(map, legs));
    return (struct window_plan){reach, is_whole, is_whole ? whole : legs};
}

static hypso_status check_latitudes(const hypso_batch *batch, hypso_error *error)
{
    for (unsigned corner = 0; frame_is_geographic(&batch->layer->frame) && corner < 4;
         corner += 2) {
        hypso_point at;
        const hypso_box box = circle_at_corner(batch, batch->area.posts, corner, &at);
        if (fmax(box.north, -box.south) > HIGHEST_LATITUDE)
            return FAIL(error, HYPSO_ERROR_LIMIT,
                        "rays from the latitude %g would pass %g°; give a smaller `radius` or "
                        "`bbox`, or use a polar projection",
                        at.y, HIGHEST_LATITUDE);
    }
    return HYPSO_OK;
}

/* A sweep, and a byte for each post in its reach. */
static double check_bytes(const hypso_batch *batch, struct rect reach)
{
    const struct post_map *map = batch->own;
    if (map->options.kind != HYPSO_POST_MAP_TOTAL || map->options.checks == 0)
        return 0;
    return (batch->layer->stack ? THREAD_OF_STACK : THREAD_OF_SWEEP) +
           (double)rect_area(rect_meet(reach, batch->area.grid.posts));
}

hypso_status post_map_cut(hypso_batch *batch, hypso_error *error)
{
    struct post_map *map = batch->own;
    const hypso_store *store = batch->layer->store;
    const struct rect all = batch->area.posts;
    TRY(check_latitudes(batch, error));
    map->patch = choose_patch(batch);
    map->tile = choose_tile(map->patch, all);
    map->across = parts_of(all.east - all.west, map->tile.columns);
    map->summary.edge_share = share_near_edge(batch);
    TRY(find_tiles(batch, error));

    /* The tiles nearest to a pole have the widest windows. As everywhere, a thread is given twice
     * what it holds. */
    const uint64_t share = store->options.memory / control_threads(NULL, store) / 2;
    const uint64_t fixed = TILE_BYTES + (batch->layer->stack ? THREAD_OF_HORIZONS / 2 : 0);
    map->window_limit = CLAMP(share, fixed, fixed + MAX_WINDOW_BYTES) - fixed;
    const int64_t rows[] = {all.north, MAX(all.south - map->tile.rows, all.north)};
    double window = 0, check = 0;
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct rect tile = {all.west, rows[i], all.west + map->tile.columns,
                                  rows[i] + map->tile.rows};
        const struct window_plan plan = post_map_window(batch, rect_meet(tile, all));
        window = fmax(window, plan.is_whole
                                  ? window_bytes(map, plan.size)
                                  : fmax(window_bytes(map, plan.size), (double)map->window_limit));
        check = fmax(check, check_bytes(batch, plan.reach));
    }
    batch->cut =
        (struct batch_cut){map->tiles.count, (uint64_t)fmax(2 * (window + (double)fixed), check)};
    return HYPSO_OK;
}
