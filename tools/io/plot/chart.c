#include "tools/io/plot/chart.h"

enum { WIDTH = 1200, HEIGHT = 480, LEFT = 70, RIGHT = WIDTH - 40, TOP = 70, BOTTOM = HEIGHT - 80 };
enum { GRID_COLOUR = 0xdddddd, TICKS = 8, TICK_LENGTH = 5 };

static const struct paint LABEL = {"label", CHART_INK, CHART_LABEL_SIZE};
static const struct paint AXIS = {"axis", CHART_INK, 1};

struct chart_axis axis_around(const char *name, double low, double high, bool padded)
{
    if (!(low <= high))
        low = high = 0;
    const double least = padded ? 0.1 : 1e-3;
    const double margin = fmax(padded ? (high - low) / 12 : 0, high - low < least ? least : 0);
    low -= padded ? margin : 0;
    high += margin;
    const double wanted = (high - low) / TICKS, power = pow(10, floor(log10(wanted)));
    const double step = power * (wanted > 5 * power ? 10 : wanted > 2 * power ? 5 : 2);
    if (padded)
        return (struct chart_axis){name, floor(low / step) * step, ceil(high / step) * step, step,
                                   false};
    return (struct chart_axis){name, low, high, step, false};
}

hypso_point chart_place(const struct chart *chart, double x, double y)
{
    const double up = (y - chart->y.low) / (chart->y.high - chart->y.low);
    return (hypso_point){LEFT +
                             (RIGHT - LEFT) * (x - chart->x.low) / (chart->x.high - chart->x.low),
                         BOTTOM - (BOTTOM - TOP) * fmin(fmax(up, 0), 1)};
}

static void segment(struct chart *chart, hypso_point from, double right, double down,
                    struct paint paint)
{
    /* On the middle of a pixel, a thin line stays sharp. */
    from = (hypso_point){floor(from.x) + 0.5, floor(from.y) + 0.5};
    const hypso_point ends[] = {from, {from.x + right, from.y + down}};
    draw_line(&chart->drawing, ends, 2, paint);
}

/* The value of an axis's tick, or NaN past the last. */
static double tick_of(const struct chart_axis *axis, unsigned number)
{
    double value = (ceil(axis->low / axis->step - 1e-9) + number) * axis->step;
    return value <= axis->high + 1e-9 * axis->step && number <= 3 * TICKS ? value : NAN;
}

static const char *tick_text(const struct chart_axis *axis, double value,
                             char text[NUMBER_TEXT_SIZE])
{
    static const char *const points[] = {"N", "NE", "E", "SE", "S", "SW", "W", "NW"};
    if (axis->is_compass)
        snprintf(text, NUMBER_TEXT_SIZE, "%g° %s", value, points[(unsigned)(value / 45) % 8]);
    else
        format_rounded(value, 6, text);
    return text;
}

hypso_status chart_open(struct chart *chart, const char *path, const char *title,
                        struct chart_axis x, struct chart_axis y, hypso_error *error)
{
    *chart = (struct chart){.x = x, .y = y, .legend_x = LEFT};
    TRY(drawing_open(&chart->drawing, path, error));
    TRY(drawing_begin(&chart->drawing, WIDTH, HEIGHT, 1, title, error));
    draw_label(&chart->drawing, (hypso_point){WIDTH / 2.0, 28}, ANCHOR_MIDDLE, title,
               (struct paint){"title", CHART_INK, 16});
    const struct paint grid = {"grid", GRID_COLOUR, 1};
    for (unsigned i = 0; !isnan(tick_of(&x, i)); i++)
        segment(chart, chart_place(chart, tick_of(&x, i), y.high), 0, BOTTOM - TOP, grid);
    for (unsigned i = 0; !isnan(tick_of(&y, i)); i++)
        segment(chart, chart_place(chart, x.low, tick_of(&y, i)), RIGHT - LEFT, 0, grid);
    return HYPSO_OK;
}

static void draw_axes(struct chart *chart)
{
    struct drawing *drawing = &chart->drawing;
    char text[NUMBER_TEXT_SIZE];
    segment(chart, (hypso_point){LEFT, TOP}, 0, BOTTOM - TOP, AXIS);
    segment(chart, (hypso_point){LEFT, BOTTOM}, RIGHT - LEFT, 0, AXIS);
    for (unsigned i = 0; !isnan(tick_of(&chart->x, i)); i++) {
        const double value = tick_of(&chart->x, i);
        const hypso_point at = chart_place(chart, value, chart->y.low);
        segment(chart, at, 0, TICK_LENGTH, AXIS);
        draw_label(drawing, (hypso_point){at.x, at.y + 21}, ANCHOR_MIDDLE,
                   tick_text(&chart->x, value, text), LABEL);
    }
    for (unsigned i = 0; !isnan(tick_of(&chart->y, i)); i++) {
        const double value = tick_of(&chart->y, i);
        const hypso_point at = chart_place(chart, chart->x.low, value);
        segment(chart, at, -TICK_LENGTH, 0, AXIS);
        draw_label(drawing, (hypso_point){at.x - 9, at.y + 4.5}, ANCHOR_END,
                   tick_text(&chart->y, value, text), LABEL);
    }
    draw_label(drawing, (hypso_point){(LEFT + RIGHT) / 2.0, BOTTOM + 43}, ANCHOR_MIDDLE,
               chart->x.name, LABEL);
    draw_label(drawing, (hypso_point){16, TOP - 16}, ANCHOR_START, chart->y.name, LABEL);
}

hypso_status chart_close(struct chart *chart, hypso_status status, hypso_error *error)
{
    if (status == HYPSO_OK)
        draw_axes(chart);
    return drawing_close(&chart->drawing, status, error);
}

static double label_width(struct chart *chart, const char *text)
{
    return text_width(&chart->drawing, text, (struct text_style){.size = CHART_LABEL_SIZE});
}

void chart_legend(struct chart *chart, uint32_t colour, const char *text)
{
    const double x = chart->legend_x, y = HEIGHT - 14;
    draw_dot(&chart->drawing, (hypso_point){x + 6, y - 4.5}, (struct paint){"legend", colour, 6});
    draw_label(&chart->drawing, (hypso_point){x + 18, y}, ANCHOR_START, text, LABEL);
    chart->legend_x += 40 + label_width(chart, text);
}

void chart_mark(struct chart *chart, hypso_point place, const char *role, uint32_t colour,
                const char *text)
{
    const double half = label_width(chart, text) / 2;
    const hypso_point at = {fmin(fmax(place.x, LEFT + 4 + half), RIGHT - half), TOP + 15};
    segment(chart, (hypso_point){place.x, at.y + 5}, 0, fmax(place.y - at.y - 5, 0),
            (struct paint){"leader", colour, 1});
    draw_dot(&chart->drawing, place, (struct paint){role, colour, 4.5});
    draw_label(&chart->drawing, at, ANCHOR_MIDDLE, text,
               (struct paint){"label", colour, CHART_LABEL_SIZE});
}

const char *distance_text(double metres, char text[NUMBER_TEXT_SIZE])
{
    if (metres < 1000)
        snprintf(text, NUMBER_TEXT_SIZE, "%.3g m", metres < 100 ? metres : fmin(metres, 999));
    else
        snprintf(text, NUMBER_TEXT_SIZE, "%.*f km", metres < 10000 ? 2 : 1, metres / 1000);
    return text;
}
