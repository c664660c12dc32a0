/* Point files as people save them. */
#include "tests/support/fixture.h"
#include "tests/tools/text/memory_file.h"
#include "tools/io/text/point_table.h"

static char points[400];

static hypso_status read_table(const char *text, struct text_format format, enum point_use use)
{
    struct point_table *table;
    const struct point_row *row;
    char *out = points;
    *out = '\0';
    TRY(point_table_open(memory_file(text, strlen(text)), &format, use, &table, &failure));
    hypso_status status;
    while (!(status = point_table_next(table, &row, &failure)) && row)
        if (out < points + sizeof points - 100)
            out += sprintf(out, "%.10g %.10g %.10g|", row->point.x, row->point.y, row->point.z);
    point_table_close(table);
    return status;
}

/* Leaves the message as the command would print it. */
static hypso_status read_points(const char *text, struct text_format format, enum point_use use)
{
    const hypso_status status = read_table(text, format, use);
    const hypso_error neutral = failure;
    hypso_message_respell(neutral.message, NULL, failure.message, sizeof failure.message);
    return status;
}

static void every_form_gives_the_same_points(void **state)
{
    (void)state;
    const char *const forms[] = {
        "19.5,50.25,1200\n-3.125,49,7.5",
        "  19.5   50.25 \t 1200 \r\n\r\n-3.125\t49\t  7.5\r\n",
        "19,5 50,25 1200\n-3,125 49 7,5\n",
        "19.5, 50.25, 1200, 255, 0\n-3.125, 49, 7.5, 1, 1\n",
        "19.5\t\t50.25\t\t1200\n-3.125\t\t49\t\t7.5\n",
        "2\n19.5 50.25 1200\n-3.125 49 7.5\n",
        "Survey of 2020\n\n19.5 50.25 1200\n> next track\n# 1 2 3\n-3.125 49 7.5\n",
        "A 19.5 50.25 1200\nB -3.125 49 7.5\n",
        "# z y x\n1200 50.25 19.5\n7.5 49 -3.125\n",
        "//Z,Y,X\n1200,50.25,19.5\n7.5,49,-3.125\n",
        "LAT;Long;Elev\n50,25;19,5;1.200,0\n;;\n49;-3,125;7,5\n;;\n",
        "\"x\",\"y\",\"z\"\n\"19,5\",\"50,25\",\"1200\"\n\"-3,125\",\"49\",\"7,5\"\n",
        "x,y,z,\n19.5,50.25,\"1,200\",\nx,y,z,\n-3.125,49,7.5,\n",
        ("id,x,y,z\n,-,-,-\nSummit,19.5,50.25,1200\nTotal,-3.125,49,7.5\n"
         "Total,16.375,99.25,1207.5\n"),
        "x;y;z\n19,5;50,25;1 200,000\n-3,125;49;7,5\nSum;99,25;1 207,500\n",
        "sep=|\nx|y|z\n19.5|50.25|1200\n-3.125|49|7.5\n",
        "Exported,2020,12,1,0\nBy,GPS\n\nx,y,z\ndeg,deg,m\n19.5,50.25,1200\n-3.125,49,7.5\n",
        "Easting (m) Northing (m) Height (m)\n19.5 50.25 1200\n-3.125 49 7.5\n",
        "name\tPOINT_X\tPOINT_Y\tz_m\nPeak 1 2\t19.5\t50.25\t1200\nPeak 3 4\t-3.125\t49\t7.5\n",
        "id,x,y,z,height\n\"a,\n1,2,3,\"\"\",19.5,50.25,1200,2\n# 2,1,1,1\n#3,-3.125,49,7.5,2\n",
        "```csv\nnote,x,y,z\n5\" nail,19.5,50.25,1200\n,-3.125,49,7.5\n```\n",
    };
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        hypso_status status = read_points(forms[i], (struct text_format){0}, POINTS_XYZ);
        if (status || strcmp(points, "19.5 50.25 1200|-3.125 49 7.5|") != 0)
            fail_msg("%s\ngave %s %s", forms[i], points, status ? failure.message : "");
    }
}

static void doubt_names_the_flag_that_settles_it(void **state)
{
    (void)state;
    const struct {
        const char *text, *flag;
        struct text_format settled;
        const char *points;
    } cases[] = {
        {"1,234\t5\t6\n", "--decimal", {.decimal = ','}, "1.234 5 6|"},
        {"1,234\t5\t6\n", "--decimal", {.decimal = '.'}, "1234 5 6|"},
        {"1,5;2,5;1.234\n", "--decimal", {.decimal = ','}, "1.5 2.5 1234|"},
        {"a,b,c\n1,2,3\n", "--columns", {.columns = "C,a,2"}, "3 1 2|"},
        {"x,y,depth\n1,2,3\n", "--columns", {.columns = "x,y,depth"}, "1 2 3|"},
        {"x,y,lon,lat,z\n1,2,3,4,5\n", "--columns", {.columns = "lon,lat,z"}, "3 4 5|"},
        {"1 7 8 9\n2 5 6 7\n3 1 1 1\n", "--columns", {.columns = "2,3,4"}, "7 8 9|5 6 7|1 1 1|"},
        {"My survey points\n1 2 3\n", "--skip", {.skip = 1}, "1 2 3|"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_fails(read_points(cases[i].text, (struct text_format){0}, POINTS_XYZ),
                     HYPSO_ERROR_INPUT, cases[i].flag);
        assert_ok(read_points(cases[i].text, cases[i].settled, POINTS_XYZ));
        assert_string_equal(points, cases[i].points);
    }
}

static void a_bad_row_is_named_by_its_line(void **state)
{
    (void)state;
    const char *const cases[][2] = {
        {"", "is empty"},
        {"x,y,z\n1,2,3\n\n1,NaN,3\n", "line 4: y is \"NaN\""},
        {"x,y,z\nn/a,n/a,n/a\n1,2,3\n", "line 2: x is \"n/a\""},
        {"x,y,z\n#N/A,2,3\n1,2,3\n", "line 2: x is \"#N/A\""},
        {"1.5,oops,bad\n1,2,3\n", "line 1: y is \"oops\""},
        {"nan nan nan\n1 2 3\n", "line 1"},
        {"1 2 3\n4 5", "line 2: z (column 3) is missing"},
        {"1\t2\t3\n4\t\t6\n", "line 2: y (column 2) is missing"},
        {"1 2\n3 4\n", "line 1: z (column 3) is missing"},
        {"x,y,z\n19,5,50,25,7\n", "line 2: 5 fields where 3"},
        {"x,y,z,name\n1,2,3,\"open\n4,5,6,b\n", "line 2: a quote"},
        {"just words\n", "line 1"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_fails(read_points(cases[i][0], (struct text_format){0}, POINTS_XYZ),
                     HYPSO_ERROR_INPUT, cases[i][1]);
    assert_fails(read_points("1 2 3", (struct text_format){.columns = "1,2,9"}, POINTS_XYZ),
                 HYPSO_ERROR_INPUT, "has 3 columns");
    assert_fails(read_points("1 2 3", (struct text_format){.columns = "1,2"}, POINTS_XYZ),
                 HYPSO_ERROR_ARGUMENT, "X,Y,Z");
}

static void rows_past_the_sample_are_read_alike(void **state)
{
    (void)state;
    char *text = calloc(1, 40000);
    char *end = text;
    for (int i = 0; i < 2000; i++)
        end = stpcpy(end, "1;2;3\n");
    end = stpcpy(end, "1,5;2.5;3\n");
    assert_ok(read_points(text, (struct text_format){0}, POINTS_XYZ));
    memset(end, ';', COLUMN_LIMIT + 1);
    assert_fails(read_points(text, (struct text_format){0}, POINTS_XYZ), HYPSO_ERROR_LIMIT,
                 "line 2002");
    free(text);
}

static void assert_observer(const char *text, const char *columns)
{
    struct point_table *table;
    const struct point_row *row;
    struct text_format format = {.columns = columns};
    assert_ok(
        point_table_open(memory_file(text, strlen(text)), &format, POINTS_NAMED, &table, &failure));
    assert_ok(point_table_next(table, &row, &failure));
    double height = 2;
    double radius = 77;
    assert_ok(
        point_table_metres(table, point_table_column(table, "height", true), &height, &failure));
    assert_ok(
        point_table_metres(table, point_table_column(table, "radius", true), &radius, &failure));
    assert_near(height, 30.48, 1e-12);
    assert_near(radius, 77, 0);
    assert_true(row->point.x == 5 && row->point.y == 6);
    assert_string_equal(row->fields[point_table_column(table, "id", false)].text, "007");
    point_table_close(table);
}

static void observers_have_named_columns(void **state)
{
    (void)state;
    assert_observer("ID;Y;X;HEIGHT;Radius\n007;6;5;30,48;\n", NULL);
    assert_observer("id,x,y,Height (ft)\n007,5,6,100\n", NULL);
    assert_observer("id,x,y,height,mast\n007,5,6,1,30.48\n", "height=mast");
    assert_observer("007 5 6 30.48\n", "id=1,height=4");
    assert_fails(read_points("5 6 30\n", (struct text_format){0}, POINTS_NAMED), HYPSO_ERROR_INPUT,
                 "height=3");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_gives_the_same_points),
        cmocka_unit_test(doubt_names_the_flag_that_settles_it),
        cmocka_unit_test(a_bad_row_is_named_by_its_line),
        cmocka_unit_test(rows_past_the_sample_are_read_alike),
        cmocka_unit_test(observers_have_named_columns),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
