#include "tools/io/raster/png_file.h"

#include <png.h>

static void stop(png_structp png, png_const_charp cause)
{
    hypso_error_set(png_get_error_ptr(png), HYPSO_ERROR_IO, "cannot write the PNG: %s", cause);
    png_longjmp(png, 1);
}

static void ignore(png_structp png, png_const_charp warning)
{
    (void)png, (void)warning;
}

static hypso_status write_rows(png_structp png, png_infop info, const struct png_shape *shape,
                               uint8_t *pixels, png_row_fn *fill, void *context, hypso_error *error)
{
    static const int COLOURS[] = {PNG_COLOR_TYPE_GRAY, PNG_COLOR_TYPE_GRAY_ALPHA,
                                  PNG_COLOR_TYPE_RGB, PNG_COLOR_TYPE_RGB_ALPHA};
    png_set_user_limits(png, INT32_MAX, INT32_MAX);
    png_set_IHDR(png, info, shape->width, shape->height, 8, COLOURS[shape->channels - 1],
                 PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    if (shape->aspect > 0 && fabs(shape->aspect - 1) > 0.01)
        png_set_pHYs(png, info, 1000, (png_uint_32)fmin(1000 * shape->aspect + 1, 1e9),
                     PNG_RESOLUTION_UNKNOWN);
    /* Terrain is noisy: trying harder takes several times as long, to save a few per cent. */
    png_set_filter(png, 0, PNG_FILTER_SUB);
    png_set_compression_level(png, 2);
    png_write_info(png, info);
    for (uint32_t row = 0; row < shape->height; row++) {
        TRY(fill(context, row, pixels, error));
        png_write_row(png, pixels);
    }
    png_write_end(png, info);
    return HYPSO_OK;
}

static hypso_status write_guarded(png_structp png, png_infop info, const struct png_shape *shape,
                                  uint8_t *pixels, png_row_fn *fill, void *context,
                                  hypso_error *error)
{
    if (setjmp(png_jmpbuf(png)))
        return HYPSO_ERROR_IO;
    return write_rows(png, info, shape, pixels, fill, context, error);
}

hypso_status png_encode(FILE *file, struct png_shape shape, png_row_fn *fill, void *context,
                        hypso_error *error)
{
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, error, stop, ignore);
    png_infop info = png ? png_create_info_struct(png) : NULL;
    uint8_t *pixels = calloc(shape.width, shape.channels);
    if (info)
        png_init_io(png, file);
    hypso_status status = info && pixels
                              ? write_guarded(png, info, &shape, pixels, fill, context, error)
                              : FAIL_MEMORY(error);
    png_destroy_write_struct(&png, &info);
    free(pixels);
    return status;
}
