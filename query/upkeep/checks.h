/* Verifying the invariants of each kind of layer. These are the kinds' `check`. */
#ifndef QUERY_UPKEEP_CHECKS_H
#define QUERY_UPKEEP_CHECKS_H

#include "engine/layer.h"

/* Decodes every block, and compares the summaries and overviews with what lies under them. */
hypso_status grid_check(hypso_layer *layer, const hypso_control *control, hypso_error *error);
hypso_status hierarchy_check(hypso_layer *layer, const hypso_control *control, hypso_error *error);
hypso_status pmr_check(hypso_layer *layer, const hypso_control *control, hypso_error *error);
/* Verifies the summaries, the counts, the 2:1 restriction and that there are no cracks. */
hypso_status rqt_check(hypso_layer *layer, const hypso_control *control, hypso_error *error);
hypso_status tin_check(hypso_layer *layer, const hypso_control *control, hypso_error *error);

#endif
