/* Times GDALViewshedGenerate on a grid that is in memory already, for each "X,Y" of standard input.
 * Prints the seconds that the viewsheds took, and how many there were.
 *
 *   gdal-viewsheds GRID HEIGHT RADIUS < OBSERVERS */
#include <gdal.h>
#include <gdal_alg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

int main(int count, char **words)
{
    if (count != 4)
        return EXIT_FAILURE;
    GDALAllRegister();
    GDALDatasetH file = GDALOpen(words[1], GA_ReadOnly);
    GDALDatasetH grid =
        file ? GDALCreateCopy(GDALGetDriverByName("MEM"), "", file, 0, NULL, NULL, NULL) : NULL;
    if (!grid)
        return EXIT_FAILURE;
    const double height = strtod(words[2], NULL), radius = strtod(words[3], NULL);
    const double start = seconds_now();
    size_t done = 0;
    for (char line[256]; fgets(line, sizeof line, stdin);) {
        char *comma;
        const double x = strtod(line, &comma);
        if (comma == line)
            continue;
        GDALDatasetH viewshed = GDALViewshedGenerate(
            GDALGetRasterBand(grid, 1), "MEM", "", NULL, x, strtod(comma + 1, NULL), height, 0, 1,
            0, 0, -1, 6.0 / 7, GVM_Edge, radius, NULL, NULL, GVOT_NORMAL, NULL);
        if (!viewshed)
            return EXIT_FAILURE;
        GDALClose(viewshed);
        done++;
    }
    printf("%f %zu\n", seconds_now() - start, done);
    GDALClose(grid);
    GDALClose(file);
    return EXIT_SUCCESS;
}
