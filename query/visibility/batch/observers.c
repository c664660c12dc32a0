/* Opening a job and taking in its observers. */
#include "engine/region.h"
#include "query/visibility/batch/batch.h"
#include "query/visibility/model/view.h"

#include <stdio.h>

static hypso_status accept_options(hypso_batch *batch, const hypso_batch_options *given,
                                   hypso_error *error)
{
    static const struct batch_job *const jobs[] = {[HYPSO_BATCH_CUMULATIVE] = &cumulative_job,
                                                   [HYPSO_BATCH_VIEWSHEDS] = &viewsheds_job,
                                                   [HYPSO_BATCH_INTERVISIBILITY] =
                                                       &intervisibility_job,
                                                   [HYPSO_BATCH_HORIZONS] = &horizons_job};
    hypso_batch_options *options = &batch->options;
    TRY(options_adopt(options, given, error));
    if (!batch->job && (options->job < HYPSO_BATCH_CUMULATIVE || options->job >= COUNT_OF(jobs)))
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "there is no batch job %d", (int)options->job);
    if (batch->job)
        options->job = HYPSO_BATCH_CUMULATIVE;
    else
        batch->job = jobs[options->job];
    if (isnan(options->target_height) && options->job != HYPSO_BATCH_INTERVISIBILITY)
        options->target_height = 0;
    if (!isnan(options->target_height))
        TRY(view_check_target_height(options->target_height, error));
    if (options->into && options->job != HYPSO_BATCH_CUMULATIVE &&
        options->job != HYPSO_BATCH_VIEWSHEDS)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "%s makes no layer", batch->job->name);
    if (options->into) {
        options->into = batch->into = strdup(options->into);
        if (!batch->into)
            return FAIL_MEMORY(error);
    }
    return batch->job->accept ? batch->job->accept(batch, error) : HYPSO_OK;
}

static hypso_status open_batch(hypso_batch *batch, const hypso_batch_options *options,
                               hypso_error *error)
{
    TRY(surface_open(&batch->surface, batch->layer, HYPSO_INTERPOLATION_BILINEAR, error));
    TRY(accept_options(batch, options, error));
    /* Checked here, so that no observer is blamed for it. */
    return view_check_refraction(batch->options.refraction, error);
}

hypso_status batch_open_job(hypso_layer *layer, const hypso_batch_options *options,
                            const struct batch_job *job, void *own, hypso_batch **batch,
                            hypso_error *error)
{
    *batch = malloc(sizeof **batch);
    if (!*batch && own)
        job->close(own);
    if (!*batch)
        return FAIL_MEMORY(error);
    **batch = (hypso_batch){.layer = layer,
                            .options = HYPSO_BATCH_DEFAULTS,
                            .job = job,
                            .own = own,
                            .lending = PTHREAD_MUTEX_INITIALIZER};
    hypso_status status = open_batch(*batch, options, error);
    if (status != HYPSO_OK) {
        hypso_batch_close(*batch);
        *batch = NULL;
    }
    return status;
}

hypso_status hypso_batch_open(hypso_layer *layer, const hypso_batch_options *options,
                              hypso_batch **batch, hypso_error *error)
{
    return batch_open_job(layer, options, NULL, NULL, batch, error);
}

void hypso_batch_close(hypso_batch *batch)
{
    if (!batch)
        return;
    hypso_batch_finish(batch, HYPSO_ERROR_CANCELLED, NULL);
    if (batch->own)
        batch->job->close(batch->own);
    pthread_mutex_destroy(&batch->lending);
    surface_close(&batch->surface);
    ARRAY_FREE(&batch->observers);
    buffer_free(&batch->ids);
    free(batch->id_slots);
    free(batch->order);
    free(batch->by_north);
    free(batch->into);
    free(batch);
}

/* The slot that holds an id, or the empty one where it belongs. */
static uint32_t *id_slot(const hypso_batch *batch, const char *id)
{
    size_t slot = checksum(id, strlen(id), 0);
    for (;; slot++) {
        uint32_t *found = &batch->id_slots[slot & (batch->id_slot_count - 1)];
        if (*found == 0 || strcmp(batch_observer(batch, *found - 1).id, id) == 0)
            return found;
    }
}

static hypso_status make_room(hypso_batch *batch, hypso_error *error)
{
    enum {
        BYTES_EACH = sizeof(struct job_observer) + 2 * sizeof(struct ranked_observer) + 16,
        MIN_SLOTS = 64
    };
    size_t count = batch->observers.count;
    if (count >= INT32_MAX ||
        count * BYTES_EACH + batch->ids.size > batch->layer->store->options.memory / 4)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "more than %zu observers do not fit in the memory budget; raise it", count);
    TRY(ARRAY_RESERVE(&batch->observers, count + 1, error));
    if (2 * count < batch->id_slot_count)
        return HYPSO_OK;
    size_t slots = MAX(2 * batch->id_slot_count, MIN_SLOTS);
    uint32_t *grown = calloc(slots, sizeof *grown);
    if (!grown)
        return FAIL_MEMORY(error);
    free(batch->id_slots);
    batch->id_slots = grown;
    batch->id_slot_count = slots;
    for (size_t i = 0; i < count; i++)
        *id_slot(batch, batch_observer(batch, i).id) = (uint32_t)i + 1;
    return HYPSO_OK;
}

static hypso_status ground_at(hypso_batch *batch, hypso_point at, double *ground,
                              hypso_error *error)
{
    *ground = NAN;
    if (batch->job->cut)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "%s takes no observers", batch->job->name);
    if (batch->plan.pieces)
        return FAIL(error, HYPSO_ERROR_ARGUMENT,
                    "the job is prepared, and takes no more observers");
    if (!isfinite(at.x + at.y))
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the observer's coordinates are not finite");
    return surface_height(&batch->surface, at, ground, error);
}

/* The model words the refusals. It reads the ground again only when there is none. */
static hypso_status check_observer(const hypso_batch *batch, const hypso_observer *observer,
                                   double ground, hypso_error *error)
{
    if (!(observer->radius > 0))
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the radius must be more than 0, and is %g",
                    observer->radius);
    struct stance stance = {observer->at, observer->height, observer->altitude,
                            batch->options.refraction, batch->options.flat};
    if (isnan(ground) && batch->options.job == HYPSO_BATCH_INTERVISIBILITY)
        return view_ground(batch->layer, observer->at, "the observer", &ground, error);
    if (observer->altitude < ground && batch->options.job == HYPSO_BATCH_INTERVISIBILITY)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the altitude %g is under the ground, at %g",
                    observer->altitude, ground);
    struct view view;
    if (isnan(ground))
        return view_open(&view, batch->layer, stance, error);
    if (isnan(stance.altitude))
        stance.altitude = ground + stance.height;
    return view_at_altitude(&view, batch->layer, stance, error);
}

static hypso_status admit(hypso_batch *batch, const hypso_observer *observer, double ground,
                          hypso_error *error)
{
    TRY(check_observer(batch, observer, ground, error));
    char number[24];
    snprintf(number, sizeof number, "%zu", batch->observers.count + 1);
    const char *id = observer->id ? observer->id : number;
    size_t length = strlen(id);
    if (length == 0 || length > HYPSO_MOST_ID_BYTES)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "an id takes 1 to %d bytes, and this has %zu",
                    HYPSO_MOST_ID_BYTES, length);
    TRY(make_room(batch, error));
    uint32_t *slot = id_slot(batch, id);
    if (*slot)
        return FAIL(error, HYPSO_ERROR_EXISTS, "the id '%s' is that of observer %u already", id,
                    *slot);
    double top = NAN;
    if (hypso_surface_has_obstacles(batch->layer))
        TRY(surface_top(&batch->surface, observer->at, &top, error));
    const struct job_observer added = {batch->ids.size,    observer->at,     observer->height,
                                       observer->altitude, observer->radius, ground};
    put_bytes(&batch->ids, id, length + 1);
    TRY(buffer_status(&batch->ids, error));
    batch->observers.items[batch->observers.count++] = added;
    *slot = (uint32_t)batch->observers.count;
    const double eye = isnan(observer->altitude) ? ground + observer->height : observer->altitude;
    batch->in_obstacles += top > fmax(eye, ground) + LEAST_OBSTACLE;
    return HYPSO_OK;
}

hypso_status hypso_batch_add(hypso_batch *batch, const hypso_observer *observer, hypso_error *error)
{
    hypso_observer adopted = HYPSO_OBSERVER_DEFAULTS;
    TRY(options_adopt(&adopted, observer, error));
    double ground;
    TRY(ground_at(batch, adopted.at, &ground, error));
    return admit(batch, &adopted, ground, error);
}

static bool spans_hold(const struct spans *spans, double x)
{
    for (size_t i = 0; i < spans->list.count; i++)
        if (x >= spans->list.items[i].west && x <= spans->list.items[i].east)
            return true;
    return false;
}

/* Points `step` apart, centred between two bounds. */
struct spaced_points {
    double first, step;
    uint64_t count;
};

static struct spaced_points space_points(double low, double high, double step)
{
    double count = fmin(fmax(round((high - low) / step), 1), 0x1p32);
    return (struct spaced_points){(low + high - (count - 1) * step) / 2, step, (uint64_t)count};
}

struct observer_lattice {
    hypso_batch *batch;
    hypso_observer model;
    struct region area;
    hypso_box box;
    double spacing;
    struct spaced_points rows;
    struct spans spans;   /* of the area, in one row */
    struct spans grounds; /* that may have ground, in one band of rows; from west to east */
};

/* Ground is looked for in squares of about this many observers across. */
enum { BAND_ROWS = 32 };

static struct spaced_points columns_at(const struct observer_lattice *lattice, double y)
{
    const hypso_box box = lattice->box;
    const hypso_point metres = frame_metres_per_unit(&lattice->batch->layer->frame,
                                                     (hypso_point){(box.west + box.east) / 2, y});
    return space_points(box.west, box.east, lattice->spacing / metres.x);
}

static hypso_status find_grounds(struct observer_lattice *lattice, hypso_box box, double width,
                                 hypso_error *error)
{
    bool may_have;
    TRY(hypso_may_have_ground(lattice->batch->layer, box, &may_have, error));
    if (!may_have)
        return HYPSO_OK;
    if (box.east - box.west <= width)
        return ARRAY_PUSH(&lattice->grounds.list, ((struct span){box.west, box.east}), error);
    const double middle = (box.west + box.east) / 2;
    TRY(find_grounds(lattice, (hypso_box){box.west, box.south, middle, box.north}, width, error));
    return find_grounds(lattice, (hypso_box){middle, box.south, box.east, box.north}, width, error);
}

static hypso_status add_row(struct observer_lattice *lattice, double y, hypso_error *error)
{
    const struct spaced_points columns = columns_at(lattice, y);
    hypso_observer observer = lattice->model;
    TRY(region_spans(&lattice->area, y, 0, &lattice->spans, error));
    uint64_t column = 0;
    for (size_t i = 0; i < lattice->grounds.list.count; i++) {
        const struct span span = lattice->grounds.list.items[i];
        const double first = floor((span.west - columns.first) / columns.step);
        const double last = ceil((span.east - columns.first) / columns.step);
        for (column = (uint64_t)MAX(first, (double)column);
             column < columns.count && (double)column <= last; column++) {
            observer.at = (hypso_point){columns.first + (double)column * columns.step, y};
            double ground = NAN;
            if (spans_hold(&lattice->spans, observer.at.x))
                TRY(ground_at(lattice->batch, observer.at, &ground, error));
            if (!isnan(ground))
                TRY(admit(lattice->batch, &observer, ground, error));
        }
    }
    return HYPSO_OK;
}

/* Rows `first` to `end` count from the south, and are added from the north. */
static hypso_status add_rows(struct observer_lattice *lattice, uint64_t first, uint64_t end,
                             hypso_error *error)
{
    const struct spaced_points rows = lattice->rows;
    const hypso_box band = {lattice->box.west, rows.first + (double)first * rows.step,
                            lattice->box.east, rows.first + (double)(end - 1) * rows.step};
    const bool is_narrow = end - first <= BAND_ROWS;
    lattice->grounds.list.count = 0;
    TRY(find_grounds(lattice, band,
                     is_narrow ? BAND_ROWS * columns_at(lattice, band.south).step : INFINITY,
                     error));
    if (lattice->grounds.list.count == 0)
        return HYPSO_OK;
    if (!is_narrow) {
        TRY(add_rows(lattice, (first + end) / 2, end, error));
        return add_rows(lattice, first, (first + end) / 2, error);
    }
    for (uint64_t row = end; row-- > first;)
        TRY(add_row(lattice, rows.first + (double)row * rows.step, error));
    return HYPSO_OK;
}

hypso_status hypso_batch_add_lattice(hypso_batch *batch, const hypso_region *region, double spacing,
                                     const hypso_observer *model, hypso_error *error)
{
    const hypso_layer *layer = batch->layer;
    hypso_observer observer = HYPSO_OBSERVER_DEFAULTS;
    TRY(options_adopt(&observer, model, error));
    observer.id = NULL;
    TRY(require_range("the spacing", spacing, 1e-3, 1e8, error));
    struct region area;
    TRY(region_resolve(layer, region, &area, error));
    hypso_box box = {
        MAX(area.bounds.west, layer->extent.west), MAX(area.bounds.south, layer->extent.south),
        MIN(area.bounds.east, layer->extent.east), MIN(area.bounds.north, layer->extent.north)};
    if (frame_is_geographic(&layer->frame) && layer->extent.east - layer->extent.west >= 360)
        box = (hypso_box){area.bounds.west, box.south, area.bounds.east, box.north};
    if (!(box.west <= box.east && box.south <= box.north))
        return HYPSO_OK;
    const double metres = frame_metres_per_unit(&layer->frame, box_middle(box)).y;
    struct observer_lattice lattice = {
        batch, observer, area,
        box,   spacing,  .rows = space_points(box.south, box.north, spacing / metres)};
    hypso_status status = add_rows(&lattice, 0, lattice.rows.count, error);
    spans_free(&lattice.spans);
    spans_free(&lattice.grounds);
    return status;
}
