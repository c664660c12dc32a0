#include "query/build/tin/editor.h"

/* Larger pieces are no faster. A point that is a vertex has two facets, each in the excerpt, in the
 * mesh and twice in the rewriter. */
enum { PIECE_POINTS = 1 << 15, FACET_BYTES = 1024, READER_MEMORY = 8 << 20 };

/* Of the spacing: how far an excerpt reaches past the box, for what snapping and rounding do. */
#define MARGIN 1e-3

/* Metres by which a line may miss the height of a vertex without a conflict. */
#define AGREEMENT 1e-3

hypso_status tin_editor_open(hypso_layer *layer, struct tin_source *source, uint64_t piece_size,
                             const hypso_control *control, struct tin_editor **opened,
                             hypso_error *error)
{
    struct tin_editor *editor = *opened = calloc(1, sizeof *editor);
    if (!editor)
        return FAIL_MEMORY(error);
    const size_t memory = layer->store->options.memory, facets = memory / 2 / FACET_BYTES;
    editor->layer = layer;
    editor->source = source;
    editor->control = control;
    editor->piece_size = piece_size ? piece_size : MIN(facets / 8, PIECE_POINTS);
    TRY(tin_reader_open(layer, MIN(memory / 8, READER_MEMORY), &editor->reader, error));
    editor->tin = *tin_reader_header(editor->reader);
    const hypso_box extent = layer->extent;
    const double width = extent.east - extent.west, height = extent.north - extent.south;
    const double count = (double)MAX(source->count, 1);
    editor->spacing = source->is_grid ? MIN(source->grid.step_x, source->grid.step_y)
                                      : MAX(sqrt(width * height / count), (width + height) / count);
    editor->excerpt = (struct excerpt){.reader = editor->reader, .most_facets = facets};
    editor->constrainer = (struct constrainer){.mesh = &editor->greedy.mesh,
                                               .lattice = source->is_grid ? &source->grid : NULL,
                                               .agreement = MAX(editor->tin.tolerance, AGREEMENT)};
    editor->greedy.is_triangulated = true;
    rewriter_open(&editor->rewriter, editor->reader, &editor->tin);
    return tin_source_cut_again(source,
                                bounds_footprint(&tin_reader_blocks(editor->reader)->header.root),
                                editor->piece_size, error);
}

void tin_editor_close(struct tin_editor *editor)
{
    if (!editor)
        return;
    rewriter_close(&editor->rewriter);
    excerpt_free(&editor->excerpt);
    constrainer_free(&editor->constrainer);
    greedy_free(&editor->greedy);
    triangulation_free(&editor->points);
    tin_reader_close(editor->reader);
    free(editor);
}

hypso_status tin_editor_split(struct tin_editor *editor, uint32_t piece, uint32_t *first_child,
                              hypso_error *error)
{
    struct tin_source *source = editor->source;
    const struct tin_piece *known = &source->pieces.all.items[piece];
    if (source->is_grid && !known->first_child &&
        known->code.level < tin_reader_blocks(editor->reader)->header.deepest &&
        rect_area(tin_source_posts(source, piece)) > editor->piece_size)
        TRY(pieces_split(&source->pieces, piece, error));
    *first_child = source->pieces.all.items[piece].first_child;
    return HYPSO_OK;
}

hypso_status tin_editor_read(struct tin_editor *editor, hypso_box box, hypso_box beyond_hull,
                             hypso_error *error)
{
    const struct grid *grid = &editor->source->grid;
    const double margin = MARGIN * MAX(editor->spacing, MAX(grid->step_x, grid->step_y));
    return excerpt_read(&editor->excerpt, box_widened(box, margin), beyond_hull, error);
}

hypso_status tin_editor_make_mesh(struct tin_editor *editor, hypso_error *error)
{
    if (!editor->excerpt.facets.count)
        return HYPSO_OK;
    TRY(excerpt_make_mesh(&editor->excerpt, &editor->constrainer, error));
    const hypso_box extent = editor->layer->extent;
    const double largest = MAX(MAX(-extent.west, extent.east), MAX(-extent.south, extent.north));
    editor->constrainer.snap = 16 * DBL_EPSILON * largest +
                               editor->spacing * (editor->source->is_grid ? 2 * GRID_SNAP : 1e-9);
    return HYPSO_OK;
}

/* A line's vertex can fall on a point of the source that was no vertex. The tolerance prevails. */
static void pin_height(struct tin_editor *editor, struct vertex *vertex, double height)
{
    if (fabs(vertex->z - height) > editor->tin.tolerance) {
        editor->constrainer.conflicts += fabs(vertex->z - height) > editor->constrainer.agreement;
        vertex->z = height;
    }
}

static hypso_status start_on_posts(struct tin_editor *editor, hypso_box box, hypso_error *error)
{
    const struct grid *grid = &editor->source->grid;
    struct triangulation *mesh = &editor->greedy.mesh;
    struct greedy_posts posts;
    TRY(tin_source_read_rect(editor->source, grid_posts_in(grid, box, 0), 0, &posts, error));
    for (size_t i = 0; i < mesh->vertices.count && editor->tin.has_lines; i++) {
        struct vertex *vertex = &mesh->vertices.items[i];
        int64_t column, row;
        if (!grid_post_at(grid, vertex_xy(vertex), &column, &row))
            vertex->tag |= TAG_OFF_LATTICE;
        else if (rect_holds(posts.rect, column, row))
            pin_height(editor, vertex, *greedy_post(&posts, column, row));
    }
    return greedy_start_posts(&editor->greedy, &posts, error);
}

static hypso_status start_on_points(struct tin_editor *editor, uint32_t piece, hypso_box box,
                                    hypso_error *error)
{
    struct triangulation *mesh = &editor->greedy.mesh;
    editor->points.vertices.count = 0;
    TRY(tin_source_read_points(editor->source, piece, 0, &editor->points, error));
    struct vertex *points = editor->points.vertices.items;
    size_t count = 0;
    uint32_t face = 0;
    for (size_t i = 0; i < editor->points.vertices.count; i++) {
        if (!box_holds(box, vertex_xy(&points[i])))
            continue;
        points[count++] = points[i];
        face = triangulation_locate(mesh, vertex_xy(&points[i]), face);
        for (unsigned k = 0; k < 3 && !face_is_outer(&mesh->faces.items[face]); k++) {
            struct vertex *corner = &mesh->vertices.items[mesh->faces.items[face].corners[k]];
            if (points_equal(vertex_xy(corner), vertex_xy(&points[i])))
                pin_height(editor, corner, points[i].z);
        }
    }
    return greedy_start_points(&editor->greedy, points, count, error);
}

/* No facet crosses the rim of a void, so the cell at its centre tells. */
static hypso_status is_over_void(void *context, const hypso_triangle *triangle, bool *is_void,
                                 hypso_error *error)
{
    struct tin_source *source = context;
    const struct grid *grid = &source->grid;
    double column = 0, row = 0, heights[4];
    for (unsigned k = 0; k < 3; k++) {
        const hypso_point position = grid_position(grid, xy_of(triangle->corners[k]));
        column += position.x;
        row += position.y;
    }
    const int64_t west = CLAMP((int64_t)floor(column / 3), grid->posts.west, grid->posts.east - 2);
    const int64_t north = CLAMP((int64_t)floor(row / 3), grid->posts.north, grid->posts.south - 2);
    TRY(posts_read(&source->readers->grid, (struct rect){west, north, west + 2, north + 2}, heights,
                   2, error));
    *is_void = isnan(heights[0] + heights[1] + heights[2] + heights[3]);
    return HYPSO_OK;
}

static hypso_status choose_void_test(struct tin_editor *editor, void_test_fn **test,
                                     hypso_error *error)
{
    *test = NULL;
    if (!editor->source->is_grid)
        return HYPSO_OK;
    hypso_box bounds = BOX_EMPTY;
    for (size_t i = 0; i < editor->excerpt.vertices.count; i++)
        bounds = box_including(bounds, xy_of(editor->excerpt.vertices.items[i].place));
    const struct grid *grid = &editor->source->grid;
    enum coverage coverage;
    TRY(posts_coverage(&editor->source->readers->grid,
                       rect_meet(rect_widened(grid_posts_in(grid, bounds, 0), 1), grid->posts),
                       &coverage, error));
    *test = coverage == COVERAGE_FULL ? NULL : is_over_void;
    return HYPSO_OK;
}

static hypso_status mark_dirty(struct tin_editor *editor, uint32_t index,
                               const hypso_triangle *triangle, hypso_box part, hypso_error *error)
{
    const hypso_box box = editor->source->pieces.all.items[index].box;
    if (!boxes_meet(box, part) || !triangle_meets_box(triangle, box_overlap(box, part)))
        return HYPSO_OK;
    uint32_t first_child;
    TRY(tin_editor_split(editor, index, &first_child, error));
    for (unsigned child = 0; child < 4 && first_child; child++)
        TRY(mark_dirty(editor, first_child + child, triangle, part, error));
    struct tin_piece *piece = &editor->source->pieces.all.items[index];
    if (!first_child)
        piece->dirty =
            box_joining(piece->is_dirty ? piece->dirty : BOX_EMPTY, box_overlap(box, part));
    piece->is_dirty = true;
    return HYPSO_OK;
}

/* Marks what the new facets cover outside the box, in which they were measured. */
static hypso_status mark_overhangs(struct tin_editor *editor, hypso_box box, hypso_error *error)
{
    const struct facet_array *added = &editor->rewriter.added;
    for (const struct tin_facet *facet = added->items; facet < added->items + added->count;
         facet++) {
        const hypso_box all = triangle_bounds(&facet->triangle);
        if (facet->is_void || box_covers(box, all))
            continue;
        const hypso_box parts[] = {
            {all.west, all.south, MIN(all.east, nextafter(box.west, -INFINITY)), all.north},
            {MAX(all.west, nextafter(box.east, INFINITY)), all.south, all.east, all.north},
            {all.west, all.south, all.east, MIN(all.north, nextafter(box.south, -INFINITY))},
            {all.west, MAX(all.south, nextafter(box.north, INFINITY)), all.east, all.north}};
        for (unsigned i = 0; i < COUNT_OF(parts); i++)
            if (parts[i].west <= parts[i].east && parts[i].south <= parts[i].north)
                TRY(mark_dirty(editor, 0, &facet->triangle, parts[i], error));
    }
    return HYPSO_OK;
}

static hypso_status find_changes(struct tin_editor *editor, uint32_t piece, hypso_box box,
                                 hypso_error *error)
{
    struct excerpt *excerpt = &editor->excerpt;
    struct rewriter *rewriter = &editor->rewriter;
    const bool is_thinned = editor->tin.tolerance >= 0;
    if (is_thinned) {
        TRY(editor->source->is_grid ? start_on_posts(editor, box, error)
                                    : start_on_points(editor, piece, box, error));
        TRY(greedy_refine(&editor->greedy, editor->tin.tolerance, error));
        editor->tin.error = MAX(editor->tin.error, greedy_error(&editor->greedy));
    }
    void_test_fn *test;
    TRY(choose_void_test(editor, &test, error));
    TRY(excerpt_compare(excerpt, &editor->greedy.mesh, test, editor->source, &rewriter->added,
                        error));
    editor->tin.vertices += editor->greedy.mesh.vertices.count - excerpt->stored_vertices;
    for (size_t i = 0; i < excerpt->facets.count; i++)
        if (!excerpt->facets.items[i].stays)
            TRY(ARRAY_PUSH(&rewriter->removed, excerpt->facets.items[i].stored.id, error));
    return is_thinned ? mark_overhangs(editor, box, error) : HYPSO_OK;
}

hypso_status tin_editor_write(struct tin_editor *editor, uint32_t piece, hypso_box box,
                              hypso_box also, hypso_error *error)
{
    editor->rewriter.added.count = editor->rewriter.removed.count = 0;
    if (editor->excerpt.facets.count)
        TRY(find_changes(editor, piece, box, error));
    if (!editor->rewriter.added.count && also.west > also.east)
        return HYPSO_OK;
    return rewriter_run(&editor->rewriter, also, error);
}

/* Lines can give a piece many more facets than its source would. */
static hypso_status refine_box(struct tin_editor *editor, uint32_t piece, hypso_box box,
                               hypso_error *error)
{
    const hypso_status status = tin_editor_read(editor, box, BOX_EMPTY, error);
    if (status == HYPSO_ERROR_LIMIT &&
        MAX(box.east - box.west, box.north - box.south) > editor->spacing) {
        for (unsigned quarter = 0; quarter < 4; quarter++)
            TRY(refine_box(editor, piece, box_quarter(box, quarter), error));
        return HYPSO_OK;
    }
    TRY(status);
    TRY(tin_editor_make_mesh(editor, error));
    return tin_editor_write(editor, piece, box, BOX_EMPTY, error);
}

/* Whatever becomes dirty on the way marks its path from the root again. */
static hypso_status refine_dirty(struct tin_editor *editor, uint32_t index, uint64_t *done,
                                 hypso_error *error)
{
    struct tin_piece *piece = &editor->source->pieces.all.items[index];
    const uint32_t first_child = piece->first_child;
    const hypso_box box = piece->dirty;
    if (!piece->is_dirty)
        return HYPSO_OK;
    piece->is_dirty = false;
    for (unsigned child = 0; child < 4 && first_child; child++)
        TRY(refine_dirty(editor, first_child + child, done, error));
    if (first_child)
        return HYPSO_OK;
    TRY(control_report(editor->control, "restoring the tolerance", (*done)++, 0, error));
    return refine_box(editor, index, box, error);
}

hypso_status tin_editor_finish(struct tin_editor *editor, hypso_error *error)
{
    for (uint64_t done = 0; editor->source->pieces.all.items->is_dirty;)
        TRY(refine_dirty(editor, 0, &done, error));
    struct tin_peak peak;
    TRY(tin_peak_read(&editor->rewriter.peaks, CODE_ROOT, &peak, error));
    editor->layer->lowest = peak.lowest;
    editor->layer->highest = peak.highest;
    editor->tin.height_conflicts += editor->constrainer.conflicts;
    tin_save(&editor->tin, tin_reader_blocks(editor->reader));
    return HYPSO_OK;
}
