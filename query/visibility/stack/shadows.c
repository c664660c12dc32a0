#include "query/visibility/stack/shadows.h"

#include "engine/geometry/predicates.h"
#include "storage/base/heap.h"

enum { FEW_TARGETS = 24 };
enum { TARGETS_PER_BUCKET = 4, LEAF_SIDE = 1 << PEAK_BITS, LEAF_STRIDE = LEAF_SIDE + 1 };

/* Where a member is in force, on some edges. */
enum force { FORCE_UNKNOWN, FORCE_NOWHERE, FORCE_PARTLY, FORCE_EVERYWHERE };

struct shadow_cast {
    struct shadows *shadows;
    const struct shadow_source *source;
    struct post_reader *reader;
    size_t buckets;
    /* Bearings are measured as turns from `middle`, so that no seam lies among few targets. */
    double middle, first_turn, last_turn, buckets_per_turn;
    double reach;  /* of the farthest target */
    double passed; /* no edge that is left is nearer */
};

static size_t bucket_of(const struct shadow_cast *cast, double turn)
{
    const double bucket = (turn - cast->first_turn) * cast->buckets_per_turn;
    return (size_t)CLAMP(bucket, 0, (double)(cast->buckets - 1));
}

static double turn_of(const struct shadow_cast *cast, const struct shadow_target *target)
{
    return bearing_turn(cast->middle, bearing_of(target->direction.x, target->direction.y));
}

static hypso_status sort_targets(struct shadow_cast *cast, hypso_error *error)
{
    struct shadows *shadows = cast->shadows;
    const size_t count = shadows->targets.count;
    for (cast->buckets = 1; cast->buckets * TARGETS_PER_BUCKET < count;)
        cast->buckets *= 2;
    TRY(ARRAY_RESERVE(&shadows->spare, count, error));
    TRY(ARRAY_RESERVE(&shadows->buckets, cast->buckets, error));
    TRY(ARRAY_RESERVE(&shadows->least, 2 * cast->buckets, error));
    struct shadow_target *given = shadows->targets.items, *sorted = shadows->spare.items;
    cast->middle = bearing_of(given->direction.x, given->direction.y);
    for (size_t i = 0; i < count; i++) {
        const double turn = turn_of(cast, &given[i]);
        cast->first_turn = MIN(cast->first_turn, turn);
        cast->last_turn = MAX(cast->last_turn, turn);
        cast->reach = MAX(cast->reach, given[i].out);
    }
    cast->buckets_per_turn = (double)cast->buckets / (cast->last_turn - cast->first_turn + SLIVER);
    struct target_bucket *buckets =
        memset(shadows->buckets.items, 0, cast->buckets * sizeof *buckets);
    double *least = shadows->least.items;
    for (size_t i = 0; i < count; i++) {
        given[i].bucket = (uint32_t)bucket_of(cast, turn_of(cast, &given[i]));
        buckets[given[i].bucket].end++;
    }
    for (uint32_t i = 0, first = 0; i < cast->buckets; i++) {
        const uint32_t size = buckets[i].end;
        buckets[i] = (struct target_bucket){first, first};
        least[cast->buckets + i] = INFINITY;
        first += size;
    }
    for (size_t i = 0; i < count; i++) {
        double *leaf = &least[cast->buckets + given[i].bucket];
        sorted[buckets[given[i].bucket].end++] = given[i];
        *leaf = MIN(*leaf, given[i].slope);
    }
    for (size_t node = cast->buckets - 1; node > 0; node--)
        least[node] = MIN(least[2 * node], least[2 * node + 1]);
    const size_t capacity = shadows->targets.capacity;
    shadows->targets.items = sorted;
    shadows->targets.capacity = shadows->spare.capacity;
    shadows->spare.items = given;
    shadows->spare.capacity = capacity;
    return HYPSO_OK;
}

/* The leaves of the tree that an arc meets: two runs if it passes the seam. */
struct leaf_runs {
    size_t first[2], end[2], count;
};

static inline struct leaf_runs leaves_within(const struct shadow_cast *cast, struct arc arc)
{
    struct leaf_runs runs = {.count = 0};
    double from = bearing_turn(cast->middle, arc.from) - SLIVER;
    const double width = arc.to - arc.from + 2 * SLIVER;
    from += from < -HALF_TURN ? FULL_TURN : 0;
    for (int turns = 0; turns < 2; turns++) {
        const double start = from - turns * FULL_TURN;
        if (start > cast->last_turn || start + width < cast->first_turn)
            continue;
        runs.first[runs.count] = cast->buckets + bucket_of(cast, start);
        runs.end[runs.count++] = cast->buckets + bucket_of(cast, start + width) + 1;
    }
    return runs;
}

static double least_slope(const struct shadow_cast *cast, struct arc arc)
{
    const double *least = cast->shadows->least.items;
    const struct leaf_runs runs = leaves_within(cast, arc);
    double found = INFINITY;
    for (size_t i = 0; i < runs.count; i++)
        for (size_t first = runs.first[i], end = runs.end[i]; first < end;
             first = (first + 1) / 2, end /= 2) {
            found = first & 1 ? MIN(found, least[first]) : found;
            found = end & 1 ? MIN(found, least[end - 1]) : found;
        }
    return found;
}

/* The box of points that come in threes, each a start, a middle and an end, with room for the
 * curves through them. It is infinite if a point is lost. */
static hypso_box box_of_curves(const struct frame *frame, const hypso_point *points, size_t count)
{
    hypso_box box = BOX_EMPTY;
    double bend = 0;
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(points[i].x + points[i].y) ||
            frame_x_near(frame, points[i].x, points[0].x) != points[i].x)
            return BOX_EVERYTHING;
        box = box_including(box, points[i]);
        for (size_t step = 1; step <= 3; step += 2)
            if (i / step % 3 == 2)
                bend = fmax(
                    bend, fabs(points[i].x + points[i - 2 * step].x - 2 * points[i - step].x) +
                              fabs(points[i].y + points[i - 2 * step].y - 2 * points[i - step].y));
    }
    return box_widened(box, bend);
}

/* How much of the points' box has ground in an earlier member. They are in the stack's frame. */
static hypso_status earlier_coverage(const struct shadow_cast *cast, size_t member,
                                     const hypso_point *given, size_t count,
                                     enum coverage *coverage, hypso_error *error)
{
    struct surface *stack = cast->source->stack, *earlier;
    *coverage = COVERAGE_NONE;
    if (!member_may_meet(stack->layer, member, box_of_curves(&stack->layer->frame, given, count)))
        return HYPSO_OK;
    hypso_point points[9];
    memcpy(points, given, count * sizeof *points);
    TRY(surface_member(stack, member, &earlier, error));
    TRY(hypso_surface_move(stack->layer, member, false, points, count, error));
    for (size_t i = 0; i < count; i++)
        points[i] = layer_near(earlier->layer, points[i]);
    const hypso_box box = box_of_curves(&earlier->layer->frame, points, count);
    const struct grid *grid = &earlier->reader.grid;
    const hypso_point first = grid_position(grid, (hypso_point){box.west, box.north});
    const hypso_point last = grid_position(grid, (hypso_point){box.east, box.south});
    *coverage = COVERAGE_MIXED;
    if (!(fabs(first.x) + fabs(first.y) + fabs(last.x) + fabs(last.y) < (double)GRID_REACH))
        return HYPSO_OK;
    const struct rect posts = {(int64_t)floor(first.x), (int64_t)floor(first.y),
                               (int64_t)ceil(last.x) + 1, (int64_t)ceil(last.y) + 1};
    return posts_coverage(&earlier->reader, posts, coverage, error);
}

/* Between two opposite corners of a square, or the two ends of an edge. */
static hypso_status find_force(const struct shadow_cast *cast, hypso_point from, hypso_point to,
                               enum force *force, hypso_error *error)
{
    const struct shadow_source *source = cast->source;
    const size_t count = from.x == to.x || from.y == to.y ? 3 : 9;
    hypso_point points[9];
    for (size_t i = 0; i < count; i++) {
        const size_t across = i % 3, down = count == 3 ? i : i / 3;
        points[i] = (hypso_point){from.x + (to.x - from.x) * (double)across / 2,
                                  from.y + (to.y - from.y) * (double)down / 2};
    }
    TRY(hypso_surface_move(source->stack->layer, source->member, true, points, count, error));
    *force = FORCE_EVERYWHERE;
    for (size_t i = 0; i < source->member && *force != FORCE_NOWHERE; i++) {
        enum coverage coverage;
        TRY(earlier_coverage(cast, i, points, count, &coverage, error));
        if (coverage != COVERAGE_NONE)
            *force = coverage == COVERAGE_FULL ? FORCE_NOWHERE : FORCE_PARTLY;
    }
    return HYPSO_OK;
}

struct projected_post {
    hypso_point3 local; /* its height is NaN on a void */
    hypso_point world;
};

static inline double distance_of(const struct projected_post *post)
{
    return sqrt(post->local.x * post->local.x + post->local.y * post->local.y);
}

static inline double slope_of(const struct projected_post *post)
{
    return post->local.z / MAX(distance_of(post), IN_THE_PLANE);
}

struct shadow_edge {
    const struct projected_post *a, *b;
    double steepest;
    enum force force;
};

static hypso_status cross_edge(const struct shadow_cast *cast, struct shadow_edge *edge,
                               struct shadow_target *target, hypso_error *error)
{
    const hypso_point way = target->direction;
    const hypso_point3 a = edge->a->local, b = edge->b->local;
    const double left_a = left_of(way, a), left_b = left_of(way, b);
    const bool meets_a = fabs(left_a) <= IN_THE_PLANE, meets_b = fabs(left_b) <= IN_THE_PLANE;
    if (!meets_a && !meets_b && (left_a > 0) == (left_b > 0))
        return HYPSO_OK;
    /* An edge that runs along the ray meets it at both posts. */
    for (int end = 0; end <= (meets_a && meets_b); end++) {
        const double share = meets_a ? end : meets_b ? 1 : left_a / (left_a - left_b);
        const hypso_point3 at = point3_between(a, b, share);
        const double out = way.x * at.x + way.y * at.y;
        if (!(out > AT_THE_EYE && out < target->out - AT_THE_EYE && at.z > target->slope * out))
            continue;
        const hypso_point from = edge->a->world, to = edge->b->world;
        if (edge->force == FORCE_UNKNOWN)
            TRY(find_force(cast, from, to, &edge->force, error));
        bool in_force = edge->force == FORCE_EVERYWHERE;
        if (edge->force == FORCE_PARTLY)
            TRY(surface_in_force(
                cast->source->stack, cast->source->member,
                (hypso_point){from.x + (to.x - from.x) * share, from.y + (to.y - from.y) * share},
                &in_force, error));
        if (in_force)
            target->slope = cast->source->first_is_enough ? INFINITY : at.z / out;
    }
    return HYPSO_OK;
}

/* Puts aside a bucket's targets that are hidden or passed, and mends the tree above its leaf. */
static void tidy_bucket(const struct shadow_cast *cast, size_t leaf)
{
    double *least = cast->shadows->least.items, lowest = INFINITY;
    struct shadow_target *targets = cast->shadows->targets.items;
    struct target_bucket *bucket = &cast->shadows->buckets.items[leaf - cast->buckets];
    for (uint32_t i = bucket->end; i-- > bucket->first;) {
        if (targets[i].slope < INFINITY && targets[i].out > cast->passed) {
            lowest = MIN(lowest, targets[i].slope);
            continue;
        }
        const struct shadow_target settled = targets[i];
        targets[i] = targets[--bucket->end];
        targets[bucket->end] = settled;
    }
    for (size_t node = leaf; node > 0 && least[node] < lowest; node /= 2) {
        least[node] = lowest;
        lowest = MIN(lowest, least[node ^ (node > 1)]);
    }
}

/* Tests the targets under a node of the tree that may lie below the edge. */
static hypso_status shade_node(const struct shadow_cast *cast, struct shadow_edge *edge,
                               size_t node, hypso_error *error)
{
    if (!(cast->shadows->least.items[node] < edge->steepest) || edge->force == FORCE_NOWHERE)
        return HYPSO_OK;
    if (node < cast->buckets) {
        TRY(shade_node(cast, edge, 2 * node, error));
        return shade_node(cast, edge, 2 * node + 1, error);
    }
    struct shadow_target *targets = cast->shadows->targets.items;
    const struct target_bucket bucket = cast->shadows->buckets.items[node - cast->buckets];
    for (uint32_t i = bucket.first; i < bucket.end; i++)
        if (targets[i].slope < edge->steepest)
            TRY(cross_edge(cast, edge, &targets[i], error));
    tidy_bucket(cast, node);
    return HYPSO_OK;
}

/* The targets that a square may hide. Counting stops past FEW_TARGETS. */
struct low_targets {
    struct shadow_target *items[FEW_TARGETS];
    size_t count;
};

static void list_under(const struct shadow_cast *cast, const struct waiting_square *square,
                       size_t node, struct low_targets *low)
{
    if (!(cast->shadows->least.items[node] < square->steepest) || low->count > FEW_TARGETS)
        return;
    if (node < cast->buckets) {
        list_under(cast, square, 2 * node, low);
        list_under(cast, square, 2 * node + 1, low);
        return;
    }
    tidy_bucket(cast, node);
    struct shadow_target *targets = cast->shadows->targets.items;
    const struct target_bucket bucket = cast->shadows->buckets.items[node - cast->buckets];
    for (uint32_t i = bucket.first; i < bucket.end; i++)
        if (targets[i].slope < square->steepest && targets[i].out > square->nearest &&
            low->count++ < FEW_TARGETS)
            low->items[low->count - 1] = &targets[i];
}

static void list_low_targets(const struct shadow_cast *cast, const struct waiting_square *square,
                             struct low_targets *low)
{
    const struct leaf_runs runs = leaves_within(cast, square->arc);
    low->count = 0;
    for (size_t i = 0; i < runs.count; i++)
        for (size_t first = runs.first[i], end = runs.end[i]; first < end;
             first = (first + 1) / 2, end /= 2) {
            if (first & 1)
                list_under(cast, square, first, low);
            if (end & 1)
                list_under(cast, square, end - 1, low);
        }
}

static hypso_status shade_edge(const struct shadow_cast *cast, const struct projected_post *a,
                               const struct projected_post *b, enum force force, hypso_error *error)
{
    if (isnan(a->local.z + b->local.z))
        return HYPSO_OK;
    /* An edge passes nearer to the eye than a line of even distance would, and may be steeper. */
    const double nearest = sqrt(segment_distance_squared(a->local, b->local));
    const double steeper = MAX(slope_of(a), slope_of(b));
    struct shadow_edge edge = {
        a, b, steeper > 0 ? steeper * MAX(distance_of(a), distance_of(b)) / nearest : steeper,
        force};
    edge.steepest += GRAZING;
    const double bearings[] = {bearing_of(a->local.x, a->local.y),
                               bearing_of(b->local.x, b->local.y)};
    const struct arc arc = nearest > AT_THE_EYE
                               ? arc_widened(arc_around(bearings, 2), 4 * IN_THE_PLANE / nearest)
                               : ARC_ALL;
    const struct leaf_runs runs = leaves_within(cast, arc);
    for (size_t i = 0; i < runs.count; i++)
        for (size_t first = runs.first[i], end = runs.end[i]; first < end;
             first = (first + 1) / 2, end /= 2) {
            if (first & 1)
                TRY(shade_node(cast, &edge, first, error));
            if (end & 1)
                TRY(shade_node(cast, &edge, end - 1, error));
        }
    return HYPSO_OK;
}

static hypso_status project_leaf(const struct shadow_cast *cast, struct rect rect,
                                 struct projected_post *posts, hypso_error *error)
{
    const struct view view = *cast->source->view;
    const struct grid *grid = &cast->reader->grid;
    double heights[LEAF_STRIDE * LEAF_STRIDE];
    TRY(posts_read_tops(cast->reader, rect, heights, LEAF_STRIDE, error));
    double x[LEAF_STRIDE], sine[LEAF_STRIDE] = {0}, cosine[LEAF_STRIDE] = {0};
    const size_t width = (size_t)(rect.east - rect.west);
    for (size_t i = 0; i < width; i++) {
        x[i] = grid_point(grid, (double)rect.west + (double)i, 0).x;
        if (view.geographic)
            sincos(RADIANS(x[i] - view.at.x), &sine[i], &cosine[i]);
    }
    for (size_t row = 0; row < (size_t)(rect.south - rect.north); row++) {
        const double y = grid_point(grid, 0, (double)rect.north + (double)row).y;
        const struct parallel_circle circle =
            view.geographic ? view_parallel(&view, y) : (struct parallel_circle){0};
        for (size_t i = 0; i < width; i++) {
            const double z = heights[row * LEAF_STRIDE + i];
            const hypso_point3 local =
                view.geographic
                    ? view_local_over(&view, view_footing(&view, circle, sine[i], cosine[i]), z)
                    : view_local_on_plane(&view, (hypso_point3){x[i], y, z});
            posts[row * LEAF_STRIDE + i] = (struct projected_post){local, {x[i], y}};
        }
    }
    return HYPSO_OK;
}

static struct rect with_edge_ends(struct rect posts)
{
    return (struct rect){posts.west, posts.north, posts.east + 1, posts.south + 1};
}

/* Tests one target against the edges of a leaf that its ray meets. */
static hypso_status follow_target(const struct shadow_cast *cast,
                                  const struct projected_post *posts, struct rect rect,
                                  struct shadow_target *target, enum force force,
                                  hypso_error *error)
{
    const hypso_point way = target->direction;
    const int64_t width = rect.east - rect.west, height = rect.south - rect.north;
    /* In each row, a bit for each post that is not on the left, and for each not on the right. */
    uint32_t rights[LEAF_STRIDE] = {0}, lefts[LEAF_STRIDE] = {0};
    for (int64_t y = 0; y <= height; y++)
        for (int64_t x = 0; x <= width; x++) {
            const double left = left_of(way, posts[y * LEAF_STRIDE + x].local);
            rights[y] |= (uint32_t)(left <= IN_THE_PLANE) << x;
            lefts[y] |= (uint32_t)(left >= -IN_THE_PLANE) << x;
        }
    for (int64_t y = 0; y < height && target->slope < INFINITY; y++) {
        const uint32_t east = (rights[y] & lefts[y] >> 1) | (lefts[y] & rights[y] >> 1);
        const uint32_t south = (rights[y] & lefts[y + 1]) | (lefts[y] & rights[y + 1]);
        const uint64_t own = ((uint64_t)1 << width) - 1;
        for (uint64_t met = (east & own) | (south & own) << 32; met; met &= met - 1) {
            const int bit = __builtin_ctzll(met);
            const struct projected_post *post = &posts[y * LEAF_STRIDE + bit % 32];
            struct shadow_edge edge = {post, post + (bit < 32 ? 1 : LEAF_STRIDE), INFINITY, force};
            if (!isnan(edge.a->local.z + edge.b->local.z))
                TRY(cross_edge(cast, &edge, target, error));
        }
    }
    return HYPSO_OK;
}

/* A few targets look for their edges. For more, each edge that is high enough looks for its
 * targets. */
static hypso_status shade_leaf(const struct shadow_cast *cast, const struct waiting_square *square,
                               const struct low_targets *low, enum force force, hypso_error *error)
{
    struct projected_post posts[LEAF_STRIDE * LEAF_STRIDE];
    const struct rect rect = square->posts;
    TRY(project_leaf(cast, with_edge_ends(rect), posts, error));
    cast->shadows->examined += (uint64_t)((rect.east - rect.west) * (rect.south - rect.north));
    if (low->count <= FEW_TARGETS) {
        for (size_t i = 0; i < low->count; i++)
            TRY(follow_target(cast, posts, rect, low->items[i], force, error));
        return HYPSO_OK;
    }
    /* No edge between two posts that are lower than this rises above any target. */
    const double floor = least_slope(cast, square->arc) - GRAZING;
    const double lowest = floor > 0 ? floor * square->nearest / square->farthest : floor;
    bool is_high[LEAF_STRIDE * LEAF_STRIDE];
    for (int64_t y = 0; y <= rect.south - rect.north; y++)
        for (int64_t x = 0; x <= rect.east - rect.west; x++)
            is_high[y * LEAF_STRIDE + x] = slope_of(&posts[y * LEAF_STRIDE + x]) >= lowest;
    for (int64_t y = 0; y < rect.south - rect.north; y++)
        for (int64_t i = y * LEAF_STRIDE; i < y * LEAF_STRIDE + rect.east - rect.west; i++) {
            if (is_high[i] || is_high[i + 1])
                TRY(shade_edge(cast, &posts[i], &posts[i + 1], force, error));
            if (is_high[i] || is_high[i + LEAF_STRIDE])
                TRY(shade_edge(cast, &posts[i], &posts[i + LEAF_STRIDE], force, error));
        }
    return HYPSO_OK;
}

static int64_t side_of(struct rect rect)
{
    return MAX(rect.east - rect.west, rect.south - rect.north);
}

/* Leaves `square->posts` empty if their edges can hide no target. */
static hypso_status bound_square(const struct shadow_cast *cast, struct rect posts,
                                 struct waiting_square *square, hypso_error *error)
{
    const hypso_layer *layer = cast->reader->layer;
    double highest = layer->highest;
    *square = (struct waiting_square){0};
    if (rect_is_empty(posts))
        return HYPSO_OK;
    if (side_of(posts) <= PAGE_SIDE)
        TRY(posts_highest(cast->reader, with_edge_ends(posts), &highest, error));
    if (!(highest > -INFINITY))
        return HYPSO_OK;
    const struct bound bound = bound_of(cast->source->view, grid_box_of(&cast->reader->grid, posts),
                                        fmin(layer->lowest, highest), highest);
    if (bound.nearest < cast->reach)
        *square = (struct waiting_square){
            posts, bound.arc, bound.nearest, bound.farthest,
            bound.top / (bound.top > 0 ? bound.nearest : bound.farthest) + GRAZING};
    return HYPSO_OK;
}

static bool is_nearer(const void *a, const void *b)
{
    return ((const struct waiting_square *)a)->nearest <
           ((const struct waiting_square *)b)->nearest;
}

/* The last multiple of 2^bits that parts the posts from `from` up to `to`, or else `to`. */
static int64_t split_between(int64_t from, int64_t to, unsigned bits)
{
    const int64_t split = ((to - 1) >> bits) * ((int64_t)1 << bits);
    return split > from ? split : to;
}

/* Squares wait their turn down to the size of a block, whose leaves then come together. */
static hypso_status shade_square(struct shadow_cast *cast, const struct waiting_square *square,
                                 enum force force, hypso_error *error)
{
    const struct rect rect = square->posts;
    struct low_targets low = {.count = 0};
    if (!rect_is_empty(rect))
        list_low_targets(cast, square, &low);
    if (low.count == 0)
        return HYPSO_OK;
    if (force == FORCE_UNKNOWN && side_of(rect) <= BLOCK_SIDE) {
        const hypso_box box = grid_box_of(&cast->reader->grid, rect);
        TRY(find_force(cast, (hypso_point){box.west, box.south}, (hypso_point){box.east, box.north},
                       &force, error));
        force = force == FORCE_PARTLY ? FORCE_UNKNOWN : force;
    }
    if (force == FORCE_NOWHERE)
        return HYPSO_OK;
    if (side_of(rect) <= LEAF_SIDE)
        return shade_leaf(cast, square, &low, force, error);
    const unsigned bits = 63 - (unsigned)__builtin_clzll((uint64_t)side_of(rect) - 1);
    const int64_t x = split_between(rect.west, rect.east, bits);
    const int64_t y = split_between(rect.north, rect.south, bits);
    const hypso_point eye = grid_position(&cast->reader->grid, cast->source->view->at);
    for (unsigned i = 0; i < 4; i++) {
        const bool east = (i & 1) != (eye.x > (double)x), south = (i >> 1) != (eye.y > (double)y);
        struct waiting_square child;
        TRY(bound_square(cast,
                         (struct rect){east ? x : rect.west, south ? y : rect.north,
                                       east ? rect.east : x, south ? rect.south : y},
                         &child, error));
        if (side_of(rect) <= BLOCK_SIDE)
            TRY(shade_square(cast, &child, force, error));
        else if (!rect_is_empty(child.posts))
            TRY(HEAP_PUSH(&cast->shadows->waiting, &child, is_nearer, error));
    }
    return HYPSO_OK;
}

static hypso_status add_roots(struct shadow_cast *cast, hypso_error *error)
{
    const struct shadow_source *source = cast->source;
    const struct view *view = source->view;
    const struct grid *grid = &cast->reader->grid;
    /* On the ellipsoid, `out` falls short of the distance along the ground. */
    const double reach = cast->reach * (view->geographic ? 1.2 : 1);
    const struct rect in_reach =
        grid_posts_in(grid,
                      box_widened(frame_circle_bounds(view->frame, view->at, reach),
                                  2 * MAX(grid->step_x, grid->step_y)),
                      0);
    cast->shadows->waiting.count = 0;
    for (size_t i = 0; i < (source->rects ? source->rect_count : 1); i++) {
        struct rect rect = source->rects ? source->rects[i] : in_reach;
        rect = (struct rect){rect.west - 1, rect.north - 1, rect.east, rect.south};
        struct waiting_square root;
        TRY(bound_square(cast, rect_meet(rect, in_reach), &root, error));
        if (!rect_is_empty(root.posts))
            TRY(HEAP_PUSH(&cast->shadows->waiting, &root, is_nearer, error));
    }
    return HYPSO_OK;
}

hypso_status shadows_cast(struct shadows *shadows, const struct shadow_source *source,
                          hypso_error *error)
{
    if (shadows->targets.count == 0)
        return HYPSO_OK;
    struct surface *member;
    TRY(surface_member(source->stack, source->member, &member, error));
    struct shadow_cast cast = {.shadows = shadows, .source = source, .reader = &member->reader};
    TRY(sort_targets(&cast, error));
    TRY(add_roots(&cast, error));
    while (shadows->waiting.count > 0) {
        const struct waiting_square square = shadows->waiting.items[0];
        HEAP_REMOVE_TOP(&shadows->waiting, is_nearer);
        cast.passed = MAX(cast.passed, square.nearest);
        TRY(shade_square(&cast, &square, source->member ? FORCE_UNKNOWN : FORCE_EVERYWHERE, error));
    }
    return HYPSO_OK;
}

void shadows_free(struct shadows *shadows)
{
    ARRAY_FREE(&shadows->targets);
    ARRAY_FREE(&shadows->spare);
    ARRAY_FREE(&shadows->buckets);
    ARRAY_FREE(&shadows->least);
    ARRAY_FREE(&shadows->waiting);
}
