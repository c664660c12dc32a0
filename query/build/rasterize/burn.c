#include "query/build/rasterize/burn.h"

#include "engine/geometry/rings.h"

/* A straight edge bends in another CRS, so it is cut into pieces of about this many cells. */
enum { CELLS_IN_PIECE = 16 };

void burner_free(struct burner *burner)
{
    cell_map_close(&burner->map);
    ARRAY_FREE(&burner->places);
    ARRAY_FREE(&burner->heights);
    ARRAY_FREE(&burner->part_ends);
    ARRAY_FREE(&burner->holes);
}

void burner_clear(struct burner *burner, struct rect cells)
{
    burner->cells = cells;
    memset(burner->counts, 0, sizeof burner->counts);
}

void burner_read(const struct burner *burner, float *heights, size_t stride)
{
    const struct rect cells = burner->cells;
    for (int64_t y = 0; y < cells.south - cells.north; y++, heights += stride)
        for (int64_t x = 0; x < cells.east - cells.west; x++) {
            const uint64_t count = burner->counts[y * BURN_SIDE + x];
            const double value = burner->values[y * BURN_SIDE + x];
            heights[x] =
                !count ? NAN
                       : (float)(burner->rule == HYPSO_CELL_MEAN ? value / (double)count : value);
        }
}

static void burn_cell(struct burner *burner, int64_t column, int64_t row, double height)
{
    const int64_t at = (row - burner->cells.north) * BURN_SIDE + column - burner->cells.west;
    double *value = &burner->values[at];
    if (burner->counts[at]++ == 0)
        *value = height;
    else if (burner->rule == HYPSO_CELL_MEAN)
        *value += height;
    else
        *value = burner->rule == HYPSO_CELL_HIGHEST ? MAX(*value, height) : MIN(*value, height);
}

static bool burn_point(struct burner *burner, hypso_point place, double height)
{
    const struct rect cells = burner->cells;
    const hypso_box box = {(double)cells.west, (double)cells.north, (double)cells.east,
                           (double)cells.south};
    if (!box_owns(box, place))
        return false;
    burn_cell(burner, (int64_t)place.x, (int64_t)place.y, height);
    return true;
}

hypso_status burn_points(void *context, const hypso_point3 *points, const uint64_t *ids,
                         size_t count, hypso_error *error)
{
    (void)ids;
    struct burner *burner = context;
    TRY(ARRAY_RESERVE(&burner->places, count, error));
    for (size_t i = 0; i < count; i++)
        burner->places.items[i] = (hypso_point){points[i].x, points[i].y};
    to_cells(&burner->map, burner->places.items, count);
    for (size_t i = 0; i < count; i++)
        burn_point(burner, burner->places.items[i], points[i].z);
    return HYPSO_OK;
}

/* A whole number of cells, kept within [low, high]. */
static int64_t cell_within(double whole, int64_t low, int64_t high)
{
    return (int64_t)fmin(fmax(whole, (double)low), (double)high);
}

/* Each cell that the segment passes through gets the height of the segment's nearest point. */
static bool burn_segment(struct burner *burner, size_t first)
{
    const struct rect cells = burner->cells;
    const hypso_point a = burner->places.items[first], b = burner->places.items[first + 1];
    const double *z = &burner->heights.items[first];
    const hypso_point along = {b.x - a.x, b.y - a.y};
    const double squared = along.x * along.x + along.y * along.y;
    const hypso_box box = box_around(a, b);
    bool burnt = false;
    const int64_t past_row = cell_within(floor(box.north) + 1, cells.north, cells.south);
    for (int64_t row = cell_within(floor(box.south), cells.north, cells.south); row < past_row;
         row++) {
        const double enters = along.y != 0 ? CLAMP(((double)row - a.y) / along.y, 0, 1) : 0;
        const double leaves = along.y != 0 ? CLAMP(((double)row + 1 - a.y) / along.y, 0, 1) : 1;
        const double x[] = {a.x + enters * along.x, a.x + leaves * along.x};
        const int64_t past = cell_within(floor(fmax(x[0], x[1])) + 1, cells.west, cells.east);
        for (int64_t column = cell_within(floor(fmin(x[0], x[1])), cells.west, cells.east);
             column < past; column++) {
            const double dot =
                ((double)column + 0.5 - a.x) * along.x + ((double)row + 0.5 - a.y) * along.y;
            const double share = squared > 0 ? CLAMP(dot / squared, 0, 1) : 0;
            burn_cell(burner, column, row, z[0] + share * (z[1] - z[0]));
            burnt = true;
        }
    }
    return burnt;
}

/* The plane that fits a ring, by Newell's method, kept within the ring's heights. */
struct roof {
    hypso_point3 centre;
    hypso_point slope;
    double lowest, highest;
};

static struct roof roof_of(const hypso_point *places, const double *heights, size_t count)
{
    struct roof roof = {.lowest = INFINITY, .highest = -INFINITY};
    hypso_point3 normal = {0, 0, 0};
    for (size_t i = 0; i < count; i++) {
        const size_t next = (i + 1) % count;
        const hypso_point3 a = {places[i].x - places[0].x, places[i].y - places[0].y,
                                heights[i] - heights[0]};
        const hypso_point3 b = {places[next].x - places[0].x, places[next].y - places[0].y,
                                heights[next] - heights[0]};
        normal.x += a.y * b.z - a.z * b.y;
        normal.y += a.z * b.x - a.x * b.z;
        normal.z += a.x * b.y - a.y * b.x;
        roof.centre.x += places[i].x / (double)count;
        roof.centre.y += places[i].y / (double)count;
        roof.centre.z += heights[i] / (double)count;
        roof.lowest = MIN(roof.lowest, heights[i]);
        roof.highest = MAX(roof.highest, heights[i]);
    }
    if (normal.z != 0)
        roof.slope = (hypso_point){-normal.x / normal.z, -normal.y / normal.z};
    return roof;
}

static double roof_height(const struct roof *roof, int64_t column, int64_t row)
{
    const double height = roof->centre.z + roof->slope.x * ((double)column + 0.5 - roof->centre.x) +
                          roof->slope.y * ((double)row + 0.5 - roof->centre.y);
    return CLAMP(height, roof->lowest, roof->highest);
}

static size_t start_of(const struct burner *burner, size_t part)
{
    return part ? burner->part_ends.items[part - 1] : 0;
}

/* Marks, in each row, the first post past the edge, and widens `marked` to hold the marks. */
static void mark_edge(struct burner *burner, hypso_point a, hypso_point b, struct rect *marked)
{
    const struct rect cells = burner->cells;
    /* From the same end for both polygons that share it, so that each post goes to one of them. */
    const hypso_point top = a.y < b.y ? a : b, bottom = a.y < b.y ? b : a;
    const int64_t past = cell_within(ceil(bottom.y - 0.5), cells.north, cells.south);
    for (int64_t row = cell_within(ceil(top.y - 0.5), cells.north, cells.south); row < past;
         row++) {
        const double x =
            top.x + ((double)row + 0.5 - top.y) / (bottom.y - top.y) * (bottom.x - top.x);
        const int64_t column = cell_within(ceil(x - 0.5), cells.west, cells.east);
        burner->crossings[row - cells.north][column - cells.west] ^= 1;
        *marked = rect_join(*marked, (struct rect){column, row, column + 1, row + 1});
    }
}

/* An outer ring, and its holes up to ring `past`. */
static bool burn_area(struct burner *burner, size_t outer, size_t past)
{
    const hypso_point *places = burner->places.items;
    struct rect marked = {0};
    for (size_t ring = outer; ring < past; ring++) {
        const size_t start = start_of(burner, ring), end = burner->part_ends.items[ring];
        for (size_t i = start; i < end; i++)
            mark_edge(burner, places[i], places[i + 1 < end ? i + 1 : start], &marked);
    }
    if (rect_is_empty(marked))
        return false;
    const size_t start = start_of(burner, outer);
    const struct roof roof = roof_of(places + start, burner->heights.items + start,
                                     burner->part_ends.items[outer] - start);
    bool burnt = false;
    for (int64_t row = marked.north; row < marked.south; row++) {
        uint8_t *crossings = burner->crossings[row - burner->cells.north];
        bool inside = false;
        for (int64_t column = marked.west; column < marked.east; column++) {
            inside ^= crossings[column - burner->cells.west];
            crossings[column - burner->cells.west] = 0;
            if (inside && column < burner->cells.east)
                burn_cell(burner, column, row, roof_height(&roof, column, row));
            burnt |= inside;
        }
    }
    return burnt;
}

bool burn_taken(struct burner *burner)
{
    const size_t parts = burner->part_ends.count;
    bool burnt = false;
    for (size_t part = 0; part < parts; part++) {
        const size_t end = burner->part_ends.items[part];
        if (burner->type == HYPSO_OBJECT_POINT) {
            for (size_t i = start_of(burner, part); i < end; i++)
                burnt |= burn_point(burner, burner->places.items[i], burner->heights.items[i]);
        } else if (burner->type == HYPSO_OBJECT_LINE) {
            for (size_t i = start_of(burner, part); i + 1 < end; i++)
                burnt |= burn_segment(burner, i);
        } else {
            const size_t outer = part;
            while (part + 1 < parts && burner->holes.items[part + 1])
                part++;
            burnt |= burn_area(burner, outer, part + 1);
        }
    }
    return burnt;
}

bool taken_meets_a_cell(struct burner *burner)
{
    if (burner->type == HYPSO_OBJECT_POINT || burner->type == HYPSO_OBJECT_LINE)
        return true;
    hypso_box box = BOX_EMPTY;
    for (size_t i = 0; i < burner->places.count; i++)
        box = box_including(box, burner->places.items[i]);
    const struct rect all = burner->map.grid.posts;
    const int64_t east = cell_within(ceil(box.east), 0, all.east);
    const int64_t south = cell_within(ceil(box.north), 0, all.south);
    for (int64_t y = cell_within(floor(box.south), 0, all.south); y < south; y += BURN_SIDE)
        for (int64_t x = cell_within(floor(box.west), 0, all.east); x < east; x += BURN_SIDE) {
            burner->cells = (struct rect){x, y, x + BURN_SIDE, y + BURN_SIDE};
            if (burn_taken(burner))
                return true;
        }
    return false;
}

/* Takes the start of an edge, and points along it if it will bend. */
static hypso_status take_edge(struct burner *burner, const double *from, const double *to,
                              double height, hypso_error *error)
{
    const double length = hypot(to[0] - from[0], to[1] - from[1]);
    const size_t pieces = burner->map.handle && length > 0
                              ? (size_t)(length / burner->map.cell_width / CELLS_IN_PIECE) + 1
                              : 1;
    for (size_t i = 0; i < pieces; i++) {
        const double share = (double)i / (double)pieces;
        const hypso_point place = {from[0] + share * (to[0] - from[0]),
                                   from[1] + share * (to[1] - from[1])};
        const double z = isnan(height) ? from[2] + share * (to[2] - from[2]) : height;
        TRY(ARRAY_PUSH(&burner->places, place, error));
        TRY(ARRAY_PUSH(&burner->heights, z, error));
    }
    return HYPSO_OK;
}

hypso_status burner_take(struct burner *burner, const hypso_object *object, double height,
                         hypso_error *error)
{
    const bool is_area =
        object->type == HYPSO_OBJECT_POLYGON || object->type == HYPSO_OBJECT_TRIANGLE;
    burner->type = object->type;
    burner->places.count = burner->heights.count = burner->part_ends.count = burner->holes.count =
        0;
    for (size_t part = 0, start = 0; part < object->part_count; start = object->part_ends[part++]) {
        const size_t end = object->part_ends[part];
        for (size_t i = start; i < end; i++) {
            const size_t next = object->type == HYPSO_OBJECT_POINT ? i
                                : i + 1 < end                      ? i + 1
                                : is_area                          ? start
                                                                   : i;
            TRY(take_edge(burner, object->coordinates + i * object->dimensions,
                          object->coordinates + next * object->dimensions, height, error));
        }
        TRY(ARRAY_PUSH(&burner->part_ends, burner->places.count, error));
        TRY(ARRAY_PUSH(&burner->holes, is_area && ring_area(object, part) < 0, error));
    }
    to_cells(&burner->map, burner->places.items, burner->places.count);
    return HYPSO_OK;
}
