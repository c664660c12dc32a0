/* The files that a batch job's results go to, whoever computes its pieces. */
#ifndef TOOLS_IO_QUERIES_BATCH_FILES_H
#define TOOLS_IO_QUERIES_BATCH_FILES_H

#include "tools/io/queries/destination.h"
#include "tools/io/results/table.h"

enum { JOURNAL_PATH_SIZE = PATH_MAX + 16 };

/* The journal beside an output, in `room`; NULL unless that is a plain file, or will be one. */
const char *journal_beside(const char *path, char room[JOURNAL_PATH_SIZE]);
/* Says where the work so far is, if the job was stopped and has saved some. */
void note_journal(const hypso_notes *notes, const char *journal, hypso_status status);

void note_eyes_in_obstacles(const hypso_notes *notes, const hypso_batch_plan *plan);
/* The area may be NULL. */
void note_area_beyond(const hypso_notes *notes, const hypso_layer *layer, const hypso_region *area);

/* The least and the greatest of what observers were given, as a raster's parameters. */
struct observer_ranges {
    const hypso_batch_options *job;
    uint64_t count, limited;
    double least[4], most[4];
};

void observer_ranges_add(struct observer_ranges *ranges, const hypso_observer *observer);
void observer_ranges_describe(const struct observer_ranges *ranges, hypso_raster_file *file);

/* Starts zeroed, and must stay where it is. */
struct batch_files {
    hypso_batch_output output; /* to begin or run the job with */

    hypso_batch *batch;
    hypso_batch_options job;
    hypso_save_batch_options options;
    hypso_destination to;
    char journal[JOURNAL_PATH_SIZE];
    struct table table;
    hypso_raster_file *raster;
    hypso_raster_sink sink;
    json_t *areas; /* of the counts, while they are few enough for a summary */
    uint64_t highest_count;
    double study_area, visible_area; /* square metres */
};

/* Prepares the job. Close the files even if this fails. */
hypso_status batch_files_open(struct batch_files *files, hypso_batch *batch,
                              const hypso_save_batch_options *options,
                              const hypso_destination *destination, hypso_error *error);
/* Once the job is finished. If `status` is HYPSO_OK, puts the files in place and gives a summary,
 * which is NULL if memory runs out. */
hypso_status batch_files_close(struct batch_files *files, hypso_status status, json_t **summary,
                               hypso_error *error);

/* "cumulative" and so on; NULL past the last. */
const char *batch_job_name(hypso_batch_job job);

#endif
