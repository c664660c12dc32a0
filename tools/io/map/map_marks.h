/* The observers, sites and lines of a caption, on the map and in its legend. */
#ifndef TOOLS_IO_MAP_MAP_MARKS_H
#define TOOLS_IO_MAP_MAP_MARKS_H

#include "tools/io/map/map_view.h"
#include "tools/io/raster/caption.h"

/* Grows a box to hold the marks that lie near it, each with a border. */
hypso_box marks_box(const struct map_view *view, const struct caption *caption, hypso_box box,
                    hypso_point border);

/* Notes the marks and the labels that are left out. */
void marks_draw(struct drawing *drawing, const struct map_view *view,
                const struct caption *caption);

/* A row for each kind that the caption has, from `at` down. Returns the Y after the last. */
double marks_draw_key(struct drawing *drawing, hypso_point at, const struct caption *caption);

#endif
