#include "query/build/grid/resampling_filter.h"

enum { TAPS = 4 };

typedef double four __attribute__((vector_size(TAPS * sizeof(double)), aligned(8)));

/* A layer that is coarser than a sheet needs a wider kernel, or it would alias. One that is about
 * as fine keeps the plain kernel, which reproduces a plane. The ramp leaves no step between. */
static double kernel_width(double ratio)
{
    return CLAMP(1 + (ratio - 1.05) * 2, 1, fmax(ratio, 1));
}

struct resampling_filter filter_of(hypso_resampling method, hypso_point along, hypso_point down)
{
    /* At a pole, one cell spans every column of a sheet in degrees. */
    enum { MOST_OBLONG = 256 };
    hypso_point ratio = {hypot(along.x, down.x), hypot(along.y, down.y)};
    const double widest = MOST_OBLONG * fmax(ratio.y, 1);
    ratio.x = fmin(ratio.x, widest);
    struct resampling_filter filter = {method, {1, 1}, {1, 1}};
    if (method == HYPSO_RESAMPLING_BILINEAR || method == HYPSO_RESAMPLING_CUBIC) {
        const double lobes = method == HYPSO_RESAMPLING_CUBIC ? 2 : 1;
        filter.width = (hypso_point){kernel_width(ratio.x), kernel_width(ratio.y)};
        filter.radius = (hypso_point){lobes * filter.width.x, lobes * filter.width.y};
    } else if (method != HYPSO_RESAMPLING_NEAREST) {
        /* The box on the cell's diagonal, kept from collapsing where the two lattices cross. */
        filter.width = (hypso_point){CLAMP(fabs(along.x + down.x), 0.8 * ratio.x, widest),
                                     fmax(fabs(along.y + down.y), 0.8 * ratio.y)};
        filter.radius = (hypso_point){(filter.width.x + 1) / 2, (filter.width.y + 1) / 2};
    }
    return filter;
}

struct rect filter_posts(const struct resampling_filter *filter, hypso_box positions)
{
    /* The fast way reads four posts each way, whatever their weights. */
    const hypso_point radius = {fmax(filter->radius.x, 2) + 0.01, fmax(filter->radius.y, 2) + 0.01};
    return (struct rect){(int64_t)ceil(positions.west - radius.x),
                         (int64_t)ceil(positions.south - radius.y),
                         (int64_t)floor(positions.east + radius.x) + 1,
                         (int64_t)floor(positions.north + radius.y) + 1};
}

/* Written without branches, so that it vectorizes. */
ALWAYS_INLINE double positive_part(double value)
{
    return (value + fabs(value)) / 2;
}

/* `shrink` is 1 / width. */
ALWAYS_INLINE double weight_at(hypso_resampling method, double distance, double width,
                               double shrink)
{
    const double t = fabs(distance) * shrink;
    if (method == HYPSO_RESAMPLING_BILINEAR)
        return positive_part(1 - t);
    if (method == HYPSO_RESAMPLING_CUBIC) {
        /* Catmull and Rom's spline, as a sum of truncated powers. */
        const double outer = positive_part(2 - t);
        const double inner = positive_part(1 - t);
        return outer * outer * (outer - 1) / 2 - inner * inner * (2 * inner - 1);
    }
    /* The length that the post's cell shares with the box. */
    return positive_part((width + 1) / 2 - fabs(distance)) -
           positive_part(fabs(width - 1) / 2 - fabs(distance));
}

ALWAYS_INLINE void weigh_axis(hypso_resampling method, const double *positions, size_t count,
                              double first, double width, int32_t *restrict posts,
                              double weights[restrict TAPS][BLOCK_SIDE])
{
    const double shrink = 1 / width;
    for (size_t i = 0; i < count; i++) {
        const double at = positions[i] - first;
        const int32_t post = (int32_t)at;
        posts[i] = post - 1;
        for (int tap = 0; tap < TAPS; tap++)
            weights[tap][i] = weight_at(method, at - post + (1 - tap), width, shrink);
    }
}

ALWAYS_INLINE void blend_row(hypso_resampling method, const struct resampling_filter *filter,
                             const struct sheet_window *window, const double *columns,
                             const double *rows, size_t count, double *restrict values)
{
    int32_t xs[BLOCK_SIDE];
    int32_t ys[BLOCK_SIDE];
    double across[TAPS][BLOCK_SIDE];
    double down[TAPS][BLOCK_SIDE];
    double sums[BLOCK_SIDE][TAPS];
    weigh_axis(method, columns, count, (double)window->posts.west, filter->width.x, xs, across);
    weigh_axis(method, rows, count, (double)window->posts.north, filter->width.y, ys, down);
    const size_t stride = window->stride;
    const double *posts = window->values.items;
    for (size_t i = 0; i < count; i++) {
        const double *first = posts + (size_t)ys[i] * stride + xs[i];
        *(four *)sums[i] =
            (*(const four *)first * down[0][i] + *(const four *)(first + stride) * down[1][i]) +
            (*(const four *)(first + 2 * stride) * down[2][i] +
             *(const four *)(first + 3 * stride) * down[3][i]);
    }
    for (size_t i = 0; i < count; i++)
        values[i] = ((sums[i][0] * across[0][i] + sums[i][1] * across[1][i]) +
                     (sums[i][2] * across[2][i] + sums[i][3] * across[3][i])) /
                    (((across[0][i] + across[1][i]) + (across[2][i] + across[3][i])) *
                     ((down[0][i] + down[1][i]) + (down[2][i] + down[3][i])));
}

/* A bilinear kernel that is not widened downward takes only two rows. That is the usual case,
 * because cells in degrees are higher than they are wide. */
ALWAYS_INLINE void blend_narrow_rows(const struct resampling_filter *filter,
                                     const struct sheet_window *window, const double *columns,
                                     const double *rows, size_t count, double *restrict values)
{
    int32_t xs[BLOCK_SIDE];
    int32_t ys[BLOCK_SIDE];
    double across[TAPS][BLOCK_SIDE];
    double down[BLOCK_SIDE];
    double sums[BLOCK_SIDE][TAPS];
    weigh_axis(HYPSO_RESAMPLING_BILINEAR, columns, count, (double)window->posts.west,
               filter->width.x, xs, across);
    const double north = (double)window->posts.north;
    for (size_t i = 0; i < count; i++) {
        ys[i] = (int32_t)(rows[i] - north);
        down[i] = rows[i] - north - ys[i];
    }
    const size_t stride = window->stride;
    const double *posts = window->values.items;
    for (size_t i = 0; i < count; i++) {
        const double *first = posts + (size_t)ys[i] * stride + xs[i];
        const four upper = *(const four *)first;
        *(four *)sums[i] = upper + (*(const four *)(first + stride) - upper) * down[i];
    }
    for (size_t i = 0; i < count; i++)
        values[i] = ((sums[i][0] * across[0][i] + sums[i][1] * across[1][i]) +
                     (sums[i][2] * across[2][i] + sums[i][3] * across[3][i])) /
                    ((across[0][i] + across[1][i]) + (across[2][i] + across[3][i]));
}

ALWAYS_INLINE void any_row(const struct resampling_filter *filter,
                           const struct sheet_window *window, const double *columns,
                           const double *rows, size_t count, double *values)
{
    if (filter->method == HYPSO_RESAMPLING_NEAREST)
        for (size_t i = 0; i < count; i++)
            values[i] = window->values.items[sheet_window_index(window, nearest_post(columns[i]),
                                                                nearest_post(rows[i]))];
    else if (method_picks(filter->method) || fmax(filter->radius.x, filter->radius.y) > 2)
        for (size_t i = 0; i < count; i++)
            values[i] = NAN;
    else if (filter->method == HYPSO_RESAMPLING_BILINEAR && filter->width.y == 1)
        blend_narrow_rows(filter, window, columns, rows, count, values);
    else if (filter->method == HYPSO_RESAMPLING_BILINEAR)
        blend_row(HYPSO_RESAMPLING_BILINEAR, filter, window, columns, rows, count, values);
    else if (filter->method == HYPSO_RESAMPLING_CUBIC)
        blend_row(HYPSO_RESAMPLING_CUBIC, filter, window, columns, rows, count, values);
    else
        blend_row(HYPSO_RESAMPLING_AVERAGE, filter, window, columns, rows, count, values);
}

static void row_portable(const struct resampling_filter *filter, const struct sheet_window *window,
                         const double *columns, const double *rows, size_t count, double *values)
{
    any_row(filter, window, columns, rows, count, values);
}

#if CPU_X86
TARGET_AVX2 static void row_avx2(const struct resampling_filter *filter,
                                 const struct sheet_window *window, const double *columns,
                                 const double *rows, size_t count, double *values)
{
    any_row(filter, window, columns, rows, count, values);
}
#endif

void filter_row(enum cpu_level level, const struct resampling_filter *filter,
                const struct sheet_window *window, const double *columns, const double *rows,
                size_t count, double *values)
{
    CPU_CHOOSE(level, row_portable, row_avx2)(filter, window, columns, rows, count, values);
}

struct rect filter_taps(const struct resampling_filter *filter, hypso_point at)
{
    const hypso_point radius = {filter->radius.x - GRID_SNAP, filter->radius.y - GRID_SNAP};
    const int64_t column = nearest_post(at.x);
    const int64_t row = nearest_post(at.y);
    return rect_join((struct rect){(int64_t)ceil(at.x - radius.x), (int64_t)ceil(at.y - radius.y),
                                   (int64_t)floor(at.x + radius.x) + 1,
                                   (int64_t)floor(at.y + radius.y) + 1},
                     (struct rect){column, row, column + 1, row + 1});
}

static struct filtered pick_extreme(const struct sheet_window *window, struct rect taps,
                                    double sign)
{
    struct filtered found = {.value = NAN, .complete = true};
    for (int64_t y = taps.north; y < taps.south; y++)
        for (size_t i = sheet_window_index(window, taps.west, y),
                    end = i + (size_t)(taps.east - taps.west);
             i < end; i++) {
            const double value = window->values.items[i];
            if (isnan(value))
                found.complete = false;
            else if (!(sign * value <= sign * found.value))
                found = (struct filtered){value, i, found.complete};
        }
    return found;
}

/* Adds up each column first, which vectorizes. With `skips_voids` it keeps each column's weight. */
ALWAYS_INLINE double blend(const struct resampling_filter *filter,
                           const struct sheet_window *window, hypso_point at, struct rect taps,
                           bool skips_voids, double *scratch)
{
    const size_t width = (size_t)(taps.east - taps.west);
    const hypso_point shrink = {1 / filter->width.x, 1 / filter->width.y};
    double *restrict sums = scratch;
    double *restrict totals = scratch + width;
    double all_rows = 0;
    memset(scratch, 0, 2 * width * sizeof *scratch);
    for (int64_t y = taps.north; y < taps.south; y++) {
        const double weight =
            weight_at(filter->method, (double)y - at.y, filter->width.y, shrink.y);
        const double *row = window->values.items + sheet_window_index(window, taps.west, y);
        all_rows += weight;
        for (size_t x = 0; x < width; x++)
            if (!skips_voids || !isnan(row[x])) {
                sums[x] += weight * row[x];
                if (skips_voids)
                    totals[x] += weight;
            }
    }
    double sum = 0;
    double total = 0;
    for (size_t x = 0; x < width; x++) {
        const double weight = weight_at(filter->method, (double)(taps.west + (int64_t)x) - at.x,
                                        filter->width.x, shrink.x);
        sum += weight * sums[x];
        total += weight * (skips_voids ? totals[x] : all_rows);
    }
    return total > 0 ? sum / total : NAN;
}

struct filtered filter_one(const struct resampling_filter *filter,
                           const struct sheet_window *window, hypso_point at, double *scratch)
{
    const size_t nearest = sheet_window_index(window, nearest_post(at.x), nearest_post(at.y));
    const bool takes_area = filter->method >= HYPSO_RESAMPLING_AVERAGE;
    struct filtered found = {window->values.items[nearest], nearest, true};
    if (filter->method == HYPSO_RESAMPLING_NEAREST || (isnan(found.value) && !takes_area))
        return found;
    const struct rect taps = filter_taps(filter, at);
    if (method_picks(filter->method))
        return pick_extreme(window, taps, filter->method == HYPSO_RESAMPLING_MAX ? 1 : -1);
    if (isnan(found.value)) {
        found = pick_extreme(window, taps, 1);
        if (isnan(found.value))
            return found;
    }
    found.value = blend(filter, window, at, taps, false, scratch);
    found.complete = !isnan(found.value);
    if (found.complete)
        return found;
    /* A cubic's negative weights could outweigh the few posts that are left. */
    struct resampling_filter safe = *filter;
    if (safe.method == HYPSO_RESAMPLING_CUBIC)
        safe = (struct resampling_filter){HYPSO_RESAMPLING_BILINEAR, safe.width, safe.width};
    found.value = blend(&safe, window, at, filter_taps(&safe, at), true, scratch);
    return found;
}
