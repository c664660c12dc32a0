/* Fractal terrain by subdivision. Each level is the one above, smoothly doubled, plus noise that is
 * hashed from the position, so any rectangle can be made alone. */
#include "engine/grid/grid.h"
#include "query/build/grid/load.h"

#include <stdio.h>

/* Metres of noise at each level, the finest first. */
static const float AMPLITUDES[] = {1.2F, 2.5F, 5.5F, 12, 25, 48, 90, 160, 260, 380, 450, 450};
enum { LEVELS = COUNT_OF(AMPLITUDES), MEAN_HEIGHT = 1500 };

/* The four-point rule of Deslauriers and Dubuc. */
static inline float halfway(float before, float left, float right, float after)
{
    return (left + right) * 0.5625F - (before + after) * 0.0625F;
}

static inline uint32_t scramble(uint32_t bits)
{
    bits = (bits ^ bits >> 16) * 0x7feb352dU;
    bits = (bits ^ bits >> 15) * 0x846ca68bU;
    return bits ^ bits >> 16;
}

/* What a level's rectangle is interpolated from. Its own edges are even. */
static struct rect coarser(struct rect rect)
{
    rect = rect_coarsen(rect, 1);
    return (struct rect){(rect.west - 1) & ~1, (rect.north - 1) & ~1, (rect.east + 3) & ~1,
                         (rect.south + 3) & ~1};
}

static size_t area(struct rect rect)
{
    return (size_t)((rect.east - rect.west) * (rect.south - rect.north));
}

static void double_row(const float *coarse, struct rect above, struct rect rect, int64_t y,
                       float *restrict between, float *restrict row)
{
    const int64_t width = above.east - above.west;
    const float *line = coarse + ((y >> 1) - above.north) * width;
    if (y & 1) {
        for (int64_t x = 0; x < width; x++)
            between[x] = halfway(line[x - width], line[x], line[x + width], line[x + 2 * width]);
        line = between;
    }
    line += (rect.west >> 1) - above.west;
    for (int64_t x = 0; x < (rect.east - rect.west) / 2; x++) {
        row[2 * x] = line[x];
        row[2 * x + 1] = halfway(line[x - 1], line[x], line[x + 1], line[x + 2]);
    }
}

/* Fills the start of `space`, and uses the rest for the levels above. */
static void fill_level(uint64_t seed, unsigned level, struct rect rect, float *space)
{
    const struct rect above = coarser(rect);
    float *coarse = space + area(rect);
    if (level + 1 < LEVELS)
        fill_level(seed, level + 1, above, coarse);
    const int32_t width = (int32_t)(rect.east - rect.west);
    const float amplitude = AMPLITUDES[level] * 0x1p-31F;
    for (int64_t y = rect.north; y < rect.south; y++, space += width) {
        if (level + 1 < LEVELS)
            double_row(coarse, above, rect, y, coarse + area(above), space);
        else
            memset(space, 0, (size_t)width * sizeof *space);
        const int64_t line[] = {y, level};
        const uint32_t salt = (uint32_t)checksum(line, sizeof line, seed) + (uint32_t)rect.west;
        for (int32_t x = 0; x < width; x++)
            space[x] += amplitude * (float)(int32_t)scramble(salt + (uint32_t)x);
    }
}

static hypso_status describe(void *context, size_t index, hypso_source *source, hypso_error *error)
{
    (void)index, (void)error;
    const hypso_synth_options *options = context;
    source->name = "the synthetic terrain";
    source->lattice = (hypso_lattice){{0, (double)(options->side - 1) * options->spacing},
                                      options->spacing,
                                      -options->spacing,
                                      options->side,
                                      options->side};
    source->type = HYPSO_INT16;
    source->nodata = VOID_SHORT;
    source->version = checksum(&options->seed, sizeof options->seed, 0) | 1;
    return HYPSO_OK;
}

static hypso_status open_space(void *context, size_t index, void **handle, hypso_error *error)
{
    (void)context, (void)index;
    *handle = calloc(1, sizeof(struct buffer));
    return *handle ? HYPSO_OK : FAIL_MEMORY(error);
}

static void close_space(void *context, void *handle)
{
    (void)context;
    buffer_free(handle);
    free(handle);
}

static hypso_status generate(void *context, void *handle, int64_t column, int64_t row,
                             int64_t columns, int64_t rows, void *samples, hypso_error *error)
{
    const hypso_synth_options *options = context;
    /* Rows count from the south edge, so that a larger terrain extends a smaller one. */
    row -= options->side;
    const struct rect rect = {column & ~1, row & ~1, (column + columns + 1) & ~1,
                              (row + rows + 1) & ~1};
    size_t floats = 0;
    struct rect level_rect = rect;
    for (unsigned level = 0; level <= LEVELS; level++, level_rect = coarser(level_rect))
        floats += area(level_rect);
    struct buffer *buffer = handle;
    buffer->size = 0;
    float *space = (void *)buffer_extend(buffer, (floats + (size_t)columns) * sizeof *space);
    if (!space)
        return FAIL_MEMORY(error);
    fill_level(options->seed, 0, rect, space);
    int16_t *out = samples;
    for (int64_t y = 0; y < rows; y++, out += columns) {
        const float *line =
            space + (y + row - rect.north) * (rect.east - rect.west) + column - rect.west;
        /* Truncation rounds only what is positive. */
        for (int64_t x = 0; x < columns; x++)
            out[x] = (int16_t)((int32_t)(line[x] + 8192.5F) - 8192 + MEAN_HEIGHT);
    }
    return HYPSO_OK;
}

hypso_status hypso_grid_synth(hypso_store *store, const hypso_synth_options *given,
                              hypso_error *error)
{
    hypso_synth_options options = HYPSO_SYNTH_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    TRY(require_range("the size", (double)options.side, 2, 1e9, error));
    TRY(require_range("the spacing", options.spacing, 1e-3, 1e6, error));
    char recipe[96];
    snprintf(recipe, sizeof recipe, "synth, seed %llu", (unsigned long long)options.seed);
    const hypso_sources sources = {sizeof sources, 1,        &options,   describe,
                                   open_space,     generate, close_space};
    const hypso_load_options load = {
        .size = sizeof load, .layer = options.layer, .recipe = recipe, .control = options.control};
    return grid_derive(store, &sources, &load, NULL, NULL, error);
}
