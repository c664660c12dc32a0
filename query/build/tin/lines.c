/* All lines are first laid on the surface as it is without them: cut to it, given its heights if
 * they have none, and cut again at the borders of the pieces. Then they are sorted, and each piece
 * is edited with its own. */
#include "query/build/tin/lines.h"

#include "query/surface/surface.h"
#include "storage/base/sorter.h"

#include <hypso/objects.h>

/* Halvings of a step between samples that find the hull of points. */
enum { HALVINGS = 20 };

/* Of the spacing: about how far an edge of a line may stray from its place on the map. */
#define MAX_STRAY 1e-3

/* Spacings around the lines of an edit. */
enum { MARGIN = 32 };

/* Metres, so that a tolerance of 0 does not keep the samples of a straight slope. */
#define ROUNDING 1e-9

struct line_segment {
    hypso_point3 from, to;
    uint32_t piece, has_own_heights;
};

struct sample_range {
    size_t first, last;
};

struct line_tracing {
    struct tin_editor *editor;
    const hypso_transformer *transformer;
    void *handle;
    struct surface tin, ground; /* the second is the source, if that is a grid */
    struct sorter sorter;
    ARRAY(hypso_point) places;
    ARRAY(double) shares;    /* of a segment, where it is sampled */
    ARRAY(hypso_point3) run; /* samples in a row that lie on the surface */
    ARRAY(struct sample_range) ranges;
    ARRAY(struct line_segment) batch;
    bool has_own_heights;
};

static hypso_point3 point_at(hypso_point3 a, hypso_point3 b, double share)
{
    return share == 1 ? b
                      : (hypso_point3){a.x + share * (b.x - a.x), a.y + share * (b.y - a.y),
                                       a.z + share * (b.z - a.z)};
}

static hypso_status sort_into_pieces(struct line_tracing *tracing, uint32_t piece, hypso_point3 a,
                                     hypso_point3 b, hypso_error *error)
{
    struct tin_editor *editor = tracing->editor;
    uint32_t first_child;
    TRY(tin_editor_split(editor, piece, &first_child, error));
    const double centre[] = {(a.x + b.x) / 2, (a.y + b.y) / 2};
    if (!first_child) {
        const struct line_segment segment = {a, b, piece, tracing->has_own_heights};
        return sorter_add(&tracing->sorter,
                          pmr_key(&tin_reader_blocks(editor->reader)->header, centre, false),
                          &segment, sizeof segment, error);
    }
    const hypso_point middle = box_middle(editor->source->pieces.all.items[piece].box);
    const hypso_box bounds = box_around(xy_of(a), xy_of(b));
    const bool crosses_x = bounds.west < middle.x && middle.x < bounds.east;
    if (!crosses_x && !(bounds.south < middle.y && middle.y < bounds.north))
        return sort_into_pieces(
            tracing, first_child + (bounds.west >= middle.x) + 2U * (bounds.south >= middle.y), a,
            b, error);
    hypso_point3 cut =
        point_at(a, b, crosses_x ? (middle.x - a.x) / (b.x - a.x) : (middle.y - a.y) / (b.y - a.y));
    cut.x = crosses_x ? middle.x : CLAMP(cut.x, bounds.west, bounds.east);
    cut.y = crosses_x ? CLAMP(cut.y, bounds.south, bounds.north) : middle.y;
    TRY(sort_into_pieces(tracing, piece, a, cut, error));
    return sort_into_pieces(tracing, piece, cut, b, error);
}

/* On longitude and latitude a long edge is a chord, which strays from its place on the map and
 * would fold the slivers beside it over. So there a stretch is divided. */
static hypso_status add_stretch(struct line_tracing *tracing, hypso_point3 a, hypso_point3 b,
                                hypso_error *error)
{
    const struct tin_editor *editor = tracing->editor;
    size_t parts = 1;
    if (frame_is_geographic(&editor->layer->frame)) {
        const double longest = DEGREES(sqrt(8 * MAX_STRAY * RADIANS(editor->spacing)));
        parts += (size_t)(hypot(b.x - a.x, b.y - a.y) / MAX(longest, editor->spacing));
    }
    for (size_t i = 0; i < parts; i++)
        TRY(sort_into_pieces(tracing, 0, point_at(a, b, (double)i / (double)parts),
                             point_at(a, b, (double)(i + 1) / (double)parts), error));
    return HYPSO_OK;
}

/* The sample of a range that lies farthest above or below its chord, if that is past the tolerance;
 * else its first. */
static size_t worst_sample(const hypso_point3 *run, struct sample_range range, double tolerance)
{
    const hypso_point3 a = run[range.first], b = run[range.last];
    const double length = fabs(b.x - a.x) + fabs(b.y - a.y);
    size_t worst = range.first;
    double most = tolerance + ROUNDING;
    for (size_t i = range.first + 1; i < range.last; i++) {
        const double share = (fabs(run[i].x - a.x) + fabs(run[i].y - a.y)) / length;
        const double off = fabs(run[i].z - point_at(a, b, share).z);
        worst = off > most ? i : worst;
        most = MAX(most, off);
    }
    return worst;
}

/* A line that takes the ground's heights follows them to the tolerance, or it would dig a trench
 * through every hill between its own vertices. */
static hypso_status end_run(struct line_tracing *tracing, hypso_error *error)
{
    const double tolerance = tracing->editor->tin.tolerance;
    const hypso_point3 *run = tracing->run.items;
    if (tracing->run.count > 1)
        TRY(ARRAY_PUSH(&tracing->ranges, ((struct sample_range){0, tracing->run.count - 1}),
                       error));
    tracing->run.count = 0;
    while (tracing->ranges.count > 0) {
        const struct sample_range range = tracing->ranges.items[--tracing->ranges.count];
        const size_t worst = tracing->has_own_heights || tolerance < 0
                                 ? range.first
                                 : worst_sample(run, range, tolerance);
        if (worst == range.first) {
            TRY(add_stretch(tracing, run[range.first], run[range.last], error));
        } else {
            TRY(ARRAY_PUSH(&tracing->ranges, ((struct sample_range){worst, range.last}), error));
            TRY(ARRAY_PUSH(&tracing->ranges, ((struct sample_range){range.first, worst}), error));
        }
    }
    return HYPSO_OK;
}

/* Gives a point of the line its height, which is NaN off the surface. */
static hypso_status lay_point(struct line_tracing *tracing, hypso_point3 *point, hypso_error *error)
{
    double height, truer = NAN;
    TRY(surface_height(&tracing->tin, xy_of(*point), &height, error));
    if (tracing->ground.layer && !tracing->has_own_heights && !isnan(height))
        TRY(surface_height(&tracing->ground, xy_of(*point), &truer, error));
    point->z = tracing->has_own_heights && !isnan(height) ? point->z
               : isnan(truer)                             ? height
                                                          : truer;
    return HYPSO_OK;
}

/* Adds the last point of the surface on the way from one share of a segment to another. */
static hypso_status add_edge_point(struct line_tracing *tracing, hypso_point3 a, hypso_point3 b,
                                   double on, double off, hypso_error *error)
{
    hypso_point3 last = {0, 0, NAN};
    for (unsigned i = 0; i < HALVINGS; i++) {
        hypso_point3 point = point_at(a, b, (on + off) / 2);
        TRY(lay_point(tracing, &point, error));
        *(isnan(point.z) ? &off : &on) = (on + off) / 2;
        last = isnan(point.z) ? last : point;
    }
    return isnan(last.z) ? HYPSO_OK : ARRAY_PUSH(&tracing->run, last, error);
}

/* Lists the shares of a segment at which one of its coordinates, in steps, is whole. */
static hypso_status add_whole_steps(struct line_tracing *tracing, double from, double to,
                                    hypso_error *error)
{
    for (int64_t step = (int64_t)floor(MIN(from, to)) + 1; (double)step < MAX(from, to); step++)
        TRY(ARRAY_PUSH(&tracing->shares, ((double)step - from) / (to - from), error));
    return HYPSO_OK;
}

/* A grid bends where the segment crosses its rows and columns, and a void lies between those. */
static hypso_status choose_samples(struct line_tracing *tracing, hypso_point a, hypso_point b,
                                   hypso_error *error)
{
    const struct tin_source *source = tracing->editor->source;
    tracing->shares.count = 0;
    TRY(ARRAY_PUSH(&tracing->shares, 0, error));
    if (source->is_grid) {
        const hypso_point from = grid_position(&source->grid, a),
                          to = grid_position(&source->grid, b);
        TRY(add_whole_steps(tracing, from.x, to.x, error));
        TRY(add_whole_steps(tracing, from.y, to.y, error));
        ARRAY_SORT(&tracing->shares, compare_f64);
    } else {
        TRY(add_whole_steps(tracing, 0, hypot(b.x - a.x, b.y - a.y) / tracing->editor->spacing,
                            error));
    }
    const size_t count = tracing->shares.count;
    TRY(ARRAY_RESERVE(&tracing->shares, 2 * count + 1, error));
    double *shares = tracing->shares.items;
    shares[2 * count] = 1;
    for (size_t i = count; i-- > 0;) {
        shares[2 * i] = shares[i];
        shares[2 * i + 1] = (shares[2 * i] + shares[2 * i + 2]) / 2;
    }
    tracing->shares.count = 2 * count + 1;
    return HYPSO_OK;
}

/* The segment lies within the extent. A hull of points is convex, so a sample that falls off it
 * between two that do not is rounding. */
static hypso_status follow_surface(struct line_tracing *tracing, hypso_point3 a, hypso_point3 b,
                                   bool *is_cut, hypso_error *error)
{
    const bool is_convex = !tracing->editor->source->is_grid;
    TRY(choose_samples(tracing, xy_of(a), xy_of(b), error));
    const double *shares = tracing->shares.items;
    for (size_t i = 0, last_on = 0; i < tracing->shares.count; i++) {
        hypso_point3 point = point_at(a, b, shares[i]);
        TRY(lay_point(tracing, &point, error));
        if (!isnan(point.z)) {
            if (!tracing->run.count && i > 0) {
                *is_cut = true;
                if (is_convex)
                    TRY(add_edge_point(tracing, a, b, shares[i], shares[i - 1], error));
            }
            TRY(ARRAY_PUSH(&tracing->run, point, error));
            last_on = i;
        } else if (!is_convex || shares[i] == 1) {
            *is_cut = true;
            if (is_convex && tracing->run.count)
                TRY(add_edge_point(tracing, a, b, shares[last_on], shares[last_on + 1], error));
            TRY(end_run(tracing, error));
        }
    }
    return end_run(tracing, error);
}

static hypso_point3 clamped(hypso_point3 point, hypso_box box)
{
    return (hypso_point3){CLAMP(point.x, box.west, box.east), CLAMP(point.y, box.south, box.north),
                          point.z};
}

/* Narrows the shares of a segment to where one of its coordinates lies between two bounds. */
static void keep_between(double from, double to, double low, double high, double shares[2])
{
    if (from == to) {
        shares[1] = from >= low && from <= high ? shares[1] : -1;
        return;
    }
    shares[0] = MAX(shares[0], ((from < to ? low : high) - from) / (to - from));
    shares[1] = MIN(shares[1], ((from < to ? high : low) - from) / (to - from));
}

static hypso_status trace_segment(struct line_tracing *tracing, hypso_point3 a, hypso_point3 b,
                                  hypso_error *error)
{
    struct tin_editor *editor = tracing->editor;
    const hypso_box extent = editor->layer->extent;
    if (points_equal(xy_of(a), xy_of(b)))
        return HYPSO_OK;
    const double slack = editor->source->is_grid ? GRID_SNAP * editor->spacing : 0;
    const hypso_box room = box_widened(extent, slack);
    double shares[2] = {0, isfinite(a.x + a.y + b.x + b.y) ? 1 : -1};
    keep_between(a.x, b.x, room.west, room.east, shares);
    keep_between(a.y, b.y, room.south, room.north, shares);
    bool is_cut = !(shares[0] == 0 && shares[1] == 1);
    const uint64_t before = tracing->sorter.count;
    if (shares[0] < shares[1])
        TRY(follow_surface(tracing, clamped(point_at(a, b, shares[0]), extent),
                           clamped(point_at(a, b, shares[1]), extent), &is_cut, error));
    editor->tin.line_segments += tracing->sorter.count > before;
    editor->tin.segments_cut += is_cut;
    return HYPSO_OK;
}

static hypso_point3 vertex_of_line(const struct line_tracing *tracing, const hypso_object *object,
                                   size_t index)
{
    const hypso_point place = tracing->places.items[index];
    return (hypso_point3){place.x, place.y,
                          tracing->has_own_heights ? object_point(object, index)[2] : 0};
}

static hypso_status trace_object(void *context, const hypso_object *object, hypso_error *error)
{
    struct line_tracing *tracing = context;
    const hypso_layer *layer = tracing->editor->layer;
    if (object->type != HYPSO_OBJECT_LINE && !object_is_area(object))
        return HYPSO_OK;
    tracing->has_own_heights = object->dimensions > 2;
    TRY(ARRAY_RESERVE(&tracing->places, object->point_count, error));
    hypso_point *places = tracing->places.items;
    for (size_t i = 0; i < object->point_count; i++)
        places[i] = (hypso_point){object_point(object, i)[0], object_point(object, i)[1]};
    if (tracing->handle)
        tracing->transformer->move(tracing->transformer->context, tracing->handle, false, places,
                                   object->point_count);
    for (size_t part = 0, first = 0; part < object->part_count; first = object->part_ends[part++]) {
        const size_t end = object->part_ends[part];
        for (size_t i = object_is_area(object) ? first : first + 1; i < end; i++) {
            hypso_point3 a = vertex_of_line(tracing, object, i > first ? i - 1 : end - 1);
            hypso_point3 b = vertex_of_line(tracing, object, i);
            /* A segment goes the short way round the globe. */
            a.x = layer_near(layer, xy_of(a)).x;
            b.x = frame_x_near(&layer->frame, b.x, a.x);
            TRY(trace_segment(tracing, a, b, error));
        }
    }
    return HYPSO_OK;
}

/* The margin gives room for the facets along the lines, so that few of them overhang. Where lines
 * are so dense that the excerpt is too large, the margin goes, and then the segments are halved. */
static hypso_status edit_with(struct tin_editor *editor, const struct line_segment *segments,
                              size_t count, double margin, hypso_error *error)
{
    hypso_box box = BOX_EMPTY;
    for (size_t i = 0; i < count; i++)
        box = box_joining(box, box_around(xy_of(segments[i].from), xy_of(segments[i].to)));
    box = box_overlap(box_widened(box, margin),
                      editor->source->pieces.all.items[segments->piece].box);
    const hypso_status status = tin_editor_read(editor, box, BOX_EMPTY, error);
    if (status == HYPSO_ERROR_LIMIT && count > 1) {
        TRY(edit_with(editor, segments, count / 2, 0, error));
        return edit_with(editor, segments + count / 2, count - count / 2, 0, error);
    }
    if (status == HYPSO_ERROR_LIMIT && margin > 0)
        return edit_with(editor, segments, count, 0, error);
    TRY(status);
    TRY(tin_editor_make_mesh(editor, error));
    for (size_t i = 0; i < count && editor->excerpt.facets.count; i++)
        TRY(constrain_segment(&editor->constrainer, segments[i].from, segments[i].to,
                              segments[i].has_own_heights, error));
    return tin_editor_write(editor, segments->piece, box, BOX_EMPTY, error);
}

static hypso_status edit_batch(struct line_tracing *tracing, hypso_error *error)
{
    const size_t count = tracing->batch.count;
    tracing->batch.count = 0;
    return edit_with(tracing->editor, tracing->batch.items, count,
                     MARGIN * tracing->editor->spacing, error);
}

static hypso_status edit_pieces(struct line_tracing *tracing, hypso_error *error)
{
    const struct tin_editor *editor = tracing->editor;
    const uint64_t total = tracing->sorter.count;
    for (uint64_t done = 0; done < total; done++) {
        struct sorted record;
        struct line_segment segment;
        TRY(sorter_next(&tracing->sorter, &record, error));
        memcpy(&segment, record.data, sizeof segment);
        if (tracing->batch.count && (tracing->batch.items->piece != segment.piece ||
                                     tracing->batch.count >= editor->piece_size)) {
            TRY(control_report(editor->control, "adding lines", done, total, error));
            TRY(edit_batch(tracing, error));
        }
        TRY(ARRAY_PUSH(&tracing->batch, segment, error));
    }
    return tracing->batch.count ? edit_batch(tracing, error) : HYPSO_OK;
}

static hypso_status trace_lines(struct line_tracing *tracing, hypso_layer *lines,
                                hypso_error *error)
{
    struct tin_editor *editor = tracing->editor;
    TRY(layers_connect(lines, editor->source->layer, tracing->transformer, &tracing->handle,
                       error));
    TRY(surface_open(&tracing->tin, editor->layer, HYPSO_INTERPOLATION_BILINEAR, error));
    if (editor->source->is_grid)
        TRY(surface_open(&tracing->ground, editor->source->layer, HYPSO_INTERPOLATION_BILINEAR,
                         error));
    hypso_objects_window_options all = HYPSO_OBJECTS_WINDOW_DEFAULTS;
    all.control = editor->control;
    TRY(hypso_objects_window(lines, &all, trace_object, tracing, error));
    if (tracing->sorter.count)
        return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_INPUT,
                "no line or outline of layer '%s' crosses the surface of layer '%s'", lines->name,
                editor->source->layer->name);
}

hypso_status tin_add_lines(struct tin_editor *editor, hypso_layer *lines,
                           const hypso_transformer *transformer, hypso_error *error)
{
    const hypso_store *store = editor->layer->store;
    struct line_tracing tracing = {.editor = editor, .transformer = transformer};
    sorter_init(&tracing.sorter, store->path, store->options.memory / 8,
                sizeof(struct line_segment));
    hypso_status status = trace_lines(&tracing, lines, error);
    surface_close(&tracing.tin);
    surface_close(&tracing.ground);
    layers_disconnect(transformer, tracing.handle);
    if (status == HYPSO_OK)
        status = edit_pieces(&tracing, error);
    sorter_clear(&tracing.sorter);
    ARRAY_FREE(&tracing.places);
    ARRAY_FREE(&tracing.shares);
    ARRAY_FREE(&tracing.run);
    ARRAY_FREE(&tracing.ranges);
    ARRAY_FREE(&tracing.batch);
    return status;
}
