#include "query/build/tin/block_index.h"

/* There are two triangles to a vertex, so about one in six can be kept apart from each other. */
enum { MIN_TO_SPLIT = 6 * TIN_THRESHOLD, CORNER_TABLE_BITS = 10, STRIDE = 8 };
_Static_assert(3 * (TIN_THRESHOLD + 1) < 1 << CORNER_TABLE_BITS, "the table never fills");

struct indexing {
    struct facet_table *table;
    struct tree peaks;
    struct indexer *indexers;
    struct buffer *results;
    size_t window;
};

/* A block's place on the stack of members. */
struct block_members {
    struct code code;
    hypso_box box;
    size_t first, end;
};

/* The corner's entry in a table of corners, or the empty one where it belongs. Every block needs an
 * empty table and it never grows, so it lies on the stack and is no hash_map. */
static const hypso_point3 **corner_entry(const hypso_point3 **table, const hypso_point3 *corner)
{
    uint64_t bits[2];
    memcpy(bits, corner, sizeof bits);
    size_t at = (bits[0] * 0x9e3779b97f4a7c15U + (bits[1] ^ bits[1] >> 32)) * 0xbf58476d1ce4e5b9U >>
                (64 - CORNER_TABLE_BITS);
    while (table[at] && !points_equal(xy_of(*table[at]), xy_of(*corner)))
        at = (at + 1) % (1 << CORNER_TABLE_BITS);
    return &table[at];
}

/* Enters the triangle's corners in the table, unless one is there already. */
static bool set_apart(const hypso_point3 **table, const hypso_point3 *corners)
{
    for (unsigned k = 0; k < 3; k++)
        if (*corner_entry(table, &corners[k]))
            return false;
    for (unsigned k = 0; k < 3; k++)
        *corner_entry(table, &corners[k]) = &corners[k];
    return true;
}

/* Sivan's rule: triangles that touch count as one. Those that only pass through do not count at
 * all, since splitting would hand a bundle of slivers to every child. Members next to each other
 * mostly touch, so they are taken in strides. */
static bool is_crowded(const struct indexer *indexer, const struct block_members *block)
{
    if (block->end - block->first <= MIN_TO_SPLIT)
        return false;
    const hypso_point3 *table[1 << CORNER_TABLE_BITS] = {0};
    unsigned apart = 0;
    for (size_t start = block->first; start < block->first + STRIDE; start++) {
        for (size_t i = start; i < block->end && apart <= TIN_THRESHOLD; i += STRIDE) {
            const hypso_point3 *corners =
                indexer->triangles->items[indexer->members.items[i]].triangle.corners;
            if (box_owns(block->box, xy_of(corners[0])) ||
                box_owns(block->box, xy_of(corners[1])) || box_owns(block->box, xy_of(corners[2])))
                apart += set_apart(table, corners);
        }
    }
    return apart > TIN_THRESHOLD;
}

/* For a member of the block. Its bounds decide, unless it turns a corner of a child. */
static uint8_t quarters_met(const struct indexer *indexer, uint32_t member, hypso_box box,
                            hypso_point middle)
{
    const hypso_box bounds = indexer->bounds.items[member];
    unsigned columns = (bounds.west <= middle.x) * 5U | (bounds.east >= middle.x) * 10U;
    unsigned met = columns & ((bounds.south <= middle.y) * 3U | (bounds.north >= middle.y) * 12U);
    if (!(met & (met - 1)) || (met != 15 && box_covers(box, bounds)))
        return (uint8_t)met;
    const hypso_triangle *triangle = &indexer->triangles->items[member].triangle;
    for (unsigned child = 0; child < 4; child++)
        if (met >> child & 1 && !triangle_meets_box(triangle, box_quarter(box, child)))
            met ^= 1U << child;
    return (uint8_t)met;
}

static hypso_status offer_leaf(struct indexer *indexer, const struct block_members *block,
                               hypso_error *error)
{
    size_t count = block->end - block->first;
    if (!count)
        return HYPSO_OK;
    TRY(ARRAY_RESERVE(&indexer->slots, count, error));
    const struct tin_facet *facets = indexer->triangles->items;
    const uint32_t *members = indexer->members.items + block->first;
    for (size_t i = 0; i < count; i++)
        indexer->slots.items[i] = facets[members[i]].id;
    TRY(survey_leaf(&indexer->survey, indexer->pmr, indexer->tin, block->box, facets, members,
                    count, error));
    indexer->encoded.size = 0;
    pmr_encode_slots(indexer->slots.items, count, &indexer->encoded);
    TRY(buffer_status(&indexer->encoded, error));
    put_bytes(indexer->out, &block->code, sizeof block->code);
    put_blob(indexer->out, indexer->survey.node.data, indexer->survey.node.size);
    put_varint(indexer->out, count);
    put_blob(indexer->out, indexer->encoded.data, indexer->encoded.size);
    return buffer_status(indexer->out, error);
}

static size_t list_child(struct indexer *indexer, const struct block_members *block, unsigned child)
{
    uint32_t *members = indexer->members.items;
    const uint8_t *quarters = indexer->quarters.items;
    size_t end = block->end;
    for (size_t i = block->first; i < block->end; i++) {
        members[end] = members[i];
        end += quarters[i] >> child & 1;
    }
    return end;
}

static hypso_status index_block(struct indexer *indexer, const struct block_members *block,
                                hypso_error *error)
{
    if (block->code.level >= indexer->pmr->header.deepest || !is_crowded(indexer, block))
        return offer_leaf(indexer, block, error);
    TRY(ARRAY_RESERVE(&indexer->members, 2 * block->end - block->first, error));
    TRY(ARRAY_RESERVE(&indexer->quarters, block->end, error));
    hypso_box south_west = box_quarter(block->box, 0);
    for (size_t i = block->first; i < block->end; i++)
        indexer->quarters.items[i] = quarters_met(indexer, indexer->members.items[i], block->box,
                                                  (hypso_point){south_west.east, south_west.north});
    for (unsigned child = 0; child < 4; child++) {
        const struct block_members quarter = {code_child(block->code, 2, child),
                                              box_quarter(block->box, child), block->end,
                                              list_child(indexer, block, child)};
        TRY(index_block(indexer, &quarter, error));
    }
    return HYPSO_OK;
}

void indexer_free(struct indexer *indexer)
{
    ARRAY_FREE(&indexer->bounds);
    ARRAY_FREE(&indexer->members);
    ARRAY_FREE(&indexer->quarters);
    ARRAY_FREE(&indexer->slots);
    buffer_free(&indexer->encoded);
    peak_survey_free(&indexer->survey);
}

hypso_status find_leaves(struct indexer *indexer, struct code code, hypso_box box,
                         const struct facet_array *triangles, struct buffer *leaves,
                         hypso_error *error)
{
    indexer->triangles = triangles;
    indexer->out = leaves;
    leaves->size = 0;
    TRY(ARRAY_RESERVE(&indexer->members, triangles->count, error));
    TRY(ARRAY_RESERVE(&indexer->bounds, triangles->count, error));
    for (size_t i = 0; i < triangles->count; i++) {
        indexer->members.items[i] = (uint32_t)i;
        indexer->bounds.items[i] = triangle_bounds(&triangles->items[i].triangle);
    }
    const struct block_members block = {code, box, 0, triangles->count};
    return index_block(indexer, &block, error);
}

hypso_status put_leaves(struct pmr *pmr, struct tree *peaks, const struct buffer *leaves,
                        hypso_error *error)
{
    struct scanner in = scanner_of(leaves->data, leaves->size);
    while (in.left) {
        struct code code;
        take_into(&in, &code, sizeof code);
        const struct scanner peak = take_blob(&in);
        size_t count = take_varint(&in);
        struct scanner blob = take_blob(&in);
        const struct buffer content = {.data = (uint8_t *)blob.at, .size = blob.left};
        TRY(pmr_put_leaf(pmr, code, count, &content, error));
        TRY(tree_insert(peaks, code, peak.at, peak.left, error));
    }
    return HYPSO_OK;
}

hypso_status join_peaks(struct indexer *indexer, struct tree *peaks, struct code code,
                        hypso_box box, bool also_below, hypso_error *error)
{
    struct pmr_node node;
    TRY(pmr_read(indexer->pmr, code, &node, error));
    if (!node.is_inner)
        return HYPSO_OK;
    for (unsigned child = 0; child < 4 && also_below; child++)
        if (pmr_has_child(&node, child))
            TRY(join_peaks(indexer, peaks, code_child(code, 2, child), box_quarter(box, child),
                           true, error));
    TRY(survey_inner_block(&indexer->survey, peaks, indexer->pmr, &node, box, error));
    return tree_insert(peaks, code, indexer->survey.node.data, indexer->survey.node.size, error);
}

static hypso_status read_facets(void *context, uint32_t piece, unsigned worker,
                                struct facet_array *triangles, hypso_error *error)
{
    return facet_table_read(((struct indexing *)context)->table, piece, worker, triangles, error);
}

static hypso_status index_piece(void *context, size_t leaf, unsigned worker,
                                const struct facet_array *triangles, hypso_error *error)
{
    struct indexing *indexing = context;
    const struct pieces *pieces = indexing->table->pieces;
    const struct tin_piece *piece = &pieces->all.items[pieces->leaves.items[leaf]];
    return find_leaves(&indexing->indexers[worker], piece->code, piece->box, triangles,
                       &indexing->results[leaf % indexing->window], error);
}

static hypso_status put_piece(void *context, size_t leaf, hypso_error *error)
{
    struct indexing *indexing = context;
    return put_leaves(indexing->table->pmr, &indexing->peaks,
                      &indexing->results[leaf % indexing->window], error);
}

static void indexing_free(struct indexing *indexing, unsigned threads)
{
    for (unsigned i = 0; indexing->indexers && i < threads; i++)
        indexer_free(&indexing->indexers[i]);
    for (size_t i = 0; indexing->results && i < indexing->window; i++)
        buffer_free(&indexing->results[i]);
    tree_close(&indexing->peaks);
    free(indexing->indexers);
    free(indexing->results);
}

hypso_status index_facets(struct facet_table *table, unsigned threads, const hypso_control *control,
                          hypso_error *error)
{
    size_t window = (size_t)4 * threads;
    struct indexing indexing = {.table = table,
                                .indexers = calloc(threads, sizeof(struct indexer)),
                                .results = calloc(window, sizeof(struct buffer)),
                                .window = window};
    for (unsigned i = 0; indexing.indexers && i < threads; i++)
        indexing.indexers[i] = (struct indexer){.pmr = table->pmr, .tin = table->tin};
    tin_peaks_open(&indexing.peaks, table->pmr);
    const struct piece_descent descent = {.pieces = table->pieces,
                                          .context = &indexing,
                                          .read = read_facets,
                                          .visit = index_piece,
                                          .finish = put_piece,
                                          .threads = threads,
                                          .window = window,
                                          .control = control,
                                          .stage = "indexing"};
    hypso_status status = indexing.indexers && indexing.results ? pieces_descend(&descent, error)
                                                                : FAIL_MEMORY(error);
    if (status == HYPSO_OK)
        status = join_peaks(indexing.indexers, &indexing.peaks, CODE_ROOT,
                            table->pieces->all.items->box, true, error);
    indexing_free(&indexing, threads);
    return status;
}
