#include "tools/io/raster/png_file.h"

#include "tools/io/base/module.h"

hypso_status png_file_write(FILE *file, struct png_shape shape, png_row_fn *fill, void *context,
                            hypso_error *error)
{
    MODULE_IMPORT(encode, "png", png_encode, error);
    return encode(file, shape, fill, context, error);
}
