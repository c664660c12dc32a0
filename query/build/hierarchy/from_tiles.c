/* The top-down methods on a grid, tile by tile. Tiles share the posts on their sides. */
#include "query/build/hierarchy/build.h"

#include "query/build/hierarchy/adaptive.h"
#include "query/surface/ground_search.h"
#include "storage/base/parallel.h"

enum { TILE_CELLS = 256, READER_BLOCKS = 36, SLOTS_FOR_THREAD = 2 };

struct tile {
    struct rect posts;
    struct rect read; /* one post more all round, so that both tiles see the voids by a side */
    double *heights;
};

struct tiling {
    struct hierarchy_build *build;
    struct rect posts;
    uint32_t across, down;
    struct cell_list tiles; /* that may have ground, in Morton order */
    size_t window;
    struct packed_piece *slots;
    struct post_reader *readers;
};

/* Tiles are all about as large, so that none is a thin remainder. */
static struct rect posts_of_tiles(const struct tiling *tiling, struct rect tiles)
{
    const struct rect all = tiling->posts;
    const int64_t wide = all.east - all.west - 1, high = all.south - all.north - 1;
    return (struct rect){all.west + wide * tiles.west / tiling->across,
                         all.north + high * tiles.north / tiling->down,
                         all.west + wide * tiles.east / tiling->across + 1,
                         all.north + high * tiles.south / tiling->down + 1};
}

static hypso_status cover_tiles(void *context, struct rect tiles, enum coverage *coverage,
                                hypso_error *error)
{
    const struct tiling *tiling = context;
    return posts_coverage(tiling->readers, posts_of_tiles(tiling, tiles), coverage, error);
}

static double height_at(const struct tile *tile, int64_t column, int64_t row)
{
    struct rect read = tile->read;
    return tile
        ->heights[(CLAMP(row, read.north, read.south - 1) - read.north) * (read.east - read.west) +
                  CLAMP(column, read.west, read.east - 1) - read.west];
}

/* The surface is the cells, and the halves of cells, whose posts are all valid. With every post
 * beside a void as a vertex, its boundary is made of Delaunay edges, and no face straddles it. */
static bool face_is_surface(const void *context, const hypso_triangle *face)
{
    const hypso_point3 *corners = face->corners;
    double column = (corners[0].x + corners[1].x + corners[2].x) / 3;
    double row = -(corners[0].y + corners[1].y + corners[2].y) / 3;
    int voids = 0;
    for (int corner = 0; corner < 4; corner++) {
        int64_t c = (int64_t)floor(column) + corner % 2, r = (int64_t)floor(row) + corner / 2;
        if (isnan(height_at(context, c, r)))
            voids += fabs(column - (double)c) + fabs(row - (double)r) < 1 ? 2 : 1;
    }
    return voids < 2;
}

static bool is_beside_void(const struct tile *tile, int64_t column, int64_t row)
{
    for (int i = 0; i < 9; i++)
        if (isnan(height_at(tile, column + i % 3 - 1, row + i / 3 - 1)))
            return true;
    return false;
}

static size_t rect_size(struct rect rect)
{
    return (size_t)((rect.east - rect.west) * (rect.south - rect.north));
}

static hypso_status gather_posts(const struct tile *tile, struct draft *draft,
                                 struct triangulation *outline, hypso_error *error)
{
    struct rect posts = tile->posts;
    if (!(draft->points = malloc(rect_size(posts) * sizeof *draft->points)))
        return FAIL_MEMORY(error);
    bool has_voids = false;
    for (size_t i = 0, count = rect_size(tile->read); i < count; i++)
        has_voids |= isnan(tile->heights[i]);
    for (int64_t row = posts.north; row < posts.south; row++)
        for (int64_t column = posts.west; column < posts.east; column++) {
            hypso_point3 point = {(double)column, (double)-row, height_at(tile, column, row)};
            if (isnan(point.z))
                continue;
            bool is_corner = (row == posts.north || row == posts.south - 1) &&
                             (column == posts.west || column == posts.east - 1);
            struct vertex vertex = {point.x, point.y, point.z, draft->point_count};
            if (is_corner || (has_voids && is_beside_void(tile, column, row)))
                TRY(ARRAY_PUSH(&outline->vertices, vertex, error));
            draft->points[draft->point_count++] = point;
        }
    return HYPSO_OK;
}

static hypso_status build_tile(void *context, size_t task, unsigned worker, hypso_error *error)
{
    struct tiling *tiling = context;
    const int64_t number = (int64_t)tiling->tiles.items[task];
    const struct rect posts =
        posts_of_tiles(tiling, rect_of_square(number % tiling->across, number / tiling->across, 0));
    struct rect wider = {posts.west - 1, posts.north - 1, posts.east + 1, posts.south + 1};
    struct tile tile = {posts, rect_meet(wider, tiling->posts), NULL};
    if (!(tile.heights = malloc(rect_size(tile.read) * sizeof *tile.heights)))
        return FAIL_MEMORY(error);
    struct adaptive piece = {.options = &tiling->build->options,
                             .draft.metres = build_metres(tiling->build, model_box_of(posts))};
    struct triangulation outline = {0};
    hypso_status status = posts_read(&tiling->readers[worker], tile.read, tile.heights,
                                     (size_t)(tile.read.east - tile.read.west), error);
    if (status == HYPSO_OK)
        status = gather_posts(&tile, &piece.draft, &outline, error);
    if (status == HYPSO_OK)
        status = adaptive_build(&piece, &outline, face_is_surface, &tile,
                                &tiling->slots[task % tiling->window], error);
    triangulation_free(&outline);
    adaptive_free(&piece);
    free(tile.heights);
    return status;
}

static hypso_status write_tile(void *context, size_t task, hypso_error *error)
{
    struct tiling *tiling = context;
    struct packed_piece *packed = &tiling->slots[task % tiling->window];
    hypso_status status = level_writer_append(&tiling->build->writer, packed, error);
    piece_free(packed);
    return status;
}

static hypso_status run_tiles(struct tiling *tiling, unsigned threads, hypso_error *error)
{
    if (!tiling->slots || !tiling->readers)
        return FAIL_MEMORY(error);
    for (unsigned i = 0; i < threads; i++)
        TRY(post_reader_open(&tiling->readers[i], tiling->build->source, READER_BLOCKS, error));
    TRY(ground_search(tiling->across, tiling->down, cover_tiles, tiling,
                      tiling->build->options.control, &tiling->tiles, error));
    const struct parallel job = {.count = tiling->tiles.count,
                                 .threads = threads,
                                 .context = tiling,
                                 .work = build_tile,
                                 .finish = write_tile,
                                 .window = tiling->window,
                                 .control = tiling->build->options.control,
                                 .stage = "splitting"};
    return parallel_run(&job, error);
}

hypso_status build_from_tiles(struct hierarchy_build *build, hypso_error *error)
{
    struct rect posts = build->hierarchy.grid.posts;
    int64_t wide = posts.east - posts.west - 1, high = posts.south - posts.north - 1;
    if (wide == 0 || high == 0)
        return HYPSO_OK;
    uint64_t held = (uint64_t)((MIN(wide, TILE_CELLS) + 1) * (MIN(high, TILE_CELLS) + 1));
    uint64_t for_thread = adaptive_memory(held, build->options.tolerance_count) +
                          held * sizeof(double) + READER_BLOCKS * sizeof(struct block);
    TRY(build_require_memory(build, for_thread, held, "posts", error));
    unsigned threads = control_threads(build->options.control, build->source->store);
    threads = (unsigned)MIN(threads, build_budget(build) / for_thread);

    struct tiling tiling = {.build = build,
                            .posts = posts,
                            .across = (uint32_t)((wide - 1) / TILE_CELLS + 1),
                            .down = (uint32_t)((high - 1) / TILE_CELLS + 1),
                            .window = (size_t)SLOTS_FOR_THREAD * threads};
    tiling.slots = calloc(tiling.window, sizeof *tiling.slots);
    tiling.readers = calloc(threads, sizeof *tiling.readers);
    hypso_status status = run_tiles(&tiling, threads, error);
    for (size_t i = 0; tiling.slots && i < tiling.window; i++)
        piece_free(&tiling.slots[i]);
    for (unsigned i = 0; tiling.readers && i < threads; i++)
        post_reader_close(&tiling.readers[i]);
    ARRAY_FREE(&tiling.tiles);
    free(tiling.slots);
    free(tiling.readers);
    return status;
}
