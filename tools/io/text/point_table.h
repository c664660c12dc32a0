/* The one reader of points in CSV and XYZ text. It finds the delimiter, the decimal mark, the
 * header and the coordinate columns by itself, and its errors name the file and the line. */
#ifndef TOOLS_IO_TEXT_POINT_TABLE_H
#define TOOLS_IO_TEXT_POINT_TABLE_H

#include "tools/io/text/records.h"

enum { NO_COLUMN = -1 };

enum point_use {
    POINTS_XY,
    POINTS_XYZ,
    /* X, Y, and columns that the caller will ask for by name. A file with further numbers and no
     * header is refused, since they would be ignored. */
    POINTS_NAMED,
    POINTS_GRID /* as POINTS_XYZ, but Z is NaN where the file marks a void */
};

/* Lasts until the next row is read. */
struct point_row {
    uint64_t line;
    hypso_point3 point;              /* finite, as written; z is 0 where it is not read */
    const struct text_field *fields; /* one for each column; those that the row lacks are "" */
    const char *crs;                 /* the WKT that a vector file gives; else NULL */
};

struct point_table;

/* "-" is standard input. `path` is borrowed, and `format` may be NULL. */
hypso_status point_table_open(const char *path, const struct text_format *format,
                              enum point_use use, struct point_table **table, hypso_error *error);
/* Accepts NULL. */
void point_table_close(struct point_table *table);

/* Gives NULL after the last row. */
hypso_status point_table_next(struct point_table *table, const struct point_row **row,
                              hypso_error *error);

int point_table_width(const struct point_table *table);
/* As in the header. With none: "x", "y", "z", "column4" and so on. */
const char *point_table_name(const struct point_table *table, int column);
/* The column of X (0), Y (1) or Z (2). */
int point_table_axis(const struct point_table *table, int axis);
/* The column that --columns gives this lower-case name, such as "radius", or whose header has it
 * in any case, with or without a unit. NO_COLUMN if there is none. Ask before reading any row,
 * since only the columns that hold `numbers` show how the file writes those. */
int point_table_column(struct point_table *table, const char *name, bool numbers);
/* Metres in the unit that a column's header names, as "Height (ft)" does; else 0. */
double point_table_unit(const struct point_table *table, int column);

/* A finite number of the current row. An empty field, or NO_COLUMN, leaves `value` as it was. */
hypso_status point_table_number(const struct point_table *table, int column, double *value,
                                hypso_error *error);
/* The same, converted from the header's unit. */
hypso_status point_table_metres(const struct point_table *table, int column, double *value,
                                hypso_error *error);
/* A field of the current row; if it is a number in the file's own manner, such as 1.234,5, then
 * that number as programs write it, in `room`. */
struct text_field point_table_plain(const struct point_table *table, int column,
                                    char room[NUMBER_TEXT_SIZE]);
/* '.' or ','. */
char point_table_decimal(const struct point_table *table);
/* Whether the header names no axes, so that they were taken by their places. */
bool point_table_guessed_axes(const struct point_table *table);
/* Whether the header calls the coordinates longitude and latitude. */
bool point_table_in_degrees(const struct point_table *table);

/* Puts the file and the current line or feature before the message of a failure. */
hypso_status point_table_blame(const struct point_table *table, hypso_status status,
                               hypso_error *error);

/* As lines_progress(). */
void point_table_progress(const struct point_table *table, uint64_t *done, uint64_t *total);

#endif
