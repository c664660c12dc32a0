/* Writing a layer's objects as the features of a vector file. */
#ifndef TOOLS_IO_RESULTS_OBJECT_FILE_H
#define TOOLS_IO_RESULTS_OBJECT_FILE_H

#include "tools/io/vector/feature_file.h"

struct object_file {
    struct feature_file *features;
    /* Or this takes each feature, for a file that was not opened. */
    hypso_status (*take)(void *context, const struct feature *feature, hypso_error *error);
    void *context;
    uint64_t count;
    ARRAY(size_t) polygon_ends;
};

/* A NULL path is GeoJSON on standard output. Close the file even if this fails. */
hypso_status object_file_open(struct object_file *file, struct feature_target target,
                              hypso_error *error);
/* `attributes`, unless NULL, replaces the object's own. */
hypso_status object_file_write(struct object_file *file, const hypso_object *object,
                               const json_t *attributes, hypso_error *error);
/* Puts the file in place if `status` is HYPSO_OK. Accepts a zeroed file. */
hypso_status object_file_close(struct object_file *file, hypso_status status, hypso_error *error);

/* Never NULL unless memory runs out. Text that is no JSON object becomes the attribute "text". */
json_t *object_attributes(const hypso_object *object);

#endif
