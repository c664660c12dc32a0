/* A corner is stored as how far back its vertex lies from the next new one, which is little because
 * the facets follow a curve. Posts are stored as columns and rows. */
#include "engine/tin/chunk.h"

#include "engine/points/column.h"

enum { AXES = 3, ONE_BYTE = 0x80 };

static size_t void_bytes(const struct chunk *chunk)
{
    size_t size = (chunk->facets + 7) / 8;
    while (size > 0 && !chunk->voids[size - 1])
        size--;
    return size;
}

static void put_corners(const struct chunk *chunk, struct chunk_coder *coder, struct buffer *out)
{
    uint8_t *bytes = (uint8_t *)coder->scratch;
    size_t size = 0;
    unsigned next = 0;
    for (size_t facet = 0; facet < chunk->facets; facet++) {
        for (unsigned k = 0; k < 3; k++) {
            unsigned back = next - chunk->corners[facet][k];
            next += back == 0;
            bytes[size] = (uint8_t)(back < ONE_BYTE ? back : back | ONE_BYTE);
            bytes[size + 1] = (uint8_t)(back / ONE_BYTE);
            size += 1 + (back >= ONE_BYTE);
        }
    }
    put_varint(out, size);
    put_section(out, &coder->compressor, COMPRESS_ENTROPY, bytes, size);
}

/* Turns the vertices' X and Y into columns and rows. One that lies between posts is listed with its
 * own X and Y. */
static void put_off_lattice(struct chunk *chunk, const struct tin *tin, struct buffer *out)
{
    hypso_point3 *vertices = chunk->vertices.items;
    size_t last = 0;
    for (size_t i = 0; i < chunk->vertices.count && tin->has_lattice; i++) {
        int64_t column, row;
        if (!grid_post_at(&tin->lattice, (hypso_point){vertices[i].x, vertices[i].y}, &column,
                          &row) &&
            tin->has_lines) {
            put_varint(out, i + 1 - last);
            put_f64(out, vertices[i].x);
            put_f64(out, vertices[i].y);
            last = i + 1;
        }
        vertices[i].x = (double)column;
        vertices[i].y = (double)row;
    }
    if (tin->has_lines && tin->has_lattice)
        put_varint(out, 0);
}

void chunk_encode(struct chunk *chunk, const struct tin *tin, struct chunk_coder *coder,
                  struct buffer *out)
{
    hypso_point3 *vertices = chunk->vertices.items;
    put_varint(out, chunk->facets);
    put_blob(out, chunk->voids, void_bytes(chunk));
    put_corners(chunk, coder, out);
    if (tin->has_lines)
        put_section(out, &coder->compressor, COMPRESS_ENTROPY, chunk->lines, chunk->facets);
    put_off_lattice(chunk, tin, out);
    for (unsigned axis = 0; axis < AXES; axis++)
        column_put_reals(out, (const double *)vertices + axis, AXES, chunk->vertices.count,
                         coder->scratch);
    put_u64(out, 0);
}

/* Returns how many vertices the corners use, or 0 if they are malformed. `bytes` is readable for
 * twice the corners. */
static size_t take_corners(struct chunk *chunk, const uint8_t *bytes, size_t size)
{
    size_t at = 0;
    unsigned next = 0;
    bool malformed = false;
    for (size_t facet = 0; facet < chunk->facets; facet++) {
        for (unsigned k = 0; k < 3; k++) {
            unsigned back = bytes[at++];
            if (back >= ONE_BYTE)
                back = back - ONE_BYTE + bytes[at++] * (unsigned)ONE_BYTE;
            malformed |= back > next;
            chunk->corners[facet][k] = (uint16_t)(next - back);
            next += back == 0;
        }
    }
    return malformed || at != size ? 0 : next;
}

/* Reads past the list of vertices between posts, and puts them into the chunk if there is one. */
static void take_off_lattice(struct scanner *in, const struct tin *tin, struct chunk *chunk)
{
    size_t end = 0;
    for (uint64_t step; tin->has_lines && tin->has_lattice && (step = take_varint(in)) != 0;) {
        const double x = take_f64(in), y = take_f64(in);
        in->failed |= !isfinite(x + y) || (chunk && step > chunk->vertices.count - end);
        if (in->failed)
            return;
        end += step;
        if (chunk)
            chunk->vertices.items[end - 1] = (hypso_point3){x, y, chunk->vertices.items[end - 1].z};
    }
}

static void take_vertices(struct chunk *chunk, const struct tin *tin, struct scanner *in)
{
    hypso_point3 *vertices = chunk->vertices.items;
    struct scanner off_lattice = *in;
    take_off_lattice(in, tin, NULL);
    for (unsigned axis = 0; axis < AXES; axis++)
        column_take_reals(in, (double *)vertices + axis, AXES, chunk->vertices.count);
    for (size_t i = 0; i < chunk->vertices.count && !in->failed; i++) {
        if (tin->has_lattice) {
            hypso_point post = grid_point(&tin->lattice, vertices[i].x, vertices[i].y);
            vertices[i] = (hypso_point3){post.x, post.y, vertices[i].z};
        }
        in->failed = !isfinite(vertices[i].x + vertices[i].y);
    }
    if (!in->failed)
        take_off_lattice(&off_lattice, tin, chunk);
    in->failed |= off_lattice.failed || in->left != COLUMN_PADDING;
}

static hypso_status take_chunk(struct chunk *chunk, const struct tin *tin,
                               struct chunk_coder *coder, struct scanner *in, hypso_error *error)
{
    chunk->facets = take_varint(in);
    struct scanner voids = take_blob(in);
    size_t size = take_varint(in);
    in->failed |= chunk->facets > CHUNK_FACETS || voids.left > sizeof chunk->voids ||
                  size > (size_t)2 * CHUNK_CORNERS;
    if (in->failed)
        return HYPSO_OK;
    memset(chunk->voids, 0, sizeof chunk->voids);
    take_into(&voids, chunk->voids, voids.left);
    TRY(take_section(in, &coder->compressor, coder->scratch, size, error));
    size_t vertices = in->failed ? 0 : take_corners(chunk, (const uint8_t *)coder->scratch, size);
    in->failed = vertices == 0;
    if (in->failed)
        return HYPSO_OK;
    memset(chunk->lines, 0, chunk->facets);
    if (tin->has_lines)
        TRY(take_section(in, &coder->compressor, chunk->lines, chunk->facets, error));
    TRY(ARRAY_RESERVE(&chunk->vertices, vertices, error));
    chunk->vertices.count = vertices;
    take_vertices(chunk, tin, in);
    return HYPSO_OK;
}

hypso_status chunk_read(struct tree *table, uint64_t number, const struct tin *tin,
                        struct chunk_coder *coder, struct chunk *chunk, hypso_error *error)
{
    struct node node;
    TRY(tree_retrieve(table, chunk_node_code(number), &node, error));
    if (!node.data)
        return layer_damaged(table->layer, "a chunk of triangles is missing", error);
    struct scanner in = scanner_of(node.data, node.size);
    TRY(take_chunk(chunk, tin, coder, &in, error));
    if (in.failed)
        return layer_damaged(table->layer, "a chunk of triangles is malformed", error);
    return HYPSO_OK;
}
