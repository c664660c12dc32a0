#include "query/holes/void_map.h"

#include <hypso/grid.h>

enum {
    KEPT_ACROSS = 8,
    KEPT_DOWN = 4,
    MAX_PARTS_HEAP = 2 << 20,
    PARTS_BETWEEN_STRIPS = 64,
    LAST = BLOCK_SIDE - 1
};

/* Posts off the lattice are voids too. */
struct labelled_block {
    bool is_known;
    int64_t x, y;
    uint16_t labels[BLOCK_POSTS]; /* 0 for ground */
    struct part_bounds {
        uint8_t west, north, east, south; /* ends included */
    } bounds[BLOCK_POSTS / 2 + 1];
};

hypso_status void_map_open(struct void_map *map, hypso_layer *layer, hypso_error *error)
{
    *map = (struct void_map){.parts.table.memory.heap_limit = MAX_PARTS_HEAP};
    TRY(surface_open(&map->surface, layer, HYPSO_INTERPOLATION_BILINEAR, error));
    hypso_lattice lattice;
    if (layer_has_posts(layer))
        map->grid = map->surface.reader.grid;
    else if (hypso_layer_lattice(layer, &lattice, NULL) == HYPSO_OK)
        map->grid = grid_of_lattice(lattice);
    map->blocks = calloc((size_t)KEPT_ACROSS * KEPT_DOWN, sizeof *map->blocks);
    return map->blocks ? HYPSO_OK : FAIL_MEMORY(error);
}

void void_map_clear(struct void_map *map)
{
    for (size_t i = 0; i < map->sets.count; i++)
        free(map->sets.items[i].fill);
    ARRAY_FREE(&map->sets);
    ARRAY_FREE(&map->waiting);
    HASH_FREE(&map->parts);
}

void void_map_close(struct void_map *map)
{
    void_map_clear(map);
    surface_close(&map->surface);
    free(map->blocks);
}

hypso_status void_map_height(struct void_map *map, int64_t column, int64_t row, double *height,
                             hypso_error *error)
{
    *height = NAN;
    if (!rect_holds(map->grid.posts, column, row))
        return HYPSO_OK;
    if (layer_has_posts(map->surface.layer))
        return posts_read_one(&map->surface.reader, column, row, height, error);
    return surface_height(&map->surface, grid_point(&map->grid, (double)column, (double)row),
                          height, error);
}

static hypso_status find_coverage(struct void_map *map, struct rect posts, enum coverage *coverage,
                                  hypso_error *error)
{
    const struct rect within = rect_meet(posts, map->grid.posts);
    bool may_have = false;
    *coverage = COVERAGE_NONE;
    if (rect_is_empty(within))
        return HYPSO_OK;
    if (layer_has_posts(map->surface.layer))
        TRY(posts_coverage(&map->surface.reader, within, coverage, error));
    else
        TRY(hypso_may_have_ground(map->surface.layer, grid_box_of(&map->grid, within), &may_have,
                                  error));
    if (may_have || (*coverage == COVERAGE_FULL && rect_area(within) < rect_area(posts)))
        *coverage = COVERAGE_MIXED;
    return HYPSO_OK;
}

hypso_status void_map_is_open(struct void_map *map, struct rect posts, bool *is_open,
                              hypso_error *error)
{
    const struct rect all = map->grid.posts;
    const struct rect strips[] = {{all.west, posts.north, posts.east, posts.south},
                                  {posts.west, posts.north, all.east, posts.south},
                                  {posts.west, all.north, posts.east, posts.south},
                                  {posts.west, posts.north, posts.east, all.south}};
    enum coverage coverage;
    TRY(find_coverage(map, posts, &coverage, error));
    *is_open = false;
    const size_t tries = coverage == COVERAGE_NONE ? COUNT_OF(strips) : 0;
    for (size_t i = 0; i < tries && !*is_open; i++) {
        TRY(find_coverage(map, strips[i], &coverage, error));
        *is_open = coverage == COVERAGE_NONE;
    }
    return HYPSO_OK;
}

static void label_part(struct labelled_block *block, const double *heights, uint16_t start,
                       uint16_t label)
{
    uint16_t stack[BLOCK_POSTS];
    size_t count = 0;
    struct part_bounds bounds = {LAST, LAST, 0, 0};
    block->labels[stack[count++] = start] = label;
    while (count > 0) {
        const int at = stack[--count];
        const uint8_t x = (uint8_t)(at % BLOCK_SIDE), y = (uint8_t)(at / BLOCK_SIDE);
        bounds = (struct part_bounds){MIN(bounds.west, x), MIN(bounds.north, y),
                                      MAX(bounds.east, x), MAX(bounds.south, y)};
        const int round[] = {at - (x > 0), at + (x < LAST), at - (y > 0) * BLOCK_SIDE,
                             at + (y < LAST) * BLOCK_SIDE};
        for (size_t i = 0; i < COUNT_OF(round); i++)
            if (!block->labels[round[i]] && isnan(heights[round[i]]))
                block->labels[stack[count++] = (uint16_t)round[i]] = label;
    }
    block->bounds[label] = bounds;
}

static hypso_status label_block(struct void_map *map, struct labelled_block *block,
                                hypso_error *error)
{
    const struct rect posts = rect_of_square(block->x, block->y, BLOCK_BITS);
    enum coverage coverage;
    TRY(find_coverage(map, posts, &coverage, error));
    for (size_t i = 0; i < BLOCK_POSTS; i++)
        block->labels[i] = coverage == COVERAGE_NONE;
    block->bounds[1] = (struct part_bounds){0, 0, LAST, LAST};
    if (coverage != COVERAGE_MIXED)
        return HYPSO_OK;
    double heights[BLOCK_POSTS];
    if (layer_has_posts(map->surface.layer))
        TRY(posts_read(&map->surface.reader, posts, heights, BLOCK_SIDE, error));
    else
        for (int64_t i = 0; i < BLOCK_POSTS; i++)
            TRY(void_map_height(map, posts.west + i % BLOCK_SIDE, posts.north + i / BLOCK_SIDE,
                                &heights[i], error));
    uint16_t label = 0;
    for (int at = 0; at < BLOCK_POSTS; at++)
        if (!block->labels[at] && isnan(heights[at]))
            label_part(block, heights, (uint16_t)at, ++label);
    return HYPSO_OK;
}

/* Good until the next call. */
static hypso_status get_block(struct void_map *map, int64_t x, int64_t y,
                              const struct labelled_block **found, hypso_error *error)
{
    struct labelled_block *block =
        &map->blocks[(y & (KEPT_DOWN - 1)) * KEPT_ACROSS + (x & (KEPT_ACROSS - 1))];
    *found = block;
    if (block->is_known && block->x == x && block->y == y)
        return HYPSO_OK;
    block->x = x;
    block->y = y;
    const hypso_status status = label_block(map, block, error);
    block->is_known = status == HYPSO_OK;
    return status;
}

/* Adds a part to the last set. One of an earlier set shows that this is no hole, since the search
 * of a hole leaves out none of its parts. */
static hypso_status join(struct void_map *map, struct void_part part, hypso_error *error)
{
    TRY(HASH_RESERVE(&map->parts, 1, error));
    struct known_part *entry = HASH_ADD(&map->parts, &part);
    if (entry->value) {
        map->sets.items[map->sets.count - 1].is_hole &= entry->value == map->sets.count;
        return HYPSO_OK;
    }
    entry->value = map->sets.count;
    return ARRAY_PUSH(&map->waiting, part, error);
}

/* Along each side of a block: the step to the next block, and where the posts on both sides lie. */
static const struct block_side {
    int x, y, own, other, step;
} SIDES[] = {{-1, 0, 0, LAST, BLOCK_SIDE},
             {1, 0, LAST, 0, BLOCK_SIDE},
             {0, -1, 0, LAST *BLOCK_SIDE, 1},
             {0, 1, LAST *BLOCK_SIDE, 0, 1}};

static hypso_status spread(struct void_map *map, struct void_part part, hypso_error *error)
{
    const struct labelled_block *block;
    TRY(get_block(map, part.x, part.y, &block, error));
    const struct part_bounds own = block->bounds[part.label];
    const struct rect all = map->grid.posts;
    struct joined_voids *set = &map->sets.items[map->sets.count - 1];
    set->bounds = rect_join(
        set->bounds, rect_moved((struct rect){own.west, own.north, own.east + 1, own.south + 1},
                                part.x * BLOCK_SIDE, part.y * BLOCK_SIDE));
    set->is_hole &= set->bounds.west > all.west && set->bounds.north > all.north &&
                    set->bounds.east < all.east && set->bounds.south < all.south;
    uint64_t touches[COUNT_OF(SIDES)] = {0};
    for (size_t side = 0; side < COUNT_OF(SIDES); side++)
        for (int i = 0; i < BLOCK_SIDE; i++)
            touches[side] |=
                (uint64_t)(block->labels[SIDES[side].own + i * SIDES[side].step] == part.label)
                << i;
    for (size_t side = 0; side < COUNT_OF(SIDES) && set->is_hole; side++) {
        struct void_part next = {part.x + SIDES[side].x, part.y + SIDES[side].y, 0};
        if (touches[side])
            TRY(get_block(map, next.x, next.y, &block, error));
        for (uint64_t left = touches[side]; left; left &= left - 1) {
            const uint64_t before = next.label;
            next.label =
                block->labels[SIDES[side].other + __builtin_ctzll(left) * SIDES[side].step];
            if (next.label && next.label != before)
                TRY(join(map, next, error));
        }
    }
    return HYPSO_OK;
}

static hypso_status add_set(struct void_map *map, struct void_part first, hypso_error *error)
{
    TRY(ARRAY_PUSH(&map->sets, ((struct joined_voids){.is_hole = true}), error));
    struct joined_voids *set = &map->sets.items[map->sets.count - 1];
    map->waiting.count = 0;
    TRY(join(map, first, error));
    for (size_t done = 0; map->waiting.count > 0 && set->is_hole; done++) {
        const struct void_part part = map->waiting.items[--map->waiting.count];
        TRY(spread(map, part, error));
        bool is_open = false;
        if (set->is_hole && done % PARTS_BETWEEN_STRIPS == 0)
            TRY(void_map_is_open(map, rect_of_square(part.x, part.y, BLOCK_BITS), &is_open, error));
        set->is_hole &= !is_open;
    }
    return HYPSO_OK;
}

hypso_status void_map_find(struct void_map *map, int64_t column, int64_t row, size_t *set,
                           hypso_error *error)
{
    struct void_part part = {column >> BLOCK_BITS, row >> BLOCK_BITS, 0};
    const struct labelled_block *block;
    TRY(get_block(map, part.x, part.y, &block, error));
    *set = part.label = block->labels[block_post_index(column, row)];
    if (part.label == 0)
        return HYPSO_OK;
    const struct known_part *known = HASH_FIND(&map->parts, &part);
    const hypso_status status = known ? HYPSO_OK : add_set(map, part, error);
    *set = known ? known->value : map->sets.count;
    if (status != HYPSO_OK)
        void_map_clear(map);
    return status;
}
