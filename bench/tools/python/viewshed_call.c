/* Times hypso_viewshed() into a raster in memory, once for each "X Y HEIGHT RADIUS" of standard
 * input. Prints the seconds that each took, and its visible posts.
 *
 *   bench-viewshed-call STORE */
#include "storage/base/clock.h"

#include <hypso/hypso.h>

#include <stdio.h>
#include <stdlib.h>

static hypso_status time_one(hypso_layer *layer, char *line, hypso_error *error)
{
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    options.observer.x = strtod(line, &line);
    options.observer.y = strtod(line, &line);
    options.height = strtod(line, &line);
    options.radius = strtod(line, &line);
    hypso_viewshed_summary summary = HYPSO_VIEWSHED_SUMMARY_INIT;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    hypso_raster raster;

    const double start = seconds_now();
    hypso_raster_collect(&raster, &sink);
    const hypso_status status = hypso_viewshed(layer, &options, &sink, &summary, error);
    hypso_raster_free(&raster);
    if (status == HYPSO_OK)
        printf("%.9f %llu\n", seconds_now() - start, (unsigned long long)summary.visible_posts);
    fflush(stdout);
    return status;
}

int main(int count, char **words)
{
    hypso_store *store = NULL;
    hypso_layer *layer = NULL;
    hypso_error error;
    if (count != 2)
        return EXIT_FAILURE;
    hypso_status status = hypso_store_open(words[1], NULL, &store, &error);
    if (status == HYPSO_OK)
        status = hypso_layer_open(store, NULL, &layer, &error);
    for (char line[256]; status == HYPSO_OK && fgets(line, sizeof line, stdin);)
        status = time_one(layer, line, &error);
    if (status != HYPSO_OK)
        fprintf(stderr, "%s\n", error.message);
    hypso_layer_close(layer);
    hypso_store_close(store);
    return status == HYPSO_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
