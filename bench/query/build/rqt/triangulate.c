/* Times the restricted quadtree alone, in memory and on one thread, as martini is timed.
 *
 *     bench-rqt-triangulate BITS TOLERANCE < FILE
 *
 * FILE holds 2^BITS + 1 rows of as many doubles. Prints the triangles and the least seconds. */
#include "query/build/rqt/triangulate.h"

#include <math.h>
#include <stdio.h>
#include <time.h>

enum { REPEATS = 5 };

int main(int count, char **words)
{
    if (count != 3)
        return 2;
    struct rqt_array array = {.bits = MIN(strtoul(words[1], NULL, 10), RQT_ARRAY_MAX_BITS),
                              .tolerance = strtod(words[2], NULL)};
    size_t across = ((size_t)1 << array.bits) + 1;
    double *heights = malloc(across * across * sizeof *heights);
    array.heights = heights;
    bool going = heights && fread(heights, across * sizeof *heights, across, stdin) == across;
    hypso_error error = {HYPSO_ERROR_IO, "cannot read the heights"};
    struct rqt_mesh mesh = {0};
    double seconds = INFINITY;
    for (int i = 0; i < REPEATS && going; i++) {
        clock_t start = clock();
        going = rqt_triangulate(&array, &mesh, &error) == HYPSO_OK;
        seconds = fmin(seconds, (double)(clock() - start) / CLOCKS_PER_SEC);
    }
    if (going)
        printf("{\"triangles\": %zu, \"seconds\": %.6f}\n", mesh.corners.count / 3, seconds);
    else
        fprintf(stderr, "%s\n", error.message);
    ARRAY_FREE(&mesh.corners);
    free(heights);
    return !going;
}
