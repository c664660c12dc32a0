#include "query/build/tin/rewrite.h"

#include "storage/base/key_sort.h"

void rewriter_open(struct rewriter *rewriter, struct tin_reader *reader, struct tin *tin)
{
    struct pmr *pmr = tin_reader_blocks(reader);
    rewriter->reader = reader;
    rewriter->tin = tin;
    rewriter->indexer = (struct indexer){.pmr = pmr, .tin = tin};
    tin_chunks_open(&rewriter->chunks, pmr->layer);
    tin_peaks_open(&rewriter->peaks, pmr);
}

void rewriter_close(struct rewriter *rewriter)
{
    tree_close(&rewriter->chunks);
    tree_close(&rewriter->peaks);
    indexer_free(&rewriter->indexer);
    ARRAY_FREE(&rewriter->removed);
    ARRAY_FREE(&rewriter->added);
    ARRAY_FREE(&rewriter->old_chunks);
    ARRAY_FREE(&rewriter->new_chunks);
    ARRAY_FREE(&rewriter->dealt);
    ARRAY_FREE(&rewriter->leaf);
    ARRAY_FREE(&rewriter->order);
    ARRAY_FREE(&rewriter->members);
    buffer_free(&rewriter->bytes);
    HASH_FREE(&rewriter->numbers);
    ARRAY_FREE(&rewriter->chunk.vertices);
    compressor_free(&rewriter->coder.compressor);
}

/* Lists the chunks that lose a facet, and puts their other facets with the added ones. */
static hypso_status empty_chunks(struct rewriter *rewriter, hypso_error *error)
{
    struct pmr_header *header = &rewriter->indexer.pmr->header;
    header->count += rewriter->added.count - rewriter->removed.count;
    for (size_t i = 0; i < rewriter->added.count; i++)
        rewriter->tin->void_facets += rewriter->added.items[i].is_void;
    ARRAY_SORT(&rewriter->removed, compare_u64);
    rewriter->old_chunks.count = 0;
    for (size_t next = 0; next < rewriter->removed.count;) {
        const uint64_t number = rewriter->removed.items[next] >> CHUNK_BITS;
        TRY(ARRAY_PUSH(&rewriter->old_chunks, number, error));
        TRY(chunk_read(&rewriter->chunks, number, rewriter->tin, &rewriter->coder, &rewriter->chunk,
                       error));
        for (size_t i = 0; i < rewriter->chunk.facets; i++) {
            const struct tin_facet facet = chunk_facet(&rewriter->chunk, number << CHUNK_BITS | i);
            if (next < rewriter->removed.count && rewriter->removed.items[next] == facet.id) {
                rewriter->tin->void_facets -= facet.is_void;
                next++;
            } else {
                TRY(ARRAY_PUSH(&rewriter->added, facet, error));
            }
        }
        if (next < rewriter->removed.count && rewriter->removed.items[next] >> CHUNK_BITS == number)
            return layer_damaged(rewriter->chunks.layer, "a triangle is stored twice", error);
    }
    return HYPSO_OK;
}

static hypso_status number_chunks(struct rewriter *rewriter, size_t count, hypso_error *error)
{
    struct pmr_header *header = &rewriter->indexer.pmr->header;
    TRY(ARRAY_RESERVE(&rewriter->new_chunks, count, error));
    rewriter->new_chunks.count = count;
    for (size_t i = 0; i < count; i++) {
        if (i < rewriter->old_chunks.count) {
            rewriter->new_chunks.items[i] = rewriter->old_chunks.items[i];
            continue;
        }
        rewriter->new_chunks.items[i] = header->slot_limit >> CHUNK_BITS;
        TRY(require_chunk_number(rewriter->new_chunks.items[i], error));
        header->slot_limit = header->id_limit = header->slot_limit + CHUNK_FACETS;
    }
    return HYPSO_OK;
}

/* Gives the facets their slots, in the Morton order of their centres and evenly to the chunks. */
static hypso_status deal_facets(struct rewriter *rewriter, hypso_error *error)
{
    const size_t count = rewriter->added.count, chunks = (count + CHUNK_FACETS - 1) / CHUNK_FACETS;
    const hypso_box root = bounds_footprint(&rewriter->indexer.pmr->header.root);
    TRY(number_chunks(rewriter, chunks, error));
    TRY(ARRAY_RESERVE(&rewriter->order, 2 * count + 1, error));
    TRY(ARRAY_RESERVE(&rewriter->dealt, count, error));
    TRY(ARRAY_RESERVE(&rewriter->members, count, error));
    struct keyed *order = rewriter->order.items;
    for (size_t i = 0; i < count; i++)
        order[i] = (struct keyed){centre_key(&rewriter->added.items[i].triangle, root), i};
    key_sort(order, order + count, count);
    rewriter->dealt.count = count;
    for (size_t chunk = 0, i = 0; chunk < chunks; chunk++)
        for (uint64_t slot = rewriter->new_chunks.items[chunk] << CHUNK_BITS;
             i < (chunk + 1) * count / chunks; i++) {
            rewriter->dealt.items[i] = rewriter->added.items[order[i].value];
            rewriter->dealt.items[i].id = slot++;
            rewriter->members.items[i] = (uint32_t)i;
        }
    return HYPSO_OK;
}

static int by_slot(const void *a, const void *b)
{
    return COMPARE(((const struct tin_facet *)a)->id, ((const struct tin_facet *)b)->id);
}

/* A block, and its part of the stack of members. */
struct touched_block {
    struct code code;
    hypso_box box;
    size_t first, end;
};

static hypso_status remake_leaf(struct rewriter *rewriter, const struct touched_block *block,
                                struct pmr_node *node, hypso_error *error)
{
    struct pmr *pmr = rewriter->indexer.pmr;
    struct facet_array *leaf = &rewriter->leaf;
    TRY(tin_leaf_facets(rewriter->reader, node, leaf, error));
    size_t count = 0;
    for (size_t i = 0; i < leaf->count; i++) {
        const uint64_t chunk = leaf->items[i].id >> CHUNK_BITS;
        if (!rewriter->old_chunks.count ||
            !bsearch(&chunk, rewriter->old_chunks.items, rewriter->old_chunks.count, sizeof chunk,
                     compare_u64))
            leaf->items[count++] = leaf->items[i];
    }
    leaf->count = count;
    for (size_t i = block->first; i < block->end; i++)
        TRY(ARRAY_PUSH(leaf, rewriter->dealt.items[rewriter->members.items[i]], error));
    if (!leaf->count)
        return HYPSO_OK;
    if (count)
        ARRAY_SORT(leaf, by_slot);
    TRY(pmr_write_leaf(pmr, block->code, node, 0, &(struct buffer){0}, error));
    TRY(find_leaves(&rewriter->indexer, block->code, block->box, leaf, &rewriter->bytes, error));
    TRY(put_leaves(pmr, &rewriter->peaks, &rewriter->bytes, error));
    return join_peaks(&rewriter->indexer, &rewriter->peaks, block->code, block->box, true, error);
}

static hypso_status remake_blocks(struct rewriter *rewriter, const struct touched_block *block,
                                  struct pmr_node node, hypso_box also, hypso_error *error)
{
    if (!node.is_inner)
        return remake_leaf(rewriter, block, &node, error);
    TRY(ARRAY_RESERVE(&rewriter->members, 2 * block->end - block->first, error));
    for (unsigned child = 0; child < 4; child++) {
        struct touched_block quarter = {code_child(block->code, 2, child),
                                        box_quarter(block->box, child), block->end, block->end};
        uint32_t *members = rewriter->members.items;
        for (size_t i = block->first; i < block->end; i++) {
            const hypso_triangle *triangle = &rewriter->dealt.items[members[i]].triangle;
            if (box_holds(quarter.box, xy_of(triangle->corners[0])) ||
                triangle_meets_box(triangle, quarter.box))
                members[quarter.end++] = members[i];
        }
        if (quarter.end == quarter.first && !boxes_meet(quarter.box, also))
            continue;
        struct pmr_node below;
        TRY(pmr_read_child(rewriter->indexer.pmr, &node, quarter.code, &below, error));
        TRY(remake_blocks(rewriter, &quarter, below, also, error));
    }
    return join_peaks(&rewriter->indexer, &rewriter->peaks, block->code, block->box, false, error);
}

/* The chunk of the facets from `*next` on. */
static hypso_status write_chunk(struct rewriter *rewriter, size_t *next, hypso_error *error)
{
    struct chunk *chunk = &rewriter->chunk;
    const struct tin_facet *facet = &rewriter->dealt.items[*next];
    const struct tin_facet *end = rewriter->dealt.items + rewriter->dealt.count;
    const uint64_t number = facet->id >> CHUNK_BITS;
    HASH_FREE(&rewriter->numbers);
    TRY(HASH_RESERVE(&rewriter->numbers, CHUNK_CORNERS, error));
    TRY(ARRAY_RESERVE(&chunk->vertices, CHUNK_CORNERS, error));
    memset(chunk->voids, 0, sizeof chunk->voids);
    for (chunk->facets = 0; facet < end && facet->id >> CHUNK_BITS == number;
         facet++, chunk->facets++) {
        for (unsigned k = 0; k < 3; k++) {
            const uint32_t vertex = vertex_number(&rewriter->numbers, facet->triangle.corners[k]);
            chunk->vertices.items[vertex] = facet->triangle.corners[k];
            chunk->corners[chunk->facets][k] = (uint16_t)vertex;
        }
        chunk->voids[chunk->facets / 8] |= (uint8_t)((unsigned)facet->is_void << chunk->facets % 8);
        chunk->lines[chunk->facets] = facet->lines;
    }
    chunk->vertices.count = rewriter->numbers.table.count;
    *next += chunk->facets;
    rewriter->bytes.size = 0;
    chunk_encode(chunk, rewriter->tin, &rewriter->coder, &rewriter->bytes);
    TRY(buffer_status(&rewriter->bytes, error));
    return tree_insert(&rewriter->chunks, chunk_node_code(number), rewriter->bytes.data,
                       rewriter->bytes.size, error);
}

hypso_status rewriter_run(struct rewriter *rewriter, hypso_box also, hypso_error *error)
{
    struct pmr *pmr = rewriter->indexer.pmr;
    TRY(empty_chunks(rewriter, error));
    TRY(deal_facets(rewriter, error));
    /* The blocks come first, because their leaves still refer to the chunks as they were. */
    const struct touched_block root = {CODE_ROOT, bounds_footprint(&pmr->header.root), 0,
                                       rewriter->dealt.count};
    struct pmr_node node;
    TRY(pmr_read(pmr, CODE_ROOT, &node, error));
    TRY(remake_blocks(rewriter, &root, node, also, error));
    for (size_t next = 0; next < rewriter->dealt.count;)
        TRY(write_chunk(rewriter, &next, error));
    for (size_t i = rewriter->new_chunks.count; i < rewriter->old_chunks.count; i++)
        TRY(tree_delete(&rewriter->chunks, chunk_node_code(rewriter->old_chunks.items[i]), error));
    tin_reader_forget(rewriter->reader);
    return HYPSO_OK;
}
