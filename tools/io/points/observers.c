#include "tools/io/points/observers.h"

#include <ctype.h>

enum observer_column {
    OBSERVER_HEIGHT,
    OBSERVER_ALTITUDE,
    OBSERVER_RADIUS,
    OBSERVER_ID,
    OBSERVER_COLUMNS
};

static const char *const NAMES[OBSERVER_COLUMNS] = {"height", "altitude", "radius", "id"};

/* What a column with a name such as hub_height was most likely meant for. */
static int likely_use(const char *name, const int *columns)
{
    static const char *const HINTS[OBSERVER_COLUMNS][4] = {{"height", "agl", "hgt"},
                                                           {"alt", "elev", "asl", "msl"},
                                                           {"radius", "range", "dist"},
                                                           {"name", "_id"}};
    for (int use = 0; use < OBSERVER_COLUMNS; use++)
        for (size_t i = 0; columns[use] == NO_COLUMN && i < COUNT_OF(*HINTS) && HINTS[use][i]; i++)
            if (strcasestr(name, HINTS[use][i]))
                return use;
    return OBSERVER_COLUMNS;
}

static bool is_plain_word(const char *name)
{
    size_t length = 0;
    while (isalnum((unsigned char)name[length]) || name[length] == '_')
        length++;
    return !name[length] && length <= 40;
}

static void note_unused(const struct place_file *file, const struct point_table *table,
                        const int *columns)
{
    enum { MOST_NAMED = 12 };
    char names[MOST_NAMED * 48] = "";
    char example[64] = "height=COLUMN";
    int unused = 0, example_use = OBSERVER_COLUMNS;
    for (int column = 0; column < point_table_width(table); column++) {
        bool is_used = column == point_table_axis(table, 0) || column == point_table_axis(table, 1);
        for (int use = 0; use < OBSERVER_COLUMNS; use++)
            is_used |= column == columns[use];
        if (is_used)
            continue;
        const char *name = point_table_name(table, column);
        if (unused++ < MOST_NAMED)
            snprintf(names + strlen(names), sizeof names - strlen(names), "%s\"%.40s\"",
                     *names ? ", " : "", name);
        if (likely_use(name, columns) < example_use) {
            example_use = likely_use(name, columns);
            /* By its number, unless its name can be typed as it is. */
            if (is_plain_word(name))
                snprintf(example, sizeof example, "%s=%s", NAMES[example_use], name);
            else
                snprintf(example, sizeof example, "%s=%d", NAMES[example_use], column + 1);
        }
    }
    if (unused == 0)
        return;
    notes_add(&file->format.notes,
              "%s: these columns are not used: %s%s; to use one as the height, altitude, radius or "
              "id, name it as in `columns=%s`",
              file->path, names, unused > MOST_NAMED ? " and more" : "", example);
}

static hypso_status add_observer(const struct observers *observers, hypso_observer observer,
                                 hypso_point3 given, hypso_batch *batch, hypso_error *error)
{
    if (isnan(observer.height)) {
        observer.height = observers->model.height;
        if (isnan(observer.altitude))
            observer.altitude = observers->model.altitude;
    }
    if (isnan(observer.at.x))
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "%.10g,%.10g cannot be moved into the layer's CRS; say what CRS it is in with "
                    "`crs`",
                    given.x, given.y);
    if (observer.height < 0)
        return FAIL(error, HYPSO_ERROR_INPUT, "the height must be 0 or more, and is %g",
                    observer.height);
    hypso_status status = hypso_batch_add(batch, &observer, error);
    /* The file is at fault, not the call. */
    return status == HYPSO_ERROR_ARGUMENT ? HYPSO_ERROR_INPUT : status;
}

static hypso_status add_rows(const struct observers *observers, struct places *places,
                             hypso_batch *batch, hypso_error *error)
{
    struct point_table *table = places->table;
    int columns[OBSERVER_COLUMNS];
    for (int use = 0; use < OBSERVER_COLUMNS; use++)
        columns[use] = point_table_column(table, NAMES[use], use != OBSERVER_ID);
    note_unused(&observers->file, table, columns);
    for (;;) {
        const struct point_row *row;
        hypso_observer observer = observers->model;
        TRY(places_next(places, &row, &observer.at, error));
        if (!row)
            return HYPSO_OK;
        const int id = columns[OBSERVER_ID];
        observer.id = id != NO_COLUMN && row->fields[id].length ? row->fields[id].text : NULL;
        observer.height = observer.altitude = NAN;
        TRY(point_table_metres(table, columns[OBSERVER_HEIGHT], &observer.height, error));
        TRY(point_table_metres(table, columns[OBSERVER_ALTITUDE], &observer.altitude, error));
        TRY(point_table_metres(table, columns[OBSERVER_RADIUS], &observer.radius, error));
        TRY(point_table_blame(table, add_observer(observers, observer, row->point, batch, error),
                              error));
    }
}

static hypso_status add_file(const struct observers *observers, hypso_layer *layer,
                             hypso_batch *batch, hypso_error *error)
{
    struct places places;
    hypso_status status = places_open(&places, &observers->file, layer, POINTS_NAMED, error);
    if (status == HYPSO_OK)
        status = add_rows(observers, &places, batch, error);
    places_close(&places);
    return status;
}

hypso_status observers_add(const struct observers *observers, hypso_layer *layer,
                           hypso_batch *batch, hypso_error *error)
{
    TRY(observers->file.path
            ? add_file(observers, layer, batch, error)
            : hypso_batch_add_lattice(batch, &observers->region, observers->spacing,
                                      &observers->model, error));
    hypso_status status = hypso_batch_prepare(batch, NULL, error);
    if (status != HYPSO_ERROR_INPUT)
        return status;
    if (observers->file.path)
        return FAIL(error, status, "%s has no observers", observers->file.path);
    return FAIL(error, status, "no point of the lattice has ground; give a smaller `spacing`");
}
