#include "query/visibility/batch/study_area.h"

static hypso_status find_grid(struct study_area *area, double resolution, hypso_error *error)
{
    hypso_layer *layer = area->layer;
    if (layer_has_posts(raster_layer(layer)))
        return posts_lattice(raster_layer(layer), &area->grid, error);
    hypso_lattice lattice;
    TRY(surface_lattice(layer, layer->extent, resolution, &lattice, error));
    area->grid = grid_of_lattice(lattice);
    return HYPSO_OK;
}

hypso_status study_area_open(struct study_area *area, hypso_layer *layer,
                             const hypso_region *region, double resolution, hypso_error *error)
{
    *area = (struct study_area){.layer = layer};
    TRY(find_grid(area, resolution, error));
    TRY(region_resolve(layer, region, &area->region, error));
    if (area->grid.period == 0)
        TRY(region_require_one_end(layer, area->region.bounds, area->grid.step_x, error));
    const struct rect all = area->grid.posts;
    const hypso_box box = area->region.bounds;
    area->posts = area->region.shape == HYPSO_SHAPE_ALL ? all : grid_posts_in(&area->grid, box, 0);
    if (rect_is_empty(area->posts)) {
        if (!boxes_meet(box, layer->extent))
            TRY(error_within(error, hypso_layer_contains(layer, box_middle(box), error),
                             "the area of study misses the layer"));
        return FAIL(error, HYPSO_ERROR_OUTSIDE, "the area of study holds no post of layer '%s'",
                    layer->name);
    }
    /* An area across the seam of a layer that goes all round lies at both of its ends. */
    if (area->posts.west < all.west || area->posts.east > all.east)
        area->posts = (struct rect){all.west, area->posts.north, all.east, area->posts.south};
    return HYPSO_OK;
}

double study_post_area(const struct study_area *area, int64_t column, int64_t row)
{
    const hypso_point metres = frame_metres_per_unit(
        &area->layer->frame, grid_point(&area->grid, (double)column, (double)row));
    return area->grid.step_x * metres.x * area->grid.step_y * metres.y;
}

double study_area_reach(const struct study_area *area, hypso_point eye)
{
    if (area->region.shape == HYPSO_SHAPE_ALL)
        return INFINITY;
    const struct frame *frame = &area->layer->frame;
    const hypso_box box = grid_box_of(&area->grid, rect_widened(area->posts, 1));
    eye = layer_near(area->layer, eye);
    /* On the globe, the farthest point of a box is a corner only within a quarter turn. */
    if (frame_is_geographic(frame) &&
        (fmax(eye.x - box.west, box.east - eye.x) > 90 ||
         fmax(eye.y - box.south, box.north - eye.y) > 45 || fmax(-box.south, box.north) > 90))
        return INFINITY;
    double reach = 0;
    for (int corner = 0; corner < 4; corner++)
        reach = fmax(reach, frame_distance(frame, eye,
                                           (hypso_point){corner & 1 ? box.east : box.west,
                                                         corner & 2 ? box.north : box.south}));
    return 1.01 * reach;
}

hypso_status study_reader_open(struct study_reader *reader, const struct study_area *area,
                               hypso_error *error)
{
    *reader = (struct study_reader){.area = area};
    if (layer_has_posts(raster_layer(area->layer)))
        TRY(post_reader_open(&reader->posts, raster_layer(area->layer), 1, error));
    return layer_has_posts(area->layer)
               ? HYPSO_OK
               : surface_open(&reader->surface, area->layer, HYPSO_INTERPOLATION_BILINEAR, error);
}

void study_reader_close(struct study_reader *reader)
{
    post_reader_close(&reader->posts);
    surface_close(&reader->surface);
    ARRAY_FREE(&reader->runs);
    spans_free(&reader->spans);
}

static hypso_status ground_coverage(struct study_reader *reader, struct rect posts,
                                    enum coverage *coverage, hypso_error *error)
{
    *coverage = COVERAGE_NONE;
    if (reader->posts.layer)
        TRY(posts_coverage(&reader->posts, posts, coverage, error));
    bool may_have = false;
    if (reader->surface.layer && *coverage == COVERAGE_NONE)
        TRY(hypso_may_have_ground(reader->surface.layer, grid_box_of(&reader->area->grid, posts),
                                  &may_have, error));
    *coverage = may_have ? COVERAGE_MIXED : *coverage;
    return HYPSO_OK;
}

hypso_status study_reader_coverage(struct study_reader *reader, struct rect posts,
                                   enum coverage *coverage, hypso_error *error)
{
    const struct rect within = rect_meet(posts, reader->area->posts);
    *coverage = COVERAGE_NONE;
    if (!rect_is_empty(within))
        TRY(ground_coverage(reader, within, coverage, error));
    if (*coverage == COVERAGE_FULL &&
        (!study_takes_all_posts(reader->area) || rect_area(within) < rect_area(posts)))
        *coverage = COVERAGE_MIXED;
    return HYPSO_OK;
}

static hypso_status add_runs(struct study_reader *reader, int64_t row, hypso_error *error)
{
    const struct study_area *area = reader->area;
    const struct grid *grid = &area->grid;
    TRY(region_spans(&area->region, grid_point(grid, 0, (double)row).y, grid->step_y * GRID_SNAP,
                     &reader->spans, error));
    const int turns = grid->period > 0;
    for (size_t i = 0; i < reader->spans.list.count; i++)
        for (int turn = -turns; turn <= turns; turn++) {
            const struct span span = reader->spans.list.items[i];
            const double origin = grid->anchor.x + 360 * turn;
            const double west = fmax(ceil((span.west - origin) / grid->step_x - GRID_SNAP),
                                     (double)area->posts.west);
            const double east = fmin(floor((span.east - origin) / grid->step_x + GRID_SNAP) + 1,
                                     (double)area->posts.east);
            if (west < east)
                TRY(ARRAY_PUSH(&reader->runs,
                               ((struct rect){(int64_t)west, row, (int64_t)east, row + 1}), error));
        }
    return HYPSO_OK;
}

static hypso_status find_runs(struct study_reader *reader, struct rect posts, hypso_error *error)
{
    if (posts.north >= reader->north && posts.south <= reader->south)
        return HYPSO_OK;
    reader->runs.count = 0;
    reader->north = reader->south = 0;
    if (study_takes_all_posts(reader->area))
        TRY(ARRAY_PUSH(&reader->runs, reader->area->posts, error));
    else
        for (int64_t row = posts.north; row < posts.south; row++)
            TRY(add_runs(reader, row, error));
    reader->north = posts.north;
    reader->south = posts.south;
    return HYPSO_OK;
}

/* `part` counts from the plane's corner. */
static void set_marks(struct plane *marks, struct rect part, bool value)
{
    for (int64_t word = part.west / 64; !rect_is_empty(part) && word * 64 < part.east; word++) {
        const uint64_t bits =
            ~0ULL << MAX(part.west - word * 64, 0) & ~0ULL >> MAX(word * 64 + 64 - part.east, 0);
        for (int64_t row = part.north; row < part.south; row++) {
            uint64_t *to = &marks->words[row * ROW_WORDS + word];
            *to = value ? *to | bits : *to & ~bits;
        }
    }
}

/* The summaries tell of most blocks that they have no void, without decoding them. */
static hypso_status clear_voids(struct study_reader *reader, struct rect posts, struct rect part,
                                struct plane *marks, hypso_error *error)
{
    enum coverage coverage;
    TRY(ground_coverage(reader, part, &coverage, error));
    if (coverage == COVERAGE_NONE)
        set_marks(marks, rect_moved(part, -posts.west, -posts.north), false);
    if (coverage != COVERAGE_MIXED)
        return HYPSO_OK;
    double heights[BLOCK_POSTS];
    if (reader->posts.layer)
        TRY(posts_read(&reader->posts, part, heights, BLOCK_SIDE, error));
    for (int64_t row = part.north; row < part.south; row++)
        for (int64_t column = part.west; column < part.east; column++) {
            const int64_t x = column - posts.west;
            uint64_t *word = &marks->words[(row - posts.north) * ROW_WORDS + x / 64];
            if (!(*word >> x % 64 & 1))
                continue;
            double height = reader->posts.layer
                                ? heights[(row - part.north) * BLOCK_SIDE + column - part.west]
                                : NAN;
            if (isnan(height) && reader->surface.layer)
                TRY(surface_height(&reader->surface,
                                   grid_point(&reader->area->grid, (double)column, (double)row),
                                   &height, error));
            *word ^= (uint64_t)(isnan(height) != 0) << x % 64;
        }
    return HYPSO_OK;
}

hypso_status study_reader_mark(struct study_reader *reader, struct rect posts, struct plane *marks,
                               hypso_error *error)
{
    memset(marks, 0, sizeof *marks);
    TRY(find_runs(reader, posts, error));
    struct rect marked = {0};
    for (size_t i = 0; i < reader->runs.count; i++) {
        const struct rect run = rect_meet(reader->runs.items[i], posts);
        set_marks(marks, rect_moved(run, -posts.west, -posts.north), true);
        marked = rect_join(marked, run);
    }
    if (rect_is_empty(marked))
        return HYPSO_OK;
    const struct rect blocks = rect_coarsen(marked, BLOCK_BITS);
    for (int64_t y = blocks.north; y < blocks.south; y++)
        for (int64_t x = blocks.west; x < blocks.east; x++)
            TRY(clear_voids(reader, posts, rect_meet(marked, rect_of_square(x, y, BLOCK_BITS)),
                            marks, error));
    return HYPSO_OK;
}
