/* What the columns of a file of observers or targets mean. */
#ifndef TOOLS_IO_POINTS_OBSERVER_COLUMNS_H
#define TOOLS_IO_POINTS_OBSERVER_COLUMNS_H

#include "tools/io/points/places.h"

/* Each role reads what the one before it does, and more. */
enum place_role { ROLE_TARGET, ROLE_SKYLINE, ROLE_OBSERVER };

enum { OBSERVER_COLUMNS = 10 };

struct observer_columns {
    bool is_weighed; /* set it first, for the places that sites are to see */
    int of[OBSERVER_COLUMNS], weight;
};

/* Notes the columns that have no meaning. */
hypso_status observer_columns_find(struct observer_columns *columns, const struct places *places,
                                   enum place_role role, bool ids_from_names, hypso_error *error);

/* Overlays the current row on `observer`, all but its place. */
hypso_status observer_columns_read(const struct observer_columns *columns,
                                   const struct point_table *table, const struct point_row *row,
                                   hypso_observer *observer, hypso_error *error);

/* A bit for each meaning that the current row leaves to the model. */
unsigned observer_columns_left(const struct observer_columns *columns, const struct point_row *row);

/* Notes each value of the model that is not the default, yet that no row has `left` to it. */
void observer_columns_note_overruled(const hypso_observer *model, unsigned left,
                                     enum place_role role, const hypso_notes *notes);

/* The field that a column of numbers with this name fills, or NULL. */
double *observer_number(hypso_observer *observer, const char *name);

#endif
