#include "query/build/grid/placement.h"

#include "engine/grid/samples.h"
#include "engine/region.h"
#include "storage/base/parallel.h"

/* Files give their corners and steps with few digits; this many cells off is still on the lattice.
 */
static const double LATTICE_SLACK = 0.01;

struct describing {
    const hypso_sources *sources;
    struct placed_source *placed;
};

static hypso_status describe_one(void *context, size_t index, unsigned worker, hypso_error *error)
{
    (void)worker;
    const struct describing *job = context;
    hypso_source *source = &job->placed[index].source;
    *source = (hypso_source)HYPSO_SOURCE_DEFAULTS;
    TRY(job->sources->describe(job->sources->context, index, source, error));
    const hypso_lattice *lattice = &source->lattice;
    const char *fault = NULL;
    if (lattice->columns < 1 || lattice->rows < 1)
        fault = "it has no posts";
    else if (MAX(lattice->columns, lattice->rows) > GRID_REACH)
        fault = "it is past the limit of 2^30 posts across";
    else if (!isfinite(lattice->origin.x + lattice->origin.y) || !isnormal(lattice->step_x) ||
             !isnormal(lattice->step_y))
        fault = "its position or its cell size is impossible";
    else if (!isnormal(source->scale) || !isfinite(source->offset))
        fault = "its scale or its offset is impossible";
    else if (hypso_sample_size(source->type) == 0)
        fault = "its sample type is unknown";
    return fault ? FAIL(error, HYPSO_ERROR_INPUT, "%s: %s", source->name, fault) : HYPSO_OK;
}

hypso_status describe_sources(const hypso_sources *sources, struct placed_source *placed,
                              const hypso_control *control, unsigned threads, hypso_error *error)
{
    struct describing describing = {sources, placed};
    const struct parallel job = {.count = sources->count,
                                 .threads = threads,
                                 .context = &describing,
                                 .work = describe_one,
                                 .control = control,
                                 .stage = "reading headers"};
    return parallel_run(&job, error);
}

/* Of the outermost posts. */
static hypso_box source_box(const hypso_source *source)
{
    const hypso_lattice *lattice = &source->lattice;
    hypso_point last = {lattice->origin.x + (double)(lattice->columns - 1) * lattice->step_x,
                        lattice->origin.y + (double)(lattice->rows - 1) * lattice->step_y};
    return box_including(box_including(BOX_EMPTY, lattice->origin), last);
}

static double middle_x(hypso_box box)
{
    return (box.west + box.east) / 2;
}

/* The longitude around which a new layer is in one piece, even if it lies across 180 degrees. */
static double central_meridian(const struct placed_source *placed, size_t count)
{
    hypso_box all = BOX_EMPTY;
    hypso_point mean = {0, 0};
    for (size_t i = 0; i < count; i++) {
        double x = middle_x(source_box(&placed[i].source));
        all = box_including(all, (hypso_point){x, 0});
        mean.x += cos(RADIANS(x)) / (double)count;
        mean.y += sin(RADIANS(x)) / (double)count;
    }
    if (all.east - all.west <= 180 || hypot(mean.x, mean.y) < 0.3)
        return middle_x(all);
    return DEGREES(atan2(mean.y, mean.x));
}

static hypso_box box_near(const struct frame *frame, hypso_box box, double meridian)
{
    double turns = round((frame_x_near(frame, middle_x(box), meridian) - middle_x(box)) / 360);
    return (hypso_box){box.west + 360 * turns, box.south, box.east + 360 * turns, box.north};
}

static struct grid new_grid(const struct placed_source *placed, size_t count, hypso_box first_box,
                            double precision)
{
    const hypso_source *first = &placed[0].source;
    struct grid grid = {.anchor = {first_box.west, first_box.north},
                        .step_x = fabs(first->lattice.step_x),
                        .step_y = fabs(first->lattice.step_y),
                        .type = first->type,
                        .scale = first->scale,
                        .offset = first->offset,
                        .nodata = first->nodata,
                        .rounds = precision > 0};
    bool keeps_scale = !grid.rounds && grid.scale > 0;
    for (size_t i = 1; i < count; i++)
        keeps_scale &=
            placed[i].source.scale == grid.scale && placed[i].source.offset == grid.offset;
    if (!keeps_scale) {
        grid.scale = grid.rounds ? precision : 1;
        grid.offset = 0;
    }
    return grid;
}

static hypso_status locate(const hypso_layer *layer, const struct grid *grid, hypso_box box,
                           struct placed_source *placed, hypso_error *error)
{
    const char *name = placed->source.name;
    const hypso_lattice *lattice = &placed->source.lattice;
    if (fabs(fabs(lattice->step_x) / grid->step_x - 1) * (double)lattice->columns > LATTICE_SLACK ||
        fabs(fabs(lattice->step_y) / grid->step_y - 1) * (double)lattice->rows > LATTICE_SLACK)
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "%s has cells of %.10g x %.10g, and layer '%s' of %.10g x %.10g; resample it "
                    "(`resample`), or load it into another layer",
                    name, fabs(lattice->step_x), fabs(lattice->step_y), layer->name, grid->step_x,
                    grid->step_y);
    hypso_point first = grid_position(grid, (hypso_point){box.west, box.north});
    if (!(fabs(first.x) + (double)lattice->columns < (double)GRID_REACH &&
          fabs(first.y) + (double)lattice->rows < (double)GRID_REACH))
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "%s lies more than 2^30 posts from the first post of layer '%s'", name,
                    layer->name);
    hypso_point off = {first.x - round(first.x), first.y - round(first.y)};
    if (fmax(fabs(off.x), fabs(off.y)) > LATTICE_SLACK)
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "%s is off the lattice of layer '%s' by %.2f, %.2f cells; resample it "
                    "(`resample`), or load it into another layer",
                    name, layer->name, fabs(off.x), fabs(off.y));
    int64_t west = llround(first.x);
    int64_t north = llround(first.y);
    placed->posts = (struct rect){west, north, west + lattice->columns, north + lattice->rows};
    return HYPSO_OK;
}

static hypso_status check_on_globe(const hypso_layer *layer, const struct grid *grid,
                                   const struct placed_source *placed, hypso_error *error)
{
    const hypso_box box = source_box(&placed->source);
    if (fmax(-box.south, box.north) > 90 + grid->step_y)
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "%s claims to be in degrees, but reaches latitude %.10g; give its true CRS "
                    "(`assign_crs`)",
                    placed->source.name, box.north > 90 ? box.north : box.south);
    const struct rect all = rect_join(grid->posts, placed->posts);
    if ((double)(all.east - all.west - 2) * grid->step_x > 361)
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "with %s, layer '%s' would span more than 360 degrees; cut the file in two at "
                    "the layer's edge",
                    placed->source.name, layer->name);
    return HYPSO_OK;
}

static void take_in(struct grid *grid, const struct placed_source *placed)
{
    const hypso_source *source = &placed->source;
    bool as_stored = source->scale == grid->scale && source->offset == grid->offset;
    grid->posts = rect_join(grid->posts, placed->posts);
    grid->type = sample_type_union(grid->type, source->type);
    if (grid->rounds || !as_stored)
        grid->type = sample_type_union(grid->type, grid->rounds ? HYPSO_FLOAT32 : HYPSO_FLOAT64);
    /* One file's no-data value may be a height in another. */
    if (grid->rounds || !as_stored || source->nodata != grid->nodata)
        grid->nodata = NAN;
}

static hypso_status check_options(const hypso_layer *layer, const struct grid *grid,
                                  const hypso_load_options *options, hypso_error *error)
{
    if (options->precision > 0 && !(grid->rounds && grid->scale == options->precision))
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "layer '%s' was not made with a precision of %g m; leave the precision out, or "
                    "load into another layer",
                    layer->name, options->precision);
    hypso_crs crs = HYPSO_CRS_DEFAULTS;
    TRY(options_adopt(&crs, options->crs, error));
    const struct frame *frame = &layer->frame;
    if (options->crs && (crs.kind != frame->kind || (crs.kind == HYPSO_CRS_PROJECTED && crs.epsg &&
                                                     frame->epsg && crs.epsg != frame->epsg)))
        return FAIL(error, HYPSO_ERROR_INPUT, "the rasters are not in the CRS of layer '%s'",
                    layer->name);
    return HYPSO_OK;
}

/* Samples the projection's distortion again, over the extent that the layer now has. */
static hypso_status refresh_frame(hypso_layer *layer, const hypso_crs *given, hypso_error *error)
{
    hypso_crs crs = HYPSO_CRS_DEFAULTS;
    hypso_crs fresh = HYPSO_CRS_DEFAULTS;
    TRY(options_adopt(&fresh, given, error));
    if (!fresh.distortion)
        return HYPSO_OK;
    frame_to_crs(&layer->frame, &crs);
    crs.distortion = fresh.distortion;
    crs.context = fresh.context;
    return frame_from_crs(&layer->frame, &crs, layer->extent, error);
}

hypso_status place_sources(hypso_layer *layer, const hypso_load_options *options,
                           struct placed_source *placed, size_t count, struct grid *grid,
                           hypso_error *error)
{
    const struct frame *frame = &layer->frame;
    double meridian = middle_x(layer->extent);
    if (layer->header.size == 0) {
        TRY(frame_from_crs(&layer->frame, options->crs, BOX_EMPTY, error));
        meridian = central_meridian(placed, count);
        *grid = new_grid(placed, count, box_near(frame, source_box(&placed[0].source), meridian),
                         options->precision);
    } else {
        TRY(grid_of_layer(layer, grid, error));
        TRY(check_options(layer, grid, options, error));
    }
    for (struct placed_source *one = placed; one < placed + count; one++) {
        TRY(locate(layer, grid, box_near(frame, source_box(&one->source), meridian), one, error));
        if (frame_is_geographic(frame))
            TRY(check_on_globe(layer, grid, one, error));
        take_in(grid, one);
    }
    grid_describe(grid, layer);
    return refresh_frame(layer, options->crs, error);
}
