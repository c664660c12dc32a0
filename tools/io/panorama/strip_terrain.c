/* The ground's colour tells its distance. Its lightness also follows its slope, lit from over the
 * viewer's left shoulder, so that valleys and spurs show on a hillside that has no ridge line. */
#include "tools/io/panorama/strip_terrain.h"

#include "tools/io/panorama/ridge_lines.h"
#include "tools/io/raster/colour.h"

enum { SKY_TOP = 0xf1f6fc, SKY_LOW = 0xffffff };

/* For each point: its neighbours to the left, the right, the front and the back, and itself. */
enum { LEFT, RIGHT, NEARER, FARTHER, ITSELF, PROBES };

struct ground_shade {
    double y; /* in pixels from the strip's top */
    uint32_t colour;
    double light;
};

struct terrain_painter {
    const struct strip *strip;
    hypso_layer *layer;
    hypso_panorama_options options;
    struct haze_range haze;
    unsigned columns, rows, column;
    uint8_t *rgb;
    struct ridge_lines ridges;
    ARRAY(hypso_point) probes;
    ARRAY(double) heights;
};

uint32_t haze_colour(double share)
{
    static const uint32_t RAMP[] = {0xc2b98a, 0xabb884, 0x8fb39a, 0x92b2c8, 0xb9c8e6};
    return colour_on_ramp(RAMP, COUNT_OF(RAMP), share);
}

hypso_panorama_options strip_options(const struct strip *strip, double scale,
                                     hypso_panorama_options options)
{
    options.step = strip->span / round(strip->frame.width * scale);
    options.azimuth_from = fmod(strip->from + options.step / 2, 360);
    options.azimuth_to = fmod(strip->from + strip->span, 360);
    return options;
}

/* How far to each side of a point the slope is measured, as a share of its distance. */
static double probe_reach(const struct terrain_painter *painter, double distance)
{
    const double least = 3 * painter->options.step * M_PI / 180;
    return CLAMP(25 / distance, least, 0.05);
}

/* The heights round each point. That of the point itself is the bare ground's. */
static hypso_status probe(struct terrain_painter *painter, const hypso_panorama_point *points,
                          size_t count, hypso_error *error)
{
    TRY(ARRAY_RESERVE(&painter->probes, PROBES * count, error));
    TRY(ARRAY_RESERVE(&painter->heights, PROBES * count, error));
    const hypso_point eye = painter->options.observer;
    const bool in_degrees = crs_of(painter->layer).kind == HYPSO_CRS_GEOGRAPHIC;
    const double squeeze = in_degrees ? fmax(cos(eye.y * M_PI / 180), 1e-3) : 1;
    hypso_point *probes = painter->probes.items;
    for (size_t i = 0; i < count; i++) {
        const hypso_point at = {points[i].position.x, points[i].position.y};
        const double reach = probe_reach(painter, points[i].distance);
        const hypso_point out = {reach * (in_degrees ? remainder(at.x - eye.x, 360) : at.x - eye.x),
                                 reach * (at.y - eye.y)};
        const hypso_point right = {out.y / squeeze, -out.x * squeeze};
        probes[LEFT * count + i] = (hypso_point){at.x - right.x, at.y - right.y};
        probes[RIGHT * count + i] = (hypso_point){at.x + right.x, at.y + right.y};
        probes[NEARER * count + i] = (hypso_point){at.x - out.x, at.y - out.y};
        probes[FARTHER * count + i] = (hypso_point){at.x + out.x, at.y + out.y};
        probes[ITSELF * count + i] = at;
    }
    hypso_elevation_options options = HYPSO_ELEVATION_DEFAULTS;
    double *heights = painter->heights.items;
    for (size_t i = 0; i < count; i++)
        heights[ITSELF * count + i] = points[i].position.z;
    if (hypso_surface_has_obstacles(painter->layer))
        TRY(hypso_elevations(painter->layer, &options, probes + ITSELF * count, count,
                             heights + ITSELF * count, error));
    options.tops = true;
    return hypso_elevations(painter->layer, &options, probes, ITSELF * count, heights, error);
}

/* From one of three heights to the next. Beside a void, one side must do. */
static double rise_across(double before, double here, double after)
{
    if (isnan(before))
        return isnan(after) ? 0 : after - here;
    return isnan(after) ? here - before : (after - before) / 2;
}

static struct ground_shade shade_of(const struct terrain_painter *painter,
                                    const hypso_panorama_point *points, size_t count, size_t i)
{
    const struct strip *strip = painter->strip;
    const double *heights = painter->heights.items + i, distance = points[i].distance;
    const double run = probe_reach(painter, distance) * distance, here = points[i].position.z;
    const double rightward = rise_across(heights[LEFT * count], here, heights[RIGHT * count]) / run;
    const double outward =
        rise_across(heights[NEARER * count], here, heights[FARTHER * count]) / run;
    const double facing =
        (1.5 * rightward - 0.15 * outward) / hypot(1, hypot(2 * rightward, outward));
    const double share = haze_share(painter->haze, distance);
    const bool is_obstacle = here - heights[ITSELF * count] > 1;
    return (struct ground_shade){
        painter->rows * (strip->high - points[i].angle) / (strip->high - strip->low),
        colour_mix(haze_colour(share), OBSTACLE_TINT, is_obstacle ? 0.6 : 0),
        1 + facing * (0.42 - 0.24 * share)};
}

static void put_pixel(struct terrain_painter *painter, unsigned row, uint32_t colour, double light)
{
    colour_put(colour, light,
               painter->rgb + ((size_t)row * painter->columns + painter->column) * 3);
}

/* From the foot of the column up. Past a ridge, the next point's colour starts at once. */
static void paint_column(struct terrain_painter *painter, const hypso_panorama_point *points,
                         size_t count)
{
    unsigned rows = painter->rows;
    struct ground_shade below = {0};
    for (size_t i = 0; i < count; i++) {
        const struct ground_shade above = shade_of(painter, points, count, i);
        const bool is_joined = i > 0 && points[i - 1].hidden == 0;
        for (; rows > 0 && rows - 0.5 >= above.y; rows--) {
            const double part = is_joined ? (rows - 0.5 - above.y) / (below.y - above.y) : 0;
            put_pixel(painter, rows - 1, colour_mix(above.colour, below.colour, part),
                      above.light + part * (below.light - above.light));
        }
        below = above;
    }
    for (; rows > 0; rows--)
        put_pixel(painter, rows - 1, colour_mix(SKY_TOP, SKY_LOW, (double)rows / painter->rows), 1);
}

static hypso_status take_azimuth(void *context, double azimuth, const hypso_panorama_point *points,
                                 size_t count, hypso_error *error)
{
    (void)azimuth;
    struct terrain_painter *painter = context;
    if (painter->column == painter->columns)
        return HYPSO_OK;
    for (; count > 1 && points[1].angle < painter->strip->low; count--)
        points++;
    if (count > 0)
        TRY(probe(painter, points, count, error));
    paint_column(painter, points, count);
    const double step = painter->options.step;
    return ridge_lines_add(&painter->ridges, painter->strip, (painter->column++ + 0.5) * step, step,
                           points, count, error);
}

static hypso_status copy_row(void *context, uint32_t row, uint8_t *rgb, hypso_error *error)
{
    (void)error;
    const struct terrain_painter *painter = context;
    const size_t bytes = (size_t)painter->columns * 3;
    memcpy(rgb, painter->rgb + row * bytes, bytes);
    return HYPSO_OK;
}

hypso_status strip_draw_terrain(const struct strip *strip, struct drawing *drawing,
                                hypso_layer *layer, const hypso_panorama_options *options,
                                struct haze_range haze, hypso_error *error)
{
    struct terrain_painter painter = {
        strip,
        layer,
        strip_options(strip, drawing->scale, *options),
        haze,
        .columns = (unsigned)lround(strip->frame.width * drawing->scale),
        .rows = (unsigned)lround(strip->frame.height * drawing->scale)};
    painter.rgb = calloc((size_t)painter.columns * painter.rows, 3);
    hypso_status status =
        painter.rgb ? hypso_panorama(layer, &painter.options, take_azimuth, &painter, NULL, error)
                    : FAIL_MEMORY(error);
    if (status == HYPSO_OK)
        status = draw_image(drawing, strip->frame, copy_row, &painter, error);
    if (status == HYPSO_OK) {
        draw_within(drawing, &strip->frame);
        status = ridge_lines_draw(&painter.ridges, drawing, haze, error);
        draw_within(drawing, NULL);
    }
    free(painter.rgb);
    ARRAY_FREE(&painter.ridges.points);
    ARRAY_FREE(&painter.probes);
    ARRAY_FREE(&painter.heights);
    return status;
}
