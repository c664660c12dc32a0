#include "engine/layer.h"

#include <stdio.h>

static const char *const KIND_NAMES[] = {
    [HYPSO_LAYER_GRID] = "grid",           [HYPSO_LAYER_RQT] = "rqt",
    [HYPSO_LAYER_PATCHES] = "patches",     [HYPSO_LAYER_POINTS] = "points",
    [HYPSO_LAYER_VECTORS] = "vectors",     [HYPSO_LAYER_TIN] = "tin",
    [HYPSO_LAYER_HIERARCHY] = "hierarchy", [HYPSO_LAYER_VIEWSHEDS] = "viewsheds",
    [HYPSO_LAYER_STACK] = "stack",
};

const char *hypso_layer_kind_name(hypso_layer_kind kind)
{
    return kind > 0 && kind < COUNT_OF(KIND_NAMES) ? KIND_NAMES[kind] : "unknown";
}

static hypso_layer *new_layer(struct txn *txn, const struct catalog_entry *entry)
{
    hypso_layer *layer = calloc(1, sizeof *layer);
    if (!layer)
        return NULL;
    layer->store = txn_store(txn);
    layer->txn = txn;
    layer->id = entry->id;
    layer->revision = entry->revision;
    memcpy(layer->name, entry->name, sizeof layer->name);
    page_cache_init(&layer->cache, txn, layer->store->options.memory / 4);
    return layer;
}

void hypso_layer_close(hypso_layer *layer)
{
    if (!layer)
        return;
    if (layer->stack)
        layer->free_stack(layer->stack);
    for (size_t i = 0; i < layer->parts.count; i++)
        hypso_layer_close(layer->parts.items[i]);
    ARRAY_FREE(&layer->parts);
    free(layer->overlay);
    page_cache_free(&layer->cache);
    spare_contexts_free(&layer->spares);
    frame_free(&layer->frame);
    buffer_free(&layer->header);
    if (layer->owns_txn)
        txn_end(layer->txn, HYPSO_OK, NULL);
    free(layer);
}

static void encode_description(const hypso_layer *layer, struct buffer *out)
{
    put_u8(out, (uint8_t)layer->kind);
    frame_encode(&layer->frame, out);
    put_bytes(out, &layer->extent, sizeof layer->extent);
    put_f64(out, layer->lowest);
    put_f64(out, layer->highest);
    put_text(out, layer->recipe);
    put_text(out, layer->source);
    put_u32(out, layer->source_id);
    put_u32(out, layer->source_revision);
    put_bytes(out, layer->trees, sizeof layer->trees);
    put_blob(out, layer->header.data, layer->header.size);
}

static hypso_status decode_description(hypso_layer *layer, struct scanner in, hypso_error *error)
{
    layer->kind = (hypso_layer_kind)take_u8(&in);
    TRY(frame_decode(&layer->frame, &in, error));
    take_into(&in, &layer->extent, sizeof layer->extent);
    layer->lowest = take_f64(&in);
    layer->highest = take_f64(&in);
    snprintf(layer->recipe, sizeof layer->recipe, "%s", take_text(&in));
    snprintf(layer->source, sizeof layer->source, "%s", take_text(&in));
    layer->source_id = take_u32(&in);
    layer->source_revision = take_u32(&in);
    take_into(&in, layer->trees, sizeof layer->trees);
    struct scanner header = take_blob(&in);
    if (!scanner_done(&in))
        return layer_damaged(layer, "its description is malformed", error);
    put_bytes(&layer->header, header.at, header.left);
    return buffer_status(&layer->header, error);
}

static hypso_status refuse_name(struct txn *txn, const char *name, hypso_error *error)
{
    const struct catalog *catalog = txn_catalog(txn);
    const char *path = txn_store(txn)->path;
    if (catalog->entries.count == 0)
        return FAIL(error, HYPSO_ERROR_NOT_FOUND, "%s has no layers; load some data first", path);
    char names[512] = "";
    for (size_t i = 0; i < catalog->entries.count; i++) {
        size_t used = strlen(names);
        if (snprintf(names + used, sizeof names - used, "%s%s", i ? ", " : "",
                     catalog->entries.items[i].name) < 0)
            break;
    }
    return FAIL(error, HYPSO_ERROR_NOT_FOUND, "%s has no layer named '%s'; choose one of: %s", path,
                name, names);
}

hypso_status layer_attach(struct txn *txn, const char *name, hypso_layer **layer,
                          hypso_error *error)
{
    *layer = NULL;
    const struct catalog *catalog = txn_catalog(txn);
    if (!name)
        name = catalog->entries.count == 1 ? catalog->entries.items[0].name : "terrain";
    const struct catalog_entry *entry = catalog_find(catalog, name);
    if (!entry)
        return refuse_name(txn, name, error);
    hypso_layer *attached = new_layer(txn, entry);
    if (!attached)
        return FAIL_MEMORY(error);
    hypso_status status = decode_description(
        attached, scanner_of(entry->description.data, entry->description.size), error);
    if (status != HYPSO_OK)
        return layer_finish(attached, status, error);
    *layer = attached;
    return HYPSO_OK;
}

hypso_status hypso_layer_open(hypso_store *store, const char *name, hypso_layer **layer,
                              hypso_error *error)
{
    *layer = NULL;
    struct txn *txn;
    TRY(txn_begin_read(store, &txn, error));
    hypso_status status = layer_attach(txn, name, layer, error);
    if (!*layer)
        return txn_end(txn, status, error);
    (*layer)->owns_txn = true;
    return HYPSO_OK;
}

hypso_status layer_create(struct txn *txn, const char *name, hypso_layer_kind kind,
                          const hypso_layer *source, hypso_layer **layer, hypso_error *error)
{
    *layer = NULL;
    struct catalog_entry *entry;
    TRY(txn_add_layer(txn, name, &entry, error));
    hypso_layer *made = new_layer(txn, entry);
    if (!made)
        return FAIL_MEMORY(error);
    made->kind = kind;
    made->lowest = made->highest = NAN;
    if (source) {
        made->extent = source->extent;
        memcpy(made->source, source->name, sizeof made->source);
        made->source_id = source->id;
        made->source_revision = source->revision;
    }
    hypso_status status = source ? frame_copy(&made->frame, &source->frame, error)
                                 : frame_from_crs(&made->frame, NULL, made->extent, error);
    if (status != HYPSO_OK)
        return layer_finish(made, status, error);
    *layer = made;
    return HYPSO_OK;
}

hypso_status layer_save(hypso_layer *layer, hypso_error *error)
{
    TRY(buffer_status(&layer->header, error));
    TRY(page_cache_flush(&layer->cache, error));
    struct catalog *catalog = txn_catalog(layer->txn);
    struct catalog_entry *entry = catalog_find_id(catalog, layer->id);
    entry->revision = layer->revision = catalog->generation;
    entry->description.size = 0;
    encode_description(layer, &entry->description);
    return buffer_status(&entry->description, error);
}

hypso_status layer_finish(hypso_layer *layer, hypso_status status, hypso_error *error)
{
    if (status == HYPSO_OK)
        status = layer_save(layer, error);
    hypso_layer_close(layer);
    return status;
}

hypso_status layer_retrieve_page(hypso_layer *layer, struct page_key key, struct page_bytes *page,
                                 hypso_error *error)
{
    store_count(layer->store, COUNT_RETRIEVES, 1);
    return txn_get(layer->txn, key, page, error);
}

hypso_status layer_insert_page(hypso_layer *layer, struct page_key key, const void *data,
                               size_t size, size_t guarded, hypso_error *error)
{
    store_count(layer->store, COUNT_INSERTS, 1);
    return txn_put(layer->txn, key, data, size, guarded, error);
}

hypso_store *hypso_layer_store(const hypso_layer *layer)
{
    return layer->store;
}

void hypso_layer_describe(const hypso_layer *layer, hypso_layer_info *info)
{
    const struct catalog *catalog = txn_catalog(layer->txn);
    const struct catalog_entry *entry = catalog_find_id(catalog, layer->id);
    const struct catalog_entry *source = catalog_find_id(catalog, layer->source_id);
    uint64_t revision = layer->revision;
    for (size_t i = 0; i < layer->parts.count; i++)
        revision = MAX(revision, layer->parts.items[i]->revision);
    const hypso_layer_info ours = {
        .size = sizeof ours,
        .name = layer->name,
        .kind = layer->kind,
        .extent = layer->extent,
        .lowest = layer->lowest,
        .highest = layer->highest,
        .recipe = layer->recipe,
        .source = layer->source_id ? layer->source : NULL,
        .source_changed =
            layer->source_id && (!source || source->revision != layer->source_revision),
        .revision = revision,
        .pages = entry->pages,
        .bytes = entry->bytes,
    };
    results_deliver(info, &ours);
}

void hypso_layer_crs(const hypso_layer *layer, hypso_crs *crs)
{
    frame_to_crs(&layer->frame, crs);
}

static bool extent_holds(const hypso_layer *layer, hypso_point point)
{
    return box_holds(layer->extent, layer_near(layer, point));
}

static const char *likely_slip(const hypso_layer *layer, hypso_point point)
{
    if (extent_holds(layer, (hypso_point){point.y, point.x}))
        return "; swapping X and Y would put it inside (X, the longitude, comes first)";
    const bool fits_degrees = fabs(point.x) <= 360 && fabs(point.y) <= 90;
    if (frame_is_geographic(&layer->frame))
        return fabs(point.x) > 360 || fabs(point.y) > 360
                   ? "; these are not degrees, so name their CRS with `crs`"
                   : "";
    return fits_degrees && layer->frame.kind != HYPSO_CRS_NONE
               ? "; if these are degrees, give `crs=EPSG:4326`"
               : "";
}

hypso_status hypso_layer_contains(const hypso_layer *layer, hypso_point point, hypso_error *error)
{
    if (extent_holds(layer, point))
        return HYPSO_OK;
    const hypso_box box = layer->extent;
    return FAIL(error, HYPSO_ERROR_OUTSIDE,
                "%.10g,%.10g is outside layer '%s', which spans X %.10g to %.10g and Y %.10g to "
                "%.10g%s",
                point.x, point.y, layer->name, box.west, box.east, box.south, box.north,
                likely_slip(layer, point));
}

hypso_status layer_require_kind(const hypso_layer *layer, hypso_layer_kind kind, hypso_error *error)
{
    if (layer->kind == kind)
        return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_KIND, "layer '%s' is of kind %s, and this needs kind %s",
                layer->name, hypso_layer_kind_name(layer->kind), hypso_layer_kind_name(kind));
}
