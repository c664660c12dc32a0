#include "tools/io/text/layout.h"

#include <strings.h>

/* What stands above the rows. */
struct preamble {
    uint64_t named_line, last_line, row_line;
    size_t last_width, row_width, row_numbers;
};

static bool is_word_row(const struct records *records)
{
    return records->fields.count >= 2 && record_numbers(records) < 2;
}

/* A line that names X and Y is the header, unless rows as wide as it come first. */
static hypso_status find_preamble(struct records *records, struct preamble *found,
                                  hypso_error *error)
{
    for (size_t rows = 0; rows < 20;) {
        TRY(records_next(records, error));
        size_t width = records->fields.count;
        if (width == 0)
            break;
        if (is_word_row(records) && width != found->row_width && record_names_axes(records)) {
            if (!records->remark || !found->row_line)
                found->named_line = records->line;
        } else if (records->remark) {
            continue;
        } else if (record_numbers(records) >= 2) {
            if (rows++ == 0) {
                found->row_line = records->line;
                found->row_width = width;
                found->row_numbers = record_numbers(records);
            }
            if (found->named_line)
                break;
        } else if (!found->row_line && !found->named_line) {
            found->last_line = records->line;
            found->last_width = width;
        }
    }
    return HYPSO_OK;
}

static hypso_status seek_line(struct records *records, uint64_t line, hypso_error *error)
{
    records_rewind(records, records->delimiter);
    do
        TRY(records_next(records, error));
    while (records->fields.count > 0 && records->line < line);
    return HYPSO_OK;
}

hypso_status layout_add_column(struct text_layout *layout, const char *name, hypso_error *error)
{
    TRY(ARRAY_RESERVE(&layout->columns, layout->columns.count + 1, error));
    struct column column = {.name = strdup(name), .heading = heading_of(name)};
    if (!column.name)
        return FAIL_MEMORY(error);
    layout->columns.items[layout->columns.count++] = column;
    return HYPSO_OK;
}

static hypso_status read_header(struct text_layout *layout, const struct records *records,
                                hypso_error *error)
{
    for (size_t i = 0; i < records->fields.count; i++) {
        const char *name = records->fields.items[i].text;
        if (i == 0 && records->remark && name[1])
            name += strspn(name, REMARK_MARKS " ");
        if (records->delimiter != ' ' || !strchr("([" REMARK_MARKS, *name))
            TRY(layout_add_column(layout, name, error));
        else if (layout->columns.count > 0) /* blanks have parted "height (ft)" */
            unit_of(name, &layout->columns.items[layout->columns.count - 1].heading.unit);
    }
    return HYPSO_OK;
}

/* Takes a row of units below the header. */
static bool read_units(struct text_layout *layout, const struct records *records)
{
    size_t count = MIN(records->fields.count, layout->columns.count);
    size_t units = 0;
    double unit;
    for (size_t i = 0; i < count; i++)
        units += unit_of(records->fields.items[i].text, &unit) ||
                 strcmp(records->fields.items[i].text, "-") == 0;
    if (units == 0 || record_numbers(records) > 0)
        return false;
    for (size_t i = 0; i < count; i++)
        unit_of(records->fields.items[i].text, &layout->columns.items[i].heading.unit);
    return true;
}

/* With no header, a line that starts with a number or lacks just one is a bad row, and no title.
 * Only a lone count, as in PTS files, is passed over. */
static bool is_bad_row(const struct records *records, const struct preamble *found)
{
    const struct text_field *first = records->fields.items;
    if (records->fields.count == 1 && !first->text[strspn(first->text, "0123456789")])
        return false;
    return field_is_number(first) || strcasecmp(first->text, "nan") == 0 ||
           (records->fields.count == found->row_width &&
            record_numbers(records) + 1 >= found->row_numbers);
}

static hypso_status find_first_row(struct text_layout *layout, struct records *records,
                                   const struct preamble *found, hypso_error *error)
{
    records_rewind(records, records->delimiter);
    do
        TRY(records_next(records, error));
    while (records->fields.count > 0 && records->line < found->row_line &&
           (records->remark || !is_bad_row(records, found)));
    layout->first_line = MIN(records->line, found->row_line);
    return HYPSO_OK;
}

static hypso_status find_header(struct text_layout *layout, struct records *records,
                                size_t *written, hypso_error *error)
{
    struct preamble found = {0};
    TRY(find_preamble(records, &found, error));
    uint64_t line = found.named_line ? found.named_line : found.last_line;
    TRY(seek_line(records, line, error));
    bool words = record_numbers(records) == 0 && found.last_width >= MAX(found.row_width, 2);
    if (!found.named_line && !words)
        return find_first_row(layout, records, &found, error);
    TRY(read_header(layout, records, error));
    *written = records->delimiter == ' ' ? 0 : records->written;
    layout->header_line = line;
    layout->first_line = line + 1;
    TRY(records_next(records, error));
    if (read_units(layout, records))
        layout->first_line = records->line + 1;
    return HYPSO_OK;
}

static void weigh(struct evidence *evidence, const char *text)
{
    double value;
    bool point = number_read(text, '.', &value);
    bool comma = number_read(text, ',', &value);
    if (point != comma) {
        evidence->decimals[comma]++;
        evidence->groups[comma] |= strchr(text, comma ? '.' : ',') != NULL;
    }
}

static struct notation conclude(const struct evidence *evidence, char delimiter)
{
    bool comma = evidence->decimals[1] > evidence->decimals[0];
    if (evidence->decimals[comma] == 0)
        return (struct notation){0};
    /* Between commas, a quoted 1,234 beside a plain 1.5 is a thousand. */
    bool groups = evidence->groups[comma] || (!comma && delimiter == ',');
    return (struct notation){comma ? ',' : '.', groups && evidence->decimals[!comma] == 0, false};
}

static void add_evidence(struct evidence *sum, const struct evidence *more)
{
    for (int mark = 0; mark < 2; mark++) {
        sum->decimals[mark] += more->decimals[mark];
        sum->groups[mark] |= more->groups[mark];
    }
}

/* The columns that are read decide. Others are asked only about a 1,234 that would be refused, and
 * only if they hold nothing but numbers. */
void layout_use(struct text_layout *layout, int column)
{
    struct evidence used = {0}, unused = {0};
    bool commas = false;
    layout->columns.items[column].is_used = true;
    for (size_t i = 0; i < layout->columns.count; i++) {
        const struct column *each = &layout->columns.items[i];
        commas |= each->is_used && each->has_commas;
        if (each->is_used || (each->words == 0 && each->numbers >= 2))
            add_evidence(each->is_used ? &used : &unused, &each->evidence);
    }
    layout->notation = conclude(&used, layout->delimiter);
    /* Spreadsheets use semicolons where the comma is the decimal mark. */
    if (!layout->notation.decimal && commas && layout->delimiter == ';')
        layout->notation.decimal = ',';
    if (!layout->notation.decimal && commas)
        layout->notation = conclude(&unused, layout->delimiter);
    if (layout->decimal)
        layout->notation = (struct notation){layout->decimal, true, true};
}

/* Follows whether the rows are numbered 1, 2, 3 while the second column varies. */
struct numbering {
    double first, second;
    bool broken, varies;
};

static void follow_numbering(struct numbering *numbering, const struct records *records, size_t row)
{
    double values[2] = {NAN, NAN};
    for (size_t i = 0; i < MIN(records->fields.count, 2); i++)
        notation_read(&(struct notation){0}, records->fields.items[i].text, &values[i]);
    if (row == 0)
        *numbering = (struct numbering){.first = values[0], .second = values[1]};
    numbering->broken |= values[0] != numbering->first + (double)row;
    numbering->broken |= strpbrk(records->fields.items[0].text, ".,") != NULL;
    numbering->varies |= row == 1 && values[1] != numbering->second;
}

static hypso_status survey_rows(struct text_layout *layout, struct records *records, size_t widest,
                                hypso_error *error)
{
    struct numbering numbering = {0};
    TRY(seek_line(records, layout->first_line, error));
    while (records->fields.count > 0) {
        size_t width = records->remark ? 0 : records->fields.count;
        while (layout->columns.count < MIN(width, widest))
            TRY(layout_add_column(layout, "", error));
        for (size_t i = 0; i < MIN(width, layout->columns.count); i++) {
            const struct text_field *field = &records->fields.items[i];
            bool number = field_is_number(field);
            struct column *column = &layout->columns.items[i];
            column->numbers += number;
            column->words +=
                !number && field->length > 0 && strcasecmp(field->text, column->name) != 0;
            column->has_commas |= number && strchr(field->text, ',');
            weigh(&column->evidence, field->text);
        }
        if (width > 0)
            follow_numbering(&numbering, records, layout->rows++);
        TRY(records_next(records, error));
    }
    layout->numbered = layout->rows >= 3 && !numbering.broken && numbering.varies;
    return HYPSO_OK;
}

hypso_status layout_detect(struct text_layout *layout, struct records *records,
                           const struct text_format *format, hypso_error *error)
{
    layout->delimiter = format->delimiter;
    if (!layout->delimiter)
        TRY(delimiter_detect(records, &layout->delimiter, error));
    records_rewind(records, layout->delimiter);
    size_t widest = COLUMN_LIMIT;
    TRY(find_header(layout, records, &widest, error));
    TRY(survey_rows(layout, records, widest, error));
    layout->decimal = format->decimal;
    records_rewind(records, layout->delimiter);
    return HYPSO_OK;
}

void layout_free(struct text_layout *layout)
{
    for (size_t i = 0; i < layout->columns.count; i++)
        free(layout->columns.items[i].name);
    free(layout->columns.items);
}
