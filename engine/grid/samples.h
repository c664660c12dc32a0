/* Converting between sample types and doubles, in which NaN is a void. */
#ifndef ENGINE_GRID_SAMPLES_H
#define ENGINE_GRID_SAMPLES_H

#include <hypso/sample.h>

/* Infinities and samples equal to `nodata` become NaN. A NaN `nodata` marks nothing more. */
void samples_to_doubles(hypso_sample_type type, const void *samples, size_t count, double nodata,
                        double *values);
/* The values must fit the type. */
void samples_from_doubles(hypso_sample_type type, const double *values, size_t count, double nodata,
                          void *samples);

bool sample_type_is_integer(hypso_sample_type type);
bool sample_type_holds(hypso_sample_type type, double value);
/* The smallest type that holds every value of both. */
hypso_sample_type sample_type_union(hypso_sample_type a, hypso_sample_type b);

#endif
