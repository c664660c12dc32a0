/* Painting shapes and text into pixels, with Cairo and Pango, in the module "paint". */
#ifndef TOOLS_IO_PLOT_PAINTER_H
#define TOOLS_IO_PLOT_PAINTER_H

#include "tools/io/base/base.h"

/* The faces to try, before the system's own. */
#define FONT_FAMILIES "Lato, Helvetica, Arial, sans-serif"

enum { DASH_LENGTH = 4, DASH_GAP = 3 }; /* in widths of the line */

/* Y runs down. */
struct area {
    double x, y, width, height;
};

enum anchor { ANCHOR_START, ANCHOR_MIDDLE, ANCHOR_END };

struct text_style {
    const char *role; /* an SVG element's class */
    uint32_t colour;  /* 0xRRGGBB */
    double size;
    enum anchor anchor;
    bool bold;
    bool halo;   /* a white edge, to stand out on a picture */
    double turn; /* degrees, anticlockwise */
};

struct shape_style {
    uint32_t colour;
    double opacity;
    double width; /* of a line; 0 fills the shape */
    bool dashed;
    bool crisp; /* not smoothed, so that shapes that abut show no seam */
};

/* A failure is kept until `finish`. */
struct pixel_painter {
    /* `scale` is pixels in a unit of the drawing. Only text can be measured before this. */
    hypso_status (*begin)(struct pixel_painter *painter, unsigned width, unsigned height,
                          double scale, hypso_error *error);
    void (*add_point)(struct pixel_painter *painter, hypso_point point);
    void (*add_circle)(struct pixel_painter *painter, hypso_point centre, double radius);
    /* Paints what was added. */
    void (*paint)(struct pixel_painter *painter, struct shape_style style);
    /* NULL ends the clipping. */
    void (*clip)(struct pixel_painter *painter, const struct area *area);
    double (*measure)(struct pixel_painter *painter, const char *text,
                      const struct text_style *style);
    void (*write)(struct pixel_painter *painter, hypso_point at, const char *text,
                  const struct text_style *style);
    /* Gives the rows of pixels, each 0xXXRRGGBB. They may be changed until the next call. */
    hypso_status (*finish)(struct pixel_painter *painter, uint32_t **pixels, hypso_error *error);
    void (*close)(struct pixel_painter *painter);

    bool lacks_glyphs; /* no font on the machine has some character that was written */
};

hypso_status painter_open(struct pixel_painter **painter, hypso_error *error);

#endif
