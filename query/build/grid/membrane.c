#include "query/build/grid/membrane.h"

#include <math.h>

static double dot(const double *a, const double *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

/* For each post: four times its own entry, less those of its neighbours in the hole. */
static void apply(const struct membrane *membrane, const double *from, double *to)
{
    const size_t stride = membrane->stride;
    for (size_t i = 0; i < membrane->hole.count; i++) {
        const uint32_t *own = membrane->numbers.items + membrane->hole.items[i];
        const uint32_t round[] = {own[-1], own[1], *(own - stride), own[stride]};
        to[i] = 4 * from[i];
        for (size_t k = 0; k < COUNT_OF(round); k++)
            to[i] -= round[k] ? from[round[k] - 1] : 0;
    }
}

/* For each post: the sum of its neighbours on the rim, each less `base`. */
static void sum_rim(const struct membrane *membrane, double base, double *sums)
{
    const size_t stride = membrane->stride;
    for (size_t i = 0; i < membrane->hole.count; i++) {
        const double *own = membrane->values.items + membrane->hole.items[i];
        const double round[] = {own[-1], own[1], *(own - stride), own[stride]};
        sums[i] = 0;
        for (size_t k = 0; k < COUNT_OF(round); k++)
            sums[i] += isnan(round[k]) ? 0 : round[k] - base;
    }
}

hypso_status membrane_solve(struct membrane *membrane, const double **heights, hypso_error *error)
{
    const size_t count = membrane->hole.count;
    TRY(ARRAY_RESERVE(&membrane->vectors, 4 * count, error));
    double *solution = membrane->vectors.items;
    double *residual = solution + count;
    double *direction = residual + count;
    double *applied = direction + count;
    /* Counting from a post of the rim keeps a level lake exactly level. */
    const double *rim = membrane->values.items + membrane->hole.items[0];
    while (isnan(*rim))
        rim--;
    sum_rim(membrane, *rim, residual);
    memset(solution, 0, count * sizeof *solution);
    memcpy(direction, residual, count * sizeof *direction);
    double size = dot(residual, residual, count);
    const double enough = size * 1e-18;
    for (size_t step = 0; size > enough && step < count + 100; step++) {
        apply(membrane, direction, applied);
        const double length = size / dot(direction, applied, count);
        for (size_t i = 0; i < count; i++) {
            solution[i] += length * direction[i];
            residual[i] -= length * applied[i];
        }
        const double before = size;
        size = dot(residual, residual, count);
        for (size_t i = 0; i < count; i++)
            direction[i] = residual[i] + size / before * direction[i];
    }
    for (size_t i = 0; i < count; i++)
        solution[i] += *rim;
    *heights = solution;
    return HYPSO_OK;
}

void membrane_free(struct membrane *membrane)
{
    ARRAY_FREE(&membrane->values);
    ARRAY_FREE(&membrane->numbers);
    ARRAY_FREE(&membrane->hole);
    ARRAY_FREE(&membrane->vectors);
}
