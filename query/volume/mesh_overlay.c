#include "query/volume/mesh_overlay.h"

#include "engine/geometry/box_tree.h"
#include "engine/geometry/predicates.h"
#include "query/surface/stack.h"

enum {
    /* A box with more triangles of either layer is quartered, unless they all meet in one point. */
    MAX_GATHERED = 1 << 14,
    MAX_QUARTERINGS = 24,
    /* A triangle within a box and another triangle has ten corners, or by rounding a few more. */
    MAX_CORNERS = 16
};

struct gathered_triangles {
    hypso_layer *layer;
    bool goes_round; /* it gives triangles on either side of its seam */
    ARRAY(hypso_triangle) triangles;
    hypso_box box;
    double shift; /* from the layer's own X to the box's */
    size_t most;
    bool is_full;
};

struct mesh_pair {
    struct gathered_triangles layers[2];
    struct triangle_batch pieces;
};

struct convex_piece {
    size_t count;
    hypso_point3 corners[MAX_CORNERS];
};

static hypso_box box_shifted(hypso_box box, double shift)
{
    return (hypso_box){box.west + shift, box.south, box.east + shift, box.north};
}

/* What moves the layer's longitudes beside the box, or a turn to the west or the east of that. */
static double shift_to(const hypso_layer *layer, hypso_box box, int turn)
{
    if (!frame_is_geographic(&layer->frame))
        return 0;
    return 360 * (round((box_middle(box).x - box_middle(layer->extent).x) / 360) + turn);
}

hypso_box box_within_layer(const hypso_layer *layer, hypso_box box)
{
    hypso_box within = BOX_EMPTY;
    for (int turn = -1; turn <= 1; turn++) {
        const hypso_box part =
            box_overlap(box, box_shifted(layer->extent, shift_to(layer, box, turn)));
        if (part.west < part.east && part.south < part.north)
            within = box_joining(within, part);
    }
    return within;
}

static bool insides_meet(hypso_box a, hypso_box b)
{
    return a.west < b.east && b.west < a.east && a.south < b.north && b.south < a.north;
}

static hypso_status keep_triangles(void *context, const hypso_triangle *triangles, size_t count,
                                   hypso_error *error)
{
    struct gathered_triangles *gathering = context;
    TRY(ARRAY_RESERVE(&gathering->triangles, gathering->triangles.count + count, error));
    for (size_t i = 0; i < count; i++) {
        hypso_triangle triangle = triangles[i];
        for (int k = 0; k < 3; k++)
            triangle.corners[k].x += gathering->shift;
        const hypso_box bounds = triangle_bounds(&triangle);
        if (box_covers(gathering->box, bounds) ||
            (insides_meet(gathering->box, bounds) && triangle_meets_box(&triangle, gathering->box)))
            gathering->triangles.items[gathering->triangles.count++] = triangle;
    }
    gathering->is_full = gathering->triangles.count > gathering->most;
    return gathering->is_full ? HYPSO_ERROR_CANCELLED : HYPSO_OK;
}

static hypso_status gather(struct gathered_triangles *gathering, hypso_box box, size_t most,
                           hypso_error *error)
{
    hypso_layer *layer = gathering->layer;
    gathering->box = box;
    gathering->most = most;
    gathering->triangles.count = 0;
    gathering->is_full = false;
    const int turns = frame_is_geographic(&layer->frame) && !gathering->goes_round;
    for (int turn = -turns; turn <= turns && !gathering->is_full; turn++) {
        gathering->shift = shift_to(layer, box, turn);
        const hypso_box own = box_shifted(box, -gathering->shift);
        if (!gathering->goes_round && !boxes_meet(own, layer->extent))
            continue;
        const hypso_status status =
            kind_of(layer)->triangles(layer, own, keep_triangles, gathering, error);
        TRY(gathering->is_full ? HYPSO_OK : status);
    }
    return HYPSO_OK;
}

/* Gives `piece` itself if all of it lies to the left of the line, and else that part, in `room`. */
static const struct convex_piece *keep_left(const struct convex_piece *piece, hypso_point from,
                                            hypso_point to, struct convex_piece *room)
{
    double sides[MAX_CORNERS];
    bool has_left = false, has_right = false;
    for (size_t i = 0; i < piece->count; i++) {
        sides[i] = twice_area(from, to, xy_of(piece->corners[i]));
        has_left |= sides[i] > 0;
        has_right |= sides[i] < 0;
    }
    if (!has_right)
        return piece;
    room->count = 0;
    for (size_t i = 0; has_left && i < piece->count && room->count + 2 <= MAX_CORNERS; i++) {
        const size_t next = i + 1 == piece->count ? 0 : i + 1;
        const hypso_point3 a = piece->corners[i], b = piece->corners[next];
        if (sides[i] >= 0)
            room->corners[room->count++] = a;
        if ((sides[i] > 0 && sides[next] < 0) || (sides[i] < 0 && sides[next] > 0)) {
            const double t = sides[i] / (sides[i] - sides[next]);
            room->corners[room->count++] =
                (hypso_point3){a.x + t * (b.x - a.x), a.y + t * (b.y - a.y), a.z + t * (b.z - a.z)};
        }
    }
    return room;
}

/* The part within a convex ring that runs counter-clockwise. */
static const struct convex_piece *keep_within(const struct convex_piece *piece,
                                              const hypso_point3 *ring, size_t count,
                                              struct convex_piece rooms[2])
{
    for (size_t i = 0; i < count && piece->count >= 3; i++)
        piece = keep_left(piece, xy_of(ring[i]), xy_of(ring[i + 1 == count ? 0 : i + 1]),
                          &rooms[piece == rooms]);
    return piece;
}

static hypso_status overlay_pair(struct mesh_pair *overlay, const struct convex_piece *upper,
                                 const hypso_triangle *lower, hypso_error *error)
{
    struct convex_piece rooms[2];
    const struct convex_piece *shared = keep_within(upper, lower->corners, 3, rooms);
    const hypso_point3 a = lower->corners[0], b = lower->corners[1], c = lower->corners[2];
    const double area = twice_area(xy_of(a), xy_of(b), xy_of(c));
    if (shared->count < 3 || !(area > 0))
        return HYPSO_OK;
    const hypso_point slope = {((b.z - a.z) * (c.y - a.y) - (c.z - a.z) * (b.y - a.y)) / area,
                               ((c.z - a.z) * (b.x - a.x) - (b.z - a.z) * (c.x - a.x)) / area};
    struct triangle_batch *pieces = &overlay->pieces;
    if (pieces->count + MAX_CORNERS > COUNT_OF(pieces->triangles))
        TRY(triangle_batch_flush(pieces, error));
    hypso_point3 at[MAX_CORNERS];
    for (size_t i = 0; i < shared->count; i++) {
        at[i] = shared->corners[i];
        at[i].z -= a.z + slope.x * (at[i].x - a.x) + slope.y * (at[i].y - a.y);
        if (i >= 2)
            pieces->triangles[pieces->count++] = (hypso_triangle){{at[0], at[i - 1], at[i]}};
    }
    return HYPSO_OK;
}

struct sought_triangle {
    const hypso_triangle *triangle;
    hypso_box bounds;
};

/* The sides matter too where a long triangle lies aslant over many small ones. */
static bool may_meet_triangle(const void *context, hypso_box box)
{
    const struct sought_triangle *probe = context;
    if (!insides_meet(probe->bounds, box))
        return false;
    for (int k = 0; k < 3; k++) {
        const hypso_point from = xy_of(probe->triangle->corners[k]);
        const hypso_point to = xy_of(probe->triangle->corners[(k + 1) % 3]);
        const hypso_point leftmost = {to.y > from.y ? box.west : box.east,
                                      to.x > from.x ? box.north : box.south};
        if (twice_area(from, to, leftmost) < 0)
            return false;
    }
    return true;
}

static hypso_status overlay_triangle(struct mesh_pair *overlay, const hypso_triangle *triangle,
                                     const struct box_tree *others, hypso_box box,
                                     hypso_error *error)
{
    const hypso_point3 *at = triangle->corners;
    const hypso_point3 ring[] = {{box.west, box.south, 0},
                                 {box.east, box.south, 0},
                                 {box.east, box.north, 0},
                                 {box.west, box.north, 0}};
    struct convex_piece whole, rooms[2];
    whole.count = 3;
    memcpy(whole.corners, at, sizeof *triangle);
    const struct sought_triangle probe = {triangle, triangle_bounds(triangle)};
    const struct convex_piece *piece =
        box_covers(box, probe.bounds) ? &whole : keep_within(&whole, ring, 4, rooms);
    for (size_t i = 0; (i = box_tree_next(others, i, may_meet_triangle, &probe)) < others->count;
         i++)
        TRY(overlay_pair(overlay, piece, &overlay->layers[1].triangles.items[i], error));
    return HYPSO_OK;
}

static hypso_status overlay_gathered(struct mesh_pair *overlay, hypso_box box, hypso_error *error)
{
    const struct gathered_triangles *first = &overlay->layers[0], *second = &overlay->layers[1];
    struct box_tree others = {0};
    TRY(box_tree_open(&others, second->triangles.count, error));
    for (size_t i = 0; i < second->triangles.count; i++)
        others.boxes[i] = triangle_bounds(&second->triangles.items[i]);
    box_tree_build(&others);
    hypso_status status = HYPSO_OK;
    for (size_t i = 0; status == HYPSO_OK && i < first->triangles.count; i++)
        status = overlay_triangle(overlay, &first->triangles.items[i], &others, box, error);
    box_tree_free(&others);
    return status;
}

static hypso_status overlay_box(struct mesh_pair *overlay, hypso_box box, unsigned quarterings,
                                hypso_error *error)
{
    bool is_full = false;
    for (size_t i = 0; i < 2 && !is_full; i++) {
        struct gathered_triangles *gathering = &overlay->layers[i];
        TRY(gather(gathering, box, quarterings < MAX_QUARTERINGS ? MAX_GATHERED : SIZE_MAX, error));
        if (gathering->triangles.count == 0)
            return HYPSO_OK;
        is_full = gathering->is_full;
    }
    if (!is_full)
        return overlay_gathered(overlay, box, error);
    for (unsigned child = 0; child < 4; child++)
        TRY(overlay_box(overlay, box_quarter(box, child), quarterings + 1, error));
    return HYPSO_OK;
}

hypso_status mesh_overlay(hypso_layer *first, hypso_layer *second, hypso_box box,
                          hypso_triangles_fn *visit, void *context, hypso_error *error)
{
    struct mesh_pair overlay = {{{.layer = first, .goes_round = layer_goes_round(first)},
                                 {.layer = second, .goes_round = layer_goes_round(second)}},
                                {.visit = visit, .context = context}};
    const hypso_status status = overlay_box(&overlay, box, 0, error);
    ARRAY_FREE(&overlay.layers[0].triangles);
    ARRAY_FREE(&overlay.layers[1].triangles);
    return status == HYPSO_OK ? triangle_batch_flush(&overlay.pieces, error) : status;
}
