/* The public side of libhypso-io. */
#include "storage/base/array.h"
#include "tests/support/fixture.h"

#include <hypso/io.h>

#include <stdio.h>

static const char *respelled(const char *message, const hypso_spelling *spelling)
{
    static char out[200];
    hypso_message_respell(message, spelling, out, sizeof out);
    return out;
}

static void options_are_respelled(void **state)
{
    (void)state;
    const char *message = "`z_unit` isn't known (`band`); give `columns=1,2,hub_height=3`.";
    assert_string_equal(respelled(message, NULL),
                        "--z-unit isn't known (--band); give --columns 1,2,hub_height=3.");
    const hypso_spelling python = {sizeof python, "", "_", "='", "'", NULL, NULL, NULL};
    assert_string_equal(respelled("try `assign_crs=none`", &python), "try assign_crs='none'");
    char out[6];
    hypso_message_respell("a `z_unit`", NULL, out, sizeof out);
    assert_string_equal(out, "a --z");
}

static bool is_band(void *context, const char *name)
{
    (void)context;
    return strcmp(name, "band") == 0;
}

static void users_text_is_not_respelled(void **state)
{
    (void)state;
    hypso_spelling spelling = HYPSO_SPELLING_DEFAULTS;
    spelling.is_option = is_band;
    spelling.verbatim = (const char *const[]){"my `band` here.tif", NULL};
    const char *const messages[] = {
        "`band`.tif",
        "dem/`band` a.tif",
        "y is \"a `band` b\"",
        "layer 'the `band` one' is empty",
        "dem/an `old` one",
        "cannot read my `band` here.tif: gone",
        "`band",
        "` `` `band=",
    };
    for (size_t i = 0; i < COUNT_OF(messages); i++)
        assert_string_equal(respelled(messages[i], &spelling), messages[i]);
}

static void a_crs_is_named_and_converted(void **state)
{
    (void)state;
    hypso_crs *crs;
    char label[32];
    assert_fails(hypso_crs_parse("Poland", &crs, &failure), HYPSO_ERROR_ARGUMENT, "no CRS");
    assert_null(crs);
    assert_ok(hypso_crs_parse("32634", &crs, &failure));
    hypso_crs_label(crs, label, sizeof label);
    assert_string_equal(label, "EPSG:32634");
    hypso_transform *transform;
    hypso_point point = {21, 0};
    assert_ok(hypso_transform_open("EPSG:4326", crs, &transform, &failure));
    hypso_transform_forward(transform, &point, 1);
    assert_near(point.x, 500000, 1e-6);
    hypso_transform_inverse(transform, &point, 1);
    assert_near(point.x, 21, 1e-9);
    hypso_transform_close(transform);
    hypso_crs_free(crs);
}

static void a_load_refuses_options_that_it_would_ignore(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 0, 0);
    char path[400];
    const char *input = path;
    snprintf(path, sizeof path, "%s/survey.xyz", fixture.folder);
    FILE *file = fopen(path, "we");
    fputs("1000 2000 3\n1010 2000 4\n1010 2000 5\n", file);
    fclose(file);
    assert_int_equal(hypso_files_kind(path), HYPSO_LAYER_POINTS);

    hypso_files_options options = HYPSO_FILES_DEFAULTS;
    options.band = 2;
    assert_fails(hypso_files_load(fixture.store, &input, 1, &options, NULL, &failure),
                 HYPSO_ERROR_ARGUMENT, "`band` does not apply");
    options.band = 0;
    options.z_field = "height";
    assert_int_equal(hypso_files_load(fixture.store, &input, 1, &options, NULL, NULL),
                     HYPSO_ERROR_ARGUMENT);
    hypso_files_summary summary = HYPSO_FILES_SUMMARY_INIT;
    assert_ok(hypso_files_load(fixture.store, &input, 1, NULL, &summary, &failure));
    assert_true(summary.files == 1 && summary.read == 3 && summary.repeats == 1);
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(options_are_respelled),
        cmocka_unit_test(users_text_is_not_respelled),
        cmocka_unit_test(a_crs_is_named_and_converted),
        cmocka_unit_test(a_load_refuses_options_that_it_would_ignore),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
