/* The picture within a map's frame. The raster is averaged into cells as its tiles come, so memory
 * follows the size of the picture and not that of the raster. */
#ifndef TOOLS_IO_MAP_MAP_IMAGE_H
#define TOOLS_IO_MAP_MAP_IMAGE_H

#include "tools/io/map/map_view.h"

/* A cell, and a height of the relief. */
enum { IMAGE_BYTES_PER_PIXEL = 12 };

/* Where a content's 0 is a class apart, as with counts, the zeros stay out of the mean. */
struct image_cell {
    float mean;
    uint8_t values, zeros, posts; /* how many were sampled; the rest of `posts` are voids */
};

/* Set the first, and zero the rest. */
struct map_image {
    hypso_raster_content content;

    hypso_raster_info info;
    int64_t columns, rows; /* of the cells, which cover the raster's box */
    int64_t stride_x, stride_y;
    struct image_cell *cells;
    double lowest, highest; /* of all the samples */
};

/* The raster is to be shown on about so many pixels. */
hypso_status map_image_begin(struct map_image *image, const hypso_raster_info *info, double columns,
                             double rows, hypso_error *error);
void map_image_add(struct map_image *image, const hypso_tile *tile);
void map_image_free(struct map_image *image);

/* What is to be shown: the raster's box, or of a viewshed only the sector that was assessed. */
hypso_box map_image_box(const struct map_image *image);

/* Whether all four of its corners have data. */
bool map_image_is_rectangle(const struct map_image *image);

hypso_status map_image_draw(const struct map_image *image, struct drawing *drawing,
                            const struct map_view *view, const hypso_legend *legend,
                            const hypso_control *control, hypso_error *error);

/* What a legend's colour looks like on level ground. */
uint32_t map_colour(uint32_t colour);

#endif
