/* A query's raster as the answer: a GeoTIFF, a picture, a finished map, an overlay for a web map,
 * or its summary alone. With a raster, the summary goes in the header Hypso-Summary. */
#ifndef TOOLS_SERVE_RASTER_REPLY_H
#define TOOLS_SERVE_RASTER_REPLY_H

#include "tools/serve/request.h"

#define RASTER_FORMATS "tif", "png", "svg", "overlay"

struct raster_query;

/* Runs the query into a file. If `to` has no path, only the summary is wanted. */
typedef hypso_status raster_save_fn(const struct raster_query *query, const hypso_destination *to,
                                    char **summary, hypso_error *error);
/* Runs it into a sink. */
typedef hypso_status raster_pour_fn(const struct raster_query *query, const hypso_raster_sink *sink,
                                    char **summary, hypso_error *error);

struct raster_query {
    struct request *request;
    const char *format; /* one of RASTER_FORMATS, or "json" */
    hypso_raster_content content;
    raster_save_fn *save;
    raster_pour_fn *pour;
    void *context;
    const char *advice;      /* for a raster that is too large */
    bool has_range_of_layer; /* an overlay's colours span the layer's values, not its own */
    double resolution;       /* that raster_resolution() chose, or 0 */

    /* Set by raster_reply(). */
    hypso_raster_file_options file;
    hypso_box bounds;
};

/* Reads `resolution`. Without it, the overlay of a layer that has no posts gets one that suits a
 * screen, for a radius that may be infinite. usual_resolution() would show a sparse survey as a
 * few blocks. */
hypso_status raster_resolution(struct raster_query *query, double radius, double *resolution,
                               hypso_error *error);

/* Reads OPTIONS_MAP, refuses the parameters that are left, and answers. */
hypso_status raster_reply(struct raster_query *query, hypso_error *error);

#endif
