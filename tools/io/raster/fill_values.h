/* Values that mark voids although a file does not declare them, or declares them rounded.
 *
 * A usual fill value, such as -9999, is a void if no height of the file comes near it. So a file is
 * read a second time only if it holds such a value, and then only until a height shows it real. */
#ifndef TOOLS_IO_RASTER_FILL_VALUES_H
#define TOOLS_IO_RASTER_FILL_VALUES_H

#include "tools/io/base/base.h"

#include <stdatomic.h>

/* Of one file. The sets have a bit for each usual fill value, and only grow. */
struct fill_values {
    hypso_sample_type type;
    double declared; /* NaN if the file declares none that its samples can hold */
    double marker;   /* what a void becomes */
    bool guesses;
    atomic_uint real;      /* have a height near them */
    atomic_bool is_judged; /* the whole file was seen, so the rest are fill */
    atomic_uint voided;
};

/* The value as the type holds it, or NaN if it cannot. */
double fill_as_stored(hypso_sample_type type, double value);

/* A quick test that passes almost all samples with nothing to mend. */
bool fill_is_suspected(const struct fill_values *fill, const void *samples, size_t count);

/* Takes some samples as evidence. Returns the set of fill values that are among them. */
unsigned fill_observe(struct fill_values *fill, const void *samples, size_t count);

/* Those of a set that only the rest of the file can decide. */
unsigned fill_in_doubt(const struct fill_values *fill, unsigned set);

/* Turns what is fill into the marker. */
void fill_remove(struct fill_values *fill, void *samples, size_t count);

/* The first value of a set that is not empty, for integer samples and for notes. */
double fill_value_of(unsigned set);

#endif
