/* Point tables and lists. The file's length picks the options, so a corpus file is a plain one. */
#include "tests/fuzz/fuzz.h"
#include "tests/tools/text/memory_file.h"
#include "tools/io/base/units.h"
#include "tools/io/inputs/products.h"
#include "tools/io/text/csv.h"
#include "tools/io/text/decoder.h"
#include "tools/io/text/point_table.h"

static void use_row(struct point_table *table, const struct point_row *row)
{
    REQUIRE(isfinite(row->point.x) && isfinite(row->point.y) && isfinite(row->point.z));
    double height = 0;
    point_table_metres(table, point_table_column(table, "height", true), &height, NULL);
    for (int column = 0; column < point_table_width(table); column++) {
        char room[NUMBER_TEXT_SIZE];
        struct text_field field = point_table_plain(table, column, room);
        REQUIRE(*point_table_name(table, column));
        REQUIRE(strlen(field.text) == field.length && utf8_is_valid(field.text, field.length));
        /* Any text may be a unit, a file's name or part of a message. */
        char respelled[64];
        hypso_message_respell(field.text, NULL, respelled, sizeof respelled);
        REQUIRE(strlen(respelled) < sizeof respelled && unit_metres(field.text) >= 0);
        REQUIRE(is_known_companion(field.text) || abs(name_hint(field.text)) <= 1);
        char *encoded = calloc(1, CSV_ROOM(field.length));
        csv_encode(field.text, field.length, encoded);
        REQUIRE(encoded[encoded[0] == '"'] != '=');
        free(encoded);
    }
}

static void read_table(const char *path, const struct text_format *format, enum point_use use)
{
    struct point_table *table;
    const struct point_row *row;
    hypso_error error;
    if (point_table_open(path, format, use, &table, &error) != HYPSO_OK)
        return;
    point_table_in_degrees(table);
    while (point_table_next(table, &row, &error) == HYPSO_OK && row)
        use_row(table, row);
    point_table_close(table);
}

static void read_list(const char *path)
{
    struct line_reader *reader;
    struct text_line line;
    if (lines_open(path, NULL, &reader, NULL) != HYPSO_OK)
        return;
    while (lines_next_item(reader, &line, NULL) == HYPSO_OK && line.text)
        REQUIRE(line.length > 0 && strlen(line.text) == line.length);
    lines_close(reader);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct text_format FORMATS[] = {
        {0},
        {.delimiter = ' ', .decimal = ','},
        {.columns = "2,1", .skip = 1},
        {.columns = "height=3,id=a", .delimiter = ';'},
        {0},
    };
    const char *path = memory_file(data, size);
    read_table(path, &FORMATS[size % COUNT_OF(FORMATS)], (enum point_use)(size % 3));
    read_list(path);
    return 0;
}
