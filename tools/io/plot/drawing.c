#include "tools/io/plot/drawing.h"

#include "tools/io/base/module.h"
#include "tools/io/base/plain_text.h"

enum { TEXT_SIZE = 1024 };

hypso_status require_picture_memory(const hypso_layer *layer, double bytes, double width,
                                    hypso_error *error)
{
    if (bytes <= (double)memory_of(layer))
        return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_LIMIT,
                "at %.0f pixels across, this picture needs `memory=%.0fM`; give that, or a smaller "
                "`width`",
                width, ceil(bytes / (1 << 20)));
}

hypso_status drawing_open(struct drawing *drawing, const char *path, hypso_error *error)
{
    *drawing = (struct drawing){0};
    TRY(output_open(&drawing->output, path, error));
    if (!has_extension(path, ".png"))
        return HYPSO_OK;
    MODULE_IMPORT(open_painter, "paint", painter_open, error);
    return open_painter(&drawing->painter, error);
}

hypso_status drawing_begin(struct drawing *drawing, double width, double height, double scale,
                           const char *title, hypso_error *error)
{
    char plain[TEXT_SIZE];
    drawing->width = (unsigned)lround(width * scale);
    drawing->height = (unsigned)lround(height * scale);
    drawing->scale = scale;
    if (drawing->painter)
        return drawing->painter->begin(drawing->painter, drawing->width, drawing->height, scale,
                                       error);
    FILE *file = drawing->output.file;
    fprintf(file,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
            "<svg xmlns=\"http://www.w3.org/2000/svg\" "
            "xmlns:xlink=\"http://www.w3.org/1999/xlink\" width=\"%u\" height=\"%u\" "
            "viewBox=\"0 0 %g %g\" font-family=\"" FONT_FAMILIES "\" stroke-linejoin=\"round\">\n"
            "<title>",
            drawing->width, drawing->height, drawing->width / scale, drawing->height / scale);
    put_xml_text(file, plain_text(title, plain, sizeof plain), "&");
    fputs("</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#ffffff\"/>\n", file);
    return HYPSO_OK;
}

struct painted_rows {
    uint32_t *pixels;
    unsigned width;
};

static hypso_status copy_row(void *context, uint32_t row, uint8_t *to, hypso_error *error)
{
    (void)error;
    const struct painted_rows *rows = context;
    const uint32_t *from = rows->pixels + (size_t)row * rows->width;
    for (unsigned x = 0; x < rows->width; x++)
        for (unsigned i = 0; i < 3; i++)
            *to++ = (uint8_t)(from[x] >> (16 - 8 * i));
    return HYPSO_OK;
}

static hypso_status write_png(struct drawing *drawing, hypso_error *error)
{
    struct painted_rows rows = {NULL, drawing->width};
    TRY(drawing->painter->finish(drawing->painter, &rows.pixels, error));
    if (drawing->painter->lacks_glyphs)
        notes_add(&drawing->notes, "no font on this machine has all the characters of the "
                                   "picture's text, so some are drawn as boxes; install a font "
                                   "that has them, or write an .svg");
    const struct png_shape shape = {drawing->width, drawing->height, 3, 0};
    return png_file_write(drawing->output.file, shape, copy_row, &rows, error);
}

hypso_status drawing_close(struct drawing *drawing, hypso_status status, hypso_error *error)
{
    if (status == HYPSO_OK && drawing->painter)
        status = write_png(drawing, error);
    else if (status == HYPSO_OK)
        fputs("</svg>\n", drawing->output.file);
    if (drawing->painter)
        drawing->painter->close(drawing->painter);
    return output_close(&drawing->output, status, error);
}

/* A shape is started, given its points, and ended. */
static void start_shape(struct drawing *drawing, const char *role, struct shape_style style)
{
    FILE *file = drawing->output.file;
    if (drawing->painter)
        return;
    if (style.width > 0)
        fprintf(file, "<polyline class=\"%s\" fill=\"none\" stroke=\"#%06x\" stroke-width=\"%g\"",
                role, style.colour, style.width);
    else
        fprintf(file, "<polygon class=\"%s\" fill=\"#%06x\" fill-opacity=\"%g\"", role,
                style.colour, style.opacity);
    if (style.dashed)
        fprintf(file, " stroke-dasharray=\"%g %g\"", DASH_LENGTH * style.width,
                DASH_GAP * style.width);
    fputs(style.crisp ? " shape-rendering=\"crispEdges\" points=\"" : " points=\"", file);
}

static void add_point(struct drawing *drawing, hypso_point point, bool is_first)
{
    if (drawing->painter)
        drawing->painter->add_point(drawing->painter, point);
    else
        fprintf(drawing->output.file, "%s%.2f,%.2f", is_first ? "" : " ", point.x, point.y);
}

static void end_shape(struct drawing *drawing, struct shape_style style)
{
    if (drawing->painter)
        drawing->painter->paint(drawing->painter, style);
    else
        fputs("\"/>\n", drawing->output.file);
}

static void draw_shape(struct drawing *drawing, const hypso_point *points, size_t count,
                       const char *role, struct shape_style style)
{
    if (drawing->width == 0)
        return;
    start_shape(drawing, role, style);
    for (size_t i = 0; i < count; i++)
        add_point(drawing, points[i], i == 0);
    end_shape(drawing, style);
}

void draw_line(struct drawing *drawing, const hypso_point *points, size_t count, struct paint paint)
{
    draw_shape(drawing, points, count, paint.role,
               (struct shape_style){paint.colour, 1, .width = paint.weight});
}

void draw_dashes(struct drawing *drawing, const hypso_point *points, size_t count,
                 struct paint paint)
{
    draw_shape(drawing, points, count, paint.role,
               (struct shape_style){paint.colour, 1, paint.weight, .dashed = true});
}

void draw_segment(struct drawing *drawing, hypso_point from, hypso_point to, struct paint paint)
{
    draw_line(drawing, (hypso_point[]){from, to}, 2, paint);
}

void draw_polygon(struct drawing *drawing, const hypso_point *points, size_t count,
                  struct paint paint)
{
    draw_shape(drawing, points, count, paint.role,
               (struct shape_style){paint.colour, .opacity = paint.weight});
}

static void draw_corners(struct drawing *drawing, struct area area, const char *role,
                         struct shape_style style)
{
    const double right = area.x + area.width, bottom = area.y + area.height;
    /* A line goes on to the second corner, so that the first is joined too. */
    const hypso_point corners[] = {{area.x, area.y}, {right, area.y},  {right, bottom},
                                   {area.x, bottom}, {area.x, area.y}, {right, area.y}};
    draw_shape(drawing, corners, style.width > 0 ? 6 : 4, role, style);
}

void draw_box(struct drawing *drawing, struct area area, struct paint paint)
{
    draw_corners(drawing, area, paint.role,
                 (struct shape_style){paint.colour, paint.weight, .crisp = true});
}

void draw_outline(struct drawing *drawing, struct area area, struct paint paint)
{
    draw_corners(drawing, area, paint.role,
                 (struct shape_style){paint.colour, 1, .width = paint.weight});
}

void draw_band(struct drawing *drawing, const hypso_point *upper, const hypso_point *lower,
               size_t count, struct paint paint)
{
    if (drawing->width == 0)
        return;
    const struct shape_style style = {paint.colour, paint.weight, .crisp = paint.weight == 1};
    start_shape(drawing, paint.role, style);
    for (size_t i = 0; i < count; i++)
        add_point(drawing, upper[i], i == 0);
    for (size_t i = count; i-- > 0;)
        if (i == 0 || i + 1 == count || lower[i].y != lower[i - 1].y ||
            lower[i].y != lower[i + 1].y)
            add_point(drawing, lower[i], false);
    end_shape(drawing, style);
}

void draw_dot(struct drawing *drawing, hypso_point at, struct paint paint)
{
    if (drawing->width == 0)
        return;
    if (drawing->painter) {
        drawing->painter->add_circle(drawing->painter, at, paint.weight);
        end_shape(drawing, (struct shape_style){paint.colour, .opacity = 1});
        return;
    }
    fprintf(drawing->output.file,
            "<circle class=\"%s\" cx=\"%.2f\" cy=\"%.2f\" r=\"%g\" fill=\"#%06x\"/>\n", paint.role,
            at.x, at.y, paint.weight, paint.colour);
}

void draw_within(struct drawing *drawing, const struct area *area)
{
    if (drawing->painter) {
        drawing->painter->clip(drawing->painter, area);
        return;
    }
    if (drawing->is_clipped)
        fputs("</g>\n", drawing->output.file);
    drawing->is_clipped = area;
    if (!area)
        return;
    drawing->clips++;
    fprintf(drawing->output.file,
            "<clipPath id=\"clip%u\"><rect x=\"%g\" y=\"%g\" width=\"%g\" height=\"%g\"/>"
            "</clipPath>\n<g clip-path=\"url(#clip%u)\">\n",
            drawing->clips, area->x, area->y, area->width, area->height, drawing->clips);
}

struct area area_of_pixels(struct area area, double scale)
{
    return (struct area){round(area.x * scale) / scale, round(area.y * scale) / scale,
                         round(area.width * scale) / scale, round(area.height * scale) / scale};
}

static hypso_status paint_image(struct drawing *drawing, struct area area, struct png_shape shape,
                                png_row_fn *fill, void *context, hypso_error *error)
{
    uint32_t *pixels;
    TRY(drawing->painter->finish(drawing->painter, &pixels, error));
    pixels += lround(area.y * drawing->scale) * drawing->width + lround(area.x * drawing->scale);
    uint8_t *rgb = calloc(shape.width, 3);
    hypso_status status = rgb ? HYPSO_OK : FAIL_MEMORY(error);
    for (uint32_t row = 0; row < shape.height && status == HYPSO_OK; row++) {
        status = fill(context, row, rgb, error);
        for (size_t x = 0; x < shape.width; x++)
            pixels[(size_t)row * drawing->width + x] =
                0xffU << 24 | (uint32_t)rgb[3 * x] << 16 | rgb[3 * x + 1] << 8 | rgb[3 * x + 2];
    }
    free(rgb);
    return status;
}

static void put_base64(FILE *from, FILE *to)
{
    static const char DIGITS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (;;) {
        uint8_t bytes[3] = {0};
        const size_t got = fread_unlocked(bytes, 1, sizeof bytes, from);
        if (got == 0)
            return;
        const uint32_t bits = (uint32_t)bytes[0] << 16 | bytes[1] << 8 | bytes[2];
        for (unsigned i = 0; i < 4; i++)
            putc_unlocked(i <= got ? DIGITS[bits >> (18 - 6 * i) & 63] : '=', to);
    }
}

hypso_status draw_image(struct drawing *drawing, struct area area, png_row_fn *fill, void *context,
                        hypso_error *error)
{
    const struct png_shape shape = {(uint32_t)lround(area.width * drawing->scale),
                                    (uint32_t)lround(area.height * drawing->scale), 3, 0};
    if (drawing->painter)
        return paint_image(drawing, area, shape, fill, context, error);
    FILE *png, *file = drawing->output.file;
    TRY(scratch_open(NULL, &png, error));
    hypso_status status = png_file_write(png, shape, fill, context, error);
    if (status == HYPSO_OK && fseeko(png, 0, SEEK_SET) != 0)
        status = FAIL_SYSTEM(error, "write", "a scratch file");
    if (status == HYPSO_OK) {
        fprintf(file,
                "<image x=\"%g\" y=\"%g\" width=\"%g\" height=\"%g\" "
                "xlink:href=\"data:image/png;base64,",
                area.x, area.y, area.width, area.height);
        put_base64(png, file);
        fputs("\"/>\n", file);
        status = output_check(png, NULL, error);
    }
    fclose(png);
    return status;
}

static void put_text_element(FILE *file, hypso_point at, const char *text,
                             const struct text_style *style, bool is_halo)
{
    static const char *const ANCHORS[] = {"start", "middle", "end"};
    fprintf(file,
            "<text class=\"%s\" x=\"%.2f\" y=\"%.2f\" text-anchor=\"%s\" font-size=\"%g\" "
            "fill=\"#%06x\"%s",
            is_halo ? "halo" : style->role, at.x, at.y, ANCHORS[style->anchor], style->size,
            is_halo ? PAPER : style->colour, style->bold ? " font-weight=\"bold\"" : "");
    if (is_halo)
        fprintf(file, " stroke=\"#ffffff\" stroke-width=\"%g\"", style->size / 4);
    if (style->turn != 0)
        fprintf(file, " transform=\"rotate(%g %.2f %.2f)\"", -style->turn, at.x, at.y);
    putc('>', file);
    put_xml_text(file, text, "&");
    fputs("</text>\n", file);
}

void draw_text(struct drawing *drawing, hypso_point at, const char *text, struct text_style style)
{
    char plain[TEXT_SIZE];
    if (drawing->width == 0)
        return;
    plain_text(text, plain, sizeof plain);
    if (drawing->painter) {
        drawing->painter->write(drawing->painter, at, plain, &style);
        return;
    }
    /* The halo is an element of its own, as word processors do not know paint-order. */
    if (style.halo)
        put_text_element(drawing->output.file, at, plain, &style, true);
    put_text_element(drawing->output.file, at, plain, &style, false);
}

void draw_label(struct drawing *drawing, hypso_point at, enum anchor anchor, const char *text,
                struct paint paint)
{
    draw_text(drawing, at, text,
              (struct text_style){paint.role, paint.colour, paint.weight, .anchor = anchor});
}

/* As a share of the font's size, from the first byte of a character. */
static double usual_width(unsigned char first)
{
    if (first >= 0x80)
        return first < 0xc0 ? 0 : first < 0xe3 ? 0.6 : 1;
    if (strchr(" .,:;'!|()fijlrtI", first))
        return 0.31;
    return strchr("mwMW%@", first) ? 0.9 : first >= 'A' && first <= 'Z' ? 0.7 : 0.57;
}

double text_width(struct drawing *drawing, const char *text, struct text_style style)
{
    char plain[TEXT_SIZE];
    plain_text(text, plain, sizeof plain);
    if (drawing->painter)
        return drawing->painter->measure(drawing->painter, plain, &style);
    double width = 0;
    for (const char *at = plain; *at; at++)
        width += usual_width((unsigned char)*at);
    return width * style.size * (style.bold ? 1.07 : 1);
}

/* Copies the longest start of `text` that fits, with `ending` after it if some is left. It ends at
 * a space where it can. Returns the bytes taken. */
static size_t take_line(struct drawing *drawing, const char *text, double width, const char *ending,
                        struct text_style style, char line[TEXT_SIZE])
{
    size_t length = strlen(text);
    for (;;) {
        snprintf(line, TEXT_SIZE, "%.*s%s", (int)length, text, text[length] ? ending : "");
        size_t shorter = length;
        while (shorter > 0 && text[--shorter] != ' ')
            continue;
        if (shorter == 0 && length > 0)
            for (shorter = length - 1; shorter > 0 && (text[shorter] & 0xc0) == 0x80;)
                shorter--;
        if (shorter == 0 || text_width(drawing, line, style) <= width)
            return length;
        length = shorter;
    }
}

double cut_text_width(struct drawing *drawing, const char *text, double width,
                      struct text_style style)
{
    char plain[TEXT_SIZE - 4], line[TEXT_SIZE];
    take_line(drawing, plain_text(text, plain, sizeof plain), width, "…", style, line);
    return text_width(drawing, line, style);
}

double draw_paragraph(struct drawing *drawing, hypso_point at, double width, unsigned most,
                      const char *text, struct text_style style)
{
    char plain[TEXT_SIZE - 4], line[TEXT_SIZE];
    text = plain_text(text, plain, sizeof plain);
    for (unsigned lines = 1;; lines++) {
        text += take_line(drawing, text, width, lines == most ? "…" : "", style, line);
        draw_text(drawing, at, line, style);
        text += strspn(text, " ");
        if (!*text || lines == most)
            return at.y;
        at.y += 1.25 * style.size;
    }
}
