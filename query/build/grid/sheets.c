#include "query/build/grid/sheets.h"

/* Keeps a load linear where every file has a lattice of its own. Sheets that could have been one
 * still join without a seam. */
enum { SHEETS_TRIED = 256 };

static hypso_point sheet_point(const struct sheet *sheet, hypso_point at)
{
    return (hypso_point){sheet->origin.x + at.x * sheet->along.x + at.y * sheet->down.x,
                         sheet->origin.y + at.x * sheet->along.y + at.y * sheet->down.y};
}

static hypso_point sheet_position(const struct sheet *sheet, hypso_point point)
{
    return solve_pair(sheet->along, sheet->down,
                      (hypso_point){point.x - sheet->origin.x, point.y - sheet->origin.y});
}

static hypso_status open_handle(struct mover *mover, size_t crs, hypso_error *error)
{
    const struct sheets *sheets = mover->sheets;
    while (mover->handles.count <= crs)
        TRY(ARRAY_PUSH(&mover->handles, NULL, error));
    if (mover->handles.items[crs])
        return HYPSO_OK;
    return sheets->transformer.open(sheets->transformer.context, &sheets->crss.items[crs].crs,
                                    &sheets->layers_crs, &mover->handles.items[crs], error);
}

static hypso_status move(struct mover *mover, size_t crs, bool back, hypso_point *points,
                         size_t count, hypso_error *error)
{
    if (crs == LAYERS_CRS)
        return HYPSO_OK;
    TRY(open_handle(mover, crs, error));
    const hypso_transformer *transformer = &mover->sheets->transformer;
    if (mover->handles.items[crs])
        transformer->move(transformer->context, mover->handles.items[crs], back, points, count);
    return HYPSO_OK;
}

void mover_free(struct mover *mover)
{
    for (size_t i = 0; i < mover->handles.count; i++)
        if (mover->handles.items[i] && mover->sheets->transformer.close)
            mover->sheets->transformer.close(mover->sheets->transformer.context,
                                             mover->handles.items[i]);
    ARRAY_FREE(&mover->handles);
}

static double longitude_near(double longitude, double near)
{
    return fabs(longitude - near) > 180 ? longitude - 360 * round((longitude - near) / 360)
                                        : longitude;
}

hypso_status sheet_to_layer(struct mover *mover, const struct sheet *sheet, hypso_point *points,
                            size_t count, hypso_error *error)
{
    const bool moves = sheet->crs != LAYERS_CRS;
    for (size_t i = 0; i < count; i++) {
        points[i] = sheet_point(sheet, points[i]);
        /* The cells of posts at a pole reach past it. */
        if (moves && sheet->geographic && fabs(points[i].y) <= 90 + fabs(sheet->down.y))
            points[i].y = CLAMP(points[i].y, -90, 90);
    }
    TRY(move(mover, sheet->crs, false, points, count, error));
    if (moves && mover->sheets->layers_crs.kind == HYPSO_CRS_GEOGRAPHIC)
        for (size_t i = 1; i < count; i++)
            points[i].x = longitude_near(points[i].x, points[0].x);
    return HYPSO_OK;
}

hypso_status layer_to_sheet(struct mover *mover, const struct sheet *sheet, hypso_point *points,
                            size_t count, hypso_error *error)
{
    TRY(move(mover, sheet->crs, true, points, count, error));
    for (size_t i = 0; sheet->geographic && i < count; i++)
        points[i].x = longitude_near(
            points[i].x, i ? points[0].x : sheet_point(sheet, rect_middle(sheet->posts)).x);
    for (size_t i = 0; i < count; i++)
        points[i] = sheet_position(sheet, points[i]);
    return HYPSO_OK;
}

static bool is_same_crs(const hypso_crs *a, const hypso_crs *b)
{
    return a->kind == b->kind && a->epsg == b->epsg &&
           (a->wkt == b->wkt || (a->wkt && b->wkt && strcmp(a->wkt, b->wkt) == 0));
}

static hypso_status find_crs(struct sheets *sheets, struct mover *mover, const hypso_source *source,
                             size_t *index, hypso_error *error)
{
    hypso_crs crs = HYPSO_CRS_DEFAULTS;
    TRY(options_adopt(&crs, source->crs, error));
    *index = LAYERS_CRS;
    if (!source->crs || is_same_crs(&crs, &sheets->layers_crs))
        return HYPSO_OK;
    size_t i = 0;
    while (i < sheets->crss.count && !is_same_crs(&crs, &sheets->crss.items[i].crs))
        i++;
    if (i == sheets->crss.count) {
        if (!sheets->transformer.open || !sheets->transformer.move)
            return FAIL_USAGE(error,
                              "%s is not in the layer's CRS, and the load has no transformer",
                              source->name);
        TRY(ARRAY_PUSH(&sheets->crss, (struct source_crs){.crs = crs}, error));
        TRY(error_within(error, open_handle(mover, i, error), source->name));
        sheets->crss.items[i].is_layers = !mover->handles.items[i];
    }
    *index = sheets->crss.items[i].is_layers ? LAYERS_CRS : i;
    return HYPSO_OK;
}

static struct sheet sheet_of(const struct sheets *sheets, const hypso_source *source, size_t crs)
{
    const hypso_lattice *lattice = &source->lattice;
    const hypso_crs *known = crs == LAYERS_CRS ? &sheets->layers_crs : &sheets->crss.items[crs].crs;
    struct sheet sheet = {.crs = crs,
                          .origin = lattice->origin,
                          .along = {lattice->step_x, source->skew.y},
                          .down = {source->skew.x, lattice->step_y},
                          .posts = {0, 0, lattice->columns, lattice->rows},
                          .geographic = known->kind == HYPSO_CRS_GEOGRAPHIC};
    if (sheet_is_rotated(&sheet))
        return sheet;
    sheet.origin =
        sheet_point(&sheet, (hypso_point){lattice->step_x < 0 ? (double)(lattice->columns - 1) : 0,
                                          lattice->step_y > 0 ? (double)(lattice->rows - 1) : 0});
    sheet.along.x = fabs(sheet.along.x);
    sheet.down.y = -fabs(sheet.down.y);
    const double turn = 360 / sheet.along.x;
    if (sheet.geographic && turn < 0x1p40 && fabs(turn - round(turn)) < LATTICE_SLACK)
        sheet.period = llround(turn);
    return sheet;
}

/* Sets the posts that the sheet of one source would have in another, if it fits there. */
static bool fits_in(struct sheet one, const struct sheet *sheet, struct rect *posts)
{
    if (one.crs != sheet->crs || sheet_is_rotated(&one) != sheet_is_rotated(sheet))
        return false;
    if (sheet->period)
        one.origin.x = longitude_near(one.origin.x, sheet->origin.x);
    const hypso_point size = {(double)one.posts.east, (double)one.posts.south};
    const hypso_point first = sheet_position(sheet, one.origin);
    const hypso_point along = solve_pair(sheet->along, sheet->down, one.along);
    const hypso_point down = solve_pair(sheet->along, sheet->down, one.down);
    const double misses[] = {first.x - round(first.x), first.y - round(first.y),
                             (along.x - 1) * size.x,   along.y * size.x,
                             down.x * size.y,          (down.y - 1) * size.y};
    for (size_t i = 0; i < COUNT_OF(misses); i++)
        if (!(fabs(misses[i]) <= LATTICE_SLACK))
            return false;
    if (fmax(fabs(first.x), fabs(first.y)) > (double)GRID_REACH)
        return false;
    *posts = rect_moved(one.posts, llround(first.x), llround(first.y));
    return true;
}

static hypso_status add_source(struct sheets *sheets, struct placed_source *placed, size_t crs,
                               hypso_error *error)
{
    const struct sheet own = sheet_of(sheets, &placed->source, crs);
    for (size_t i = sheets->all.count; i > 0 && i + SHEETS_TRIED > sheets->all.count; i--) {
        struct sheet *sheet = &sheets->all.items[i - 1];
        if (fits_in(own, sheet, &placed->in_sheet)) {
            placed->sheet = (uint32_t)(i - 1);
            sheet->posts = rect_join(sheet->posts, placed->in_sheet);
            return HYPSO_OK;
        }
    }
    placed->sheet = (uint32_t)sheets->all.count;
    placed->in_sheet = own.posts;
    return ARRAY_PUSH(&sheets->all, own, error);
}

/* Counts each sheet from its north-west corner, as the outermost sources give it. Positions then
 * round alike whichever source came first. */
static void start_at_corners(struct sheets *sheets, struct placed_source *placed, size_t count)
{
    for (struct placed_source *one = placed; one < placed + count; one++) {
        struct sheet *sheet = &sheets->all.items[one->sheet];
        if (sheet_is_rotated(sheet))
            continue;
        const hypso_point origin = sheet_of(sheets, &one->source, sheet->crs).origin;
        one->in_sheet = rect_moved(one->in_sheet, -sheet->posts.west, -sheet->posts.north);
        if (one->in_sheet.west == 0)
            sheet->origin.x = origin.x;
        if (one->in_sheet.north == 0)
            sheet->origin.y = origin.y;
    }
    for (struct sheet *sheet = sheets->all.items; sheet < sheets->all.items + sheets->all.count;
         sheet++)
        if (!sheet_is_rotated(sheet))
            sheet->posts = rect_moved(sheet->posts, -sheet->posts.west, -sheet->posts.north);
}

hypso_status sheets_gather(struct sheets *sheets, struct mover *mover, const struct frame *frame,
                           const hypso_transformer *transformer, struct placed_source *placed,
                           size_t count, hypso_error *error)
{
    sheets->transformer = (hypso_transformer)HYPSO_TRANSFORMER_DEFAULTS;
    sheets->layers_crs = (hypso_crs)HYPSO_CRS_DEFAULTS;
    TRY(options_adopt(&sheets->transformer, transformer, error));
    frame_to_crs(frame, &sheets->layers_crs);
    mover->sheets = sheets;
    size_t crs = LAYERS_CRS;
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || placed[i].source.crs != placed[i - 1].source.crs)
            TRY(find_crs(sheets, mover, &placed[i].source, &crs, error));
        TRY(add_source(sheets, &placed[i], crs, error));
    }
    start_at_corners(sheets, placed, count);
    return HYPSO_OK;
}

void sheets_free(struct sheets *sheets)
{
    ARRAY_FREE(&sheets->crss);
    ARRAY_FREE(&sheets->all);
}
