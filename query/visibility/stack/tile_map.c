#include "query/visibility/stack/tile_map.h"

/* The posts at Chebyshev's nodes give the polynomial, and those between and beyond them check it.
 */
enum { NODES = 6, CHECKS = 5, FEW_POSTS = 4 * (NODES * NODES + CHECKS * CHECKS) };

#define TOLERANCE 1e-6 /* metres */

struct polynomial {
    double columns[NODES], rows[NODES];
    hypso_point values[NODES * NODES]; /* less `origin`, for the sake of rounding */
    hypso_point origin;
};

static void lagrange_weights(const double *nodes, double at, double *weights)
{
    for (size_t i = 0; i < NODES; i++) {
        double above = 1, below = 1;
        for (size_t k = 0; k < NODES; k++)
            if (k != i) {
                above *= at - nodes[k];
                below *= nodes[i] - nodes[k];
            }
        weights[i] = above / below;
    }
}

static inline hypso_point weighted_sum(const hypso_point *values, size_t stride,
                                       const double *weights)
{
    hypso_point sum = {0, 0};
    for (size_t i = 0; i < NODES; i++) {
        sum.x += weights[i] * values[i * stride].x;
        sum.y += weights[i] * values[i * stride].y;
    }
    return sum;
}

/* The values at the nodes' columns. */
static void evaluate_row(const struct polynomial *map, double row, hypso_point *values)
{
    double weights[NODES];
    lagrange_weights(map->rows, row, weights);
    for (size_t i = 0; i < NODES; i++)
        values[i] = weighted_sum(map->values + i, NODES, weights);
}

static hypso_status fit(hypso_layer *stack, size_t member, const struct grid *tile,
                        struct polynomial *map, bool *fits, hypso_error *error)
{
    const double width = (double)tile->posts.east, height = (double)tile->posts.south;
    for (size_t i = 0; i < NODES; i++) {
        const double share = (1 - cos(M_PI * ((double)i + 0.5) / NODES)) / 2;
        map->columns[i] = share * width;
        map->rows[i] = share * height;
    }
    hypso_point checks[CHECKS * CHECKS];
    for (size_t y = 0; y < NODES; y++)
        for (size_t x = 0; x < NODES; x++) {
            map->values[y * NODES + x] = grid_point(tile, map->columns[x], map->rows[y]);
            if (x < CHECKS && y < CHECKS)
                checks[y * CHECKS + x] = grid_point(tile, width * (double)x / (CHECKS - 1),
                                                    height * (double)y / (CHECKS - 1));
        }
    TRY(hypso_surface_move(stack, member, false, map->values, COUNT_OF(map->values), error));
    TRY(hypso_surface_move(stack, member, false, checks, COUNT_OF(checks), error));
    map->origin = map->values[0];
    for (size_t i = 0; i < COUNT_OF(map->values); i++)
        map->values[i] =
            (hypso_point){map->values[i].x - map->origin.x, map->values[i].y - map->origin.y};
    const hypso_point metres =
        frame_metres_per_unit(&hypso_surface_member(stack, member)->frame, map->origin);
    *fits = true;
    for (size_t y = 0; y < CHECKS; y++) {
        hypso_point row[NODES];
        evaluate_row(map, height * (double)y / (CHECKS - 1), row);
        for (size_t x = 0; x < CHECKS; x++) {
            double weights[NODES];
            lagrange_weights(map->columns, width * (double)x / (CHECKS - 1), weights);
            const hypso_point found = weighted_sum(row, 1, weights), moved = checks[y * CHECKS + x];
            *fits &= fabs(found.x + map->origin.x - moved.x) * metres.x <= TOLERANCE &&
                     fabs(found.y + map->origin.y - moved.y) * metres.y <= TOLERANCE;
        }
    }
    return HYPSO_OK;
}

hypso_status tile_map(hypso_layer *stack, size_t member, const struct grid *tile,
                      const uint32_t *places, size_t count, hypso_point *points, hypso_error *error)
{
    struct polynomial map;
    bool fits = false;
    if (stack->stack->members[member].moves && count > FEW_POSTS)
        TRY(fit(stack, member, tile, &map, &fits, error));
    if (!fits) {
        for (size_t i = 0; i < count; i++)
            points[i] = tile_post(tile, places[i]);
        return hypso_surface_move(stack, member, false, points, count, error);
    }
    double weights[HYPSO_TILE_SIDE][NODES];
    for (size_t column = 0; column < HYPSO_TILE_SIDE; column++)
        lagrange_weights(map.columns, (double)column, weights[column]);
    hypso_point values[NODES];
    for (size_t i = 0; i < count; i++) {
        const uint32_t row = places[i] / HYPSO_TILE_SIDE;
        if (i == 0 || row != places[i - 1] / HYPSO_TILE_SIDE)
            evaluate_row(&map, row, values);
        const hypso_point found = weighted_sum(values, 1, weights[places[i] % HYPSO_TILE_SIDE]);
        points[i] = (hypso_point){found.x + map.origin.x, found.y + map.origin.y};
    }
    return HYPSO_OK;
}
