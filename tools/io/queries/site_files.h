/* The files that a choice of sites goes to, whoever computes its pieces. */
#ifndef TOOLS_IO_QUERIES_SITE_FILES_H
#define TOOLS_IO_QUERIES_SITE_FILES_H

#include "tools/io/queries/batch_files.h"

/* Starts zeroed, and must stay where it is. */
struct site_files {
    hypso_batch_output output; /* to begin or run the job with */

    hypso_batch *batch;
    hypso_batch_options job;
    hypso_sites_options request;
    hypso_sites_summary chosen;
    hypso_destination to;
    const char *coverage;
    char journal[JOURNAL_PATH_SIZE];
    struct table table;
    hypso_raster_file *raster;
    hypso_raster_sink sink;
    struct observer_ranges ranges;
    json_t *links;
};

/* As batch_files_open() and batch_files_close(). */
hypso_status site_files_open(struct site_files *files, hypso_batch *batch,
                             const hypso_save_batch_options *options, const char *coverage,
                             const hypso_destination *destination, hypso_error *error);
hypso_status site_files_close(struct site_files *files, hypso_status status, json_t **summary,
                              hypso_error *error);

#endif
