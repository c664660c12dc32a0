#include "engine/tin/tin.h"

enum { CHUNK_PAGE_DEPTH = 2 };

static bool lattice_is_sound(const struct grid *lattice)
{
    const struct rect posts = lattice->posts;
    return isfinite(lattice->anchor.x) && isfinite(lattice->anchor.y) && lattice->step_x > 0 &&
           isfinite(lattice->step_x) && lattice->step_y > 0 && isfinite(lattice->step_y) &&
           !rect_is_empty(posts) && MIN(posts.west, posts.north) >= -GRID_REACH &&
           MAX(posts.east, posts.south) <= GRID_REACH;
}

hypso_status tin_open(struct tin *tin, struct pmr *pmr, hypso_layer *layer, hypso_error *error)
{
    *tin = (struct tin){0};
    *pmr = (struct pmr){0};
    TRY(layer_require_kind(layer, HYPSO_LAYER_TIN, error));
    TRY(pmr_open(pmr, layer, error));
    struct scanner in = pmr->kind_header;
    tin->vertices = take_u64(&in);
    tin->void_facets = take_u64(&in);
    tin->tolerance = take_f64(&in);
    tin->error = take_f64(&in);
    tin->has_lattice = take_u8(&in);
    if (tin->has_lattice) {
        take_into(&in, &tin->lattice.anchor, sizeof tin->lattice.anchor);
        tin->lattice.step_x = take_f64(&in);
        tin->lattice.step_y = take_f64(&in);
        take_into(&in, &tin->lattice.posts, sizeof tin->lattice.posts);
    }
    tin->has_lines = in.left > 0;
    if (tin->has_lines) {
        tin->line_segments = take_u64(&in);
        tin->segments_cut = take_u64(&in);
        tin->height_conflicts = take_u64(&in);
    }
    if (in.failed || tin->void_facets > pmr->header.count ||
        (tin->has_lattice && !lattice_is_sound(&tin->lattice)))
        return layer_damaged(layer, "its header is malformed", error);
    return HYPSO_OK;
}

void tin_save(const struct tin *tin, struct pmr *pmr)
{
    pmr_save(pmr);
    struct buffer *out = &pmr->layer->header;
    put_u64(out, tin->vertices);
    put_u64(out, tin->void_facets);
    put_f64(out, tin->tolerance);
    put_f64(out, tin->error);
    put_u8(out, tin->has_lattice);
    if (tin->has_lattice) {
        put_bytes(out, &tin->lattice.anchor, sizeof tin->lattice.anchor);
        put_f64(out, tin->lattice.step_x);
        put_f64(out, tin->lattice.step_y);
        put_bytes(out, &tin->lattice.posts, sizeof tin->lattice.posts);
    }
    if (tin->has_lines) {
        put_u64(out, tin->line_segments);
        put_u64(out, tin->segments_cut);
        put_u64(out, tin->height_conflicts);
    }
}

void tin_chunks_open(struct tree *tree, hypso_layer *layer)
{
    tree_open(tree, layer,
              (struct tree_shape){TIN_TREE_CHUNKS, 1, CHUNK_PAGE_DEPTH,
                                  tree_top_depth(CHUNK_LEVEL, CHUNK_PAGE_DEPTH), TREE_PACK_PLAIN});
}
