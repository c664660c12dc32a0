/* The answers of the routes. openapi.json describes them. */
#ifndef TOOLS_SERVE_ROUTES_ROUTES_H
#define TOOLS_SERVE_ROUTES_ROUTES_H

#include "tools/serve/request.h"

/* pages.c */
route_fn answer_health, answer_metrics, answer_openapi, answer_map, answer_asset;
/* elevation_apis.c */
route_fn answer_topo_data, answer_google;
/* layers.c */
route_fn answer_layers, answer_layer, answer_datasets;
/* queries.c */
route_fn answer_elevation, answer_profile, answer_los, answer_horizon;
/* rasters.c */
route_fn answer_window, answer_viewshed, answer_stored_viewshed;
/* cumulative.c */
route_fn answer_cumulative;
/* measures.c */
route_fn answer_contour, answer_volume, answer_nearest;
/* panorama.c */
route_fn answer_panorama;
/* objects.c */
route_fn answer_objects, answer_observers;
/* tiles.c */
route_fn answer_tile_set, answer_tile;

#endif
