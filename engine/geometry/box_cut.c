#include "engine/geometry/box_cut.h"

#include "storage/base/array.h"

enum { MAX_CORNERS = MAX_BOX_CUT + 2 };

/* The ends of an edge before any cut. A crossing is always computed from these, so it does not
 * depend on where the box's other sides are. */
struct cut_line {
    hypso_point3 from, to;
};

struct cut_outline {
    size_t count;
    struct corner {
        hypso_point3 at;
        struct cut_line onward; /* what the edge to the next corner lies on */
    } corners[MAX_CORNERS];
};

struct box_side {
    bool is_y;
    double at, inward;
};

struct box_cut box_cut_of(hypso_box extent, hypso_box box)
{
    double largest = fmax(fmax(fabs(extent.west), fabs(extent.east)),
                          fmax(fabs(extent.south), fabs(extent.north)));
    return (struct box_cut){box, largest * 0x1p-42};
}

static double along(hypso_point3 point, struct box_side side)
{
    return side.is_y ? point.y : point.x;
}

/* 1 inside, 0 on the side, -1 outside. */
static int place_of(hypso_point3 point, struct box_side side, double slack)
{
    double depth = (along(point, side) - side.at) * side.inward;
    return (depth > slack) - (depth < -slack);
}

static hypso_point3 crossing(struct cut_line line, struct box_side side)
{
    bool rises = along(line.from, side) < along(line.to, side);
    const hypso_point3 a = rises ? line.from : line.to;
    const hypso_point3 b = rises ? line.to : line.from;
    double t = (side.at - along(a, side)) / (along(b, side) - along(a, side));
    return (hypso_point3){side.is_y ? a.x + t * (b.x - a.x) : side.at,
                          side.is_y ? side.at : a.y + t * (b.y - a.y), a.z + t * (b.z - a.z)};
}

static void cut_at_side(const struct cut_outline *whole, struct box_side side, double slack,
                        struct cut_outline *kept)
{
    bool leaves[MAX_CORNERS]; /* the edge from this corner runs along the side */
    bool any_inside = false;
    size_t count = 0;
    for (size_t i = 0; i < whole->count && count + 2 <= MAX_CORNERS; i++) {
        const struct corner *corner = &whole->corners[i];
        int here = place_of(corner->at, side, slack);
        int next = place_of(whole->corners[(i + 1) % whole->count].at, side, slack);
        any_inside |= here > 0;
        if (here >= 0) {
            leaves[count] = here == 0 && next < 0;
            kept->corners[count++] = *corner;
        }
        if (here * next < 0) {
            leaves[count] = next < 0;
            kept->corners[count++] =
                (struct corner){crossing(corner->onward, side), corner->onward};
        }
    }
    for (size_t i = 0; i < count; i++)
        if (leaves[i])
            kept->corners[i].onward =
                (struct cut_line){kept->corners[i].at, kept->corners[(i + 1) % count].at};
    kept->count = any_inside ? count : 0;
}

static bool is_well_inside(const struct box_cut *cut, hypso_point3 point)
{
    return point.x - cut->box.west > cut->slack && cut->box.east - point.x > cut->slack &&
           point.y - cut->box.south > cut->slack && cut->box.north - point.y > cut->slack;
}

size_t box_cut_triangle(const struct box_cut *cut, const hypso_triangle *triangle,
                        hypso_triangle pieces[MAX_BOX_CUT])
{
    const hypso_point3 *at = triangle->corners;
    if (is_well_inside(cut, at[0]) && is_well_inside(cut, at[1]) && is_well_inside(cut, at[2])) {
        pieces[0] = *triangle;
        return 1;
    }
    const struct box_side sides[] = {{false, cut->box.west, 1},
                                     {false, cut->box.east, -1},
                                     {true, cut->box.south, 1},
                                     {true, cut->box.north, -1}};
    struct cut_outline outlines[2];
    outlines[0].count = 3;
    for (size_t i = 0; i < 3; i++)
        outlines[0].corners[i] = (struct corner){at[i], {at[i], at[(i + 1) % 3]}};
    for (size_t i = 0; i < COUNT_OF(sides); i++)
        cut_at_side(&outlines[i % 2], sides[i], cut->slack, &outlines[(i + 1) % 2]);
    const struct corner *corners = outlines[0].corners;
    size_t count = 0;
    for (size_t i = 2; i < outlines[0].count; i++)
        pieces[count++] = (hypso_triangle){{corners[0].at, corners[i - 1].at, corners[i].at}};
    return count;
}
