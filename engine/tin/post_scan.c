#include "engine/tin/post_scan.h"

#include "engine/geometry/predicates.h"
#include "storage/base/array.h"

#if CPU_X86
#include <immintrin.h>
#endif

/* In cells. A post on an edge counts for both triangles, despite rounding. */
#define EDGE_SLACK 1e-6

/* An edge, or a side of the triangle from one corner down. */
struct slant {
    double x, y, per_row;
};

struct triangle_scan {
    struct post_array array;
    hypso_point3 top;
    double per_column, per_row; /* the plane's slopes */
    struct slant long_edge, short_edges[2];
    int64_t first_row, lower_row, end_row; /* the second short edge takes over at `lower_row` */
};

/* The columns [first, end) of one row, and the plane's height there at the top corner's column. */
struct row_span {
    int64_t first, end;
    double base;
};

ALWAYS_INLINE struct row_span row_span(const struct triangle_scan *scan, int64_t row)
{
    const struct slant *edge = &scan->short_edges[row >= scan->lower_row];
    double y = (double)row, columns = (double)scan->array.columns;
    double on_long = scan->long_edge.x + scan->long_edge.per_row * (y - scan->long_edge.y);
    double on_short = edge->x + edge->per_row * (y - edge->y);
    /* Truncation rounds these as wanted wherever the row is not empty. */
    int64_t from_east = (int64_t)(columns + EDGE_SLACK - MIN(on_long, on_short));
    int64_t end = (int64_t)(MAX(on_long, on_short) + (1 + EDGE_SLACK));
    return (struct row_span){MAX(scan->array.columns - from_east, 0), MIN(end, scan->array.columns),
                             scan->top.z + scan->per_row * (y - scan->top.y)};
}

static struct farthest_post scan_portable(const struct triangle_scan *scan)
{
    struct farthest_post farthest = {0, UINT32_MAX};
    for (int64_t row = scan->first_row; row < scan->end_row; row++) {
        struct row_span span = row_span(scan, row);
        for (int64_t column = span.first; column < span.end; column++) {
            int64_t post = row * scan->array.columns + column;
            double plane = span.base + scan->per_column * ((double)column - scan->top.x);
            double error = fabs(scan->array.heights[post] - plane);
            if (error > farthest.error)
                farthest = (struct farthest_post){error, (uint32_t)post};
        }
    }
    return farthest;
}

#if CPU_X86
TARGET_AVX2 static struct farthest_post farthest_of_lanes(__m256d errors, __m256d posts)
{
    __m256d most = _mm256_max_pd(errors, _mm256_permute_pd(errors, 5));
    most = _mm256_max_pd(most, _mm256_permute2f128_pd(most, most, 1));
    posts = _mm256_blendv_pd(_mm256_set1_pd(UINT32_MAX), posts,
                             _mm256_cmp_pd(errors, most, _CMP_EQ_OQ));
    posts = _mm256_min_pd(posts, _mm256_permute_pd(posts, 5));
    posts = _mm256_min_pd(posts, _mm256_permute2f128_pd(posts, posts, 1));
    return (struct farthest_post){most[0], (uint32_t)posts[0]};
}

TARGET_AVX2 static struct farthest_post scan_avx2(const struct triangle_scan *scan)
{
    const __m256d lanes = {0, 1, 2, 3}, sign = _mm256_set1_pd(-0.0);
    const __m256d per_column = _mm256_set1_pd(scan->per_column);
    __m256d most = _mm256_setzero_pd(), posts = _mm256_set1_pd(UINT32_MAX);
    for (int64_t row = scan->first_row; row < scan->end_row; row++) {
        struct row_span span = row_span(scan, row);
        const double *heights = scan->array.heights + row * scan->array.columns;
        const __m256d end = _mm256_set1_pd((double)span.end - scan->top.x);
        const __m256d origin = _mm256_set1_pd((double)(row * scan->array.columns) + scan->top.x);
        __m256d across = lanes + ((double)span.first - scan->top.x);
        for (int64_t column = span.first; column < span.end; column += 4, across += 4) {
            __m256d inside = _mm256_cmp_pd(across, end, _CMP_LT_OQ);
            __m256d height = _mm256_maskload_pd(heights + column, _mm256_castpd_si256(inside));
            __m256d error = _mm256_andnot_pd(sign, height - (span.base + per_column * across));
            error = _mm256_and_pd(error, inside);
            posts =
                _mm256_blendv_pd(posts, origin + across, _mm256_cmp_pd(error, most, _CMP_GT_OQ));
            most = _mm256_max_pd(error, most); /* keeps `most` if `error` is NaN */
        }
    }
    return farthest_of_lanes(most, posts);
}
#endif

static struct slant slant_between(hypso_point3 from, hypso_point3 to)
{
    return (struct slant){from.x, from.y, (to.x - from.x) / MAX(to.y - from.y, 1.0)};
}

struct farthest_post farthest_post(enum cpu_level cpu, const struct post_array *array,
                                   const hypso_triangle *triangle)
{
    const hypso_point3 *corners = triangle->corners;
    unsigned first = (corners[0].y > corners[1].y) + (corners[0].y > corners[2].y);
    unsigned second = (corners[1].y >= corners[0].y) + (corners[1].y > corners[2].y);
    hypso_point3 by_row[3];
    by_row[first] = corners[0];
    by_row[second] = corners[1];
    by_row[3 - first - second] = corners[2];
    const hypso_point3 a = by_row[0], b = by_row[1], c = by_row[2];
    double area = twice_area(xy_of(a), xy_of(b), xy_of(c));
    if (fabs(area) <= 1) /* by Pick's theorem, its corners are its only posts */
        return (struct farthest_post){0, UINT32_MAX};

    /* A row that holds only a corner is left out. */
    const struct triangle_scan scan = {
        .array = *array,
        .top = a,
        .per_column = ((b.z - a.z) * (c.y - a.y) - (c.z - a.z) * (b.y - a.y)) / area,
        .per_row = ((c.z - a.z) * (b.x - a.x) - (b.z - a.z) * (c.x - a.x)) / area,
        .long_edge = slant_between(a, c),
        .short_edges = {slant_between(a, b), slant_between(b, c)},
        .first_row = MAX((int64_t)a.y + (a.y < b.y), 0),
        .lower_row = (int64_t)b.y,
        .end_row = MIN((int64_t)c.y + (b.y == c.y), array->rows)};
    return CPU_CHOOSE(cpu, scan_portable, scan_avx2)(&scan);
}
