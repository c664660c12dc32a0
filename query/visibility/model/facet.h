/* Facets and blocks of a mesh, as the eye sees them. */
#ifndef QUERY_VISIBILITY_MODEL_FACET_H
#define QUERY_VISIBILITY_MODEL_FACET_H

#include "query/visibility/model/section.h"

struct facet_vertex {
    hypso_point3 world, local;
    double bearing;
};

static inline struct facet_vertex vertex_of(const struct view *view, hypso_point3 world)
{
    hypso_point3 local = view_local(view, world);
    return (struct facet_vertex){world, local, bearing_of(local.x, local.y)};
}

/* On the straight line between them, in both frames. */
static inline struct facet_vertex vertex_between(const struct facet_vertex *a,
                                                 const struct facet_vertex *b, double fraction)
{
    const hypso_point3 local = point3_between(a->local, b->local, fraction);
    return (struct facet_vertex){point3_between(a->world, b->world, fraction), local,
                                 bearing_of(local.x, local.y)};
}

/* Side k runs counter-clockwise from corner k to corner NEXT(k). */
struct facet {
    hypso_triangle triangle;
    hypso_point3 local[3];
    double bearings[3];
    bool incident;  /* the eye stands over it, or over its boundary */
    struct arc arc; /* all round if it is incident */
};

#define NEXT(corner) ((corner) == 2 ? 0U : (corner) + 1)

void facet_of(struct facet *facet, const struct facet_vertex *a, const struct facet_vertex *b,
              const struct facet_vertex *c);
void facet_of_triangle(struct facet *facet, const struct view *view,
                       const hypso_triangle *triangle);

static inline struct facet_vertex facet_vertex(const struct facet *facet, unsigned corner)
{
    return (struct facet_vertex){facet->triangle.corners[corner], facet->local[corner],
                                 facet->bearings[corner]};
}

/* Seen from above. */
double segment_distance_squared(hypso_point3 a, hypso_point3 b);

/* Likewise, of a facet that is not incident. */
double facet_nearest(const struct facet *facet);

bool side_touches_eye(const struct facet *facet, unsigned side);

/* Positive where rays from the eye leave the facet, negative where they enter it, and 0 for a side
 * along a ray or through the eye. The facet across the side gets exactly the opposite. */
static inline double side_turn(const struct facet *facet, unsigned side)
{
    if (facet->incident && side_touches_eye(facet, side))
        return 0;
    return bearing_turn(facet->bearings[side], facet->bearings[NEXT(side)]);
}

/* The ellipsoid can turn a long sliver over, so that its corners run clockwise. */
static inline bool facet_is_folded(const struct facet *facet)
{
    const hypso_point3 a = facet->local[0], b = facet->local[1], c = facet->local[2];
    return (b.x - a.x) * (c.y - a.y) < (b.y - a.y) * (c.x - a.x);
}

/* Whether the eye is below the facet's plane. */
bool facet_faces_away(const struct facet *facet);

/* A box of the local frame, open below. */
struct bound {
    hypso_box box;
    double top;
    struct arc arc;
    double nearest, farthest; /* seen from above */
};

/* Holds every triangle whose corners lie in a box of the map, between two heights. */
struct bound bound_of(const struct view *view, hypso_box box, double lowest, double highest);

/* Also holds the parts in the box of facets that reach out of it, if their width and height add up
 * to no more than `span`. */
struct bound bound_of_parts(const struct view *view, hypso_box box, double lowest, double highest,
                            double span);

/* No point of the bound has a greater up / out in this wing. May be infinite. */
double bound_steepest(const struct bound *bound, unsigned wing);

#endif
