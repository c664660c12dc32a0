#include "query/build/grid/warp_sheet.h"

#include "query/build/grid/resampling_filter.h"
#include "query/build/grid/warp_patch.h"

/* The first keeps a window in the processor's cache. */
enum { USUAL_WINDOW_POSTS = 1 << 15, BYTES_PER_WINDOW_POST = 17 };

struct sheet_job {
    struct sheet_warper *warper;
    const struct sheet_sources *sources;
    struct rect wanted;
    struct warped_block *block;
    struct replacements *replacements;

    struct warp_patch patch;
    struct resampling_filter filter;
    bool has_partials;
};

static bool has_valid_corner(const struct sheet_window *window, hypso_point at)
{
    const double *first = window->values.items +
                          sheet_window_index(window, (int64_t)floor(at.x), (int64_t)floor(at.y));
    return !isnan(first[0]) || !isnan(first[1]) || !isnan(first[window->stride]) ||
           !isnan(first[window->stride + 1]);
}

/* Does for one post what the fast way left undone. */
static void settle_post(struct sheet_job *job, int64_t column, int64_t row, hypso_point at)
{
    const struct sheet_window *window = &job->warper->window;
    const struct mosaic *mosaic = &job->warper->warp->mosaic;
    struct warped_block *block = job->block;
    const size_t post = block_post_index(column, row);
    const size_t nearest = sheet_window_index(window, nearest_post(at.x), nearest_post(at.y));
    struct filtered found = {block->posts.doubles[post], nearest, true};
    if (isnan(found.value))
        found = filter_one(&job->filter, window, at, job->warper->scratch.items);
    block->posts.doubles[post] = found.value;
    if (isnan(found.value)) {
        block->flags[post] = has_valid_corner(window, at) ? POST_IS_BESIDE : 0;
        return;
    }
    block->sources[post] = sheet_window_source(window, found.post);
    block->flags[post] = (isnan(window->values.items[nearest]) ? 0 : POST_IS_OWN) |
                         (found.complete ? 0 : POST_IS_PARTIAL);
    job->has_partials |= !found.complete;
    if (window->is_mixed && !isnan(window->changes.items[nearest]))
        replacements_add(job->replacements, window->changes.items[nearest] * mosaic->grid->scale,
                         column, row, mosaic->placed[window->sources.items[nearest]].file);
}

static bool has_void(const double *values, size_t count)
{
    /* Of what a filter gives, only NaN has all bits of its exponent set, which adding one shows. */
    uint64_t carries = 0;
    for (size_t i = 0; i < count; i++)
        carries |= (bits_of_double(values[i]) & INT64_MAX) + ((uint64_t)1 << 52);
    return carries >> 63;
}

static void filter_posts_of(struct sheet_job *job, struct rect posts)
{
    const struct sheet_window *window = &job->warper->window;
    const size_t count = (size_t)(posts.east - posts.west);
    const enum cpu_level level = cpu_level();
    for (int64_t row = posts.north; row < posts.south; row++) {
        double xs[BLOCK_SIDE];
        double ys[BLOCK_SIDE];
        const size_t first = block_post_index(posts.west, row);
        double *values = job->block->posts.doubles + first;
        warp_patch_row(&job->patch, posts.west, row, count, xs, ys);
        filter_row(level, &job->filter, window, xs, ys, count, values);
        memset(job->block->flags + first, POST_IS_OWN, count);
        for (size_t i = 0, source = window->first_source; i < count; i++)
            job->block->sources[first + i] = (uint32_t)source;
        if (!window->is_mixed && !has_void(values, count))
            continue;
        for (size_t i = 0; i < count; i++)
            if (window->is_mixed || isnan(values[i]))
                settle_post(job, posts.west + (int64_t)i, row, (hypso_point){xs[i], ys[i]});
    }
}

/* Gives the window's voids round a position the heights that other sheets have there. */
static hypso_status borrow_posts(struct sheet_job *job, hypso_point at, hypso_error *error)
{
    struct sheet_warper *warper = job->warper;
    struct sheet_window *window = &warper->window;
    const struct rect taps = filter_taps(&job->filter, at);
    for (int64_t y = taps.north; y < taps.south; y++)
        for (int64_t x = taps.west; x < taps.east; x++) {
            const size_t index = sheet_window_index(window, x, y);
            if (!isnan(window->values.items[index]) || warper->asked.items[index])
                continue;
            hypso_point point = {(double)x, (double)y};
            struct seam_height height;
            TRY(sheet_to_layer(warper->seams.mover, job->sources->sheet, &point, 1, error));
            TRY(seam_height_at(&warper->seams, point, &height, error));
            window->values.items[index] = height.value;
            warper->asked.items[index] = true;
        }
    return HYPSO_OK;
}

/* Comes after all that depends on which posts the sheet itself has. */
static hypso_status mend_partials(struct sheet_job *job, struct rect posts, hypso_error *error)
{
    struct sheet_warper *warper = job->warper;
    TRY(ARRAY_RESERVE(&warper->asked, warper->window.values.count, error));
    memset(warper->asked.items, 0, warper->window.values.count * sizeof *warper->asked.items);
    for (int64_t row = posts.north; row < posts.south; row++)
        for (int64_t column = posts.west; column < posts.east; column++) {
            const size_t post = block_post_index(column, row);
            if (job->block->flags[post] != (POST_IS_OWN | POST_IS_PARTIAL))
                continue;
            hypso_point at;
            warp_patch_row(&job->patch, column, row, 1, &at.x, &at.y);
            TRY(borrow_posts(job, at, error));
            job->block->posts.doubles[post] =
                filter_one(&job->filter, &warper->window, at, warper->scratch.items).value;
        }
    return HYPSO_OK;
}

static hypso_status refuse_window(const struct sheet_job *job, hypso_error *error)
{
    const struct placed_source *placed = job->warper->warp->mosaic.placed;
    return FAIL(
        error, HYPSO_ERROR_LIMIT,
        "one cell of the layer spans %.0f x %.0f of %s, which is more than a thread's share "
        "of the memory holds; raise `memory`, lower `threads`, or choose a finer `step`",
        job->filter.width.x, job->filter.width.y, placed[job->sources->first->source].source.name);
}

/* Halves the posts until the window that they need is small. */
static hypso_status warp_posts(struct sheet_job *job, struct rect posts, hypso_error *error)
{
    struct sheet_warper *warper = job->warper;
    struct mosaic *mosaic = &warper->warp->mosaic;
    const struct rect needed = filter_posts(&job->filter, warp_patch_bounds(&job->patch, posts));
    if (!mosaic_meets(mosaic, job->sources, needed))
        return HYPSO_OK;
    const double size = (double)(needed.east - needed.west) * (double)(needed.south - needed.north);
    const double most = (double)warper->warp->window_bytes / BYTES_PER_WINDOW_POST;
    /* Neighbouring windows overlap by the filter, so they should be a few times as wide. */
    const double worthwhile = 64 * job->filter.radius.x * job->filter.radius.y;
    if (size > fmin(fmax(USUAL_WINDOW_POSTS, worthwhile), most) && rect_area(posts) > 1) {
        struct rect halves[2] = {posts, posts};
        if (posts.east - posts.west > posts.south - posts.north)
            halves[0].east = halves[1].west = posts.west + (posts.east - posts.west) / 2;
        else
            halves[0].south = halves[1].north = posts.north + (posts.south - posts.north) / 2;
        TRY(warp_posts(job, halves[0], error));
        return warp_posts(job, halves[1], error);
    }
    if (size > most)
        return refuse_window(job, error);
    TRY(mosaic_read(mosaic, job->sources, needed, &warper->window, error));
    TRY(ARRAY_RESERVE(&warper->scratch, 2 * warper->window.stride, error));
    job->has_partials = false;
    filter_posts_of(job, posts);
    if (job->has_partials && mosaic->sheets->all.count > 1 && !method_picks(job->filter.method))
        TRY(mend_partials(job, posts, error));
    return HYPSO_OK;
}

/* Quarters a square until a patch fits it. */
static hypso_status warp_square_of(struct sheet_job *job, int64_t x, int64_t y, unsigned bits,
                                   hypso_error *error)
{
    const struct rect square = rect_of_square(x, y, bits);
    const struct warp *warp = job->warper->warp;
    const struct sheet *sheet = job->sources->sheet;
    if (rect_is_empty(rect_meet(square, job->wanted)))
        return HYPSO_OK;
    enum warp_fit fit;
    TRY(warp_patch_fit(job->warper->seams.mover, sheet, warp->mosaic.grid, square, &job->patch,
                       &fit, error));
    for (unsigned i = 0; fit == WARP_STRAYS && i < 4; i++)
        TRY(warp_square_of(job, 2 * x + i % 2, 2 * y + i / 2, bits - 1, error));
    if (fit != WARP_FITS)
        return HYPSO_OK;
    const hypso_point along = job->patch.terms[0][1];
    const hypso_point down = job->patch.terms[1][0];
    const double shrink = job->patch.shrink;
    job->filter = filter_of(sheet->copies ? HYPSO_RESAMPLING_NEAREST : warp->method,
                            (hypso_point){along.x * shrink, along.y * shrink},
                            (hypso_point){down.x * shrink, down.y * shrink});
    return warp_posts(job, rect_meet(square, job->wanted), error);
}

hypso_status warp_sheet(struct sheet_warper *warper, const struct sheet_sources *sources,
                        struct rect wanted, struct warped_block *block,
                        struct replacements *replacements, hypso_error *error)
{
    struct sheet_job job = {.warper = warper,
                            .sources = sources,
                            .wanted = wanted,
                            .block = block,
                            .replacements = replacements};
    double *values = block->posts.doubles;
    block->posts.is_short = false;
    for (size_t i = 0; i < BLOCK_POSTS; i++)
        values[i] = NAN;
    memset(block->flags, 0, sizeof block->flags);
    TRY(warp_square_of(&job, wanted.west >> BLOCK_BITS, wanted.north >> BLOCK_BITS, BLOCK_BITS,
                       error));
    if (warper->warp->narrows && !sources->sheet->copies)
        for (size_t i = 0; i < BLOCK_POSTS; i++)
            values[i] = (float)values[i];
    return HYPSO_OK;
}

void sheet_warper_free(struct sheet_warper *warper)
{
    seam_reader_free(&warper->seams);
    sheet_window_free(&warper->window);
    ARRAY_FREE(&warper->scratch);
    ARRAY_FREE(&warper->asked);
}
