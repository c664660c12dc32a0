/* The types in which rasters come and go. */
#ifndef HYPSO_SAMPLE_H
#define HYPSO_SAMPLE_H

#include <hypso/error.h>

typedef enum hypso_sample_type {
    HYPSO_UINT8 = 1,
    HYPSO_INT16 = 2,
    HYPSO_UINT16 = 3,
    HYPSO_INT32 = 4,
    HYPSO_UINT32 = 5,
    HYPSO_FLOAT32 = 6,
    HYPSO_FLOAT64 = 7
} hypso_sample_type;

/* Bytes in one sample; 0 for a type that does not exist. */
HYPSO_API size_t hypso_sample_size(hypso_sample_type type);
/* "int16", "float32" and so on. */
HYPSO_API const char *hypso_sample_name(hypso_sample_type type);

#endif
