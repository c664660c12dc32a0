#include "query/build/tin/facet_table.h"

#include "engine/tin/chunk.h"
#include "engine/tin/greedy.h"
#include "storage/base/key_sort.h"

struct table_worker {
    struct tree tree;
    struct chunk chunk;
    struct chunk_coder coder;
    struct buffer encoded;
    ARRAY(struct keyed) order;
    /* For each vertex, its count among all that the piece's chunks have taken, from 1. */
    ARRAY(uint32_t) taken_as;
    uint32_t taken;

    uint64_t facets, void_facets;
    double lowest, highest;
    hypso_box bounds;
};

hypso_status facet_table_open(struct facet_table *table, struct pmr *pmr, struct tin *tin,
                              const struct pieces *pieces, unsigned threads, hypso_error *error)
{
    *table = (struct facet_table){.pmr = pmr,
                                  .tin = tin,
                                  .pieces = pieces,
                                  .each = calloc(threads + 1, sizeof *table->each),
                                  .runs = calloc(pieces->all.count, sizeof *table->runs)};
    if (!table->each || !table->runs)
        return FAIL_MEMORY(error);
    table->workers = threads + 1;
    for (unsigned i = 0; i < table->workers; i++) {
        tin_chunks_open(&table->each[i].tree, pmr->layer);
        table->each[i].lowest = INFINITY;
        table->each[i].highest = -INFINITY;
        table->each[i].bounds = BOX_EMPTY;
    }
    return HYPSO_OK;
}

void facet_table_close(struct facet_table *table)
{
    for (unsigned i = 0; i < table->workers; i++) {
        struct table_worker *worker = &table->each[i];
        tree_close(&worker->tree);
        compressor_free(&worker->coder.compressor);
        buffer_free(&worker->encoded);
        ARRAY_FREE(&worker->chunk.vertices);
        ARRAY_FREE(&worker->order);
        ARRAY_FREE(&worker->taken_as);
    }
    free(table->each);
    free(table->runs);
    *table = (struct facet_table){0};
}

/* By the Morton order of their centres. */
static hypso_status order_faces(struct table_worker *worker, const struct settler *settler,
                                hypso_box box, hypso_error *error)
{
    size_t count = settler->settled.count;
    TRY(ARRAY_RESERVE(&worker->order, 2 * count, error));
    for (size_t i = 0; i < count; i++) {
        const uint32_t face = settler->settled.items[i];
        const hypso_triangle triangle =
            face_triangle(&settler->mesh, &settler->mesh.faces.items[face]);
        worker->order.items[i] = (struct keyed){centre_key(&triangle, box), face};
    }
    key_sort(worker->order.items, worker->order.items + count, count);
    return HYPSO_OK;
}

static void add_facet(struct table_worker *worker, const struct triangulation *mesh,
                      const struct face *face, uint32_t taken_before)
{
    struct chunk *chunk = &worker->chunk;
    for (unsigned k = 0; k < 3; k++) {
        /* Whether a vertex is new cannot be predicted, so both cases take the same path. */
        uint32_t *taken_as = &worker->taken_as.items[face->corners[k]];
        bool is_new = *taken_as <= taken_before;
        chunk->vertices.items[worker->taken - taken_before] =
            vertex_xyz(&mesh->vertices.items[face->corners[k]]);
        worker->taken += is_new;
        *taken_as = MAX(*taken_as, worker->taken * is_new);
        chunk->corners[chunk->facets][k] = (uint16_t)(*taken_as - taken_before - 1);
    }
    if (face_spans_void(mesh, face)) {
        chunk->voids[chunk->facets / 8] |= (uint8_t)(1U << chunk->facets % 8);
        worker->void_facets++;
    }
    chunk->facets++;
}

static void gather_chunk(struct table_worker *worker, const struct triangulation *mesh,
                         const struct keyed *order, size_t count)
{
    struct chunk *chunk = &worker->chunk;
    uint32_t taken_before = worker->taken;
    chunk->facets = 0;
    memset(chunk->voids, 0, sizeof chunk->voids);
    for (size_t i = 0; i < count; i++)
        add_facet(worker, mesh, &mesh->faces.items[order[i].value], taken_before);
    chunk->vertices.count = worker->taken - taken_before;
    worker->facets += count;
    for (size_t i = 0; i < chunk->vertices.count; i++) {
        worker->lowest = MIN(worker->lowest, chunk->vertices.items[i].z);
        worker->highest = MAX(worker->highest, chunk->vertices.items[i].z);
        worker->bounds = box_including(worker->bounds, xy_of(chunk->vertices.items[i]));
    }
}

static hypso_status pack_faces(void *context, uint32_t piece, unsigned number,
                               const struct settler *settler, struct buffer *out,
                               hypso_error *error)
{
    struct facet_table *table = context;
    struct table_worker *worker = &table->each[number];
    size_t count = settler->settled.count, vertices = settler->mesh.vertices.count;
    if (!count)
        return HYPSO_OK;
    TRY(order_faces(worker, settler, table->pieces->all.items[piece].box, error));
    TRY(ARRAY_RESERVE(&worker->chunk.vertices, CHUNK_CORNERS, error));
    TRY(ARRAY_RESERVE(&worker->taken_as, vertices, error));
    memset(worker->taken_as.items, 0, vertices * sizeof(uint32_t));
    worker->taken = 0;
    for (size_t first = 0; first < count; first += CHUNK_FACETS) {
        gather_chunk(worker, &settler->mesh, worker->order.items + first,
                     MIN(CHUNK_FACETS, count - first));
        worker->encoded.size = 0;
        chunk_encode(&worker->chunk, table->tin, &worker->coder, &worker->encoded);
        TRY(buffer_status(&worker->encoded, error));
        put_blob(out, worker->encoded.data, worker->encoded.size);
    }
    return HYPSO_OK;
}

static hypso_status keep_chunks(void *context, uint32_t piece, struct scanner packed,
                                hypso_error *error)
{
    struct facet_table *table = context;
    struct tree *tree = &table->each[table->workers - 1].tree;
    table->runs[piece].first = table->chunks;
    while (packed.left) {
        TRY(require_chunk_number(table->chunks, error));
        struct scanner chunk = take_blob(&packed);
        TRY(tree_insert(tree, chunk_node_code(table->chunks++), chunk.at, chunk.left, error));
    }
    table->runs[piece].end = table->chunks;
    return HYPSO_OK;
}

hypso_status facet_table_fill(struct facet_table *table, struct stitch stitch, hypso_error *error)
{
    stitch.pack = pack_faces;
    stitch.keep = keep_chunks;
    stitch.context = table;
    TRY(stitch_run(&stitch, &table->tin->vertices, error));
    struct pmr_header *header = &table->pmr->header;
    hypso_layer *layer = table->pmr->layer;
    header->slot_limit = header->id_limit = table->chunks << CHUNK_BITS;
    table->bounds = BOX_EMPTY;
    for (unsigned i = 0; i < table->workers; i++) {
        table->bounds = box_joining(table->bounds, table->each[i].bounds);
        header->count += table->each[i].facets;
        table->tin->void_facets += table->each[i].void_facets;
        layer->lowest = fmin(layer->lowest, table->each[i].lowest);
        layer->highest = fmax(layer->highest, table->each[i].highest);
    }
    return HYPSO_OK;
}

hypso_status facet_table_read(struct facet_table *table, uint32_t piece, unsigned number,
                              struct facet_array *triangles, hypso_error *error)
{
    struct table_worker *worker = &table->each[number];
    for (uint64_t at = table->runs[piece].first; at < table->runs[piece].end; at++) {
        TRY(chunk_read(&worker->tree, at, table->tin, &worker->coder, &worker->chunk, error));
        TRY(ARRAY_RESERVE(triangles, triangles->count + worker->chunk.facets, error));
        for (size_t facet = 0; facet < worker->chunk.facets; facet++)
            triangles->items[triangles->count++] =
                chunk_facet(&worker->chunk, at << CHUNK_BITS | facet);
    }
    return HYPSO_OK;
}
