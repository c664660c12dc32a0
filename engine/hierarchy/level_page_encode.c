#include "engine/hierarchy/level_page.h"

void level_encoder_free(struct level_encoder *encoder)
{
    compressor_free(&encoder->compressor);
    for (int i = 0; i < STREAM_COUNT; i++)
        buffer_free(&encoder->streams[i]);
    free(encoder->numbers);
    encoder->numbers = NULL;
}

/* Vertices are numbered in order of first use, so a corner is how far back its vertex came. */
static void put_corners(struct level_encoder *encoder, const struct draft_level *level,
                        uint32_t first, uint32_t end)
{
    encoder->vertex_count = 0;
    for (uint32_t t = first; t < end; t++)
        for (int k = 0; k < 3; k++) {
            uint32_t point = level->triangles[t].corners[k];
            size_t next = encoder->vertex_count;
            if (!encoder->numbers[point]) {
                encoder->vertices[next] = point;
                encoder->first_users[next] = t;
                encoder->numbers[point] = (uint16_t)++encoder->vertex_count;
            }
            put_varint(&encoder->streams[STREAM_CORNERS], next + 1 - encoder->numbers[point]);
        }
    for (size_t i = 0; i < encoder->vertex_count; i++)
        encoder->numbers[encoder->vertices[i]] = 0;
}

static enum column_form form_of(const double *values, size_t count)
{
    bool whole = true, floats = true;
    for (size_t i = 0; i < count; i++) {
        whole &= fabs(values[i]) <= INT32_MAX && values[i] == (int32_t)values[i];
        floats &= fabs(values[i]) <= FLT_MAX && values[i] == (float)values[i];
    }
    if (whole)
        return COLUMN_DELTAS;
    return floats ? COLUMN_FLOATS : COLUMN_DOUBLES;
}

/* Like bytes go together, and the high ones cancel against the value before. */
static void put_planes(struct buffer *out, const double *values, size_t count, size_t width)
{
    uint8_t *planes = buffer_extend(out, count * width);
    uint64_t last = 0;
    for (size_t i = 0; planes && i < count; i++) {
        uint64_t bits = 0;
        if (width == sizeof(float))
            memcpy(&bits, &(float){(float)values[i]}, sizeof(float));
        else
            memcpy(&bits, &values[i], sizeof bits);
        for (size_t byte = 0; byte < width; byte++)
            planes[byte * count + i] = (uint8_t)((bits ^ last) >> 8 * byte);
        last = bits;
    }
}

static void put_column(struct buffer *out, const struct level_encoder *encoder,
                       const struct draft *draft, size_t offset)
{
    double values[MAX_PAGE_VERTICES];
    size_t count = encoder->vertex_count;
    for (size_t i = 0; i < count; i++)
        memcpy(&values[i], (const char *)&draft->points[encoder->vertices[i]] + offset,
               sizeof *values);
    enum column_form form = form_of(values, count);
    put_u8(out, (uint8_t)form);
    if (form != COLUMN_DELTAS) {
        put_planes(out, values, count, form == COLUMN_FLOATS ? sizeof(float) : sizeof(double));
        return;
    }
    for (size_t i = 0; i < count; i++)
        put_varint(out, zigzag((int64_t)values[i] - (i ? (int64_t)values[i - 1] : 0)));
}

static unsigned origin_corner(const struct draft_origin *origin, const uint32_t corners[3])
{
    for (unsigned k = 0; k < 3; k++) {
        uint32_t here = corners[k], next = corners[(k + 1) % 3];
        if (origin->kind == ORIGIN_CORNER && here == origin->ends[0])
            return k;
        if (origin->kind == ORIGIN_EDGE && (here == origin->ends[0] || here == origin->ends[1]) &&
            (next == origin->ends[0] || next == origin->ends[1]))
            return k;
    }
    return 0;
}

static void put_origins(struct level_encoder *encoder, const struct draft *draft, unsigned level)
{
    struct buffer *out = &encoder->streams[STREAM_ORIGINS];
    const struct draft_links *parents = &draft->levels[level].parents;
    for (size_t i = 0; i < encoder->vertex_count; i++) {
        const struct draft_origin *origin = &draft->origins[encoder->vertices[i]];
        if (origin->level != level) {
            put_u8(out, ORIGIN_NONE);
            continue;
        }
        uint32_t parent = parents->targets[parents->starts[encoder->first_users[i]]];
        const uint32_t *corners = draft->levels[level - 1].triangles[parent].corners;
        put_u8(out, (uint8_t)(origin->kind | origin_corner(origin, corners) << 2));
        if (origin->kind != ORIGIN_CORNER)
            put_f32(out, origin->weights[0]);
        if (origin->kind == ORIGIN_INSIDE)
            put_f32(out, origin->weights[1]);
    }
}

static void put_links(struct buffer *out, const struct draft_links *links, uint32_t first,
                      uint32_t end)
{
    put_varint(out, links->starts ? links->starts[end] - links->starts[first] : 0);
    if (!links->starts)
        return;
    for (uint32_t t = first; t < end; t++)
        put_varint(out, links->starts[t + 1] - links->starts[t]);
    int64_t last = 0;
    for (uint32_t i = links->starts[first]; i < links->starts[end]; i++) {
        put_varint(out, zigzag(links->targets[i] - last));
        last = links->targets[i];
    }
}

static void put_margins(struct buffer *out, const struct draft_triangle *triangles, size_t count)
{
    uint8_t *planes = buffer_extend(out, 2 * count * MARGIN_COUNT);
    for (size_t t = 0; planes && t < count; t++) {
        uint32_t bits[MARGIN_COUNT];
        memcpy(bits, &triangles[t].margins, sizeof bits);
        for (size_t i = 0; i < MARGIN_COUNT; i++) {
            uint32_t kept = ((bits[i] & INT32_MAX) + (1U << MARGIN_SHIFT) - 1) >> MARGIN_SHIFT;
            planes[i * count + t] = (uint8_t)kept;
            planes[(MARGIN_COUNT + i) * count + t] = (uint8_t)(kept >> 8);
        }
    }
}

hypso_status level_page_encode(struct level_encoder *encoder, const struct draft *draft,
                               unsigned level, uint32_t first, struct buffer *out,
                               hypso_error *error)
{
    if (!encoder->numbers && !(encoder->numbers = calloc(draft->point_count, sizeof(uint16_t))))
        return FAIL_MEMORY(error);
    struct buffer *streams = encoder->streams;
    for (int i = 0; i < STREAM_COUNT; i++)
        streams[i].size = 0;
    const struct draft_level *from = &draft->levels[level];
    uint32_t count = MIN(from->count - first, (uint32_t)PAGE_TRIANGLES);
    put_corners(encoder, from, first, first + count);
    put_column(&streams[STREAM_PLACES], encoder, draft, offsetof(hypso_point3, x));
    put_column(&streams[STREAM_PLACES], encoder, draft, offsetof(hypso_point3, y));
    put_column(&streams[STREAM_HEIGHTS], encoder, draft, offsetof(hypso_point3, z));
    if (from->parents.starts)
        put_origins(encoder, draft, level);
    put_links(&streams[STREAM_LINKS], &from->parents, first, first + count);
    put_links(&streams[STREAM_LINKS], &from->children, first, first + count);
    if (from->children.starts)
        put_margins(&streams[STREAM_MARGINS], from->triangles + first, count);

    put_varint(out, count);
    put_varint(out, encoder->vertex_count);
    for (int i = 0; i < STREAM_COUNT; i++) {
        TRY(buffer_status(&streams[i], error));
        put_varint(out, streams[i].size);
        enum compression how = i >= STREAM_LINKS ? COMPRESS_REPEATS : COMPRESS_ENTROPY;
        if (streams[i].size)
            put_section(out, &encoder->compressor, how, streams[i].data, streams[i].size);
    }
    return buffer_status(out, error);
}
