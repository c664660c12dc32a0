#include "query/build/rqt/triangulate.h"

#include <hypso/resample.h>

#include <math.h>
#include <string.h>

static bool is_power_of_two(size_t value)
{
    return value > 0 && (value & (value - 1)) == 0;
}

static hypso_status check_square(const double *heights, size_t side, double tolerance,
                                 size_t widest, hypso_error *error)
{
    if (side < 3 || side - 1 > 1U << RQT_ARRAY_MAX_BITS || !is_power_of_two(side - 1))
        return FAIL(error, HYPSO_ERROR_ARGUMENT,
                    "the side must be 2^n + 1, from 3 to 4097, and is %zu", side);
    if (!is_power_of_two(widest))
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the widest cell must be 2^n, and is %zu", widest);
    for (size_t post = 0; post < side * side; post++)
        if (!isfinite(heights[post]))
            return FAIL(error, HYPSO_ERROR_ARGUMENT, "height %zu is not finite", post);
    return require_range("the tolerance", tolerance, 0, INFINITY, error);
}

hypso_status hypso_triangulate_square(const double *heights, size_t side, double tolerance,
                                      size_t widest, uint32_t *corners, size_t *triangle_count,
                                      hypso_error *error)
{
    TRY(check_square(heights, side, tolerance, widest, error));
    /* The caller's room holds the forced posts meanwhile. */
    struct rqt_array array = {heights, (unsigned)__builtin_ctzll(side - 1), tolerance, corners, 0};
    for (size_t row = 0; row < side; row++)
        for (size_t column = 0; column < side; column++)
            if (MIN(row, column) == 0 || MAX(row, column) == side - 1 ||
                ((row | column) & (widest - 1)) == 0)
                corners[array.forced_count++] = (uint32_t)(row * side + column);
    struct rqt_mesh mesh = {0};
    hypso_status status = rqt_triangulate(&array, &mesh, error);
    if (status == HYPSO_OK) {
        memcpy(corners, mesh.corners.items, mesh.corners.count * sizeof *corners);
        *triangle_count = mesh.corners.count / 3;
    }
    ARRAY_FREE(&mesh.corners);
    return status;
}
