#include "tools/io/points/point_heights.h"

#include "tools/io/base/json.h"
#include "tools/io/base/output.h"
#include "tools/io/results/source_files.h"
#include "tools/io/text/csv.h"

enum { HEIGHT_DECIMALS = 6, ROW_OVERHEAD = 64, BLOCK_SIZE = 1 << 16, LARGEST_BATCH = 1 << 30 };

struct table_lookup {
    const struct height_lookup *request;
    struct places places;
    struct point_table *table; /* theirs */
    int x_column, y_column;
    bool has_points; /* as its decimal mark */
    FILE *file;
    bool json;
    ARRAY(char *) keys; /* the columns' names, as the output has them */

    /* One batch. Each row's text is ready, up to its height, and ends in a zero. */
    ARRAY(char) text;
    ARRAY(hypso_point) points;
    ARRAY(double) heights;
    struct height_sources sources;

    uint64_t rows;
    bool found; /* any height */
    hypso_point first;
};

static hypso_status append(struct table_lookup *lookup, const char *text, size_t length,
                           hypso_error *error)
{
    TRY(ARRAY_RESERVE(&lookup->text, lookup->text.count + length, error));
    memcpy(lookup->text.items + lookup->text.count, text, length);
    lookup->text.count += length;
    return HYPSO_OK;
}

/* The caller frees it. */
static char *json_quoted(const char *text)
{
    json_t *string = json_text(text);
    char *quoted = json_dumps(string, JSON_ENCODE_ANY);
    json_decref(string);
    return quoted;
}

static hypso_status append_json_text(struct table_lookup *lookup, const char *text,
                                     hypso_error *error)
{
    char *quoted = json_quoted(text);
    hypso_status status =
        quoted ? append(lookup, quoted, strlen(quoted), error) : FAIL_MEMORY(error);
    free(quoted);
    return status;
}

static hypso_status append_json_row(struct table_lookup *lookup, const struct point_row *row,
                                    hypso_error *error)
{
    for (int i = 0; i < (int)lookup->keys.count; i++) {
        char room[NUMBER_TEXT_SIZE];
        TRY(append(lookup, lookup->keys.items[i], strlen(lookup->keys.items[i]), error));
        TRY(append(lookup, ": ", 2, error));
        if (i == lookup->x_column)
            TRY(append(lookup, room, format_number(row->point.x, room), error));
        else if (i == lookup->y_column)
            TRY(append(lookup, room, format_number(row->point.y, room), error));
        else
            TRY(append_json_text(lookup, point_table_plain(lookup->table, i, room).text, error));
        TRY(append(lookup, ", ", 2, error));
    }
    return append(lookup, "", 1, error);
}

/* Copies a field that is only digits and points, as most are, and that needs no further thought. */
static bool copy_if_plain(struct text_field field, bool is_number, char *out)
{
    for (size_t i = 0; i < field.length; i++) {
        const char letter = out[i] = field.text[i];
        if ((letter < '.' || letter > '9') && !(is_number && letter == '-'))
            return false;
    }
    return true;
}

static hypso_status append_csv_row(struct table_lookup *lookup, const struct point_row *row,
                                   hypso_error *error)
{
    for (int i = 0; i < (int)lookup->keys.count; i++) {
        struct text_field field = row->fields[i];
        const size_t wanted = lookup->text.count + CSV_ROOM(field.length + NUMBER_TEXT_SIZE) + 2;
        if (wanted > lookup->text.capacity)
            TRY(ARRAY_RESERVE(&lookup->text, wanted, error));
        char *out = lookup->text.items + lookup->text.count;
        if (!lookup->has_points ||
            !copy_if_plain(field, i == lookup->x_column || i == lookup->y_column, out)) {
            char room[NUMBER_TEXT_SIZE];
            field = point_table_plain(lookup->table, i, room);
            field.length = csv_encode(field.text, field.length, out);
        }
        out[field.length] = ',';
        lookup->text.count += field.length + 1;
    }
    lookup->text.items[lookup->text.count++] = '\0';
    return HYPSO_OK;
}

/* The larger a batch, the fewer times each page is decoded. */
static hypso_status read_batch(struct table_lookup *lookup, hypso_error *error)
{
    const uint64_t budget =
        MIN(memory_of(lookup->request->layer) / (lookup->request->names_sources ? 8 : 4),
            LARGEST_BATCH);
    /* Lists that never move keep their huge pages. What stays unused costs nothing. */
    uint64_t done;
    uint64_t size;
    point_table_progress(lookup->table, &done, &size);
    TRY(ARRAY_RESERVE(&lookup->text, MIN(budget, 2 * size), error));
    TRY(ARRAY_RESERVE(&lookup->points, MIN(budget / ROW_OVERHEAD + 1, size / 4), error));
    lookup->text.count = lookup->points.count = 0;
    while (lookup->text.count + lookup->points.count * ROW_OVERHEAD <= budget) {
        const struct point_row *row;
        hypso_point at;
        TRY(places_next(&lookup->places, &row, &at, error));
        if (!row)
            break;
        TRY(lookup->json ? append_json_row(lookup, row, error)
                         : append_csv_row(lookup, row, error));
        TRY(ARRAY_PUSH(&lookup->points, at, error));
    }
    return ARRAY_RESERVE(&lookup->heights, lookup->points.count, error);
}

static size_t format_height(const struct table_lookup *lookup, double height, char *text)
{
    if (isnan(height))
        return (size_t)(stpcpy(text, lookup->json ? "null" : "nodata") - text);
    return format_rounded(height, HEIGHT_DECIMALS, text);
}

static void write_json_batch(const struct table_lookup *lookup)
{
    const char *row = lookup->text.items;
    for (size_t i = 0; i < lookup->points.count; i++, row += strlen(row) + 1) {
        char number[NUMBER_TEXT_SIZE];
        format_height(lookup, lookup->heights.items[i], number);
        fprintf(lookup->file, "%s\n{%s\"elevation\": %s}", lookup->rows + i ? "," : "", row,
                number);
    }
}

/* Gathers the rows itself, since calls to stdio for each would take longer than the lookup. */
static void write_csv_batch(const struct table_lookup *lookup)
{
    char block[BLOCK_SIZE + NUMBER_TEXT_SIZE];
    size_t filled = 0;
    const char *row = lookup->text.items;
    for (size_t i = 0; i < lookup->points.count; i++) {
        const size_t length = strlen(row);
        if (filled + length > BLOCK_SIZE) {
            fwrite(block, 1, filled, lookup->file);
            filled = 0;
        }
        if (length > BLOCK_SIZE) {
            fwrite(row, 1, length, lookup->file);
        } else {
            memcpy(block + filled, row, length + 1);
            filled += length;
        }
        filled += format_height(lookup, lookup->heights.items[i], block + filled);
        block[filled++] = '\n';
        row += length + 1;
    }
    fwrite(block, 1, filled, lookup->file);
}

static hypso_status write_json_member(FILE *file, const char *key, const char *text,
                                      hypso_error *error)
{
    char *quoted = json_quoted(text);
    if (!quoted)
        return FAIL_MEMORY(error);
    fprintf(file, ", \"%s\": %s", key, quoted);
    free(quoted);
    return HYPSO_OK;
}

static hypso_status write_with_sources(struct table_lookup *lookup, hypso_error *error)
{
    lookup->sources.interpolation = lookup->request->options.interpolation;
    TRY(height_sources_find(&lookup->sources, lookup->request->layer, lookup->points.items,
                            lookup->heights.items, lookup->points.count, error));
    const char *row = lookup->text.items;
    for (size_t i = 0; i < lookup->points.count; i++, row += strlen(row) + 1) {
        const struct height_source source = lookup->sources.points.items[i];
        char number[NUMBER_TEXT_SIZE];
        format_height(lookup, lookup->heights.items[i], number);
        if (lookup->json) {
            fprintf(lookup->file, "%s\n{%s\"elevation\": %s", lookup->rows + i ? "," : "", row,
                    number);
            TRY(write_json_member(lookup->file, "layer", source.layer, error));
            TRY(write_json_member(lookup->file, "file", source.file, error));
        } else {
            fprintf(lookup->file, "%s%s,", row, number);
            csv_put(lookup->file, source.layer ? source.layer : "");
            putc(',', lookup->file);
            csv_put(lookup->file, source.file ? source.file : "");
        }
        putc(lookup->json ? '}' : '\n', lookup->file);
    }
    return HYPSO_OK;
}

static hypso_status write_batch(struct table_lookup *lookup, hypso_error *error)
{
    if (lookup->request->names_sources)
        TRY(write_with_sources(lookup, error));
    else if (lookup->json)
        write_json_batch(lookup);
    else
        write_csv_batch(lookup);
    lookup->rows += lookup->points.count;
    for (size_t i = 0; !lookup->found && i < lookup->points.count; i++)
        lookup->found = !isnan(lookup->heights.items[i]);
    return HYPSO_OK;
}

static bool key_is_taken(const struct table_lookup *lookup, const char *key)
{
    for (size_t i = 0; i < lookup->keys.count; i++)
        if (strcmp(lookup->keys.items[i], key) == 0)
            return true;
    return strcmp(key, "elevation") == 0 ||
           (lookup->request->names_sources &&
            (strcmp(key, "layer") == 0 || strcmp(key, "file") == 0));
}

/* A name that comes twice, or is one of ours, gets its column's number. */
static hypso_status name_columns(struct table_lookup *lookup, hypso_error *error)
{
    int width = point_table_width(lookup->table);
    TRY(ARRAY_RESERVE(&lookup->keys, (size_t)width, error));
    for (int i = 0; i < width; i++) {
        const char *name = point_table_name(lookup->table, i);
        char *key;
        if (asprintf(&key, "%s_%d", name, i + 1) < 0)
            return FAIL_MEMORY(error);
        if (!key_is_taken(lookup, name))
            key[strlen(name)] = '\0';
        lookup->keys.items[lookup->keys.count++] = key;
    }
    for (int i = 0; lookup->json && i < width; i++) {
        char *quoted = json_quoted(lookup->keys.items[i]);
        if (!quoted)
            return FAIL_MEMORY(error);
        free(lookup->keys.items[i]);
        lookup->keys.items[i] = quoted;
    }
    return HYPSO_OK;
}

static void write_header(const struct table_lookup *lookup)
{
    for (size_t i = 0; !lookup->json && i < lookup->keys.count; i++) {
        csv_put(lookup->file, lookup->keys.items[i]);
        putc(',', lookup->file);
    }
    fputs(lookup->json                     ? "["
          : lookup->request->names_sources ? "elevation,layer,file\n"
                                           : "elevation\n",
          lookup->file);
}

static hypso_status look_up(struct table_lookup *lookup, hypso_error *error)
{
    lookup->x_column = point_table_axis(lookup->table, 0);
    lookup->y_column = point_table_axis(lookup->table, 1);
    lookup->has_points = point_table_decimal(lookup->table) == '.';
    TRY(name_columns(lookup, error));
    TRY(read_batch(lookup, error));
    write_header(lookup);
    while (lookup->points.count > 0 && !ferror(lookup->file)) {
        hypso_point *points = lookup->points.items;
        if (lookup->rows == 0)
            lookup->first = points[0];
        TRY(hypso_elevations(lookup->request->layer, &lookup->request->options, points,
                             lookup->points.count, lookup->heights.items, error));
        TRY(control_check(lookup->request->options.control, error));
        TRY(write_batch(lookup, error));
        TRY(read_batch(lookup, error));
    }
    if (lookup->json)
        fputs("\n]\n", lookup->file);
    /* Most likely the axes are swapped, or --crs is missing. */
    hypso_error why;
    if (lookup->rows && !lookup->found &&
        hypso_layer_contains(lookup->request->layer, lookup->first, &why))
        notes_add(&lookup->request->input.format.notes, "no point has a height: %s", why.message);
    return HYPSO_OK;
}

hypso_status point_heights_write(const struct height_lookup *request, hypso_error *error)
{
    struct table_lookup lookup = {.request = request, .json = request->json};
    struct output output = {0};
    hypso_status status =
        places_open(&lookup.places, &request->input, request->layer, POINTS_XY, error);
    lookup.table = lookup.places.table;
    if (!status)
        status = output_open(&output, request->output, error);
    lookup.file = output.file;
    if (!status)
        status = look_up(&lookup, error);
    for (size_t i = 0; i < lookup.keys.count; i++)
        free(lookup.keys.items[i]);
    free(lookup.keys.items);
    free(lookup.text.items);
    free(lookup.points.items);
    free(lookup.heights.items);
    height_sources_free(&lookup.sources);
    places_close(&lookup.places);
    return output_close(&output, status, error);
}
