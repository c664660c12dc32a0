#include "query/visibility/stack/tile_targets.h"

#include "query/visibility/stack/tile_map.h"

struct target_arrays {
    /* By place. A target's height is the one asked for, or the least that is seen so far; it is
     * infinite once it is hidden. */
    double ground[HYPSO_TILE_POSTS], height[HYPSO_TILE_POSTS];
    /* The targets' places: first those that the sweep showed, and then those that it lacked. */
    uint32_t places[HYPSO_TILE_POSTS];
    hypso_point points[HYPSO_TILE_POSTS];
};

struct tile_job {
    struct tile_targets *targets;
    struct target_arrays *arrays;
    const struct stack_scene *scene;
    struct rect posts;
    struct grid tile;
    void *samples;
    size_t swept, count;
    bool wants_heights;
};

static bool member_may_add(const struct stack_scene *scene, size_t member, struct rect posts)
{
    /* The holes reach a post past the footprints. */
    const hypso_box box =
        box_around(grid_point(&scene->grid, (double)posts.west - 2, (double)posts.north - 2),
                   grid_point(&scene->grid, (double)posts.east + 1, (double)posts.south + 1));
    return member != scene->stack->stack->lattice && member_may_meet(scene->stack, member, box);
}

bool scene_may_add_posts(const struct stack_scene *scene, struct rect posts)
{
    for (size_t i = 0; i < member_count(scene->stack); i++)
        if (member_may_add(scene, i, posts))
            return true;
    return false;
}

static void list_swept(struct tile_job *job)
{
    const uint8_t *bytes = job->samples;
    const float *values = job->samples;
    const bool is_bytes = job->scene->output == HYPSO_OUTPUT_VISIBLE;
    for (uint32_t row = 0; row < job->tile.posts.south; row++)
        for (uint32_t column = 0; column < job->tile.posts.east; column++) {
            const uint32_t place = row * HYPSO_TILE_SIDE + column;
            job->arrays->places[job->count] = place;
            job->count += is_bytes ? bytes[place] == HYPSO_VISIBLE : isfinite(values[place]) != 0;
        }
    job->swept = job->count;
    for (size_t i = 0; i < job->swept; i++) {
        const uint32_t place = job->arrays->places[i];
        job->arrays->height[place] =
            job->wants_heights ? values[place] : job->scene->view.target_height;
    }
}

/* Stands the `count` posts that follow the targets on a member, where they have no ground yet. */
static hypso_status stand_on_member(struct tile_job *job, size_t index, size_t count,
                                    hypso_error *error)
{
    const struct view *view = &job->scene->view;
    struct target_arrays *arrays = job->arrays;
    const uint32_t *places = arrays->places + job->count;
    struct surface *member;
    TRY(surface_member(&job->targets->surface, index, &member, error));
    TRY(tile_map(job->scene->stack, index, &job->tile, places, count, arrays->points, error));
    for (size_t i = 0; i < count; i++) {
        const hypso_point at = tile_post(&job->tile, places[i]);
        double *ground = &arrays->ground[places[i]];
        if (!isnan(*ground) || !member_may_meet(job->scene->stack, index, box_around(at, at)))
            continue;
        TRY(surface_height(member, arrays->points[i], ground, error));
        double top = *ground;
        if (member->reader.has_obstacles && !isnan(*ground))
            TRY(surface_top(member, arrays->points[i], &top, error));
        if (job->wants_heights)
            arrays->height[places[i]] = top - *ground > LEAST_OBSTACLE ? top - *ground : 0;
        else
            arrays->height[places[i]] =
                view_buries(view, *ground, top) ? INFINITY : view->target_height;
    }
    return HYPSO_OK;
}

static hypso_status list_unswept(struct tile_job *job, hypso_error *error)
{
    const struct rect all = job->posts;
    struct target_arrays *arrays = job->arrays;
    size_t end = job->count;
    for (int64_t row = all.north; row < all.south; row++) {
        if (!scene_may_add_posts(job->scene, (struct rect){all.west, row, all.east, row + 1}))
            continue;
        for (int64_t column = all.west; column < all.east; column++) {
            const uint32_t place =
                (uint32_t)((row - all.north) * HYPSO_TILE_SIDE + column - all.west);
            if (isnan(arrays->ground[place]) &&
                view_holds(&job->scene->view, tile_post(&job->tile, place)))
                arrays->places[end++] = place;
        }
    }
    for (size_t i = 0; end > job->count && i < member_count(job->scene->stack); i++)
        if (i == job->scene->stack->stack->lattice || member_may_add(job->scene, i, all))
            TRY(stand_on_member(job, i, end - job->count, error));
    for (size_t i = job->count; i < end; i++)
        if (!isnan(arrays->ground[arrays->places[i]]))
            arrays->places[job->count++] = arrays->places[i];
    return HYPSO_OK;
}

/* A row's posts share their parallel. */
struct last_parallel {
    double latitude;
    struct parallel_circle circle;
};

static inline struct target_post post_in(const struct view *view, hypso_point point, double ground,
                                         struct last_parallel *last, hypso_point *direction)
{
    hypso_point3 local, rise = {0, 0, 1};
    if (view->geographic) {
        if (point.y != last->latitude)
            *last = (struct last_parallel){point.y, view_parallel(view, point.y)};
        double sine, cosine;
        sincos(RADIANS(point.x - view->at.x), &sine, &cosine);
        const struct footing footing = view_footing(view, last->circle, sine, cosine);
        local = view_local_over(view, footing, ground);
        rise = view->flat ? rise : footing.normal;
    } else {
        local = view_local_on_plane(view, (hypso_point3){point.x, point.y, ground});
    }
    const double out = sqrt(local.x * local.x + local.y * local.y), inverse = out > 0 ? 1 / out : 0;
    *direction = (hypso_point){local.x * inverse, local.y * inverse};
    return (struct target_post){out, local.z, rise.x * direction->x + rise.y * direction->y,
                                rise.z};
}

/* Casts one member's shadows on `count` targets, from number `first` on. */
static hypso_status pass_member(struct tile_job *job, const struct shadow_source *source,
                                size_t first, size_t count, hypso_error *error)
{
    struct target_arrays *arrays = job->arrays;
    struct shadows *shadows = &job->targets->shadows;
    const uint32_t *places = arrays->places + first;
    TRY(tile_map(job->scene->stack, source->member, &job->tile, places, count, arrays->points,
                 error));
    TRY(ARRAY_RESERVE(&shadows->targets, count, error));
    struct last_parallel last = {.latitude = NAN};
    shadows->targets.count = 0;
    for (uint32_t i = 0; i < count; i++) {
        const double height = arrays->height[places[i]];
        if (isinf(height))
            continue;
        struct shadow_target *target = &shadows->targets.items[shadows->targets.count];
        const struct target_post post = post_in(
            source->view, arrays->points[i], arrays->ground[places[i]], &last, &target->direction);
        *target = (struct shadow_target){target->direction, post.out,
                                         slope_at(post, height) + GRAZING, i, 0};
        shadows->targets.count += post.out > AT_THE_EYE && isfinite(post.out);
    }
    TRY(shadows_cast(shadows, source, error));
    for (size_t i = 0; i < shadows->targets.count; i++) {
        struct shadow_target target = shadows->targets.items[i];
        double *height = &arrays->height[places[target.number]];
        if (!job->wants_heights) {
            *height = isinf(target.slope) ? INFINITY : *height;
            continue;
        }
        const struct target_post post =
            post_in(source->view, arrays->points[target.number],
                    arrays->ground[places[target.number]], &last, &target.direction);
        const double gain = post.rise_up - target.slope * post.rise_out;
        if (target.slope > slope_at(post, *height) + GRAZING)
            *height = gain > 0 ? (target.slope * post.out - post.up) / gain : INFINITY;
    }
    return HYPSO_OK;
}

static hypso_status pass_members(struct tile_job *job, hypso_error *error)
{
    const struct stack_scene *scene = job->scene;
    const struct post_overlay *overlay = job->targets->swept.overlay;
    for (size_t i = 0; i < member_count(scene->stack); i++) {
        struct shadow_source source = {&job->targets->surface, i, &scene->members[i],
                                       .first_is_enough = !job->wants_heights};
        if (!scene->is_in_reach[i])
            continue;
        if (i != scene->stack->stack->lattice) {
            TRY(pass_member(job, &source, 0, job->count, error));
            continue;
        }
        TRY(pass_member(job, &source, job->swept, job->count - job->swept, error));
        source.rects = overlay->holes;
        source.rect_count = overlay->hole_count;
        if (source.rect_count > 0)
            TRY(pass_member(job, &source, 0, job->swept, error));
    }
    return HYPSO_OK;
}

/* Writes a target's sample within the pitch limits. Returns whether it is visible. */
static bool write_target(const struct tile_job *job, uint32_t place, struct last_parallel *last)
{
    const struct view *view = &job->scene->view;
    const hypso_viewshed_output output = job->scene->output;
    double height = job->arrays->height[place], slope = 0;
    if (isfinite(height) && (view_has_pitch(view) || output == HYPSO_OUTPUT_ANGLE)) {
        hypso_point direction;
        const struct target_post post = post_in(view, tile_post(&job->tile, place),
                                                job->arrays->ground[place], last, &direction);
        slope = slope_at(post, view->target_height);
        height = job->wants_heights ? height_within_pitch(view, post, height) : height;
    }
    const bool is_visible = height <= view->target_height && slope >= view->slope_low - GRAZING &&
                            slope <= view->slope_high + GRAZING;
    if (output == HYPSO_OUTPUT_VISIBLE)
        ((uint8_t *)job->samples)[place] = is_visible ? HYPSO_VISIBLE : HYPSO_HIDDEN;
    else if (job->wants_heights)
        ((float *)job->samples)[place] = height_rounded_up(height);
    else
        ((float *)job->samples)[place] = is_visible ? (float)DEGREES(atan(slope)) : NAN;
    return is_visible;
}

static void write_targets(const struct tile_job *job, hypso_viewshed_summary *summary)
{
    struct last_parallel last = {.latitude = NAN};
    uint32_t visible[HYPSO_TILE_SIDE] = {0};
    for (size_t i = 0; i < job->count; i++)
        visible[job->arrays->places[i] / HYPSO_TILE_SIDE] +=
            write_target(job, job->arrays->places[i], &last);
    for (size_t row = 0; row < HYPSO_TILE_SIDE; row++) {
        summary->visible_posts += visible[row];
        if (visible[row] > 0)
            summary->visible_area +=
                visible[row] * job->tile.step_x * job->tile.step_y *
                view_area_scale(&job->scene->view, grid_point(&job->tile, 0, (double)row));
    }
}

hypso_status tile_targets_settle(struct tile_targets *targets, const struct stack_scene *scene,
                                 struct rect posts, void *samples, hypso_viewshed_summary *summary,
                                 hypso_error *error)
{
    enum { BLOCKS_KEPT = 8 };
    if (!targets->arrays) {
        tile_targets_close(targets);
        TRY(surface_open(&targets->surface, scene->stack, HYPSO_INTERPOLATION_BILINEAR, error));
        targets->surface.member_blocks = scene->blocks;
        TRY(post_reader_open(&targets->swept, raster_layer(scene->stack), BLOCKS_KEPT, error));
        targets->arrays = malloc(sizeof *targets->arrays);
    }
    if (!targets->arrays)
        return FAIL_MEMORY(error);
    struct tile_job job = {.targets = targets,
                           .arrays = targets->arrays,
                           .scene = scene,
                           .posts = posts,
                           .tile = grid_of_lattice(grid_lattice(&scene->grid, posts, 0)),
                           .samples = samples,
                           .wants_heights = scene->output == HYPSO_OUTPUT_REQUIRED_HEIGHT};
    list_swept(&job);
    if (job.count == 0 && !scene_may_add_posts(scene, posts))
        return HYPSO_OK;
    TRY(posts_read(&targets->swept, posts, job.arrays->ground, HYPSO_TILE_SIDE, error));
    TRY(list_unswept(&job, error));
    targets->shadows.examined = 0;
    TRY(pass_members(&job, error));
    write_targets(&job, summary);
    summary->examined += targets->shadows.examined;
    return HYPSO_OK;
}

void tile_targets_close(struct tile_targets *targets)
{
    surface_close(&targets->surface);
    post_reader_close(&targets->swept);
    shadows_free(&targets->shadows);
    free(targets->arrays);
    targets->arrays = NULL;
}
