#ifndef QUERY_UPKEEP_GRID_CHECK_H
#define QUERY_UPKEEP_GRID_CHECK_H

#include "query/surface/kind.h"

/* Decodes every block, and compares the summaries and overviews with what lies under them. */
hypso_status grid_check(hypso_layer *layer, const hypso_control *control, hypso_error *error);

#endif
