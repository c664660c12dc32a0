#include "engine/hierarchy/level_writer.h"

void piece_free(struct packed_piece *piece)
{
    for (unsigned level = piece->first; level < piece->end; level++)
        buffer_free(&piece->levels[level].pages);
    *piece = (struct packed_piece){0};
}

/* Adds the page that starts at `first` to the level's summary, and returns its bounds. */
static hypso_box survey_page(struct packed_level *packed, const struct draft *draft, unsigned level,
                             uint32_t first)
{
    const struct draft_level *from = &draft->levels[level];
    struct level_summary *summary = &packed->summary;
    hypso_box bounds = BOX_EMPTY;
    for (uint32_t t = first; t < from->count && t - first < PAGE_TRIANGLES; t++) {
        hypso_triangle shape = draft_shape(draft, from->triangles[t].corners);
        const hypso_point3 *c = shape.corners;
        summary->sliveriness += sliveriness(xy_of(c[0]), xy_of(c[1]), xy_of(c[2]), draft->metres);
        summary->reach = MAX(summary->reach, from->triangles[t].margins.reach);
        summary->span = MAX(summary->span, from->triangles[t].margins.span);
        for (int k = 0; k < 3; k++) {
            bounds = box_including(bounds, xy_of(c[k]));
            packed->lowest = MIN(packed->lowest, c[k].z);
            packed->highest = MAX(packed->highest, c[k].z);
        }
    }
    summary->pages++;
    return bounds;
}

hypso_status piece_pack(struct packed_piece *piece, const struct draft *draft, unsigned level,
                        hypso_error *error)
{
    piece->first = piece->end ? MIN(piece->first, level) : level;
    piece->end = MAX(piece->end, level + 1);
    const struct draft_level *from = &draft->levels[level];
    struct packed_level *packed = &piece->levels[level];
    *packed = (struct packed_level){
        .summary = {.error = from->error,
                    .triangles = from->count,
                    .children = from->children.starts ? from->children.starts[from->count] : 0,
                    .travel = from->travel,
                    .rounds = from->rounds,
                    .splits = from->splits},
        .lowest = INFINITY,
        .highest = -INFINITY};
    struct level_encoder encoder = {0};
    struct buffer page = {0};
    hypso_status status = HYPSO_OK;
    for (uint32_t first = 0; status == HYPSO_OK && first < from->count; first += PAGE_TRIANGLES) {
        hypso_box bounds = survey_page(packed, draft, level, first);
        page.size = 0;
        status = level_page_encode(&encoder, draft, level, first, &page, error);
        put_bytes(&packed->pages, &bounds, sizeof bounds);
        put_blob(&packed->pages, page.data, page.size);
    }
    level_encoder_free(&encoder);
    buffer_free(&page);
    return status == HYPSO_OK ? buffer_status(&packed->pages, error) : status;
}

static hypso_status put_page(struct level_writer *writer, unsigned level, unsigned tier,
                             uint64_t number, hypso_error *error)
{
    const struct buffer *page = &writer->page;
    TRY(buffer_status(page, error));
    return layer_insert_page(writer->layer, level_page_key(writer->layer, level, tier, number),
                             page->data, page->size, page->size, error);
}

static hypso_status write_index(struct level_writer *writer, unsigned level, unsigned tier,
                                hypso_box *bounds, hypso_error *error)
{
    struct index_tier *index = &writer->tiers[level][tier - 1];
    *bounds = BOX_EMPTY;
    for (size_t i = 0; i < index->pending.count; i++)
        *bounds = box_joining(*bounds, index->pending.items[i]);
    writer->page.size = 0;
    put_varint(&writer->page, index->pending.count);
    put_section(&writer->page, &writer->compressor, COMPRESS_REPEATS, index->pending.items,
                index->pending.count * sizeof *bounds);
    index->pending.count = 0;
    return put_page(writer, level, tier, index->written++, error);
}

/* A full page waits for one more box, so that no tier starts above what may be the top. */
static hypso_status index_box(struct level_writer *writer, unsigned level, unsigned tier,
                              hypso_box box, hypso_error *error)
{
    struct index_tier *index = &writer->tiers[level][tier - 1];
    if (index->pending.count == INDEX_BOXES) {
        if (tier == MAX_INDEX_TIERS)
            return FAIL(error, HYPSO_ERROR_LIMIT, "a level has too many pages");
        hypso_box bounds;
        TRY(write_index(writer, level, tier, &bounds, error));
        TRY(index_box(writer, level, tier + 1, bounds, error));
    }
    return ARRAY_PUSH(&index->pending, box, error);
}

static hypso_status append_level(struct level_writer *writer, unsigned level,
                                 const struct packed_level *packed, hypso_error *error)
{
    struct scanner in = scanner_of(packed->pages.data, packed->pages.size);
    const struct hierarchy *hierarchy = writer->hierarchy;
    const struct level_summary *levels = hierarchy->levels;
    for (uint64_t i = 0; i < packed->summary.pages; i++) {
        hypso_box bounds;
        take_into(&in, &bounds, sizeof bounds);
        struct scanner body = take_blob(&in);
        writer->page.size = 0;
        put_varint(&writer->page, level > 0 ? levels[level - 1].pages : 0);
        put_varint(&writer->page,
                   level < hierarchy_finest(hierarchy) ? levels[level + 1].pages : 0);
        put_bytes(&writer->page, body.at, body.left);
        TRY(put_page(writer, level, 0, levels[level].pages + i, error));
        TRY(index_box(writer, level, 1, bounds, error));
    }
    return HYPSO_OK;
}

static void add_summary(struct level_summary *total, const struct level_summary *part)
{
    total->error = MAX(total->error, part->error);
    total->reach = MAX(total->reach, part->reach);
    total->rounds = MAX(total->rounds, part->rounds);
    total->span = MAX(total->span, part->span);
    total->travel = MAX(total->travel, part->travel);
    total->splits += part->splits;
    total->sliveriness += part->sliveriness;
    total->triangles += part->triangles;
    total->children += part->children;
    total->pages += part->pages;
}

hypso_status level_writer_append(struct level_writer *writer, const struct packed_piece *piece,
                                 hypso_error *error)
{
    hypso_layer *layer = writer->layer;
    const struct packed_level *packed = piece->levels + piece->first;
    unsigned count = piece->end - piece->first;
    writer->hierarchy->level_count = MAX(writer->hierarchy->level_count, count);
    for (unsigned level = 0; level < count; level++)
        TRY(append_level(writer, level, &packed[level], error));
    for (unsigned level = 0; level < count; level++) {
        add_summary(&writer->hierarchy->levels[level], &packed[level].summary);
        layer->lowest = fmin(layer->lowest, packed[level].lowest);
        layer->highest = fmax(layer->highest, packed[level].highest);
    }
    return HYPSO_OK;
}

static hypso_status complete(struct level_writer *writer, hypso_error *error)
{
    const struct hierarchy *hierarchy = writer->hierarchy;
    if (hierarchy->level_count == 0)
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "layer '%s' has no surface there to triangulate; choose another box or layer",
                    writer->layer->source);
    hypso_box bounds = BOX_EMPTY;
    for (unsigned level = 0; level < hierarchy->level_count; level++) {
        unsigned top = level_top_tier(&hierarchy->levels[level]);
        for (unsigned tier = 1; tier <= top; tier++) {
            TRY(write_index(writer, level, tier, &bounds, error));
            if (tier < top)
                TRY(index_box(writer, level, tier + 1, bounds, error));
        }
    }
    writer->layer->extent = hierarchy_world_box(hierarchy, bounds);
    hierarchy_describe(hierarchy, writer->layer);
    return buffer_status(&writer->layer->header, error);
}

hypso_status level_writer_close(struct level_writer *writer, hypso_status status,
                                hypso_error *error)
{
    if (status == HYPSO_OK)
        status = complete(writer, error);
    for (unsigned level = 0; level < MAX_LEVELS; level++)
        for (unsigned tier = 0; tier < MAX_INDEX_TIERS; tier++)
            ARRAY_FREE(&writer->tiers[level][tier].pending);
    compressor_free(&writer->compressor);
    buffer_free(&writer->page);
    return status;
}
