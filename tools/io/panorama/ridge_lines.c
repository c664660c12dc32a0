#include "tools/io/panorama/ridge_lines.h"

#include "tools/io/raster/colour.h"

/* A ridge gets a line if it hides ground for this share of its distance. */
#define LEAST_GAP 0.03

enum { NEAR_INK = 0x1d2418, FAR_INK = 0x52678a, SHORTEST_LINE = 4 };

/* Units of the sheet. Less than this apart, two ridges would only thicken each other. */
#define CLOSEST_LINES 0.9

/* How unlike two points of neighbouring azimuths are; at most 1 if they may be on one ridge. */
static double mismatch(const struct ridge_point *a, const struct ridge_point *b, double leap)
{
    if (isinf(a->gap) || isinf(b->gap))
        return isinf(a->gap) && isinf(b->gap) ? 0 : INFINITY;
    return fmax(fabs(log((double)a->distance / b->distance)) / 0.12, fabsf(a->y - b->y) / leap);
}

static struct ridge_point *likest(struct ridge_point *point, struct ridge_point *first,
                                  struct ridge_point *end, double leap)
{
    struct ridge_point *best = NULL;
    double least = 1;
    for (struct ridge_point *other = first; other < end; other++) {
        const double unlike = mismatch(point, other, leap);
        best = unlike <= least ? other : best;
        least = fmin(least, unlike);
    }
    return best;
}

hypso_status ridge_lines_add(struct ridge_lines *lines, const struct strip *strip, double turn,
                             double step, const hypso_panorama_point *points, size_t count,
                             hypso_error *error)
{
    const size_t start = lines->points.count;
    for (const hypso_panorama_point *point = points; point < points + count; point++) {
        const hypso_point at = strip_place(strip, turn, point->angle);
        const struct ridge_point ridge = {(float)at.x, (float)CLAMP(at.y, -1e4, 1e4),
                                          (float)point->distance,
                                          .gap = (float)(point->hidden / point->distance)};
        if (ridge.gap < LEAST_GAP || (point->angle < strip->low && !isinf(ridge.gap)))
            continue;
        struct ridge_point *last =
            lines->points.count > start ? &lines->points.items[lines->points.count - 1] : NULL;
        if (!last || last->y - ridge.y >= CLOSEST_LINES)
            TRY(ARRAY_PUSH(&lines->points, ridge, error));
        else if (ridge.gap > last->gap)
            *last = ridge;
    }
    /* Two points are joined if each is the other's likest. */
    const double rise = strip->frame.height / (strip->high - strip->low) * step;
    const double leap = fmax(2.5 * rise, 1.2);
    for (size_t i = lines->last_column; i < start; i++) {
        struct ridge_point *all = lines->points.items, *before = &all[i];
        struct ridge_point *after = likest(before, all + start, all + lines->points.count, leap);
        if (after && likest(after, all + lines->last_column, all + start, leap) == before) {
            before->next = (uint32_t)(after - all);
            after->follows = true;
        }
    }
    lines->last_column = start;
    return HYPSO_OK;
}

/* A line is heavier the more it hides, and paler the farther it is. */
static void draw_ridge(const struct ridge_lines *lines, const struct ridge_point *point,
                       struct drawing *drawing, struct haze_range haze, hypso_point *room)
{
    size_t count = 0;
    double share = 0, gap = 0;
    for (;; point = &lines->points.items[point->next]) {
        room[count++] = (hypso_point){point->x, point->y};
        share += haze_share(haze, point->distance);
        gap += fmin(point->gap, 1);
        if (point->next == 0)
            break;
    }
    const bool is_skyline = isinf(point->gap);
    if (!is_skyline && room[count - 1].x - room[0].x < SHORTEST_LINE)
        return;
    draw_line(drawing, room, count,
              (struct paint){is_skyline ? "skyline" : "ridge",
                             colour_mix(NEAR_INK, FAR_INK, share / (double)count),
                             is_skyline ? 1.1 : 0.25 + 0.75 * sqrt(gap / (double)count)});
}

hypso_status ridge_lines_draw(const struct ridge_lines *lines, struct drawing *drawing,
                              struct haze_range haze, hypso_error *error)
{
    /* A line has a point in each column of pixels at most. */
    hypso_point *room = calloc(drawing->width, sizeof *room);
    if (!room)
        return FAIL_MEMORY(error);
    for (size_t i = 0; i < lines->points.count; i++)
        if (!lines->points.items[i].follows)
            draw_ridge(lines, &lines->points.items[i], drawing, haze, room);
    free(room);
    return HYPSO_OK;
}
