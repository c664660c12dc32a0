/* The tables that batch jobs give: CSV, a JSON list, or features in any vector format. */
#ifndef TOOLS_IO_RESULTS_TABLE_H
#define TOOLS_IO_RESULTS_TABLE_H

#include "tools/io/base/output.h"
#include "tools/io/results/answers.h"
#include "tools/io/vector/feature_file.h"

enum table_kind {
    TABLE_OF_AREAS,
    TABLE_OF_SIGHTS,
    TABLE_OF_HORIZONS,
    TABLE_OF_COUNTS,
    TABLE_OF_SITES
};

/* Starts zeroed. For text on a stream, set the first three fields in place of opening it. */
struct table {
    enum table_kind kind;
    FILE *file;
    bool is_json;
    struct output output;
    struct feature_file *features;
    uint64_t rows, visible;
    /* The further columns of sights. Set them after opening. */
    struct sight_columns {
        bool extent, blocker;
        double fresnel_share; /* with `zone` */
        bool zone;
    } sights;
};

/* A NULL path is standard output, in JSON if `json`. Close the table even if this fails. */
hypso_status table_open(struct table *table, enum table_kind kind, struct feature_target target,
                        bool json, hypso_error *error);
/* Puts the file in place if `status` is HYPSO_OK. Accepts a zeroed table. */
hypso_status table_close(struct table *table, hypso_status status, hypso_error *error);

/* Their context is a table of the fitting kind. */
hypso_area_fn table_put_area;
hypso_sight_fn table_put_sight;
hypso_horizon_fn table_put_horizon;

/* A row at one place. It is released, and NULL is a lack of memory. */
hypso_status table_put_place(struct table *table, json_t *row, hypso_point at, hypso_error *error);
/* A row with no place, which is borrowed. */
hypso_status table_put_row(struct table *table, json_t *row, hypso_error *error);

#endif
