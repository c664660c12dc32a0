#include "tools/io/plot/drawing.h"

#include "tools/io/plot/lettering.h"
#include "tools/io/raster/png_file.h"

hypso_status drawing_open(struct drawing *drawing, const char *path, unsigned width,
                          unsigned height, const char *title, hypso_error *error)
{
    *drawing = (struct drawing){0};
    TRY(output_open(&drawing->output, path, error));
    if (has_extension(path, ".png"))
        return pixels_open(&drawing->pixels, width, height, error);
    fprintf(drawing->output.file,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%u\" height=\"%u\" "
            "viewBox=\"0 0 %u %u\" font-family=\"sans-serif\" stroke-linejoin=\"round\">\n"
            "<title>%s</title>\n<rect width=\"100%%\" height=\"100%%\" fill=\"#ffffff\"/>\n",
            width, height, width, height, title);
    return HYPSO_OK;
}

static hypso_status copy_row(void *context, uint32_t row, uint8_t *to, hypso_error *error)
{
    (void)error;
    const struct pixels *pixels = context;
    const size_t bytes = (size_t)pixels->width * 3;
    memcpy(to, pixels->rgb + row * bytes, bytes);
    return HYPSO_OK;
}

static hypso_status write_png(struct drawing *drawing, hypso_error *error)
{
    const struct png_shape shape = {drawing->pixels.width, drawing->pixels.height, 3, 0};
    return png_file_write(drawing->output.file, shape, copy_row, &drawing->pixels, error);
}

hypso_status drawing_close(struct drawing *drawing, hypso_status status, hypso_error *error)
{
    if (status == HYPSO_OK && drawing->pixels.rgb)
        status = write_png(drawing, error);
    else if (status == HYPSO_OK)
        fputs("</svg>\n", drawing->output.file);
    free(drawing->pixels.rgb);
    return output_close(&drawing->output, status, error);
}

void draw_line(struct drawing *drawing, const hypso_point *points, size_t count, struct paint paint)
{
    if (drawing->pixels.rgb) {
        for (size_t i = 1; i < count; i++)
            pixels_stroke(&drawing->pixels, points[i - 1], points[i], paint.weight, paint.colour);
        return;
    }
    FILE *file = drawing->output.file;
    fprintf(file,
            "<polyline class=\"%s\" fill=\"none\" stroke=\"#%06x\" stroke-width=\"%g\" points=\"",
            paint.role, paint.colour, paint.weight);
    for (size_t i = 0; i < count; i++)
        fprintf(file, "%s%.2f,%.2f", i ? " " : "", points[i].x, points[i].y);
    fputs("\"/>\n", file);
}

void draw_band(struct drawing *drawing, const hypso_point *upper, const hypso_point *lower,
               size_t count, struct paint paint)
{
    if (drawing->pixels.rgb) {
        pixels_band(&drawing->pixels, upper, lower, count, paint.colour, paint.weight);
        return;
    }
    FILE *file = drawing->output.file;
    /* Bands that abut would show a seam if their edges were smoothed. */
    fprintf(file, "<polygon class=\"%s\" fill=\"#%06x\" fill-opacity=\"%g\"%s points=\"",
            paint.role, paint.colour, paint.weight,
            paint.weight == 1 ? " shape-rendering=\"crispEdges\"" : "");
    for (size_t i = 0; i < count; i++)
        fprintf(file, "%s%.2f,%.2f", i ? " " : "", upper[i].x, upper[i].y);
    for (size_t i = count; i-- > 0;)
        if (i == 0 || i + 1 == count || lower[i].y != lower[i - 1].y ||
            lower[i].y != lower[i + 1].y)
            fprintf(file, " %.2f,%.2f", lower[i].x, lower[i].y);
    fputs("\"/>\n", file);
}

void draw_dot(struct drawing *drawing, hypso_point at, struct paint paint)
{
    if (drawing->pixels.rgb)
        pixels_stroke(&drawing->pixels, at, at, 2 * paint.weight, paint.colour);
    else
        fprintf(drawing->output.file,
                "<circle class=\"%s\" cx=\"%.2f\" cy=\"%.2f\" r=\"%g\" fill=\"#%06x\"/>\n",
                paint.role, at.x, at.y, paint.weight, paint.colour);
}

void draw_label(struct drawing *drawing, hypso_point at, enum anchor anchor, const char *text,
                struct paint paint)
{
    static const char *const anchors[] = {"start", "middle", "end"};
    if (drawing->pixels.rgb) {
        at.x -= lettering_width(text, paint.weight) * anchor / 2;
        lettering_put(&drawing->pixels, at, text, paint.weight, paint.colour);
        return;
    }
    fprintf(drawing->output.file,
            "<text class=\"%s\" x=\"%.2f\" y=\"%.2f\" text-anchor=\"%s\" font-size=\"%g\" "
            "fill=\"#%06x\">%s</text>\n",
            paint.role, at.x, at.y, anchors[anchor], paint.weight, paint.colour, text);
}
