/* What the commands share whose work is a hypso_batch: their options, and how they run. */
#ifndef TOOLS_COMMANDS_BATCH_JOB_H
#define TOOLS_COMMANDS_BATCH_JOB_H

#include "tools/cli/query_options.h"
#include "tools/cli/text_options.h"
#include "tools/cluster/work.h"
#include "tools/io/queries/batch_files.h"

// clang-format off
/* A command adds "bbox" and "polygon", which limit --spacing, in words of its own. */
#define OPTIONS_OBSERVERS                                                                          \
    {"observers", "FILE...", "CSV with x,y, or any vector file of points, and may be repeated; "   \
                             "columns such as id, height and radius overrule the options"},        \
    {"along", "FILE...", "put observers on the lines of a vector file, or on a table's route"},    \
    {"every", "M", "with --along: the metres from one observer to the next"},                      \
    {"spacing", "M", "instead of files: an observer every M metres, wherever there is ground"},    \
    {"height", "M", "of the eye above the ground (default: 2)"},                                   \
    {"altitude", "Z", "of the eye, in place of --height"},                                         \
    {"radius", "M", "how far to look (default: no limit)"},                                        \
    {"azimuth", "FROM,TO", "look only this way, clockwise from true north; 350,10 crosses north"}, \
    {"skip-invalid", NULL, "list the places that have no ground, and go on without them"},         \
    OPTION_CRS, OPTIONS_TEXT
#define OPTIONS_TARGET_LIMITS                                                                      \
    {"min-radius", "M", "nearer targets do not count"},                                            \
    {"pitch", "LOW,HIGH", "targets outside these degrees above level are hidden"}
#define OPTIONS_JOB                                                                                \
    {"refraction", "K", "the coefficient of refraction (default: 1/7)"},                           \
    {"flat", NULL, "no curvature and no refraction"},                                              \
    {"journal", "FILE", "keeps the work so far (default: the output's name and .journal)"},        \
    OPTIONS_OBSTACLES, OPTIONS_WORK
// clang-format on

#define RESUMING " A job that was stopped or killed continues when the same command is run again."

enum { MAX_PLACE_FILES = 256 };

/* The files that options name. It must stay where it is. */
struct place_files {
    hypso_place_sources sources;
    const char *files[MAX_PLACE_FILES], *along[MAX_PLACE_FILES];
    hypso_text_options text;
    uint64_t skipped;
};

/* Reads `option`, and --along if that is "observers"; --crs, --skip-invalid and OPTIONS_TEXT too.
 * `columns` is the option that names these files' columns. */
hypso_status call_place_files(struct call *call, const char *option, const char *columns,
                              struct place_files *files, hypso_error *error);

struct observers {
    hypso_observer model;
    struct place_files files; /* none for a lattice */
    double spacing;
    hypso_region region;
};

/* Reads OPTIONS_OBSERVERS and OPTIONS_TARGET_LIMITS. */
hypso_status call_observers(struct call *call, struct observers *observers, hypso_error *error);
/* Prepares the job too. */
hypso_status observers_add(struct observers *observers, hypso_batch *batch, hypso_error *error);

/* Reads --journal. Without it, the journal lies beside `path`, or for --into beside the store. A
 * job that only prints has none, and then refuses --checkpoint. */
hypso_status call_journal(struct call *call, const char *path, char room[JOURNAL_PATH_SIZE],
                          const char **journal, hypso_error *error);

/* Prepares the job, and has the work compute and merge its pieces. The work's context must start
 * with the job's pointer. */
hypso_status work_take_batch(struct work *work, hypso_batch_plan *plan, hypso_error *error);

#endif
