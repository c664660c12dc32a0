#include "tools/io/map/map_margins.h"

#include "tools/io/map/map_image.h"
#include "tools/io/map/map_marks.h"
#include "tools/io/plot/chart.h"
#include "tools/io/raster/colour.h"

#include <ctype.h>

enum { RULE_COLOUR = 0xc9ccd1, SWATCH_WIDTH = 26, ROW_HEIGHT = 22, TICK = 4 };

static const struct paint FRAME = {"frame", INK, 0.8};
static const struct text_style HEADING = {"heading", INK, 15, .bold = true};

static void draw_ticks(struct drawing *drawing, const struct map_view *view, bool is_y)
{
    const hypso_box box = view->box;
    const struct area frame = view->frame;
    const double low = is_y ? box.south : box.west, high = is_y ? box.north : box.east;
    const double step = round_above((high - low) * 90 / (is_y ? frame.height : frame.width));
    const struct text_style style = {"coordinate", FAINT_INK, 11.5, ANCHOR_MIDDLE,
                                     .turn = is_y ? 90 : 0};
    for (unsigned i = 0; i < 16; i++) {
        const double value = (ceil(low / step) + i) * step;
        const hypso_point at = view_place(view, is_y ? (hypso_point){box.west, value}
                                                     : (hypso_point){value, box.south});
        char text[NUMBER_TEXT_SIZE];
        if (!(value <= high) || (view->in_degrees && is_y && fabs(value) > 90))
            continue;
        if (view->in_degrees)
            degrees_text(value, is_y, text);
        else
            format_rounded(value, 6, text);
        draw_segment(drawing, at, (hypso_point){at.x - is_y * TICK, at.y + !is_y * TICK}, FRAME);
        /* At a corner it would run into the other axis's label, or into the title. */
        if (is_y && (at.y < frame.y + 20 || at.y > frame.y + frame.height - 20))
            continue;
        draw_text(drawing, is_y ? (hypso_point){at.x - 9, at.y} : (hypso_point){at.x, at.y + 17},
                  text, style);
    }
}

/* How much the scale along X differs from the middle's, at the frame's top or foot. */
static double scale_change(const struct map_view *view)
{
    const hypso_point middle = box_middle(view->box);
    const double usual = metres_per_unit(view->layer, middle).x;
    const double top = metres_per_unit(view->layer, (hypso_point){middle.x, view->box.north}).x;
    const double foot = metres_per_unit(view->layer, (hypso_point){middle.x, view->box.south}).x;
    return fmax(fabs(top / usual - 1), fabs(foot / usual - 1));
}

/* Returns the X after it. */
static double draw_scale_bar(struct drawing *drawing, const struct map_view *view, hypso_point at)
{
    const double metres = round_above(110 * view->metres), length = metres / view->metres;
    const bool in_fives = fabs(metres / pow(10, floor(log10(metres) + 1e-9)) - 2) > 0.5;
    const unsigned parts = in_fives ? 5 : 4;
    const double unit = metres >= 2000 ? 1000 : 1;
    const struct paint label = {"scale", INK, 12.5};
    char text[NUMBER_TEXT_SIZE];
    for (unsigned i = 0; i <= parts; i++) {
        const double x = at.x + length * i / parts;
        if (i % 2 == 0 && i < parts)
            draw_box(drawing, (struct area){x, at.y, length / parts, 6},
                     (struct paint){"scale-part", INK, 1});
        format_rounded(metres / unit * i / parts, 6, text);
        if (i == 0 || i == parts || length / parts > (metres / unit < 1000 ? 24 : 44))
            draw_label(drawing, (hypso_point){x, at.y - 6}, ANCHOR_MIDDLE, text, label);
    }
    draw_outline(drawing, (struct area){at.x, at.y, length, 6},
                 (struct paint){"scale-bar", INK, 0.8});
    draw_label(drawing, (hypso_point){at.x + length + 8, at.y + 7}, ANCHOR_START,
               unit == 1 ? "m" : "km", label);
    return at.x + length + 30;
}

static void draw_north(struct drawing *drawing, const struct map_view *view, hypso_point at)
{
    const hypso_crs crs = crs_of(view->layer);
    hypso_distortion distortion = {1, 1, 0};
    if (crs.distortion && !crs.distortion(crs.context, box_middle(view->box), &distortion))
        distortion.north = 0;
    const double turn = distortion.north * M_PI / 180;
    hypso_point points[] = {{0, -11}, {0, 10}, {-7, 15}, {0, -11}, {7, 15}, {0, 10}, {0, -19}};
    for (size_t i = 0; i < COUNT_OF(points); i++)
        points[i] = (hypso_point){at.x + points[i].x * cos(turn) - points[i].y * sin(turn),
                                  at.y + points[i].x * sin(turn) + points[i].y * cos(turn)};
    draw_polygon(drawing, points, 3, (struct paint){"north", INK, 1});
    draw_line(drawing, points, 6, FRAME);
    draw_text(drawing, (hypso_point){points[6].x, points[6].y + 4.5}, "N",
              (struct text_style){"north", INK, 13, ANCHOR_MIDDLE, .bold = true});
}

void margins_draw_frame(struct drawing *drawing, const struct map_view *view,
                        const hypso_lattice *lattice)
{
    const struct area frame = view->frame;
    const double y = frame.y + frame.height + 56, right = frame.x + frame.width;
    draw_outline(drawing, frame, FRAME);
    draw_ticks(drawing, view, false);
    draw_ticks(drawing, view, true);
    draw_north(drawing, view, (hypso_point){frame.x + 10, y});
    const double x = draw_scale_bar(drawing, view, (hypso_point){frame.x + 48, y + 4});

    const hypso_crs crs = crs_of(view->layer);
    const struct text_style style = {"credit", FAINT_INK, 11.5, .anchor = ANCHOR_END};
    char text[CAPTION_TEXT_SIZE], label[CAPTION_TEXT_SIZE / 2], latitude[NUMBER_TEXT_SIZE];
    hypso_crs_label(&crs, label, sizeof label);
    const hypso_point unit = metres_per_unit(view->layer, box_middle(view->box));
    char across[NUMBER_TEXT_SIZE], up[NUMBER_TEXT_SIZE];
    distance_text(unit.x * lattice->step_x, across);
    distance_text(-unit.y * lattice->step_y, up);
    const bool is_square = strcmp(across, up) == 0;
    snprintf(text, sizeof text, "Cells of %s%s%s, in %s", across, is_square ? "" : " by ",
             is_square ? "" : up,
             crs.kind == HYPSO_CRS_NONE ? "a plane whose Y is taken as north" : label);
    draw_paragraph(drawing, (hypso_point){right, y + 11}, right - x, 1, text, style);
    if (scale_change(view) < 0.01)
        return;
    snprintf(text, sizeof text, "The scale is true at %s",
             view->in_degrees
                 ? degrees_text(round(box_middle(view->box).y * 10) / 10, true, latitude)
                 : "the middle");
    draw_text(drawing, (hypso_point){right, y - 4}, text, style);
}

static double draw_class(struct drawing *drawing, hypso_point at, uint32_t colour, const char *text)
{
    const struct area swatch = {at.x, at.y + 1, SWATCH_WIDTH, 16};
    draw_box(drawing, swatch, (struct paint){"swatch", map_colour(colour), 1});
    draw_outline(drawing, swatch, (struct paint){"legend", FAINT_INK, 0.5});
    draw_label(drawing, (hypso_point){at.x + SWATCH_WIDTH + 10, at.y + 14}, ANCHOR_START, text,
               (struct paint){"legend", INK, 14});
    return at.y + ROW_HEIGHT;
}

/* The stops are evenly spaced, with the highest at the top. */
static double draw_gradient(struct drawing *drawing, hypso_point at, const hypso_legend *legend)
{
    enum { STRIPS = 12 };
    const size_t spans = legend->count - 1;
    const double span = fmax(ROW_HEIGHT, 130 / (double)spans), top = at.y + 8;
    for (size_t i = 0; i <= spans; i++) {
        const hypso_legend_entry *entry = &legend->entries[spans - i];
        const double y = top + span * (double)i, right = at.x + SWATCH_WIDTH;
        for (unsigned strip = 0; i < spans && strip < STRIPS; strip++) {
            const uint32_t colour =
                colour_mix(entry->colour, entry[-1].colour, (strip + 0.5) / STRIPS);
            draw_box(drawing,
                     (struct area){at.x, y + span * strip / STRIPS, SWATCH_WIDTH, span / STRIPS},
                     (struct paint){"gradient", map_colour(colour), 1});
        }
        draw_segment(drawing, (hypso_point){right, y}, (hypso_point){right + TICK, y},
                     (struct paint){"legend", FAINT_INK, 0.8});
        draw_label(drawing, (hypso_point){right + 10, y + 5}, ANCHOR_START, entry->label,
                   (struct paint){"legend", INK, 14});
    }
    draw_outline(drawing, (struct area){at.x, top, SWATCH_WIDTH, span * (double)spans},
                 (struct paint){"legend", FAINT_INK, 0.5});
    return top + span * (double)spans + 16;
}

static double draw_legend(struct drawing *drawing, struct area panel, const hypso_legend *legend,
                          const struct caption *caption)
{
    char heading[2 * CAPTION_TEXT_SIZE];
    snprintf(heading, sizeof heading, "%s%s%s%s", caption->quantity, *caption->unit ? " (" : "",
             caption->unit, *caption->unit ? ")" : "");
    hypso_point at = {panel.x, panel.y + 12};
    at.y = draw_paragraph(drawing, at, panel.width, 4, heading, HEADING) + 11;
    if (legend->smooth)
        at.y = draw_gradient(drawing, at, legend);
    const bool falls = caption->content != HYPSO_CONTENT_REQUIRED_HEIGHT;
    for (size_t i = 0; !legend->smooth && i < legend->count; i++) {
        const hypso_legend_entry *entry = &legend->entries[falls ? legend->count - 1 - i : i];
        at.y = draw_class(drawing, at, entry->colour, entry->label);
    }
    if (caption->content == HYPSO_CONTENT_ANGLE)
        at.y = draw_class(drawing, at, 0, "Hidden or not assessed");
    else
        at.y = draw_class(drawing, at, 0, legend->smooth ? "No data" : "Not assessed");
    at.y += 6;
    return marks_draw_key(drawing, at, caption);
}

double margins_draw_parameter(struct drawing *drawing, struct area row,
                              const struct caption_parameter *parameter)
{
    const struct text_style name_style = {"parameter", FAINT_INK, .size = 13};
    const struct text_style value_style = {"value", INK, 13, .anchor = ANCHOR_END};
    char name[CAPTION_NAME_SIZE];
    for (size_t i = 0; i == 0 || name[i - 1]; i++)
        name[i] = parameter->name[i] == '_' ? ' ' : parameter->name[i];
    name[0] = (char)toupper((unsigned char)name[0]);
    double y = draw_paragraph(drawing, (hypso_point){row.x, row.y}, row.width, 2, name, name_style);
    if (text_width(drawing, name, name_style) + 10 +
            text_width(drawing, parameter->shown, value_style) >
        row.width)
        y += 16.5;
    return 20 + draw_paragraph(drawing, (hypso_point){row.x + row.width, y}, row.width, 4,
                               parameter->shown, value_style);
}

double margins_draw_panel(struct drawing *drawing, struct area panel, const hypso_legend *legend,
                          const struct caption *caption)
{
    panel.y = draw_legend(drawing, panel, legend, caption) + 10;
    draw_segment(drawing, (hypso_point){panel.x, panel.y},
                 (hypso_point){panel.x + panel.width, panel.y},
                 (struct paint){"rule", RULE_COLOUR, 0.8});
    panel.y += 24;
    for (size_t i = 0; i < caption->parameters.count; i++)
        panel.y = margins_draw_parameter(drawing, panel, &caption->parameters.items[i]);
    return panel.y;
}
