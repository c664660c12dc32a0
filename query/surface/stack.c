#include "query/surface/stack.h"

#include "engine/geometry/box.h"
#include "engine/region.h"

enum { SIDE_POINTS = 32, OUTLINE_POINTS = 4 * SIDE_POINTS };

/* Metres. A member that the stack's CRS cannot hold extends the stack by this much. */
#define UNBOUNDED_REACH 2e6

bool layer_goes_round(hypso_layer *layer)
{
    struct grid grid;
    layer = raster_layer(layer);
    return layer_has_posts(layer) && posts_lattice(layer, &grid, NULL) == HYPSO_OK &&
           grid.period > 0;
}

hypso_status region_require_joined(hypso_layer *layer, hypso_box box, double slack,
                                   hypso_error *error)
{
    /* See grid_posts_in(), which takes no post twice. */
    const bool joins = box.east - box.west < 360 && layer_goes_round(layer);
    return joins ? HYPSO_OK : region_require_one_end(layer, box, slack, error);
}

static bool names_same_crs(const struct frame *a, const struct frame *b)
{
    return a->kind == b->kind && a->unit == b->unit &&
           (a->epsg && b->epsg ? a->epsg == b->epsg : strcmp(a->wkt, b->wkt) == 0);
}

static hypso_status open_handle(const hypso_transformer *transformer, const hypso_layer *from,
                                const hypso_layer *to, void **handle, hypso_error *error)
{
    hypso_crs ends[] = {HYPSO_CRS_DEFAULTS, HYPSO_CRS_DEFAULTS};
    hypso_layer_crs(from, &ends[0]);
    hypso_layer_crs(to, &ends[1]);
    *handle = NULL;
    return transformer->open(transformer->context, &ends[0], &ends[1], handle, error);
}

void layers_disconnect(const hypso_transformer *transformer, void *handle)
{
    if (handle && transformer->close)
        transformer->close(transformer->context, handle);
}

hypso_status layers_connect(const hypso_layer *from, const hypso_layer *to,
                            const hypso_transformer *transformer, void **handle, hypso_error *error)
{
    *handle = NULL;
    if (from->frame.kind == HYPSO_CRS_NONE || to->frame.kind == HYPSO_CRS_NONE ||
        names_same_crs(&from->frame, &to->frame))
        return HYPSO_OK;
    if (!transformer->open || !transformer->move)
        return FAIL_USAGE(error,
                          "layers '%s' and '%s' may differ in CRS, so a transformer is needed",
                          from->name, to->name);
    return open_handle(transformer, from, to, handle, error);
}

hypso_status layers_share_crs(const hypso_layer *a, const hypso_layer *b,
                              const hypso_transformer *transformer, bool *same, hypso_error *error)
{
    *same = names_same_crs(&a->frame, &b->frame);
    if (*same || a->frame.kind != b->frame.kind || a->frame.kind == HYPSO_CRS_NONE ||
        !transformer->open)
        return HYPSO_OK;
    void *handle;
    TRY(open_handle(transformer, a, b, &handle, error));
    *same = !handle;
    layers_disconnect(transformer, handle);
    return HYPSO_OK;
}

/* Keeps the handle, unless others are there and memory is short. */
static void return_handle(struct stack *stack, struct stack_member *member, void *handle)
{
    pthread_mutex_lock(&stack->mutex);
    const bool is_kept = ARRAY_PUSH(&member->idle, handle, NULL) == HYPSO_OK;
    pthread_cond_broadcast(&stack->returned);
    pthread_mutex_unlock(&stack->mutex);
    if (!is_kept)
        layers_disconnect(&stack->transformer, handle);
}

/* Opening a handle can take as long as moving many thousands of points. So a thread waits for one,
 * and gets NULL only once the waiting has cost as much. */
static void *borrow_handle(struct stack *stack, struct stack_member *member, size_t count)
{
    enum { POINTS_PER_OPENING = 20000, POINTS_PER_WAIT = 10 };
    pthread_mutex_lock(&stack->mutex);
    member->held_up += member->idle.count ? 0 : count + POINTS_PER_WAIT;
    while (member->idle.count == 0 && member->held_up < POINTS_PER_OPENING)
        pthread_cond_wait(&stack->returned, &stack->mutex);
    void *handle = member->idle.count ? member->idle.items[--member->idle.count] : NULL;
    member->held_up = handle ? member->held_up : 0;
    pthread_mutex_unlock(&stack->mutex);
    return handle;
}

hypso_status hypso_surface_move(hypso_layer *layer, size_t index, bool back, hypso_point *points,
                                size_t count, hypso_error *error)
{
    struct stack *stack = layer->stack;
    if (index >= member_count(layer))
        return FAIL_USAGE(error, "layer '%s' has no member %zu", layer->name, index);
    if (!stack || !stack->members[index].moves || count == 0)
        return HYPSO_OK;
    struct stack_member *member = &stack->members[index];
    void *handle = borrow_handle(stack, member, count);
    if (!handle)
        TRY(open_handle(&stack->transformer, layer, member->layer, &handle, error));
    if (!handle)
        return HYPSO_OK;
    stack->transformer.move(stack->transformer.context, handle, back, points, count);
    return_handle(stack, member, handle);
    return HYPSO_OK;
}

hypso_layer *hypso_surface_member(hypso_layer *layer, size_t index)
{
    if (index >= member_count(layer))
        return NULL;
    return layer->stack ? layer->stack->members[index].layer : layer;
}

bool member_may_meet(const hypso_layer *stack, size_t index, hypso_box box)
{
    const hypso_box footprint = stack->stack->members[index].footprint;
    if (isfinite(footprint.west + box.west + box.east)) {
        const double middle = box_middle(box).x;
        const double turns = frame_x_near(&stack->frame, middle, box_middle(footprint).x) - middle;
        box = (hypso_box){box.west + turns, box.south, box.east + turns, box.north};
    }
    return boxes_meet(footprint, box);
}

static void free_stack(struct stack *stack)
{
    for (size_t i = 0; i < stack->count; i++) {
        for (size_t k = 0; k < stack->members[i].idle.count; k++)
            layers_disconnect(&stack->transformer, stack->members[i].idle.items[k]);
        ARRAY_FREE(&stack->members[i].idle);
    }
    pthread_cond_destroy(&stack->returned);
    pthread_mutex_destroy(&stack->mutex);
    free(stack);
}

static hypso_status connect_member(hypso_layer *handle, struct stack_member *member,
                                   hypso_error *error)
{
    struct stack *stack = handle->stack;
    if (names_same_crs(&handle->frame, &member->layer->frame))
        return HYPSO_OK;
    const char *name = member->layer->name, *other = stack->raster->name;
    if (handle->frame.kind == HYPSO_CRS_NONE && member->layer->frame.kind == HYPSO_CRS_NONE)
        return HYPSO_OK;
    if (handle->frame.kind == HYPSO_CRS_NONE || member->layer->frame.kind == HYPSO_CRS_NONE) {
        const bool lacks = member->layer->frame.kind == HYPSO_CRS_NONE;
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "layer '%s' has no CRS, so it cannot be stacked with '%s', which has one; load "
                    "it again with `crs`",
                    lacks ? name : other, lacks ? other : name);
    }
    if (!stack->transformer.open || !stack->transformer.move)
        return FAIL_USAGE(error, "layers '%s' and '%s' differ in CRS, which takes a transformer",
                          name, other);
    void *moving;
    TRY(ARRAY_RESERVE(&member->idle, 1, error));
    TRY(error_within(error, open_handle(&stack->transformer, handle, member->layer, &moving, error),
                     name));
    member->moves = moving != NULL;
    if (moving)
        return_handle(stack, member, moving);
    return HYPSO_OK;
}

/* The box of a member's outline, and how far the outline strays from the chords between its
 * points. The box is infinite if the stack's CRS cannot hold the member, or tears it. */
static hypso_status outline_box(hypso_layer *handle, size_t index, hypso_box *box, double *stray,
                                hypso_error *error)
{
    const hypso_box own = handle->stack->members[index].layer->extent;
    hypso_point points[OUTLINE_POINTS + 1];
    for (size_t i = 0; i < SIDE_POINTS; i++) {
        const double x = (own.east - own.west) * (double)i / SIDE_POINTS;
        const double y = (own.north - own.south) * (double)i / SIDE_POINTS;
        points[i] = (hypso_point){own.west + x, own.south};
        points[i + SIDE_POINTS] = (hypso_point){own.east, own.south + y};
        points[i + 2 * (size_t)SIDE_POINTS] = (hypso_point){own.east - x, own.north};
        points[i + 3 * (size_t)SIDE_POINTS] = (hypso_point){own.west, own.north - y};
    }
    points[OUTLINE_POINTS] = box_middle(own);
    TRY(hypso_surface_move(handle, index, true, points, COUNT_OF(points), error));
    const hypso_point middle = layer_near(handle, points[OUTLINE_POINTS]);
    points[OUTLINE_POINTS] = points[0];
    *box = BOX_EMPTY;
    *stray = 0;
    bool is_whole = true;
    for (size_t i = 0; i <= OUTLINE_POINTS; i++) {
        points[i].x = frame_x_near(&handle->frame, points[i].x, middle.x);
        is_whole &= isfinite(points[i].x + points[i].y);
        *box = box_including(*box, points[i]);
        if (i > 0 && i % 2 == 0)
            *stray = fmax(*stray, hypot(points[i].x + points[i - 2].x - 2 * points[i - 1].x,
                                        points[i].y + points[i - 2].y - 2 * points[i - 1].y));
    }
    if (!is_whole || !box_holds(*box, middle) ||
        *stray > (box->east - box->west + box->north - box->south) / 16)
        *box = BOX_EVERYTHING;
    return HYPSO_OK;
}

/* Sets a member's footprint, and widens the stack's extent by it. */
static hypso_status place_member(hypso_layer *handle, size_t index, hypso_error *error)
{
    struct stack_member *member = &handle->stack->members[index];
    const hypso_box lattice = handle->stack->raster->extent;
    hypso_box box = member->layer->extent;
    const double turns = layer_near(handle, box_middle(box)).x - box_middle(box).x;
    double stray = 0;
    if (member->moves)
        TRY(outline_box(handle, index, &box, &stray, error));
    else
        box = (hypso_box){box.west + turns, box.south, box.east + turns, box.north};
    member->footprint =
        box_widened(box, stray + 1e-6 * (box.east - box.west + box.north - box.south));
    if (isinf(box.west))
        box = box_joining(
            lattice, frame_circle_bounds(&handle->frame, box_middle(lattice), UNBOUNDED_REACH));
    handle->extent = box_joining(handle->extent, box);
    handle->lowest = fmin(handle->lowest, member->layer->lowest);
    handle->highest = fmax(handle->highest, member->layer->highest);
    return HYPSO_OK;
}

static void cut_holes(const struct stack *stack, const struct grid *grid,
                      struct post_overlay *overlay)
{
    const int64_t turn =
        frame_is_geographic(&stack->raster->frame) ? llround(360 / grid->step_x) : 0;
    struct grid endless = *grid;
    endless.posts = (struct rect){-GRID_REACH, -GRID_REACH, GRID_REACH, GRID_REACH};
    endless.period = 0;
    for (size_t i = 0; i < stack->lattice; i++) {
        const struct rect in = grid_posts_in(&endless, stack->members[i].footprint, 0);
        /* With a post to spare: a member may lie between two posts, and still cut their edge. */
        for (int64_t shift = -turn; shift <= turn; shift += MAX(turn, 1)) {
            const struct rect hole =
                rect_meet(grid_domain(grid), (struct rect){in.west + shift - 1, in.north - 1,
                                                           in.east + shift + 1, in.south + 1});
            if (!rect_is_empty(hole))
                overlay->holes[overlay->hole_count++] = hole;
        }
    }
}

static hypso_status lay_out_raster(hypso_layer *handle, hypso_error *error)
{
    const struct stack *stack = handle->stack;
    hypso_layer *raster = stack->raster;
    struct post_overlay *overlay = raster->overlay;
    struct grid grid;
    TRY(posts_lattice(raster, &grid, error));
    cut_holes(stack, &grid, overlay);
    const int64_t period = grid.period;
    grid.posts = (struct rect){-GRID_REACH, -GRID_REACH, GRID_REACH, GRID_REACH};
    grid.period = 0;
    struct rect posts = rect_join(overlay->posts, grid_posts_in(&grid, handle->extent, 0));
    if (frame_is_geographic(&raster->frame) &&
        (double)(posts.east - posts.west) * grid.step_x > 360)
        posts.east = MAX(overlay->posts.east, posts.west + (int64_t)(360 / grid.step_x));
    if (period > 0)
        posts = (struct rect){overlay->posts.west, posts.north, overlay->posts.east, posts.south};
    overlay->posts = posts;
    raster->extent = handle->extent;
    raster->lowest = handle->lowest;
    raster->highest = handle->highest;
    memcpy(raster->name, handle->name, sizeof raster->name);
    return HYPSO_OK;
}

hypso_status stack_make(hypso_layer *handle, hypso_layer *const *members, size_t count,
                        size_t lattice, hypso_layer *raster, const hypso_transformer *transformer,
                        hypso_error *error)
{
    struct stack *stack = malloc(sizeof *stack);
    if (!stack)
        return FAIL_MEMORY(error);
    *stack =
        (struct stack){*transformer, PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, count,
                       lattice,      .raster = raster};
    handle->kind = HYPSO_LAYER_STACK;
    handle->stack = stack;
    handle->free_stack = free_stack;
    for (size_t i = 0; i < count; i++) {
        stack->members[i].layer = members[i];
        TRY(connect_member(handle, &stack->members[i], error));
        TRY(place_member(handle, i, error));
    }
    return lay_out_raster(handle, error);
}
