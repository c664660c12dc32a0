#include "query/build/rqt/extremes.h"

enum { TREE_EXTREMES = 1 };

static struct page_key key_of(const hypso_layer *layer)
{
    return (struct page_key){CODE_ROOT, layer->id, TREE_EXTREMES};
}

hypso_status extremes_save(hypso_layer *layer, const struct extreme *extremes, size_t count,
                           hypso_error *error)
{
    layer_note_tree(layer, TREE_EXTREMES);
    const size_t size = count * sizeof *extremes;
    return txn_put(layer->txn, key_of(layer), extremes, size, size, error);
}

hypso_status extremes_read(hypso_layer *layer, unsigned deepest, struct extreme *extremes,
                           size_t count, hypso_error *error)
{
    if (!layer_has_tree(layer, TREE_EXTREMES))
        return HYPSO_OK;
    struct page_bytes page;
    TRY(txn_get(layer->txn, key_of(layer), &page, error));
    struct scanner in = scanner_of(page.data, page.size);
    take_into(&in, extremes, count * sizeof *extremes);
    free(page.copy);
    for (size_t i = 0; i < count; i++)
        in.failed |= extremes[i].level > deepest || extremes[i].morton >> 2 * extremes[i].level;
    return scanner_done(&in) ? HYPSO_OK : layer_damaged(layer, "its extremes are malformed", error);
}
