/* Heights where sheets meet, so that each sheet can be continued into its neighbours. */
#ifndef QUERY_BUILD_GRID_SEAMS_H
#define QUERY_BUILD_GRID_SEAMS_H

#include "query/build/grid/mosaic.h"

/* One thread's. Starts zeroed but for the first two. */
struct seam_reader {
    struct mosaic *mosaic;
    struct mover *mover;
    candidates found;
    struct sheet_window window;
};

struct seam_height {
    double value;    /* NaN if there is none */
    double nearest;  /* the value of the nearest post, */
    uint32_t source; /* and its source */
};

/* The height at a point in the layer's CRS that some sheet lacks. It is bilinear in the latest
 * sheet that has four posts round the point. Failing that, if posts of several sheets surround it
 * within two cells, it is on the plane that fits them best. It depends on nothing but the point. */
hypso_status seam_height_at(struct seam_reader *reader, hypso_point point,
                            struct seam_height *height, hypso_error *error);
void seam_reader_free(struct seam_reader *reader);

#endif
