/* Where the ground lies on a map's sheet. A layer in degrees is stretched so that its proportions
 * are true at the map's middle latitude. */
#ifndef TOOLS_IO_MAP_MAP_VIEW_H
#define TOOLS_IO_MAP_MAP_VIEW_H

#include "tools/io/plot/drawing.h"

struct map_view {
    hypso_layer *layer;
    bool in_degrees;
    hypso_box box;     /* in the layer's CRS; east > west, even across 180 degrees */
    struct area frame; /* on the sheet */
    double metres;     /* in a unit of the sheet, at the middle */
};

/* The X of the same meridian that is nearest to the view. */
static inline double view_x_near(const struct map_view *view, double x)
{
    const double middle = box_middle(view->box).x;
    return view->in_degrees ? middle + remainder(x - middle, 360) : x;
}

static inline hypso_point view_place(const struct map_view *view, hypso_point at)
{
    const hypso_box box = view->box;
    return (hypso_point){
        view->frame.x + view->frame.width * (at.x - box.west) / (box.east - box.west),
        view->frame.y + view->frame.height * (box.north - at.y) / (box.north - box.south)};
}

/* Metres in one unit of X and of Y. */
static inline hypso_point metres_per_unit(const hypso_layer *layer, hypso_point at)
{
    const bool in_degrees = crs_of(layer).kind == HYPSO_CRS_GEOGRAPHIC;
    const double step = in_degrees ? 1e-3 : 1;
    at.y = in_degrees ? CLAMP(at.y, -89.9, 89.9) : at.y;
    return (hypso_point){hypso_layer_distance(layer, at, (hypso_point){at.x + step, at.y}) / step,
                         hypso_layer_distance(layer, at, (hypso_point){at.x, at.y + step}) / step};
}

#endif
