/* Casting a tile's rays. */
#include "query/visibility/post_maps/tile.h"

static void start_round(struct tile_caster *caster, struct observer_patch *patch, unsigned round)
{
    const hypso_post_map_options *options = &caster->map->options;
    const struct ray_aim aim = patch->aim = post_map_aim(caster->map, patch->place, round);
    caster->window.kernels->start_horizons(aim.floor, patch->scales, patch->slots, patch->horizons);
    /* A ray that climbs soon passes all ground, unless refraction lifts that without end. */
    const bool climbs = aim.floor > 0 && (patch->view.flat || options->refraction <= 1);
    const double reach =
        climbs ? 1.01 * (caster->highest_top - caster->lowest_eye + 1) / aim.floor : INFINITY;
    patch->stencil.is_done = true;
    if (aim.is_cast)
        stencil_start(&patch->stencil, &caster->setup, &patch->view,
                      (patch->posts.north + patch->posts.south) >> 1, aim.azimuth, reach);
}

/* The posts that a leg reads from any of some observers. */
static struct rect posts_under_leg(struct rect observers, const struct stencil_leg *leg)
{
    return (struct rect){observers.west + leg->posts.west, observers.north + leg->posts.north,
                         observers.east - 1 + leg->posts.east,
                         observers.south - 1 + leg->posts.south};
}

static bool holds_all(struct rect outer, struct rect inner)
{
    return rect_holds(outer, inner.west, inner.north) &&
           rect_holds(outer, inner.east - 1, inner.south - 1);
}

/* A ray never comes back over a meridian, though in degrees it may over a parallel. */
static bool has_left_layer(const struct tile_caster *caster, const struct observer_patch *patch,
                           struct rect posts)
{
    struct rect domain = grid_domain(caster->setup.grid);
    if (patch->view.geographic)
        domain = (struct rect){domain.west, posts.north, domain.east, posts.south};
    return rect_is_empty(rect_meet(domain, posts));
}

/* Loads a leg for the whole tile, unless the layer's maxima show that this patch cannot see it. */
static hypso_status load_leg(struct tile_caster *caster, const struct patch_cast *cast,
                             struct rect posts, bool *is_loaded, hypso_error *error)
{
    struct ray_window *window = &caster->window;
    double highest;
    TRY(ray_window_highest(window, posts, &highest, error));
    const float height = highest < 1e7 ? ray_window_value(window, highest + 1e-3) : 1e30F;
    *is_loaded = highest > -INFINITY && window->kernels->may_show(cast, height, caster->leg.bound);
    if (!*is_loaded)
        return HYPSO_OK;
    struct rect tile = caster->posts;
    tile.east += MAX_LANES;
    return ray_window_load(window, rect_widened(posts_under_leg(tile, &caster->leg), WINDOW_SLACK),
                           error);
}

static hypso_status cast_leg(struct tile_caster *caster, struct observer_patch *patch,
                             hypso_error *error)
{
    const struct ray_window *window = &caster->window;
    const struct stencil_leg *leg = &caster->leg;
    stencil_trace(&patch->stencil, &caster->setup, &caster->leg);
    struct rect lanes = patch->posts;
    lanes.east = lanes.west + (int64_t)patch->columns;
    const struct rect posts = posts_under_leg(lanes, leg);
    if (leg->stretch_count == 0 || has_left_layer(caster, patch, posts)) {
        patch->stencil.is_done = true;
        return HYPSO_OK;
    }
    struct patch_cast cast = {.stride = window->stride,
                              .columns = patch->columns,
                              .rows = (size_t)(lanes.south - lanes.north),
                              .eyes = patch->eyes,
                              .horizons = patch->horizons,
                              .areas = window->has_targets ? patch->marks : NULL,
                              .crossings = leg->crossings,
                              .stretches = leg->stretches,
                              .stretch_count = leg->stretch_count};
    bool is_loaded = holds_all(window->posts, posts);
    if (!is_loaded)
        TRY(load_leg(caster, &cast, posts, &is_loaded, error));
    if (!is_loaded)
        return HYPSO_OK;
    const size_t first =
        place_in(window->posts, window->stride, lanes.west + leg->column, lanes.north + leg->row);
    cast.tops = window->tops + first;
    cast.ceilings = window->ceilings + first;
    cast.targets = window->is_plain || !window->has_targets ? cast.tops : window->targets + first;
    window->kernels->cast(&cast);
    return HYPSO_OK;
}

static hypso_status cast_over_other_members(struct tile_caster *caster,
                                            struct observer_patch *patch, hypso_error *error)
{
    const struct rect posts = patch->posts;
    stack_rays_aim(&caster->stack, &patch->view, patch->aim.azimuth);
    for (int64_t row = posts.north; row < posts.south; row++)
        for (int64_t column = posts.west; column < posts.east; column++) {
            const size_t slot = place_in(posts, patch->columns, column, row);
            const double eye = caster->altitudes[place_in_tile(caster, column, row)];
            if (isnan(eye))
                continue;
            double slope = (double)patch->horizons[slot] * patch->scales[slot];
            TRY(stack_rays_cast(&caster->stack,
                                grid_point(caster->setup.grid, (double)column, (double)row), eye,
                                &slope, error));
            patch->horizons[slot] = (float)(slope / patch->scales[slot]);
        }
    return control_report(caster->piece->control, NULL, 0, 0, error);
}

static hypso_status finish_round(struct tile_caster *caster, struct observer_patch *patch,
                                 unsigned round, hypso_error *error)
{
    const struct ray_kernels *kernels = caster->window.kernels;
    if (caster->stack.layer && patch->aim.is_cast)
        TRY(cast_over_other_members(caster, patch, error));
    if (caster->window.has_targets) {
        /* Each ray has a sum of its own, so that small rings are not lost in a large one. */
        for (size_t slot = 0; slot < patch->slots; slot++)
            patch->sums[slot] += patch->marks[slot];
        memset(patch->marks, 0, patch->slots * sizeof(float));
    } else if (caster->map->sun == SUN_NONE) {
        kernels->add_open_sky(patch->horizons, patch->scales, patch->slots, patch->sums);
    } else {
        kernels->add_sunshine(patch->horizons, patch->scales, patch->slots, patch->aim.sun,
                              patch->marks, patch->sums);
        if (round == 0)
            memset(patch->sums, 0, patch->slots * sizeof(float));
    }
    return HYPSO_OK;
}

/* The patches go out together, leg by leg, and so share the windows that are loaded. */
static hypso_status cast_round(struct tile_caster *caster, struct observer_patch *patches,
                               size_t count, unsigned round, hypso_error *error)
{
    for (size_t i = 0; i < count; i++)
        start_round(caster, &patches[i], round);
    for (bool is_done = false; !is_done;) {
        is_done = true;
        for (size_t i = 0; i < count; i++) {
            if (!patches[i].stencil.is_done)
                TRY(cast_leg(caster, &patches[i], error));
            is_done &= patches[i].stencil.is_done;
        }
    }
    for (size_t i = 0; i < count; i++)
        TRY(finish_round(caster, &patches[i], round, error));
    return HYPSO_OK;
}

/* With all of its ground in the window, a patch does its rounds alone, and stays in the cache. */
hypso_status tile_cast_rounds(struct tile_caster *caster, hypso_error *error)
{
    enum { ROUNDS_PER_REPORT = 256 };
    const size_t together = caster->plan.is_whole ? 1 : caster->patch_count;
    if (caster->plan.is_whole)
        TRY(ray_window_load(&caster->window, caster->plan.reach, error));
    for (size_t first = 0; first < caster->patch_count; first += together)
        for (unsigned round = 0; round < caster->map->rounds; round++) {
            if (!caster->plan.is_whole || round % ROUNDS_PER_REPORT == 0)
                TRY(control_report(caster->piece->control, NULL, 0, 0, error));
            TRY(cast_round(caster, caster->patches + first, together, round, error));
        }
    return HYPSO_OK;
}
