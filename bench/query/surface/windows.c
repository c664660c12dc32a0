/* Times random windows in one process, from a store and through GDAL's RasterIO.
 *
 *     bench-windows STORE RASTER SIDE COUNT THREADS
 *
 * Prints the seconds for one window, ours and then GDAL's. Neither side keeps decoded posts from
 * one window to the next, as in an archive far larger than any cache. */
#include <hypso/hypso.h>

#include <gdal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

struct buffer {
    int16_t *samples;
    int side;
};

static double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static void stop(const char *why)
{
    fprintf(stderr, "bench-windows: %s\n", why);
    exit(1);
}

static hypso_status copy_tile(void *context, const hypso_tile *tile, hypso_error *error)
{
    (void)error;
    const struct buffer *buffer = context;
    for (int64_t row = 0; row < tile->rows; row++)
        memcpy(buffer->samples + (tile->row + row) * buffer->side + tile->column,
               (const int16_t *)tile->samples + row * HYPSO_TILE_SIDE,
               tile->columns * sizeof(int16_t));
    return HYPSO_OK;
}

static void read_window(hypso_layer *layer, const hypso_lattice *lattice, int column, int row,
                        struct buffer *buffer)
{
    const double west = lattice->origin.x + column * lattice->step_x;
    const double north = lattice->origin.y + row * lattice->step_y;
    hypso_window_options options = HYPSO_WINDOW_DEFAULTS;
    options.region.shape = HYPSO_SHAPE_BOX;
    options.region.box = (hypso_box){west, north + (buffer->side - 1) * lattice->step_y,
                                     west + (buffer->side - 1) * lattice->step_x, north};
    const hypso_raster_sink sink = {sizeof sink, buffer, NULL, NULL, copy_tile, false};
    hypso_error error;
    if (hypso_window(layer, &options, &sink, &error) != HYPSO_OK)
        stop(error.message);
}

int main(int count, char **words)
{
    if (count != 6)
        stop("give STORE RASTER SIDE COUNT THREADS");
    const int side = (int)strtol(words[3], NULL, 10), windows = (int)strtol(words[4], NULL, 10);
    hypso_store_options options = HYPSO_STORE_DEFAULTS;
    options.threads = (unsigned)strtol(words[5], NULL, 10);
    hypso_store *store;
    hypso_layer *layer;
    hypso_lattice lattice;
    hypso_error error;
    if (hypso_store_open(words[1], &options, &store, &error) != HYPSO_OK ||
        hypso_layer_open(store, NULL, &layer, &error) != HYPSO_OK ||
        hypso_layer_lattice(layer, &lattice, &error) != HYPSO_OK)
        stop(error.message);
    setenv("GDAL_NUM_THREADS", words[5], 1);
    GDALAllRegister();
    GDALDatasetH raster = GDALOpen(words[2], GA_ReadOnly);
    const size_t bytes = (size_t)side * (size_t)side * sizeof(int16_t);
    struct buffer ours = {malloc(bytes), side};
    int16_t *theirs = malloc(bytes);
    if (!raster || !ours.samples || !theirs)
        stop("cannot open the raster");

    double seconds[2] = {0};
    for (int i = -1; i < windows; i++) {
        const int column = (int)(random() % (lattice.columns - side));
        const int row = (int)(random() % (lattice.rows - side));
        GDALFlushRasterCache(GDALGetRasterBand(raster, 1));
        const double start = seconds_now();
        read_window(layer, &lattice, column, row, &ours);
        const double middle = seconds_now();
        const CPLErr result = GDALRasterIO(GDALGetRasterBand(raster, 1), GF_Read, column, row, side,
                                           side, theirs, side, side, GDT_Int16, 0, 0);
        /* The first window only warms the buffers. */
        seconds[0] += i < 0 ? 0 : middle - start;
        seconds[1] += i < 0 ? 0 : seconds_now() - middle;
        if (result != CE_None || memcmp(ours.samples, theirs, bytes) != 0)
            stop("the windows differ");
    }
    printf("%g %g\n", seconds[0] / windows, seconds[1] / windows);
    free(ours.samples);
    free(theirs);
    GDALClose(raster);
    hypso_layer_close(layer);
    hypso_store_close(store);
    return 0;
}
