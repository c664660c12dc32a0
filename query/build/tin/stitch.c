#include "query/build/tin/stitch.h"

enum { WINDOW_PER_THREAD = 3 };

struct leaf_result {
    struct seam seam;
    struct buffer packed;
    size_t vertices;
};

struct stitching {
    const struct stitch *stitch;
    struct settler *settlers; /* one for each worker, and one for joining */
    struct leaf_result *results;
    size_t window;
    ARRAY(struct seam) waiting; /* for the rest of their parents' quarters */
    size_t waiting_vertices;
    uint64_t vertices;
};

static hypso_status settle_piece(const struct stitching *stitching, uint32_t piece, unsigned worker,
                                 const struct seam *quarters, struct leaf_result *result,
                                 hypso_error *error)
{
    const struct stitch *stitch = stitching->stitch;
    struct settler *settler = &stitching->settlers[worker];
    const hypso_box *box = piece ? &stitch->pieces->all.items[piece].box : NULL;
    TRY(stitch->triangulate(&settler->mesh, error));
    TRY(seam_settle(settler, quarters, box, &result->seam, error));
    result->packed.size = 0;
    TRY(stitch->pack(stitch->context, piece, worker, settler, &result->packed, error));
    return buffer_status(&result->packed, error);
}

static hypso_status triangulate_leaf(void *context, size_t leaf, unsigned worker,
                                     hypso_error *error)
{
    const struct stitching *stitching = context;
    const struct stitch *stitch = stitching->stitch;
    struct leaf_result *result = &stitching->results[leaf % stitching->window];
    struct triangulation *mesh = &stitching->settlers[worker].mesh;
    uint32_t piece = stitch->pieces->leaves.items[leaf];
    mesh->vertices.count = 0;
    TRY(stitch->load(stitch->load_context, piece, worker, mesh, error));
    result->vertices = mesh->vertices.count;
    return settle_piece(stitching, piece, worker, NULL, result, error);
}

static hypso_status require_seam_memory(const struct stitching *stitching, hypso_error *error)
{
    if (stitching->waiting_vertices <= stitching->stitch->seam_memory / SEAM_BYTES)
        return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_LIMIT,
                "more than %zu points lie on the seams between pieces, too many for the memory "
                "allowed; allow at least twice as much",
                stitching->stitch->seam_memory / SEAM_BYTES);
}

static hypso_status keep_result(struct stitching *stitching, uint32_t piece,
                                struct leaf_result *result, hypso_error *error)
{
    const struct stitch *stitch = stitching->stitch;
    TRY(ARRAY_PUSH(&stitching->waiting, result->seam, error));
    stitching->waiting_vertices += result->seam.vertices.count;
    result->seam = (struct seam){0};
    TRY(require_seam_memory(stitching, error));
    return stitch->keep(stitch->context, piece,
                        scanner_of(result->packed.data, result->packed.size), error);
}

static hypso_status join_quarters(struct stitching *stitching, uint32_t piece,
                                  struct leaf_result *result, hypso_error *error)
{
    unsigned worker = stitching->stitch->threads;
    struct seam *quarters = &stitching->waiting.items[stitching->waiting.count - 4];
    TRY(seams_gather(&stitching->settlers[worker], quarters, error));
    TRY(settle_piece(stitching, piece, worker, quarters, result, error));
    for (unsigned quarter = 0; quarter < 4; quarter++) {
        stitching->waiting_vertices -= quarters[quarter].vertices.count;
        seam_free(&quarters[quarter]);
    }
    stitching->waiting.count -= 4;
    return keep_result(stitching, piece, result, error);
}

static hypso_status finish_leaf(void *context, size_t leaf, hypso_error *error)
{
    struct stitching *stitching = context;
    const struct pieces *pieces = stitching->stitch->pieces;
    struct leaf_result *result = &stitching->results[leaf % stitching->window];
    uint32_t piece = pieces->leaves.items[leaf];
    stitching->vertices += result->vertices;
    TRY(keep_result(stitching, piece, result, error));
    while (piece && (pieces->all.items[piece].code.morton & 3) == 3) {
        piece = pieces->all.items[piece].parent;
        TRY(join_quarters(stitching, piece, result, error));
    }
    return HYPSO_OK;
}

static void stitching_free(struct stitching *stitching)
{
    for (unsigned worker = 0; stitching->settlers && worker <= stitching->stitch->threads; worker++)
        settler_free(&stitching->settlers[worker]);
    for (size_t slot = 0; stitching->results && slot < stitching->window; slot++) {
        seam_free(&stitching->results[slot].seam);
        buffer_free(&stitching->results[slot].packed);
    }
    for (size_t i = 0; i < stitching->waiting.count; i++)
        seam_free(&stitching->waiting.items[i]);
    ARRAY_FREE(&stitching->waiting);
    free(stitching->settlers);
    free(stitching->results);
}

hypso_status stitch_run(const struct stitch *stitch, uint64_t *vertices, hypso_error *error)
{
    size_t window = (size_t)WINDOW_PER_THREAD * stitch->threads;
    struct stitching stitching = {.stitch = stitch,
                                  .settlers = calloc(stitch->threads + 1, sizeof(struct settler)),
                                  .results = calloc(window, sizeof(struct leaf_result)),
                                  .window = window};
    const struct parallel job = {.count = stitch->pieces->leaves.count,
                                 .threads = stitch->threads,
                                 .context = &stitching,
                                 .work = triangulate_leaf,
                                 .finish = finish_leaf,
                                 .window = window,
                                 .control = stitch->control,
                                 .stage = stitch->stage};
    hypso_status status =
        stitching.settlers && stitching.results ? parallel_run(&job, error) : FAIL_MEMORY(error);
    *vertices = stitching.vertices;
    stitching_free(&stitching);
    return status;
}
