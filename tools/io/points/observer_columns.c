#include "tools/io/points/observer_columns.h"

#include <ctype.h>

enum { COLUMN_HEIGHT, COLUMN_ALTITUDE, COLUMN_RADIUS, COLUMN_ID };

#define FIELD(name) #name, offsetof(hypso_observer, name)

/* The hints are parts of the names that other programs give a column. They only word a note. */
static const struct meaning {
    const char *name;
    size_t offset;
    enum place_role role; /* the first that reads it */
    bool is_angle;
    const char *hints[5];
} MEANINGS[OBSERVER_COLUMNS] = {
    {FIELD(height), ROLE_TARGET, false, {"height", "agl", "hgt", "offseta"}},
    {FIELD(altitude), ROLE_TARGET, false, {"alt", "elev", "asl", "msl", "spot"}},
    {FIELD(radius), ROLE_SKYLINE, false, {"radius", "range", "dist"}},
    {FIELD(id), ROLE_TARGET, false, {"name", "_id"}},
    {FIELD(azimuth_from), ROLE_SKYLINE, true, {"azimuth1", "azim_1", "azimuth_f", "azimuth_min"}},
    {FIELD(azimuth_to), ROLE_SKYLINE, true, {"azimuth2", "azim_2", "azimuth_max"}},
    {FIELD(pitch_low), ROLE_OBSERVER, true, {"vert2", "angle_down", "pitch_min"}},
    {FIELD(pitch_high), ROLE_OBSERVER, true, {"vert1", "angle_up", "pitch_max"}},
    {FIELD(min_radius), ROLE_OBSERVER, false, {"radius1", "radius_in", "inner"}},
    {FIELD(target_height), ROLE_OBSERVER, false, {"target", "offsetb"}},
};

/* What a column with a name such as hub_height was most likely meant for. The later meanings have
 * the narrower hints. */
static int likely_use(const char *name, const struct observer_columns *columns,
                      enum place_role role)
{
    for (int i = 0; i < OBSERVER_COLUMNS; i++) {
        const int use = (i + COLUMN_ID + 1) % OBSERVER_COLUMNS;
        const struct meaning *meaning = &MEANINGS[use];
        for (size_t k = 0; k < COUNT_OF(meaning->hints) && meaning->hints[k]; k++)
            if (strcasestr(name, meaning->hints[k]) && columns->of[use] == NO_COLUMN &&
                meaning->role <= role)
                return use;
    }
    return OBSERVER_COLUMNS;
}

static bool is_plain_word(const char *name)
{
    size_t length = 0;
    while (isalnum((unsigned char)name[length]) || name[length] == '_')
        length++;
    return !name[length] && length <= 40;
}

static void append(char *list, size_t size, const char *quote, const char *name)
{
    snprintf(list + strlen(list), size - strlen(list), "%s%s%.40s%s", *list ? ", " : "", quote,
             name, quote);
}

static void note_unused(const struct observer_columns *columns, const struct places *places,
                        enum place_role role)
{
    enum { MOST_NAMED = 12 };
    const struct point_table *table = places->table;
    char names[MOST_NAMED * 48] = "", meanings[OBSERVER_COLUMNS * 16] = "";
    char example[64] = "height=COLUMN";
    int unused = 0, example_use = OBSERVER_COLUMNS;
    for (int column = 0; column < point_table_width(table); column++) {
        bool is_used = column == point_table_axis(table, 0) || column == point_table_axis(table, 1);
        is_used |= column == columns->weight;
        for (int use = 0; use < OBSERVER_COLUMNS; use++)
            is_used |= column == columns->of[use];
        if (is_used)
            continue;
        const char *name = point_table_name(table, column);
        if (unused++ < MOST_NAMED)
            append(names, sizeof names, "\"", name);
        if (likely_use(name, columns, role) >= example_use)
            continue;
        example_use = likely_use(name, columns, role);
        /* By its number, unless its name can be typed as it is. */
        if (is_plain_word(name))
            snprintf(example, sizeof example, "%s=%s", MEANINGS[example_use].name, name);
        else
            snprintf(example, sizeof example, "%s=%d", MEANINGS[example_use].name, column + 1);
    }
    for (int use = 0; use < OBSERVER_COLUMNS; use++)
        if (MEANINGS[use].role <= role)
            append(meanings, sizeof meanings, "", MEANINGS[use].name);
    if (columns->is_weighed)
        append(meanings, sizeof meanings, "", "weight");
    if (columns->is_weighed && columns->weight == NO_COLUMN)
        snprintf(example, sizeof example, "weight=COLUMN");
    if (unused > 0)
        notes_add(&places->file->format.notes,
                  "%s: these columns are not used: %s%s; to give one a meaning (%s), name it as in "
                  "`%s=%s`",
                  places->file->path, names, unused > MOST_NAMED ? " and more" : "", meanings,
                  columns->is_weighed   ? "cover_columns"
                  : role == ROLE_TARGET ? "target_columns"
                                        : "columns",
                  example);
}

static bool names_other_unit(const struct point_table *table, int column)
{
    const char *unit = strpbrk(point_table_name(table, column), "([");
    return point_table_unit(table, column) > 0 ||
           (unit && (strcasestr(unit, "rad") || strcasestr(unit, "gon") ||
                     strcasestr(unit, "mil") || strchr(unit, '%')));
}

hypso_status observer_columns_find(struct observer_columns *columns, const struct places *places,
                                   enum place_role role, bool ids_from_names, hypso_error *error)
{
    struct point_table *table = places->table;
    for (int use = 0; use < OBSERVER_COLUMNS; use++) {
        const struct meaning *meaning = &MEANINGS[use];
        const int column = columns->of[use] =
            meaning->role <= role ? point_table_column(table, meaning->name, use != COLUMN_ID)
                                  : NO_COLUMN;
        if (meaning->is_angle && column != NO_COLUMN && names_other_unit(table, column))
            return FAIL(error, HYPSO_ERROR_INPUT, "%s: \"%.40s\" must be in degrees",
                        places->file->path, point_table_name(table, column));
    }
    if (role == ROLE_TARGET && columns->of[COLUMN_HEIGHT] == NO_COLUMN)
        columns->of[COLUMN_HEIGHT] = point_table_column(table, "target_height", true);
    if (ids_from_names && columns->of[COLUMN_ID] == NO_COLUMN)
        columns->of[COLUMN_ID] = point_table_column(table, "name", false);
    columns->weight = columns->is_weighed ? point_table_column(table, "weight", true) : NO_COLUMN;
    note_unused(columns, places, role);
    return HYPSO_OK;
}

hypso_status observer_columns_read(const struct observer_columns *columns,
                                   const struct point_table *table, const struct point_row *row,
                                   hypso_observer *observer, hypso_error *error)
{
    const int id = columns->of[COLUMN_ID], height = columns->of[COLUMN_HEIGHT];
    observer->id = id != NO_COLUMN && row->fields[id].length ? row->fields[id].text : NULL;
    /* A row's height overrules the model's altitude, though not its own. */
    if (height != NO_COLUMN && row->fields[height].length)
        observer->altitude = NAN;
    for (int use = 0; use < OBSERVER_COLUMNS; use++) {
        void *value = (char *)observer + MEANINGS[use].offset;
        if (use != COLUMN_ID)
            TRY(point_table_metres(table, columns->of[use], value, error));
    }
    return HYPSO_OK;
}

unsigned observer_columns_left(const struct observer_columns *columns, const struct point_row *row)
{
    unsigned left = 0;
    for (int use = 0; use < OBSERVER_COLUMNS; use++)
        if (columns->of[use] == NO_COLUMN || !row->fields[columns->of[use]].length)
            left |= 1U << use;
    /* Either of these places the eye. */
    const unsigned eye = 1U << COLUMN_HEIGHT | 1U << COLUMN_ALTITUDE;
    return (left & eye) == eye ? left : left & ~eye;
}

void observer_columns_note_overruled(const hypso_observer *model, unsigned left,
                                     enum place_role role, const hypso_notes *notes)
{
    const hypso_observer usual = HYPSO_OBSERVER_DEFAULTS;
    const bool is_target = role == ROLE_TARGET;
    const bool is_given[] = {is_target ? model->target_height > 0 : model->height != usual.height,
                             !isnan(model->altitude), model->radius != usual.radius};
    for (int use = 0; use <= COLUMN_RADIUS; use++)
        if (is_given[use] && !(left >> use & 1))
            notes_add(notes, "`%s` is not used for the %ss, since each has its own %s in its file",
                      is_target ? "target_height" : MEANINGS[use].name,
                      is_target ? "target" : "observer",
                      use == COLUMN_RADIUS ? "radius" : "height or altitude");
}

double *observer_number(hypso_observer *observer, const char *name)
{
    for (int use = 0; use < OBSERVER_COLUMNS; use++)
        if (use != COLUMN_ID && strcmp(MEANINGS[use].name, name) == 0)
            return (void *)((char *)observer + MEANINGS[use].offset);
    return NULL;
}
