#include "tools/io/text/layout.h"

#include <strings.h>

enum { TITLE_LIMIT = 100 };

bool field_is_number(const struct text_field *field)
{
    double value;
    return notation_read(&(struct notation){0}, field->text, &value) != READ_NO_NUMBER;
}

size_t record_numbers(const struct records *records)
{
    size_t count = 0;
    for (size_t i = 0; i < records->fields.count; i++)
        count += field_is_number(&records->fields.items[i]);
    return count;
}

bool record_names_axes(const struct records *records)
{
    bool named[3] = {false, false, false};
    for (size_t i = 0; i < records->fields.count; i++) {
        int axis = heading_of(records->fields.items[i].text).axis;
        if (axis != NO_AXIS)
            named[axis] = true;
    }
    return named[0] && named[1];
}

struct fit {
    bool header;
    size_t rows, pure_rows; /* with two numbers or more; with nothing else */
    size_t digits;          /* the length of those numbers */
    size_t fields;
};

static hypso_status try_delimiter(struct records *records, char delimiter, struct fit *fit,
                                  hypso_error *error)
{
    *fit = (struct fit){0};
    records_rewind(records, delimiter);
    for (size_t seen = 0;; seen++) {
        TRY(records_next(records, error));
        if (records->fields.count == 0)
            return HYPSO_OK;
        if (records->remark)
            continue;
        size_t numbers = 0;
        size_t digits = 0;
        for (size_t i = 0; i < records->fields.count; i++) {
            bool number = field_is_number(&records->fields.items[i]);
            numbers += number;
            digits += number ? records->fields.items[i].length : 0;
        }
        fit->header |= numbers < 2 && seen < TITLE_LIMIT && record_names_axes(records);
        fit->rows += numbers >= 2;
        fit->pure_rows += numbers >= 2 && numbers == records->fields.count;
        fit->digits += numbers >= 2 ? digits : 0;
        fit->fields += records->fields.count - 1;
    }
}

static bool fits_better(const struct fit *a, const struct fit *b)
{
    if (a->header != b->header)
        return a->header;
    return a->digits != b->digits ? a->digits > b->digits : a->rows == 0 && a->fields > b->fields;
}

/* Names hold blanks and numbers, so blanks must clearly beat a real delimiter. */
static bool blanks_fit_better(const struct fit *blanks, const struct fit *other)
{
    if (other->header)
        return blanks->header && blanks->rows > 2 * other->rows;
    if (other->fields == 0 || blanks->rows > 2 * other->rows)
        return true;
    return blanks->digits > other->digits && blanks->pure_rows >= MAX(other->rows, 1);
}

hypso_status delimiter_detect(struct records *records, char *delimiter, hypso_error *error)
{
    const char *first = records->sample.count ? records->sample.items[0].text : "";
    if (strncasecmp(first, "sep=", 4) == 0 && first[4] && strchr(",;\t|", first[4])) {
        *delimiter = first[4];
        return HYPSO_OK;
    }
    struct fit best = {0};
    struct fit fit;
    *delimiter = ',';
    for (const char *candidate = "\t;|,"; *candidate; candidate++) {
        TRY(try_delimiter(records, *candidate, &fit, error));
        if (fits_better(&fit, &best)) {
            best = fit;
            *delimiter = *candidate;
        }
    }
    TRY(try_delimiter(records, ' ', &fit, error));
    if (blanks_fit_better(&fit, &best))
        *delimiter = ' ';
    return HYPSO_OK;
}
