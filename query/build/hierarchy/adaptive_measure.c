/* Finding a facet's worst point in each of its four regions (Scarlatos, 3.2.3.2). */
#include "query/build/hierarchy/adaptive.h"

#include "engine/geometry/plane.h"

/* A point whose areas with all edges exceed this, times the squared size, needs no exact care. */
#define WELL_INSIDE 1e-7

struct facet_error {
    hypso_triangle shape;
    hypso_point edges[3];
    double inverse_lengths[3];
    bool bends[3];
    double inverse_area, doubtful;
};

static struct facet_error gauge_of(const struct adaptive *piece, const struct adaptive_facet *facet)
{
    struct facet_error gauge = {.shape = draft_shape(&piece->draft, facet->corners)};
    const hypso_point3 *corners = gauge.shape.corners;
    for (unsigned k = 0; k < 3; k++) {
        gauge.edges[k] = xy_minus(xy_of(corners[side_after(k)]), xy_of(corners[k]));
        double squared = xy_dot(gauge.edges[k], gauge.edges[k]);
        gauge.inverse_lengths[k] = 1 / sqrt(squared);
        gauge.doubtful += WELL_INSIDE * squared;
        gauge.bends[k] =
            facet->neighbours[k] != NO_INDEX && piece->options->method == HYPSO_HIERARCHY_ADAPTIVE;
    }
    gauge.inverse_area = 1 / xy_cross(gauge.edges[0], gauge.edges[1]);
    return gauge;
}

/* The nearest edge that may bend and passes through the point's cell. */
static unsigned near_edge(const struct facet_error *gauge, hypso_point at, hypso_box cell,
                          const double areas[3])
{
    unsigned region = INTERIOR;
    double nearest = INFINITY;
    for (unsigned k = 0; k < 3; k++) {
        hypso_point edge = gauge->edges[k];
        hypso_point outward = {(edge.y > 0 ? cell.east : cell.west) - at.x,
                               (edge.x > 0 ? cell.south : cell.north) - at.y};
        if (areas[k] + xy_cross(edge, outward) >= 0 || !gauge->bends[k])
            continue;
        double along = xy_dot(xy_minus(at, xy_of(gauge->shape.corners[k])), edge);
        double distance = areas[k] * gauge->inverse_lengths[k];
        if (along > 0 && along < xy_dot(edge, edge) && distance < nearest) {
            nearest = distance;
            region = k;
        }
    }
    return region;
}

static unsigned edge_under(const hypso_triangle *shape, hypso_point at)
{
    for (unsigned k = 0; k < 3; k++)
        if (orientation(xy_of(shape->corners[k]), xy_of(shape->corners[side_after(k)]), at) == 0)
            return k;
    return INTERIOR;
}

static void measure_point(const struct adaptive *piece, const struct facet_error *gauge,
                          struct adaptive_facet *facet, uint32_t point)
{
    const hypso_point3 *corners = gauge->shape.corners;
    hypso_point at = piece_xy(piece, point);
    double areas[3], height;
    for (unsigned k = 0; k < 3; k++)
        areas[k] = xy_cross(gauge->edges[k], xy_minus(at, xy_of(corners[k])));
    unsigned region = INTERIOR;
    if (MIN(MIN(areas[0], areas[1]), areas[2]) > gauge->doubtful) {
        height = corners[0].z + gauge->inverse_area * (areas[2] * (corners[1].z - corners[0].z) +
                                                       areas[0] * (corners[2].z - corners[0].z));
    } else {
        height = triangle_height(&gauge->shape, at);
        region = edge_under(&gauge->shape, at);
    }
    if (region == INTERIOR)
        region = near_edge(gauge, at, adaptive_grid_cell(&piece->grid, point, at), areas);
    /* Ties go by the index, which runs the same way along a side in both its pieces. */
    double error = fabs(piece->draft.points[point].z - height);
    if (error > facet->errors[region] ||
        (error == facet->errors[region] && point < facet->worst[region])) {
        facet->errors[region] = error;
        facet->worst[region] = point;
    }
}

void measure_errors(const struct adaptive *piece, struct adaptive_facet *facet)
{
    for (unsigned region = 0; region < REGIONS; region++) {
        facet->worst[region] = NO_INDEX;
        facet->errors[region] = 0;
    }
    if (facet->members == NO_INDEX)
        return;
    const struct facet_error gauge = gauge_of(piece, facet);
    for (uint32_t point = facet->members; point != NO_INDEX; point = piece->next[point])
        measure_point(piece, &gauge, facet, point);
}
