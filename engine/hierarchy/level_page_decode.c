#include "engine/hierarchy/level_page.h"

/* Most numbers take one byte, and a page has thousands. */
static inline uint64_t take_small(struct scanner *in)
{
    if (in->left == 0 || *in->at >= 0x80)
        return take_varint(in);
    in->left--;
    return *in->at++;
}

static void take_corners(struct level_page *page, struct scanner *in)
{
    size_t next = 0;
    for (size_t t = 0; t < page->count; t++)
        for (int k = 0; k < 3; k++) {
            uint64_t back = take_small(in);
            if (back > next || next - back >= page->vertex_count) {
                in->failed = true;
                return;
            }
            page->corners[t][k] = (uint16_t)(next - back);
            if (back == 0)
                page->origins[next++].user = (uint16_t)t;
        }
    in->failed |= next != page->vertex_count;
}

static void take_planes(struct scanner *in, double *values, size_t count, size_t width)
{
    const uint8_t *planes = take_bytes(in, count * width);
    uint64_t bits = 0;
    for (size_t i = 0; planes && i < count; i++) {
        for (size_t byte = 0; byte < width; byte++)
            bits ^= (uint64_t)planes[byte * count + i] << 8 * byte;
        float narrow;
        memcpy(&narrow, &bits, sizeof narrow);
        memcpy(&values[i], &bits, sizeof bits);
        if (width == sizeof narrow)
            values[i] = narrow;
        in->failed |= !isfinite(values[i]);
    }
}

static void take_column(struct level_page *page, struct scanner *in, size_t offset)
{
    double values[MAX_PAGE_VERTICES];
    uint8_t form = take_u8(in);
    in->failed |= form > COLUMN_DOUBLES;
    uint64_t value = 0;
    if (form == COLUMN_DELTAS)
        for (size_t i = 0; i < page->vertex_count; i++) {
            value += (uint64_t)unzigzag(take_small(in));
            values[i] = (double)(int64_t)value;
        }
    else
        take_planes(in, values, page->vertex_count,
                    form == COLUMN_FLOATS ? sizeof(float) : sizeof(double));
    for (size_t i = 0; !in->failed && i < page->vertex_count; i++)
        memcpy((char *)&page->vertices[i] + offset, &values[i], sizeof *values);
}

static void take_origins(struct level_page *page, struct scanner *in)
{
    for (size_t i = 0; i < page->vertex_count; i++) {
        struct page_origin *origin = &page->origins[i];
        uint8_t tag = take_u8(in);
        origin->kind = tag % 4;
        origin->corner = tag / 4;
        if (origin->kind >= ORIGIN_EDGE)
            origin->weights[0] = take_f32(in);
        if (origin->kind == ORIGIN_INSIDE)
            origin->weights[1] = take_f32(in);
        in->failed |= origin->corner > 2 || !isfinite(origin->weights[0] + origin->weights[1]);
    }
}

static hypso_status take_links(struct page_links *links, size_t count, struct scanner *in,
                               hypso_error *error)
{
    uint64_t total = take_varint(in);
    in->failed |= total > in->left;
    if (total == 0 || in->failed)
        return HYPSO_OK;
    links->starts = malloc((count + 1 + total) * sizeof *links->starts);
    if (!links->starts)
        return FAIL_MEMORY(error);
    links->targets = links->starts + count + 1;
    links->starts[0] = 0;
    for (size_t t = 0; t < count; t++) {
        uint64_t own = take_small(in);
        in->failed |= own == 0 || own > total - links->starts[t];
        links->starts[t + 1] = in->failed ? 0 : links->starts[t] + (uint32_t)own;
    }
    in->failed |= links->starts[count] != total;
    uint32_t last = 0;
    for (size_t i = 0; i < total; i++)
        links->targets[i] = last += (uint32_t)unzigzag(take_small(in));
    return HYPSO_OK;
}

static hypso_status take_margins(struct level_page *page, struct scanner *in, hypso_error *error)
{
    size_t count = page->count;
    const uint8_t *planes = in->left ? take_bytes(in, 2 * count * MARGIN_COUNT) : NULL;
    if (!planes)
        return HYPSO_OK;
    if (!(page->margins = malloc(count * sizeof *page->margins)))
        return FAIL_MEMORY(error);
    for (size_t i = 0; i < MARGIN_COUNT; i++)
        for (size_t t = 0; t < count; t++)
            page->margins[t][i] =
                (uint16_t)(planes[i * count + t] | planes[(MARGIN_COUNT + i) * count + t] << 8);
    return HYPSO_OK;
}

static hypso_status take_stream(struct level_page *page, enum level_stream stream,
                                struct scanner *in, hypso_error *error)
{
    switch (stream) {
    case STREAM_CORNERS:
        take_corners(page, in);
        break;
    case STREAM_PLACES:
        take_column(page, in, offsetof(hypso_point3, x));
        take_column(page, in, offsetof(hypso_point3, y));
        break;
    case STREAM_HEIGHTS:
        take_column(page, in, offsetof(hypso_point3, z));
        break;
    case STREAM_ORIGINS:
        if (in->left)
            take_origins(page, in);
        break;
    case STREAM_LINKS:
        TRY(take_links(&page->links[TO_PARENTS], page->count, in, error));
        return take_links(&page->links[TO_CHILDREN], page->count, in, error);
    default:
        return take_margins(page, in, error);
    }
    return HYPSO_OK;
}

static hypso_status expand_stream(struct level_page *page, enum level_stream stream,
                                  struct scanner *in, struct compressor *compressor,
                                  hypso_error *error)
{
    uint64_t size = take_varint(in);
    in->failed |= size > MAX_STREAM_BYTES;
    if (in->failed)
        return HYPSO_OK;
    uint8_t *plain = malloc(size + 1);
    if (!plain)
        return FAIL_MEMORY(error);
    hypso_status status = size ? take_section(in, compressor, plain, size, error) : HYPSO_OK;
    struct scanner bytes = scanner_of(plain, size);
    if (status == HYPSO_OK && !in->failed)
        status = take_stream(page, stream, &bytes, error);
    in->failed |= !scanner_done(&bytes);
    free(plain);
    return status;
}

static hypso_status bound_runs(struct level_page *page, hypso_error *error)
{
    TRY(box_tree_open(&page->runs, (page->count - 1) / RUN_TRIANGLES + 1, error));
    for (size_t run = 0; run < page->runs.count; run++) {
        hypso_box box = BOX_EMPTY;
        for (size_t t = run * RUN_TRIANGLES; t < MIN((run + 1) * RUN_TRIANGLES, page->count); t++)
            for (int k = 0; k < 3; k++)
                box = box_including(box, xy_of(page->vertices[page->corners[t][k]]));
        page->runs.boxes[run] = box;
    }
    box_tree_build(&page->runs);
    return HYPSO_OK;
}

static size_t page_memory(const struct level_page *page)
{
    size_t bytes = sizeof *page + box_tree_bytes(&page->runs) +
                   page->count * (sizeof *page->corners + sizeof *page->margins) +
                   page->vertex_count * (sizeof *page->vertices + sizeof *page->origins);
    for (int i = 0; i < 2; i++)
        if (page->links[i].starts)
            bytes += (page->count + page->links[i].starts[page->count]) * sizeof(uint32_t);
    return bytes;
}

static hypso_status refuse_page(const hypso_layer *layer, const struct page_bytes *stored,
                                hypso_error *error)
{
    return layer_damaged(layer, stored->data ? "a page is malformed" : "a page is missing", error);
}

static hypso_status decode_triangles(struct cached_page *cached, struct page_bytes *stored,
                                     const void *layer, struct compressor *compressor,
                                     hypso_error *error)
{
    struct level_page *page = cached->content = calloc(1, sizeof *page);
    if (!page)
        return FAIL_MEMORY(error);
    struct scanner in = scanner_of(stored->data, stored->size);
    page->links[TO_PARENTS].base_page = take_varint(&in);
    page->links[TO_CHILDREN].base_page = take_varint(&in);
    page->count = take_varint(&in);
    page->vertex_count = take_varint(&in);
    if (page->count - 1 >= PAGE_TRIANGLES || page->vertex_count - 1 >= MAX_PAGE_VERTICES ||
        (page->links[0].base_page | page->links[1].base_page) >> (INDEX_BITS * MAX_INDEX_TIERS))
        return refuse_page(layer, stored, error);
    page->corners = malloc(page->count * sizeof *page->corners);
    page->vertices = malloc(page->vertex_count * sizeof *page->vertices);
    page->origins = calloc(page->vertex_count, sizeof *page->origins);
    if (!page->corners || !page->vertices || !page->origins)
        return FAIL_MEMORY(error);
    for (int stream = 0; stream < STREAM_COUNT; stream++)
        TRY(expand_stream(page, stream, &in, compressor, error));
    if (!scanner_done(&in))
        return refuse_page(layer, stored, error);
    TRY(bound_runs(page, error));
    cached->bytes = page_memory(page);
    return HYPSO_OK;
}

static void release_triangles(void *content)
{
    struct level_page *page = content;
    if (!page)
        return;
    free(page->corners);
    free(page->vertices);
    free(page->origins);
    free(page->links[TO_PARENTS].starts);
    free(page->links[TO_CHILDREN].starts);
    free(page->margins);
    box_tree_free(&page->runs);
    free(page);
}

static hypso_status decode_index(struct cached_page *cached, struct page_bytes *stored,
                                 const void *layer, struct compressor *compressor,
                                 hypso_error *error)
{
    struct box_tree *tree = cached->content = calloc(1, sizeof *tree);
    if (!tree)
        return FAIL_MEMORY(error);
    struct scanner in = scanner_of(stored->data, stored->size);
    uint64_t count = take_varint(&in);
    if (count - 1 >= INDEX_BOXES)
        return refuse_page(layer, stored, error);
    TRY(box_tree_open(tree, count, error));
    TRY(take_section(&in, compressor, tree->boxes, count * sizeof *tree->boxes, error));
    if (!scanner_done(&in))
        return refuse_page(layer, stored, error);
    box_tree_build(tree);
    cached->bytes = sizeof *tree + box_tree_bytes(tree);
    return HYPSO_OK;
}

static void release_index(void *content)
{
    if (content)
        box_tree_free(content);
    free(content);
}

const struct page_type level_page_type = {decode_triangles, NULL, release_triangles};
const struct page_type index_page_type = {decode_index, NULL, release_index};
