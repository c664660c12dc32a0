#include "query/build/rqt/fit.h"

enum { WINDOWS_BETWEEN_REPORTS = 1024 };

static struct square square_of(const struct rqt_editor *editor, struct code code)
{
    return footprint_square(&editor->reader.rqt.footprint, code);
}

static hypso_status read_vertex(struct rqt_editor *editor, struct square square, unsigned vertex,
                                double *height, hypso_error *error)
{
    return source_post(&editor->source, rqt_vertex_column(square, vertex),
                       rqt_vertex_row(square, vertex), height, error);
}

hypso_status rqt_plain_leaf(struct rqt_editor *editor, struct code code, struct rqt_node *leaf,
                            hypso_error *error)
{
    *leaf = (struct rqt_node){.code = code, .kind = RQT_LEAF, .quarters = RQT_ALL, .whole = true};
    const struct square square = square_of(editor, code);
    for (unsigned vertex = 0; vertex < RQT_VERTICES; vertex += 2)
        TRY(read_vertex(editor, square, vertex, &leaf->heights[vertex], error));
    return HYPSO_OK;
}

hypso_status rqt_add_midpoint(struct rqt_editor *editor, struct rqt_node *leaf, enum rqt_side side,
                              hypso_error *error)
{
    unsigned vertex = RQT_RING[2 * side + 1];
    leaf->midpoints |= (uint8_t)(1U << side);
    return read_vertex(editor, square_of(editor, leaf->code), vertex, &leaf->heights[vertex],
                       error);
}

struct leaf_scan {
    struct leaf_sector sector;
    enum rqt_side side;
    int64_t column, row; /* of the leaf's centre */
    struct sector_error gauge;
    bool fits;
};

static int64_t column_of(const struct leaf_scan *scan, int64_t out, int64_t along)
{
    return scan->column + out * OUTWARD_X[scan->side] + along * OUTWARD_X[scan->side + 1];
}

static int64_t row_of(const struct leaf_scan *scan, int64_t out, int64_t along)
{
    return scan->row + out * OUTWARD_Y[scan->side] + along * OUTWARD_Y[scan->side + 1];
}

/* Tests the window that reaches inward from line `outer`, and onward from `first` along. */
static hypso_status scan_window(struct rqt_editor *editor, struct leaf_scan *scan, int64_t outer,
                                int64_t first, hypso_error *error)
{
    int64_t inner = MAX(outer - WINDOW_SIDE + 1, 1);
    int64_t last = MIN(first + WINDOW_SIDE - 1, outer);
    const int64_t columns[] = {column_of(scan, outer, first), column_of(scan, inner, last)};
    const int64_t rows[] = {row_of(scan, outer, first), row_of(scan, inner, last)};
    const struct rect rect = {MIN(columns[0], columns[1]), MIN(rows[0], rows[1]),
                              MAX(columns[0], columns[1]) + 1, MAX(rows[0], rows[1]) + 1};
    TRY(source_read(&editor->source, rect, editor->window, error));
    int64_t width = rect.east - rect.west;
    ptrdiff_t stride = OUTWARD_X[scan->side + 1] + OUTWARD_Y[scan->side + 1] * width;
    for (int64_t out = outer; out >= inner && scan->fits; out--) {
        int64_t from = MAX(first, -out);
        int64_t to = MIN(last, out);
        if (from > to)
            break;
        int64_t start =
            (row_of(scan, out, from) - rect.north) * width + column_of(scan, out, from) - rect.west;
        scan->fits = sector_line_fits(&scan->sector, out, from, to, editor->window + start, stride,
                                      &scan->gauge);
    }
    if (outer < WINDOW_SIDE || ++editor->windows_read % WINDOWS_BETWEEN_REPORTS != 0)
        return HYPSO_OK;
    return control_report(editor->job->control, "testing large nodes", editor->windows_read, 0,
                          error);
}

hypso_status rqt_sector_fits(struct rqt_editor *editor, const struct rqt_node *leaf,
                             enum rqt_side side, struct sector_error *gauge, bool *fits,
                             hypso_error *error)
{
    const struct square square = square_of(editor, leaf->code);
    int64_t half = square.side / 2;
    const uint8_t *ring = &RQT_RING[2 * side];
    double first = leaf->heights[ring[0]];
    double last = leaf->heights[ring[2]];
    double middle = leaf->midpoints >> side & 1 ? leaf->heights[ring[1]] : (first + last) / 2;
    if (half == 1) {
        double height;
        TRY(read_vertex(editor, square, ring[1], &height, error));
        *fits = within_tolerance(gauge, height, middle);
        return HYPSO_OK;
    }
    struct leaf_scan scan = {sector_of(leaf->heights[RQT_CENTRE], first, middle, last, half),
                             side,
                             square.column + half,
                             square.row + half,
                             *gauge,
                             true};
    for (int64_t outer = half; outer > 0 && scan.fits; outer -= WINDOW_SIDE)
        for (int64_t along = -outer; along <= outer && scan.fits; along += WINDOW_SIDE)
            TRY(scan_window(editor, &scan, outer, along, error));
    *fits = scan.fits;
    if (scan.fits)
        *gauge = scan.gauge;
    return HYPSO_OK;
}

static hypso_status diagonals_fit(struct rqt_editor *editor, const struct rqt_node *leaf,
                                  bool *fits, hypso_error *error)
{
    *fits = true;
    if (leaf->code.level == rqt_deepest_level(&editor->reader.rqt))
        return HYPSO_OK;
    for (unsigned child = 0; child < 4 && *fits; child++) {
        double halfway;
        TRY(read_vertex(editor, square_of(editor, code_child(leaf->code, 2, child)), RQT_CENTRE,
                        &halfway, error));
        *fits = diagonal_fits(leaf->heights[RQT_CENTRE], halfway,
                              leaf->heights[child % 2 * 2 + child / 2 * 6], editor->job->tolerance);
    }
    return HYPSO_OK;
}

hypso_status rqt_leaf_fits(struct rqt_editor *editor, struct rqt_node *leaf, bool *fits,
                           hypso_error *error)
{
    struct sector_error gauge = {editor->job->tolerance, 0};
    TRY(diagonals_fit(editor, leaf, fits, error));
    for (enum rqt_side side = 0; side < RQT_SIDES && *fits; side++) {
        TRY(rqt_sector_fits(editor, leaf, side, &gauge, fits, error));
        if (*fits || leaf->midpoints >> side & 1)
            continue;
        TRY(rqt_add_midpoint(editor, leaf, side, error));
        TRY(rqt_sector_fits(editor, leaf, side, &gauge, fits, error));
    }
    if (*fits)
        rqt_note_error(editor, leaf->code, gauge.greatest);
    return HYPSO_OK;
}
