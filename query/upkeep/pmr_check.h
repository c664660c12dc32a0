/* Verifying a PMR quadtree. */
#ifndef QUERY_UPKEEP_PMR_CHECK_H
#define QUERY_UPKEEP_PMR_CHECK_H

#include "engine/pmr/pmr.h"

#include <hypso/control.h>

/* As `check` of a struct kind, for any content. */
hypso_status pmr_check(hypso_layer *layer, const hypso_control *control, hypso_error *error);

#endif
