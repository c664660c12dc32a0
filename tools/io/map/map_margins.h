/* What stands around a map's frame. */
#ifndef TOOLS_IO_MAP_MAP_MARGINS_H
#define TOOLS_IO_MAP_MAP_MARGINS_H

#include "tools/io/map/map_view.h"
#include "tools/io/raster/caption.h"

/* Under the frame: coordinates, and then the scale bar and north. */
enum { MAP_FOOT_HEIGHT = 92 };

/* The frame's line and coordinates, the scale bar, north, the CRS and the size of a cell. */
void margins_draw_frame(struct drawing *drawing, const struct map_view *view,
                        const hypso_lattice *lattice);

/* The legend and the parameters, from the top of `panel` down. Returns the Y after them. */
double margins_draw_panel(struct drawing *drawing, struct area panel, const hypso_legend *legend,
                          const struct caption *caption);

/* The value stands beside its name if there is room, and else under it. Returns the Y of the next
 * row. */
double margins_draw_parameter(struct drawing *drawing, struct area row,
                              const struct caption_parameter *parameter);

#endif
