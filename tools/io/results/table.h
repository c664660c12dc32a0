/* The tables that batch jobs give: CSV, a JSON list, or features in any vector format. */
#ifndef TOOLS_IO_RESULTS_TABLE_H
#define TOOLS_IO_RESULTS_TABLE_H

#include "tools/cli/command.h"
#include "tools/io/base/output.h"
#include "tools/io/vector/feature_file.h"

#include <hypso/batch.h>

enum table_kind { TABLE_OF_AREAS, TABLE_OF_SIGHTS, TABLE_OF_HORIZONS };

/* Starts zeroed. */
struct table {
    enum table_kind kind;
    struct output output;
    bool is_json;
    struct feature_file *features;
    uint64_t rows, visible;
};

/* A NULL path is standard output, in JSON with --json. Close the table even if this fails. */
hypso_status table_open(struct table *table, enum table_kind kind, const char *path,
                        struct call *call, hypso_error *error);
/* Puts the file in place if `status` is HYPSO_OK. Accepts a zeroed table. */
hypso_status table_close(struct table *table, hypso_status status, hypso_error *error);

/* Their context is a table of the fitting kind. */
hypso_area_fn table_put_area;
hypso_sight_fn table_put_sight;
hypso_horizon_fn table_put_horizon;

/* A row of the table of areas; NULL if memory runs out. */
json_t *area_to_json(const hypso_observer *observer, const hypso_viewshed_summary *summary);

#endif
