#include "tools/io/map/map_marks.h"

#include <inttypes.h>

enum { MAX_LABELLED_MARKS = 100, LONGEST_LABEL = 200, LINE_CHUNK = 256 };

static const struct mark_style {
    const char *role, *name;
    uint32_t colour;
    unsigned corners; /* 0 for a dot */
    double reach;     /* as a share of a dot's radius */
} MARKS[MARK_KINDS] = {{"observer", "Observer", 0x12263a, 0, 1},
                       {"site", "Chosen site", 0x0b4fa8, 3, 1.55},
                       {"kept-site", "Existing site", 0x12263a, 4, 1.3},
                       {"target", "Target", 0x00796b, 0, 0.75}};

static const struct line_style {
    const char *role, *name;
    uint32_t colour;
    bool dashed;
} LINES[LINE_KINDS] = {{"boundary", "Area of study", 0x12263a, true},
                       {"link", "Line of sight", 0x0b4fa8, false},
                       {"route", "Route", 0x12263a, false}};

static const struct text_style LABEL = {"mark-label", INK, 13, .bold = true, .halo = true};

hypso_box marks_box(const struct map_view *view, const struct caption *caption, hypso_box box,
                    hypso_point border)
{
    const double width = box.east - box.west, height = box.north - box.south;
    hypso_box grown = box;
    for (size_t i = 0; i < caption->marks.count; i++) {
        const double x = view_x_near(view, caption->marks.items[i].at.x);
        const double y = caption->marks.items[i].at.y;
        if (x > box.west - width && x < box.east + width && y > box.south - height &&
            y < box.north + height)
            grown = (hypso_box){fmin(grown.west, x - border.x), fmin(grown.south, y - border.y),
                                fmax(grown.east, x + border.x), fmax(grown.north, y + border.y)};
    }
    return grown;
}

static void draw_symbol(struct drawing *drawing, hypso_point at, const struct mark_style *style,
                        double radius, const char *role)
{
    for (int is_edge = 1; is_edge >= 0; is_edge--) {
        const double edge = is_edge * fmin(radius / 3, 1.5) * style->reach * style->reach;
        const double reach = radius * style->reach + edge;
        struct paint paint = {is_edge ? "halo" : role, is_edge ? PAPER : style->colour, reach};
        hypso_point corners[4];
        for (unsigned i = 0; i < style->corners; i++) {
            const double angle = (2 * i + 1) * M_PI / style->corners;
            corners[i] = (hypso_point){at.x + reach * sin(angle), at.y + reach * cos(angle)};
        }
        paint.weight = style->corners ? 1 : reach;
        if (style->corners)
            draw_polygon(drawing, corners, style->corners, paint);
        else
            draw_dot(drawing, at, paint);
    }
}

static void draw_styled_line(struct drawing *drawing, const hypso_point *points, size_t count,
                             const struct line_style *style, const char *role)
{
    draw_line(drawing, points, count, (struct paint){"halo", PAPER, 2.6});
    (style->dashed ? draw_dashes : draw_line)(drawing, points, count,
                                              (struct paint){role, style->colour, 1.4});
}

/* Points that would fall on the same spot are passed over. */
static void draw_caption_line(struct drawing *drawing, const struct map_view *view,
                              const hypso_point *points, const struct caption_line *line)
{
    const struct line_style *style = &LINES[line->kind];
    const double shift = view_x_near(view, points[0].x) - points[0].x;
    hypso_point placed[LINE_CHUNK];
    size_t count = 0;
    for (size_t i = 0; i < line->count; i++) {
        hypso_point at = {points[i].x + shift, points[i].y};
        if (i > 0 && fabs(points[i].x - points[0].x) > 180)
            at.x = view_x_near(view, at.x);
        at = view_place(view, at);
        const bool is_last = i + 1 == line->count;
        if (fabs(at.x) + fabs(at.y) < 1e6 &&
            (count == 0 || is_last ||
             hypot(at.x - placed[count - 1].x, at.y - placed[count - 1].y) > 0.5))
            placed[count++] = at;
        if (count == LINE_CHUNK || (is_last && count > 1)) {
            draw_styled_line(drawing, placed, count, style, style->role);
            placed[0] = placed[count - 1];
            count = 1;
        }
    }
}

static bool overlap(struct area a, struct area b)
{
    return a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height &&
           b.y < a.y + a.height;
}

static bool within(struct area a, struct area frame)
{
    return a.x >= frame.x && a.y >= frame.y && a.x + a.width <= frame.x + frame.width &&
           a.y + a.height <= frame.y + frame.height;
}

/* The places of the marks, and then of the labels that have been put. */
struct taken_areas {
    struct area areas[2 * MAX_LABELLED_MARKS];
    size_t count;
};

/* Tries eight places around the mark, in a cartographer's order. */
static bool put_label(struct drawing *drawing, struct area frame, hypso_point at, double gap,
                      const char *label, struct taken_areas *taken)
{
    static const hypso_point SIDES[] = {{1, -1}, {1, 0},  {-1, -1}, {-1, 0},
                                        {1, 1},  {-1, 1}, {0, -1},  {0, 1}};
    struct area area = {0, 0, fmin(text_width(drawing, label, LABEL), LONGEST_LABEL), LABEL.size};
    for (const hypso_point *side = SIDES; side < SIDES + COUNT_OF(SIDES); side++) {
        const double lift = side->x == 0 ? gap + area.height / 2 : area.height * 0.6;
        area.x = at.x - area.width / 2 + side->x * (gap + area.width / 2);
        area.y = at.y - area.height / 2 + side->y * lift;
        bool is_free = within(area, frame);
        for (size_t i = 0; is_free && i < taken->count; i++)
            is_free = !overlap(area, taken->areas[i]);
        if (!is_free)
            continue;
        draw_paragraph(drawing, (hypso_point){area.x, area.y + 0.85 * area.height}, LONGEST_LABEL,
                       1, label, LABEL);
        taken->areas[taken->count++] =
            (struct area){area.x - 2, area.y, area.width + 4, area.height};
        return true;
    }
    return false;
}

static void count_marks(const struct caption *caption, size_t counts[MARK_KINDS])
{
    for (size_t i = 0; i < caption->marks.count; i++)
        counts[caption->marks.items[i].kind]++;
}

/* Many marks are small, so that they do not cover the result. */
static double radius_for(size_t count)
{
    return CLAMP(26 / sqrt((double)count), 0.8, 4.6);
}

static bool place_mark(const struct map_view *view, const struct caption_mark *mark,
                       hypso_point *at)
{
    *at = view_place(view, (hypso_point){view_x_near(view, mark->at.x), mark->at.y});
    return within((struct area){at->x, at->y, 0, 0}, view->frame);
}

/* Of the kinds that have few enough marks. Returns how many found no room. */
static size_t draw_labels(struct drawing *drawing, const struct map_view *view,
                          const struct caption *caption, const size_t counts[MARK_KINDS])
{
    const struct caption_mark *chosen[MAX_LABELLED_MARKS];
    struct taken_areas taken = {.count = 0};
    size_t count = 0, left_out = 0;
    hypso_point at;
    for (size_t i = 0; i < caption->marks.count; i++) {
        const struct caption_mark *mark = &caption->marks.items[i];
        const double reach = radius_for(counts[mark->kind]) * MARKS[mark->kind].reach;
        if (counts[mark->kind] > MAX_LABELLED_MARKS || !place_mark(view, mark, &at))
            continue;
        if (count == MAX_LABELLED_MARKS) {
            left_out += mark->label != NULL;
            continue;
        }
        chosen[count++] = mark;
        taken.areas[taken.count++] =
            (struct area){at.x - reach, at.y - reach, 2 * reach, 2 * reach};
    }
    for (size_t i = 0; i < count; i++)
        if (chosen[i]->label && place_mark(view, chosen[i], &at))
            left_out += !put_label(drawing, view->frame, at, taken.areas[i].width / 2 + 3,
                                   chosen[i]->label, &taken);
    return left_out;
}

void marks_draw(struct drawing *drawing, const struct map_view *view, const struct caption *caption)
{
    draw_within(drawing, &view->frame);
    for (size_t i = 0; i < caption->lines.count; i++) {
        const struct caption_line *line = &caption->lines.items[i];
        draw_caption_line(drawing, view, caption->points.items + line->first, line);
    }
    draw_within(drawing, NULL);
    size_t counts[MARK_KINDS] = {0}, outside = 0;
    count_marks(caption, counts);
    for (int is_target = 1; is_target >= 0; is_target--)
        for (size_t i = 0; i < caption->marks.count; i++) {
            const struct caption_mark *mark = &caption->marks.items[i];
            hypso_point at;
            if ((mark->kind == HYPSO_MARK_TARGET) != is_target)
                continue;
            if (place_mark(view, mark, &at))
                draw_symbol(drawing, at, &MARKS[mark->kind], radius_for(counts[mark->kind]),
                            MARKS[mark->kind].role);
            else
                outside++;
        }
    const size_t crowded = draw_labels(drawing, view, caption, counts);
    if (outside > 0)
        notes_add(&drawing->notes, "%zu of the %zu marked places lie outside the map", outside,
                  caption->marks.count);
    if (crowded > 0)
        notes_add(&drawing->notes, "the map has no room for the names of %zu of its marked places",
                  crowded);
    if (caption->marks_left_out + caption->lines_left_out > 0)
        notes_add(&drawing->notes,
                  "%" PRIu64 " marks and %" PRIu64 " lines are not drawn: a map takes %d marks, "
                  "and lines of %d points in all",
                  caption->marks_left_out, caption->lines_left_out, MAX_MAP_MARKS, MAX_MAP_POINTS);
}

double marks_draw_key(struct drawing *drawing, hypso_point at, const struct caption *caption)
{
    enum { ROW = 22, TEXT_X = 36 };
    const struct paint text = {"legend", INK, 14};
    size_t counts[MARK_KINDS] = {0};
    count_marks(caption, counts);
    for (unsigned kind = 0; kind < MARK_KINDS; kind++) {
        char name[2 * NUMBER_TEXT_SIZE], number[NUMBER_TEXT_SIZE];
        if (counts[kind] == 0)
            continue;
        snprintf(name, sizeof name, "%ss (%s)", MARKS[kind].name,
                 measure_text((double)counts[kind], NULL, number, sizeof number));
        draw_symbol(drawing, (hypso_point){at.x + 13, at.y + 9}, &MARKS[kind],
                    fmax(radius_for(counts[kind]), 2), "legend");
        draw_label(drawing, (hypso_point){at.x + TEXT_X, at.y + 14}, ANCHOR_START,
                   counts[kind] == 1 ? MARKS[kind].name : name, text);
        at.y += ROW;
    }
    bool has_line[LINE_KINDS] = {false};
    for (size_t i = 0; i < caption->lines.count; i++)
        has_line[caption->lines.items[i].kind] = true;
    for (unsigned kind = 0; kind < LINE_KINDS; kind++) {
        if (!has_line[kind])
            continue;
        const hypso_point ends[] = {{at.x, at.y + 9}, {at.x + 26, at.y + 9}};
        draw_styled_line(drawing, ends, 2, &LINES[kind], "legend");
        draw_label(drawing, (hypso_point){at.x + TEXT_X, at.y + 14}, ANCHOR_START, LINES[kind].name,
                   text);
        at.y += ROW;
    }
    return at.y;
}
