/* Labels slant, so that many fit side by side. Each stands as near to its object as its neighbours
 * allow, and a bent leader joins the two. */
#include "tools/io/panorama/strip_objects.h"

#include "tools/io/plot/chart.h"

enum {
    MAX_LABELS = 64,
    LABEL_SPACING = 19,
    LONGEST_NAME = 190,
    BEND = 16,
    LEADER_COLOUR = 0x8c6f74
};

#define SLANT 55.0

static const struct text_style NAME = {"object-label", INK, 13.5, .bold = true, .turn = SLANT};
static const struct text_style DETAIL = {"object-detail", FAINT_INK, 12.5, .turn = SLANT};

struct object_label {
    const struct seen_object *object;
    hypso_point top; /* of the object */
    double x;
};

struct object_labels {
    struct object_label items[MAX_LABELS];
    size_t count, left_out;
};

static bool shows_in(const struct strip *strip, const hypso_sight *sight)
{
    return sight->visible && strip_turn(strip, sight->bearing) <= strip->span &&
           sight->vertical_angle >= strip->low &&
           sight->vertical_angle - sight->visible_angle <= strip->high;
}

/* What shows most comes first, and among equals such as summits, what stands highest. */
static bool matters_more(const hypso_sight *a, const hypso_sight *b)
{
    return a->visible_angle != b->visible_angle ? a->visible_angle > b->visible_angle
                                                : a->vertical_angle > b->vertical_angle;
}

static int by_x(const void *a, const void *b)
{
    const struct object_label *first = a, *second = b;
    return first->top.x != second->top.x ? COMPARE(first->top.x, second->top.x)
                                         : COMPARE(first->object, second->object);
}

static void choose_labels(const struct strip *strip, struct seen_objects objects,
                          struct object_labels *labels)
{
    labels->count = labels->left_out = 0;
    for (const struct seen_object *object = objects.items; object < objects.items + objects.count;
         object++) {
        const hypso_sight *sight = &object->sight;
        if (!shows_in(strip, sight))
            continue;
        const hypso_point top = strip_place(strip, strip_turn(strip, sight->bearing),
                                            fmin(sight->vertical_angle, strip->high));
        const struct object_label label = {object, top, top.x};
        if (labels->count < MAX_LABELS) {
            labels->items[labels->count++] = label;
            continue;
        }
        struct object_label *least = labels->items;
        for (struct object_label *other = least; other < labels->items + MAX_LABELS; other++)
            least = matters_more(&least->object->sight, &other->object->sight) ? other : least;
        *least = matters_more(sight, &least->object->sight) ? label : *least;
        labels->left_out++;
    }
    qsort(labels->items, labels->count, sizeof *labels->items, by_x);
}

/* The places that move the labels least, by pooling neighbours that are too close. */
static void spread(struct object_labels *labels, double left, double right)
{
    struct {
        double sum;
        size_t count;
    } pools[MAX_LABELS];
    size_t pool_count = 0;
    for (size_t i = 0; i < labels->count; i++) {
        double sum = labels->items[i].x - (double)i * LABEL_SPACING;
        size_t count = 1;
        while (pool_count > 0 && pools[pool_count - 1].sum / (double)pools[pool_count - 1].count >
                                     sum / (double)count) {
            sum += pools[--pool_count].sum;
            count += pools[pool_count].count;
        }
        pools[pool_count].sum = sum;
        pools[pool_count++].count = count;
    }
    right -= ((double)labels->count - 1) * LABEL_SPACING;
    for (size_t pool = 0, i = 0; pool < pool_count; pool++) {
        const double start = fmax(fmin(pools[pool].sum / (double)pools[pool].count, right), left);
        for (size_t member = 0; member < pools[pool].count; member++, i++)
            labels->items[i].x = start + (double)i * LABEL_SPACING;
    }
}

static const char *detail_of(const hypso_sight *sight, char text[3 * NUMBER_TEXT_SIZE])
{
    char distance[NUMBER_TEXT_SIZE];
    distance_text(sight->distance, distance);
    const bool is_whole = sight->visible_height >= sight->target_height;
    if (is_whole)
        snprintf(text, 3 * NUMBER_TEXT_SIZE, "%s", distance);
    else
        snprintf(text, 3 * NUMBER_TEXT_SIZE, "%s, top %.*f m", distance, sight->visible_height < 10,
                 sight->visible_height);
    return text;
}

static double name_width(struct drawing *drawing, const struct seen_object *object)
{
    return cut_text_width(drawing, object->name, LONGEST_NAME, NAME) + 6;
}

static double label_length(struct drawing *drawing, const struct seen_object *object)
{
    char detail[3 * NUMBER_TEXT_SIZE];
    return name_width(drawing, object) +
           text_width(drawing, detail_of(&object->sight, detail), DETAIL);
}

double strip_label_room(const struct strip *strip, struct drawing *drawing,
                        struct seen_objects objects)
{
    struct object_labels labels;
    choose_labels(strip, objects, &labels);
    double longest = 0;
    for (size_t i = 0; i < labels.count; i++)
        longest = fmax(longest, label_length(drawing, labels.items[i].object));
    return labels.count ? BEND + 12 + longest * sin(SLANT * M_PI / 180) : 0;
}

static void draw_object(const struct strip *strip, struct drawing *drawing,
                        const hypso_sight *sight)
{
    const double turn = strip_turn(strip, sight->bearing);
    const hypso_point top = strip_place(strip, turn, fmin(sight->vertical_angle, strip->high));
    const hypso_point foot =
        strip_place(strip, turn, fmax(sight->vertical_angle - sight->visible_angle, strip->low));
    draw_segment(drawing, foot, top, (struct paint){"halo", PAPER, 3.4});
    draw_segment(drawing, foot, top, (struct paint){"object", OBJECT_COLOUR, 2});
    /* A summit or a bare tip would be too short to see. */
    if (foot.y - top.y < 2)
        draw_dot(drawing, top, (struct paint){"object-tip", OBJECT_COLOUR, 1.9});
}

size_t strip_draw_objects(const struct strip *strip, struct drawing *drawing,
                          struct seen_objects objects, size_t *unlabelled)
{
    const hypso_point along = {cos(SLANT * M_PI / 180), -sin(SLANT * M_PI / 180)};
    const double sheet_right = drawing->width / drawing->scale - 10, y = strip->frame.y;
    struct object_labels labels;
    choose_labels(strip, objects, &labels);
    /* The last labels must end within the sheet. */
    double right = INFINITY;
    for (size_t i = 0; i < labels.count; i++)
        right = fmin(right, sheet_right - along.x * label_length(drawing, labels.items[i].object) +
                                (double)(labels.count - 1 - i) * LABEL_SPACING);
    spread(&labels, 14, right);
    for (const struct object_label *label = labels.items; label < labels.items + labels.count;
         label++) {
        const hypso_point leader[] = {
            {label->top.x, fmax(label->top.y - 4, y)}, {label->top.x, y}, {label->x, y - BEND}};
        draw_line(drawing, leader, COUNT_OF(leader), (struct paint){"leader", LEADER_COLOUR, 0.5});
        char detail[3 * NUMBER_TEXT_SIZE];
        const hypso_point at = {label->x + 5, y - BEND - 1};
        const double width = name_width(drawing, label->object);
        draw_paragraph(drawing, at, LONGEST_NAME, 1, label->object->name, NAME);
        draw_text(drawing, (hypso_point){at.x + along.x * width, at.y + along.y * width},
                  detail_of(&label->object->sight, detail), DETAIL);
    }
    for (size_t i = 0; i < objects.count; i++)
        if (shows_in(strip, &objects.items[i].sight))
            draw_object(strip, drawing, &objects.items[i].sight);
    *unlabelled += labels.left_out;
    return labels.count + labels.left_out;
}
