/* The whole of libhypso. */
#ifndef HYPSO_HYPSO_H
#define HYPSO_HYPSO_H

#include <hypso/batch.h>
#include <hypso/contour.h>
#include <hypso/control.h>
#include <hypso/elevation.h>
#include <hypso/error.h>
#include <hypso/facts.h>
#include <hypso/field_of_view.h>
#include <hypso/geometry.h>
#include <hypso/grid.h>
#include <hypso/hierarchy.h>
#include <hypso/holes.h>
#include <hypso/horizon.h>
#include <hypso/layer.h>
#include <hypso/mesh.h>
#include <hypso/object.h>
#include <hypso/objects.h>
#include <hypso/panorama.h>
#include <hypso/patches.h>
#include <hypso/points.h>
#include <hypso/post_map.h>
#include <hypso/radio.h>
#include <hypso/raster.h>
#include <hypso/rasterize.h>
#include <hypso/refresh.h>
#include <hypso/resample.h>
#include <hypso/rqt.h>
#include <hypso/sample.h>
#include <hypso/sites.h>
#include <hypso/source_file.h>
#include <hypso/store.h>
#include <hypso/sun.h>
#include <hypso/surface.h>
#include <hypso/tin.h>
#include <hypso/transform.h>
#include <hypso/triangle.h>
#include <hypso/upkeep.h>
#include <hypso/viewsheds.h>
#include <hypso/visibility.h>
#include <hypso/volume.h>

#endif
