#include "tools/io/vector/cell_outlines.h"

/* Counter-clockwise on the map. With a cell on its left, a ring heads east along its south side. */
enum outline_direction { EAST, NORTH, WEST, SOUTH, HEADINGS };

/* A cell's bits. The next four say that the side with that heading is in a ring. */
enum { SET = 1, MEMBER = 2, DONE = 4, FIRST_SIDE = 8 };

struct outliner {
    const struct cell_mask *mask;
    ptrdiff_t stride, ahead[HEADINGS];
    ARRAY(uint32_t) members; /* the cells of the present polygon, as offsets */
    ARRAY(hypso_point) points;
    ARRAY(size_t) ring_ends;
};

static enum outline_direction left_of(enum outline_direction heading)
{
    return (heading + 1) % HEADINGS;
}

static enum outline_direction right_of(enum outline_direction heading)
{
    return (heading + HEADINGS - 1) % HEADINGS;
}

static hypso_status gather_members(struct outliner *outliner, uint32_t seed, hypso_error *error)
{
    uint8_t *cells = outliner->mask->cells;
    outliner->members.count = 0;
    cells[seed] |= MEMBER;
    TRY(ARRAY_PUSH(&outliner->members, seed, error));
    for (size_t i = 0; i < outliner->members.count; i++) {
        TRY(ARRAY_RESERVE(&outliner->members, outliner->members.count + HEADINGS, error));
        for (enum outline_direction heading = EAST; heading < HEADINGS; heading++) {
            uint32_t next = (uint32_t)(outliner->members.items[i] + outliner->ahead[heading]);
            if (cells[next] == SET) {
                cells[next] |= MEMBER;
                outliner->members.items[outliner->members.count++] = next;
            }
        }
    }
    return HYPSO_OK;
}

/* Where the side of a cell with that heading ends. */
static hypso_point corner_of(const struct outliner *outliner, ptrdiff_t cell,
                             enum outline_direction heading)
{
    const struct cell_mask *mask = outliner->mask;
    int64_t column = mask->column + cell % outliner->stride - (heading >= WEST);
    int64_t row = mask->row + cell / outliner->stride - (heading == NORTH || heading == WEST);
    return (hypso_point){mask->lattice.origin.x + ((double)column - 0.5) * mask->lattice.step_x,
                         mask->lattice.origin.y + ((double)row - 0.5) * mask->lattice.step_y};
}

/* Where two members touch at a corner, the ring crosses from one to the other. So it keeps to one
 * piece of what is outside, and passes no corner twice. */
static hypso_status trace_ring(struct outliner *outliner, ptrdiff_t cell,
                               enum outline_direction heading, hypso_error *error)
{
    uint8_t *cells = outliner->mask->cells;
    while (!(cells[cell] & FIRST_SIDE << heading)) {
        cells[cell] |= (uint8_t)(FIRST_SIDE << heading);
        ptrdiff_t ahead = cell + outliner->ahead[heading];
        ptrdiff_t across = ahead + outliner->ahead[right_of(heading)];
        bool turns_right = cells[across] & MEMBER;
        if (!turns_right && cells[ahead] & MEMBER) {
            cell = ahead;
            continue;
        }
        TRY(ARRAY_PUSH(&outliner->points, corner_of(outliner, cell, heading), error));
        cell = turns_right ? across : cell;
        heading = turns_right ? right_of(heading) : left_of(heading);
    }
    return ARRAY_PUSH(&outliner->ring_ends, outliner->points.count, error);
}

static hypso_status trace_rings(struct outliner *outliner, hypso_error *error)
{
    const uint8_t *cells = outliner->mask->cells;
    outliner->points.count = outliner->ring_ends.count = 0;
    /* Every ring has a north side. That of the first cell is on the outer ring. */
    for (size_t i = 0; i < outliner->members.count; i++) {
        ptrdiff_t cell = outliner->members.items[i];
        if (!(cells[cell + outliner->ahead[NORTH]] & MEMBER) && !(cells[cell] & FIRST_SIDE << WEST))
            TRY(trace_ring(outliner, cell, WEST, error));
    }
    return HYPSO_OK;
}

static hypso_status write_polygons(struct outliner *outliner, struct feature_file *file,
                                   hypso_error *error)
{
    uint8_t *cells = outliner->mask->cells;
    const uint8_t *end = cells + (size_t)outliner->stride * (outliner->mask->rows + 2);
    for (const uint8_t *seed = cells; (seed = memchr(seed, SET, (size_t)(end - seed)));) {
        TRY(gather_members(outliner, (uint32_t)(seed - cells), error));
        TRY(trace_rings(outliner, error));
        const struct feature polygon = {.type = FEATURE_POLYGON,
                                        .dimensions = 2,
                                        .points = outliner->points.items,
                                        .point_count = outliner->points.count,
                                        .part_ends = outliner->ring_ends.items,
                                        .part_count = outliner->ring_ends.count};
        TRY(feature_file_write(file, &polygon, error));
        for (size_t i = 0; i < outliner->members.count; i++)
            cells[outliner->members.items[i]] = DONE;
    }
    return HYPSO_OK;
}

hypso_status cell_outlines_write(const struct cell_mask *mask, struct feature_file *file,
                                 hypso_error *error)
{
    const ptrdiff_t stride = (ptrdiff_t)mask->columns + 2;
    struct outliner outliner = {.mask = mask, .stride = stride, .ahead = {1, -stride, -1, stride}};
    hypso_status status = write_polygons(&outliner, file, error);
    free(outliner.members.items);
    free(outliner.points.items);
    free(outliner.ring_ends.items);
    return status;
}
