/* Opening a surface: its members, and the obstacles that stand on each. */
#include "query/surface/stack.h"

#include "engine/geometry/box.h"

#include <stdio.h>

/* In cells: two lattices that are this near at both ends of a layer are one. */
#define SAME_LATTICE 1e-3

struct layer_list {
    hypso_layer *items[HYPSO_MAX_MEMBERS];
    size_t count;
};

struct composition {
    hypso_surface_options options;
    hypso_transformer transformer;
    struct txn *txn;
    layer_array opened; /* all of them, until the handle takes them over */
    struct layer_list members, obstacles;
};

static hypso_status open_part(struct composition *job, const char *name, hypso_layer **part,
                              hypso_error *error)
{
    TRY(ARRAY_RESERVE(&job->opened, job->opened.count + 1, error));
    TRY(layer_attach(job->txn, name, part, error));
    job->opened.items[job->opened.count++] = *part;
    return HYPSO_OK;
}

static hypso_status open_list(struct composition *job, const char *names, struct layer_list *list,
                              hypso_error *error)
{
    if (!names || !strchr(names, ',') || catalog_find(txn_catalog(job->txn), names))
        return open_part(job, names, &list->items[list->count++], error);
    for (const char *next = names;; next++) {
        char name[MAX_LAYER_NAME + 2];
        const size_t length = strcspn(next, ",");
        if (list->count == HYPSO_MAX_MEMBERS)
            return FAIL(error, HYPSO_ERROR_LIMIT, "a stack has at most %d members",
                        HYPSO_MAX_MEMBERS);
        snprintf(name, sizeof name, "%.*s", (int)MIN(length, sizeof name), next);
        TRY(open_part(job, name, &list->items[list->count++], error));
        next += length;
        if (!*next)
            return HYPSO_OK;
    }
}

/* Makes a handle give the posts of `ground`, to which obstacles and holes can then be added. */
static hypso_status add_overlay(hypso_layer *layer, hypso_layer *ground, hypso_error *error)
{
    struct grid grid;
    TRY(posts_lattice(ground, &grid, error));
    layer->overlay = malloc(sizeof *layer->overlay);
    if (!layer->overlay)
        return FAIL_MEMORY(error);
    *layer->overlay = layer != ground && ground->overlay
                          ? *ground->overlay
                          : (struct post_overlay){.ground = ground, .posts = grid.posts};
    return HYPSO_OK;
}

/* Sets `placed->layer` if the obstacles lie on the ground's lattice, and meet the ground. */
static hypso_status place_obstacles(const struct composition *job, hypso_layer *ground,
                                    hypso_layer *obstacles, struct obstacle_layer *placed,
                                    bool *shares_lattice, hypso_error *error)
{
    struct grid own, under;
    bool same;
    TRY(posts_lattice(obstacles, &own, error));
    TRY(posts_lattice(ground, &under, error));
    TRY(layers_share_crs(ground, obstacles, &job->transformer, &same, error));
    const double middle = box_middle(obstacles->extent).x;
    own.anchor.x += layer_near(ground, (hypso_point){middle, 0}).x - middle;
    const struct rect posts = own.posts;
    const hypso_point first =
        grid_position(&under, grid_point(&own, (double)posts.west, (double)posts.north));
    const hypso_point past =
        grid_position(&under, grid_point(&own, (double)posts.east, (double)posts.south));
    const double west = round(first.x), north = round(first.y);
    const double misfit = fmax(fmax(fabs(first.x - west), fabs(first.y - north)),
                               fmax(fabs(past.x - west - (double)(posts.east - posts.west)),
                                    fabs(past.y - north - (double)(posts.south - posts.north))));
    if (!same || !(misfit <= SAME_LATTICE) || !(fabs(west) + fabs(north) < 0x1p50))
        return HYPSO_OK;
    *shares_lattice = true;
    const int64_t east = posts.west - (int64_t)west, south = posts.north - (int64_t)north;
    if (!rect_is_empty(rect_meet(grid_domain(&own), rect_moved(grid_domain(&under), east, south))))
        *placed = (struct obstacle_layer){obstacles, east, south};
    return HYPSO_OK;
}

static hypso_status refuse_obstacles(const struct composition *job, const hypso_layer *obstacles,
                                     hypso_error *error)
{
    const hypso_layer *ground = job->members.items[0];
    for (size_t i = job->members.count; i-- > 0;)
        if (job->members.items[i]->frame.kind == obstacles->frame.kind &&
            job->members.items[i]->frame.epsg == obstacles->frame.epsg)
            ground = job->members.items[i];
    const char *name = obstacles->name, *path = obstacles->store->path;
    char remedy[sizeof error->message];
    const bool is_points = obstacles->kind == HYPSO_LAYER_POINTS;
    if (is_points || obstacles->source_id)
        snprintf(remedy, sizeof remedy,
                 "hypso build %s grid --layer %s --into NEW --like %s --rule highest", path,
                 is_points ? name : obstacles->source, ground->name);
    else
        snprintf(remedy, sizeof remedy,
                 "hypso load %s FILE --layer NEW --resample bilinear --like %s", path,
                 ground->name);
    return FAIL(error, is_points ? HYPSO_ERROR_KIND : HYPSO_ERROR_INPUT,
                "the obstacles '%s' are not on the lattice of layer '%s'; put them there with: %s",
                name, ground->name, remedy);
}

static hypso_status stand_obstacles(struct composition *job, hypso_layer *obstacles,
                                    hypso_error *error)
{
    if (obstacles->kind == HYPSO_LAYER_POINTS)
        return refuse_obstacles(job, obstacles, error);
    bool shares_lattice = false, stands = false;
    for (size_t i = 0; i < job->members.count; i++) {
        hypso_layer *ground = job->members.items[i];
        struct obstacle_layer placed = {0};
        TRY(place_obstacles(job, ground, obstacles, &placed, &shares_lattice, error));
        if (!placed.layer)
            continue;
        stands = true;
        if (!ground->overlay)
            TRY(add_overlay(ground, ground, error));
        struct post_overlay *overlay = ground->overlay;
        overlay->obstacles[overlay->obstacle_count++] = placed;
        overlay->are_heights = job->options.obstacle_heights != NULL;
        overlay->tallest = fmax(overlay->tallest, obstacles->highest);
    }
    if (stands)
        return HYPSO_OK;
    if (!shares_lattice)
        return refuse_obstacles(job, obstacles, error);
    return FAIL(error, HYPSO_ERROR_OUTSIDE, "the obstacles '%s' lie wholly outside layer '%s'",
                obstacles->name,
                job->members.count > 1 ? job->options.layer : job->members.items[0]->name);
}

/* Queries bound all that casts a shadow by the layer's range of heights. */
static void widen_heights(hypso_layer *ground)
{
    const struct post_overlay *overlay = ground->overlay;
    if (overlay && overlay->are_heights)
        ground->highest += overlay->tallest;
    for (size_t i = 0; overlay && !overlay->are_heights && i < overlay->obstacle_count; i++) {
        ground->lowest = fmin(ground->lowest, overlay->obstacles[i].layer->lowest);
        ground->highest = fmax(ground->highest, overlay->obstacles[i].layer->highest);
    }
}

static hypso_status find_lattice(const struct composition *job, size_t *lattice, hypso_error *error)
{
    const char *name = job->options.lattice;
    for (*lattice = job->members.count; (*lattice)-- > 0;)
        if (!name || strcmp(name, job->members.items[*lattice]->name) == 0)
            return HYPSO_OK;
    return FAIL_USAGE(error, "`lattice` names '%s', which is no member of '%s'", name,
                      job->members.count > 1 ? job->options.layer : job->members.items[0]->name);
}

/* Sets `handle` to one of the layers that it opens. */
static hypso_status compose(struct composition *job, hypso_layer **handle, hypso_error *error)
{
    const hypso_surface_options *options = &job->options;
    const char *obstacles = options->obstacles ? options->obstacles : options->obstacle_heights;
    TRY(open_list(job, options->layer, &job->members, error));
    size_t lattice;
    TRY(find_lattice(job, &lattice, error));
    for (size_t i = 0; i < job->members.count && (obstacles || job->members.count > 1); i++)
        TRY(error_within(error, layer_require_kind(job->members.items[i], HYPSO_LAYER_GRID, error),
                         obstacles ? "obstacles stand on grids" : "a stack is made of grids"));
    if (obstacles)
        TRY(open_list(job, obstacles, &job->obstacles, error));
    for (size_t i = 0; i < job->obstacles.count; i++)
        TRY(stand_obstacles(job, job->obstacles.items[i], error));
    for (size_t i = 0; i < job->members.count; i++)
        widen_heights(job->members.items[i]);
    /* The layers that are read share the budget of one. */
    for (size_t i = 0; i < job->opened.count; i++)
        job->opened.items[i]->cache.capacity /= job->opened.count;
    hypso_layer *base = *handle = job->members.items[lattice], *raster;
    if (job->members.count == 1)
        return HYPSO_OK;
    TRY(open_part(job, base->name, &raster, error));
    TRY(add_overlay(raster, base, error));
    TRY(open_part(job, base->name, handle, error));
    /* A long name is cut between two characters. */
    size_t length = MIN(strlen(options->layer), MAX_LAYER_NAME);
    while ((options->layer[length] & 0xc0) == 0x80)
        length--;
    snprintf((*handle)->name, sizeof(*handle)->name, "%.*s", (int)length, options->layer);
    return stack_make(*handle, job->members.items, job->members.count, lattice, raster,
                      &job->transformer, error);
}

hypso_status hypso_surface_open(hypso_store *store, const hypso_surface_options *options,
                                hypso_layer **layer, hypso_error *error)
{
    *layer = NULL;
    struct composition job = {HYPSO_SURFACE_DEFAULTS, HYPSO_TRANSFORMER_DEFAULTS, .txn = NULL};
    TRY(options_adopt(&job.options, options, error));
    TRY(options_adopt(&job.transformer, job.options.transformer, error));
    if (job.options.obstacles && job.options.obstacle_heights)
        return FAIL_USAGE(error, "give either `obstacles` or `obstacle_heights`, not both");
    TRY(txn_begin_read(store, &job.txn, error));
    hypso_layer *handle = NULL;
    const hypso_status status = compose(&job, &handle, error);
    size_t kept = 0;
    for (size_t i = 0; i < job.opened.count; i++)
        if (status != HYPSO_OK)
            hypso_layer_close(job.opened.items[i]);
        else if (job.opened.items[i] != handle)
            job.opened.items[kept++] = job.opened.items[i];
    job.opened.count = kept;
    if (status != HYPSO_OK) {
        ARRAY_FREE(&job.opened);
        return txn_end(job.txn, status, error);
    }
    handle->parts = job.opened;
    handle->owns_txn = true;
    *layer = handle;
    return HYPSO_OK;
}

hypso_layer *hypso_surface_obstacles(hypso_layer *member, size_t index)
{
    const struct post_overlay *overlay = member->overlay;
    return overlay && index < overlay->obstacle_count ? overlay->obstacles[index].layer : NULL;
}
