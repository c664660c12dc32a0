/* Trying one patch on a square of posts. The posts come in windows of at most WINDOW_SIDE, row by
 * row, whether from a block or from the store, so that sums round alike. */
#ifndef QUERY_BUILD_PATCHES_TRIAL_H
#define QUERY_BUILD_PATCHES_TRIAL_H

#include "engine/patches/patch.h"

struct trial {
    enum patch_surface surface;
    double tolerance;
    struct patch patch; /* give its square and corners */
    double lowest, highest, sum, greatest_error;
};

ALWAYS_INLINE void trial_start(struct trial *trial)
{
    trial->lowest = INFINITY;
    trial->highest = -INFINITY;
    trial->sum = trial->greatest_error = 0;
}

ALWAYS_INLINE bool trial_level_row(struct trial *trial, const double *posts, int64_t count)
{
    for (int64_t i = 0; i < count; i++) {
        trial->lowest = MIN(trial->lowest, posts[i]);
        trial->highest = MAX(trial->highest, posts[i]);
        trial->sum += posts[i];
    }
    /* Thrice, not twice, so that rounding cannot reject what trial_end() would accept. */
    double widest = trial->tolerance * (trial->surface == PATCH_AVERAGE ? 3 : 1);
    return !isnan(trial->sum) && trial->highest - trial->lowest <= widest;
}

ALWAYS_INLINE bool trial_curved_row(struct trial *trial, const double *posts, int64_t count,
                                    int64_t east, int64_t south)
{
    for (int64_t i = 0; i < count; i++) {
        double height = patch_height(trial->surface, &trial->patch, east + i, south);
        double error = fabs(posts[i] - height);
        if (!(error <= trial->tolerance))
            return false;
        trial->greatest_error = MAX(trial->greatest_error, error);
        trial->lowest = MIN(trial->lowest, height);
        trial->highest = MAX(trial->highest, height);
    }
    return true;
}

/* Takes in the window that starts `east` and `south` of the patch's first post. False as soon as
 * the patch cannot fit, or has a void. */
ALWAYS_INLINE bool trial_window(struct trial *trial, const double *posts, int64_t stride,
                                int64_t side, int64_t east, int64_t south)
{
    bool level = patch_is_level(trial->surface, trial->patch.square.side);
    for (int64_t row = 0; row < side; row++)
        if (!(level ? trial_level_row(trial, posts + row * stride, side)
                    : trial_curved_row(trial, posts + row * stride, side, east, south + row)))
            return false;
    return true;
}

/* Completes the patch, and leaves `lowest` and `highest` as its own. False if it does not fit. */
ALWAYS_INLINE bool trial_end(struct trial *trial)
{
    double side = (double)trial->patch.square.side;
    if (!patch_is_level(trial->surface, trial->patch.square.side))
        return true;
    double height = trial->surface == PATCH_UPPER ? trial->highest : trial->lowest;
    if (trial->surface == PATCH_AVERAGE)
        height = CLAMP(trial->sum / (side * side), trial->lowest, trial->highest);
    trial->greatest_error = MAX(trial->highest - height, height - trial->lowest);
    trial->patch.heights[0] = trial->lowest = trial->highest = height;
    return trial->greatest_error <= trial->tolerance && isfinite(height * side * side);
}

#endif
