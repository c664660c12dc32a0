#include "query/build/grid/footprint.h"

enum { FEW_SAMPLES = 5, MANY_SAMPLES = 33 };

/* The posts round a point on a seam lie up to this many cells from it. */
static const double SEAM_CELLS = 2.5;

struct sampled_outline {
    hypso_box box;
    hypso_point cell; /* no cell is wider or higher */
    hypso_point bend; /* no edge strays farther from the box between two samples */
};

static hypso_point larger(hypso_point a, double x, double y)
{
    return (hypso_point){fmax(a.x, fabs(x)), fmax(a.y, fabs(y))};
}

/* `at` and the two samples before it lie `stride` apart in the list, and `cells` on the ground. */
static void measure_line(struct sampled_outline *outline, const hypso_point *at, size_t index,
                         size_t stride, double cells)
{
    if (index == 0)
        return;
    const hypso_point *before = at - stride;
    outline->cell = larger(outline->cell, (at->x - before->x) / cells, (at->y - before->y) / cells);
    if (index > 1)
        outline->bend = larger(outline->bend, (at->x - 2 * before->x + (before - stride)->x) / 2,
                               (at->y - 2 * before->y + (before - stride)->y) / 2);
}

static hypso_status sample_outline(struct mover *mover, const struct sheet *sheet,
                                   struct rect posts, size_t side, struct sampled_outline *outline,
                                   hypso_error *error)
{
    hypso_point points[1 + MANY_SAMPLES * MANY_SAMPLES];
    hypso_point *samples = points + 1;
    const hypso_point cells = {(double)(posts.east - posts.west) / (double)(side - 1),
                               (double)(posts.south - posts.north) / (double)(side - 1)};
    points[0] = rect_middle(posts);
    for (size_t y = 0; y < side; y++)
        for (size_t x = 0; x < side; x++)
            samples[y * side + x] = (hypso_point){(double)posts.west - 0.5 + (double)x * cells.x,
                                                  (double)posts.north - 0.5 + (double)y * cells.y};
    TRY(sheet_to_layer(mover, sheet, points, 1 + side * side, error));
    *outline = (struct sampled_outline){.box = BOX_EMPTY};
    for (size_t i = 0; i < side * side; i++) {
        if (!isfinite(samples[i].x + samples[i].y)) {
            *outline = (struct sampled_outline){.box = BOX_EVERYTHING};
            break;
        }
        outline->box = box_including(outline->box, samples[i]);
        measure_line(outline, samples + i, i % side, 1, cells.x);
        measure_line(outline, samples + i, i / side, side, cells.y);
    }
    return HYPSO_OK;
}

/* In degrees, a projected source that holds a pole has every longitude. */
static hypso_status include_poles(struct mover *mover, const struct sheet *sheet, struct rect posts,
                                  hypso_box *box, hypso_error *error)
{
    const hypso_point poles[] = {{0, -90}, {0, 90}};
    for (size_t i = 0; i < COUNT_OF(poles); i++) {
        hypso_point at = poles[i];
        TRY(layer_to_sheet(mover, sheet, &at, 1, error));
        if (at.x >= (double)posts.west - 0.5 && at.x <= (double)posts.east - 0.5 &&
            at.y >= (double)posts.north - 0.5 && at.y <= (double)posts.south - 0.5)
            *box =
                (hypso_box){-180, fmin(box->south, poles[i].y), 180, fmax(box->north, poles[i].y)};
    }
    return HYPSO_OK;
}

hypso_status find_footprint(struct mover *mover, struct placed_source *placed, hypso_error *error)
{
    const struct sheet *sheet = &mover->sheets->all.items[placed->sheet];
    const bool moves = sheet->crs != LAYERS_CRS;
    struct sampled_outline outline;
    TRY(sample_outline(mover, sheet, placed->in_sheet, moves ? FEW_SAMPLES : 2, &outline, error));
    if (outline.bend.x > outline.cell.x || outline.bend.y > outline.cell.y)
        TRY(sample_outline(mover, sheet, placed->in_sheet, MANY_SAMPLES, &outline, error));
    placed->footprint = outline.box;
    /* A cell may lie at any angle, so both of its sides count. */
    placed->reach = (hypso_point){outline.bend.x + 2 * SEAM_CELLS * outline.cell.x,
                                  outline.bend.y + 2 * SEAM_CELLS * outline.cell.y};
    if (moves && !sheet->geographic && isfinite(outline.box.west) &&
        mover->sheets->layers_crs.kind == HYPSO_CRS_GEOGRAPHIC)
        TRY(include_poles(mover, sheet, placed->in_sheet, &placed->footprint, error));
    return HYPSO_OK;
}

hypso_status measure_sheet(struct mover *mover, struct sheet *sheet,
                           const struct placed_source *source, hypso_point *middle,
                           hypso_error *error)
{
    const struct rect choices[] = {sheet->posts, source->in_sheet};
    sheet->spacing = NAN;
    for (size_t i = 0; i < COUNT_OF(choices) && !isnormal(sheet->spacing); i++) {
        /* Off the very middle, where a polar sheet has its pole. */
        hypso_point at = rect_middle(choices[i]);
        at.y += (double)(choices[i].south - choices[i].north) / 8;
        hypso_point cell[] = {at, {at.x + 0.25, at.y}, {at.x, at.y + 0.25}};
        TRY(sheet_to_layer(mover, sheet, cell, COUNT_OF(cell), error));
        *middle = cell[0];
        sheet->spacing = 4 * sqrt(fabs((cell[1].x - cell[0].x) * (cell[2].y - cell[0].y) -
                                       (cell[1].y - cell[0].y) * (cell[2].x - cell[0].x)));
    }
    if (sheet->crs == LAYERS_CRS)
        sheet->spacing =
            sqrt(fabs(sheet->along.x * sheet->down.y - sheet->along.y * sheet->down.x));
    return HYPSO_OK;
}
