#include "query/volume/outline.h"

#include "engine/geometry/predicates.h"

/* On average an edge is listed in no more slabs than about this. */
enum { SLABS_PER_EDGE = 4 };

static hypso_status take_edges(const hypso_polygon *polygon, double shift,
                               struct polygon_outline *outline, hypso_error *error)
{
    for (size_t ring = 0, at = 0; ring < polygon->ring_count; ring++)
        for (size_t before = polygon->ring_ends[ring] - 1; at < polygon->ring_ends[ring];
             before = at++) {
            const hypso_point a = {polygon->points[before].x + shift, polygon->points[before].y};
            const hypso_point b = {polygon->points[at].x + shift, polygon->points[at].y};
            const struct outline_edge edge = {a.y < b.y ? a : b, a.y < b.y ? b : a};
            if (!points_equal(a, b))
                TRY(ARRAY_PUSH(&outline->edges, edge, error));
        }
    return HYPSO_OK;
}

static size_t slab_of(const struct polygon_outline *outline, double y)
{
    double slab = (y - outline->south) * outline->slabs_per_unit;
    return (size_t)fmin(fmax(slab, 0), (double)(outline->slab_count - 1));
}

static size_t slab_start(const struct polygon_outline *outline, size_t slab)
{
    return slab > 0 ? outline->slab_ends[slab - 1] : 0;
}

static void choose_slabs(struct polygon_outline *outline, hypso_box bounds)
{
    const double height = bounds.north - bounds.south;
    double climb = 0;
    for (size_t i = 0; i < outline->edges.count; i++)
        climb += outline->edges.items[i].high.y - outline->edges.items[i].low.y;
    double count = (double)outline->edges.count;
    outline->slab_count = (size_t)fmax(fmin(count, count * SLABS_PER_EDGE * height / climb), 1);
    outline->south = bounds.south;
    outline->slabs_per_unit = height > 0 ? (double)outline->slab_count / height : 0;
}

/* Moves each slab's end on by its edges, and lists them too if there is a place for that. */
static void deal_edges(struct polygon_outline *outline)
{
    for (size_t i = 0; i < outline->edges.count; i++) {
        const struct outline_edge *edge = &outline->edges.items[i];
        size_t last = slab_of(outline, edge->high.y);
        for (size_t slab = slab_of(outline, edge->low.y); slab <= last; slab++) {
            if (outline->listed)
                outline->listed[outline->slab_ends[slab]] = edge;
            outline->slab_ends[slab]++;
        }
    }
}

static hypso_status index_edges(struct polygon_outline *outline, hypso_error *error)
{
    outline->slab_ends = calloc(outline->slab_count, sizeof *outline->slab_ends);
    if (!outline->slab_ends)
        return FAIL_MEMORY(error);
    deal_edges(outline);
    size_t total = 0;
    for (size_t slab = 0; slab < outline->slab_count; slab++) {
        size_t count = outline->slab_ends[slab];
        outline->slab_ends[slab] = total;
        total += count;
    }
    outline->listed = calloc(total + 1, sizeof *outline->listed);
    if (!outline->listed)
        return FAIL_MEMORY(error);
    deal_edges(outline);
    return HYPSO_OK;
}

hypso_status outline_of_region(const struct region *region, struct polygon_outline *outline,
                               hypso_error *error)
{
    *outline = (struct polygon_outline){0};
    const hypso_box box = region->bounds;
    const hypso_point corners[] = {
        {box.west, box.south}, {box.east, box.south}, {box.east, box.north}, {box.west, box.north}};
    const size_t end = COUNT_OF(corners);
    TRY(region->shape == HYPSO_SHAPE_POLYGON
            ? take_edges(&region->polygon, region->shift, outline, error)
            : take_edges(&(hypso_polygon){corners, &end, 1}, 0, outline, error));
    choose_slabs(outline, box);
    return index_edges(outline, error);
}

void outline_free(struct polygon_outline *outline)
{
    ARRAY_FREE(&outline->edges);
    free(outline->slab_ends);
    free(outline->listed);
}

bool outline_holds(const struct polygon_outline *outline, hypso_point point)
{
    size_t slab = slab_of(outline, point.y);
    bool inside = false;
    for (size_t i = slab_start(outline, slab); i < outline->slab_ends[slab]; i++) {
        const struct outline_edge *edge = outline->listed[i];
        inside ^= edge->low.y <= point.y && point.y < edge->high.y &&
                  orientation(edge->low, edge->high, point) > 0;
    }
    return inside;
}

hypso_status outline_edges_meeting(const struct polygon_outline *outline, hypso_box box,
                                   struct edge_list *list, hypso_error *error)
{
    const size_t first = slab_of(outline, box.south);
    const size_t last = slab_of(outline, box.north);
    for (size_t slab = first; slab <= last; slab++)
        for (size_t i = slab_start(outline, slab); i < outline->slab_ends[slab]; i++) {
            const struct outline_edge *edge = outline->listed[i];
            if (segment_meets_box(edge->low, edge->high, box) &&
                (slab == first || slab == slab_of(outline, edge->low.y)))
                TRY(ARRAY_PUSH(&list->edges, edge, error));
        }
    return HYPSO_OK;
}
