#include "engine/pmr/writing.h"

#include "engine/source_files.h"

#include <stdio.h>

static hypso_status make_layer(struct pmr_writing *writing, const struct pmr_target *target,
                               hypso_error *error)
{
    hypso_layer *layer;
    TRY(layer_create(writing->txn, target->name, target->kind_to_make, NULL, &layer, error));
    pmr_create(&writing->pmr, layer, layer->kind == HYPSO_LAYER_POINTS ? PMR_POINTS : PMR_OBJECTS,
               target->dimensions ? target->dimensions : 2,
               target->threshold ? target->threshold : target->usual_threshold);
    snprintf(layer->recipe, sizeof layer->recipe, "%s", target->recipe ? target->recipe : "load");
    if (!target->crs)
        return HYPSO_OK;
    /* The distortion is sampled once the extent is known. */
    hypso_crs plain = writing->crs;
    plain.distortion = NULL;
    return frame_from_crs(&layer->frame, &plain, layer->extent, error);
}

static hypso_status require_same(const hypso_layer *layer, const char *what, unsigned own,
                                 unsigned given, hypso_error *error)
{
    if (given == 0 || given == own)
        return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_ARGUMENT,
                "layer '%s' was made with %s %u, not %u; leave that out, or use another layer",
                layer->name, what, own, given);
}

static hypso_status attach_layer(struct pmr_writing *writing, const struct pmr_target *target,
                                 hypso_error *error)
{
    hypso_layer *layer;
    TRY(layer_attach(writing->txn, target->name, &layer, error));
    writing->pmr.layer = layer;
    if (layer->kind != HYPSO_LAYER_POINTS && layer->kind != HYPSO_LAYER_VECTORS)
        return FAIL(
            error, HYPSO_ERROR_KIND,
            "layer '%s' is of kind %s, which takes no points or vectors; name another layer",
            layer->name, hypso_layer_kind_name(layer->kind));
    TRY(pmr_open(&writing->pmr, layer, error));
    if (layer_has_tree(layer, TREE_SOURCE_FILES))
        TRY(layer_attach(writing->txn, target->name, &writing->before, error));
    const struct pmr_header *header = &writing->pmr.header;
    TRY(require_same(layer, "dimensions", header->dimensions, target->dimensions, error));
    TRY(require_same(layer, "threshold", header->threshold, target->threshold, error));
    const hypso_crs *crs = &writing->crs;
    const struct frame *frame = &layer->frame;
    if (target->crs &&
        (crs->kind != frame->kind || (crs->epsg && frame->epsg && crs->epsg != frame->epsg)))
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "the CRS differs from that of layer '%s'; reproject, or use another layer",
                    layer->name);
    return HYPSO_OK;
}

hypso_status pmr_begin_writing(struct pmr_writing *writing, hypso_store *store,
                               const struct pmr_target *target, hypso_error *error)
{
    if (target->dimensions)
        TRY(require_range("the dimensions", target->dimensions, 2, HYPSO_MOST_DIMENSIONS, error));
    if (target->threshold)
        TRY(require_range("the threshold", target->threshold, 1, PMR_MAX_THRESHOLD, error));
    if (target->crs) {
        writing->crs = (hypso_crs)HYPSO_CRS_DEFAULTS;
        TRY(options_adopt(&writing->crs, target->crs, error));
    }
    TRY(txn_begin_write(store, 0, &writing->txn, error));
    if (target->kind_to_make && !catalog_find(txn_catalog(writing->txn), target->name))
        return make_layer(writing, target, error);
    return attach_layer(writing, target, error);
}

hypso_status pmr_list_file(struct pmr_writing *writing, const hypso_source_file *file,
                           hypso_error *error)
{
    hypso_source_file kept = HYPSO_SOURCE_FILE_DEFAULTS;
    TRY(options_adopt(&kept, file, error));
    if (!kept.path)
        return FAIL_USAGE(error, "a source file needs a path");
    TRY(ARRAY_RESERVE(&writing->files, writing->files.count + 1, error));
    kept.path = strdup(kept.path);
    if (!kept.path)
        return FAIL_MEMORY(error);
    writing->files.items[writing->files.count++] = kept;
    return HYPSO_OK;
}

static hypso_status add_file(void *table, const hypso_source_file *file, hypso_error *error)
{
    hypso_source_file numbered = *file;
    return source_files_add(table, &numbered, error);
}

static hypso_status write_files(struct pmr_writing *writing, hypso_error *error)
{
    struct tree table;
    hypso_status status = HYPSO_OK;
    source_files_open(&table, writing->pmr.layer);
    if (writing->before && writing->before->id != writing->pmr.layer->id)
        status = hypso_source_files(writing->before, 1, UINT32_MAX, add_file, &table, error);
    for (size_t i = 0; status == HYPSO_OK && i < writing->files.count; i++)
        status = add_file(&table, &writing->files.items[i], error);
    tree_close(&table);
    return status;
}

hypso_status pmr_end_writing(struct pmr_writing *writing, hypso_status status, hypso_error *error)
{
    hypso_layer *layer = writing->pmr.layer;
    if (status == HYPSO_OK)
        status = write_files(writing, error);
    hypso_layer_close(writing->before);
    for (size_t i = 0; i < writing->files.count; i++)
        free((char *)writing->files.items[i].path);
    ARRAY_FREE(&writing->files);
    if (status == HYPSO_OK) {
        pmr_save(&writing->pmr);
        if (writing->crs.size && writing->crs.distortion && writing->pmr.header.count > 0)
            status = frame_from_crs(&layer->frame, &writing->crs, layer->extent, error);
    }
    pmr_close(&writing->pmr);
    return txn_end(writing->txn, layer_finish(layer, status, error), error);
}
