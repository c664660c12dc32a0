#include "engine/patches/patch.h"

enum { PAGE_DEPTH = 6 };

const char *patch_surface_name(enum patch_surface surface)
{
    static const char *const names[] = {"average", "upper", "lower", "ruled", "quadric"};
    return names[surface];
}

hypso_status patches_of_layer(const hypso_layer *layer, struct patches *patches, hypso_error *error)
{
    TRY(layer_require_kind(layer, HYPSO_LAYER_PATCHES, error));
    struct scanner in = layer_header(layer);
    patches->footprint = footprint_decode(&in);
    patches->surface = take_u8(&in);
    patches->tolerance = take_f64(&in);
    patches->greatest_error = take_f64(&in);
    patches->nodes = take_u64(&in);
    const struct rect posts = patches->footprint.grid.posts;
    if (!scanner_done(&in) || patches->surface >= PATCH_SURFACES ||
        MAX(posts.east - posts.west, posts.south - posts.north) > (int64_t)1
                                                                      << patches->footprint.bits)
        return layer_damaged(layer, "its header is malformed", error);
    return HYPSO_OK;
}

void patches_describe(const struct patches *patches, hypso_layer *layer)
{
    struct buffer *out = &layer->header;
    out->size = 0;
    footprint_encode(&patches->footprint, out);
    put_u8(out, (uint8_t)patches->surface);
    put_f64(out, patches->tolerance);
    put_f64(out, patches->greatest_error);
    put_u64(out, patches->nodes);
}

void patches_open_tree(struct tree *tree, hypso_layer *layer, const struct patches *patches)
{
    uint8_t top_depth = tree_top_depth(patches->footprint.bits, PAGE_DEPTH);
    tree_open(tree, layer, (struct tree_shape){0, 2, PAGE_DEPTH, top_depth, TREE_PACK_TRANSPOSED});
}

/* An average is stored as the sum of its posts, which is a whole number if they are. */
static double stored_factor(enum patch_surface surface, int64_t side)
{
    return surface == PATCH_AVERAGE ? (double)side * (double)side : 1;
}

size_t patch_encode(enum patch_surface surface, const struct patch *patch,
                    uint8_t out[MAX_PATCH_BYTES])
{
    double level = patch->heights[0] * stored_factor(surface, patch->square.side);
    enum height_coding coding;
    const uint8_t *end = patch_is_level(surface, patch->square.side)
                             ? heights_encode(&level, 1, &coding, out + 1)
                             : heights_encode(patch->heights, PATCH_CORNERS, &coding, out + 1);
    out[0] = (uint8_t)coding;
    return (size_t)(end - out);
}

hypso_status patch_decode(const struct patches *patches, const hypso_layer *layer,
                          const struct node *node, struct patch *patch, hypso_error *error)
{
    if (node->code.level > patches->footprint.bits)
        return layer_damaged(layer, "a patch is smaller than a post", error);
    *patch = (struct patch){footprint_square(&patches->footprint, node->code), {0}};
    size_t count = patch_is_level(patches->surface, patch->square.side) ? 1 : PATCH_CORNERS;
    bool sound = node->size > 0 && heights_decode(node->data + 1, node->size - 1, node->data[0],
                                                  patch->heights, count);
    for (size_t i = 0; i < count; i++)
        sound &= isfinite(patch->heights[i]) != 0;
    if (!sound)
        return footprint_damaged(&patches->footprint, layer, node->code, "a patch is malformed",
                                 error);
    patch->heights[0] /= stored_factor(patches->surface, patch->square.side);
    return HYPSO_OK;
}
