#include "tools/io/text/point_table.h"

#include "tools/io/text/axes.h"

#include <strings.h>

struct point_table {
    struct records records;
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

void point_table_close(struct point_table *table)
{
    if (!table)
        return;
    records_close(&table->records);
    layout_free(&table->layout);
    free(table);
}

static hypso_status refuse_number(const struct point_table *table, int column, hypso_error *error)
{
    const struct records *records = &table->records;
    const char *name = point_table_name(table, column);
    const char *text = records->fields.items[column].text;
    double value;
    if (!*text)
        return FAIL_RECORD(records, error, HYPSO_ERROR_INPUT, "%s (column %d) is missing", name,
                           column + 1);
    if (notation_read(&table->layout.notation, text, &value) == READ_DOUBTFUL)
        return FAIL_RECORD(records, error, HYPSO_ERROR_INPUT,
                           "%s is \"%.40s\", with either decimals or thousands; settle it with "
                           "`decimal=point` or `decimal=comma`",
                           name, text);
    return FAIL_RECORD(records, error, HYPSO_ERROR_INPUT, "%s is \"%.40s\", not a finite number",
                       name, text);
}

/* Gives the first axis whose field is no number, or NO_AXIS. */
static int read_point(struct point_table *table)
{
    double values[3] = {0, 0, 0};
    for (int axis = 0; axis < 3 && table->axes[axis] != NO_COLUMN; axis++) {
        const char *text = table->records.fields.items[table->axes[axis]].text;
        if (notation_read(&table->layout.notation, text, &values[axis]) != READ_NUMBER)
            return axis;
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
            return refuse_number(table, table->axes[bad], error);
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

int point_table_column(const struct point_table *table, const char *name)
{
    return column_with_key(&table->layout, heading_of(name).key);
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
    return refuse_number(table, column, error);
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
    double value;
    if ((!axis && !grouped && !memchr(field.text, ',', field.length)) ||
        notation_read(notation, field.text, &value) != READ_NUMBER)
        return field;
    return (struct text_field){room, format_number(value, room)};
}

char point_table_decimal(const struct point_table *table)
{
    return table->layout.notation.decimal == ',' ? ',' : '.';
}

bool point_table_in_degrees(const struct point_table *table)
{
    const struct column *columns = table->layout.columns.items;
    return columns[table->axes[0]].heading.degrees && columns[table->axes[1]].heading.degrees;
}

void point_table_progress(const struct point_table *table, uint64_t *done, uint64_t *total)
{
    lines_progress(table->records.lines, done, total);
}
