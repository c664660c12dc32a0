/* What every kind of layer has, and how one is made or changed:
 *
 *     txn_begin_write(); layer_create(); ...fill its trees and fields...
 *     status = layer_finish(layer, status, error); return txn_end(txn, status, error);
 */
#ifndef ENGINE_LAYER_H
#define ENGINE_LAYER_H

#include "engine/geometry/box.h"
#include "engine/geometry/frame.h"
#include "engine/page_cache.h"
#include "storage/compress.h"

#include <hypso/layer.h>

typedef ARRAY(hypso_layer *) layer_array;

struct hypso_layer {
    hypso_store *store;
    struct txn *txn;
    bool owns_txn;
    struct page_cache cache; /* a quarter of the memory budget, unless its owner says otherwise */
    struct spare_contexts spares;

    char name[MAX_LAYER_NAME + 1];
    uint32_t id, revision;
    hypso_layer_kind kind;
    struct frame frame;
    hypso_box extent;
    double lowest, highest;
    char recipe[256];
    char source[MAX_LAYER_NAME + 1];
    uint32_t source_id, source_revision;
    uint8_t trees[32];      /* a bit for each tree that has a top page */
    struct buffer header;   /* the kind's own description */
    unsigned levels_hidden; /* of a hierarchy: how many of the finest this handle passes over */

    /* Of a handle that hypso_surface_open() made of several. It owns all of these. */
    layer_array parts;
    struct post_overlay *overlay;
    struct stack *stack;
    void (*free_stack)(struct stack *stack);
};

/* Opens a layer within a transaction, which must outlast it. In a write, it can be changed. */
hypso_status layer_attach(struct txn *txn, const char *name, hypso_layer **layer,
                          hypso_error *error);

/* Adds an empty layer to a write. Given a `source`, it takes that layer's frame and extent, and
 * remembers its revision. */
hypso_status layer_create(struct txn *txn, const char *name, hypso_layer_kind kind,
                          const hypso_layer *source, hypso_layer **layer, hypso_error *error);

/* Writes the layer's changed pages, and its fields into the write's catalog. */
hypso_status layer_save(hypso_layer *layer, hypso_error *error);

/* Saves the layer if `status` is HYPSO_OK, and closes it. Accepts NULL after a failure. */
hypso_status layer_finish(hypso_layer *layer, hypso_status status, hypso_error *error);

/* For a node that is a whole page, and so lies in no `struct tree`. These count as a retrieve and
 * an insert, and are otherwise txn_get() and txn_put(). */
hypso_status layer_retrieve_page(hypso_layer *layer, struct page_key key, struct page_bytes *page,
                                 hypso_error *error);
hypso_status layer_insert_page(hypso_layer *layer, struct page_key key, const void *data,
                               size_t size, size_t guarded, hypso_error *error);

static inline struct scanner layer_header(const hypso_layer *layer)
{
    return scanner_of(layer->header.data, layer->header.size);
}

/* Moves a longitude by whole turns, to lie in the layer's extent or as near to it as it can. */
static inline hypso_point layer_near(const hypso_layer *layer, hypso_point point)
{
    point.x = frame_x_near(&layer->frame, point.x, (layer->extent.west + layer->extent.east) / 2);
    return point;
}

hypso_status layer_require_kind(const hypso_layer *layer, hypso_layer_kind kind,
                                hypso_error *error);

/* `what` completes "... is damaged in layer NAME: ". */
static inline hypso_status layer_damaged(const hypso_layer *layer, const char *what,
                                         hypso_error *error)
{
    return FAIL(error, HYPSO_ERROR_DAMAGED,
                "%s is damaged in layer '%s': %s; restore it from a backup", layer->store->path,
                layer->name, what);
}

static inline bool layer_has_tree(const hypso_layer *layer, uint8_t tree)
{
    return layer->trees[tree / 8] >> tree % 8 & 1;
}

static inline void layer_note_tree(hypso_layer *layer, uint8_t tree)
{
    layer->trees[tree / 8] |= (uint8_t)(1U << tree % 8);
}

#endif
