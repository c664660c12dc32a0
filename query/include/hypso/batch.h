/* Visibility for many observers: open a job, add its observers, and run it.
 *
 * A job is a list of pieces, each a few observers that stand near one another. Its result does not
 * depend on who computes the pieces, or on how often it was interrupted. */
#ifndef HYPSO_BATCH_H
#define HYPSO_BATCH_H

#include <hypso/horizon.h>
#include <hypso/radio.h>
#include <hypso/viewsheds.h>

typedef struct hypso_batch hypso_batch;

typedef enum hypso_batch_job {
    HYPSO_BATCH_CUMULATIVE = 1,      /* for each post, how many observers see it */
    HYPSO_BATCH_VIEWSHEDS = 2,       /* each observer's viewshed and visible area */
    HYPSO_BATCH_INTERVISIBILITY = 3, /* which targets, or other observers, each one sees */
    HYPSO_BATCH_HORIZONS = 4
} hypso_batch_job;

typedef struct hypso_batch_options {
    size_t size;
    hypso_batch_job job;
    /* NaN: 0, except in intervisibility, where it is the height of the other observer's eye. */
    double target_height;
    double refraction;
    bool flat;
    double step;       /* of horizons, as in hypso_horizon_options */
    double resolution; /* of counts and viewsheds on a mesh, as in hypso_viewshed_options */
    /* NULL, or a new layer of the same store: a grid of the counts, or the viewsheds. */
    const char *into;
    /* The area of study, which is copied; NULL for the whole layer. Counts cover its box, and are
     * no data outside it. The observers may stand anywhere. */
    const hypso_region *area;
    /* Of intervisibility, as in hypso_fresnel_options. A frequency of 0 leaves out the zones. */
    double frequency, fresnel_share;
} hypso_batch_options;

#define HYPSO_BATCH_DEFAULTS                                                                     \
    {                                                                                            \
        sizeof(hypso_batch_options), HYPSO_BATCH_CUMULATIVE, NAN, HYPSO_REFRACTION, false, 1, 0, \
            NULL, NULL, 0, 0.6                                                                   \
    }

/* The layer must outlast the job. */
HYPSO_API hypso_status hypso_batch_open(hypso_layer *layer, const hypso_batch_options *options,
                                        hypso_batch **batch, hypso_error *error);
/* Accepts NULL. */
HYPSO_API void hypso_batch_close(hypso_batch *batch);

HYPSO_API hypso_layer *hypso_batch_layer(const hypso_batch *batch);
/* The options in force. What they point to lasts as long as the job. */
HYPSO_API void hypso_batch_settings(const hypso_batch *batch, hypso_batch_options *options);

/* Refuses, and leaves the job as it was, if the observer has no ground to stand on, a value out of
 * range, or an id that is in use. */
HYPSO_API hypso_status hypso_batch_add(hypso_batch *batch, const hypso_observer *observer,
                                       hypso_error *error);
/* Adds a copy of `model` every `spacing` metres across a region, wherever there is ground, row by
 * row from the north-west. A NULL region is the whole layer. */
HYPSO_API hypso_status hypso_batch_add_lattice(hypso_batch *batch, const hypso_region *region,
                                               double spacing, const hypso_observer *model,
                                               hypso_error *error);

typedef hypso_status hypso_observer_fn(void *context, const hypso_observer *observer,
                                       hypso_error *error);

/* Visits the observers in the order in which they were added. */
HYPSO_API hypso_status hypso_batch_observers(const hypso_batch *batch, hypso_observer_fn *visit,
                                             void *context, hypso_error *error);

/* Something upright that is looked at, such as a turbine or a mast. */
typedef struct hypso_target {
    size_t size;
    const char *id; /* as in hypso_observer; targets have ids of their own */
    hypso_point at;
    /* Of its top, above the ground. NaN: the observer's target height, or the job's, or 0. */
    double height;
    double altitude; /* of its top, in place of `height`; NaN if not given */
} hypso_target;

#define HYPSO_TARGET_DEFAULTS                        \
    {                                                \
        sizeof(hypso_target), NULL, {0, 0}, NAN, NAN \
    }

/* With targets, intervisibility looks from each observer at those, and not at the other observers.
 * Add them first if an observer has an altitude and no ground. Refuses as hypso_batch_add() does.
 */
HYPSO_API hypso_status hypso_batch_add_target(hypso_batch *batch, const hypso_target *target,
                                              hypso_error *error);

/* Visits the targets as observers that have only an id, a place, a height and an altitude. */
HYPSO_API hypso_status hypso_batch_targets(const hypso_batch *batch, hypso_observer_fn *visit,
                                           void *context, hypso_error *error);

/* There is one for each target within the observer's radii and azimuths. As in a viewshed, what
 * lies outside the observer's pitches is hidden. */
typedef struct hypso_sight {
    size_t size;
    const hypso_observer *from, *to; /* a target comes with its id, place, height and altitude */
    bool visible;
    double distance, required_height; /* as in hypso_los_result */
    double bearing;        /* degrees clockwise from true north; NaN straight above or below */
    double vertical_angle; /* of the target's top, in degrees above level */
    double target_height;  /* of that top above the ground */
    /* How much of the target shows, in metres and in degrees. */
    double visible_height, visible_angle;
    bool screened; /* as in hypso_los_result */
    /* As in hypso_fresnel_result; NaN if the job has no frequency. */
    double fresnel_clearance, target_mast, observer_mast;
} hypso_sight;

/* The posts of the area of study that have one count. */
typedef struct hypso_count_area {
    size_t size;
    uint64_t count, posts;
    double area;          /* square metres */
    double area_at_least; /* of the posts with this count or a higher one */
} hypso_count_area;

typedef hypso_status hypso_count_area_fn(void *context, const hypso_count_area *area,
                                         hypso_error *error);
typedef hypso_status hypso_sight_fn(void *context, const hypso_sight *sight, hypso_error *error);
typedef hypso_status hypso_horizon_fn(void *context, const hypso_observer *observer,
                                      const hypso_horizon_result *horizon, hypso_error *error);

/* Results come once all pieces are done, in the order in which the observers were added. */
typedef struct hypso_batch_output {
    size_t size;
    /* Counts are uint16, or uint32 for 65,535 observers or more. The largest value marks a void. */
    const hypso_raster_sink *counts;
    bool crop; /* cut the counts to the box that the observers' radii reach */
    void *context;
    hypso_area_fn *area;
    hypso_sight_fn *sight;
    hypso_horizon_fn *horizon;

    /* A file that holds the work so far, and is deleted when the job ends well. Running the same
     * job with the same journal continues it. With NULL, work spills to a nameless file in TMPDIR.
     * Viewsheds that go into a layer need none: they continue from the store itself. */
    const char *journal;
    double checkpoint_seconds;
    const hypso_control *control;
    hypso_count_area_fn *count_area; /* for every count from 0 to the highest */
} hypso_batch_output;

#define HYPSO_BATCH_OUTPUT_DEFAULTS                                                           \
    {                                                                                         \
        sizeof(hypso_batch_output), NULL, false, NULL, NULL, NULL, NULL, NULL, 10, NULL, NULL \
    }

/* Does the whole job on this process's threads. */
HYPSO_API hypso_status hypso_batch_run(hypso_batch *batch, const hypso_batch_output *output,
                                       hypso_error *error);

/* The same in steps, to spread a job over processes. Each opens the job on its own copy of the
 * store, adds the same observers and plans it. Any of them computes pieces. One begins, merges
 * every piece in order, and finishes. */

typedef struct hypso_batch_plan {
    size_t size;
    uint64_t observers, pieces;
    uint64_t fingerprint; /* of the layer, the options and the observers */
    /* To keep to the store's threads and memory, this process should compute up to `workers` pieces
     * at once, each with `threads_each` in its control. */
    unsigned workers, threads_each;
    uint64_t in_obstacles; /* the observers whose eyes are under the top of an obstacle */
    uint64_t targets;
    uint64_t pieces_resumed; /* once the job has begun: those that an earlier run had done */
} hypso_batch_plan;

#define HYPSO_BATCH_PLAN_INIT                            \
    {                                                    \
        sizeof(hypso_batch_plan), 0, 0, 0, 0, 0, 0, 0, 0 \
    }

/* Orders the work. No observer can be added afterwards. `plan` may be NULL. */
HYPSO_API hypso_status hypso_batch_prepare(hypso_batch *batch, hypso_batch_plan *plan,
                                           hypso_error *error);

/* May run on many threads at once, and beside a merge. With no `control` it uses one thread.
 * free() `result`, which is NULL after a failure. */
HYPSO_API hypso_status hypso_batch_compute(hypso_batch *batch, uint64_t piece,
                                           const hypso_control *control, void **result,
                                           size_t *size, hypso_error *error);

/* Gives the first piece to merge, which is past 0 if the job resumes. What `output` points to must
 * last until the job is finished. */
HYPSO_API hypso_status hypso_batch_begin(hypso_batch *batch, const hypso_batch_output *output,
                                         uint64_t *first_piece, hypso_error *error);
/* Refuses a result that is not the next piece of this very job. */
HYPSO_API hypso_status hypso_batch_merge(hypso_batch *batch, const void *result, size_t size,
                                         hypso_error *error);
/* Delivers the results if `status` is HYPSO_OK; else keeps what was merged, to resume from. Returns
 * `status`, or its own failure. */
HYPSO_API hypso_status hypso_batch_finish(hypso_batch *batch, hypso_status status,
                                          hypso_error *error);

#endif
