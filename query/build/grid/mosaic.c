#include "query/build/grid/mosaic.h"

#include "engine/grid/samples.h"
#include "storage/base/key_sort.h"

static uint32_t to_cell(double cells)
{
    return isfinite(cells) ? (uint32_t)CLAMP(cells + 0x1p31, 0, UINT32_MAX) : 0;
}

hypso_status mosaic_open(struct mosaic *mosaic, const hypso_sources *sources,
                         const struct sheets *sheets, const struct placed_source *placed,
                         const struct grid *grid, size_t cache_bytes, hypso_error *error)
{
    const size_t count = sources->count;
    *mosaic = (struct mosaic){.sheets = sheets, .placed = placed, .grid = grid};
    source_cache_open(&mosaic->cache, sources, placed, cache_bytes);
    TRY(box_tree_open(&mosaic->footprints, count, error));
    mosaic->indexed = malloc(count * sizeof *mosaic->indexed);
    struct keyed *order = mosaic->indexed ? malloc(2 * count * sizeof *order) : NULL;
    if (!order)
        return FAIL_MEMORY(error);
    for (size_t i = 0; i < count; i++) {
        const hypso_point at = grid_position(grid, box_middle(placed[i].footprint));
        order[i] = (struct keyed){morton_of_xy(to_cell(at.x), to_cell(at.y)), i};
    }
    key_sort(order, order + count, count);
    for (size_t i = 0; i < count; i++) {
        mosaic->indexed[i] = (uint32_t)order[i].value;
        mosaic->footprints.boxes[i] = source_reach(&placed[order[i].value]);
    }
    free(order);
    box_tree_build(&mosaic->footprints);
    return HYPSO_OK;
}

void mosaic_close(struct mosaic *mosaic)
{
    source_cache_close(&mosaic->cache);
    box_tree_free(&mosaic->footprints);
    free(mosaic->indexed);
}

static bool meets_on_globe(const void *context, hypso_box box)
{
    const hypso_box *wanted = context;
    const double turns = ceil((wanted->west - box.east) / 360);
    return box.south <= wanted->north && box.north >= wanted->south &&
           !(box.west + 360 * turns > wanted->east);
}

static int compare_candidates(const void *first, const void *second)
{
    const struct candidate *a = first;
    const struct candidate *b = second;
    return a->sheet != b->sheet ? COMPARE(a->sheet, b->sheet) : COMPARE(a->source, b->source);
}

hypso_status mosaic_find(const struct mosaic *mosaic, hypso_box box, candidates *found,
                         hypso_error *error)
{
    const struct box_tree *tree = &mosaic->footprints;
    box_test_fn *test =
        mosaic->sheets->layers_crs.kind == HYPSO_CRS_GEOGRAPHIC ? meets_on_globe : box_test_meets;
    found->count = 0;
    for (size_t i = 0; (i = box_tree_next(tree, i, test, &box)) < tree->count; i++) {
        const uint32_t source = mosaic->indexed[i];
        TRY(ARRAY_PUSH(found, ((struct candidate){mosaic->placed[source].sheet, source}), error));
    }
    ARRAY_SORT(found, compare_candidates);
    return HYPSO_OK;
}

bool mosaic_next_sheet(const struct mosaic *mosaic, const candidates *found,
                       struct sheet_sources *part)
{
    if (found->count == 0 || part->end == found->items + found->count)
        return false;
    part->first = part->end = part->end ? part->end : found->items;
    while (part->end < found->items + found->count && part->end->sheet == part->first->sheet)
        part->end++;
    part->sheet = &mosaic->sheets->all.items[part->first->sheet];
    return true;
}

/* Where a source lies in its sheet, once for each turn of the globe that can matter. */
static size_t find_copies(const struct sheet *sheet, const struct placed_source *placed,
                          struct rect copies[3])
{
    copies[0] = rect_moved(placed->in_sheet, -sheet->period, 0);
    copies[1] = rect_moved(placed->in_sheet, sheet->period, 0);
    copies[2] = placed->in_sheet;
    return sheet->period ? 3 : 1;
}

bool mosaic_meets(const struct mosaic *mosaic, const struct sheet_sources *part, struct rect posts)
{
    for (const struct candidate *one = part->first; one < part->end; one++) {
        struct rect copies[3];
        for (size_t i = find_copies(part->sheet, &mosaic->placed[one->source], copies); i-- > 0;)
            if (!rect_is_empty(rect_meet(copies[i], posts)))
                return true;
    }
    return false;
}

/* A source on its way into a window. */
struct paste {
    const struct grid *grid;
    const hypso_source *source;
    uint32_t index;
    struct rect in_sheet;
    bool flips_x, flips_y;
};

/* Between a source's own columns and rows and the same counted from its north-west. */
static struct rect flipped(const struct paste *paste, struct rect posts)
{
    const int64_t columns = paste->source->lattice.columns;
    const int64_t rows = paste->source->lattice.rows;
    if (paste->flips_x)
        posts = (struct rect){columns - posts.east, posts.north, columns - posts.west, posts.south};
    if (paste->flips_y)
        posts = (struct rect){posts.west, rows - posts.south, posts.east, rows - posts.north};
    return posts;
}

static void overlay_line(struct sheet_window *window, size_t at, size_t count, uint32_t source)
{
    const double *line = window->line.items;
    for (size_t i = 0; i < count; i++, at++) {
        if (isnan(line[i]))
            continue;
        /* Where one source meets itself round the globe, it replaces nothing. */
        if (window->sources.items[at] != source)
            window->changes.items[at] = (float)(line[i] - window->values.items[at]);
        window->values.items[at] = line[i];
        window->sources.items[at] = source;
    }
}

/* `own` is in the source's own columns and rows, and within the piece. */
static void paste_piece(const struct paste *paste, const struct source_piece *piece,
                        struct rect own, struct sheet_window *window)
{
    const struct rect to =
        rect_moved(flipped(paste, own), paste->in_sheet.west, paste->in_sheet.north);
    const size_t width = (size_t)(own.east - own.west);
    const size_t size = hypso_sample_size(paste->source->type);
    for (int64_t y = 0; y < own.south - own.north; y++) {
        const int64_t first =
            (own.north + y - piece->posts.north) * (piece->posts.east - piece->posts.west) +
            own.west - piece->posts.west;
        const size_t at =
            sheet_window_index(window, to.west, paste->flips_y ? to.south - 1 - y : to.north + y);
        source_to_stored(paste->source, paste->grid, piece->samples + (size_t)first * size, width,
                         paste->flips_x,
                         window->is_mixed ? window->line.items : window->values.items + at);
        if (window->is_mixed)
            overlay_line(window, at, width, paste->index);
    }
}

static hypso_status paste_source(struct mosaic *mosaic, const struct paste *paste,
                                 struct sheet_window *window, hypso_error *error)
{
    const struct rect own =
        flipped(paste, rect_moved(rect_meet(window->posts, paste->in_sheet), -paste->in_sheet.west,
                                  -paste->in_sheet.north));
    for (struct rect done = {.south = own.north}; done.south < own.south;) {
        const int64_t row = done.south;
        for (int64_t column = own.west; column < own.east; column = done.east) {
            struct source_piece *piece;
            TRY(source_cache_pin(&mosaic->cache, paste->index, column, row, &piece, error));
            done = rect_meet(own, piece->posts);
            paste_piece(paste, piece, done, window);
            source_cache_unpin(&mosaic->cache, piece);
        }
    }
    return HYPSO_OK;
}

static hypso_status make_mixed(struct sheet_window *window, hypso_error *error)
{
    const size_t count = window->values.count;
    TRY(ARRAY_RESERVE(&window->sources, count, error));
    TRY(ARRAY_RESERVE(&window->changes, count, error));
    TRY(ARRAY_RESERVE(&window->line, window->stride, error));
    for (size_t i = 0; i < count; i++) {
        window->sources.items[i] = window->first_source;
        window->changes.items[i] = NAN;
    }
    window->is_mixed = true;
    return HYPSO_OK;
}

static void make_void(struct sheet_window *window)
{
    for (size_t i = 0; i < window->values.count; i++)
        window->values.items[i] = NAN;
}

hypso_status mosaic_read(struct mosaic *mosaic, const struct sheet_sources *part, struct rect posts,
                         struct sheet_window *window, hypso_error *error)
{
    TRY(ARRAY_RESERVE(&window->values, rect_area(posts), error));
    window->values.count = rect_area(posts);
    window->posts = posts;
    window->stride = (size_t)(posts.east - posts.west);
    window->is_mixed = false;
    bool is_blank = true;
    const bool upright = !sheet_is_rotated(part->sheet);
    for (const struct candidate *one = part->first; one < part->end; one++) {
        const struct placed_source *placed = &mosaic->placed[one->source];
        const hypso_lattice *lattice = &placed->source.lattice;
        struct rect copies[3];
        for (size_t i = 0, count = find_copies(part->sheet, placed, copies); i < count; i++) {
            const struct rect shared = rect_meet(copies[i], posts);
            if (rect_is_empty(shared))
                continue;
            if (is_blank && rect_area(shared) < rect_area(posts))
                make_void(window);
            if (is_blank)
                window->first_source = one->source;
            else if (!window->is_mixed)
                TRY(make_mixed(window, error));
            is_blank = false;
            const struct paste paste = {mosaic->grid,
                                        &placed->source,
                                        one->source,
                                        copies[i],
                                        upright && lattice->step_x < 0,
                                        upright && lattice->step_y > 0};
            TRY(paste_source(mosaic, &paste, window, error));
        }
    }
    if (is_blank)
        make_void(window);
    return HYPSO_OK;
}

void sheet_window_free(struct sheet_window *window)
{
    ARRAY_FREE(&window->values);
    ARRAY_FREE(&window->sources);
    ARRAY_FREE(&window->changes);
    ARRAY_FREE(&window->line);
}
