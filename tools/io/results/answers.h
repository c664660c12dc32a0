/* The answers that are one JSON object. Each is NULL if memory runs out, and moves its points back
 * by `transform`, which may be NULL. */
#ifndef TOOLS_IO_RESULTS_ANSWERS_H
#define TOOLS_IO_RESULTS_ANSWERS_H

#include "tools/io/base/json.h"
#include "tools/io/crs/crs.h"

#include <hypso/batch.h>
#include <hypso/radio.h>

/* NULL, for json_pack()'s "o*", unless the eye is inside an obstacle. */
json_t *eye_depth_to_json(double depth);

json_t *elevation_to_json(hypso_point at, double height);
json_t *lattice_to_json(hypso_lattice lattice);

/* `layer` is the surface that was examined. */
json_t *los_to_json(const hypso_los_result *result, hypso_layer *layer,
                    struct transform *transform);
json_t *fresnel_to_json(const hypso_fresnel_options *radio, const hypso_fresnel_result *zone,
                        struct transform *transform);

/* `layer` is the surface that was examined; NULL for a viewshed that was stored. */
json_t *viewshed_to_json(const hypso_viewshed_summary *summary, hypso_layer *layer);
/* If part of the area within a viewshed's radius has no ground, adds that share, and notes it.
 * Releases `summary` and makes it NULL if it fails. */
hypso_status viewshed_add_voids(json_t **summary, hypso_layer *layer,
                                const hypso_viewshed_options *options, const hypso_notes *notes,
                                hypso_error *error);
void note_eye_depth(const hypso_notes *notes, double depth);
/* For a query on triangles, which a stack has only by sampling. */
void note_sampled_stack(hypso_layer *layer, const hypso_notes *notes);

/* A row of the table of areas. */
json_t *area_to_json(const hypso_observer *observer, const hypso_viewshed_summary *summary);

json_t *legend_to_json(const hypso_legend *legend);

#endif
