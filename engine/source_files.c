#include "engine/source_files.h"

enum { NUMBER_BITS = 32, PAGE_DEPTH = 8 };

/* Compressed, a layer's size would vary with the time at which it was loaded. */
void source_files_open(struct tree *table, hypso_layer *layer)
{
    tree_open(table, layer,
              (struct tree_shape){TREE_SOURCE_FILES, 1, PAGE_DEPTH, PAGE_DEPTH, TREE_PACK_PLAIN});
}

static hypso_status malformed(const struct tree *table, hypso_error *error)
{
    return layer_damaged(table->layer, "its list of source files is malformed", error);
}

hypso_status source_files_count(struct tree *table, uint32_t *count, hypso_error *error)
{
    *count = 0;
    if (!layer_has_tree(table->layer, TREE_SOURCE_FILES))
        return HYPSO_OK;
    struct node root;
    TRY(tree_retrieve(table, CODE_ROOT, &root, error));
    struct scanner in = scanner_of(root.data, root.size);
    *count = take_u32(&in);
    return scanner_done(&in) && *count < HYPSO_SOURCE_FILLED ? HYPSO_OK : malformed(table, error);
}

hypso_status source_files_add(struct tree *table, hypso_source_file *file, hypso_error *error)
{
    TRY(source_files_count(table, &file->number, error));
    if (++file->number == HYPSO_SOURCE_FILLED)
        return FAIL(error, HYPSO_ERROR_LIMIT, "layer '%s' is past the limit of 2^32 source files",
                    table->layer->name);
    if (strlen(file->path) >= MAX_SOURCE_PATH)
        return FAIL(error, HYPSO_ERROR_LIMIT, "the path %.200s... is past the limit of 64 KiB",
                    file->path);
    struct buffer record = {0};
    put_text(&record, file->path);
    put_bytes(&record, &file->footprint, sizeof file->footprint);
    put_i64(&record, file->modified);
    put_i64(&record, file->loaded);
    put_f64(&record, file->spacing);
    put_u8(&record, file->resampled);
    hypso_status status = buffer_status(&record, error);
    if (status == HYPSO_OK)
        status = tree_insert(table, (struct code){file->number, NUMBER_BITS}, record.data,
                             record.size, error);
    buffer_free(&record);
    TRY(status);
    catalog_require_format(txn_catalog(table->layer->txn), FORMAT_SOURCE_FILES);
    return tree_insert(table, CODE_ROOT, &file->number, sizeof file->number, error);
}

hypso_status source_files_get(struct tree *table, uint32_t number, hypso_source_file *file,
                              hypso_error *error)
{
    struct node node;
    TRY(tree_retrieve(table, (struct code){number, NUMBER_BITS}, &node, error));
    struct scanner in = scanner_of(node.data, node.size);
    *file = (hypso_source_file){.size = sizeof *file, .number = number, .path = take_text(&in)};
    take_into(&in, &file->footprint, sizeof file->footprint);
    file->modified = take_i64(&in);
    file->loaded = take_i64(&in);
    file->spacing = take_f64(&in);
    file->resampled = take_u8(&in);
    return scanner_done(&in) ? HYPSO_OK : malformed(table, error);
}

static hypso_status visit_files(struct tree *table, uint32_t first, uint32_t last,
                                hypso_source_file_fn *visit, void *context, hypso_error *error)
{
    uint32_t count;
    TRY(source_files_count(table, &count, error));
    for (uint32_t number = MAX(first, 1); number <= MIN(last, count); number++) {
        hypso_source_file file;
        TRY(source_files_get(table, number, &file, error));
        if (visit)
            TRY(visit(context, &file, error));
    }
    return HYPSO_OK;
}

hypso_status hypso_source_files(hypso_layer *layer, uint32_t first, uint32_t last,
                                hypso_source_file_fn *visit, void *context, hypso_error *error)
{
    struct tree table;
    hypso_error unread;
    source_files_open(&table, layer);
    hypso_status status = visit_files(&table, first, last, visit, context, error ? error : &unread);
    tree_close(&table);
    return status;
}

hypso_status source_files_check(hypso_layer *layer, hypso_error *error)
{
    return hypso_source_files(layer, 1, UINT32_MAX, NULL, NULL, error);
}
