#include "engine/grid/grid_bounds.h"

struct probe {
    struct grid_reader *reader;
    struct rect rect;
    double value; /* as stored */
    bool reached;
    bool climbs; /* it takes each higher peak as its value, and goes on */
};

static bool block_reaches(const struct block_summary *summary, struct rect posts,
                          struct probe *probe)
{
    if (summary->valid == 0 || summary->highest < probe->value)
        return false;
    const struct rect squares = rect_coarsen(posts, PEAK_BITS);
    for (int64_t y = squares.north; y < squares.south; y++)
        for (int64_t x = squares.west; x < squares.east; x++) {
            int64_t square = (y & (PEAKS_ACROSS - 1)) * PEAKS_ACROSS + (x & (PEAKS_ACROSS - 1));
            const double peak = block_peak(summary, (size_t)square);
            if (peak >= probe->value && !probe->climbs)
                return true;
            probe->value = MAX(probe->value, peak);
        }
    return false;
}

static hypso_status probe_page(struct probe *probe, int64_t page_x, int64_t page_y,
                               hypso_error *error)
{
    struct grid_summary summary;
    TRY(grid_reader_summary(probe->reader, page_x, page_y, &summary, error));
    if (summary.valid == 0 || summary.highest < probe->value)
        return HYPSO_OK;
    const struct grid_page *page;
    TRY(grid_reader_page(probe->reader, page_x, page_y, &page, error));
    const struct rect blocks =
        rect_coarsen(rect_meet(probe->rect, rect_of_square(page_x, page_y, PAGE_BITS)), BLOCK_BITS);
    for (int64_t y = blocks.north; y < blocks.south && !probe->reached; y++)
        for (int64_t x = blocks.west; x < blocks.east && !probe->reached; x++)
            probe->reached =
                block_reaches(&page->blocks[grid_block_index(x, y)].summary,
                              rect_meet(probe->rect, rect_of_square(x, y, BLOCK_BITS)), probe);
    return HYPSO_OK;
}

/* Goes through the nodes `up` levels above the pages that meet `within`. */
static hypso_status probe_nodes(struct probe *probe, struct rect within, unsigned up,
                                hypso_error *error)
{
    const struct rect nodes = rect_coarsen(within, PAGE_BITS + up);
    for (int64_t y = nodes.north; y < nodes.south && !probe->reached; y++)
        for (int64_t x = nodes.west; x < nodes.east && !probe->reached; x++) {
            if (up == 0) {
                TRY(probe_page(probe, x, y, error));
                continue;
            }
            struct grid_summary summary;
            TRY(grid_summary_retrieve(&probe->reader->summaries, grid_page_code(up, x, y), &summary,
                                      error));
            if (summary.valid > 0 && summary.highest >= probe->value)
                TRY(probe_nodes(probe, rect_meet(within, rect_of_square(x, y, PAGE_BITS + up)),
                                up - 1, error));
        }
    return HYPSO_OK;
}

/* The level above the pages on which a rectangle meets a few nodes. */
static unsigned level_for(struct rect rect)
{
    const int64_t side = MAX(rect.east - rect.west, rect.south - rect.north);
    unsigned up = 0;
    while (side >> (PAGE_BITS + up) > 2)
        up++;
    return up;
}

hypso_status grid_may_reach(struct grid_reader *reader, struct rect rect, double height,
                            bool *may_reach, hypso_error *error)
{
    double value = (height - reader->offset) / reader->scale;
    struct probe probe = {reader, rect, value - fabs(value) * 1e-14, false, false};
    int64_t moved;
    while (!probe.reached && grid_next_piece(reader, &rect, &probe.rect, &moved))
        TRY(probe_nodes(&probe, probe.rect, level_for(probe.rect), error));
    *may_reach = probe.reached;
    return HYPSO_OK;
}

hypso_status grid_bound(struct grid_reader *reader, struct rect rect, double *highest,
                        hypso_error *error)
{
    struct probe probe = {reader, rect, -INFINITY, false, true};
    int64_t moved;
    while (grid_next_piece(reader, &rect, &probe.rect, &moved))
        TRY(probe_nodes(&probe, probe.rect, level_for(probe.rect), error));
    const double height = probe.value * reader->scale + reader->offset;
    *highest = fmax(*highest, height + fabs(height) * 1e-14);
    return HYPSO_OK;
}

static unsigned coverage_of(uint64_t valid, struct rect square, const struct grid *grid)
{
    /* Posts past the layer's edge are voids that nobody asks about. */
    square = rect_meet(square, grid->posts);
    uint64_t posts = (uint64_t)((square.east - square.west) * (square.south - square.north));
    return valid == 0 ? COVERAGE_NONE : valid == posts ? COVERAGE_FULL : COVERAGE_MIXED;
}

static hypso_status cover_page(struct grid_reader *reader, struct rect rect, int64_t page_x,
                               int64_t page_y, unsigned *seen, hypso_error *error)
{
    const struct rect square = rect_of_square(page_x, page_y, PAGE_BITS);
    struct grid_summary summary;
    TRY(grid_reader_summary(reader, page_x, page_y, &summary, error));
    unsigned whole = coverage_of(summary.valid, square, &reader->grid);
    if (whole != COVERAGE_MIXED) {
        *seen |= whole;
        return HYPSO_OK;
    }
    const struct grid_page *page;
    TRY(grid_reader_page(reader, page_x, page_y, &page, error));
    const struct rect blocks = rect_coarsen(rect_meet(rect, square), BLOCK_BITS);
    for (int64_t y = blocks.north; y < blocks.south; y++)
        for (int64_t x = blocks.west; x < blocks.east; x++)
            *seen |= coverage_of(page->blocks[grid_block_index(x, y)].summary.valid,
                                 rect_of_square(x, y, BLOCK_BITS), &reader->grid);
    return HYPSO_OK;
}

/* Goes through the nodes `up` levels above the pages that meet `rect`. */
static hypso_status cover_nodes(struct grid_reader *reader, struct rect rect, unsigned up,
                                unsigned *seen, hypso_error *error)
{
    const struct rect nodes = rect_coarsen(rect, PAGE_BITS + up);
    for (int64_t y = nodes.north; y < nodes.south && *seen != COVERAGE_MIXED; y++)
        for (int64_t x = nodes.west; x < nodes.east && *seen != COVERAGE_MIXED; x++) {
            if (up == 0) {
                TRY(cover_page(reader, rect, x, y, seen, error));
                continue;
            }
            const struct rect square = rect_of_square(x, y, PAGE_BITS + up);
            struct grid_summary summary;
            TRY(grid_summary_retrieve(&reader->summaries, grid_page_code(up, x, y), &summary,
                                      error));
            const unsigned whole = coverage_of(summary.valid, square, &reader->grid);
            if (whole == COVERAGE_MIXED)
                TRY(cover_nodes(reader, rect_meet(rect, square), up - 1, seen, error));
            else
                *seen |= whole;
        }
    return HYPSO_OK;
}

hypso_status grid_coverage(struct grid_reader *reader, struct rect rect, enum coverage *coverage,
                           hypso_error *error)
{
    unsigned seen = 0;
    int64_t posts_left = (rect.east - rect.west) * (rect.south - rect.north);
    struct rect piece;
    int64_t moved;
    while (grid_next_piece(reader, &rect, &piece, &moved)) {
        posts_left -= (piece.east - piece.west) * (piece.south - piece.north);
        TRY(cover_nodes(reader, piece, level_for(piece), &seen, error));
    }
    *coverage = (enum coverage)(posts_left > 0 || seen == 0 ? seen | COVERAGE_NONE : seen);
    return HYPSO_OK;
}
