#include "engine/grid/overview.h"

#include "engine/grid/samples.h"

unsigned overview_top_zoom(struct rect posts)
{
    int64_t side = MAX(posts.east - posts.west, posts.south - posts.north);
    unsigned zoom = 0;
    while (side >> zoom > PAGE_SIDE && zoom < MAX_ZOOM)
        zoom += ZOOM_STEP;
    return zoom;
}

/* Sums and counts for at most a block of derived posts. */
struct means {
    struct rect rect;
    unsigned bits;
    double sums[BLOCK_POSTS];
    double counts[BLOCK_POSTS];
};

/* The case that loading runs on every post: a whole block of shorts, in squares of 4 x 4. */
static void add_whole_shorts(const int16_t *posts, double *sums, double *counts)
{
    for (size_t y = 0; y < BLOCK_SIDE; y += 4, sums += BLOCK_SIDE, counts += BLOCK_SIDE) {
        int32_t sum[BLOCK_SIDE] = {0};
        int32_t count[BLOCK_SIDE] = {0};
        for (size_t row = 0; row < 4; row++, posts += BLOCK_SIDE)
            for (size_t x = 0; x < BLOCK_SIDE; x++) {
                sum[x] += posts[x] == VOID_SHORT ? 0 : posts[x];
                count[x] += posts[x] != VOID_SHORT;
            }
        for (size_t x = 0; x < BLOCK_SIDE; x += 4) {
            sums[x / 4] += sum[x] + sum[x + 1] + sum[x + 2] + sum[x + 3];
            counts[x / 4] += count[x] + count[x + 1] + count[x + 2] + count[x + 3];
        }
    }
}

/* The same for doubles, added in the order that add_block() takes. False if one is void. */
static bool add_whole_doubles(const double *posts, double *sums, double *counts)
{
    enum { ACROSS = BLOCK_SIDE / 4 };
    double found[ACROSS][ACROSS] = {{0}};
    double all = 0;
    for (size_t y = 0; y < BLOCK_SIDE; y++, posts += BLOCK_SIDE)
        for (size_t x = 0; x < ACROSS; x++)
            found[y / 4][x] = found[y / 4][x] + posts[4 * x] + posts[4 * x + 1] + posts[4 * x + 2] +
                              posts[4 * x + 3];
    for (size_t i = 0; i < (size_t)ACROSS * ACROSS; i++)
        all += found[i / ACROSS][i % ACROSS];
    for (size_t y = 0; !isnan(all) && y < ACROSS; y++)
        for (size_t x = 0; x < ACROSS; x++) {
            sums[y * BLOCK_SIDE + x] += found[y][x];
            counts[y * BLOCK_SIDE + x] += 16;
        }
    return !isnan(all);
}

/* `posts` lies within the block, and was moved by `moved` columns to where it is stored. */
static void add_block(struct means *means, const struct block *block, struct rect posts,
                      int64_t moved)
{
    const unsigned bits = means->bits;
    bool whole = posts.east - posts.west == BLOCK_SIDE && posts.south - posts.north == BLOCK_SIDE;
    if (whole && bits == 2 && moved == 0) {
        const int64_t first = ((posts.north >> bits) - means->rect.north) * BLOCK_SIDE +
                              (posts.west >> bits) - means->rect.west;
        if (block->is_short)
            add_whole_shorts(block->shorts, means->sums + first, means->counts + first);
        if (block->is_short ||
            add_whole_doubles(block->doubles, means->sums + first, means->counts + first))
            return;
    }
    for (int64_t y = posts.north; y < posts.south; y++) {
        int64_t row = ((y >> bits) - means->rect.north) * BLOCK_SIDE - means->rect.west;
        for (int64_t x = posts.west; x < posts.east; x++) {
            double value = block_value(
                block, (size_t)((y & (BLOCK_SIDE - 1)) * BLOCK_SIDE + (x & (BLOCK_SIDE - 1))));
            if (isnan(value))
                continue;
            means->sums[row + ((x - moved) >> bits)] += value;
            means->counts[row + ((x - moved) >> bits)]++;
        }
    }
}

static hypso_status gather(struct grid_reader *reader, struct means *means, hypso_error *error)
{
    int64_t side = (int64_t)1 << means->bits;
    struct rect rest = {means->rect.west * side, means->rect.north * side, means->rect.east * side,
                        means->rect.south * side};
    /* Only what wraps by whole derived posts may wrap, or stored means would count posts twice. */
    const struct rect stored = rect_coarsen(reader->grid.posts, reader->zoom);
    if (reader->grid.period % (side << reader->zoom) != 0)
        rest = rect_meet(rest, stored);
    struct rect piece;
    int64_t moved;
    while (grid_next_piece(reader, &rest, &piece, &moved)) {
        const struct rect blocks = rect_coarsen(piece, BLOCK_BITS);
        for (int64_t y = blocks.north; y < blocks.south; y++)
            for (int64_t x = blocks.west; x < blocks.east; x++) {
                const struct block *block;
                TRY(grid_reader_block(reader, x, y, &block, error));
                if (block)
                    add_block(means, block, rect_meet(piece, rect_of_square(x, y, BLOCK_BITS)),
                              moved);
            }
    }
    return HYPSO_OK;
}

static void deliver(const struct grid_reader *reader, const struct means *means, double *heights,
                    size_t stride)
{
    const hypso_sample_type type = reader->grid.type;
    const bool whole = sample_type_is_integer(type) || reader->grid.rounds;
    for (size_t y = 0; y < (size_t)(means->rect.south - means->rect.north); y++)
        for (size_t x = 0; x < (size_t)(means->rect.east - means->rect.west); x++) {
            double count = means->counts[y * BLOCK_SIDE + x];
            double mean = count > 0 ? means->sums[y * BLOCK_SIDE + x] / count : NAN;
            if (whole)
                mean = floor(mean + 0.5);
            else if (type == HYPSO_FLOAT32)
                mean = (float)mean;
            heights[y * stride + x] = mean * reader->scale + reader->offset;
        }
}

hypso_status overview_derive(struct grid_reader *reader, unsigned zoom, struct rect rect,
                             double *heights, size_t stride, hypso_error *error)
{
    const struct rect squares = rect_coarsen(rect, BLOCK_BITS);
    for (int64_t y = squares.north; y < squares.south; y++)
        for (int64_t x = squares.west; x < squares.east; x++) {
            struct means means = {.rect = rect_meet(rect, rect_of_square(x, y, BLOCK_BITS)),
                                  .bits = zoom - reader->zoom};
            TRY(gather(reader, &means, error));
            deliver(reader, &means,
                    heights + (size_t)(means.rect.north - rect.north) * stride +
                        (size_t)(means.rect.west - rect.west),
                    stride);
        }
    return HYPSO_OK;
}

hypso_status overview_read(struct grid_reader *reader, unsigned zoom, struct rect rect,
                           double *heights, size_t stride, hypso_error *error)
{
    grid_reader_zoom(reader, overview_stored_zoom(&reader->grid, zoom));
    return zoom == reader->zoom ? grid_read(reader, rect, heights, stride, error)
                                : overview_derive(reader, zoom, rect, heights, stride, error);
}
