/* How many pieces the budget lets a process compute at once, and with how many threads each. */
#include "query/visibility/batch/batch.h"
#include "storage/budget.h"

enum {
    RESULTS_HELD = 6, /* a worker's own, as it grows, and those that wait to be merged */
    SIGHT_BYTES = 20,
    ZONE_BYTES = 24,
    DECODED_GROWTH = 16 /* of a mesh's pages */
};

/* The most posts that one observer's viewshed has. */
static double posts_in_reach(const hypso_batch *batch)
{
    hypso_layer *layer = batch->layer;
    const struct job_observer *widest = batch->observers.items;
    for (size_t i = 1; i < batch->observers.count; i++)
        if (batch->observers.items[i].radius > widest->radius)
            widest = &batch->observers.items[i];
    const hypso_box box =
        isinf(widest->radius)
            ? layer->extent
            : frame_circle_bounds(&layer->frame, layer_near(layer, widest->at), widest->radius);
    hypso_lattice lattice;
    hypso_error ignored; /* the viewshed itself will fail so */
    if (surface_lattice(layer, box, batch->options.resolution, &lattice, &ignored) != HYPSO_OK)
        return 0;
    return (double)lattice.columns * (double)lattice.rows;
}

/* What a piece holds on however many threads it runs. */
static double piece_bytes(const hypso_batch *batch)
{
    const double records = (double)batch->piece_size * RESULTS_HELD;
    if (batch->job == &horizons_job)
        return records * 360 / batch->options.step * sizeof(hypso_horizon_point);
    if (batch->job == &intervisibility_job)
        return records * (double)batch->slice_size *
               (SIGHT_BYTES + (batch->options.frequency != 0 ? ZONE_BYTES : 0));
    /* On a grid, a byte for each post holds the marks and the results, which are sparse bits. */
    const double posts = posts_in_reach(batch);
    if (layer_has_posts(batch->layer) || batch->layer->stack)
        return posts;
    hypso_layer_info info = HYPSO_LAYER_INFO_INIT;
    hypso_layer_describe(batch->layer, &info);
    return 2 * posts + fmin((double)info.bytes * DECODED_GROWTH,
                            (double)batch->layer->store->options.memory / 2);
}

static uint64_t thread_bytes(const hypso_batch *batch)
{
    if (batch->job == &horizons_job)
        return THREAD_OF_HORIZONS;
    if (batch->job == &intervisibility_job)
        return THREAD_OF_ANY_WORK;
    return batch->layer->stack ? THREAD_OF_STACK : THREAD_OF_SWEEP;
}

struct batch_workers batch_workers(const hypso_batch *batch, const hypso_control *control)
{
    const hypso_store *store = batch->layer->store;
    if (batch->job->cut)
        return (struct batch_workers){budget_threads(control, store, batch->cut.piece_bytes), 1};
    const uint64_t thread = thread_bytes(batch);
    const uint64_t piece = (uint64_t)fmin(piece_bytes(batch), (double)store->options.memory);
    const unsigned count = budget_threads(control, store, thread + piece);
    return (struct batch_workers){count, budget_threads(control, store, thread) / count};
}
