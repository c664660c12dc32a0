#include "tools/io/plot/terrain_plot.h"

#include "tools/io/plot/chart.h"
#include "tools/io/results/profile_outline.h"

enum { CURVE_POINTS = 201, TITLE_SIZE = 300 };
enum {
    GROUND_COLOUR = 0xc9b896,
    OUTLINE_COLOUR = 0x6b5836,
    OBSTACLE_COLOUR = 0x7fa872,
    OBSTACLE_OUTLINE_COLOUR = 0x47693d,
    CLEAR_COLOUR = 0x1e8449,
    BLOCKED_COLOUR = 0xc0392b,
    ZONE_COLOUR = 0x2e86c1
};

struct plot {
    const struct plotted_sight *sight;
    double length, unit; /* metres in all, and in one unit of the axis */
    struct sight_curve curve;
    struct chart chart;

    struct profile_outline outline;
    hypso_point upper[OUTLINE_POINTS], lower[OUTLINE_POINTS]; /* scratch, in pixels */
};

static hypso_point place(const struct plot *plot, double distance, double height)
{
    return chart_place(&plot->chart, distance / plot->unit, height);
}

/* The points crowd toward the ends, where the zone turns. */
static void trace(const struct plot *plot, double from, double to, double radii,
                  hypso_point *points)
{
    for (unsigned i = 0; i < CURVE_POINTS; i++) {
        double x = fmin(from + (to - from) * (1 - cos(M_PI * i / (CURVE_POINTS - 1))) / 2, 1);
        points[i] = place(plot, x * plot->length, sight_curve_height(&plot->curve, x, radii));
    }
}

static struct chart_axis height_axis(const struct plot *plot)
{
    double lowest = INFINITY, highest = -INFINITY;
    for (size_t i = 0; i < plot->outline.ground.count; i++) {
        lowest = fmin(lowest, plot->outline.ground.points[i].y);
        highest = fmax(highest, plot->outline.ground.points[i].y);
    }
    for (size_t i = 0; i < plot->outline.tops.count; i++)
        highest = fmax(highest, plot->outline.tops.points[i].y);
    for (unsigned i = 0; plot->sight && i < CURVE_POINTS; i++) {
        lowest = fmin(lowest, sight_curve_height(&plot->curve, i / (CURVE_POINTS - 1.0), -1));
        highest = fmax(highest, sight_curve_height(&plot->curve, i / (CURVE_POINTS - 1.0), 1));
    }
    return axis_around("Elevation (m)", lowest, highest, true);
}

static void draw_profile(struct plot *plot, const struct thinned_profile *profile,
                         struct paint fill, struct paint outline)
{
    size_t count = 0;
    for (size_t i = 0; i <= profile->count; i++) {
        if (i < profile->count && !isnan(profile->points[i].y)) {
            plot->upper[count] = place(plot, profile->points[i].x, profile->points[i].y);
            plot->lower[count++] = place(plot, profile->points[i].x, -INFINITY);
        } else if (count > 0) {
            draw_band(&plot->chart.drawing, plot->upper, plot->lower, count, fill);
            draw_line(&plot->chart.drawing, plot->upper, count, outline);
            count = 0;
        }
    }
}

static void draw_ground(struct plot *plot)
{
    draw_profile(plot, &plot->outline.tops, (struct paint){"obstacles", OBSTACLE_COLOUR, 1},
                 (struct paint){"tops", OBSTACLE_OUTLINE_COLOUR, 1});
    draw_profile(plot, &plot->outline.ground, (struct paint){"terrain", GROUND_COLOUR, 1},
                 (struct paint){"profile", OUTLINE_COLOUR, 1.2});
    chart_legend(&plot->chart, GROUND_COLOUR, "terrain");
    if (plot->outline.tops.count > 0)
        chart_legend(&plot->chart, OBSTACLE_COLOUR, "obstacles");
}

static void draw_zone(struct plot *plot)
{
    const hypso_fresnel_options *radio = plot->sight->radio;
    struct drawing *drawing = &plot->chart.drawing;
    trace(plot, 0, 1, 1, plot->upper);
    trace(plot, 0, 1, -1, plot->lower);
    draw_band(drawing, plot->upper, plot->lower, CURVE_POINTS,
              (struct paint){"fresnel-zone", ZONE_COLOUR, 0.2});
    trace(plot, 0, 1, -radio->share, plot->lower);
    draw_line(drawing, plot->lower, CURVE_POINTS, (struct paint){"fresnel-share", ZONE_COLOUR, 1});
    char text[100];
    snprintf(text, sizeof text, "first Fresnel zone at %g MHz, with a line at %g%%",
             radio->frequency, 100 * radio->share);
    chart_legend(&plot->chart, ZONE_COLOUR, text);
}

static void draw_mast(struct plot *plot, double distance, double ground, double top)
{
    const hypso_point ends[] = {place(plot, distance, isnan(ground) ? top : ground),
                                place(plot, distance, top)};
    draw_line(&plot->chart.drawing, ends, 2, (struct paint){"mast", CHART_INK, 2.5});
    draw_dot(&plot->chart.drawing, ends[1], (struct paint){"antenna", CHART_INK, 4});
}

static void draw_sight(struct plot *plot)
{
    const hypso_los_result *result = plot->sight->result;
    const hypso_fresnel_result *zone = plot->sight->zone;
    struct chart *chart = &plot->chart;
    const double clear = result->visible ? 1 : result->obstruction_distance / plot->length;
    trace(plot, 0, clear, 0, plot->upper);
    draw_line(&chart->drawing, plot->upper, CURVE_POINTS,
              (struct paint){"sight-line", CLEAR_COLOUR, 2});
    chart_legend(chart, CLEAR_COLOUR,
                 plot->curve.sag ? "sight line, bent by curvature" : "sight line");
    draw_mast(plot, 0, plot->outline.ground.points[0].y, result->eye);
    draw_mast(plot, plot->length, result->ground, sight_curve_height(&plot->curve, 1, 0));

    char text[100], distance[NUMBER_TEXT_SIZE];
    if (!result->visible) {
        trace(plot, clear, 1, 0, plot->upper);
        draw_line(&chart->drawing, plot->upper, CURVE_POINTS,
                  (struct paint){"sight-line blocked", BLOCKED_COLOUR, 1.5});
        chart_legend(chart, BLOCKED_COLOUR, "past the obstruction");
        snprintf(text, sizeof text, "obstruction at %s",
                 distance_text(result->obstruction_distance, distance));
        chart_mark(chart, place(plot, result->obstruction_distance, result->obstruction.z),
                   "obstruction", BLOCKED_COLOUR, text);
    } else if (zone && isfinite(zone->clearance)) {
        snprintf(text, sizeof text, "least clearance at %s",
                 distance_text(zone->distance, distance));
        chart_mark(chart, place(plot, zone->distance, zone->position.z), "tightest", ZONE_COLOUR,
                   text);
    }
}

static hypso_status draw_plot(struct plot *plot, const char *path, const char *title,
                              hypso_error *error)
{
    const struct chart_axis distances = axis_around(
        plot->unit == 1 ? "Distance (m)" : "Distance (km)", 0, plot->length / plot->unit, false);
    hypso_status status =
        chart_open(&plot->chart, path, title, distances, height_axis(plot), error);
    if (status == HYPSO_OK) {
        draw_ground(plot);
        if (plot->sight && plot->sight->zone)
            draw_zone(plot);
        if (plot->sight)
            draw_sight(plot);
    }
    return chart_close(&plot->chart, status, error);
}

static hypso_status plot_terrain(const char *path, const char *title, hypso_layer *layer,
                                 const hypso_profile_options *profile,
                                 const struct plotted_sight *sight, hypso_error *error)
{
    struct plot *plot = calloc(1, sizeof *plot);
    if (!plot)
        return FAIL_MEMORY(error);
    plot->sight = sight;
    plot->length = hypso_layer_distance(layer, profile->from, profile->to);
    plot->unit = plot->length < 2000 ? 1 : 1000;
    if (sight)
        plot->curve = sight_curve_of(layer, sight->options, sight->result, sight->zone);
    hypso_status status = profile_outline_make(layer, profile, &plot->outline, error);
    if (status == HYPSO_OK)
        status = draw_plot(plot, path, title, error);
    free(plot);
    return status;
}

hypso_status plot_profile(const char *path, hypso_layer *layer,
                          const hypso_profile_options *profile, struct transform *transform,
                          hypso_error *error)
{
    hypso_point ends[] = {profile->from, profile->to};
    transform_from_layer(transform, ends, 2, sizeof *ends);
    char title[TITLE_SIZE], length[NUMBER_TEXT_SIZE];
    snprintf(title, sizeof title, "Profile of %s from %.9g, %.9g to %.9g, %.9g",
             distance_text(hypso_layer_distance(layer, profile->from, profile->to), length),
             ends[0].x, ends[0].y, ends[1].x, ends[1].y);
    return plot_terrain(path, title, layer, profile, NULL, error);
}

hypso_status plot_sight(const char *path, hypso_layer *layer, const struct plotted_sight *sight,
                        hypso_error *error)
{
    const hypso_los_result *result = sight->result;
    char title[TITLE_SIZE], length[NUMBER_TEXT_SIZE], zone[TITLE_SIZE / 3] = "";
    distance_text(result->distance, length);
    if (sight->zone && isfinite(sight->zone->clearance))
        snprintf(zone, sizeof zone, "; Fresnel clearance %.0f%%", 100 * sight->zone->clearance);
    if (result->visible)
        snprintf(title, sizeof title, "Visible at %s%s", length, zone);
    else if (isfinite(result->required_height))
        snprintf(title, sizeof title,
                 "Hidden at %s%s: a target is seen from %.1f m above the ground", length,
                 result->screened ? " by obstacles" : "", result->required_height);
    else
        snprintf(title, sizeof title, "Hidden at %s, at any height", length);

    hypso_profile_options profile = HYPSO_PROFILE_DEFAULTS;
    profile.from = sight->options->from;
    profile.to = sight->options->to;
    profile.control = sight->options->control;
    return plot_terrain(path, title, layer, &profile, sight, error);
}
