/* A layer's source files, as the command and the server give them. */
#ifndef TOOLS_IO_RESULTS_SOURCE_FILES_H
#define TOOLS_IO_RESULTS_SOURCE_FILES_H

#include "tools/io/base/base.h"

#define SOURCE_FILES_HEADER "layer,file,west,south,east,north,modified,loaded,resampled\n"

/* One at a time, so that any number of them fits in memory: rows of CSV, or a list in JSON. */
hypso_status source_files_write(hypso_layer *layer, FILE *file, bool json, uint32_t *count,
                                hypso_error *error);

/* The file's path, or "(filled)", for the caller to free; NULL if it is unknown. */
hypso_status source_file_name(hypso_layer *layer, uint32_t number, char **name, hypso_error *error);

/* Where a height came from. Either is NULL if there is none, or it is unknown. */
struct height_source {
    const char *layer, *file;
};

/* Starts zeroed. */
struct height_sources {
    hypso_interpolation interpolation; /* set this to that of the heights */
    ARRAY(struct height_source) points;
    ARRAY(char *) names;
};

/* For points that have these heights. Replaces what was found before. */
hypso_status height_sources_find(struct height_sources *sources, hypso_layer *layer,
                                 const hypso_point *points, const double *heights, size_t count,
                                 hypso_error *error);
void height_sources_free(struct height_sources *sources);

#endif
