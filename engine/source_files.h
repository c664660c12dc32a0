/* The table of the files that were loaded into a layer of any kind. */
#ifndef ENGINE_SOURCE_FILES_H
#define ENGINE_SOURCE_FILES_H

#include "engine/tree.h"

#include <hypso/source_file.h>

enum { TREE_SOURCE_FILES = 255, MAX_SOURCE_PATH = 1 << 16 };

void source_files_open(struct tree *table, hypso_layer *layer);
hypso_status source_files_count(struct tree *table, uint32_t *count, hypso_error *error);

/* Sets the file's number. The store then has format 2. */
hypso_status source_files_add(struct tree *table, hypso_source_file *file, hypso_error *error);

/* The file must exist. Its path lasts until the next call on the table. */
hypso_status source_files_get(struct tree *table, uint32_t number, hypso_source_file *file,
                              hypso_error *error);

/* Reads every record. */
hypso_status source_files_check(hypso_layer *layer, hypso_error *error);

#endif
