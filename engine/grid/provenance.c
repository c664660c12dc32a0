#include "engine/grid/provenance.h"

#include "engine/grid/grid_reader.h"

void post_mask_of_valid(const struct block *block, struct post_mask *mask)
{
    for (size_t y = 0; y < BLOCK_SIDE; y++) {
        /* Bytes first, which vectorizes; a multiplication then gathers eight of them into bits. */
        uint8_t valid[BLOCK_SIDE];
        for (size_t x = 0; block->is_short && x < BLOCK_SIDE; x++)
            valid[x] = block->shorts[y * BLOCK_SIDE + x] != VOID_SHORT;
        for (size_t x = 0; !block->is_short && x < BLOCK_SIDE; x++)
            valid[x] = !isnan(block->doubles[y * BLOCK_SIDE + x]);
        mask->rows[y] = 0;
        for (size_t x = 0; x < BLOCK_SIDE; x += 8) {
            uint64_t eight;
            memcpy(&eight, valid + x, sizeof eight);
            mask->rows[y] |= eight * 0x0102040810204080U >> 56 << x;
        }
    }
}

static void put_mask(struct buffer *out, const struct post_mask *mask)
{
    for (size_t y = 0, end = 0; y < BLOCK_SIDE; y = end) {
        while (end < BLOCK_SIDE && mask->rows[end] == mask->rows[y])
            end++;
        put_u8(out, (uint8_t)(end - y));
        put_u64(out, mask->rows[y]);
    }
}

static void take_mask(struct scanner *in, struct post_mask *mask)
{
    for (size_t y = 0; y < BLOCK_SIDE;) {
        size_t end = y + take_u8(in);
        uint64_t row = take_u64(in);
        in->failed |= end == y || end > BLOCK_SIDE;
        while (y < (in->failed ? BLOCK_SIDE : end))
            mask->rows[y++] = row;
    }
}

static uint32_t take_file(struct scanner *in)
{
    uint64_t file = take_varint(in);
    in->failed |= file > UINT32_MAX;
    return (uint32_t)file;
}

void provenance_put(struct buffer *out, const shares *all)
{
    for (size_t i = 0; i < all->count; i++) {
        put_varint(out, all->items[i].file);
        if (i > 0)
            put_mask(out, &all->items[i].posts);
    }
}

static hypso_status share_of(shares *all, uint32_t file, struct share **share, hypso_error *error)
{
    size_t i = 0;
    while (i < all->count && all->items[i].file != file)
        i++;
    if (i == all->count)
        TRY(ARRAY_PUSH(all, (struct share){.file = file}, error));
    *share = &all->items[i];
    return HYPSO_OK;
}

hypso_status provenance_put_posts(struct buffer *out, const struct block *block,
                                  const uint32_t *files, shares *scratch, hypso_error *error)
{
    scratch->count = 0;
    struct share *share = NULL;
    for (size_t i = 0; i < BLOCK_POSTS; i++) {
        if (isnan(block_value(block, i)))
            continue;
        if (!share || share->file != files[i])
            TRY(share_of(scratch, files[i], &share, error));
        share->posts.rows[i / BLOCK_SIDE] |= (uint64_t)1 << i % BLOCK_SIDE;
    }
    provenance_put(out, scratch);
    return HYPSO_OK;
}

static hypso_status malformed(const hypso_layer *layer, hypso_error *error)
{
    return layer_damaged(layer, "its record of the posts' sources is malformed", error);
}

/* Moves the posts of `mask` that are still `left` to the file's share. */
static hypso_status give(shares *all, uint32_t file, struct post_mask mask, struct post_mask *left,
                         hypso_error *error)
{
    uint64_t any = 0;
    for (size_t y = 0; y < BLOCK_SIDE; y++) {
        any |= mask.rows[y] &= left->rows[y];
        left->rows[y] &= ~mask.rows[y];
    }
    if (!any)
        return HYPSO_OK;
    struct share *share;
    TRY(share_of(all, file, &share, error));
    for (size_t y = 0; y < BLOCK_SIDE; y++)
        share->posts.rows[y] |= mask.rows[y];
    return HYPSO_OK;
}

hypso_status provenance_take(const hypso_layer *layer, struct scanner entry,
                             const struct post_mask *within, shares *all, hypso_error *error)
{
    struct post_mask left = *within;
    const uint32_t first = entry.left ? take_file(&entry) : HYPSO_SOURCE_UNKNOWN;
    while (entry.left > 0 && !entry.failed) {
        const uint32_t file = take_file(&entry);
        struct post_mask mask;
        take_mask(&entry, &mask);
        TRY(give(all, file, mask, &left, error));
    }
    return entry.failed ? malformed(layer, error) : give(all, first, left, &left, error);
}

void provenance_open(struct tree *tree, hypso_layer *layer)
{
    enum { DEPTH = 3 };
    tree_open(tree, layer,
              (struct tree_shape){GRID_TREE_PROVENANCE, 2, DEPTH, tree_top_depth(PAGE_LEVEL, DEPTH),
                                  TREE_PACK_ZSTD});
}

static hypso_status split_node(const hypso_layer *layer, const struct node *node,
                               struct scanner entries[PAGE_BLOCKS], hypso_error *error)
{
    struct scanner in = scanner_of(node->data, node->size);
    for (size_t i = 0; i < PAGE_BLOCKS; i++)
        entries[i] = node->data ? take_blob(&in) : scanner_of(NULL, 0);
    return !node->data || scanner_done(&in) ? HYPSO_OK : malformed(layer, error);
}

hypso_status provenance_retrieve(struct tree *tree, struct code page,
                                 struct scanner entries[PAGE_BLOCKS], hypso_error *error)
{
    struct node node = {0};
    if (layer_has_tree(tree->layer, GRID_TREE_PROVENANCE))
        TRY(tree_retrieve(tree, page, &node, error));
    return split_node(tree->layer, &node, entries, error);
}

struct provenance_check {
    const hypso_layer *layer;
    uint32_t files;
    shares found;
};

static hypso_status check_node(void *context, const struct node *node, enum tree_turn *turn,
                               hypso_error *error)
{
    (void)turn;
    struct provenance_check *check = context;
    struct scanner entries[PAGE_BLOCKS];
    struct post_mask everywhere;
    memset(&everywhere, 0xFF, sizeof everywhere);
    TRY(split_node(check->layer, node, entries, error));
    for (size_t i = 0; node->data && i < PAGE_BLOCKS; i++) {
        check->found.count = 0;
        TRY(provenance_take(check->layer, entries[i], &everywhere, &check->found, error));
        for (size_t k = 0; k < check->found.count; k++)
            if (check->found.items[k].file > check->files &&
                check->found.items[k].file != HYPSO_SOURCE_FILLED)
                return layer_damaged(check->layer, "a post's source file is not listed", error);
    }
    return HYPSO_OK;
}

hypso_status provenance_check(hypso_layer *layer, hypso_error *error)
{
    struct provenance_check check = {.layer = layer};
    struct tree tree;
    source_files_open(&tree, layer);
    hypso_status status = source_files_count(&tree, &check.files, error);
    tree_close(&tree);
    provenance_open(&tree, layer);
    if (status == HYPSO_OK && layer_has_tree(layer, GRID_TREE_PROVENANCE))
        status = tree_walk(&tree, CODE_ROOT, check_node, &check, error);
    tree_close(&tree);
    ARRAY_FREE(&check.found);
    return status;
}

struct provenance_reader {
    struct grid_reader posts;
    struct tree tree;
    shares found;
};

static hypso_status file_at(struct provenance_reader *reader, hypso_point point, uint32_t *file,
                            hypso_error *error)
{
    const hypso_layer *layer = reader->posts.layer;
    *file = HYPSO_SOURCE_UNKNOWN;
    point = layer_near(layer, point);
    if (!box_holds(layer->extent, point))
        return HYPSO_OK;
    const struct rect all = reader->posts.grid.posts;
    const hypso_point at = grid_position(&reader->posts.grid, point);
    const int64_t column = CLAMP((int64_t)floor(at.x + 0.5), all.west, all.east - 1);
    const int64_t row = CLAMP((int64_t)floor(at.y + 0.5), all.north, all.south - 1);
    double height;
    TRY(grid_post(&reader->posts, column, row, &height, error));
    if (isnan(height))
        return HYPSO_OK;
    struct scanner entries[PAGE_BLOCKS];
    TRY(provenance_retrieve(&reader->tree, grid_page_code(0, column >> PAGE_BITS, row >> PAGE_BITS),
                            entries, error));
    const struct scanner entry = entries[grid_block_index(column >> BLOCK_BITS, row >> BLOCK_BITS)];
    if (provenance_is_whole(entry, file))
        return HYPSO_OK;
    struct post_mask post = {0};
    post.rows[row & (BLOCK_SIDE - 1)] = (uint64_t)1 << (column & (BLOCK_SIDE - 1));
    reader->found.count = 0;
    TRY(provenance_take(layer, entry, &post, &reader->found, error));
    *file = reader->found.count ? reader->found.items[0].file : HYPSO_SOURCE_UNKNOWN;
    return HYPSO_OK;
}

hypso_status hypso_source_files_at(hypso_layer *layer, const hypso_point *points, size_t count,
                                   uint32_t *numbers, hypso_error *error)
{
    enum { READER_BLOCKS = 64 };
    struct provenance_reader reader = {0};
    provenance_open(&reader.tree, layer);
    hypso_status status = grid_reader_open(&reader.posts, layer, READER_BLOCKS, error);
    for (size_t i = 0; status == HYPSO_OK && i < count; i++)
        status = file_at(&reader, points[i], &numbers[i], error);
    grid_reader_close(&reader.posts);
    tree_close(&reader.tree);
    ARRAY_FREE(&reader.found);
    return status;
}
