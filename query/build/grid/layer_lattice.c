#include "query/build/grid/layer_lattice.h"

static bool frames_differ(const struct frame *a, const struct frame *b)
{
    return a->kind != b->kind ||
           (a->kind == HYPSO_CRS_PROJECTED && a->epsg && b->epsg && a->epsg != b->epsg);
}

static hypso_status take_lattice(hypso_layer *layer, hypso_layer *like, struct grid *grid,
                                 hypso_error *error)
{
    hypso_lattice lattice;
    TRY(hypso_layer_lattice(like, &lattice, error));
    *grid = grid_of_lattice(lattice);
    /* With the same anchor, the two have their blocks and overviews in the same places. */
    if (like->kind == HYPSO_LAYER_GRID)
        TRY(grid_of_layer(like, grid, error));
    if (layer->header.size == 0)
        return frame_copy(&layer->frame, &like->frame, error);
    if (frames_differ(&layer->frame, &like->frame))
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "layer '%s' exists already, in another CRS than '%s'; load into a new `layer`",
                    layer->name, like->name);
    return HYPSO_OK;
}

hypso_status read_like(hypso_layer *layer, const char *like, struct grid *lattice,
                       hypso_error *error)
{
    if (layer->header.size == 0 && strcmp(like, layer->name) == 0)
        return FAIL(error, HYPSO_ERROR_NOT_FOUND, "there is no layer '%s' yet for `like` to follow",
                    like);
    hypso_layer *model;
    TRY(layer_attach(layer->txn, like, &model, error));
    hypso_status status = take_lattice(layer, model, lattice, error);
    hypso_layer_close(model);
    return status;
}

double central_meridian(const struct placement *placement)
{
    hypso_box all = BOX_EMPTY;
    hypso_point mean = {0, 0};
    for (size_t i = 0; i < placement->count; i++) {
        double x = box_middle(placement->placed[i].footprint).x;
        all = box_including(all, (hypso_point){x, 0});
        mean.x += cos(RADIANS(x)) / (double)placement->count;
        mean.y += sin(RADIANS(x)) / (double)placement->count;
    }
    if (all.east - all.west <= 180 || hypot(mean.x, mean.y) < 0.3)
        return box_middle(all).x;
    return DEGREES(atan2(mean.y, mean.x));
}

/* Of the outermost posts. */
static hypso_box lattice_box(const hypso_lattice *lattice)
{
    return box_around(
        lattice->origin,
        (hypso_point){lattice->origin.x + (double)(lattice->columns - 1) * lattice->step_x,
                      lattice->origin.y + (double)(lattice->rows - 1) * lattice->step_y});
}

static double two_digits(double value)
{
    const double power = floor(log10(value)) - 1;
    const double scale = pow(10, fabs(power));
    return power < 0 ? round(value * scale) / scale : round(value / scale) * scale;
}

hypso_status choose_lattice(const hypso_layer *layer, struct placement *placement,
                            hypso_point middle, double meridian, struct grid *grid,
                            hypso_error *error)
{
    const hypso_source *first = &placement->placed[0].source;
    const struct sheet *sheet = &placement->sheets.all.items[0];
    hypso_point step = placement->options->step;
    if (step.x == 0 && sheet->crs == LAYERS_CRS && !sheet_is_rotated(sheet)) {
        const hypso_box box = lattice_box(&first->lattice);
        const double x = box_middle(box).x;
        const double turns = round((frame_x_near(&layer->frame, x, meridian) - x) / 360);
        grid->anchor = (hypso_point){box.west + 360 * turns, box.north};
        grid->step_x = fabs(first->lattice.step_x);
        grid->step_y = fabs(first->lattice.step_y);
        return HYPSO_OK;
    }
    if (!isfinite(middle.x + middle.y + sheet->spacing))
        return FAIL(error, HYPSO_ERROR_INPUT, "%s has no place in the CRS of layer '%s'",
                    first->name, layer->name);
    placement->summary->chose_step = step.x == 0;
    if (step.x == 0)
        step.x = step.y = two_digits(sheet->spacing);
    /* On a page's corner, so that the blocks lie alike wherever the sources do. */
    middle.x = frame_x_near(&layer->frame, middle.x, meridian);
    grid->anchor = (hypso_point){(floor(middle.x / step.x / PAGE_SIDE) * PAGE_SIDE + 0.5) * step.x,
                                 (ceil(middle.y / step.y / PAGE_SIDE) * PAGE_SIDE - 0.5) * step.y};
    grid->step_x = step.x;
    grid->step_y = step.y;
    return HYPSO_OK;
}

struct lattice_miss miss_of(const hypso_lattice *lattice, double shift, const struct grid *grid)
{
    const hypso_box box = lattice_box(lattice);
    const hypso_point first = grid_position(grid, (hypso_point){box.west + shift, box.north});
    return (struct lattice_miss){
        fabs(fabs(lattice->step_x) / grid->step_x - 1) * (double)lattice->columns > LATTICE_SLACK ||
            fabs(fabs(lattice->step_y) / grid->step_y - 1) * (double)lattice->rows > LATTICE_SLACK,
        first,
        {first.x - round(first.x), first.y - round(first.y)}};
}

hypso_status check_against_layer(const hypso_layer *layer, const struct grid *grid,
                                 const hypso_load_options *options, const struct grid *like,
                                 hypso_error *error)
{
    if (options->precision > 0 && !(grid->rounds && grid->scale == options->precision))
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "layer '%s' was not made with a precision of %g m; leave the precision out, or "
                    "load into another layer",
                    layer->name, options->precision);
    hypso_crs crs = HYPSO_CRS_DEFAULTS;
    TRY(options_adopt(&crs, options->crs, error));
    if (options->crs &&
        frames_differ(&(struct frame){.kind = crs.kind, .epsg = crs.epsg}, &layer->frame))
        return FAIL(error, HYPSO_ERROR_INPUT, "the rasters are not in the CRS of layer '%s'",
                    layer->name);
    const hypso_point step = options->step;
    hypso_lattice asked = grid_lattice(like ? like : grid, (like ? like : grid)->posts, 0);
    if (step.x != 0)
        asked = (hypso_lattice){{(floor(asked.origin.x / step.x) + 0.5) * step.x,
                                 (floor(asked.origin.y / step.y) + 0.5) * step.y},
                                step.x,
                                -step.y,
                                asked.columns,
                                asked.rows};
    if (!is_on_lattice(miss_of(&asked, 0, grid)))
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "layer '%s' exists already, with cells of %.10g x %.10g on another lattice; "
                    "leave `%s` out, or load into a new `layer`",
                    layer->name, grid->step_x, grid->step_y, like ? "like" : "step");
    return HYPSO_OK;
}
