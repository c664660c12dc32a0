#include "query/surface/ground_search.h"

#include "engine/geometry/box.h"
#include "engine/grid/samples.h"
#include "query/surface/surface.h"
#include "storage/base/parallel.h"

/* A search is not worth its reads for so few. */
enum { FEW_TILES = 16 };
enum { PROBES_PER_REPORT = 1024 };

struct cell_search {
    struct rect all;
    cells_coverage_fn *coverage;
    void *context;
    const hypso_control *control;
    struct cell_list *cells;
    uint64_t probes;
};

static hypso_status search_square(struct cell_search *search, int64_t x, int64_t y, unsigned bits,
                                  enum coverage coverage, hypso_error *error)
{
    const struct rect cells = rect_meet(search->all, rect_of_square(x, y, bits));
    if (rect_is_empty(cells))
        return HYPSO_OK;
    if (coverage == COVERAGE_MIXED) {
        if (++search->probes % PROBES_PER_REPORT == 0)
            TRY(control_report(search->control, "finding the ground", search->probes, 0, error));
        TRY(search->coverage(search->context, cells, &coverage, error));
    }
    if (coverage == COVERAGE_NONE)
        return HYPSO_OK;
    if (bits == 0)
        return ARRAY_PUSH(search->cells, (uint64_t)(y * search->all.east + x), error);
    for (int child = 0; child < 4; child++)
        TRY(search_square(search, 2 * x + child % 2, 2 * y + child / 2, bits - 1, coverage, error));
    return HYPSO_OK;
}

hypso_status ground_search(int64_t across, int64_t down, cells_coverage_fn *coverage, void *context,
                           const hypso_control *control, struct cell_list *cells,
                           hypso_error *error)
{
    struct cell_search search = {{0, 0, across, down}, coverage, context, control, cells, 0};
    unsigned bits = 0;
    while ((int64_t)1 << bits < MAX(across, down))
        bits++;
    return search_square(&search, 0, 0, bits, COVERAGE_MIXED, error);
}

static hypso_status limit_stream(struct tile_stream *stream, cells_coverage_fn *coverage,
                                 void *context, hypso_error *error)
{
    enum coverage whole = COVERAGE_FULL;
    if (stream->across * stream->down > FEW_TILES)
        TRY(coverage(context, (struct rect){0, 0, stream->across, stream->down}, &whole, error));
    if (whole == COVERAGE_FULL)
        return HYPSO_OK;
    TRY(ground_search(stream->across, stream->down, coverage, context, stream->control,
                      &stream->present, error));
    double nodata;
    samples_from_doubles(stream->info.type, &(double){NAN}, 1, stream->info.nodata, &nodata);
    return tile_stream_limit(stream, &nodata, error);
}

struct tiled_posts {
    struct post_reader reader;
    struct rect posts;
    unsigned zoom;
};

static hypso_status cover_posts(void *context, struct rect tiles, enum coverage *coverage,
                                hypso_error *error)
{
    struct tiled_posts *tiled = context;
    const struct rect all = tiled->posts;
    const struct rect posts =
        rect_meet(all, (struct rect){all.west + tiles.west * HYPSO_TILE_SIDE,
                                     all.north + tiles.north * HYPSO_TILE_SIDE,
                                     all.west + tiles.east * HYPSO_TILE_SIDE,
                                     all.north + tiles.south * HYPSO_TILE_SIDE});
    const int64_t side = (int64_t)1 << tiled->zoom;
    return posts_coverage(
        &tiled->reader,
        (struct rect){posts.west * side, posts.north * side, posts.east * side, posts.south * side},
        coverage, error);
}

hypso_status limit_to_posts(struct tile_stream *stream, hypso_layer *layer, struct rect posts,
                            unsigned zoom, hypso_error *error)
{
    if (stream->across * stream->down <= FEW_TILES)
        return HYPSO_OK;
    struct tiled_posts tiled = {.posts = posts, .zoom = zoom};
    hypso_status status = post_reader_open(&tiled.reader, layer, 1, error);
    if (status == HYPSO_OK)
        status = limit_stream(stream, cover_posts, &tiled, error);
    post_reader_close(&tiled.reader);
    return status;
}

struct tiled_surface {
    hypso_layer *layer;
    hypso_lattice lattice;
};

static hypso_status cover_surface(void *context, struct rect tiles, enum coverage *coverage,
                                  hypso_error *error)
{
    const struct tiled_surface *tiled = context;
    const hypso_lattice *lattice = &tiled->lattice;
    const hypso_box box = {
        lattice->origin.x + (double)(tiles.west * HYPSO_TILE_SIDE - 1) * lattice->step_x,
        lattice->origin.y + (double)(tiles.south * HYPSO_TILE_SIDE) * lattice->step_y,
        lattice->origin.x + (double)(tiles.east * HYPSO_TILE_SIDE) * lattice->step_x,
        lattice->origin.y + (double)(tiles.north * HYPSO_TILE_SIDE - 1) * lattice->step_y};
    bool may_have;
    TRY(hypso_may_have_ground(tiled->layer, box, &may_have, error));
    *coverage = may_have ? COVERAGE_MIXED : COVERAGE_NONE;
    return HYPSO_OK;
}

hypso_status limit_to_surface(struct tile_stream *stream, hypso_layer *layer, hypso_error *error)
{
    struct tiled_surface tiled = {layer, stream->info.lattice};
    return limit_stream(stream, cover_surface, &tiled, error);
}

static hypso_status probe_posts(hypso_layer *layer, hypso_box box, bool *found, hypso_error *error)
{
    struct post_reader reader;
    enum coverage coverage = COVERAGE_NONE;
    hypso_status status = post_reader_open(&reader, layer, 1, error);
    const struct rect posts =
        status == HYPSO_OK ? grid_posts_in(&reader.grid, box, 0) : (struct rect){0};
    if (!rect_is_empty(posts))
        status = posts_coverage(&reader, posts, &coverage, error);
    post_reader_close(&reader);
    *found = coverage != COVERAGE_NONE;
    return status;
}

struct triangle_probe {
    hypso_box box;
    bool found;
};

static hypso_status stop_at_triangle(void *context, const hypso_triangle *triangles, size_t count,
                                     hypso_error *error)
{
    (void)error;
    struct triangle_probe *probe = context;
    for (size_t i = 0; i < count && !probe->found; i++) {
        hypso_box box = BOX_EMPTY;
        for (size_t k = 0; k < 3; k++)
            box = box_including(
                box, (hypso_point){triangles[i].corners[k].x, triangles[i].corners[k].y});
        probe->found = boxes_meet(box, probe->box);
    }
    return probe->found ? HYPSO_ERROR_CANCELLED : HYPSO_OK;
}

static hypso_status probe_box(hypso_layer *layer, hypso_box box, bool *found, hypso_error *error)
{
    const struct kind *kind = kind_of(layer);
    if (kind->may_have_ground)
        return kind->may_have_ground(layer, box, found, error);
    if (kind->posts)
        return probe_posts(layer, box, found, error);
    struct triangle_probe probe = {box, !kind->triangles};
    const hypso_status status =
        kind->triangles ? kind->triangles(layer, box, stop_at_triangle, &probe, error) : HYPSO_OK;
    *found = probe.found;
    return probe.found ? HYPSO_OK : status;
}

hypso_status hypso_may_have_ground(hypso_layer *layer, hypso_box box, bool *may_have,
                                   hypso_error *error)
{
    *may_have = false;
    if (!layer_has_surface(layer))
        return kind_lacks(layer, "surface", error);
    if (!(box.west <= box.east && box.south <= box.north))
        return FAIL(error, HYPSO_ERROR_ARGUMENT,
                    "the box must have west <= east and south <= north");
    /* A height draws on the posts around it. */
    struct grid grid;
    const struct kind *kind = kind_of(layer);
    if (kind->lattice && kind->lattice(layer, &grid, NULL) == HYPSO_OK)
        box = (hypso_box){box.west - grid.step_x, box.south - grid.step_y, box.east + grid.step_x,
                          box.north + grid.step_y};
    const hypso_box extent = layer->extent;
    const int turns = frame_is_geographic(&layer->frame);
    const double middle = (box.west + box.east) / 2;
    const double shift =
        isfinite(middle) ? layer_near(layer, (hypso_point){middle, 0}).x - middle : 0;
    for (int turn = -turns; turn <= turns && !*may_have; turn++) {
        const hypso_box part = {
            MAX(box.west + shift + 360 * turn, extent.west), MAX(box.south, extent.south),
            MIN(box.east + shift + 360 * turn, extent.east), MIN(box.north, extent.north)};
        if (part.west <= part.east && part.south <= part.north)
            TRY(probe_box(layer, part, may_have, error));
    }
    return HYPSO_OK;
}
