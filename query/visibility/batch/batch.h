/* A batch job's insides. */
#ifndef QUERY_VISIBILITY_BATCH_BATCH_H
#define QUERY_VISIBILITY_BATCH_BATCH_H

#include "query/visibility/batch/place_list.h"
#include "query/visibility/batch/study_area.h"
#include "query/visibility/grid/grid_viewshed.h"
#include "storage/base/parallel.h"

#include <hypso/batch.h>

#include <pthread.h>

/* An observer's place in some order. */
struct ranked_observer {
    uint64_t key;
    uint32_t number;
};

/* What the one process that merges holds, from begin to finish. */
struct merger {
    hypso_batch_output output;
    hypso_store *journal; /* NULL if the work goes into the layer's own store */
    struct txn *txn;
    hypso_layer *work;
    uint64_t merged, saved; /* pieces */
    double saved_at;
    bool spoiled; /* a piece is half merged */
};

/* Pieces that are computed at once. */
struct batch_workers {
    unsigned count, threads_each;
};

struct batch_cut {
    uint64_t pieces;
    uint64_t piece_bytes; /* in a job without observers: what a piece holds, on its one thread */
};

struct hypso_batch {
    hypso_layer *layer;
    hypso_batch_options options;
    const struct batch_job *job;
    char *into;
    void *own;             /* what a job of batch_open_job() keeps */
    uint64_t own_checksum; /* of that job's own options, for the fingerprint */
    struct batch_cut cut;

    hypso_region region;    /* the copy of `options.area`, which owns its polygon */
    struct study_area area; /* of a job that makes one raster */

    struct place_list observers, targets;
    struct surface surface;
    uint64_t in_obstacles; /* observers */

    struct ranked_observer *order;    /* along the Morton curve */
    struct ranked_observer *by_north; /* for intervisibility */
    size_t piece_size;
    size_t slices, slice_size; /* an observer is in one piece for each slice of the targets */
    hypso_batch_plan plan;     /* has no pieces until the job is prepared */
    struct batch_workers workers;
    struct merger merger;

    /* Sweeps that pieces have finished with. The next piece finds its neighbours' blocks there. */
    pthread_mutex_t lending;
    ARRAY(struct sweep_set) spare_sweeps;
};

/* The computing of one piece. */
struct batch_piece {
    const hypso_batch *batch;
    uint64_t number;
    const struct ranked_observer *observers;
    size_t count, slice;
    const hypso_control *control;
    struct sweep_set sweeps;
    struct compressor compressor;
    struct buffer result;
};

struct batch_job {
    const char *name;
    /* Optional. Checks the options and the layer. */
    hypso_status (*accept)(const hypso_batch *batch, hypso_error *error);
    /* Optional. Runs once the observers are all there. */
    hypso_status (*prepare)(hypso_batch *batch, hypso_error *error);
    /* A job has either `observe`, which writes an observer's record, or the two after it. */
    hypso_status (*observe)(struct batch_piece *piece, size_t number, struct buffer *record,
                            hypso_error *error);
    hypso_status (*compute)(struct batch_piece *piece, hypso_error *error);
    /* A malformed result is recorded in `in`. */
    hypso_status (*merge)(hypso_batch *batch, struct scanner *in, hypso_error *error);
    hypso_status (*deliver)(hypso_batch *batch, hypso_error *error);

    /* Only in a job that has no observers: sets `batch->cut`. */
    hypso_status (*cut)(hypso_batch *batch, hypso_error *error);
    /* Optional. Words the job and its own options, for batch_recipe(). */
    void (*describe)(const hypso_batch *batch, char *text, size_t size);
    /* Optional. Puts those options into the recipe of its layer: see batch_refresh(). */
    void (*save)(const hypso_batch *batch, struct buffer *settings);
    /* Optional. Frees `batch->own`. */
    void (*close)(void *own);
};

/* hypso_batch_open() for a job that has options of its own. `options->job` is not read. The batch
 * takes `own`, even if this fails. */
hypso_status batch_open_job(hypso_layer *layer, const hypso_batch_options *options,
                            const struct batch_job *job, void *own, hypso_batch **batch,
                            hypso_error *error);

extern const struct batch_job cumulative_job, viewsheds_job, intervisibility_job, horizons_job;

static inline hypso_observer batch_observer(const hypso_batch *batch, size_t number)
{
    return place_list_observer(&batch->observers, number);
}

/* The viewshed that the job asks of an observer, with no control. */
hypso_viewshed_options observer_viewshed(const hypso_batch *batch, const hypso_observer *observer);
/* Without the radii, since the model's distance differs a little from the one along the ground that
 * a sight reports. */
hypso_status view_at_any_distance(struct view *view, hypso_layer *layer,
                                  hypso_viewshed_options options, hypso_error *error);
/* An observer's eye and limits, without reading the terrain. */
hypso_status observer_view(const hypso_batch *batch, size_t number, struct view *view,
                           hypso_error *error);

/* The height of the ground where an observer would be added; NaN if there is none. */
hypso_status batch_ground(hypso_batch *batch, hypso_point at, double *ground, hypso_error *error);
/* Refuses what hypso_batch_add() would, but for its id. */
hypso_status batch_check_observer(const hypso_batch *batch, const hypso_observer *observer,
                                  double ground, hypso_error *error);
/* hypso_batch_add_target() for a whole target, in any job. */
hypso_status batch_admit_target(hypso_batch *batch, const hypso_target *target, hypso_error *error);
/* hypso_batch_add() for a whole observer on that ground. */
hypso_status batch_admit(hypso_batch *batch, const hypso_observer *observer, double ground,
                         hypso_error *error);

/* For the jobs that compute viewsheds. */
hypso_status batch_check_resolution(const hypso_batch *batch, hypso_error *error);

/* Along the Morton curve, where those that follow one another read the same pages. */
void order_places(const hypso_layer *layer, const struct place_list *places,
                  struct ranked_observer *order);

/* By key, and then by number. */
int ranked_compare(const void *a, const void *b);

/* Only a layer with posts gives bits. `summary` starts empty. */
hypso_status piece_viewshed(struct batch_piece *piece, const hypso_observer *observer,
                            struct viewshed_output output, hypso_viewshed_summary *summary,
                            hypso_error *error);

/* Takes visible posts of the tile that counts_tile_number() names, and may spoil them. A tile may
 * come again, with other posts. */
typedef hypso_status seen_plane_fn(void *context, uint64_t number, struct plane *seen,
                                   hypso_error *error);
/* For any layer. Tiles outside the area of study may be left out. */
hypso_status piece_seen_tiles(struct batch_piece *piece, const hypso_observer *observer,
                              seen_plane_fn *take, void *context, hypso_error *error);

/* For a job whose pieces are cut. */
struct batch_workers batch_workers(const hypso_batch *batch, const hypso_control *control);

/* Frees the spare sweeps. */
void batch_drop_sweeps(hypso_batch *batch);

/* Names the observer in a failure that may be its own, and passes the status on. */
hypso_status blame_observer(const char *id, hypso_status status, hypso_error *error);

/* Refuses an `into` that cannot be made. */
hypso_status batch_check_destination(const hypso_batch *batch, hypso_error *error);

/* How a layer that the job makes was made. */
void batch_recipe(const hypso_batch *batch, char *recipe, size_t size);

/* Adds an observer's record, which is not empty, to a piece's result, and empties `record`. */
hypso_status piece_put_record(struct batch_piece *piece, enum record_table table, size_t number,
                              struct buffer *record, hypso_error *error);
/* Merges a result that is made of such records. */
hypso_status merge_records(hypso_batch *batch, struct scanner *in, hypso_error *error);

/* Has the job write each observer's record of TABLE_OBSERVERS. */
hypso_status piece_observe(struct batch_piece *piece, hypso_error *error);

/* A malformed record is recorded in `in`. */
typedef hypso_status record_fn(void *context, size_t number, struct scanner *in,
                               hypso_error *error);
/* Visits the first `count` records of TABLE_OBSERVERS. */
hypso_status records_visit(hypso_layer *layer, size_t count, const hypso_control *control,
                           record_fn *visit, void *context, hypso_error *error);

/* As hypso_viewsheds_list(), for a layer that need not have its header yet. */
hypso_status viewsheds_visit(hypso_layer *layer, size_t count, const hypso_control *control,
                             hypso_area_fn *visit, void *context, hypso_error *error);

/* A cumulative job keeps a tally for each tile that anybody sees, counted from the grid's
 * north-west post. They spill through the page cache of the layer that gathers its work. */
static inline uint64_t counts_tile_number(int64_t x, int64_t y)
{
    return morton_of_xy((uint32_t)x, (uint32_t)y);
}

/* Merges a result that is a list of tile numbers, each with a tally. */
hypso_status counts_merge(hypso_batch *batch, struct scanner *in, hypso_error *error);

/* To the job's sink, and into its layer. */
hypso_status counts_deliver(hypso_batch *batch, hypso_error *error);

#endif
