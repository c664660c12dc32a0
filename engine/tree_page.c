#include "engine/tree_page.h"

/* A stored page claims no more than this for each of its bytes, which zstd cannot exceed. */
enum { MAX_EXPANSION = 1 << 16, MAX_NODE_BYTES = 1 << 30 };
enum { FLAG_PRESENT = 1, FLAG_HAS_PAGE = 2 };

size_t tree_page_bytes(const struct tree_page *page)
{
    return sizeof *page + page->slot_count * sizeof *page->slots + page->nodes.capacity;
}

static size_t parent_slot(const struct tree_page *page, size_t slot)
{
    return (slot - 1) >> page->shape.dimensions;
}

static void occupy(struct tree_page *page, size_t slot)
{
    for (; !page->slots[slot].occupied; slot = parent_slot(page, slot)) {
        page->slots[slot].occupied = true;
        if (slot == 0)
            return;
    }
}

static void vacate(struct tree_page *page, size_t slot)
{
    for (; !page->slots[slot].present && !page->slots[slot].has_page;
         slot = parent_slot(page, slot)) {
        size_t first = (slot << page->shape.dimensions) + 1;
        size_t end = MIN(first + ((size_t)1 << page->shape.dimensions), page->slot_count);
        for (size_t child = first; child < end; child++)
            if (page->slots[child].occupied)
                return;
        page->slots[slot].occupied = false;
        if (slot == 0)
            return;
    }
}

/* Drops the bytes of nodes that were replaced or deleted. */
static hypso_status compact_nodes(struct tree_page *page, hypso_error *error)
{
    struct buffer nodes = {0};
    if (!buffer_extend(&nodes, page->live_bytes))
        return FAIL_MEMORY(error);
    uint32_t offset = 0;
    for (struct tree_slot *slot = page->slots; slot < page->slots + page->slot_count; slot++) {
        memcpy(nodes.data + offset, page->nodes.data + slot->offset, slot->size);
        slot->offset = offset;
        offset += slot->size;
    }
    buffer_free(&page->nodes);
    page->nodes = nodes;
    return HYPSO_OK;
}

hypso_status tree_page_set(struct tree_page *page, size_t slot, const void *data, size_t size,
                           hypso_error *error)
{
    struct tree_slot *place = &page->slots[slot];
    if (size > MAX_TREE_NODE || page->live_bytes + size > MAX_NODE_BYTES)
        return FAIL(error, HYPSO_ERROR_LIMIT, "a page would grow past the limit of 1 GiB");
    if (size > place->size || !page->nodes.data) {
        if (page->nodes.size > 2 * page->live_bytes + 1024)
            TRY(compact_nodes(page, error));
        if (!buffer_extend(&page->nodes, size))
            return FAIL_MEMORY(error);
        place->offset = (uint32_t)(page->nodes.size - size);
    }
    if (size)
        memcpy(page->nodes.data + place->offset, data, size);
    page->live_bytes += size - place->size;
    place->size = size & MAX_TREE_NODE;
    place->present = true;
    occupy(page, slot);
    return HYPSO_OK;
}

void tree_page_unset(struct tree_page *page, size_t slot)
{
    page->live_bytes -= page->slots[slot].size;
    page->slots[slot].size = 0;
    page->slots[slot].present = false;
    vacate(page, slot);
}

void tree_page_link(struct tree_page *page, size_t slot, bool has_page)
{
    page->slots[slot].has_page = has_page;
    if (has_page)
        occupy(page, slot);
    else
        vacate(page, slot);
}

/* For each slot whose parent is occupied, a varint: 0 if vacant, else 1 + flags + 4 * size. */
static void put_directory(const struct tree_page *page, struct buffer *out)
{
    for (size_t i = 0; i < page->slot_count; i++) {
        const struct tree_slot *slot = &page->slots[i];
        if (i > 0 && !page->slots[parent_slot(page, i)].occupied)
            continue;
        uint64_t flags = slot->present * FLAG_PRESENT | slot->has_page * FLAG_HAS_PAGE;
        put_varint(out, slot->occupied ? 1 + flags + 4 * (uint64_t)slot->size : 0);
    }
}

/* Moves the nodes' bytes between the page and their transposed order. */
static void transpose(const struct tree_page *page, uint8_t *transposed, bool into_page)
{
    uint16_t longer[2 << MAX_TREE_PAGE_BITS]; /* the slots that still have bytes to move */
    size_t count = 0;
    for (size_t i = 0; i < page->slot_count; i++)
        if (page->slots[i].size > 0)
            longer[count++] = (uint16_t)i;
    for (uint32_t byte = 0; count > 0; byte++) {
        size_t kept = 0;
        for (size_t i = 0; i < count; i++, transposed++) {
            const struct tree_slot slot = page->slots[longer[i]];
            uint8_t *in_page = page->nodes.data + slot.offset + byte;
            *(into_page ? in_page : transposed) = *(into_page ? transposed : in_page);
            longer[kept] = longer[i];
            kept += slot.size > byte + 1;
        }
        count = kept;
    }
}

static void put_nodes(const struct tree_page *page, struct buffer *out)
{
    if (page->shape.packing == TREE_PACK_TRANSPOSED) {
        uint8_t *room = buffer_extend(out, page->live_bytes);
        if (room)
            transpose(page, room, false);
        return;
    }
    for (size_t i = 0; i < page->slot_count; i++)
        if (page->slots[i].size > 0)
            put_bytes(out, page->nodes.data + page->slots[i].offset, page->slots[i].size);
}

static void encode(const struct cached_page *cached, struct compressor *compressor,
                   struct buffer *out)
{
    const struct tree_page *page = cached->content;
    /* The top page is kept even when empty, so that losing it is damage too. */
    if (!page->slots[0].occupied && cached->key.code.level > 0)
        return;
    enum compression how =
        page->shape.packing == TREE_PACK_PLAIN ? COMPRESS_NONE : COMPRESS_REPEATS;
    struct buffer plain = {0};
    put_directory(page, &plain);
    put_varint(out, plain.size);
    put_section(out, compressor, how, plain.data, plain.size);
    plain.size = 0;
    put_nodes(page, &plain);
    put_section(out, compressor, how, plain.data, plain.size);
    out->failed |= plain.failed;
    buffer_free(&plain);
}

static bool take_directory(struct tree_page *page, struct scanner in)
{
    size_t last_level = parent_slot(page, page->slot_count);
    for (size_t i = 0; i < page->slot_count; i++) {
        if (i > 0 && !page->slots[parent_slot(page, i)].occupied)
            continue;
        uint64_t entry = take_varint(&in);
        if (entry-- == 0)
            continue;
        uint64_t size = entry / 4;
        if (size > MAX_TREE_NODE || page->live_bytes + size > MAX_NODE_BYTES ||
            (size > 0 && !(entry & FLAG_PRESENT)) || ((entry & FLAG_HAS_PAGE) && i < last_level))
            return false;
        page->slots[i] =
            (struct tree_slot){(uint32_t)page->live_bytes, size & MAX_TREE_NODE,
                               (entry & FLAG_PRESENT) != 0, (entry & FLAG_HAS_PAGE) != 0, true};
        page->live_bytes += size;
    }
    return scanner_done(&in);
}

static hypso_status take_page(struct tree_page *page, struct scanner *in, struct buffer *scratch,
                              struct compressor *compressor, hypso_error *error)
{
    size_t size = take_varint(in);
    in->failed |= size > 5 * page->slot_count;
    if (in->failed)
        return HYPSO_OK;
    if (!buffer_extend(scratch, size))
        return FAIL_MEMORY(error);
    TRY(take_section(in, compressor, scratch->data, size, error));
    in->failed = in->failed || !take_directory(page, scanner_of(scratch->data, size)) ||
                 page->live_bytes / MAX_EXPANSION > in->left;
    if (in->failed)
        return HYPSO_OK;
    if (!buffer_extend(&page->nodes, page->live_bytes))
        return FAIL_MEMORY(error);
    if (page->shape.packing != TREE_PACK_TRANSPOSED)
        return take_section(in, compressor, page->nodes.data, page->live_bytes, error);
    scratch->size = 0;
    if (!buffer_extend(scratch, page->live_bytes))
        return FAIL_MEMORY(error);
    TRY(take_section(in, compressor, scratch->data, page->live_bytes, error));
    if (!in->failed)
        transpose(page, scratch->data, true);
    return HYPSO_OK;
}

static hypso_status decode(struct cached_page *cached, struct page_bytes *stored,
                           const void *context, struct compressor *compressor, hypso_error *error)
{
    const struct tree *tree = context;
    unsigned depth = cached->key.code.level == 0 ? tree->shape.top_depth : tree->shape.page_depth;
    size_t slot_count = tree_level_start(tree->shape.dimensions, depth + 1);
    struct tree_page *page = calloc(1, sizeof *page + slot_count * sizeof *page->slots);
    if (!page)
        return FAIL_MEMORY(error);
    cached->content = page;
    page->shape = tree->shape;
    page->slot_count = slot_count;
    if (stored->data) {
        struct scanner in = scanner_of(stored->data, stored->guarded);
        struct buffer scratch = {0};
        hypso_status status = take_page(page, &in, &scratch, compressor, error);
        buffer_free(&scratch);
        TRY(status);
        if (!scanner_done(&in))
            return layer_damaged(tree->layer, "a page is malformed", error);
    } else if (cached->key.code.level == 0 && layer_has_tree(tree->layer, tree->shape.number)) {
        return layer_damaged(tree->layer, "its top page is missing", error);
    }
    cached->bytes = tree_page_bytes(page);
    return HYPSO_OK;
}

static void release(void *content)
{
    struct tree_page *page = content;
    buffer_free(&page->nodes);
    free(page);
}

const struct page_type tree_page_type = {decode, encode, release};
