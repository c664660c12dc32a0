/* A user's list of places on a layer, such as observers: a text table, or a vector file of points
 * in its own CRS. */
#ifndef TOOLS_IO_POINTS_PLACES_H
#define TOOLS_IO_POINTS_PLACES_H

#include "tools/io/crs/crs.h"
#include "tools/io/text/point_table.h"

struct place_file {
    const char *path;
    struct text_format format;
    bool has_crs;                /* the user names it, which may overrule a vector file's own */
    struct transform *transform; /* from that CRS to the layer's */
    bool has_lines;              /* the places are the vertices of a vector file's lines */
};

/* Starts zeroed. */
struct places {
    const struct place_file *file;
    const hypso_layer *layer;
    struct point_table *table;
    char *own_crs;
    struct transform *own; /* from that */
    bool own_holds;        /* the user's CRS does not overrule it */
};

/* Whether the options for text apply to it. */
bool places_are_text(const char *path);

/* Refuses the options for text if the file is not text. `text` may be NULL. */
hypso_status place_file_init(struct place_file *file, const char *path,
                             const hypso_text_options *text, hypso_notes notes, hypso_error *error);

/* Close the places even if this fails. */
hypso_status places_open(struct places *places, const struct place_file *file,
                         const hypso_layer *layer, enum point_use use, hypso_error *error);
void places_close(struct places *places);

/* As point_table_next(). `at` is in the layer's CRS, and NaN if it cannot be moved there. */
hypso_status places_next(struct places *places, const struct point_row **row, hypso_point *at,
                         hypso_error *error);

#endif
