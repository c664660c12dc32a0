/* Prints how much can be seen from a mast, and the farthest ground that it sees.
 *
 *     cc example.c $(pkg-config --cflags --libs hypso) -o example
 *     ./example STORE X Y
 */
#include <hypso/hypso.h>

#include <stdio.h>
#include <stdlib.h>

struct farthest {
    const hypso_layer *layer;
    hypso_point observer, point;
    hypso_lattice lattice;
    double distance;
};

static hypso_status begin(void *context, const hypso_raster_info *info, hypso_error *error)
{
    (void)error;
    ((struct farthest *)context)->lattice = info->lattice;
    return HYPSO_OK;
}

/* The viewshed comes tile by tile, so it may be larger than memory. */
static hypso_status take_tile(void *context, const hypso_tile *tile, hypso_error *error)
{
    (void)error;
    struct farthest *farthest = context;
    const hypso_lattice *lattice = &farthest->lattice;
    const uint8_t *samples = tile->samples;
    for (unsigned row = 0; row < tile->rows; row++)
        for (unsigned column = 0; column < tile->columns; column++) {
            if (samples[row * HYPSO_TILE_SIDE + column] != HYPSO_VISIBLE)
                continue;
            const hypso_point post = {
                lattice->origin.x + (double)(tile->column + column) * lattice->step_x,
                lattice->origin.y + (double)(tile->row + row) * lattice->step_y};
            const double distance = hypso_layer_distance(farthest->layer, farthest->observer, post);
            if (distance > farthest->distance) {
                farthest->distance = distance;
                farthest->point = post;
            }
        }
    return HYPSO_OK;
}

static hypso_status look_around(hypso_layer *layer, hypso_point observer, hypso_error *error)
{
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    options.observer = observer;
    options.height = 30;
    options.radius = 50000;

    struct farthest farthest = {.layer = layer, .observer = observer, .point = observer};
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    sink.context = &farthest;
    sink.begin = begin;
    sink.write = take_tile;

    hypso_viewshed_summary summary = HYPSO_VIEWSHED_SUMMARY_INIT;
    const hypso_status status = hypso_viewshed(layer, &options, &sink, &summary, error);
    if (status == HYPSO_OK)
        printf("%.0f square metres are visible, as far as %.10g,%.10g at %.0f m\n",
               summary.visible_area, farthest.point.x, farthest.point.y, farthest.distance);
    return status;
}

int main(int count, char **words)
{
    if (count != 4) {
        fputs("usage: example STORE X Y\n", stderr);
        return 2;
    }
    const hypso_point observer = {strtod(words[2], NULL), strtod(words[3], NULL)};
    hypso_store *store = NULL;
    hypso_layer *layer = NULL;
    hypso_error error;
    hypso_status status = hypso_store_open(words[1], NULL, &store, &error);
    if (status == HYPSO_OK)
        status = hypso_layer_open(store, NULL, &layer, &error);
    if (status == HYPSO_OK)
        status = look_around(layer, observer, &error);
    if (status != HYPSO_OK)
        fprintf(stderr, "%s\n", error.message);
    hypso_layer_close(layer);
    hypso_store_close(store);
    return status == HYPSO_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
