/* The sheet is laid out in 1,400 units across, whatever its pixels. A degree is as long upward as
 * it is across, unless an exaggeration is asked for. */
#include "tools/io/panorama/panorama_sheet.h"

#include "tools/io/map/map_margins.h"
#include "tools/io/panorama/strip_terrain.h"
#include "tools/io/plot/chart.h"

enum { SHEET_WIDTH = 1400, DEFAULT_PIXELS = 2100, STRIP_LEFT = 58, STRIP_WIDTH = 1312 };
enum { WIDEST_STRIP = 120, AXIS_HEIGHT = 44, KEY_WIDTH = 400, COLUMN_WIDTH = 260, COLUMN_GAP = 40 };

static const struct paint AXIS = {"axis", INK, 0.8};
static const struct paint TICK_LABEL = {"label", INK, 13};

struct sheet_survey {
    struct panorama_sheet *sheet;
    double farthest, log_distances, foregrounds, count; /* sums, but for the first */
};

/* The foreground, which may be cut off, is the ground within a thirtieth of the skyline. */
static hypso_status survey_azimuth(void *context, double azimuth,
                                   const hypso_panorama_point *points, size_t count,
                                   hypso_error *error)
{
    (void)error;
    struct sheet_survey *survey = context;
    struct panorama_sheet *sheet = survey->sheet;
    if (count == 0)
        return HYPSO_OK;
    const hypso_panorama_point *top = &points[count - 1];
    if (!(top->angle <= sheet->highest.angle))
        sheet->highest = (hypso_horizon_point){azimuth, top->angle, top->distance, top->position};
    sheet->lowest_skyline = fmin(sheet->lowest_skyline, top->angle);
    survey->farthest = fmax(survey->farthest, top->distance);
    while (points < top && points->distance < top->distance / 30)
        points++;
    survey->log_distances += log(top->distance);
    survey->foregrounds += points->angle;
    survey->count++;
    return HYPSO_OK;
}

static hypso_status check_options(const struct panorama_sheet *sheet, hypso_error *error)
{
    const hypso_panorama_file_options *file = &sheet->file;
    TRY(require_range("an azimuth", sheet->options.azimuth_from, 0, 360, error));
    TRY(require_range("an azimuth", sheet->options.azimuth_to, 0, 360, error));
    TRY(require_range("the width of the sector, in degrees,", sector_span(&sheet->options), 1, 360,
                      error));
    TRY(require_range("`exaggeration`", file->exaggeration, 0.1, 100, error));
    if (file->width > 0)
        TRY(require_range("`width`", file->width, MIN_PICTURE_WIDTH, MAX_PICTURE_WIDTH, error));
    if (isnan(file->pitch_low) && isnan(file->pitch_high))
        return HYPSO_OK;
    TRY(require_range("the low pitch", file->pitch_low, -90, 89.99, error));
    return require_range("the high pitch", file->pitch_high, file->pitch_low + 0.01, 90, error);
}

static double scale_of(const hypso_panorama_file_options *file)
{
    return (double)(file->width ? file->width : DEFAULT_PIXELS) / SHEET_WIDTH;
}

static size_t strips_for(double span)
{
    return span > WIDEST_STRIP ? (size_t)fmin(ceil(span / 90), MAX_STRIPS) : 1;
}

size_t panorama_azimuths(const hypso_panorama_options *options,
                         const hypso_panorama_file_options *file)
{
    return strips_for(sector_span(options)) * (size_t)lround(STRIP_WIDTH * scale_of(file));
}

hypso_status panorama_sheet_survey(struct panorama_sheet *sheet, hypso_error *error)
{
    TRY(check_options(sheet, error));
    const double span = sector_span(&sheet->options);
    sheet->scale = scale_of(&sheet->file);
    sheet->strip_count = strips_for(span);
    sheet->highest.angle = sheet->lowest_skyline = NAN;
    struct sheet_survey survey = {.sheet = sheet};
    for (size_t i = 0; i < sheet->strip_count; i++) {
        struct strip *strip = &sheet->strips[i];
        strip->frame = area_of_pixels((struct area){STRIP_LEFT, 0, STRIP_WIDTH, 0}, sheet->scale);
        strip->span = span / (double)sheet->strip_count;
        strip->from = fmod(sheet->options.azimuth_from + (double)i * strip->span, 360);
        const hypso_panorama_options options = strip_options(strip, sheet->scale, sheet->options);
        sheet->summary = (hypso_panorama_summary)HYPSO_PANORAMA_SUMMARY_INIT;
        TRY(hypso_panorama(sheet->layer, &options, survey_azimuth, &survey, &sheet->summary,
                           error));
    }
    sheet->summary.azimuths = panorama_azimuths(&sheet->options, &sheet->file);
    sheet->foreground = survey.foregrounds / survey.count;
    /* One distant peak must not leave all the rest in the colours of the foreground. */
    const double usual = exp(survey.log_distances / survey.count);
    sheet->haze.far = round_above(fmax(fmin(survey.farthest, 1.3 * usual), 1000));
    sheet->haze.near = sheet->haze.far / 100;
    return HYPSO_OK;
}

/* Sets the strips' angles and height: the skyline and the objects, and some foreground. Returns
 * the exaggeration, which is less than was asked for if they would not fit. */
static double fit_angles(struct panorama_sheet *sheet)
{
    const double across = sheet->strips[0].frame.width / sheet->strips[0].span,
                 strips = (double)sheet->strip_count;
    double up = across * sheet->file.exaggeration; /* units in a degree */
    double low = sheet->lowest_skyline, high = sheet->highest.angle;
    low = isnan(low) ? 0 : low;
    high = isnan(high) ? 0 : high;
    const double tallest = 1100 / sqrt(strips), usual = 400 / sqrt(strips);
    const double deepest = low - usual / up; /* an object below this lies at the viewer's feet */
    for (size_t i = 0; i < sheet->objects.count; i++) {
        const hypso_sight *sight = &sheet->objects.items[i].sight;
        if (sight->visible && sight->vertical_angle >= deepest) {
            low = fmin(low, fmax(sight->vertical_angle - sight->visible_angle, deepest));
            high = fmax(high, sight->vertical_angle);
        }
    }
    if (isnan(sheet->file.pitch_low)) {
        up = fmin(up, (tallest - 70) / (high - low));
        high += 34 / up;
        low = fmin(low - 36 / up, fmax(sheet->foreground, high - usual / up));
        low = fmax(fmin(low, high - 0.4 * usual / up), -90);
    } else {
        low = sheet->file.pitch_low;
        high = sheet->file.pitch_high;
        up = CLAMP(up, 20 / (high - low), tallest / (high - low));
    }
    for (struct strip *strip = sheet->strips; strip < sheet->strips + sheet->strip_count; strip++) {
        strip->frame.height = ceil((high - low) * up * sheet->scale) / sheet->scale;
        strip->high = high;
        strip->low = high - strip->frame.height / up;
    }
    return up / across;
}

static void draw_azimuths(struct drawing *drawing, const struct strip *strip)
{
    static const char *const POINTS[] = {"N", "NE", "E", "SE", "S", "SW", "W", "NW"};
    const double step = fmin(round_above(strip->span / 19), 5);
    const double minor = step == 2 || step == 0.2 ? step / 4 : step / 5;
    const long first = lround(ceil(strip->from / minor - 1e-6));
    for (long i = first; (double)i * minor <= strip->from + strip->span + 1e-6; i++) {
        const double azimuth = fmod(round((double)i * minor * 1e6) / 1e6, 360);
        const bool is_major = i % lround(step / minor) == 0;
        const hypso_point at = strip_place(strip, (double)i * minor - strip->from, strip->low);
        draw_segment(drawing, at, (hypso_point){at.x, at.y + (is_major ? 7 : 3.5)}, AXIS);
        const bool is_point = fmod(azimuth, 45) == 0;
        char text[NUMBER_TEXT_SIZE];
        snprintf(text, sizeof text, "%g°%s%s", azimuth, is_point ? " " : "",
                 is_point ? POINTS[(unsigned)(azimuth / 45)] : "");
        if (is_major)
            draw_text(drawing, (hypso_point){at.x, at.y + 22}, text,
                      (struct text_style){"azimuth", INK, 13, ANCHOR_MIDDLE, .bold = is_point});
    }
}

static void draw_axes(struct drawing *drawing, const struct strip *strip)
{
    const double step = round_above((strip->high - strip->low) * 38 / strip->frame.height);
    for (long i = lround(ceil(strip->low / step)); (double)i * step <= strip->high; i++) {
        const hypso_point at = strip_place(strip, 0, (double)i * step);
        char text[NUMBER_TEXT_SIZE];
        draw_segment(drawing, at, (hypso_point){at.x - 5, at.y}, AXIS);
        draw_label(drawing, (hypso_point){at.x - 9, at.y + 4.5}, ANCHOR_END,
                   measure_text((double)i * step, "°", text, sizeof text), TICK_LABEL);
    }
    draw_azimuths(drawing, strip);
    draw_outline(drawing, strip->frame, (struct paint){"frame", INK, 0.8});
}

/* Returns the Y after it. */
static double draw_key(const struct panorama_sheet *sheet, struct drawing *drawing, double y)
{
    enum { STRIPES = 100, ROW = 21 };
    const struct haze_range haze = sheet->haze;
    const struct text_style heading = {"heading", INK, 14, .bold = true};
    const double width = KEY_WIDTH - 60;
    draw_text(drawing, (hypso_point){STRIP_LEFT, y}, "Distance of the ground", heading);
    y += 9;
    for (unsigned i = 0; i < STRIPES; i++)
        draw_box(drawing, (struct area){STRIP_LEFT + width * i / STRIPES, y, width / STRIPES, 14},
                 (struct paint){"gradient", haze_colour((i + 0.5) / STRIPES), 1});
    for (unsigned i = 0; i <= 6; i++) {
        const double distance = round_above(haze.near * pow(10, i / 3.0) / 1.3);
        const hypso_point at = {STRIP_LEFT + width * haze_share(haze, distance), y + 14};
        char text[NUMBER_TEXT_SIZE];
        draw_segment(drawing, at, (hypso_point){at.x, at.y + 4}, AXIS);
        draw_label(drawing, (hypso_point){at.x, at.y + 18}, ANCHOR_MIDDLE,
                   measure_text(distance, "m", text, sizeof text),
                   (struct paint){"legend", INK, 12});
    }
    const struct paint text = {"legend", INK, 13};
    y += 56;
    draw_segment(drawing, (hypso_point){STRIP_LEFT, y - 4}, (hypso_point){STRIP_LEFT + 20, y - 4},
                 (struct paint){"legend", INK, 0.9});
    draw_label(drawing, (hypso_point){STRIP_LEFT + 28, y}, ANCHOR_START,
               "Ridge, with hidden ground behind it", text);
    if (sheet->objects.count > 0) {
        y += ROW;
        draw_segment(drawing, (hypso_point){STRIP_LEFT + 10, y - 12},
                     (hypso_point){STRIP_LEFT + 10, y + 2},
                     (struct paint){"legend", OBJECT_COLOUR, 2});
        draw_label(drawing, (hypso_point){STRIP_LEFT + 28, y}, ANCHOR_START,
                   "Object, as far as it shows", text);
    }
    if (hypso_surface_has_obstacles(sheet->layer)) {
        y += ROW;
        draw_box(drawing, (struct area){STRIP_LEFT, y - 11, 20, 12},
                 (struct paint){"legend", OBSTACLE_TINT, 0.85});
        draw_label(drawing, (hypso_point){STRIP_LEFT + 28, y}, ANCHOR_START, "Obstacles", text);
    }
    return y + ROW;
}

/* The key and three columns of parameters. Returns the Y after them. */
static double draw_foot(const struct panorama_sheet *sheet, struct drawing *drawing,
                        const struct caption *caption, double y)
{
    double end = draw_key(sheet, drawing, y);
    const size_t each = (caption->parameters.count + 2) / 3;
    struct area row = {STRIP_LEFT + STRIP_WIDTH - 4 * COLUMN_WIDTH - 3 * COLUMN_GAP, y,
                       COLUMN_WIDTH, 0};
    for (size_t i = 0; i < caption->parameters.count; i++) {
        if (i % each == 0)
            row = (struct area){row.x + COLUMN_WIDTH + COLUMN_GAP, y, COLUMN_WIDTH, 0};
        row.y = margins_draw_parameter(drawing, row, &caption->parameters.items[i]);
        end = fmax(end, row.y);
    }
    return end;
}

static double draw_title(struct drawing *drawing, const struct caption *caption)
{
    return 18 + draw_paragraph(drawing, (hypso_point){STRIP_LEFT, 44}, STRIP_WIDTH, 2,
                               caption->title, (struct text_style){"title", INK, 25, .bold = true});
}

hypso_status panorama_sheet_draw(struct panorama_sheet *sheet, struct drawing *drawing,
                                 struct caption *caption, hypso_error *error)
{
    const double exaggeration = fit_angles(sheet);
    char factor[NUMBER_TEXT_SIZE];
    snprintf(factor, sizeof factor, "%.3g times the horizontal", exaggeration);
    caption_text(caption, "vertical_scale",
                 fabs(exaggeration - 1) < 1e-9 ? "as the horizontal" : factor, NULL);
    if (fabs(exaggeration / sheet->file.exaggeration - 1) > 1e-9)
        notes_add(&drawing->notes,
                  "to fit the sheet, the vertical scale is %s; `pitch` or a wider "
                  "`azimuth` would keep the scale that was asked for",
                  factor);

    /* Nothing is drawn before the drawing begins, so this only measures. */
    double y = draw_title(drawing, caption);
    struct strip *const end = sheet->strips + sheet->strip_count;
    for (struct strip *strip = sheet->strips; strip < end; strip++) {
        y += strip_label_room(strip, drawing, sheet->objects);
        strip->frame.y = round(y * sheet->scale) / sheet->scale;
        y += strip->frame.height + AXIS_HEIGHT;
    }
    y += 18;
    const double height = draw_foot(sheet, drawing, caption, y);
    const double bytes = sheet->scale * sheet->scale * SHEET_WIDTH *
                         (4 * height + 5 * sheet->strips[0].frame.height);
    TRY(require_picture_memory(sheet->layer, bytes, SHEET_WIDTH * sheet->scale, error));

    TRY(drawing_begin(drawing, SHEET_WIDTH, height, sheet->scale, caption->title, error));
    draw_title(drawing, caption);
    size_t drawn = 0, unlabelled = 0, visible = 0;
    for (const struct strip *strip = sheet->strips; strip < end; strip++) {
        TRY(strip_draw_terrain(strip, drawing, sheet->layer, &sheet->options, sheet->haze, error));
        draw_axes(drawing, strip);
        drawn += strip_draw_objects(strip, drawing, sheet->objects, &unlabelled);
    }
    draw_foot(sheet, drawing, caption, y);
    for (size_t i = 0; i < sheet->objects.count; i++)
        visible += sheet->objects.items[i].sight.visible;
    if (drawn < visible)
        notes_add(&drawing->notes,
                  "the picture leaves out %zu of the objects that show, which lie "
                  "above or below it; `pitch` sets its range",
                  visible - drawn);
    if (unlabelled > 0)
        notes_add(&drawing->notes,
                  "there is no room for the labels of %zu of the objects that "
                  "show; a narrower `azimuth` has room for more",
                  unlabelled);
    return HYPSO_OK;
}
