/* Observers at even spaces over a region. */
#include "query/visibility/batch/batch.h"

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
                TRY(batch_ground(lattice->batch, observer.at, &ground, error));
            if (!isnan(ground))
                TRY(batch_admit(lattice->batch, &observer, ground, error));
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
