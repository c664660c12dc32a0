#include "tools/io/text/point_table.h"

#include "tools/io/text/axes.h"
#include "tools/io/text/feature_rows.h"

#include <strings.h>

struct point_table {
    struct records records;
    struct feature_rows *features; /* in place of the records */
    enum point_use use;
    struct text_layout layout;
    int axes[3];
    struct point_row row;
    uint64_t rows;
    double sum; /* of their Y */
};

static hypso_status prepare(struct point_table *table, const char *path,
                            const struct text_format *format, enum point_use use,
                            hypso_error *error)
{
    table->use = use;
    TRY(records_open(&table->records, path, format, error));
    TRY(layout_detect(&table->layout, &table->records, format, error));
    table->records.sampling = false;
    TRY(axes_choose(&table->layout, lines_name(table->records.lines), format, use, table->axes,
                    error));
    return ARRAY_RESERVE(&table->records.fields, table->layout.columns.count, error);
}

hypso_status point_table_open(const char *path, const struct text_format *format,
                              enum point_use use, struct point_table **table, hypso_error *error)
{
    *table = calloc(1, sizeof **table);
    if (!*table)
        return FAIL_MEMORY(error);
    const struct text_format detected = {0};
    hypso_status status = prepare(*table, path, format ? format : &detected, use, error);
    if (status) {
        point_table_close(*table);
        *table = NULL;
    }
    return status;
}

static hypso_status name_features(struct point_table *table, const char *path,
                                  const struct text_format *format, enum point_use use,
                                  hypso_error *error)
{
    for (size_t i = 0; i < table->features->width; i++)
        TRY(layout_add_column(&table->layout, table->features->names[i], error));
    table->layout.header_line = 1;
    memcpy(table->axes, (int[]){0, 1, NO_COLUMN}, sizeof table->axes);
    return axes_name_others(&table->layout, path, format, use, error);
}

hypso_status point_table_of_features(const char *path, struct feature_rows *rows,
                                     const struct text_format *format, enum point_use use,
                                     struct point_table **table, hypso_error *error)
{
    *table = calloc(1, sizeof **table);
    if (!*table) {
        rows->close(rows);
        return FAIL_MEMORY(error);
    }
    (*table)->features = rows;
    const hypso_status status = name_features(*table, path, format, use, error);
    if (status) {
        point_table_close(*table);
        *table = NULL;
    }
    return status;
}

void point_table_close(struct point_table *table)
{
    if (!table)
        return;
    if (table->features)
        table->features->close(table->features);
    records_close(&table->records);
    layout_free(&table->layout);
    free(table);
}

hypso_status point_table_blame(const struct point_table *table, hypso_status status,
                               hypso_error *error)
{
    if (status == HYPSO_OK || !error)
        return status;
    return table->features ? error_within(error, status, table->features->place)
                           : FAIL_RECORD(&table->records, error, status, "%s", error->message);
}

static hypso_status refuse_number(const struct point_table *table, int column, const char *text,
                                  hypso_error *error)
{
    const char *name = point_table_name(table, column);
    double value;
    if (!*text)
        hypso_error_set(error, HYPSO_ERROR_INPUT, "%s (column %d) is missing", name, column + 1);
    else if (!table->features &&
             notation_read(&table->layout.notation, text, &value) == READ_DOUBTFUL)
        hypso_error_set(error, HYPSO_ERROR_INPUT,
                        "%s is \"%.40s\", with either decimals or thousands; settle it with "
                        "`decimal=point` or `decimal=comma`",
                        name, text);
    else
        hypso_error_set(error, HYPSO_ERROR_INPUT, "%s is \"%.40s\", not a finite number", name,
                        text);
    return point_table_blame(table, HYPSO_ERROR_INPUT, error);
}

/* Gives the first axis whose field is no number, or NO_AXIS. */
static int read_point(struct point_table *table)
{
    double values[3] = {0, 0, 0};
    for (int axis = 0; axis < 3 && table->axes[axis] != NO_COLUMN; axis++) {
        const char *text = table->records.fields.items[table->axes[axis]].text;
        if (notation_read(&table->layout.notation, text, &values[axis]) == READ_NUMBER)
            continue;
        /* A row that ends early may have been cut short, so an empty Z needs its delimiter. */
        if (axis < 2 || table->use != POINTS_GRID || !is_void_word(text) ||
            (!*text &&
             (table->records.delimiter == ' ' || table->records.written <= (size_t)table->axes[2])))
            return axis;
        values[axis] = NAN;
    }
    table->row.point = (hypso_point3){values[0], values[1], values[2]};
    return NO_AXIS;
}

/* As in files that were joined. */
static bool repeats_header(const struct point_table *table)
{
    for (int axis = 0; axis < 2; axis++)
        if (strcasecmp(table->records.fields.items[table->axes[axis]].text,
                       point_table_name(table, table->axes[axis])) != 0)
            return false;
    return table->layout.header_line != 0;
}

/* A name such as "#12" starts a row, where "# 12" starts a comment. */
static bool starts_with_name(const struct point_table *table)
{
    const char *first = table->records.fields.items[0].text;
    const char *rest = first + strspn(first, REMARK_MARKS);
    return *rest && *rest != ' ' && *rest != '\t' && table->layout.header_line;
}

/* A spreadsheet's row of totals would pass for a point far away. */
static bool is_total(const struct point_table *table)
{
    const char *label = table->records.fields.items[0].text;
    double y;
    if ((unsigned char)*label < 'A' || table->rows < 2 ||
        !(strcasestr(label, "total") || strncasecmp(label, "sum", 3) == 0))
        return false;
    const char *text = table->records.fields.items[table->axes[1]].text;
    if (notation_read(&table->layout.notation, text, &y) != READ_NUMBER)
        return table->axes[1] == 0;
    return fabs(y - table->sum) <= 1e-4 * fabs(table->sum);
}

static hypso_status refuse_width(const struct point_table *table, hypso_error *error)
{
    return FAIL_RECORD(
        &table->records, error, HYPSO_ERROR_INPUT,
        "%zu fields where %zu are expected; a field that holds the delimiter%s needs "
        "quotes, and `delimiter` names another",
        table->records.fields.count, table->layout.columns.count,
        table->layout.delimiter == ',' ? ", as a decimal comma does," : "");
}

hypso_status point_table_next(struct point_table *table, const struct point_row **row,
                              hypso_error *error)
{
    if (table->features) {
        const hypso_status status = table->features->next(table->features, &table->row, error);
        *row = status == HYPSO_OK && table->row.fields ? &table->row : NULL;
        return status;
    }
    struct records *records = &table->records;
    size_t width = table->layout.columns.count;
    for (*row = NULL;;) {
        TRY(records_next(records, error));
        if (records->fields.count == 0)
            return HYPSO_OK;
        if (records->line < table->layout.first_line)
            continue;
        for (size_t i = records->fields.count; i < width; i++)
            records->fields.items[i] = (struct text_field){"", 0};
        int bad = read_point(table);
        bool too_wide = records->fields.count > width;
        if (records->remark && (bad != NO_AXIS || too_wide || !starts_with_name(table)))
            continue;
        if (is_total(table))
            continue;
        if (too_wide)
            return refuse_width(table, error);
        if (bad == NO_AXIS)
            break;
        if (!repeats_header(table))
            return refuse_number(table, table->axes[bad],
                                 records->fields.items[table->axes[bad]].text, error);
    }
    table->rows++;
    table->sum += table->row.point.y;
    table->row.line = records->line;
    table->row.fields = records->fields.items;
    *row = &table->row;
    return HYPSO_OK;
}

int point_table_width(const struct point_table *table)
{
    return (int)table->layout.columns.count;
}

const char *point_table_name(const struct point_table *table, int column)
{
    return table->layout.columns.items[column].name;
}

int point_table_axis(const struct point_table *table, int axis)
{
    return table->axes[axis];
}

int point_table_column(struct point_table *table, const char *name, bool numbers)
{
    const int column = column_with_key(&table->layout, heading_of(name).key);
    if (column != NO_COLUMN && numbers)
        layout_use(&table->layout, column);
    return column;
}

static bool is_numeric(const struct point_table *table, int column)
{
    return table->layout.columns.items[column].numbers > 0 &&
           table->layout.columns.items[column].words == 0;
}

double point_table_unit(const struct point_table *table, int column)
{
    return column == NO_COLUMN ? 0 : table->layout.columns.items[column].heading.unit;
}

hypso_status point_table_number(const struct point_table *table, int column, double *value,
                                hypso_error *error)
{
    if (column == NO_COLUMN || table->row.fields[column].length == 0 ||
        notation_read(&table->layout.notation, table->row.fields[column].text, value) ==
            READ_NUMBER)
        return HYPSO_OK;
    return refuse_number(table, column, table->row.fields[column].text, error);
}

hypso_status point_table_metres(const struct point_table *table, int column, double *value,
                                hypso_error *error)
{
    double number = NAN;
    TRY(point_table_number(table, column, &number, error));
    double unit = point_table_unit(table, column);
    if (!isnan(number))
        *value = unit > 0 ? number * unit : number;
    return HYPSO_OK;
}

struct text_field point_table_plain(const struct point_table *table, int column,
                                    char room[NUMBER_TEXT_SIZE])
{
    const struct notation *notation = &table->layout.notation;
    struct text_field field = table->row.fields[column];
    size_t plain = 0;
    while (field.text[plain] >= '-' && field.text[plain] <= '9')
        plain++;
    bool grouped = notation->decimal == ',' && memchr(field.text, '.', field.length);
    if (plain == field.length && !grouped)
        return field;
    /* Elsewhere only a mark shows a number: 12e3 and +48 601 123 456 may well be names. */
    bool axis = column == table->axes[0] || column == table->axes[1] || column == table->axes[2];
    if (!axis && !(is_numeric(table, column) && (grouped || memchr(field.text, ',', field.length))))
        return field;
    /* Between commas, a "1,5" beside no other decimal comma is as likely a list. */
    struct notation own = *notation;
    own.strict |= !axis && (own.decimal || table->layout.delimiter == ',');
    double value;
    if (notation_read(&own, field.text, &value) != READ_NUMBER)
        return field;
    return (struct text_field){room, format_number(value, room)};
}

char point_table_decimal(const struct point_table *table)
{
    return table->layout.notation.decimal == ',' ? ',' : '.';
}

bool point_table_guessed_axes(const struct point_table *table)
{
    return table->layout.guessed_axes;
}

bool point_table_in_degrees(const struct point_table *table)
{
    const struct column *columns = table->layout.columns.items;
    return columns[table->axes[0]].heading.degrees && columns[table->axes[1]].heading.degrees;
}

void point_table_progress(const struct point_table *table, uint64_t *done, uint64_t *total)
{
    *done = *total = 0;
    if (!table->features)
        lines_progress(table->records.lines, done, total);
}
