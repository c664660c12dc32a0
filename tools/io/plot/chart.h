/* A drawing with a title, two labelled axes and a legend. */
#ifndef TOOLS_IO_PLOT_CHART_H
#define TOOLS_IO_PLOT_CHART_H

#include "tools/io/base/round_numbers.h"
#include "tools/io/plot/drawing.h"

enum { CHART_INK = INK, CHART_LABEL_SIZE = 14 };

struct chart_axis {
    const char *name;
    double low, high, step; /* ticks stand at the multiples of `step` */
    bool is_compass;
};

/* Round ticks for a range. With `padded`, the range grows to whole ticks with room to spare. */
struct chart_axis axis_around(const char *name, double low, double high, bool padded);

struct chart {
    struct drawing drawing;
    struct chart_axis x, y;
    double legend_x;
};

/* Draws the title and the grid. Close the chart even if this fails. */
hypso_status chart_open(struct chart *chart, const char *path, const char *title,
                        struct chart_axis x, struct chart_axis y, hypso_error *error);
/* Draws the axes over all else. */
hypso_status chart_close(struct chart *chart, hypso_status status, hypso_error *error);

/* From the axes' units to pixels. Y is held within its axis. */
hypso_point chart_place(const struct chart *chart, double x, double y);

void chart_legend(struct chart *chart, uint32_t colour, const char *text);
/* A dot, with a line up to its label at the top, where the padding leaves room. */
void chart_mark(struct chart *chart, hypso_point place, const char *role, uint32_t colour,
                const char *text);

/* "850 m" or "12.3 km". */
const char *distance_text(double metres, char text[NUMBER_TEXT_SIZE]);

#endif
