#include "query/contour/levels.h"

#define HIGHEST_LEVEL 1e12

/* Three times 0.1 is meant to be 0.3. */
static double as_decimal(double height)
{
    double rounded = rint(height * 1e9) / 1e9 + 0.0;
    return fabs(height) < 1e6 && fabs(rounded - height) < 1e-11 ? rounded : height;
}

static hypso_status space_evenly(const hypso_layer *layer, double interval, double base,
                                 struct levels *levels, hypso_error *error)
{
    if (!(interval > 0 && isfinite(interval)))
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the interval must be more than 0, not %g",
                    interval);
    TRY(require_range("the base level", base, -HIGHEST_LEVEL, HIGHEST_LEVEL, error));
    if (!(layer->lowest <= layer->highest))
        return HYPSO_OK;
    double first = floor((layer->lowest - base) / interval);
    double steps = ceil((layer->highest - base) / interval) - first;
    if (!(steps <= HYPSO_MOST_CONTOUR_LEVELS))
        return FAIL(
            error, HYPSO_ERROR_ARGUMENT,
            "an interval of %g gives more than %d levels from %g to %g m; choose a larger one",
            interval, HYPSO_MOST_CONTOUR_LEVELS, layer->lowest, layer->highest);
    for (int step = 0; step <= (int)steps; step++)
        TRY(ARRAY_PUSH(&levels->heights, as_decimal(base + (first + step) * interval), error));
    return HYPSO_OK;
}

static hypso_status take_listed(const hypso_contour_options *options, struct levels *levels,
                                hypso_error *error)
{
    if (options->interval != 0 || options->base != 0)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "give an interval or a list of levels, not both");
    TRY(require_range("the number of levels", (double)options->level_count, 1,
                      HYPSO_MOST_CONTOUR_LEVELS, error));
    for (size_t i = 0; i < options->level_count; i++) {
        TRY(require_range("a level", options->levels[i], -HIGHEST_LEVEL, HIGHEST_LEVEL, error));
        TRY(ARRAY_PUSH(&levels->heights, options->levels[i], error));
    }
    ARRAY_SORT(&levels->heights, compare_f64);
    return HYPSO_OK;
}

hypso_status levels_choose(const hypso_layer *layer, const hypso_contour_options *options,
                           struct levels *levels, hypso_error *error)
{
    *levels = (struct levels){0};
    TRY(options->levels ? take_listed(options, levels, error)
                        : space_evenly(layer, options->interval, options->base, levels, error));
    double *heights = levels->heights.items;
    size_t kept = 0;
    for (size_t i = 0; i < levels->heights.count; i++)
        if (kept == 0 || heights[i] != heights[kept - 1])
            heights[kept++] = heights[i];
    levels->heights.count = kept;
    return HYPSO_OK;
}
