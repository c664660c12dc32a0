#include "query/upkeep/checks.h"

#include "engine/grid/overview.h"
#include "engine/grid/provenance.h"
#include "storage/base/parallel.h"

struct grid_check {
    struct grid_reader reader, finer;
    struct tree tree;
    const hypso_control *control;
    uint64_t posts_done;
    double derived[BLOCK_POSTS];
};

static bool summaries_equal(struct grid_summary a, struct grid_summary b)
{
    return a.lowest == b.lowest && a.highest == b.highest && a.valid == b.valid;
}

static hypso_status check_means(struct grid_check *checker, int64_t x, int64_t y,
                                const struct block *block, hypso_error *error)
{
    grid_reader_zoom(&checker->finer, checker->reader.zoom - ZOOM_STEP);
    TRY(overview_derive(&checker->finer, checker->reader.zoom, rect_of_square(x, y, BLOCK_BITS),
                        checker->derived, BLOCK_SIDE, error));
    for (size_t i = 0; i < BLOCK_POSTS; i++) {
        double stored = block ? block_value(block, i) : NAN;
        double derived = checker->derived[i];
        /* A mean was rounded to the sample type of its day, and later loads may widen that. */
        bool agrees = stored == derived || stored == (float)derived ||
                      fabs(stored - derived) <= 0.5 || (isnan(stored) && isnan(derived));
        if (!agrees)
            return layer_damaged(checker->reader.layer, "an overview differs from the posts",
                                 error);
    }
    return HYPSO_OK;
}

static hypso_status check_block(struct grid_check *checker, int64_t x, int64_t y,
                                const struct block_summary *stated, hypso_error *error)
{
    const struct block *block;
    TRY(grid_reader_block(&checker->reader, x, y, &block, error));
    struct block_summary found;
    if (block) {
        block_summarize(block, &found);
        if (found.lowest != stated->lowest || found.highest != stated->highest ||
            found.valid != stated->valid || memcmp(found.peaks, stated->peaks, BLOCK_PEAKS) != 0)
            return layer_damaged(checker->reader.layer, "a block differs from its summary", error);
    }
    return checker->reader.zoom > 0 ? check_means(checker, x, y, block, error) : HYPSO_OK;
}

static hypso_status check_page(struct grid_check *checker, struct code code,
                               struct grid_summary *summary, hypso_error *error)
{
    const unsigned zoom = PAGE_LEVEL - code.level;
    const struct rect blocks = rect_coarsen(grid_node_posts(code), BLOCK_BITS + zoom);
    grid_reader_zoom(&checker->reader, zoom);
    const struct grid_page *held;
    TRY(grid_reader_page(&checker->reader, blocks.west / BLOCKS_ACROSS,
                         blocks.north / BLOCKS_ACROSS, &held, error));
    const struct grid_page page = *held;
    *summary = grid_page_summary(page.blocks);
    for (int64_t y = blocks.north; y < blocks.south; y++)
        for (int64_t x = blocks.west; x < blocks.east; x++)
            TRY(check_block(checker, x, y, &page.blocks[grid_block_index(x, y)].summary, error));
    return HYPSO_OK;
}

static hypso_status within_area(const struct grid *grid, struct code code, hypso_status status,
                                hypso_error *error)
{
    if (status != HYPSO_ERROR_DAMAGED || !error)
        return status;
    const struct rect posts = rect_meet(grid_node_posts(code), grid->posts);
    const hypso_point first = grid_point(grid, (double)posts.west, (double)(posts.south - 1));
    const hypso_point last = grid_point(grid, (double)(posts.east - 1), (double)posts.north);
    return FAIL(error, status, "%s (the area is %.10g,%.10g,%.10g,%.10g)", error->message, first.x,
                first.y, last.x, last.y);
}

static hypso_status check_node(struct grid_check *checker, struct code code,
                               struct grid_summary stated, hypso_error *error)
{
    const struct grid *grid = &checker->reader.grid;
    const unsigned zoom = PAGE_LEVEL - code.level;
    struct grid_summary found = GRID_SUMMARY_NONE;
    for (unsigned i = 0; zoom > 0 && i < 4; i++) {
        const struct code child = code_child(code, 2, i);
        struct grid_summary part;
        TRY(within_area(grid, child, grid_summary_retrieve(&checker->tree, child, &part, error),
                        error));
        if (part.valid > 0)
            TRY(check_node(checker, child, part, error));
        found = grid_summary_join(found, part);
    }
    struct grid_summary of_overview;
    if (zoom % ZOOM_STEP == 0 && zoom <= grid->top_zoom)
        TRY(within_area(grid, code, check_page(checker, code, zoom ? &of_overview : &found, error),
                        error));
    if (!summaries_equal(found, stated))
        return within_area(
            grid, code, layer_damaged(checker->reader.layer, "a summary is wrong", error), error);
    checker->posts_done += zoom == 0 ? stated.valid : 0;
    return control_report(checker->control, "checking", checker->posts_done, grid->valid_posts,
                          error);
}

static hypso_status check_root(struct grid_check *checker, hypso_layer *layer, hypso_error *error)
{
    TRY(grid_reader_open(&checker->reader, layer, 1, error));
    TRY(grid_reader_open(&checker->finer, layer, 1, error));
    checker->finer.scale = 1;
    checker->finer.offset = 0;
    checker->finer.grid.period = 0;
    grid_summaries_open(&checker->tree, layer);
    struct grid_summary root;
    TRY(grid_summary_retrieve(&checker->tree, CODE_ROOT, &root, error));
    if (root.valid != checker->reader.grid.valid_posts)
        return layer_damaged(layer, "its count of posts is wrong", error);
    TRY(check_node(checker, CODE_ROOT, root, error));
    return provenance_check(layer, error);
}

hypso_status grid_check(hypso_layer *layer, const hypso_control *control, hypso_error *error)
{
    struct grid_check *checker = calloc(1, sizeof *checker);
    if (!checker)
        return FAIL_MEMORY(error);
    checker->control = control;
    hypso_status status = check_root(checker, layer, error);
    tree_close(&checker->tree);
    grid_reader_close(&checker->reader);
    grid_reader_close(&checker->finer);
    free(checker);
    return status;
}
