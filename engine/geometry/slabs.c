#include "engine/geometry/slabs.h"

#include "engine/geometry/predicates.h"
#include "engine/geometry/rings.h"

#include <string.h>

/* Each of the twelve planes adds at most one corner to a convex polygon; rounding might add more.
 */
enum { MAX_CORNERS = 32 };

struct convex {
    double corners[MAX_CORNERS][HYPSO_MOST_DIMENSIONS];
    size_t count;
};

/* Narrows [*enter, *leave], fractions of a segment, to the box's ranges on the axes from `first` up
 * to `end`. False if nothing is left. */
static bool segment_in_slabs(const double *from, const double *to, const hypso_bounds *box,
                             unsigned first, unsigned end, double *enter, double *leave)
{
    for (unsigned axis = first; axis < end; axis++) {
        double a = from[axis];
        double b = to[axis];
        if (MAX(a, b) < box->low[axis] || MIN(a, b) > box->high[axis])
            return false;
        double start = CLAMP(a, box->low[axis], box->high[axis]);
        double stop = CLAMP(b, box->low[axis], box->high[axis]);
        if (start != a)
            *enter = MAX(*enter, (start - a) / (b - a));
        if (stop != b)
            *leave = MIN(*leave, (stop - a) / (b - a));
    }
    return *enter <= *leave;
}

static hypso_status add_clamped(struct outline *room, const double *point, const hypso_bounds *box,
                                unsigned dimensions, hypso_error *error)
{
    TRY(outline_add(room, point, error));
    double *added = outline_point(room, outline_count(room) - 1);
    for (unsigned axis = 2; axis < dimensions; axis++)
        added[axis] = CLAMP(added[axis], box->low[axis], box->high[axis]);
    return HYPSO_OK;
}

static hypso_status cut_edges(const hypso_object *object, const hypso_bounds *box,
                              unsigned dimensions, struct outline *room, hypso_error *error)
{
    size_t joint =
        SIZE_MAX; /* the point at which the open part ends, if it is one of the object's */
    for (struct edge e = {0}; next_edge(object, &e);) {
        const double *from = object_point(object, e.from);
        const double *to = object_point(object, e.to);
        double ends[2] = {0, 1};
        if (!segment_in_slabs(from, to, box, 2, dimensions, &ends[0], &ends[1]))
            continue;
        bool is_line = object->type == HYPSO_OBJECT_LINE;
        bool goes_on = !is_line || joint == e.from;
        if (!goes_on)
            TRY(outline_end_part(room, 1, error));
        for (unsigned end = goes_on; end < 2; end++) {
            double point[HYPSO_MOST_DIMENSIONS];
            point_between(from, to, ends[end], object->dimensions, point);
            TRY(add_clamped(room, point, box, dimensions, error));
        }
        joint = ends[1] == 1 ? e.to : SIZE_MAX;
    }
    return outline_end_part(room, 1, error);
}

/* Keeps the side of a plane on which sign * (coordinate - at) is not negative. */
static void cut_convex(const struct convex *whole, unsigned width, unsigned axis, double at,
                       double sign, struct convex *kept)
{
    kept->count = 0;
    for (size_t i = 0; i < whole->count && kept->count + 2 <= MAX_CORNERS; i++) {
        const double *a = whole->corners[i];
        const double *b = whole->corners[(i + 1) % whole->count];
        double a_side = sign * (a[axis] - at);
        double b_side = sign * (b[axis] - at);
        if (a_side >= 0)
            memcpy(kept->corners[kept->count++], a, width * sizeof *a);
        if ((a_side < 0 && b_side > 0) || (a_side > 0 && b_side < 0))
            point_between(a, b, a_side / (a_side - b_side), width, kept->corners[kept->count++]);
    }
}

static hypso_status cut_triangle(const hypso_object *object, const hypso_bounds *box,
                                 unsigned dimensions, struct outline *room, hypso_error *error)
{
    struct convex shape;
    struct convex half_cut;
    for (shape.count = 0; shape.count < 3; shape.count++)
        memcpy(shape.corners[shape.count], object_point(object, shape.count),
               object->dimensions * sizeof(double));
    for (unsigned axis = 2; axis < dimensions; axis++) {
        cut_convex(&shape, object->dimensions, axis, box->low[axis], 1, &half_cut);
        cut_convex(&half_cut, object->dimensions, axis, box->high[axis], -1, &shape);
    }
    for (size_t i = 0; i < shape.count; i++)
        TRY(add_clamped(room, shape.corners[i], box, dimensions, error));
    return outline_end_part(room, 1, error);
}

static hypso_status cut_prism(const hypso_object *object, const hypso_bounds *box,
                              unsigned dimensions, struct outline *room, hypso_error *error)
{
    for (size_t part = 0; part < object->part_count; part++) {
        for (size_t i = part_start(object, part); i < object->part_ends[part]; i++)
            TRY(add_clamped(room, object_point(object, i), box, dimensions, error));
        TRY(outline_end_part(room, 1, error));
    }
    return HYPSO_OK;
}

hypso_status cut_to_slabs(const hypso_object *object, const hypso_bounds *bounds,
                          const hypso_bounds *box, unsigned dimensions, struct outline *room,
                          hypso_object *cut, hypso_error *error)
{
    bool is_within = true;
    bool is_apart = false;
    for (unsigned axis = 2; axis < dimensions; axis++) {
        is_within &= bounds->low[axis] >= box->low[axis] && bounds->high[axis] <= box->high[axis];
        is_apart |= bounds->high[axis] < box->low[axis] || bounds->low[axis] > box->high[axis];
    }
    *cut = *object;
    if (is_within)
        return HYPSO_OK;
    outline_reset(room, object->dimensions);
    if (!is_apart && object->type == HYPSO_OBJECT_TRIANGLE)
        TRY(cut_triangle(object, box, dimensions, room, error));
    else if (!is_apart && object->type == HYPSO_OBJECT_POLYGON)
        TRY(cut_prism(object, box, dimensions, room, error));
    else if (!is_apart)
        TRY(cut_edges(object, box, dimensions, room, error));
    *cut = outline_as_object(room, object,
                             object_is_area(object) ? HYPSO_OBJECT_POLYGON : object->type);
    return HYPSO_OK;
}

bool footprint_meets_box(const hypso_object *object, hypso_box box)
{
    for (struct edge e = {0}; next_edge(object, &e);)
        if (segment_meets_box(object_xy(object, e.from), object_xy(object, e.to), box))
            return true;
    return object_is_area(object) && isfinite(box.west + box.south) &&
           area_side(object, (hypso_point){box.west, box.south}) != OUTSIDE;
}
