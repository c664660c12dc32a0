/* PNG tiles in Web Mercator. Heights are resampled first, and only then coded as colours. */
#include "tools/io/raster/png_file.h"
#include "tools/io/raster/relief.h"
#include "tools/io/tiles/source.h"

/* A ring of the neighbours' pixels gives slopes at the border. */
enum { PADDED = TILE_PIXELS + 2 };

struct image {
    const struct tile_style *style;
    unsigned zoom;
    double longitudes[PADDED], latitudes[PADDED];
    double heights[PADDED * PADDED];
};

static double metres_per_pixel(unsigned zoom, double latitude)
{
    return ldexp(360, -(int)zoom) * METRES_PER_DEGREE * cos(RADIANS(latitude)) / TILE_PIXELS;
}

static hypso_status sample_tile(struct tile_sampler *sampler, struct image *image,
                                struct tile_address address, hypso_error *error)
{
    const struct tile_source *source = sampler->source;
    for (size_t i = 0; i < PADDED; i++) {
        double within = ((double)i - 0.5) / TILE_PIXELS;
        image->longitudes[i] = ldexp(address.x + within, -(int)address.zoom) * 360 - 180;
        double north = M_PI * (1 - 2 * ldexp(address.y + within, -(int)address.zoom));
        image->latitudes[i] = atan(sinh(north)) * (180 / M_PI);
    }
    double middle = (source->bounds.south + source->bounds.north) / 2;
    const struct graticule graticule = {image->longitudes, image->latitudes, PADDED,
                                        metres_per_pixel(address.zoom, middle), false};
    return source_heights(sampler, &graticule, image->heights, error);
}

static const double *row_of(const struct image *image, size_t row)
{
    return &image->heights[(row + 1) * PADDED + 1];
}

static hypso_status code_row(void *context, uint32_t row, uint8_t *pixels, hypso_error *error)
{
    enum { MAX_CODE = (1 << 24) - 1 };
    (void)error;
    const struct image *image = context;
    const double *heights = row_of(image, row);
    for (size_t column = 0; column < TILE_PIXELS; column++) {
        double height = isnan(heights[column]) ? image->style->fill : heights[column];
        /* Terrarium rounds down, but a level height must not lose a step to interpolation. */
        double exact = image->style->format == TILE_TERRARIUM ? (height + 32768) * 256 + 1e-6
                                                              : (height + 10000) * 10 + 0.5;
        uint32_t code = (uint32_t)MIN(MAX(exact, 0), MAX_CODE);
        pixels[3 * column] = (uint8_t)(code >> 16);
        pixels[3 * column + 1] = (uint8_t)(code >> 8);
        pixels[3 * column + 2] = (uint8_t)code;
    }
    return HYPSO_OK;
}

/* In metres for each pixel; one-sided beside a void. */
static double rise(const double *at, ptrdiff_t step)
{
    double ahead = at[step] - *at;
    double behind = *at - at[-step];
    if (isnan(ahead) || isnan(behind))
        return !isnan(ahead) ? ahead : !isnan(behind) ? behind : 0;
    return (ahead + behind) / 2;
}

/* Grey and alpha. */
static hypso_status shade_row(void *context, uint32_t row, uint8_t *pixels, hypso_error *error)
{
    (void)error;
    const struct image *image = context;
    double step = metres_per_pixel(image->zoom, image->latitudes[row + 1]);
    for (size_t column = 0; column < TILE_PIXELS; column++) {
        const double *at = row_of(image, row) + column;
        double light = relief_shade(rise(at, 1) / step, rise(at, -PADDED) / step);
        pixels[2 * column] = isnan(*at) ? 0 : (uint8_t)lrint(light * UINT8_MAX);
        pixels[2 * column + 1] = isnan(*at) ? 0 : UINT8_MAX;
    }
    return HYPSO_OK;
}

hypso_status image_tile_write(struct tile_sampler *sampler, struct tile_address address, FILE *out,
                              hypso_error *error)
{
    const struct tile_style *style = sampler->style;
    struct image *image = malloc(sizeof *image);
    if (!image)
        return FAIL_MEMORY(error);
    image->style = style;
    image->zoom = address.zoom;
    bool is_shade = style->format == TILE_HILLSHADE;
    const struct png_shape shape = {
        .width = TILE_PIXELS, .height = TILE_PIXELS, .channels = is_shade ? 2 : 3};
    hypso_status status = sample_tile(sampler, image, address, error);
    if (status == HYPSO_OK)
        status = png_file_write(out, shape, is_shade ? shade_row : code_row, image, error);
    free(image);
    return status;
}
