#include "query/build/grid/placement.h"

#include "engine/grid/samples.h"
#include "query/build/grid/footprint.h"
#include "query/build/grid/layer_lattice.h"
#include "query/build/grid/resampling_filter.h"

static struct sheet *sheet_of(const struct placement *placement, const struct placed_source *placed)
{
    return &placement->sheets.all.items[placed->sheet];
}

static hypso_status check_latitudes(const struct placed_source *placed, hypso_error *error)
{
    const hypso_lattice *lattice = &placed->source.lattice;
    const double last = lattice->origin.y + (double)(lattice->rows - 1) * lattice->step_y;
    const double farthest = fabs(last) > fabs(lattice->origin.y) ? last : lattice->origin.y;
    if (fabs(farthest) > 90 + fabs(lattice->step_y))
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "%s claims to be in degrees, but reaches latitude %.10g; give its true CRS "
                    "(`assign_crs`)",
                    placed->source.name, farthest);
    return HYPSO_OK;
}

/* Sets the footprints and the sheets' spacings, and gives the middle of the first sheet. */
static hypso_status survey(const hypso_layer *layer, struct placement *placement,
                           hypso_point *middle, hypso_error *error)
{
    TRY(sheets_gather(&placement->sheets, &placement->mover, &layer->frame,
                      placement->options->transformer, placement->placed, placement->count, error));
    for (size_t i = 0, measured = 0; i < placement->count; i++) {
        struct placed_source *placed = &placement->placed[i];
        struct sheet *sheet = sheet_of(placement, placed);
        hypso_point unused;
        if (sheet->geographic)
            TRY(check_latitudes(placed, error));
        if (placed->sheet == measured)
            TRY(measure_sheet(&placement->mover, sheet, placed, measured++ ? &unused : middle,
                              error));
        TRY(find_footprint(&placement->mover, placed, error));
        if (!isfinite(placed->footprint.west) && !placement->options->like)
            return FAIL(error, HYPSO_ERROR_INPUT,
                        "a part of %s has no place in the CRS of layer '%s'; check the file's CRS, "
                        "cut the file down, or keep to the area of a layer with `like`",
                        placed->source.name, layer->name);
    }
    return HYPSO_OK;
}

static void choose_values(const struct placement *placement, struct grid *grid)
{
    const hypso_source *first = &placement->placed[0].source;
    const double precision = placement->options->precision;
    bool keeps_scale = precision == 0 && first->scale > 0;
    for (size_t i = 1; i < placement->count; i++)
        keeps_scale &= placement->placed[i].source.scale == first->scale &&
                       placement->placed[i].source.offset == first->offset;
    grid->type = first->type;
    grid->nodata = first->nodata;
    grid->rounds = precision > 0;
    grid->scale = keeps_scale ? first->scale : grid->rounds ? precision : 1;
    grid->offset = keeps_scale ? first->offset : 0;
}

static struct lattice_miss source_miss(const struct placed_source *placed, const struct grid *grid)
{
    /* In degrees, the footprint may have been moved by whole turns. */
    const hypso_lattice *lattice = &placed->source.lattice;
    const double middle = lattice->origin.x + (double)(lattice->columns - 1) * lattice->step_x / 2;
    return miss_of(lattice, 360 * round((box_middle(placed->footprint).x - middle) / 360), grid);
}

static hypso_status refuse_source(const hypso_layer *layer, const struct placement *placement,
                                  const struct placed_source *placed, const struct grid *grid,
                                  hypso_error *error)
{
    const char *name = placed->source.name;
    const hypso_lattice *lattice = &placed->source.lattice;
    const struct lattice_miss miss = source_miss(placed, grid);
    placement->summary->needs_resampling = true;
    if (sheet_of(placement, placed)->crs != LAYERS_CRS)
        hypso_error_set(error, HYPSO_ERROR_INPUT, "%s is not in the CRS of layer '%s'", name,
                        layer->name);
    else if (sheet_is_rotated(sheet_of(placement, placed)))
        hypso_error_set(error, HYPSO_ERROR_INPUT, "%s is rotated", name);
    else if (miss.in_step)
        hypso_error_set(error, HYPSO_ERROR_INPUT,
                        "%s has cells of %.10g x %.10g, and layer '%s' of %.10g x %.10g", name,
                        fabs(lattice->step_x), fabs(lattice->step_y), layer->name, grid->step_x,
                        grid->step_y);
    else
        hypso_error_set(error, HYPSO_ERROR_INPUT,
                        "%s is off the lattice of layer '%s' by %.2f, %.2f cells", name,
                        layer->name, fabs(miss.offset.x), fabs(miss.offset.y));
    return FAIL(error, HYPSO_ERROR_INPUT,
                "%s; resample it (`resample`), or load it into another layer",
                error ? error->message : "");
}

/* A sheet is copied only if all of its sources can be. */
static hypso_status choose_copies(const hypso_layer *layer, struct placement *placement,
                                  const struct grid *grid, hypso_error *error)
{
    for (size_t i = 0; i < placement->sheets.all.count; i++)
        placement->sheets.all.items[i].copies = true;
    for (size_t i = 0; i < placement->count; i++) {
        const struct placed_source *placed = &placement->placed[i];
        struct sheet *sheet = sheet_of(placement, placed);
        if (sheet->crs == LAYERS_CRS && !sheet_is_rotated(sheet) &&
            is_on_lattice(source_miss(placed, grid)))
            continue;
        if (placement->options->resample == HYPSO_RESAMPLING_NONE)
            return refuse_source(layer, placement, placed, grid, error);
        sheet->copies = false;
        placement->warps = true;
    }
    return HYPSO_OK;
}

/* The posts of a box and the next ones round it, as far as a rectangle can hold them. */
static struct rect posts_round(const struct grid *grid, hypso_box box)
{
    const double far = 2 * (double)GRID_REACH;
    const hypso_point first = grid_position(grid, (hypso_point){box.west, box.north});
    const hypso_point last = grid_position(grid, (hypso_point){box.east, box.south});
    return (struct rect){
        (int64_t)CLAMP(floor(first.x), -far, far), (int64_t)CLAMP(floor(first.y), -far, far),
        (int64_t)CLAMP(ceil(last.x), -far, far) + 1, (int64_t)CLAMP(ceil(last.y), -far, far) + 1};
}

/* Once round the globe, and from pole to pole. */
static struct rect posts_of_globe(const struct grid *grid, double meridian)
{
    const struct rect round =
        posts_round(grid, (hypso_box){meridian - 180, -90, meridian + 180, 90});
    const hypso_point first = grid_position(grid, (hypso_point){meridian - 180, 90});
    const hypso_point last = grid_position(grid, (hypso_point){meridian + 180, -90});
    struct rect globe = {round.west + (first.x > floor(first.x)),
                         round.north + (first.y > floor(first.y)), round.east - 1,
                         round.south - (last.y > floor(last.y))};
    /* A layer that goes all round already has chosen where it is cut. */
    if ((double)(grid->posts.east - grid->posts.west + 1) * grid->step_x > 360)
        globe = (struct rect){grid->posts.west, globe.north, grid->posts.east, globe.south};
    return globe;
}

static hypso_status locate(const hypso_layer *layer, struct placement *placement,
                           struct placed_source *placed, const struct grid *grid,
                           hypso_error *error)
{
    const hypso_lattice *lattice = &placed->source.lattice;
    const bool copies = sheet_of(placement, placed)->copies;
    struct rect posts = rect_widened(posts_round(grid, source_reach(placed)), FILTER_CELLS);
    if (copies) {
        const hypso_point first = source_miss(placed, grid).first;
        const double far = 2 * (double)GRID_REACH;
        posts = rect_moved((struct rect){0, 0, lattice->columns, lattice->rows},
                           llround(CLAMP(first.x, -far, far)), llround(CLAMP(first.y, -far, far)));
    }
    const struct rect clip = placement->clip;
    /* What runs off one end of the globe comes back in at the other. */
    const double turn = 360 / grid->step_x;
    if (frame_is_geographic(&layer->frame) && (!copies || placement->options->like) &&
        ((double)posts.west + turn < (double)clip.east ||
         (double)posts.east - turn > (double)clip.west))
        posts = (struct rect){clip.west, posts.north, clip.east, posts.south};
    placed->posts = copies && !placement->options->like ? posts : rect_meet(posts, clip);
    if (rect_is_empty(placed->posts))
        placed->posts = (struct rect){0};
    posts = placed->posts;
    if (MIN(posts.west, posts.north) <= -GRID_REACH || MAX(posts.east, posts.south) >= GRID_REACH)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "%s lies more than 2^30 posts from the first post of layer '%s'",
                    placed->source.name, layer->name);
    if (copies)
        placement->certain = rect_join(placement->certain, posts);
    const struct rect all = rect_join(grid->posts, posts);
    if (frame_is_geographic(&layer->frame) &&
        (double)(all.east - all.west - 2) * grid->step_x > 361)
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "with %s, layer '%s' would span more than 360 degrees; cut the file in two at "
                    "the layer's edge",
                    placed->source.name, layer->name);
    return HYPSO_OK;
}

static void take_in(struct placement *placement, const struct placed_source *placed,
                    struct grid *grid)
{
    const hypso_source *source = &placed->source;
    const struct sheet *sheet = sheet_of(placement, placed);
    hypso_load_summary *summary = placement->summary;
    const bool as_stored = source_is_as_stored(source, grid);
    const bool blends = !sheet->copies && !method_picks(placement->options->resample);
    summary->outside_sources += rect_is_empty(placed->posts);
    if (!sheet->copies && !rect_is_empty(placed->posts) &&
        (summary->resampled_sources++ == 0 || sheet->spacing < summary->finest_spacing))
        summary->finest_spacing = sheet->spacing;
    grid->posts = rect_join(grid->posts, placed->posts);
    grid->type = sample_type_union(grid->type, source->type);
    if (grid->rounds || blends || !as_stored)
        grid->type = sample_type_union(grid->type,
                                       grid->rounds || as_stored ? HYPSO_FLOAT32 : HYPSO_FLOAT64);
    /* One file's no-data value may be a height in another. */
    if (grid->rounds || blends || !as_stored || source->nodata != grid->nodata)
        grid->nodata = NAN;
}

static void move_footprints(const struct frame *frame, struct placement *placement, double meridian)
{
    for (size_t i = 0; i < placement->count; i++) {
        hypso_box *box = &placement->placed[i].footprint;
        const double x = box_middle(*box).x;
        const double shift =
            isfinite(x) ? 360 * round((frame_x_near(frame, x, meridian) - x) / 360) : 0;
        *box = (hypso_box){box->west + shift, box->south, box->east + shift, box->north};
    }
}

/* Sets the lattice and the clip. */
static hypso_status lay_out(hypso_layer *layer, struct placement *placement, struct grid *grid,
                            hypso_error *error)
{
    const hypso_load_options *options = placement->options;
    const bool is_new = layer->header.size == 0;
    struct grid like = {0};
    if (is_new)
        TRY(frame_from_crs(&layer->frame, options->crs, BOX_EMPTY, error));
    if (options->like)
        TRY(read_like(layer, options->like, &like, error));
    if (is_new && options->like) {
        *grid = (struct grid){like.anchor, like.step_x, like.step_y, .posts = like.posts};
        grid_describe(grid, layer);
    }
    if (!is_new)
        TRY(check_against_layer(layer, grid, options, options->like ? &like : NULL, error));
    hypso_point middle = {NAN, NAN};
    TRY(survey(layer, placement, &middle, error));
    const bool is_free = is_new && !options->like;
    const double meridian = is_free ? central_meridian(placement) : box_middle(layer->extent).x;
    move_footprints(&layer->frame, placement, meridian);
    if (is_free)
        TRY(choose_lattice(layer, placement, middle, meridian, grid, error));
    if (is_new)
        choose_values(placement, grid);
    placement->clip = rect_widened((struct rect){0}, GRID_REACH);
    if (frame_is_geographic(&layer->frame))
        placement->clip = rect_join(posts_of_globe(grid, meridian), grid->posts);
    if (options->like) {
        const hypso_lattice lattice = grid_lattice(&like, like.posts, 0);
        const hypso_point first = miss_of(&lattice, 0, grid).first;
        placement->clip = placement->certain = rect_moved(
            (struct rect){0, 0, lattice.columns, lattice.rows}, llround(first.x), llround(first.y));
        grid->posts = rect_join(grid->posts, placement->clip);
        placement->warps = true;
    }
    return HYPSO_OK;
}

/* Samples the projection's distortion again, over the extent that the layer now has. */
static hypso_status refresh_frame(hypso_layer *layer, struct placement *placement,
                                  hypso_error *error)
{
    hypso_crs crs = HYPSO_CRS_DEFAULTS;
    hypso_crs fresh = HYPSO_CRS_DEFAULTS;
    TRY(options_adopt(&fresh, placement->options->crs, error));
    if (!fresh.distortion)
        return HYPSO_OK;
    frame_to_crs(&layer->frame, &crs);
    crs.distortion = fresh.distortion;
    crs.context = fresh.context;
    TRY(frame_from_crs(&layer->frame, &crs, layer->extent, error));
    frame_to_crs(&layer->frame, &placement->sheets.layers_crs);
    return HYPSO_OK;
}

hypso_status place_sources(hypso_layer *layer, struct placement *placement, struct grid *grid,
                           hypso_error *error)
{
    TRY(lay_out(layer, placement, grid, error));
    TRY(choose_copies(layer, placement, grid, error));
    for (size_t i = 0; i < placement->count; i++) {
        TRY(locate(layer, placement, &placement->placed[i], grid, error));
        take_in(placement, &placement->placed[i], grid);
    }
    if (placement->summary->outside_sources == placement->count)
        return FAIL(error, HYPSO_ERROR_OUTSIDE, "no input lies within layer '%s'",
                    placement->options->like ? placement->options->like : layer->name);
    placement->clip = rect_meet(rect_join(placement->clip, placement->certain), grid->posts);
    grid_describe(grid, layer);
    /* Later stages read the layer through its header. */
    TRY(buffer_status(&layer->header, error));
    return refresh_frame(layer, placement, error);
}

hypso_status settle_extent(hypso_layer *layer, struct placement *placement, struct rect kept,
                           struct grid *grid, hypso_error *error)
{
    if (!placement->warps)
        return HYPSO_OK;
    grid->posts = rect_join(kept, placement->certain);
    if (rect_is_empty(grid->posts))
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "no post of layer '%s' got a height: the inputs are void, or smaller than its "
                    "cells of %.10g x %.10g; `step` is in the units of the CRS",
                    layer->name, grid->step_x, grid->step_y);
    for (size_t i = 0; i < placement->count; i++)
        placement->placed[i].posts = rect_meet(placement->placed[i].posts, grid->posts);
    grid_describe(grid, layer);
    return refresh_frame(layer, placement, error);
}

void placement_free(struct placement *placement)
{
    mover_free(&placement->mover);
    sheets_free(&placement->sheets);
    free(placement->placed);
}
