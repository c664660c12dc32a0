/* The locations of Open Topo Data's and Google's requests. */
#ifndef TOOLS_SERVE_LOCATIONS_H
#define TOOLS_SERVE_LOCATIONS_H

#include "tools/io/base/base.h"

/* In degrees, with the longitude as X. Starts zeroed; free its `items`. */
typedef ARRAY(hypso_point) location_list;

/* From "lat,lon|lat,lon", or from an encoded polyline, with or without "enc:". Gives 1 to `most`
 * locations, all on the globe. */
hypso_status locations_parse(const char *text, size_t most, location_list *list,
                             hypso_error *error);

/* Replaces a path by `samples` evenly spaced points along its geodesics, ends included. A
 * `flattening` of 0 gives great circles. */
hypso_status locations_resample(location_list *list, size_t samples, double flattening,
                                hypso_error *error);

#endif
