/* A grid's TIN is edited where the grid has changed. The vertices there that are no longer true go,
 * with those among them; the posts next to voids come; and greedy insertion does the rest. */
#include "query/build/tin/refresh.h"

#include "query/build/tin/editor.h"

#include <hypso/tin.h>

#include <stdio.h>

/* A build is a few times faster for each post, and uses all threads. So it takes over when more
 * than so many pages, and a third of the posts, have changed. */
enum { MANY_PAGES = 64 };

struct tin_refreshing {
    struct tin_source source;
    struct tin_editor *editor;
    struct greedy seeds; /* only the vertices of its mesh */
};

static hypso_box box_of_posts(const struct grid *grid, struct rect posts)
{
    return box_around(grid_point(grid, (double)posts.west, (double)posts.north),
                      grid_point(grid, (double)(posts.east - 1), (double)(posts.south - 1)));
}

/* Keeps the seeds of `rect`: the posts next to voids, and the lattice's own corners. Bounds those
 * that lie outside the hull. */
static hypso_status choose_seeds(struct tin_refreshing *job, const struct greedy_posts *posts,
                                 struct rect rect, hypso_box *beyond_hull, hypso_error *error)
{
    const struct rect all = posts->grid->posts;
    struct triangulation *seeds = &job->seeds.mesh;
    TRY(greedy_seed_posts(&job->seeds, posts, error));
    size_t count = 0;
    *beyond_hull = BOX_EMPTY;
    for (size_t i = 0; i < seeds->vertices.count; i++) {
        const struct vertex seed = seeds->vertices.items[i];
        int64_t column, row;
        grid_post_at(posts->grid, vertex_xy(&seed), &column, &row);
        const bool is_corner = (column == all.west || column == all.east - 1) &&
                               (row == all.north || row == all.south - 1);
        if (!rect_holds(rect, column, row) || !(seed.tag || is_corner))
            continue;
        seeds->vertices.items[count++] = seed;
        struct tin_facet under;
        TRY(tin_locate(job->editor->reader, vertex_xy(&seed), &under, error));
        if (under.id == TIN_NO_FACET)
            *beyond_hull = box_including(*beyond_hull, vertex_xy(&seed));
    }
    seeds->vertices.count = count;
    return HYPSO_OK;
}

/* A vertex on the hull stays, so that the hull never shrinks. On a void, its facets are void. */
static void drop_changed_vertices(struct excerpt *excerpt, const struct greedy_posts *posts,
                                  struct rect rect)
{
    hypso_box changed = BOX_EMPTY;
    for (size_t i = 0; i < excerpt->vertices.count; i++) {
        struct excerpt_vertex *vertex = &excerpt->vertices.items[i];
        int64_t column, row;
        grid_post_at(posts->grid, xy_of(vertex->place), &column, &row);
        if (!rect_holds(rect, column, row))
            continue;
        const double height = *greedy_post(posts, column, row);
        if (height != vertex->place.z && !(vertex->is_on_hull && isnan(height)))
            changed = box_including(changed, xy_of(vertex->place));
        vertex->place.z = isnan(height) ? vertex->place.z : height;
    }
    for (size_t i = 0; i < excerpt->vertices.count; i++) {
        struct excerpt_vertex *vertex = &excerpt->vertices.items[i];
        vertex->is_dropped = !vertex->is_on_hull && box_holds(changed, xy_of(vertex->place));
    }
}

static hypso_status redo_posts(struct tin_refreshing *job, uint32_t piece, struct rect rect,
                               bool needs_peaks, hypso_error *error)
{
    struct tin_editor *editor = job->editor;
    const hypso_box box = box_of_posts(&job->source.grid, rect);
    struct greedy_posts posts;
    hypso_box beyond_hull;
    TRY(tin_source_read_rect(&job->source, rect_widened(rect, 1), 0, &posts, error));
    TRY(choose_seeds(job, &posts, rect, &beyond_hull, error));
    TRY(tin_editor_read(editor, box, beyond_hull, error));
    drop_changed_vertices(&editor->excerpt, &posts, rect);
    for (size_t i = 0; i < job->seeds.mesh.vertices.count; i++)
        TRY(excerpt_add_vertex(&editor->excerpt, vertex_xyz(&job->seeds.mesh.vertices.items[i]),
                               error));
    TRY(tin_editor_make_mesh(editor, error));
    const hypso_box around = box_of_posts(&job->source.grid, rect_widened(rect, 1));
    return tin_editor_write(editor, piece, box, needs_peaks ? around : BOX_EMPTY, error);
}

/* The posts that may have changed, or that may have a new void beside them. */
struct changed_posts {
    const struct grid_changes *changes;
    struct rect old, now; /* of the lattice */
};

/* Where the lattice has grown, the posts of its old border now lie next to voids. */
static struct rect old_border_within(const struct changed_posts *changed, struct rect rect)
{
    const struct rect old = changed->old, now = changed->now;
    const struct rect sides[] = {
        {old.west, old.north, old.west + (now.west < old.west), old.south},
        {old.east - (now.east > old.east), old.north, old.east, old.south},
        {old.west, old.north, old.east, old.north + (now.north < old.north)},
        {old.west, old.south - (now.south > old.south), old.east, old.south}};
    struct rect found = {0};
    for (unsigned i = 0; i < COUNT_OF(sides); i++)
        found = rect_join(found, rect_meet(sides[i], rect));
    return found;
}

static struct rect changes_within(const struct changed_posts *changed, struct rect rect)
{
    const struct rect pages = rect_coarsen(rect_widened(rect, 1), PAGE_BITS);
    struct rect found = {0};
    for (int64_t y = pages.north; y < pages.south; y++)
        for (int64_t x = pages.west; x < pages.east; x++) {
            const struct rect page = rect_of_square(x, y, PAGE_BITS);
            if (grid_changes_meet(changed->changes, page))
                found = rect_join(found, rect_meet(rect_widened(page, 1), rect));
        }
    return found;
}

static hypso_status redo_piece(struct tin_refreshing *job, const struct changed_posts *changed,
                               uint32_t piece, uint64_t *done, hypso_error *error)
{
    const struct rect posts = tin_source_posts(&job->source, piece);
    const struct rect border = old_border_within(changed, posts);
    if (rect_is_empty(posts) ||
        (rect_is_empty(border) && !grid_changes_meet(changed->changes, rect_widened(posts, 1))))
        return HYPSO_OK;
    uint32_t first_child;
    TRY(tin_editor_split(job->editor, piece, &first_child, error));
    for (unsigned child = 0; child < 4 && first_child; child++)
        TRY(redo_piece(job, changed, first_child + child, done, error));
    const struct rect rect =
        first_child ? (struct rect){0} : rect_join(border, changes_within(changed, posts));
    if (rect_is_empty(rect))
        return HYPSO_OK;
    TRY(control_report(job->editor->control, "redoing pieces", (*done)++, 0, error));
    return redo_posts(job, piece, rect, !rect_is_empty(border), error);
}

static hypso_status edit_layer(struct tin_refreshing *job, struct refresh *refresh,
                               hypso_layer *layer, hypso_error *error)
{
    layer->cache.capacity = refresh->source->cache.capacity = refresh->store->options.memory / 16;
    TRY(tin_editor_open(layer, &job->source, 0, refresh->options.control, &job->editor, error));
    struct tin *tin = &job->editor->tin;
    struct pmr_header *header = &tin_reader_blocks(job->editor->reader)->header;
    const struct changed_posts changed = {&refresh->changes, tin->lattice.posts,
                                          job->source.grid.posts};
    tin->lattice.posts = changed.now;
    header->bounds = job->source.bounds;
    uint64_t done = 0;
    TRY(redo_piece(job, &changed, 0, &done, error));
    TRY(tin_editor_finish(job->editor, error));
    if (header->count == tin->void_facets)
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "layer '%s' spans no area: no cell has four valid posts",
                    refresh->source->name);
    return HYPSO_OK;
}

static hypso_status edit_in_place(struct tin_refreshing *job, struct refresh *refresh,
                                  hypso_error *error)
{
    hypso_layer *layer;
    hypso_status status = refresh_begin(refresh, &layer, error);
    if (status == HYPSO_OK)
        status = edit_layer(job, refresh, layer, error);
    tin_editor_close(job->editor);
    return refresh_end(refresh, layer, status, error);
}

/* NULL if the TIN can be edited in place. */
static const char *why_not_local(const struct tin_source *source, const struct tin *tin,
                                 const struct pmr *pmr, const struct grid_changes *changes)
{
    const struct grid *old = &tin->lattice, *now = &source->grid;
    const struct rect both = rect_join(old->posts, now->posts);
    if (!tin_has_peaks(pmr->layer))
        return "an earlier release built it";
    if (tin->has_lines)
        return "its lines must be laid on the new ground";
    if (!tin->has_lattice || !points_equal(old->anchor, now->anchor) ||
        old->step_x != now->step_x || old->step_y != now->step_y ||
        rect_area(both) != rect_area(now->posts))
        return "the grid's lattice has changed";
    size_t pages = 0;
    for (size_t i = 0; i < changes->pages.count; i++)
        pages += !rect_is_empty(rect_meet(grid_changes_rect(changes, i), now->posts));
    if (pages > MANY_PAGES && pages * PAGE_SIDE * PAGE_SIDE > source->count / 3)
        return "much of the grid has changed";
    return pmr_root_holds(pmr, &source->bounds) ? NULL : "the grid has outgrown its quadtree";
}

/* Leaves `is_done` false if the TIN must be rebuilt. */
static hypso_status refresh_locally(struct refresh *refresh, const struct tin *tin,
                                    const struct pmr *pmr, const hypso_box *box, bool *is_done,
                                    hypso_error *error)
{
    struct tin_refreshing job = {0};
    hypso_status status = tin_source_open(&job.source, refresh->source, box, 1, error);
    const char *why =
        status == HYPSO_OK ? why_not_local(&job.source, tin, pmr, &refresh->changes) : NULL;
    if (status == HYPSO_OK && !why) {
        status = edit_in_place(&job, refresh, error);
        why = status == HYPSO_ERROR_LIMIT ? "the change is too large to be made within `memory`"
                                          : NULL;
    }
    greedy_free(&job.seeds);
    tin_source_close(&job.source);
    *is_done = !why;
    if (!why)
        return status;
    refresh->work = HYPSO_REFRESH_REBUILT;
    snprintf(refresh->note, sizeof refresh->note, "it is rebuilt whole, as %s", why);
    return HYPSO_OK;
}

static hypso_status bring_up_to_date(struct refresh *refresh, const struct tin *tin,
                                     const struct pmr *pmr, hypso_error *error)
{
    hypso_tin_options options = HYPSO_TIN_DEFAULTS;
    hypso_box box;
    if (refresh->settings.left) {
        options.box = take_optional_box(&refresh->settings, &box);
        options.lines = take_optional_text(&refresh->settings);
    }
    TRY(refresh_settings_done(refresh, error));
    bool is_known, is_done = false;
    TRY(refresh_changes(refresh, &is_known, error));
    if (is_known)
        TRY(refresh_locally(refresh, tin, pmr, options.box, &is_done, error));
    if (is_done)
        return HYPSO_OK;
    options.source = refresh->source->name;
    options.into = refresh->layer->name;
    options.tolerance = tin->tolerance < 0 ? HYPSO_TIN_ALL_POINTS : tin->tolerance;
    if (strstr(refresh->layer->recipe, "--method bjorke"))
        options.method = HYPSO_TIN_BJORKE;
    options.transformer = refresh->options.transformer;
    options.control = refresh->options.control;
    return hypso_tin_build(refresh->store, &options, error);
}

hypso_status tin_refresh(struct refresh *refresh, hypso_error *error)
{
    struct tin tin;
    struct pmr pmr;
    hypso_status status = tin_open(&tin, &pmr, refresh->layer, error);
    if (status == HYPSO_OK)
        status = bring_up_to_date(refresh, &tin, &pmr, error);
    pmr_close(&pmr);
    return status;
}
