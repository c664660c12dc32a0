/* The area of study: the lattice on which a job's raster lies, and the posts of it that count. */
#ifndef QUERY_VISIBILITY_BATCH_STUDY_AREA_H
#define QUERY_VISIBILITY_BATCH_STUDY_AREA_H

#include "engine/viewsheds/bit_planes.h"
#include "query/surface/surface.h"

struct study_area {
    hypso_layer *layer;
    struct grid grid;  /* over the whole layer */
    struct rect posts; /* of that grid, in the region's box */
    struct region region;
};

/* The region may be NULL, and its polygon is borrowed. `resolution` is for a mesh. */
hypso_status study_area_open(struct study_area *area, hypso_layer *layer,
                             const hypso_region *region, double resolution, hypso_error *error);

/* Whether all of `posts` lie in the region. Across a seam, those of a box need not. */
static inline bool study_takes_all_posts(const struct study_area *area)
{
    return area->region.shape == HYPSO_SHAPE_ALL ||
           (area->region.shape == HYPSO_SHAPE_BOX && area->grid.period == 0);
}

/* The square metres that a post stands for. */
double study_post_area(const struct study_area *area, int64_t column, int64_t row);

/* A radius from an eye that takes in the whole area. It may be infinite. */
double study_area_reach(const struct study_area *area, hypso_point eye);

/* One thread's way to the posts that count: those that lie in the region and have ground. */
struct study_reader {
    const struct study_area *area; /* NULL until it is opened */
    struct post_reader posts;      /* unless the layer is a mesh */
    struct surface surface;        /* of a mesh, or of a stack, whose other members fill voids */

    /* The region's stretches in a band of rows. The tiles of a band share them. */
    int64_t north, south;
    ARRAY(struct rect) runs;
    struct spans spans;
};

/* Close it even if this fails. */
hypso_status study_reader_open(struct study_reader *reader, const struct study_area *area,
                               hypso_error *error);
/* Accepts a zeroed reader. */
void study_reader_close(struct study_reader *reader);

/* Whether all or none of the posts count. COVERAGE_MIXED also stands for "cannot tell". */
hypso_status study_reader_coverage(struct study_reader *reader, struct rect posts,
                                   enum coverage *coverage, hypso_error *error);
/* Marks those that count, from the plane's corner. `posts` is no larger than a tile. */
hypso_status study_reader_mark(struct study_reader *reader, struct rect posts, struct plane *marks,
                               hypso_error *error);

#endif
