#include "engine/tin/greedy_source.h"
#include "storage/base/heap.h"

/* Metres. A point exactly at the tolerance can come out this much beyond it. */
#define ROUNDING 1e-9

void greedy_free(struct greedy *greedy)
{
    triangulation_free(&greedy->mesh);
    ARRAY_FREE(&greedy->worst);
    ARRAY_FREE(&greedy->heap);
    ARRAY_FREE(&greedy->first_point);
    ARRAY_FREE(&greedy->next_point);
    ARRAY_FREE(&greedy->loose);
}

hypso_status greedy_start(struct greedy *greedy, const struct greedy_source *source,
                          hypso_error *error)
{
    greedy->source = source;
    greedy->worst.count = 0;
    if (!greedy->is_triangulated)
        TRY(triangulate(&greedy->mesh, error));
    TRY(ARRAY_RESERVE(&greedy->worst, greedy->mesh.faces.count, error));
    for (uint32_t face = 0; face < greedy->mesh.faces.count; face++)
        greedy->worst.items[greedy->worst.count++] = no_candidate(face);
    return HYPSO_OK;
}

static inline bool is_worse(const void *a, const void *b)
{
    return ((const struct greedy_candidate *)a)->error >
           ((const struct greedy_candidate *)b)->error;
}

static hypso_status queue_if_beyond(struct greedy *greedy, uint32_t face, double tolerance,
                                    hypso_error *error)
{
    struct greedy_candidate candidate = greedy->worst.items[face];
    return candidate.error > tolerance + ROUNDING
               ? HEAP_PUSH(&greedy->heap, &candidate, is_worse, error)
               : HYPSO_OK;
}

static hypso_status queue_all(struct greedy *greedy, double tolerance, hypso_error *error)
{
    greedy->heap.count = 0;
    for (uint32_t face = 0; face < greedy->mesh.faces.count; face++)
        TRY(queue_if_beyond(greedy, face, tolerance, error));
    return HYPSO_OK;
}

static hypso_status insert_candidate(struct greedy *greedy, struct greedy_candidate candidate,
                                     double tolerance, hypso_error *error)
{
    struct triangulation *mesh = &greedy->mesh;
    struct vertex vertex = greedy->source->take(greedy, candidate.point);
    TRY(triangulation_insert(mesh, vertex, candidate.face, error));
    TRY(ARRAY_RESERVE(&greedy->worst, mesh->faces.count, error));
    greedy->worst.count = mesh->faces.count;
    TRY(greedy->source->measure(greedy, mesh->fan.items, mesh->fan.count, error));
    for (size_t i = 0; i < mesh->fan.count; i++)
        TRY(queue_if_beyond(greedy, mesh->fan.items[i], tolerance, error));

    /* The face outlives its candidate if that was a repeat, or lay a rounding error outside it. */
    if (greedy->worst.items[candidate.face].point != candidate.point)
        return HYPSO_OK;
    TRY(greedy->source->measure(greedy, &candidate.face, 1, error));
    return queue_if_beyond(greedy, candidate.face, tolerance, error);
}

hypso_status greedy_refine(struct greedy *greedy, double tolerance, hypso_error *error)
{
    greedy->heap.count = 0;
    for (;;) {
        /* The entries of replaced faces stay in the heap until they are many. And a point on the
         * edge of a cavity can pass to a face outside it, which is not queued then. */
        if (!greedy->heap.count || greedy->heap.count > 2 * greedy->mesh.faces.count)
            TRY(queue_all(greedy, tolerance, error));
        if (!greedy->heap.count)
            return HYPSO_OK;
        struct greedy_candidate top = greedy->heap.items[0],
                                current = greedy->worst.items[top.face];
        HEAP_REMOVE_TOP(&greedy->heap, is_worse);
        if (top.point == current.point && top.error == current.error)
            TRY(insert_candidate(greedy, top, tolerance, error));
    }
}

double greedy_error(const struct greedy *greedy)
{
    double most = 0;
    for (size_t face = 0; face < greedy->worst.count; face++)
        most = MAX(most, greedy->worst.items[face].error);
    return most;
}
