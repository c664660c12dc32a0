#include "query/build/hierarchy/adaptive_grid.h"

#include "storage/base/key_sort.h"

static double coordinate(hypso_point3 point, int axis)
{
    return axis ? point.y : point.x;
}

/* Orders as the numbers do. */
static uint64_t key_of(double value)
{
    uint64_t bits;
    value += 0.0;
    memcpy(&bits, &value, sizeof bits);
    return bits >> 63 ? ~bits : bits | (uint64_t)1 << 63;
}

/* Points with the same coordinate share a band, so a band may hold more than its share. */
static void cut_bands(struct adaptive_grid *grid, const hypso_point3 *points,
                      const struct keyed *sorted, uint32_t count, uint32_t share, int axis)
{
    double *lines = grid->lines[axis];
    double last = lines[0] = coordinate(points[sorted[0].value], axis);
    uint32_t band = 0;
    for (uint32_t i = 0, held = 0; i < count; i++, held++) {
        double here = coordinate(points[sorted[i].value], axis);
        if (held >= share && here > last) {
            lines[++band] = (here + last) / 2;
            held = 0;
        }
        grid->cells[sorted[i].value][axis] = band;
        last = here;
    }
    lines[band + 1] = last;
}

hypso_status adaptive_grid_open(struct adaptive_grid *grid, const hypso_point3 *points,
                                uint32_t count, uint32_t *order, hypso_error *error)
{
    uint32_t share = (uint32_t)ceil(sqrt(count));
    grid->cells = malloc(count * sizeof *grid->cells);
    for (int axis = 0; axis < 2; axis++)
        grid->lines[axis] = malloc((share + 2) * sizeof(double));
    if (!grid->cells || !grid->lines[0] || !grid->lines[1])
        return FAIL_MEMORY(error);
    struct keyed *sorted = malloc(2 * sizeof *sorted * count);
    if (!sorted)
        return FAIL_MEMORY(error);
    for (uint32_t i = 0; i < count; i++)
        sorted[i].value = i;
    for (int axis = 1; axis >= 0; axis--) {
        for (uint32_t i = 0; i < count; i++)
            sorted[i].key = key_of(coordinate(points[sorted[i].value], axis));
        key_sort(sorted, sorted + count, count);
        cut_bands(grid, points, sorted, count, share, axis);
    }
    for (uint32_t i = 0; i < count; i++)
        order[i] = (uint32_t)sorted[i].value;
    free(sorted);
    return HYPSO_OK;
}

void adaptive_grid_free(struct adaptive_grid *grid)
{
    free(grid->lines[0]);
    free(grid->lines[1]);
    free(grid->cells);
    *grid = (struct adaptive_grid){0};
}
