#include "query/build/tin/thinning.h"

#include "query/build/tin/stitch.h"

#include <stdio.h>

/* A leaf first sees this many posts of its neighbours. Else it would crowd vertices on its edge. */
enum { MARGIN = 24 };

struct thinning_range {
    uint64_t start, end;
};

struct thinned_piece {
    struct thinning_range chosen, next_chosen; /* a leaf's vertices */
    struct thinning_range seam;                /* an inner piece's triangles */
    bool holds; /* the tolerance, among the triangles of `fingerprint` */
    uint64_t fingerprint;
    double error;
};

struct thinner {
    struct greedy greedy;
    struct triangulation points; /* only its vertices */
};

static void free_workers(struct thinning *thinning)
{
    for (unsigned i = 0; thinning->thinners && i < thinning->source->threads; i++) {
        greedy_free(&thinning->thinners[i].greedy);
        triangulation_free(&thinning->thinners[i].points);
    }
    for (size_t i = 0; thinning->results && i < thinning->window; i++)
        buffer_free(&thinning->results[i]);
    free(thinning->thinners);
    free(thinning->results);
    thinning->thinners = NULL;
    thinning->results = NULL;
}

void thinning_free(struct thinning *thinning)
{
    free_workers(thinning);
    free(thinning->pieces);
    thinning->pieces = NULL;
    spool_clear(&thinning->chosen);
    spool_clear(&thinning->next_chosen);
    spool_clear(&thinning->seams);
}

static hypso_status write_stretch(struct spool *spool, const void *data, size_t size,
                                  struct thinning_range *stretch, hypso_error *error)
{
    *stretch = (struct thinning_range){spool_size(spool), spool_size(spool) + size};
    return size ? spool_write(spool, data, size, error) : HYPSO_OK;
}

hypso_status thinning_read(void *context, uint32_t piece, unsigned worker,
                           struct triangulation *mesh, hypso_error *error)
{
    (void)worker;
    const struct thinning *thinning = context;
    struct thinning_range stretch = thinning->pieces[piece].chosen;
    size_t first = mesh->vertices.count,
           count = (stretch.end - stretch.start) / sizeof(struct vertex);
    TRY(ARRAY_RESERVE(&mesh->vertices, first + count + 1, error));
    mesh->vertices.count += count;
    return spool_copy(&thinning->chosen, stretch.start, mesh->vertices.items + first,
                      stretch.end - stretch.start, error);
}

/* Refines the worker's vertices, or new seeds, against the source of a leaf. */
static hypso_status refine(struct thinning *thinning, uint32_t piece, unsigned worker, bool seed,
                           hypso_error *error)
{
    struct greedy *greedy = &thinning->thinners[worker].greedy;
    greedy->refined = seed ? NULL : &thinning->source->pieces.all.items[piece].box;
    if (thinning->source->is_grid) {
        struct greedy_posts posts;
        const struct rect rect =
            rect_widened(tin_source_posts(thinning->source, piece), seed ? MARGIN : 0);
        TRY(tin_source_read_rect(thinning->source, rect, worker, &posts, error));
        if (seed)
            TRY(greedy_seed_posts(greedy, &posts, error));
        TRY(greedy_start_posts(greedy, &posts, error));
    } else {
        struct triangulation *points = &thinning->thinners[worker].points;
        points->vertices.count = 0;
        TRY(tin_source_read_points(thinning->source, piece, worker, points, error));
        if (seed)
            TRY(greedy_seed_points(greedy, points->vertices.items, points->vertices.count, error));
        TRY(greedy_start_points(greedy, points->vertices.items, points->vertices.count, error));
    }
    TRY(greedy_refine(greedy, thinning->tolerance, error));
    thinning->pieces[piece].error = MAX(thinning->pieces[piece].error, greedy_error(greedy));
    return HYPSO_OK;
}

static hypso_status offer_vertices(struct thinning *thinning, size_t leaf, unsigned worker,
                                   hypso_error *error)
{
    const struct pieces *pieces = &thinning->source->pieces;
    const struct triangulation *mesh = &thinning->thinners[worker].greedy.mesh;
    hypso_box box = pieces->all.items[pieces->leaves.items[leaf]].box;
    struct buffer *result = &thinning->results[leaf % thinning->window];
    result->size = 0;
    for (size_t i = 0; i < mesh->vertices.count; i++)
        if (box_owns(box, vertex_xy(&mesh->vertices.items[i])))
            put_bytes(result, &mesh->vertices.items[i], sizeof(struct vertex));
    return buffer_status(result, error);
}

static hypso_status keep_vertices(void *context, size_t leaf, hypso_error *error)
{
    struct thinning *thinning = context;
    struct thinned_piece *piece = &thinning->pieces[thinning->source->pieces.leaves.items[leaf]];
    const struct buffer *result = &thinning->results[leaf % thinning->window];
    if (result->size != piece->chosen.end - piece->chosen.start) {
        thinning->has_grown = true;
        piece->holds = false;
    }
    return write_stretch(&thinning->next_chosen, result->data, result->size, &piece->next_chosen,
                         error);
}

static void end_round(struct thinning *thinning)
{
    struct spool old = thinning->chosen;
    spool_clear(&old);
    thinning->chosen = thinning->next_chosen;
    thinning->next_chosen = old;
    spool_clear(&thinning->seams);
    thinning->error = 0;
    for (size_t i = 0; i < thinning->source->pieces.all.count; i++) {
        thinning->pieces[i].chosen = thinning->pieces[i].next_chosen;
        thinning->error = MAX(thinning->error, thinning->pieces[i].error);
    }
}

static hypso_status refine_alone(void *context, size_t leaf, unsigned worker, hypso_error *error)
{
    struct thinning *thinning = context;
    uint32_t piece = thinning->source->pieces.leaves.items[leaf];
    thinning->thinners[worker].greedy.mesh.vertices.count = 0;
    if (thinning->source->pieces.all.items[piece].points)
        TRY(refine(thinning, piece, worker, true, error));
    return offer_vertices(thinning, leaf, worker, error);
}

/* A leaf can find its own triangles again, and void ones cover nothing to measure. */
static hypso_status pack_seam(void *context, uint32_t piece, unsigned worker,
                              const struct settler *settler, struct buffer *out, hypso_error *error)
{
    (void)worker, (void)error;
    const struct thinning *thinning = context;
    if (!thinning->source->pieces.all.items[piece].first_child)
        return HYPSO_OK;
    for (size_t i = 0; i < settler->settled.count; i++) {
        const struct face *face = &settler->mesh.faces.items[settler->settled.items[i]];
        const struct tin_facet triangle = {.triangle = face_triangle(&settler->mesh, face)};
        if (!face_spans_void(&settler->mesh, face))
            put_bytes(out, &triangle, sizeof triangle);
    }
    return HYPSO_OK;
}

static hypso_status keep_seam(void *context, uint32_t piece, struct scanner packed,
                              hypso_error *error)
{
    struct thinning *thinning = context;
    return write_stretch(&thinning->seams, packed.at, packed.left, &thinning->pieces[piece].seam,
                         error);
}

static hypso_status read_seam(void *context, uint32_t piece, unsigned worker,
                              struct facet_array *triangles, hypso_error *error)
{
    (void)worker;
    const struct thinning *thinning = context;
    struct thinning_range stretch = thinning->pieces[piece].seam;
    size_t count = (stretch.end - stretch.start) / sizeof *triangles->items;
    TRY(ARRAY_RESERVE(triangles, count, error));
    triangles->count = count;
    return spool_copy(&thinning->seams, stretch.start, triangles->items,
                      stretch.end - stretch.start, error);
}

/* With the far corners of the triangles that reach into it, a leaf has all its triangles right. */
static hypso_status add_far_corners(struct triangulation *mesh, hypso_box box,
                                    const struct facet_array *crossing, uint64_t *fingerprint,
                                    hypso_error *error)
{
    *fingerprint = 0;
    for (size_t i = 0; i < crossing->count; i++) {
        for (unsigned k = 0; k < 3; k++) {
            hypso_point3 corner = crossing->items[i].triangle.corners[k];
            if (box_owns(box, xy_of(corner)))
                continue;
            *fingerprint += checksum(&corner, sizeof corner, 0);
            const struct vertex vertex = {corner.x, corner.y, corner.z, 0};
            TRY(ARRAY_PUSH(&mesh->vertices, vertex, error));
        }
    }
    return HYPSO_OK;
}

static hypso_status refine_in_place(void *context, size_t leaf, unsigned worker,
                                    const struct facet_array *crossing, hypso_error *error)
{
    struct thinning *thinning = context;
    uint32_t index = thinning->source->pieces.leaves.items[leaf];
    const struct tin_piece *piece = &thinning->source->pieces.all.items[index];
    struct thinned_piece *state = &thinning->pieces[index];
    struct triangulation *mesh = &thinning->thinners[worker].greedy.mesh;
    uint64_t fingerprint;
    mesh->vertices.count = 0;
    TRY(thinning_read(thinning, index, worker, mesh, error));
    TRY(add_far_corners(mesh, piece->box, crossing, &fingerprint, error));
    if (piece->points && !(state->holds && state->fingerprint == fingerprint))
        TRY(refine(thinning, index, worker, false, error));
    state->holds = true; /* unless it turns out to have grown */
    state->fingerprint = fingerprint;
    return offer_vertices(thinning, leaf, worker, error);
}

static hypso_status run_round(struct thinning *thinning, unsigned round, hypso_error *error)
{
    char joining[48], measuring[48];
    snprintf(joining, sizeof joining, "joining pieces, round %u", round);
    snprintf(measuring, sizeof measuring, "measuring pieces, round %u", round);
    const struct stitch stitch = {.pieces = &thinning->source->pieces,
                                  .triangulate = triangulate,
                                  .load = thinning_read,
                                  .load_context = thinning,
                                  .pack = pack_seam,
                                  .keep = keep_seam,
                                  .context = thinning,
                                  .threads = thinning->source->threads,
                                  .seam_memory = thinning->memory,
                                  .control = thinning->control,
                                  .stage = joining};
    const struct piece_descent descent = {.pieces = stitch.pieces,
                                          .context = thinning,
                                          .read = read_seam,
                                          .visit = refine_in_place,
                                          .finish = keep_vertices,
                                          .threads = stitch.threads,
                                          .window = thinning->window,
                                          .control = thinning->control,
                                          .stage = measuring};
    uint64_t vertices;
    thinning->has_grown = false;
    TRY(stitch_run(&stitch, &vertices, error));
    TRY(pieces_descend(&descent, error));
    end_round(thinning);
    return HYPSO_OK;
}

hypso_status thinning_run(struct thinning *thinning, hypso_error *error)
{
    const struct tin_source *source = thinning->source;
    spool_init(&thinning->chosen, source->layer->store->path, thinning->memory / 6);
    spool_init(&thinning->next_chosen, source->layer->store->path, thinning->memory / 6);
    spool_init(&thinning->seams, source->layer->store->path, thinning->memory / 6);
    thinning->window = (size_t)2 * source->threads;
    thinning->pieces = calloc(source->pieces.all.count, sizeof *thinning->pieces);
    thinning->thinners = calloc(source->threads, sizeof *thinning->thinners);
    thinning->results = calloc(thinning->window, sizeof *thinning->results);
    if (!thinning->pieces || !thinning->thinners || !thinning->results)
        return FAIL_MEMORY(error);
    const struct parallel job = {.count = source->pieces.leaves.count,
                                 .threads = source->threads,
                                 .context = thinning,
                                 .work = refine_alone,
                                 .finish = keep_vertices,
                                 .window = thinning->window,
                                 .control = thinning->control,
                                 .stage = "choosing vertices"};
    TRY(parallel_run(&job, error));
    end_round(thinning);
    for (unsigned round = 1; thinning->has_grown && job.count > 1; round++)
        TRY(run_round(thinning, round, error));
    free_workers(thinning);
    return HYPSO_OK;
}
