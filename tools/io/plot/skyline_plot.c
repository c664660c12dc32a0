#include "tools/io/plot/skyline_plot.h"

#include "tools/io/plot/chart.h"

static const struct haze {
    double within; /* metres */
    uint32_t colour;
    const char *name;
} HAZES[] = {{1000, 0x3f5e3a, "within 1 km"},
             {5000, 0x63876b, "1 to 5 km"},
             {20000, 0x7fa3a8, "5 to 20 km"},
             {50000, 0xa3bfd9, "20 to 50 km"},
             {INFINITY, 0xcddbf0, "beyond 50 km"}};

enum { NO_GROUND = COUNT_OF(HAZES), PEAK_COLOUR = 0xc0392b };

static size_t haze_of(const hypso_horizon_point *point)
{
    size_t haze = 0;
    while (haze < NO_GROUND && !(point->distance <= HAZES[haze].within))
        haze++;
    return haze;
}

/* The skyline in pixels, with its first point again at 360 degrees. */
struct skyline_plot {
    const hypso_horizon_result *horizon;
    struct chart chart;
    hypso_point *top, *foot;
};

static const hypso_horizon_point *point_at(const struct skyline_plot *plot, size_t index)
{
    return &plot->horizon->points[index % plot->horizon->count];
}

/* A stretch between two azimuths is as hazy as its nearer end. */
static size_t stretch_haze(const struct skyline_plot *plot, size_t first)
{
    size_t a = haze_of(point_at(plot, first)), b = haze_of(point_at(plot, first + 1));
    return a == NO_GROUND || b == NO_GROUND ? NO_GROUND : MIN(a, b);
}

static void draw_skyline(struct skyline_plot *plot)
{
    struct chart *chart = &plot->chart;
    const size_t count = plot->horizon->count;
    for (size_t i = 0; i <= count; i++) {
        double azimuth = i < count ? point_at(plot, i)->azimuth : 360;
        plot->top[i] = chart_place(chart, azimuth, point_at(plot, i)->angle);
        plot->foot[i] = chart_place(chart, azimuth, chart->y.low);
    }
    for (size_t first = 0, last = 1; first < count; first = last++) {
        const size_t haze = stretch_haze(plot, first);
        while (last < count && stretch_haze(plot, last) == haze)
            last++;
        if (haze == NO_GROUND)
            continue;
        draw_band(&chart->drawing, plot->top + first, plot->foot + first, last - first + 1,
                  (struct paint){"terrain", HAZES[haze].colour, 1});
        draw_line(&chart->drawing, plot->top + first, last - first + 1,
                  (struct paint){"skyline", CHART_INK, 1.2});
    }
    for (size_t haze = 0; haze < NO_GROUND; haze++)
        chart_legend(chart, HAZES[haze].colour, HAZES[haze].name);
}

static void mark_peak(struct chart *chart, const hypso_horizon_point *peak)
{
    char text[200], distance[NUMBER_TEXT_SIZE];
    snprintf(text, sizeof text, "%.2f° at %g°: %.0f m high, %s away", peak->angle, peak->azimuth,
             peak->position.z, distance_text(peak->distance, distance));
    chart_mark(chart, chart_place(chart, peak->azimuth, peak->angle), "peak", PEAK_COLOUR, text);
}

hypso_status plot_skyline(const char *path, hypso_point observer,
                          const hypso_horizon_result *horizon, hypso_error *error)
{
    const hypso_horizon_point *peak = NULL;
    double lowest = INFINITY;
    for (const hypso_horizon_point *point = horizon->points;
         point < horizon->points + horizon->count; point++) {
        lowest = fmin(lowest, point->angle);
        peak = point->angle > (peak ? peak->angle : -INFINITY) ? point : peak;
    }
    char title[200];
    snprintf(title, sizeof title, "Horizon from %.10g, %.10g, with the eye at %.1f m", observer.x,
             observer.y, horizon->eye);
    const struct chart_axis azimuths = {"Azimuth from true north (degrees)", 0, 360, 45, true};
    const struct chart_axis angles =
        axis_around("Angle above level (degrees)", lowest, peak ? peak->angle : 0, true);

    struct skyline_plot plot = {.horizon = horizon};
    plot.top = calloc(2 * (horizon->count + 1), sizeof *plot.top);
    if (!plot.top)
        return FAIL_MEMORY(error);
    plot.foot = plot.top + horizon->count + 1;
    hypso_status status = chart_open(&plot.chart, path, title, azimuths, angles, error);
    if (status == HYPSO_OK)
        draw_skyline(&plot);
    if (status == HYPSO_OK && peak)
        mark_peak(&plot.chart, peak);
    free(plot.top);
    return chart_close(&plot.chart, status, error);
}
