/* The points of a vector file as rows, so that a point table can be made of them. */
#ifndef TOOLS_IO_TEXT_FEATURE_ROWS_H
#define TOOLS_IO_TEXT_FEATURE_ROWS_H

#include "tools/io/text/point_table.h"

struct feature_rows {
    /* X and Y, then the attributes of all the file's layers. */
    const char *const *names;
    size_t width;
    /* Of the current row, or of the feature that failed, as in "a.gpkg, feature 2 of 'masts'". */
    const char *place;
    /* Gives a row with no fields after the last. */
    hypso_status (*next)(struct feature_rows *rows, struct point_row *row, hypso_error *error);
    void (*close)(struct feature_rows *rows);
};

/* In the GDAL module. */
hypso_status feature_rows_open(const char *path, struct feature_rows **rows, hypso_error *error);
/* Likewise, a row for each vertex of the file's lines. A row's `line` tells the lines apart. */
hypso_status line_rows_open(const char *path, hypso_notes notes, struct feature_rows **rows,
                            hypso_error *error);

/* The table owns the rows, even if this fails. Only the format's columns and notes are used. */
hypso_status point_table_of_features(const char *path, struct feature_rows *rows,
                                     const struct text_format *format, enum point_use use,
                                     struct point_table **table, hypso_error *error);

#endif
