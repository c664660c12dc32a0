/* Heights at many points, taken in Morton order. */
#include "query/surface/surface.h"
#include "storage/base/key_sort.h"
#include "storage/base/parallel.h"

enum { KEY_BITS = 32, TASK_POINTS = 1 << 13, FEW_POINTS = 16 };

struct elevation_lookup {
    hypso_layer *layer;
    hypso_elevation_options options;
    unsigned threads;
    struct surface *surfaces;

    const hypso_point *points;
    double *heights;
    size_t count;
    const uint64_t *order; /* key << 32 | index; NULL for the order given */
};

/* Squares to sort by: a grid's blocks, or as few of them together as keeps the keys short. */
struct squares {
    hypso_point corner, per_unit;
    unsigned key_bits;
};

static struct squares squares_of(const hypso_layer *layer, const struct grid *grid)
{
    enum { MAX_SQUARES = 1 << KEY_BITS / 2 };
    const hypso_box box = layer->extent;
    if (!grid) {
        double per_unit =
            MAX_SQUARES / fmax(fmax(box.east - box.west, box.north - box.south), 1e-9);
        return (struct squares){{box.west, box.north}, {per_unit, -per_unit}, KEY_BITS};
    }
    for (unsigned bits = BLOCK_BITS;; bits++) {
        const struct rect pages = rect_coarsen(grid->posts, bits + 3);
        int64_t across = 8 * MAX(pages.east - pages.west, pages.south - pages.north);
        double side = ldexp(1, (int)bits);
        if (across <= MAX_SQUARES)
            return (struct squares){
                grid_point(grid, (double)pages.west * 8 * side, (double)pages.north * 8 * side),
                {1 / (side * grid->step_x), -1 / (side * grid->step_y)},
                2 * (unsigned)(64 - __builtin_clzll((uint64_t)across - 1))};
    }
}

static uint32_t to_square(double position)
{
    return position > 0 ? (uint32_t)MIN(position, UINT16_MAX) : 0;
}

/* `space` holds twice the points. Returns the half that ends up sorted. */
static const uint64_t *sort_points(const struct elevation_lookup *lookup, uint64_t *space)
{
    const struct post_reader *reader = &lookup->surfaces[0].reader;
    const struct squares squares = squares_of(lookup->layer, reader->layer ? &reader->grid : NULL);
    for (size_t i = 0; i < lookup->count; i++) {
        const hypso_point point = layer_near(lookup->layer, lookup->points[i]);
        space[i] = morton_of_xy(to_square((point.x - squares.corner.x) * squares.per_unit.x),
                                to_square((point.y - squares.corner.y) * squares.per_unit.y))
                       << 32 |
                   i;
    }
    return packed_key_sort(space, space + lookup->count, (uint32_t)lookup->count, squares.key_bits);
}

static hypso_status look_up(void *context, size_t task, unsigned worker, hypso_error *error)
{
    enum { AHEAD = 16 };
    const struct elevation_lookup *lookup = context;
    struct surface *surface = &lookup->surfaces[worker];
    if (!surface->layer)
        TRY(surface_open(surface, lookup->layer, lookup->options.interpolation, error));
    const size_t end = MIN(lookup->count, (task + 1) * TASK_POINTS);
    for (size_t i = task * TASK_POINTS; i < end; i++) {
        if (lookup->order && i + AHEAD < end) {
            __builtin_prefetch(&lookup->points[(uint32_t)lookup->order[i + AHEAD]]);
            __builtin_prefetch(&lookup->heights[(uint32_t)lookup->order[i + AHEAD]], 1);
        }
        size_t index = lookup->order ? (uint32_t)lookup->order[i] : i;
        TRY((lookup->options.tops ? surface_top : surface_height)(surface, lookup->points[index],
                                                                  &lookup->heights[index], error));
        if (lookup->options.members)
            lookup->options.members[index] = (uint8_t)surface->in_force;
    }
    return HYPSO_OK;
}

static hypso_status look_up_all(struct elevation_lookup *lookup, size_t count, size_t batch,
                                uint64_t *space, hypso_error *error)
{
    TRY(surface_open(&lookup->surfaces[0], lookup->layer, lookup->options.interpolation, error));
    for (size_t done = 0; done < count; done += batch) {
        lookup->count = MIN(batch, count - done);
        lookup->order = space ? sort_points(lookup, space) : NULL;
        const struct parallel job = {.count = (lookup->count + TASK_POINTS - 1) / TASK_POINTS,
                                     .threads = lookup->threads,
                                     .context = lookup,
                                     .work = look_up,
                                     .control = lookup->options.control,
                                     .stage = "looking up",
                                     .progress_base = done / TASK_POINTS,
                                     .progress_total = (count + TASK_POINTS - 1) / TASK_POINTS};
        TRY(parallel_run(&job, error));
        lookup->points += lookup->count;
        lookup->heights += lookup->count;
        if (lookup->options.members)
            lookup->options.members += lookup->count;
    }
    return HYPSO_OK;
}

hypso_status hypso_elevations(hypso_layer *layer, const hypso_elevation_options *options,
                              const hypso_point *points, size_t count, double *heights,
                              hypso_error *error)
{
    struct elevation_lookup lookup = {
        .layer = layer, .options = HYPSO_ELEVATION_DEFAULTS, .points = points, .heights = heights};
    TRY(options_adopt(&lookup.options, options, error));
    lookup.threads = (unsigned)MIN(control_threads(lookup.options.control, layer->store),
                                   count / TASK_POINTS + 1);
    const size_t batch = MIN(count, MIN(layer->store->options.memory / 64, 1U << 30));
    uint64_t *space = count > FEW_POINTS ? malloc(2 * batch * sizeof *space) : NULL;
    prefer_huge_pages(space, 2 * batch * sizeof *space);
    lookup.surfaces = calloc(lookup.threads, sizeof *lookup.surfaces);
    hypso_status status = lookup.surfaces && (space || count <= FEW_POINTS)
                              ? look_up_all(&lookup, count, batch, space, error)
                              : FAIL_MEMORY(error);
    for (unsigned i = 0; lookup.surfaces && i < lookup.threads; i++)
        surface_close(&lookup.surfaces[i]);
    free(lookup.surfaces);
    free(space);
    return status;
}
