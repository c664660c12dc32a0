/* A picture of shapes, images and text, written as SVG or as PNG. Y runs down. */
#ifndef TOOLS_IO_PLOT_DRAWING_H
#define TOOLS_IO_PLOT_DRAWING_H

#include "tools/io/base/output.h"
#include "tools/io/plot/painter.h"
#include "tools/io/raster/png_file.h"

enum { INK = 0x222222, FAINT_INK = 0x5f6670, PAPER = 0xffffff };
enum { MIN_PICTURE_WIDTH = 400, MAX_PICTURE_WIDTH = 8000 };

struct drawing {
    hypso_notes notes; /* optional, and set after opening */

    /* The rest is the drawing's own. */
    struct output output;
    struct pixel_painter *painter; /* NULL for SVG */
    unsigned width, height;        /* in pixels; 0 until it has begun */
    double scale;
    unsigned clips;
    bool is_clipped;
};

static inline bool is_drawing_path(const char *path)
{
    return has_extension(path, ".svg") || has_extension(path, ".png");
}

/* Fails unless the layer's budget holds the `bytes` of a picture that is `width` pixels across. */
hypso_status require_picture_memory(const hypso_layer *layer, double bytes, double width,
                                    hypso_error *error);

/* Close it even if this fails. Text can be measured from now on, but nothing is drawn until it has
 * begun, so a layout can be tried to learn its size. */
hypso_status drawing_open(struct drawing *drawing, const char *path, hypso_error *error);
/* Starts white. The size is in the drawing's units, and `scale` is pixels in one of them. */
hypso_status drawing_begin(struct drawing *drawing, double width, double height, double scale,
                           const char *title, hypso_error *error);
hypso_status drawing_close(struct drawing *drawing, hypso_status status, hypso_error *error);

struct paint {
    const char *role; /* an SVG element's class, which must need no escaping */
    uint32_t colour;  /* 0xRRGGBB */
    double weight;    /* a line's width, a dot's radius, a shape's opacity or a label's size */
};

void draw_line(struct drawing *drawing, const hypso_point *points, size_t count,
               struct paint paint);
void draw_dashes(struct drawing *drawing, const hypso_point *points, size_t count,
                 struct paint paint);
void draw_segment(struct drawing *drawing, hypso_point from, hypso_point to, struct paint paint);
void draw_polygon(struct drawing *drawing, const hypso_point *points, size_t count,
                  struct paint paint);
void draw_box(struct drawing *drawing, struct area area, struct paint paint);
void draw_outline(struct drawing *drawing, struct area area, struct paint paint);
/* Fills between two lines, whose points have the same growing X. */
void draw_band(struct drawing *drawing, const hypso_point *upper, const hypso_point *lower,
               size_t count, struct paint paint);
void draw_dot(struct drawing *drawing, hypso_point at, struct paint paint);
/* Keeps what follows within an area, until it is called with NULL. */
void draw_within(struct drawing *drawing, const struct area *area);

/* The nearest area that starts and ends on whole pixels. */
struct area area_of_pixels(struct area area, double scale);
/* Fills such an area with rows of RGB, one for each of its rows of pixels. */
hypso_status draw_image(struct drawing *drawing, struct area area, png_row_fn *fill, void *context,
                        hypso_error *error);

/* `at` is on the baseline. Any bytes may be given as text. */
void draw_text(struct drawing *drawing, hypso_point at, const char *text, struct text_style style);
void draw_label(struct drawing *drawing, hypso_point at, enum anchor anchor, const char *text,
                struct paint paint);
/* In an SVG it is an estimate, as the viewer chooses the font. */
double text_width(struct drawing *drawing, const char *text, struct text_style style);
/* Breaks text into lines of at most `width`, and cuts it short with an ellipsis after `most` of
 * them. Returns the baseline of the last. */
double draw_paragraph(struct drawing *drawing, hypso_point at, double width, unsigned most,
                      const char *text, struct text_style style);
/* How wide a paragraph of one line comes out. */
double cut_text_width(struct drawing *drawing, const char *text, double width,
                      struct text_style style);

#endif
