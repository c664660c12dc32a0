#include "query/visibility/model/section.h"

#include "engine/geometry/predicates.h"

static void include(struct section *section, struct crossing crossing)
{
    if (crossing.out < section->near.out)
        section->near = crossing;
    if (crossing.out > section->far.out)
        section->far = crossing;
}

bool section_of(const hypso_triangle *triangle, const hypso_point3 local[3], hypso_point direction,
                struct section *section)
{
    double left[3];
    struct crossing corners[3];
    for (int i = 0; i < 3; i++) {
        left[i] = direction.x * local[i].y - direction.y * local[i].x;
        corners[i] = (struct crossing){direction.x * local[i].x + direction.y * local[i].y,
                                       local[i].z, triangle->corners[i]};
    }
    *section = (struct section){.near.out = INFINITY, .far.out = -INFINITY};
    for (int i = 0; i < 3; i++) {
        if (fabs(left[i]) <= IN_THE_PLANE)
            include(section, corners[i]);
        /* Always from left to right, so that both triangles of an edge get the same bits. */
        for (int j = 0; j < 3 && left[i] > IN_THE_PLANE; j++)
            if (left[j] < -IN_THE_PLANE)
                include(section,
                        crossing_between(corners[i], corners[j], left[i] / (left[i] - left[j])));
    }
    return section->near.out <= section->far.out;
}

static struct crossing crossing_at(struct section section, double out)
{
    double fraction = (out - section.near.out) / (section.far.out - section.near.out);
    struct crossing crossing = crossing_between(section.near, section.far, fraction);
    crossing.out = out;
    return crossing;
}

bool section_limit(struct section *section, double reach)
{
    const struct section whole = *section;
    if (whole.far.out < 0 || whole.near.out > reach)
        return false;
    if (whole.near.out < 0)
        section->near = crossing_at(whole, 0);
    if (whole.far.out > reach)
        section->far = crossing_at(whole, reach);
    return true;
}

hypso_point weights_of(const hypso_triangle *triangle, hypso_point point)
{
    hypso_point a = xy_of(triangle->corners[0]);
    hypso_point b = xy_of(triangle->corners[1]);
    hypso_point c = xy_of(triangle->corners[2]);
    double whole = twice_area(a, b, c);
    return (hypso_point){twice_area(a, point, c) / whole, twice_area(a, b, point) / whole};
}

void corner_rises(const struct view *view, const hypso_triangle *triangle,
                  const hypso_point3 local[3], hypso_point3 rises[3])
{
    for (unsigned i = 0; i < 3; i++) {
        const hypso_point3 corner = local[i];
        const double squared = corner.x * corner.x + corner.y * corner.y;
        rises[i] = (hypso_point3){0, 0, 1};
        if (!view->geographic || !(squared > 0))
            continue;
        const hypso_point3 vertical = view_vertical(view, xy_of(triangle->corners[i]));
        const double lean = (vertical.x * corner.x + vertical.y * corner.y) / squared;
        rises[i] = (hypso_point3){lean * corner.x, lean * corner.y, vertical.z};
    }
}
