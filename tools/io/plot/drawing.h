/* A picture of lines, bands and labels, written as SVG or as PNG. Y runs down, in pixels. */
#ifndef TOOLS_IO_PLOT_DRAWING_H
#define TOOLS_IO_PLOT_DRAWING_H

#include "tools/io/base/output.h"
#include "tools/io/plot/pixels.h"

enum anchor { ANCHOR_START, ANCHOR_MIDDLE, ANCHOR_END };

struct drawing {
    struct output output;
    struct pixels pixels; /* none for SVG */
};

static inline bool is_drawing_path(const char *path)
{
    return has_extension(path, ".svg") || has_extension(path, ".png");
}

/* Starts white. Close it even if this fails. */
hypso_status drawing_open(struct drawing *drawing, const char *path, unsigned width,
                          unsigned height, const char *title, hypso_error *error);
hypso_status drawing_close(struct drawing *drawing, hypso_status status, hypso_error *error);

/* `role` becomes an SVG element's class. Like a title or a label, it must need no escaping. */
struct paint {
    const char *role;
    uint32_t colour; /* 0xRRGGBB */
    double weight;   /* a line's width, a dot's radius, a band's opacity or a label's size */
};

void draw_line(struct drawing *drawing, const hypso_point *points, size_t count,
               struct paint paint);
/* Fills between two lines, whose points have the same growing X. */
void draw_band(struct drawing *drawing, const hypso_point *upper, const hypso_point *lower,
               size_t count, struct paint paint);
void draw_dot(struct drawing *drawing, hypso_point at, struct paint paint);
/* `at` is on the baseline. A PNG has only the characters of lettering.c. */
void draw_label(struct drawing *drawing, hypso_point at, enum anchor anchor, const char *text,
                struct paint paint);

#endif
