/* Places as users give them: in another CRS, or in files. */
#ifndef HYPSO_PLACES_H
#define HYPSO_PLACES_H

#include <hypso/layer.h>
#include <hypso/notes.h>
#include <hypso/transform.h>

/* Takes "EPSG:2180", WKT, a PROJ string or "none". The result is for one thread at a time. */
HYPSO_API hypso_status hypso_crs_parse(const char *text, hypso_crs **crs, hypso_error *error);
/* Only for what hypso_crs_parse() gave. Accepts NULL. */
HYPSO_API void hypso_crs_free(hypso_crs *crs);
/* Writes "EPSG:2180", or else the name in its WKT, or "none". */
HYPSO_API void hypso_crs_label(const hypso_crs *crs, char *label, size_t size);

/* Converts coordinates, X or longitude first, for one thread at a time. NULL is the identity. */
typedef struct hypso_transform hypso_transform;

/* Gives NULL if `from` is NULL or the EPSG code of `to`. */
HYPSO_API hypso_status hypso_transform_open(const char *from, const hypso_crs *to,
                                            hypso_transform **transform, hypso_error *error);
HYPSO_API void hypso_transform_close(hypso_transform *transform);
/* Both work in place. A point that cannot be converted becomes NaN. */
HYPSO_API void hypso_transform_forward(hypso_transform *transform, hypso_point *points,
                                       size_t count);
HYPSO_API void hypso_transform_inverse(hypso_transform *transform, hypso_point *points,
                                       size_t count);

/* PROJ as the callbacks that libhypso takes. The result is constant, and never freed. */
HYPSO_API const hypso_transformer *hypso_proj_transformer(void);

/* The box round the converted outline of `box`; infinite if no part of that can be converted. */
HYPSO_API hypso_box hypso_transform_box(hypso_transform *transform, hypso_box box);

enum { HYPSO_OUTLINE_POINTS = 1024 };

/* The outline itself, as one ring, for where the box round it would hold too much. */
HYPSO_API void hypso_transform_outline(hypso_transform *transform, hypso_box box,
                                       hypso_point ring[HYPSO_OUTLINE_POINTS]);

/* The union of a vector file's polygons, in the layer's CRS. `crs`, unless it is NULL, overrules
 * the file's, except where only the file's puts them on the layer. Free the result with
 * hypso_polygon_free(); after a failure it is empty. */
HYPSO_API hypso_status hypso_polygon_read(const char *path, const char *crs,
                                          const hypso_layer *layer, hypso_polygon *polygon,
                                          hypso_error *error);
/* The same. It notes which CRS it took where that matters, and the shapes that it left out. */
HYPSO_API hypso_status hypso_polygon_read_noted(const char *path, const char *crs,
                                                const hypso_layer *layer, hypso_notes notes,
                                                hypso_polygon *polygon, hypso_error *error);
HYPSO_API void hypso_polygon_free(hypso_polygon *polygon);

/* What a user can say of a text table. Zeros leave it to detection. */
typedef struct hypso_text_options {
    size_t size;
    const char *encoding, *columns; /* all as in hypso_files_options */
    uint64_t skip;
    char delimiter, decimal;
} hypso_text_options;

#define HYPSO_TEXT_DEFAULTS                             \
    {                                                   \
        sizeof(hypso_text_options), NULL, NULL, 0, 0, 0 \
    }

#endif
