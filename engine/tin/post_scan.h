/* Finding the post that lies farthest above or below a triangle. */
#ifndef ENGINE_TIN_POST_SCAN_H
#define ENGINE_TIN_POST_SCAN_H

#include "storage/base/cpu.h"

#include <hypso/triangle.h>

struct post_array {
    const double *heights; /* row by row; NaN is passed over */
    int64_t columns, rows;
};

struct farthest_post {
    double error;
    uint32_t post; /* the first of equals; UINT32_MAX if `error` is 0 */
};

/* The corners' X and Y are whole columns and rows, in any order, and may lie off the array. */
struct farthest_post farthest_post(enum cpu_level cpu, const struct post_array *array,
                                   const hypso_triangle *triangle);

#endif
