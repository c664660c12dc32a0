#include "tests/support/fixture.h"

#include "query/visibility/model/skyline.h"

enum { PROBES = 200, MAX_POSTS = 12 };

static double probe(int i)
{
    return 1 + (i + 0.377) / PROBES;
}

static double height_at(const struct skyline *skyline, double t)
{
    return piece_at(skyline_seek(skyline, t), t);
}

/* Its posts lie on a coarse lattice, so that chains often share ends and whole edges. */
static void raise_random_chain(struct skyline *skyline, double *highest, uint64_t *seed)
{
    double t[MAX_POSTS], s[MAX_POSTS], intercept[MAX_POSTS], slope[MAX_POSTS];
    double before[MAX_POSTS], expected[MAX_POSTS];
    const size_t count = 1 + (size_t)random_below(seed, MAX_POSTS);
    for (size_t i = 0; i < count; i++) {
        t[i] = i ? t[i - 1] + (double)(1 + random_below(seed, 4)) / 32
                 : (double)(16 + random_below(seed, 52)) / 32;
        s[i] = (double)random_below(seed, 6);
        expected[i] = height_at(skyline, t[i] > 1 && i > 0 ? nextafter(t[i], 0) : t[i]);
    }
    for (size_t i = 0; i + 1 < count; i++) {
        slope[i] = (s[i + 1] - s[i]) / (t[i + 1] - t[i]);
        intercept[i] = s[i] - slope[i] * t[i];
        for (int k = 0; k < PROBES; k++)
            if (probe(k) >= t[i] && probe(k) <= t[i + 1])
                highest[k] = fmax(highest[k], intercept[i] + slope[i] * probe(k));
    }
    bool raised = false;
    assert_ok(skyline_raise(skyline, &(struct chain){t, intercept, slope, count}, before, &raised,
                            &failure));
    for (size_t i = 0; i < count; i++)
        if (t[i] >= 1 && t[i] < 2 && before[i] != expected[i])
            assert_near(before[i], expected[i], 1e-9);
}

static void it_is_the_upper_envelope(void **state)
{
    (void)state;
    uint64_t seed = 1;
    struct skyline skyline = {0}, first = {0};
    for (int round = 0; round < 200; round++) {
        double highest[PROBES];
        for (int k = 0; k < PROBES; k++)
            highest[k] = -INFINITY;
        assert_ok(skyline_reset(&skyline, 1, 2, &failure));
        for (int i = 0; i <= round / 4; i++)
            raise_random_chain(&skyline, highest, &seed);
        const double cut = (double)(33 + random_below(&seed, 30)) / 32;
        assert_ok(skyline_split(&skyline, cut, &first, &failure));
        assert_true(skyline_end(&first) == cut && skyline_start(&skyline) == cut);
        for (int k = 0; k < PROBES; k++) {
            const struct skyline *half = probe(k) < cut ? &first : &skyline;
            if (height_at(half, probe(k)) != highest[k])
                assert_near(height_at(half, probe(k)), highest[k], 1e-9);
            assert_true(skyline_lowest(half) <= highest[k] + 1e-9);
        }
    }
    ARRAY_FREE(&skyline.pieces);
    ARRAY_FREE(&first.pieces);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(it_is_the_upper_envelope)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
