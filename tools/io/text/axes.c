#include "tools/io/text/axes.h"

#include <strings.h>

struct choice {
    struct text_layout *layout;
    const char *path;
    const struct text_format *format;
    int *axes;
    int wanted;
};

static const char *const AXIS_NAMES[] = {"X", "Y", "Z"};

static const char *columns_flag(const struct choice *choice)
{
    return choice->wanted == 3 ? "`columns=X,Y,Z`" : "`columns=X,Y`";
}

static bool is_axis(const struct choice *choice, int column)
{
    return column == choice->axes[0] || column == choice->axes[1] || column == choice->axes[2];
}

int column_with_key(const struct text_layout *layout, const char *key)
{
    for (size_t i = 0; *key && i < layout->columns.count; i++)
        if (strcmp(layout->columns.items[i].heading.key, key) == 0)
            return (int)i;
    return NO_COLUMN;
}

static void list_names(const struct text_layout *layout, char *text, size_t size)
{
    size_t used = (size_t)snprintf(text, size, "%s", layout->header_line ? "" : "no header");
    for (size_t i = 0; layout->header_line && i < layout->columns.count && used < size; i++)
        used += (size_t)snprintf(text + used, size - used, "%s\"%.40s\"", i ? ", " : "",
                                 layout->columns.items[i].name);
}

static hypso_status find_given(const struct choice *choice, const char *word, int *column,
                               hypso_error *error)
{
    const struct text_layout *layout = choice->layout;
    char *end;
    long number = strtol(word, &end, 10);
    if (*word && !*end)
        *column = number >= 1 && (size_t)number <= layout->columns.count ? (int)number - 1 : -1;
    else
        *column = column_with_key(layout, heading_of(word).key);
    for (size_t i = layout->columns.count; *end && i-- > 0;)
        if (strcasecmp(layout->columns.items[i].name, word) == 0)
            *column = (int)i;
    if (*column != NO_COLUMN)
        return HYPSO_OK;
    char names[400];
    list_names(layout, names, sizeof names);
    return FAIL(error, HYPSO_ERROR_INPUT, "`columns` names \"%s\", but %s has %zu columns, with %s",
                word, choice->path, layout->columns.count, names);
}

static void give_key(struct text_layout *layout, int column, const char *name)
{
    struct heading given = heading_of(name);
    for (int other; (other = column_with_key(layout, given.key)) != NO_COLUMN;)
        layout->columns.items[other].heading.key[0] = '\0';
    memcpy(layout->columns.items[column].heading.key, given.key, sizeof given.key);
}

/* Counts the axes that --columns gives. */
static hypso_status take_given(struct choice *choice, enum point_use use, int *count,
                               hypso_error *error)
{
    for (const char *at = choice->format->columns; at && *at; at += *at == ',') {
        char item[256];
        size_t length = strcspn(at, ",");
        snprintf(item, sizeof item, "%.*s", (int)length, at);
        at += length;
        char *equals = use == POINTS_NAMED ? strchr(item, '=') : NULL;
        int column = NO_COLUMN;
        TRY(find_given(choice, equals ? equals + 1 : item, &column, error));
        if (equals) {
            *equals = '\0';
            give_key(choice->layout, column, item);
        } else if (is_axis(choice, column)) {
            return FAIL_USAGE(error, "`columns` names column %d twice", column + 1);
        } else if (++*count <= choice->wanted) {
            choice->axes[*count - 1] = column;
        }
    }
    if (*count != 0 && *count != choice->wanted)
        return FAIL_USAGE(error, "give %d columns here, as %s", choice->wanted,
                          columns_flag(choice));
    return HYPSO_OK;
}

static hypso_status find_named(struct choice *choice, int axis, hypso_error *error)
{
    const struct column *columns = choice->layout->columns.items;
    int best = NO_COLUMN;
    int rival = NO_COLUMN;
    for (int i = 0; i < (int)choice->layout->columns.count; i++) {
        if (columns[i].heading.axis != axis)
            continue;
        if (best == NO_COLUMN || columns[i].heading.rank < columns[best].heading.rank) {
            best = i;
            rival = NO_COLUMN;
        } else if (columns[i].heading.rank == columns[best].heading.rank) {
            rival = i;
        }
    }
    choice->axes[axis] = best;
    if (rival == NO_COLUMN)
        return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_INPUT, "%s: both \"%s\" and \"%s\" could be %s; choose with %s",
                choice->path, columns[best].name, columns[rival].name, AXIS_NAMES[axis],
                columns_flag(choice));
}

static hypso_status choose_by_header(struct choice *choice, hypso_error *error)
{
    for (int axis = 0; axis < choice->wanted; axis++) {
        TRY(find_named(choice, axis, error));
        if (choice->axes[axis] != NO_COLUMN)
            continue;
        char names[400];
        list_names(choice->layout, names, sizeof names);
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "%s, line %llu: no column is known to be %s among %s; name the columns with "
                    "%s, or pass over a title with `skip`",
                    choice->path, (unsigned long long)choice->layout->header_line, AXIS_NAMES[axis],
                    names, columns_flag(choice));
    }
    return HYPSO_OK;
}

/* The first columns that hold numbers, or simply the first, so that a bad row is reported. */
static hypso_status choose_by_place(struct choice *choice, enum point_use use, hypso_error *error)
{
    const struct text_layout *layout = choice->layout;
    int found = 0;
    int unnamed = 0;
    for (int i = 0; i < (int)layout->columns.count; i++) {
        if (layout->columns.items[i].numbers == 0 ||
            (use == POINTS_NAMED && layout->columns.items[i].heading.key[0]))
            continue;
        if (found < choice->wanted)
            choice->axes[found++] = i;
        else
            unnamed++;
    }
    for (int axis = 0; found < choice->wanted && axis < choice->wanted; axis++)
        choice->axes[axis] = axis;
    if (unnamed && use == POINTS_NAMED)
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "%s has more than two numbers in a row and no header; add one, or say what "
                    "they are, as in `columns=1,2,height=3`",
                    choice->path);
    if (unnamed && layout->numbered && use != POINTS_GRID && choice->axes[0] == 0)
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "%s has no header, and its first column may be X or a row number; choose with "
                    "%s, counting from 1",
                    choice->path, columns_flag(choice));
    return HYPSO_OK;
}

static hypso_status name_the_rest(struct choice *choice, hypso_error *error)
{
    struct text_layout *layout = choice->layout;
    while (layout->columns.count < (size_t)choice->wanted)
        TRY(ARRAY_PUSH(&layout->columns, (struct column){.heading.axis = NO_AXIS}, error));
    for (int i = 0; i < (int)layout->columns.count; i++) {
        struct column *column = &layout->columns.items[i];
        if (column->name && *column->name)
            continue;
        char name[sizeof column->heading.key];
        snprintf(name, sizeof name, "column%d", i + 1);
        if (column->heading.key[0])
            memcpy(name, column->heading.key, sizeof name);
        for (int axis = 0; axis < choice->wanted; axis++)
            if (choice->axes[axis] == i)
                snprintf(name, sizeof name, "%c", "xyz"[axis]);
        free(column->name);
        column->name = strdup(name);
        if (!column->name)
            return FAIL_MEMORY(error);
    }
    return HYPSO_OK;
}

/* Three columns, such as Rechtswert, Hochwert and Höhe, of which none is known to be another axis
 * than its place says. */
static bool has_foreign_header(const struct text_layout *layout)
{
    int known = 0;
    for (int i = 0; i < (int)layout->columns.count; i++) {
        const struct heading *heading = &layout->columns.items[i].heading;
        known += heading->axis == i;
        if ((heading->axis != NO_AXIS && heading->axis != i) || strstr(heading->key, "depth"))
            return false;
    }
    return layout->columns.count == 3 && known < 3;
}

hypso_status axes_choose(struct text_layout *layout, const char *path,
                         const struct text_format *format, enum point_use use, int axes[3],
                         hypso_error *error)
{
    struct choice choice = {layout, path, format, axes,
                            use == POINTS_XYZ || use == POINTS_GRID ? 3 : 2};
    axes[0] = axes[1] = axes[2] = NO_COLUMN;
    if (!layout->header_line && layout->rows == 0)
        return FAIL(error, HYPSO_ERROR_INPUT, "%s is empty", path);
    int given = 0;
    TRY(take_given(&choice, use, &given, error));
    layout->guessed_axes =
        !given && layout->header_line && use == POINTS_GRID && has_foreign_header(layout);
    if (!given && layout->header_line && !layout->guessed_axes)
        TRY(choose_by_header(&choice, error));
    else if (!given)
        TRY(choose_by_place(&choice, use, error));
    TRY(name_the_rest(&choice, error));
    for (int axis = 0; axis < choice.wanted; axis++)
        layout_use(layout, axes[axis]);
    return HYPSO_OK;
}

hypso_status axes_name_others(struct text_layout *layout, const char *path,
                              const struct text_format *format, enum point_use use,
                              hypso_error *error)
{
    int axes[] = {NO_COLUMN, NO_COLUMN, NO_COLUMN}, given = 0;
    struct choice choice = {layout, path, format, axes, 2};
    for (const char *at = format->columns; at && *at; at += strcspn(at, ","), at += *at == ',')
        if (use != POINTS_NAMED || at[strcspn(at, ",=")] != '=')
            return FAIL_USAGE(
                error, "the points of %s give X and Y, so `columns` cannot name those", path);
    return take_given(&choice, use, &given, error);
}
