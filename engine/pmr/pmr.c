/* The handle and the header. */
#include "engine/pmr/pmr.h"

#include "engine/pmr/large_objects.h"

static void open_trees(struct pmr *pmr)
{
    const struct pmr_header *header = &pmr->header;
    const struct tree_shape blocks = {
        .number = PMR_TREE_BLOCKS,
        .dimensions = (uint8_t)header->dimensions,
        .page_depth = (uint8_t)pmr_page_depth(header),
        .top_depth = (uint8_t)header->top_depth,
        .packing = header->content == PMR_POINTS ? TREE_PACK_PLAIN : TREE_PACK_ZSTD,
    };
    const struct tree_shape table = {PMR_TREE_TABLE, 1, PMR_TABLE_PAGE_BITS, PMR_TABLE_PAGE_BITS,
                                     TREE_PACK_ZSTD};
    tree_open(&pmr->blocks, pmr->layer, blocks);
    tree_open(&pmr->table, pmr->layer, table);
}

static void close_trees(struct pmr *pmr)
{
    large_objects_clear(pmr);
    tree_close(&pmr->blocks);
    /* What the papers count is blocks, not the objects behind them. */
    pmr->table.retrieves = pmr->table.inserts = pmr->table.deletes = 0;
    tree_close(&pmr->table);
}

static void put_bounds(struct buffer *out, const hypso_bounds *bounds, unsigned dimensions)
{
    put_bytes(out, bounds->low, dimensions * sizeof(double));
    put_bytes(out, bounds->high, dimensions * sizeof(double));
}

static void take_bounds(struct scanner *in, hypso_bounds *bounds, unsigned dimensions)
{
    take_into(in, bounds->low, dimensions * sizeof(double));
    take_into(in, bounds->high, dimensions * sizeof(double));
}

static bool root_is_sound(const struct pmr_header *header)
{
    for (unsigned axis = 0; axis < header->dimensions; axis++)
        if (!(bounds_side(&header->root, axis) >= 0 && bounds_side(&header->root, axis) < 1e120))
            return false;
    return true;
}

static bool take_header(struct scanner *in, struct pmr_header *header)
{
    header->content = (enum pmr_content)take_u8(in);
    header->dimensions = take_u8(in);
    header->deepest = take_u8(in);
    header->top_depth = take_u8(in);
    header->threshold = take_u32(in);
    header->count = take_u64(in);
    header->id_limit = take_u64(in);
    header->slot_limit = take_u64(in);
    header->leaves = take_u64(in);
    header->inner_blocks = take_u64(in);
    if (header->dimensions < 2 ||
        header->dimensions > (header->content == PMR_OBJECTS ? HYPSO_MOST_DIMENSIONS : 2))
        return false;
    take_bounds(in, &header->root, header->dimensions);
    take_bounds(in, &header->bounds, header->dimensions);
    return !in->failed && header->deepest * header->dimensions <= CODE_BITS &&
           header->top_depth >= 1 && header->top_depth <= pmr_page_depth(header) &&
           header->threshold >= 1 && header->threshold <= PMR_MAX_THRESHOLD &&
           header->slot_limit <= (uint64_t)1 << PMR_SLOT_BITS && root_is_sound(header);
}

hypso_status pmr_open(struct pmr *pmr, hypso_layer *layer, hypso_error *error)
{
    *pmr = (struct pmr){.layer = layer, .kind_header = layer_header(layer)};
    enum pmr_content content = layer->kind == HYPSO_LAYER_VECTORS  ? PMR_OBJECTS
                               : layer->kind == HYPSO_LAYER_POINTS ? PMR_POINTS
                                                                   : PMR_SLOTS;
    if (content == PMR_SLOTS && layer->kind != HYPSO_LAYER_TIN)
        return FAIL(error, HYPSO_ERROR_KIND,
                    "layer '%s' is of kind %s, and this needs kind vectors, points or tin",
                    layer->name, hypso_layer_kind_name(layer->kind));
    if (!take_header(&pmr->kind_header, &pmr->header) || pmr->header.content != content)
        return layer_damaged(layer, "its header is malformed", error);
    open_trees(pmr);
    return HYPSO_OK;
}

void pmr_create(struct pmr *pmr, hypso_layer *layer, enum pmr_content content, unsigned dimensions,
                unsigned threshold)
{
    *pmr = (struct pmr){.layer = layer};
    pmr->header = (struct pmr_header){.content = content,
                                      .dimensions = dimensions,
                                      .threshold = threshold,
                                      .bounds = bounds_reaching(-INFINITY)};
    pmr->header.top_depth = pmr_page_depth(&pmr->header);
    open_trees(pmr);
}

static void open_empty(struct pmr *pmr, const struct pmr_header *header)
{
    pmr->header = *header;
    pmr->header.count = pmr->header.slot_limit = pmr->header.leaves = pmr->header.inner_blocks = 0;
    open_trees(pmr);
}

void pmr_create_like(struct pmr *pmr, hypso_layer *layer, const struct pmr_header *header)
{
    *pmr = (struct pmr){.layer = layer};
    open_empty(pmr, header);
    pmr->header.bounds = bounds_reaching(-INFINITY);
}

void pmr_close(struct pmr *pmr)
{
    if (pmr->references + pmr->points)
        store_count(pmr->layer->store, COUNT_OBJECT_WORK, pmr->references + pmr->points);
    pmr->references = pmr->points = 0;
    close_trees(pmr);
    outline_free(&pmr->decoded);
    outline_free(&pmr->cut);
    buffer_free(&pmr->data);
    buffer_free(&pmr->encoded);
    buffer_free(&pmr->node_bytes);
}

void pmr_save(struct pmr *pmr)
{
    const struct pmr_header *header = &pmr->header;
    struct buffer *out = &pmr->layer->header;
    out->size = 0;
    put_u8(out, (uint8_t)header->content);
    put_u8(out, (uint8_t)header->dimensions);
    put_u8(out, (uint8_t)header->deepest);
    put_u8(out, (uint8_t)header->top_depth);
    put_u32(out, header->threshold);
    put_u64(out, header->count);
    put_u64(out, header->id_limit);
    put_u64(out, header->slot_limit);
    put_u64(out, header->leaves);
    put_u64(out, header->inner_blocks);
    put_bounds(out, &header->root, header->dimensions);
    put_bounds(out, &header->bounds, header->dimensions);
    if (bounds_side(&header->bounds, 0) >= 0)
        pmr->layer->extent = bounds_footprint(&header->bounds);
}

/* Pages are kept under the layer's id, so a new id leaves them all behind at once. */
static void abandon_pages(hypso_layer *layer)
{
    struct catalog *catalog = txn_catalog(layer->txn);
    struct catalog_entry *entry = catalog_find_id(catalog, layer->id);
    entry->id = layer->id = catalog->next_id++;
    entry->pages = entry->bytes = 0;
    memset(layer->trees, 0, sizeof layer->trees);
    size_t capacity = layer->cache.capacity;
    page_cache_free(&layer->cache);
    page_cache_init(&layer->cache, layer->txn, capacity);
}

void pmr_restart(struct pmr *pmr, const struct pmr_header *header)
{
    close_trees(pmr);
    abandon_pages(pmr->layer);
    open_empty(pmr, header);
}

hypso_status pmr_damaged(const struct pmr *pmr, struct code code, const char *what,
                         hypso_error *error)
{
    const hypso_bounds area = pmr_block_at(pmr, code).bounds;
    return FAIL(error, HYPSO_ERROR_DAMAGED,
                "%s is damaged in layer '%s': %s, within %.10g,%.10g,%.10g,%.10g; restore it from "
                "a backup",
                pmr->layer->store->path, pmr->layer->name, what, area.low[0], area.low[1],
                area.high[0], area.high[1]);
}
