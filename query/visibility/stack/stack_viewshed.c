/* The member that gives the lattice is swept as a grid, into a sink that settles each tile against
 * the other members and passes it on. */
#include "query/visibility/stack/stack_viewshed.h"

#include "query/visibility/grid/grid_viewshed.h"
#include "query/visibility/stack/tile_targets.h"
#include "storage/base/parallel.h"
#include "storage/budget.h"

enum { MIN_BLOCKS = 16, MAX_BLOCKS = 1024 };

/* A result may hold this many posts beyond those of the lattice's member. */
#define MAX_ADDED_POSTS 0x1p32

struct settled_tile {
    hypso_tile tile;
    hypso_viewshed_summary summary;
    void *samples; /* allocated when it is first needed */
};

struct stack_job {
    struct stack_scene scene;
    hypso_raster_sink sink; /* the caller's */
    hypso_raster_info info;
    hypso_point first; /* the column and row of the result's first post */
    struct settled_tile *slots;
    hypso_viewshed_summary summary;

    pthread_mutex_t mutex;
    ARRAY(struct tile_targets) idle;
};

static hypso_status begin(void *context, const hypso_raster_info *info, hypso_error *error)
{
    struct stack_job *job = context;
    job->info = *info;
    job->first = grid_position(&job->scene.grid, info->lattice.origin);
    job->slots = calloc(info->slots, sizeof *job->slots);
    if (!job->slots)
        return FAIL_MEMORY(error);
    return job->sink.begin ? job->sink.begin(job->sink.context, info, error) : HYPSO_OK;
}

static hypso_status settle(struct stack_job *job, struct settled_tile *slot, struct rect posts,
                           hypso_error *error)
{
    const size_t bytes = HYPSO_TILE_POSTS * hypso_sample_size(job->info.type);
    if (!slot->samples)
        slot->samples = malloc(bytes);
    if (!slot->samples)
        return FAIL_MEMORY(error);
    slot->tile.samples = memcpy(slot->samples, slot->tile.samples, bytes);
    slot->tile.uniform = false;
    pthread_mutex_lock(&job->mutex);
    struct tile_targets targets =
        job->idle.count ? job->idle.items[--job->idle.count] : (struct tile_targets){0};
    pthread_mutex_unlock(&job->mutex);
    const hypso_status status =
        tile_targets_settle(&targets, &job->scene, posts, slot->samples, &slot->summary, error);
    pthread_mutex_lock(&job->mutex);
    const bool is_kept = ARRAY_PUSH(&job->idle, targets, NULL) == HYPSO_OK;
    pthread_mutex_unlock(&job->mutex);
    if (!is_kept)
        tile_targets_close(&targets);
    return status;
}

static bool shows_nothing(const struct stack_job *job, const hypso_tile *tile)
{
    return tile->uniform &&
           (job->info.type == HYPSO_UINT8 ? *(const uint8_t *)tile->samples != HYPSO_VISIBLE
                                          : !isfinite(*(const float *)tile->samples));
}

static hypso_status prepare(void *context, const hypso_tile *tile, hypso_error *error)
{
    struct stack_job *job = context;
    struct settled_tile *slot = &job->slots[tile->slot];
    *slot = (struct settled_tile){*tile, HYPSO_VIEWSHED_SUMMARY_INIT, slot->samples};
    const struct rect posts =
        rect_moved((struct rect){0, 0, tile->columns, tile->rows},
                   llround(job->first.x) + tile->column, llround(job->first.y) + tile->row);
    if (!shows_nothing(job, tile) || scene_may_add_posts(&job->scene, posts))
        TRY(settle(job, slot, posts, error));
    return job->sink.prepare ? job->sink.prepare(job->sink.context, &slot->tile, error) : HYPSO_OK;
}

static hypso_status write_tile(void *context, const hypso_tile *tile, hypso_error *error)
{
    struct stack_job *job = context;
    const struct settled_tile *slot = &job->slots[tile->slot];
    job->summary.visible_posts += slot->summary.visible_posts;
    job->summary.visible_area += slot->summary.visible_area;
    job->summary.examined += slot->summary.examined;
    return job->sink.write ? job->sink.write(job->sink.context, &slot->tile, error) : HYPSO_OK;
}

static double posts_within(struct rect rect)
{
    return rect_is_empty(rect)
               ? 0
               : (double)(rect.east - rect.west) * (double)(rect.south - rect.north);
}

static hypso_status open_scene(struct stack_scene *scene, const hypso_viewshed_options *options,
                               hypso_error *error)
{
    hypso_layer *stack = scene->stack, *base = lattice_member(stack);
    TRY(view_open_limited(&scene->view, stack, options, error));
    for (size_t i = 0; i < member_count(stack); i++)
        TRY(view_of_member(&scene->members[i], &scene->view, stack, i, &scene->is_in_reach[i],
                           error));
    struct grid own;
    TRY(posts_lattice(raster_layer(stack), &scene->grid, error));
    TRY(posts_lattice(base, &own, error));
    const hypso_box circle =
        frame_circle_bounds(&stack->frame, scene->view.at, scene->view.max_range.radius);
    const double added = posts_within(grid_posts_in(&scene->grid, circle, 0)) -
                         posts_within(grid_posts_in(&own, circle, 0));
    if (added > MAX_ADDED_POSTS)
        return FAIL(
            error, HYPSO_ERROR_LIMIT,
            "the viewshed would carry the lattice of layer '%s' on for %.3g more posts; give "
            "a smaller `radius`, or a coarser member as `lattice`",
            base->name, added);
    return HYPSO_OK;
}

hypso_status stack_viewshed(hypso_layer *stack, const hypso_viewshed_options *options,
                            const hypso_raster_sink *sink, hypso_viewshed_summary *summary,
                            hypso_error *error)
{
    struct stack_job job = {.scene = {.stack = stack, .output = options->output},
                            .sink = HYPSO_RASTER_SINK_DEFAULTS,
                            .mutex = PTHREAD_MUTEX_INITIALIZER};
    hypso_control control = HYPSO_CONTROL_DEFAULTS;
    TRY(options_adopt(&control, options->control, error));
    TRY(options_adopt(&job.sink, sink, error));
    if (sink && !job.sink.write)
        return FAIL_USAGE(error, "the raster sink has no write callback");
    TRY(open_scene(&job.scene, options, error));
    control.threads = budget_threads(options->control, stack->store, THREAD_OF_STACK);
    /* The threads of a batch job each run a viewshed of their own. */
    const hypso_store_options *budget = &stack->store->options;
    const size_t readers =
        member_count(stack) * (1 + hypso_surface_has_obstacles(stack)) *
        MAX(budget_threads(NULL, stack->store, THREAD_OF_STACK), control.threads);
    job.scene.blocks =
        CLAMP(budget->memory / 4 / readers / sizeof(struct block), MIN_BLOCKS, MAX_BLOCKS);
    hypso_viewshed_options swept = *options;
    swept.altitude = job.scene.view.eye;
    swept.control = &control;
    /* Not sparse, since other members may have ground where the swept one has none. */
    const hypso_raster_sink settling = {sizeof settling, &job, begin, prepare, write_tile, false};
    const hypso_status status =
        grid_viewshed(raster_layer(stack), &swept, cpu_level(), &settling, summary, error);
    summary->visible_posts = job.summary.visible_posts;
    summary->visible_area = job.summary.visible_area;
    summary->examined += job.summary.examined;
    for (size_t i = 0; i < job.idle.count; i++)
        tile_targets_close(&job.idle.items[i]);
    ARRAY_FREE(&job.idle);
    for (size_t i = 0; job.slots && i < job.info.slots; i++)
        free(job.slots[i].samples);
    free(job.slots);
    pthread_mutex_destroy(&job.mutex);
    return status;
}
