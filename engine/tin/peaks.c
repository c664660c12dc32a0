#include "engine/tin/peaks.h"

#include "engine/geometry/predicates.h"

/* A leaf with more runs is one of a few huge ones, which cost less to read than to list. */
enum { SPAN_SPARE_BITS = 49, MAX_RUNS = 4096 };

#define PEAK_OF_NOTHING \
    ((struct tin_peak){.lowest = INFINITY, .highest = -INFINITY, .is_complete = true})

/* In cells. Ground ends on a lattice line, so a smaller gap is rounding. */
#define RUN_SLACK 1e-3

/* Columns of a row of cells. */
struct ground_run {
    int64_t row;
    double west, east;
};

void tin_peaks_open(struct tree *peaks, const struct pmr *pmr)
{
    tree_open(peaks, pmr->layer,
              (struct tree_shape){TIN_TREE_PEAKS, 2, (uint8_t)pmr_page_depth(&pmr->header),
                                  (uint8_t)pmr->header.top_depth, TREE_PACK_TRANSPOSED});
}

hypso_status tin_peak_read(struct tree *peaks, struct code code, struct tin_peak *peak,
                           hypso_error *error)
{
    struct node node;
    TRY(tree_retrieve(peaks, code, &node, error));
    struct scanner in = scanner_of(node.data, node.data ? node.size : 0);
    peak->lowest = take_f64(&in);
    peak->highest = take_f64(&in);
    peak->span = take_f64(&in);
    peak->is_complete = take_u8(&in);
    peak->cells = in;
    const bool has_ground = isfinite(peak->lowest) && isfinite(peak->highest);
    if (in.failed || !(peak->span >= 0 && peak->span < 1e121) ||
        !(has_ground || (peak->lowest == INFINITY && peak->highest == -INFINITY)))
        return layer_damaged(peaks->layer, "a block's peak is missing or malformed", error);
    return HYPSO_OK;
}

static int64_t take_step(struct scanner *in, int64_t from)
{
    const uint64_t step = take_varint(in);
    in->failed |= step > 4 * (uint64_t)GRID_REACH;
    const int64_t to = in->failed ? 0 : from + unzigzag(step);
    return CLAMP(to, -GRID_REACH, GRID_REACH);
}

hypso_box take_ground_cells(struct scanner *cells, const struct grid *lattice, struct rect *last)
{
    last->west = take_step(cells, last->west);
    last->north = take_step(cells, last->north);
    last->east = take_step(cells, last->west);
    last->south = take_step(cells, last->north);
    return grid_box_of(lattice, *last);
}

static void put_ground_cells(struct buffer *out, struct rect cells, struct rect *last)
{
    if (rect_is_empty(cells))
        return;
    put_varint(out, zigzag(cells.west - last->west));
    put_varint(out, zigzag(cells.north - last->north));
    put_varint(out, zigzag(cells.east - cells.west));
    put_varint(out, zigzag(cells.south - cells.north));
    *last = cells;
}

void peak_survey_free(struct peak_survey *survey)
{
    buffer_free(&survey->node);
    ARRAY_FREE(&survey->runs);
}

static hypso_status put_peak(struct buffer *node, struct tin_peak peak, hypso_error *error)
{
    /* The span is rounded up to a few bits, which compress. */
    const uint64_t spare = ((uint64_t)1 << SPAN_SPARE_BITS) - 1;
    node->size = 0;
    put_f64(node, peak.lowest + 0.0);
    put_f64(node, peak.highest + 0.0);
    put_u64(node, (bits_of_double(peak.span) + spare) & ~spare);
    put_u8(node, peak.is_complete);
    return buffer_status(node, error);
}

/* Cuts a facet along the middle of what the leaf has of each row of cells. `leaf` is in columns and
 * rows, so its `south` is the lesser row. */
static hypso_status add_runs(struct peak_survey *survey, const struct grid *lattice, hypso_box leaf,
                             const hypso_triangle *facet, hypso_error *error)
{
    hypso_point corners[3];
    for (unsigned k = 0; k < 3; k++)
        corners[k] = grid_position(lattice, xy_of(facet->corners[k]));
    const hypso_box bounds = box_including(box_around(corners[0], corners[1]), corners[2]);
    const hypso_box part = box_overlap(bounds, leaf);
    for (int64_t row = (int64_t)floor(part.south);
         (double)row < part.north && survey->runs.count <= MAX_RUNS; row++) {
        const double y = (MAX((double)row, leaf.south) + MIN((double)row + 1, leaf.north)) / 2;
        struct ground_run run = {row, INFINITY, -INFINITY};
        for (unsigned k = 0; k < 3; k++) {
            const hypso_point a = corners[k], b = corners[(k + 1) % 3];
            if ((a.y <= y) == (b.y <= y))
                continue;
            const double x = a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y);
            run = (struct ground_run){row, MIN(run.west, x), MAX(run.east, x)};
        }
        run = (struct ground_run){row, MAX(run.west, leaf.west), MIN(run.east, leaf.east)};
        if (run.west < run.east)
            TRY(ARRAY_PUSH(&survey->runs, run, error));
    }
    return HYPSO_OK;
}

static int by_row_and_column(const void *first, const void *second)
{
    const struct ground_run *a = first, *b = second;
    return a->row != b->row ? COMPARE(a->row, b->row) : COMPARE(a->west, b->west);
}

static void put_runs(struct peak_survey *survey)
{
    ARRAY_SORT(&survey->runs, by_row_and_column);
    const struct ground_run *runs = survey->runs.items;
    struct rect last = {0}, held = {0};
    for (size_t i = 0; i < survey->runs.count;) {
        struct ground_run run = runs[i++];
        for (; i < survey->runs.count && runs[i].row == run.row &&
               runs[i].west < run.east + RUN_SLACK;
             i++)
            run.east = MAX(run.east, runs[i].east);
        const struct rect cells = {(int64_t)floor(run.west + GRID_SNAP), run.row,
                                   (int64_t)ceil(run.east - GRID_SNAP), run.row + 1};
        if (cells.west == held.west && cells.east == held.east && cells.north == held.south) {
            held.south++;
        } else {
            put_ground_cells(&survey->node, held, &last);
            held = cells;
        }
    }
    put_ground_cells(&survey->node, held, &last);
}

/* A bit for each corner of the box that the facet holds. */
static unsigned corners_held(const hypso_triangle *facet, hypso_box bounds, hypso_box box)
{
    unsigned held = 0;
    if (((bounds.west > box.west) & (bounds.east < box.east)) |
        ((bounds.south > box.south) & (bounds.north < box.north)))
        return held;
    for (unsigned k = 0; k < 4; k++) {
        const hypso_point corner = {k & 1 ? box.east : box.west, k & 2 ? box.north : box.south};
        held |= (unsigned)(box_holds(bounds, corner) && triangle_holds(facet, corner)) << k;
    }
    return held;
}

hypso_status survey_leaf(struct peak_survey *survey, const struct pmr *pmr, const struct tin *tin,
                         hypso_box box, const struct tin_facet *facets, const uint32_t *members,
                         size_t count, hypso_error *error)
{
    box = box_overlap(box, bounds_footprint(&pmr->header.bounds));
    struct tin_peak peak = PEAK_OF_NOTHING;
    unsigned held = 0;
    for (size_t i = 0; i < count; i++) {
        const struct tin_facet *facet = &facets[members ? members[i] : i];
        peak.is_complete &= !facet->is_void;
        if (facet->is_void)
            continue;
        const hypso_box bounds = triangle_bounds(&facet->triangle);
        peak.span = MAX(peak.span, (bounds.east - bounds.west) + (bounds.north - bounds.south));
        for (unsigned k = 0; k < 3; k++) {
            peak.lowest = MIN(peak.lowest, facet->triangle.corners[k].z);
            peak.highest = MAX(peak.highest, facet->triangle.corners[k].z);
        }
        held |= corners_held(&facet->triangle, bounds, box);
    }
    /* The facets cover a convex hull, so a box lies in it if its corners do. */
    peak.is_complete &= held == 15;
    TRY(put_peak(&survey->node, peak, error));
    if (peak.is_complete || !tin->has_lattice)
        return HYPSO_OK;

    const hypso_box cells =
        box_around(grid_position(&tin->lattice, (hypso_point){box.west, box.north}),
                   grid_position(&tin->lattice, (hypso_point){box.east, box.south}));
    survey->runs.count = 0;
    for (size_t i = 0; i < count; i++) {
        const struct tin_facet *facet = &facets[members ? members[i] : i];
        if (!facet->is_void)
            TRY(add_runs(survey, &tin->lattice, cells, &facet->triangle, error));
    }
    if (survey->runs.count <= MAX_RUNS)
        put_runs(survey);
    return buffer_status(&survey->node, error);
}

hypso_status survey_inner_block(struct peak_survey *survey, struct tree *peaks,
                                const struct pmr *pmr, const struct pmr_node *block, hypso_box box,
                                hypso_error *error)
{
    struct tin_peak peak = PEAK_OF_NOTHING;
    for (unsigned child = 0; child < 4; child++) {
        struct tin_peak below = PEAK_OF_NOTHING;
        if (pmr_has_child(block, child))
            TRY(tin_peak_read(peaks, code_child(block->code, 2, child), &below, error));
        else if (boxes_meet(box_quarter(box, child), bounds_footprint(&pmr->header.bounds)))
            below.is_complete = false;
        peak.lowest = MIN(peak.lowest, below.lowest);
        peak.highest = MAX(peak.highest, below.highest);
        peak.span = MAX(peak.span, below.span);
        peak.is_complete &= below.is_complete;
    }
    return put_peak(&survey->node, peak, error);
}
