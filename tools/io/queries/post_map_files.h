/* The file that a map of every post goes to, whoever computes its pieces. */
#ifndef TOOLS_IO_QUERIES_POST_MAP_FILES_H
#define TOOLS_IO_QUERIES_POST_MAP_FILES_H

#include "tools/io/queries/batch_files.h"

/* Must stay where it is. */
struct post_map_files {
    hypso_batch *batch;        /* the caller closes it */
    hypso_batch_output output; /* to begin or run the job with */

    hypso_post_map_options options;
    hypso_destination to;
    char journal[JOURNAL_PATH_SIZE];
    hypso_raster_file *raster;
    hypso_raster_sink sink;
};

/* Opens the job, and nothing else yet. What the options point to must last as long as the job. */
hypso_status post_map_files_plan(struct post_map_files *files, hypso_layer *layer,
                                 const hypso_post_map_options *options, hypso_error *error);
/* Close the files even if this fails. */
hypso_status post_map_files_open(struct post_map_files *files,
                                 const hypso_save_batch_options *saving,
                                 const hypso_destination *destination, hypso_error *error);
/* As batch_files_close(). */
hypso_status post_map_files_close(struct post_map_files *files, hypso_status status,
                                  json_t **summary, hypso_error *error);

/* "total" and so on. */
const char *post_map_name(hypso_post_map_kind kind);
hypso_raster_content post_map_content(const hypso_post_map_options *options);

#endif
