/* Lines, encodings, numbers and CSV fields. */
#include "tests/support/fixture.h"
#include "tests/tools/text/memory_file.h"
#include "tools/io/text/csv.h"
#include "tools/io/text/lines.h"
#include "tools/io/text/number.h"

static char notes[1024];

static void keep_note(void *context, const char *message)
{
    hypso_message_respell(message, NULL, context, sizeof notes);
}

/* Gives "number:item|" for each item. */
static hypso_status read_items(const char *bytes, size_t size, const char *encoding, char *items)
{
    struct text_format format = {.encoding = encoding, .notes = {keep_note, notes}};
    struct line_reader *reader;
    struct text_line line;
    notes[0] = items[0] = '\0';
    TRY(lines_open(memory_file(bytes, size), &format, &reader, &failure));
    hypso_status status;
    while (!(status = lines_next_item(reader, &line, &failure)) && line.text)
        items += sprintf(items, "%d:%.20s|", (int)line.number, line.text);
    lines_close(reader);
    return status;
}

#define assert_items(bytes, encoding, expected)                           \
    do {                                                                  \
        char items[200];                                                  \
        assert_ok(read_items(bytes, sizeof(bytes) - 1, encoding, items)); \
        assert_string_equal(items, expected);                             \
    } while (0)

static void every_line_end_counts_once(void **state)
{
    (void)state;
    assert_items("a\nb\r\nc\rd", NULL, "1:a|2:b|3:c|4:d|");
    assert_items("\r\n\n # note\n \"a b\" \t\n'c'\n\x1A", NULL, "4:a b|5:c|");
    assert_items("", NULL, "");
}

static void encodings_give_the_same_text(void **state)
{
    (void)state;
    assert_items("\xEF\xBB\xBFz\xC3\xA9\n\xEF\xBB\xBFy", "CP1250", "1:z\u00E9|2:y|");
    assert_items("\xFF\xFEz\0\xE9\0\r\0\n\0y\0", NULL, "1:z\u00E9|2:y|");
    assert_items("\xFE\xFF\0z\0\xE9\0\n\0y", NULL, "1:z\u00E9|2:y|");
    assert_items("z\0\xE9\0\n\0y\0", NULL, "1:z\u00E9|2:y|");
    assert_items("\xFF\xFE\0\0z\0\0\0", NULL, "1:z|");
    assert_items("\xA3\xF3z", "CP1250", "1:\u0141\u00F3z|");
    assert_string_equal(notes, "");
    assert_items("y\nz\xE9\x80", NULL, "1:y|2:z\u00E9\u20AC|");
    assert_non_null(strstr(notes, "line 2"));
    assert_non_null(strstr(notes, "--encoding"));
}

static void what_is_no_text_is_named(void **state)
{
    (void)state;
    char items[200];
    assert_fails(read_items("\x1F\x8B\x08", 3, NULL, items), HYPSO_ERROR_INPUT, "gzip");
    assert_fails(read_items("PK\3\4", 4, NULL, items), HYPSO_ERROR_INPUT, "workbook");
    assert_fails(read_items("\1\2\3\4\5", 5, NULL, items), HYPSO_ERROR_INPUT, "not a text file");
    assert_fails(read_items("a", 1, "Klingon", items), HYPSO_ERROR_ARGUMENT, "Klingon");
    assert_fails(read_items("a\n\xFF", 3, "UTF-8", items), HYPSO_ERROR_INPUT, "line 2");
    assert_fails(read_items("\xFF\xFEz\0z", 5, NULL, items), HYPSO_ERROR_INPUT, "UTF-16");
}

static void lines_span_chunks_up_to_the_limit(void **state)
{
    (void)state;
    char items[200];
    char *text = malloc(LINE_LIMIT + 3);
    memset(text, 'a', LINE_LIMIT + 3);
    assert_fails(read_items(text, LINE_LIMIT + 1, NULL, items), HYPSO_ERROR_LIMIT, "line 1");
    const size_t lengths[] = {65534, 65535, 65536, LINE_LIMIT};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        memset(text, 'a', LINE_LIMIT + 3);
        text[lengths[i]] = '\r';
        text[lengths[i] + 1] = '\n';
        assert_ok(read_items(text, lengths[i] + 3, NULL, items));
        assert_string_equal(items, "1:aaaaaaaaaaaaaaaaaaaa|2:a|");
    }
    free(text);
}

static void numbers_round_as_strtod_does(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int i = 0; i < 300000; i++) {
        char text[40];
        int length = 1 + (int)random_below(&seed, 22);
        for (int k = 0; k <= length; k++)
            text[k] = (char)('0' + random_below(&seed, 10));
        text[random_below(&seed, length + 1)] = '.';
        text[length + 1] = '\0';
        double value = NAN;
        assert_true(number_read(text, '.', &value));
        assert_true(value == strtod(text, NULL));
    }
    double value = 0;
    assert_true(number_read("9007199254740993", '.', &value) && value == 9007199254740992.0);
    assert_true(number_read("9007199254740993.001", '.', &value) && value == 9007199254740994.0);
}

static void numbers_are_read_as_people_write_them(void **state)
{
    (void)state;
    const char *const same[] = {"-1234.5",     "-1,234.5",   "\u22121\u00A0234.50", "-1'234.5",
                                "-1.2345E+03", "-1.2345D+3", "-1234.5\u00B0"};
    double value = 0;
    for (size_t i = 0; i < COUNT_OF(same); i++)
        assert_true(number_read(same[i], '.', &value) && value == -1234.5);
    assert_true(number_read("+1.234.567,5", ',', &value) && value == 1234567.5);
    const char *const none[] = {"",     "-",  ".",   "nan",     "inf", "1e999",
                                "0x10", "1e", "1,2", "0,123",   "1 2", "1.2.3",
                                "12 m", "5-", "(5)", "1234,567"};
    for (size_t i = 0; i < COUNT_OF(none); i++)
        assert_false(number_read(none[i], '.', &value));
}

static void csv_fields_stay_text(void **state)
{
    (void)state;
    const char *const cases[][2] = {
        {"Rysy", "Rysy"},     {"", ""},
        {"-12.5", "-12.5"},   {"=1+1", "'=1+1"},
        {"@A1", "'@A1"},      {"-2+3", "'-2+3"},
        {"+cmd", "'+cmd"},    {"a,b", "\"a,b\""},
        {"a;=1", "\"a;=1\""}, {" =1", "\"' =1\""},
        {"\tx", "\"'\tx\""},  {"=\"a\"\n", "\"'=\"\"a\"\"\n\""},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char encoded[40] = "";
        char written[40] = "";
        assert_true(csv_encode(cases[i][0], strlen(cases[i][0]), encoded) <=
                    CSV_ROOM(strlen(cases[i][0])));
        FILE *file = fmemopen(written, sizeof written, "w");
        csv_put(file, cases[i][0]);
        fclose(file);
        assert_string_equal(encoded, cases[i][1]);
        assert_string_equal(written, cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_line_end_counts_once),
        cmocka_unit_test(encodings_give_the_same_text),
        cmocka_unit_test(what_is_no_text_is_named),
        cmocka_unit_test(lines_span_chunks_up_to_the_limit),
        cmocka_unit_test(numbers_round_as_strtod_does),
        cmocka_unit_test(numbers_are_read_as_people_write_them),
        cmocka_unit_test(csv_fields_stay_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
