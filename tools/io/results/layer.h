/* The description of a layer. */
#ifndef TOOLS_IO_RESULTS_LAYER_H
#define TOOLS_IO_RESULTS_LAYER_H

#include "tools/io/base/json.h"

/* All that `info` says of a layer; the usual summary of a command that made one. */
hypso_status layer_to_json(hypso_store *store, const char *name, json_t **json, hypso_error *error);
hypso_status layer_json(hypso_layer *layer, json_t **json, hypso_error *error);

/* For a mesh with no lattice: round metres between posts that put at least one on an average
 * triangle. */
double usual_resolution(hypso_layer *layer);

#endif
