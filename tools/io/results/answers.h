/* The answers that are one JSON object. Each is NULL if memory runs out, and moves its points back
 * by `transform`, which may be NULL. */
#ifndef TOOLS_IO_RESULTS_ANSWERS_H
#define TOOLS_IO_RESULTS_ANSWERS_H

#include "tools/io/base/json.h"
#include "tools/io/crs/crs.h"

#include <hypso/batch.h>
#include <hypso/radio.h>

json_t *elevation_to_json(hypso_point at, double height);

json_t *los_to_json(const hypso_los_result *result, struct transform *transform);
json_t *fresnel_to_json(const hypso_fresnel_options *radio, const hypso_fresnel_result *zone,
                        struct transform *transform);

/* `layer` is the surface that was examined; NULL for a viewshed that was stored. */
json_t *viewshed_to_json(const hypso_viewshed_summary *summary, hypso_layer *layer);
/* A row of the table of areas. */
json_t *area_to_json(const hypso_observer *observer, const hypso_viewshed_summary *summary);

#endif
